/* A fit as tables and in words. */
#include "fit/bands.h"
#include "model/model.h"
#include "platform/float_mode.h"
#include "report/words.h"

enum { MOST_OPTIMA = 5, MOST_VALUES = 12 };

ecoepi_status ecoepi_fit_table(const ecoepi_fit *fit, ecoepi_table **table, ecoepi_error *error) {
    REQUIRE(table, error);
    *table = NULL;
    REQUIRE(fit, error);
    const ecoepi_fit_summary *summary = ecoepi_fit_get_summary(fit);
    ecoepi_table draft = {0};
    table_columns(&draft, "name estimate se lower upper identifiable loglik aic");
    for (size_t k = 0; k < summary->estimate_count; k++) {
        const ecoepi_estimate *estimate = ecoepi_fit_get(fit, k);
        table_text(&draft, estimate->name);
        add_numbers(&draft,
                    (double[]){estimate->value, estimate->se, estimate->lower, estimate->upper}, 4);
        table_truth(&draft, estimate->identifiable);
        add_numbers(&draft, (double[]){summary->loglik, summary->aic}, 2);
    }
    return table_finish(&draft, table, error);
}

/* A time has a row for each of its observations, or else one without. */
static void add_predictions(ecoepi_table *table, const ecoepi_fit_series *series,
                            const double *times, const struct band *bands, size_t count) {
    for (size_t k = 0, next = 0; k < count;) {
        while (next < series->count && series->times[next] < times[k]) {
            next++;
        }
        const bool is_observed = next < series->count && series->times[next] == times[k];
        const struct band band = bands[k];
        table_number(table, times[k]);
        table_text(table, series->column);
        table_number(table, is_observed ? series->observed[next] : NAN);
        add_numbers(
            table, (double[]){band.fit, band.lower, band.upper, band.new_lower, band.new_upper}, 5);
        table_number(table, is_observed ? series->residuals[next] : NAN);
        next += is_observed;
        k += !(is_observed && next < series->count && series->times[next] == times[k]);
    }
}

ecoepi_status ecoepi_fit_predict(const ecoepi_fit *fit, const double *times, size_t count,
                                 ecoepi_table **table, ecoepi_error *error) {
    REQUIRE(table, error);
    *table = NULL;
    REQUIRE(fit, error);
    DEFAULT_FLOAT_MODE;
    SCRATCH_ARENA(arena);
    struct bands bands;
    TRY(find_fit_bands(fit, times, count, &bands, &arena, error));
    ecoepi_table draft = {0};
    table_columns(&draft, "t column observed fit lower upper new_lower new_upper residual");
    for (size_t column = 0; column < ecoepi_fit_get_summary(fit)->series_count; column++) {
        add_predictions(&draft, ecoepi_fit_get_series(fit, column), bands.times,
                        bands.items + column * bands.count, bands.count);
    }
    return table_finish(&draft, table, error);
}

static void add_scatter(struct text *text, const ecoepi_fit *fit) {
    const ecoepi_fit_summary *summary = ecoepi_fit_get_summary(fit);
    for (size_t k = 0; k < summary->series_count; k++) {
        const ecoepi_fit_series *series = ecoepi_fit_get_series(fit, k);
        text_printf(text, "  %s = %.200s: %zu value%s", series->column, series->formula,
                    series->count, plural(series->count));
        if (!isnan(series->sigma)) {
            text_printf(text, ", sigma %s, residual sum of squares %s%s", SHOWN(series->sigma),
                        SHOWN(series->rss),
                        summary->distribution == ECOEPI_DISTRIBUTION_LOGNORMAL
                            ? ", both in logarithms"
                            : "");
        }
        text_add(text, ".\n");
    }
}

static void add_optimum(struct text *text, const ecoepi_fit *fit, const ecoepi_optimum *optimum) {
    text_printf(text, "  %s from %zu start%s:", number_format(optimum->loglik, 7).text,
                optimum->starts, plural(optimum->starts));
    for (size_t j = 0; ecoepi_fit_get(fit, j) && j <= MOST_VALUES; j++) {
        const ecoepi_estimate *estimate = ecoepi_fit_get(fit, j);
        if (estimate->kind > ECOEPI_ESTIMATE_DISPERSION) {
            break;
        }
        if (j == MOST_VALUES) {
            text_add(text, " and so on");
        } else {
            text_printf(text, "%s %s = %s", j > 0 ? "," : "", estimate->name,
                        number_format(optimum->values[j], 4).text);
        }
    }
    text_add(text, ".\n");
}

static void add_search(struct text *text, const ecoepi_fit *fit) {
    const ecoepi_fit_summary *summary = ecoepi_fit_get_summary(fit);
    const size_t others = summary->optimum_count - 1;
    text_printf(text, "%zu of %zu start%s reached the best value",
                ecoepi_fit_get_optimum(fit, 0)->starts, summary->starts, plural(summary->starts));
    if (summary->failed_starts > 0) {
        text_printf(text, "; %zu could not be run and %s dropped", summary->failed_starts,
                    summary->failed_starts == 1 ? "was" : "were");
    }
    if (summary->unfinished_starts > 0) {
        text_printf(text, "; %zu did not come to rest", summary->unfinished_starts);
    }
    text_add(text, summary->exact_derivatives ? ".\n" : ". The derivatives are differences.\n");
    if (others > MOST_OPTIMA) {
        text_printf(text, "The best %d of %zu other optima, by log-likelihood:\n", MOST_OPTIMA,
                    others);
    } else if (others > 0) {
        text_add(text, "Other optima, by log-likelihood:\n");
    }
    for (size_t k = 1; k <= size_min(others, MOST_OPTIMA); k++) {
        add_optimum(text, fit, ecoepi_fit_get_optimum(fit, k));
    }
}

ecoepi_status ecoepi_fit_describe(const ecoepi_fit *fit, FILE *stream, ecoepi_error *error) {
    REQUIRE(fit, error);
    REQUIRE(stream, error);
    DEFAULT_FLOAT_MODE;
    SCRATCH_ARENA(arena);
    struct text text = {.arena = &arena};
    const ecoepi_fit_summary *summary = ecoepi_fit_get_summary(fit);
    text_printf(&text, "%s was fitted to %s with %s errors: log-likelihood %s, %zu free value%s.\n",
                summary->model->summary.name, summary->data_name,
                ecoepi_distribution_name(summary->distribution),
                number_format(summary->loglik, 7).text, summary->free, plural(summary->free));
    add_scatter(&text, fit);
    for (size_t k = 0; k < summary->finding_count; k++) {
        text_printf(&text, "%s\n", summary->findings[k]);
    }
    add_search(&text, fit);
    return stream_write(stream, &text, error);
}
