/* The checks of a proof as a table and in words. */
#include "platform/float_mode.h"
#include "report/words.h"

#include <math.h>

ecoepi_status ecoepi_proof_table(const ecoepi_proof *proof, ecoepi_table **table,
                                 ecoepi_error *error) {
    REQUIRE(table, error);
    *table = NULL;
    REQUIRE(proof, error);
    DEFAULT_FLOAT_MODE;
    const ecoepi_proof_summary *summary = ecoepi_proof_get_summary(proof);
    const ecoepi_model_summary *model = ecoepi_model_get_summary(summary->model);
    ecoepi_table draft = {0};
    table_columns(&draft, "statement verdict box");
    add_state_columns(&draft, model);
    for (size_t k = 0; k < summary->check_count; k++) {
        const ecoepi_check *check = &summary->checks[k];
        struct text box = {.arena = &draft.arena};
        add_box(&box, model, check->low, check->high);
        table_text(&draft, check->statement);
        table_text(&draft, ecoepi_verdict_name(check->verdict));
        table_text(&draft, text_string(&box));
        for (size_t i = 0; i < model->variable_count; i++) {
            table_number(&draft, check->witness ? check->witness[i] : NAN);
        }
    }
    return table_finish(&draft, table, error);
}

ecoepi_status ecoepi_proof_describe(const ecoepi_proof *proof, FILE *stream, ecoepi_error *error) {
    REQUIRE(proof, error);
    REQUIRE(stream, error);
    DEFAULT_FLOAT_MODE;
    SCRATCH_ARENA(arena);
    struct text text = {.arena = &arena};
    const ecoepi_proof_summary *summary = ecoepi_proof_get_summary(proof);
    const ecoepi_model_summary *model = ecoepi_model_get_summary(summary->model);
    if (summary->equilibrium) {
        text_add(&text, "The equilibrium is ");
        add_state(&text, model, summary->equilibrium);
        text_add(&text, ".\n");
    }
    if (summary->verdict == ECOEPI_VERDICT_PROVED) {
        text_printf(&text, "Proved: %s.\n", summary->conclusion);
    }
    for (size_t k = 0; k < summary->check_count; k++) {
        const ecoepi_check *check = &summary->checks[k];
        if (check->verdict == ECOEPI_VERDICT_UNDECIDED) {
            text_printf(&text, "Undecided: %s. A smaller box or a larger budget may settle it.\n",
                        check->statement);
        } else if (check->verdict == ECOEPI_VERDICT_REFUTED) {
            text_printf(&text, "Refuted: %s", check->statement);
            if (check->witness) {
                text_add(&text, isnan(check->value) ? ". It is undefined at " : ". It fails at ");
                add_state(&text, model, check->witness);
            }
            text_add(&text, ".\n");
        }
    }
    return stream_write(stream, &text, error);
}
