/* Outcomes as a table and in words. */
#include "platform/float_mode.h"
#include "report/words.h"

#include <ecoepi/outcome.h>
#include <math.h>

ecoepi_status ecoepi_outcomes_table(const ecoepi_outcomes *outcomes, ecoepi_table **table,
                                    ecoepi_error *error) {
    REQUIRE(table, error);
    *table = NULL;
    REQUIRE(outcomes, error);
    const ecoepi_outcomes_summary *summary = ecoepi_outcomes_get_summary(outcomes);
    ecoepi_table draft = {0};
    for (size_t j = 0; j < summary->name_count; j++) {
        size_t variable = 0;
        const bool is_start = ecoepi_model_find_variable(summary->model, summary->names[j],
                                                         &variable, NULL) == ECOEPI_OK;
        table_column(&draft, is_start ? "init_" : "", summary->names[j]);
    }
    for (size_t j = 0; j < summary->formula_count; j++) {
        table_column(&draft, "", summary->formulas[j]);
    }
    for (size_t k = 0; k < summary->count; k++) {
        const ecoepi_outcome_row *row = ecoepi_outcomes_get(outcomes, k);
        add_numbers(&draft, row->values, summary->name_count);
        add_numbers(&draft, row->outcomes, summary->formula_count);
    }
    return table_finish(&draft, table, error);
}

static void add_extreme(struct text *text, const ecoepi_outcomes_summary *summary,
                        const ecoepi_outcome_row *row, size_t outcome) {
    text_printf(text, "%s (", SHOWN(row->outcomes[outcome]));
    for (size_t j = 0; j < summary->name_count; j++) {
        text_printf(text, "%s%s = %s", j > 0 ? ", " : "", summary->names[j], SHOWN(row->values[j]));
    }
    text_add(text, ")");
}

static void add_span(struct text *text, const ecoepi_outcomes *outcomes, size_t outcome) {
    const ecoepi_outcomes_summary *summary = ecoepi_outcomes_get_summary(outcomes);
    const ecoepi_outcome_row *least = NULL;
    const ecoepi_outcome_row *greatest = NULL;
    for (size_t k = 0; k < summary->count; k++) {
        const ecoepi_outcome_row *row = ecoepi_outcomes_get(outcomes, k);
        const double value = row->outcomes[outcome];
        if (!isnan(value) && (!least || value < least->outcomes[outcome])) {
            least = row;
        }
        if (!isnan(value) && (!greatest || value > greatest->outcomes[outcome])) {
            greatest = row;
        }
    }
    if (least && greatest && least != greatest) {
        text_printf(text, "%s goes from ", summary->formulas[outcome]);
        add_extreme(text, summary, least, outcome);
        text_add(text, " to ");
        add_extreme(text, summary, greatest, outcome);
        text_add(text, ".\n");
    }
}

ecoepi_status ecoepi_outcomes_describe(const ecoepi_outcomes *outcomes, FILE *stream,
                                       ecoepi_error *error) {
    REQUIRE(outcomes, error);
    REQUIRE(stream, error);
    DEFAULT_FLOAT_MODE;
    SCRATCH_ARENA(arena);
    struct text text = {.arena = &arena};
    const ecoepi_outcomes_summary *summary = ecoepi_outcomes_get_summary(outcomes);
    if (isnan(summary->until)) {
        text_add(&text, "No run was needed.\n");
    } else {
        text_printf(&text, "The outcomes are for t from %s to %s%s.\n",
                    SHOWN(ecoepi_model_get_summary(summary->model)->start), SHOWN(summary->until),
                    summary->may_stop ? ", or to the event that stops the run" : "");
    }
    for (size_t j = 0; j < summary->formula_count; j++) {
        add_span(&text, outcomes, j);
    }
    if (summary->failures > 0) {
        text_printf(&text, "An outcome is missing in %zu of %zu row%s.\n", summary->failures,
                    summary->count, plural(summary->count));
    }
    return stream_write(stream, &text, error);
}
