/* Random runs and linear noise, as tables and in words. */
#include "platform/float_mode.h"
#include "report/words.h"

#include <math.h>

enum { MOST_DESCRIBED = 12, LOWER = 0, MEDIAN = 2, UPPER = 4 };

/* Beyond this ratio of scatter to mean, a normal law reaches zero too often to be believed. */
static const double WIDE_SCATTER = 1.0 / 3;

static void add_named_columns(ecoepi_table *table, const char *prefix, const char *const *names,
                              size_t count) {
    for (size_t i = 0; i < count; i++) {
        table_column(table, prefix, names[i]);
    }
}

ecoepi_status ecoepi_simulation_runs_table(const ecoepi_simulation *simulation,
                                           const ecoepi_runs *runs, ecoepi_table **table,
                                           ecoepi_error *error) {
    REQUIRE(table, error);
    *table = NULL;
    REQUIRE(simulation, error);
    REQUIRE(runs, error);
    const ecoepi_simulation_summary *summary = ecoepi_simulation_get_summary(simulation);
    ecoepi_table draft = {0};
    table_columns(&draft, "run t");
    add_named_columns(&draft, "", summary->output_names, summary->output_count);
    for (size_t k = 0; k < runs->count * summary->time_count; k++) {
        const size_t run = runs->first + k / summary->time_count;
        table_number(&draft, (double)run);
        table_number(&draft, summary->times[k % summary->time_count]);
        add_numbers(&draft, runs->values + k * summary->output_count, summary->output_count);
    }
    return table_finish(&draft, table, error);
}

static void add_sample(ecoepi_table *table, const ecoepi_sample *sample, bool errors) {
    add_numbers(table, (const double[]){sample->mean, sample->sd}, 2);
    add_numbers(table, sample->quantiles, ECOEPI_QUANTILES);
    table_number(table, sample->zero);
    if (errors) {
        add_numbers(table, (const double[]){sample->mean_error, sample->sd_error}, 2);
        add_numbers(table, sample->quantile_errors, ECOEPI_QUANTILES);
        table_number(table, sample->zero_error);
        table_number(table, (double)sample->missing);
    }
}

ecoepi_status ecoepi_simulation_summary_table(const ecoepi_simulation *simulation, bool errors,
                                              ecoepi_table **table, ecoepi_error *error) {
    REQUIRE(table, error);
    *table = NULL;
    REQUIRE(simulation, error);
    const ecoepi_simulation_summary *summary = ecoepi_simulation_get_summary(simulation);
    ecoepi_table draft = {0};
    table_columns(&draft, "t variable mean sd q025 q25 median q75 q975 extinct");
    if (errors) {
        table_columns(&draft, "mean_error sd_error q025_error q25_error median_error q75_error "
                              "q975_error extinct_error missing");
    }
    for (size_t row = summary->summarised ? 0 : summary->time_count - 1; row < summary->time_count;
         row++) {
        for (size_t i = 0; i < summary->output_count; i++) {
            table_number(&draft, summary->times[row]);
            table_text(&draft, summary->output_names[i]);
            add_sample(&draft, ecoepi_simulation_get(simulation, row, i), errors);
        }
    }
    return table_finish(&draft, table, error);
}

ecoepi_status ecoepi_simulation_outcomes_table(const ecoepi_simulation *simulation,
                                               ecoepi_table **table, ecoepi_error *error) {
    REQUIRE(table, error);
    *table = NULL;
    REQUIRE(simulation, error);
    const ecoepi_simulation_summary *summary = ecoepi_simulation_get_summary(simulation);
    ecoepi_table draft = {0};
    table_columns(&draft, "run");
    add_named_columns(&draft, "", summary->outcome_names, summary->outcome_count);
    for (size_t k = 0; k < summary->runs; k++) {
        table_number(&draft, (double)(summary->first + k));
        add_numbers(&draft, summary->outcomes + k * summary->outcome_count, summary->outcome_count);
    }
    return table_finish(&draft, table, error);
}

/* With the digits that its error leaves any meaning in. */
static void add_estimate(struct text *text, double value, double error) {
    const double digits = floor(log10(fabs(value))) - floor(log10(error)) + 2;
    const double whole_digits = floor(log10(fabs(value))) + 1;
    if (!(error > 0) || !isfinite(digits)) {
        text_add(text, number_format(value, value == floor(value) ? 16 : 6).text);
        text_printf(text, "%s%s", error > 0 ? " ± " : "",
                    error > 0 ? number_format(error, 2).text : "");
        return;
    }
    text_printf(text, "%s ± %s",
                number_format(value, (int)fmin(fmax(fmax(digits, whole_digits), 1), 9)).text,
                number_format(error, error < 100 ? 2 : (int)fmin(log10(error) + 1, 6)).text);
}

static void add_spread(struct text *text, const char *name, const ecoepi_sample *sample) {
    text_printf(text, "  %s: ", name);
    if (sample->count > 0) {
        text_add(text, "mean ");
        add_estimate(text, sample->mean, sample->mean_error);
        text_add(text, ", median ");
        add_estimate(text, sample->quantiles[MEDIAN], sample->quantile_errors[MEDIAN]);
        text_printf(text, ", 95%% of runs from %s to %s", SHOWN(sample->quantiles[LOWER]),
                    SHOWN(sample->quantiles[UPPER]));
    }
    if (sample->missing > 0) {
        text_printf(text, "%sit has no finite value in %zu run%s", sample->count > 0 ? "; " : "",
                    sample->missing, plural(sample->missing));
    }
    text_add(text, ".\n");
}

static void add_extinction(struct text *text, const char *name, const ecoepi_sample *times) {
    const double runs = (double)(times->count + times->missing);
    const double share = (double)times->count / runs;
    if (times->count == 0) {
        return;
    }
    if (runs == 1) {
        text_printf(text, "  %s died out at t = %s.\n", name, SHOWN(times->mean));
        return;
    }
    text_printf(text, "  %s died out in ", name);
    add_estimate(text, 100 * share, 100 * sqrt(share * (1 - share) / (runs - 1)));
    text_add(text, "% of the runs, in those at the mean time ");
    add_estimate(text, times->mean, times->mean_error);
    text_add(text, ".\n");
}

static void add_caveats(struct text *text, const ecoepi_simulation *simulation) {
    const ecoepi_simulation_summary *summary = ecoepi_simulation_get_summary(simulation);
    double rank_error = 0;
    bool has_gaps = false;
    for (size_t k = 0; k < summary->time_count * summary->output_count; k++) {
        const ecoepi_sample *sample =
            ecoepi_simulation_get(simulation, k / summary->output_count, k % summary->output_count);
        if (sample) {
            rank_error = fmax(rank_error, sample->rank_error);
            has_gaps |= sample->missing > 0;
        }
    }
    for (size_t j = 0; j < summary->outcome_count; j++) {
        rank_error = fmax(rank_error, ecoepi_simulation_get_outcome(simulation, j)->rank_error);
    }
    text_add(text, "Each ± is a standard error.");
    if (rank_error > 0) {
        text_printf(text, " A quantile may also be out of place by %s%% of the runs.",
                    number_format(100 * rank_error, 2).text);
    }
    text_add(text, has_gaps
                       ? " Runs in which an auxiliary is not finite are left out of its rows.\n"
                       : "\n");
}

static void add_estimates(struct text *text, const ecoepi_simulation *simulation) {
    const ecoepi_simulation_summary *summary = ecoepi_simulation_get_summary(simulation);
    const size_t last = summary->time_count - 1;
    add_caveats(text, simulation);
    for (size_t j = 0; j < summary->outcome_count; j++) {
        add_spread(text, summary->outcome_names[j], ecoepi_simulation_get_outcome(simulation, j));
    }
    text_printf(text, "At t = %s:\n", SHOWN(summary->times[last]));
    for (size_t i = 0; i < size_min(summary->output_count, MOST_DESCRIBED); i++) {
        add_spread(text, summary->output_names[i], ecoepi_simulation_get(simulation, last, i));
    }
}

ecoepi_status ecoepi_simulation_describe(const ecoepi_simulation *simulation, FILE *stream,
                                         ecoepi_error *error) {
    REQUIRE(simulation, error);
    REQUIRE(stream, error);
    DEFAULT_FLOAT_MODE;
    SCRATCH_ARENA(arena);
    struct text text = {.arena = &arena};
    const ecoepi_simulation_summary *summary = ecoepi_simulation_get_summary(simulation);
    const size_t n = ecoepi_model_get_summary(summary->model)->variable_count;
    text_printf(&text, "%zu run%s by the method %s, of %s steps%s.%s", summary->runs,
                plural(summary->runs), ecoepi_simulation_method_name(summary->method),
                SHOWN(round(summary->steps)), summary->runs > 1 ? " on average" : "",
                summary->runs > 1 ? " " : "\n");
    if (summary->runs > 1) {
        add_estimates(&text, simulation);
    }
    for (size_t i = 0; i < size_min(n, MOST_DESCRIBED); i++) {
        add_extinction(&text, summary->output_names[i],
                       ecoepi_simulation_get_extinction(simulation, i));
    }
    if (summary->output_count > MOST_DESCRIBED) {
        text_printf(&text, "  The other %zu are not described here.\n",
                    summary->output_count - MOST_DESCRIBED);
    }
    return stream_write(stream, &text, error);
}

static const ecoepi_model_summary *model_in(const ecoepi_fluctuations *fluctuations) {
    const ecoepi_equilibria *found = ecoepi_fluctuations_get_summary(fluctuations)->equilibria;
    return ecoepi_model_get_summary(ecoepi_equilibria_get_summary(found)->model);
}

static double deviation(const ecoepi_scatter *scatter, size_t n, size_t variable) {
    return scatter->covariance ? sqrt(fmax(scatter->covariance[variable * (n + 1)], 0)) : NAN;
}

ecoepi_status ecoepi_fluctuations_table(const ecoepi_fluctuations *fluctuations,
                                        ecoepi_table **table, ecoepi_error *error) {
    REQUIRE(table, error);
    *table = NULL;
    REQUIRE(fluctuations, error);
    DEFAULT_FLOAT_MODE;
    const ecoepi_model_summary *model = model_in(fluctuations);
    const size_t n = model->variable_count;
    ecoepi_table draft = {0};
    table_columns(&draft, "equilibrium variable mean sd frequency");
    add_named_columns(&draft, "cov_", model->variable_names, n);
    for (size_t k = 0; k < ecoepi_fluctuations_get_summary(fluctuations)->count * n; k++) {
        const ecoepi_scatter *scatter = ecoepi_fluctuations_get(fluctuations, k / n);
        const size_t i = k % n;
        table_number(&draft, (double)(scatter->equilibrium + 1));
        table_text(&draft, model->variable_names[i]);
        add_numbers(
            &draft,
            (const double[]){scatter->mean[i], deviation(scatter, n, i), scatter->frequencies[i]},
            3);
        for (size_t j = 0; j < n; j++) {
            table_number(&draft, scatter->covariance ? scatter->covariance[i * n + j] : NAN);
        }
    }
    return table_finish(&draft, table, error);
}

static void add_scatter(struct text *text, const ecoepi_model_summary *model,
                        const ecoepi_scatter *scatter) {
    text_printf(text, "At equilibrium %zu%s%s%s\n", scatter->equilibrium + 1,
                scatter->doubt ? " there is no lasting scatter to give: " : ":",
                scatter->doubt ? scatter->doubt : "", scatter->doubt ? "." : "");
    for (size_t i = 0; !scatter->doubt && i < size_min(model->variable_count, MOST_DESCRIBED);
         i++) {
        const double sd = deviation(scatter, model->variable_count, i);
        text_printf(text, "  %s scatters by %s about %s", model->variable_names[i],
                    number_format(sd, 4).text, SHOWN(scatter->mean[i]));
        if (scatter->frequencies[i] > 0) {
            text_printf(text, ", most of all with the period %s",
                        number_format(2 * PI / scatter->frequencies[i], 4).text);
        }
        text_add(text, scatter->mean[i] > 0 && sd > WIDE_SCATTER * scatter->mean[i]
                           ? ". That is too wide to trust: it may die out, or the model may be in "
                             "densities and need a size.\n"
                           : ".\n");
    }
}

ecoepi_status ecoepi_fluctuations_describe(const ecoepi_fluctuations *fluctuations, FILE *stream,
                                           ecoepi_error *error) {
    REQUIRE(fluctuations, error);
    REQUIRE(stream, error);
    DEFAULT_FLOAT_MODE;
    SCRATCH_ARENA(arena);
    struct text text = {.arena = &arena};
    const size_t count = ecoepi_fluctuations_get_summary(fluctuations)->count;
    text_add(&text, count == 0 ? "No stable equilibrium was found to scatter about.\n" : "");
    for (size_t k = 0; k < count; k++) {
        add_scatter(&text, model_in(fluctuations), ecoepi_fluctuations_get(fluctuations, k));
    }
    return stream_write(stream, &text, error);
}
