/* Periodic orbits as a table and in words. */
#include "model/model.h"
#include "platform/float_mode.h"
#include "report/words.h"

enum { MOST_DESCRIBED = 20, MOST_MULTIPLIERS = 8 };

/* Beyond this logarithm, a multiplier is shown as a power of e. */
static const double PLAIN_SIZE = 25;

ecoepi_status ecoepi_cycles_table(const ecoepi_cycles *cycles, ecoepi_table **table,
                                  ecoepi_error *error) {
    REQUIRE(table, error);
    *table = NULL;
    REQUIRE(cycles, error);
    DEFAULT_FLOAT_MODE;
    const ecoepi_cycles_summary *summary = ecoepi_cycles_get_summary(cycles);
    ecoepi_table draft = {0};
    add_state_columns(&draft, &summary->model->summary);
    table_columns(&draft, "period stable max_modulus");
    for (size_t k = 0; k < summary->count; k++) {
        const ecoepi_cycle *cycle = ecoepi_cycles_get(cycles, k);
        add_numbers(&draft, cycle->state, summary->model->summary.variable_count);
        table_number(&draft, cycle->period);
        table_truth(&draft, cycle->stable);
        table_number(&draft, cycle->multiplier_count > 0 ? exp(cycle->log_moduli[0]) : 0);
    }
    return table_finish(&draft, table, error);
}

static void add_multipliers(struct text *text, const ecoepi_cycle *cycle) {
    for (size_t k = 0; k < size_min(cycle->multiplier_count, MOST_MULTIPLIERS); k++) {
        const ecoepi_complex *value = &cycle->multipliers[k];
        if (value->im < 0) {
            continue;
        }
        text_add(text, k > 0 ? ", " : " Multipliers: ");
        if (isfinite(cycle->log_moduli[k]) && fabs(cycle->log_moduli[k]) > PLAIN_SIZE) {
            text_printf(text, "%s of size e^%s", value->im > 0 ? "a pair" : "one",
                        number_format(cycle->log_moduli[k], 6).text);
        } else {
            add_eigenvalues(text, value, 1);
        }
    }
    text_add(text, cycle->multiplier_count > MOST_MULTIPLIERS ? ", and smaller ones" : "");
    text_add(text, cycle->multiplier_count > 0 ? ".\n" : "\n");
}

static void add_cycle(struct text *text, const ecoepi_model_summary *model,
                      const ecoepi_cycle *cycle) {
    text_printf(text, "Period %s, %s", number_format(cycle->period, 8).text,
                cycle->stable ? "stable" : "not stable");
    if (!cycle->isolated) {
        text_add(text, ", and one of a whole family");
    }
    for (size_t i = 0, named = 0; i < model->variable_count; i++) {
        if (cycle->high[i] == 0 && cycle->low[i] == 0) {
            text_printf(text, "%s%s", named++ > 0 ? ", " : "; without ", model->variable_names[i]);
        }
    }
    text_add(text, ".");
    add_multipliers(text, cycle);
}

ecoepi_status ecoepi_cycles_describe(const ecoepi_cycles *cycles, FILE *stream,
                                     ecoepi_error *error) {
    REQUIRE(cycles, error);
    REQUIRE(stream, error);
    DEFAULT_FLOAT_MODE;
    SCRATCH_ARENA(arena);
    struct text text = {.arena = &arena};
    const ecoepi_cycles_summary *summary = ecoepi_cycles_get_summary(cycles);
    const ecoepi_model_summary *model = &summary->model->summary;
    text_printf(&text, "In %s, the search found %zu periodic orbit%s", model->name, summary->count,
                plural(summary->count));
    if (!isnan(summary->period)) {
        text_printf(&text, " that repeat%s after %s%s", summary->count == 1 ? "s" : "",
                    model->is_map ? "step " : "t = ",
                    number_format(summary->period * (double)summary->multiple, 8).text);
    }
    text_add(&text,
             ".\nThe list is not proved complete, and longer orbits need a larger multiple.\n");
    text_add(
        &text,
        summary->cut_short
            ? "The search took long and was cut short; to make it go on, give a number of starts.\n"
            : "");
    for (size_t k = 0; k < size_min(summary->count, MOST_DESCRIBED); k++) {
        text_printf(&text, "  %zu. ", k + 1);
        add_cycle(&text, model, ecoepi_cycles_get(cycles, k));
    }
    return stream_write(stream, &text, error);
}
