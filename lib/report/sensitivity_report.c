/* A sensitivity analysis as a table and in words. */
#include "platform/float_mode.h"
#include "report/words.h"

#include <ecoepi/sensitivity.h>
#include <math.h>

/* An estimate stands clear of a value if it is this many standard errors away. */
static const double CLEARLY = 3;

/* Shares of the variance that are too small to matter, and large enough to mention. */
static const double NEGLIGIBLE_SHARE = 0.01;
static const double NOTABLE_SHARE = 0.05;

/* An error of an index above this is worth more samples. */
static const double LARGE_ERROR = 0.03;

ecoepi_status ecoepi_sensitivity_table(const ecoepi_sensitivity *sensitivity, ecoepi_table **table,
                                       ecoepi_error *error) {
    REQUIRE(table, error);
    *table = NULL;
    REQUIRE(sensitivity, error);
    ecoepi_table draft = {0};
    table_columns(&draft,
                  "parameter elasticity prcc first total prcc_error first_error total_error");
    for (size_t j = 0; j < ecoepi_sensitivity_get_summary(sensitivity)->count; j++) {
        const ecoepi_influence *at = ecoepi_sensitivity_get(sensitivity, j);
        const double numbers[] = {at->elasticity, at->prcc,        at->first,      at->total,
                                  at->prcc_error, at->first_error, at->total_error};
        table_text(&draft, at->name);
        add_numbers(&draft, numbers, COUNT_OF(numbers));
    }
    return table_finish(&draft, table, error);
}

static struct number_text percent(double share) {
    return number_format(round(100 * share) + 0.0, 3);
}

static void add_local(struct text *text, const ecoepi_sensitivity *sensitivity) {
    const ecoepi_sensitivity_summary *summary = ecoepi_sensitivity_get_summary(sensitivity);
    const ecoepi_influence *strongest = NULL;
    for (size_t j = 0; j < summary->count; j++) {
        const ecoepi_influence *at = ecoepi_sensitivity_get(sensitivity, j);
        if (fabs(at->elasticity) > (strongest ? fabs(strongest->elasticity) : 0)) {
            strongest = at;
        }
    }
    if (isnan(summary->value)) {
        return;
    }
    text_printf(text, "At the model's values, %s is %s%s.\n", summary->outcome,
                SHOWN(summary->value), summary->value == 0 ? ", so it has no elasticities" : "");
    if (strongest) {
        text_printf(
            text, "Making %s 1%% larger%s makes it about %s%% %s%s, and no other does more.\n",
            strongest->name, strongest->value < 0 ? " in size" : "",
            number_format(fabs(strongest->elasticity), 3).text,
            strongest->elasticity > 0 ? "larger" : "smaller", summary->value < 0 ? " in size" : "");
    }
    if (strongest && !summary->exact) {
        text_add(text, "The elasticities come from differences, not from exact derivatives.\n");
    }
}

/* Ranks miss an effect that turns round within the range. */
static void add_remark(struct text *text, const ecoepi_influence *at) {
    if (at->total + CLEARLY * at->total_error < NEGLIGIBLE_SHARE) {
        text_printf(text, "%s hardly matters: fixing it would remove under 1%% of the variance.\n",
                    at->name);
    } else if (at->first - CLEARLY * at->first_error > NOTABLE_SHARE + 2 * at->prcc * at->prcc) {
        text_printf(text,
                    "%s matters more than its PRCC shows; its effect may change direction within "
                    "its range.\n",
                    at->name);
    }
}

static void add_indices(struct text *text, const ecoepi_sensitivity *sensitivity) {
    const ecoepi_sensitivity_summary *summary = ecoepi_sensitivity_get_summary(sensitivity);
    const ecoepi_influence *leader = ecoepi_sensitivity_get(sensitivity, 0);
    const ecoepi_influence *rival = NULL;
    double alone = 0;
    double alone_error = 0;
    double largest_error = 0;
    for (size_t j = 0; j < summary->count; j++) {
        const ecoepi_influence *at = ecoepi_sensitivity_get(sensitivity, j);
        alone += at->first;
        alone_error = hypot(alone_error, at->first_error);
        largest_error = fmax(largest_error, fmax(at->first_error, at->total_error));
        if (at->total > leader->total) {
            rival = leader;
            leader = at;
        } else if (at != leader && (!rival || at->total > rival->total)) {
            rival = at;
        }
    }
    if (isnan(alone)) {
        text_add(text, "Too few runs succeeded, or differed, for Sobol's indices.\n");
        return;
    }
    if (rival &&
        leader->total - rival->total <= CLEARLY * hypot(leader->total_error, rival->total_error)) {
        text_printf(text,
                    "%s and %s matter most, and the samples do not tell which matters more.\n",
                    leader->name, rival->name);
    } else if (rival) {
        text_printf(text,
                    "%s matters most: alone it explains %s%% of the variance, and %s%% with "
                    "its interactions.\n",
                    leader->name, percent(leader->first).text, percent(leader->total).text);
    }
    if (1 - alone - CLEARLY * alone_error > NOTABLE_SHARE) {
        text_printf(text, "Interactions make up %s%% of the variance.\n", percent(1 - alone).text);
    }
    for (size_t j = 0; j < summary->count; j++) {
        add_remark(text, ecoepi_sensitivity_get(sensitivity, j));
    }
    if (largest_error > LARGE_ERROR) {
        text_printf(text, "The indices are rough, with errors up to %s; take more --samples.\n",
                    number_format(largest_error, 2).text);
    }
}

static void add_global(struct text *text, const ecoepi_sensitivity *sensitivity) {
    const ecoepi_sensitivity_summary *summary = ecoepi_sensitivity_get_summary(sensitivity);
    if (summary->is_constant) {
        text_printf(text, "Over the ranges it stays at %s, within the error of the runs.\n",
                    SHOWN(summary->median));
    } else if (!isnan(summary->mean)) {
        text_printf(text,
                    "Over the ranges its mean is %s, its standard deviation is %s, and 95%% of its "
                    "values lie from %s to %s.\n",
                    number_format(summary->mean, 3).text, number_format(summary->deviation, 3).text,
                    number_format(summary->q025, 3).text, number_format(summary->q975, 3).text);
        add_indices(text, sensitivity);
    }
    text_printf(text, "%zu samples took %zu runs, ", summary->samples, summary->runs);
    if (summary->failures == 0) {
        text_add(text, "and none failed. Each error is one standard error.\n");
    } else {
        text_printf(text,
                    "and %zu failed. That leaves %zu samples for the PRCC and %zu for Sobol's "
                    "indices, and the errors do not include the bias from this.\n",
                    summary->failures, summary->prcc_samples, summary->sobol_samples);
    }
}

ecoepi_status ecoepi_sensitivity_describe(const ecoepi_sensitivity *sensitivity, FILE *stream,
                                          ecoepi_error *error) {
    REQUIRE(sensitivity, error);
    REQUIRE(stream, error);
    DEFAULT_FLOAT_MODE;
    SCRATCH_ARENA(arena);
    struct text text = {.arena = &arena};
    add_local(&text, sensitivity);
    if (ecoepi_sensitivity_get_summary(sensitivity)->samples > 0) {
        add_global(&text, sensitivity);
    } else {
        text_add(&text, "The other columns need ranges, as in --vary p=lo:hi.\n");
    }
    return stream_write(stream, &text, error);
}
