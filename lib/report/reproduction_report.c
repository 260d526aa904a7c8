/* Reproduction numbers and invasion rates as tables and in words. */
#include "equilibria/equilibria.h"
#include "platform/float_mode.h"
#include "report/words.h"

ecoepi_status ecoepi_r0_table(const ecoepi_r0 *r0, bool elasticities, ecoepi_table **table,
                              ecoepi_error *error) {
    REQUIRE(table, error);
    *table = NULL;
    REQUIRE(r0, error);
    const ecoepi_r0_summary *summary = ecoepi_r0_get_summary(r0);
    const ecoepi_model_summary *model = &summary->model->summary;
    const size_t shown = elasticities ? model->parameter_count : 0;
    ecoepi_table draft = {0};
    add_state_columns(&draft, model);
    table_columns(&draft, "r0 growth agrees");
    for (size_t p = 0; p < shown; p++) {
        table_column(&draft, "elasticity_", model->parameter_names[p]);
    }
    for (size_t k = 0; k < summary->count; k++) {
        const ecoepi_disease_free *at = &summary->states[k];
        add_numbers(&draft, at->state, model->variable_count);
        add_numbers(&draft, (const double[]){at->r0, at->growth}, 2);
        table_text(&draft, isnan(at->r0) ? "" : (const char *[]){"no", "yes"}[at->agrees]);
        add_numbers(&draft, at->elasticities, shown);
    }
    return table_finish(&draft, table, error);
}

ecoepi_status ecoepi_r0_along_table(const ecoepi_trajectory *trajectory, const double *numbers,
                                    ecoepi_table **table, ecoepi_error *error) {
    REQUIRE(table, error);
    *table = NULL;
    REQUIRE(trajectory, error);
    REQUIRE(numbers, error);
    const ecoepi_rows rows = ecoepi_trajectory_get_summary(trajectory)->rows;
    ecoepi_table draft = {0};
    table_columns(&draft, "t rt");
    for (size_t k = 0; k < rows.count; k++) {
        add_numbers(&draft, (const double[]){rows.times[k], numbers[k]}, 2);
    }
    return table_finish(&draft, table, error);
}

static void add_verdict(struct text *text, const ecoepi_model_summary *model,
                        const ecoepi_disease_free *at, const char *formula) {
    text_add(text, "At ");
    add_state(text, model, at->state);
    if (isnan(at->r0)) {
        text_add(text, ", no R0 is given.\n");
        return;
    }
    text_printf(text, ", R0 = %s: a rare infection %s%s.\n", SHOWN(at->r0),
                at->growth > 0 ? "spreads" : "does not spread",
                at->stable ? "" : ", though this state is not stable even without it");
    if (formula) {
        text_printf(text, "  R0 = %s\n", formula);
    }
    bool first = true;
    for (size_t p = 0; p < model->parameter_count; p++) {
        if (fabs(at->elasticities[p]) > 0) {
            text_printf(text, "%s%s %s", first ? "  Elasticities: " : ", ",
                        model->parameter_names[p], number_format(at->elasticities[p], 4).text);
            first = false;
        }
    }
    text_add(text, first ? "" : ".\n");
}

ecoepi_status ecoepi_r0_describe(const ecoepi_r0 *r0, FILE *stream, ecoepi_error *error) {
    REQUIRE(r0, error);
    REQUIRE(stream, error);
    DEFAULT_FLOAT_MODE;
    SCRATCH_ARENA(arena);
    struct text text = {.arena = &arena};
    const ecoepi_r0_summary *summary = ecoepi_r0_get_summary(r0);
    const ecoepi_model_summary *model = &summary->model->summary;
    for (size_t k = 0; k < summary->infected_count; k++) {
        text_printf(&text, "%s: new infections %s; transitions %s\n",
                    model->variable_names[summary->infected[k]], summary->new_infections[k],
                    summary->transitions[k]);
    }
    for (size_t k = 0; k < summary->count; k++) {
        add_verdict(&text, model, &summary->states[k], summary->formulas[k]);
    }
    return stream_write(stream, &text, error);
}

ecoepi_status ecoepi_r0_describe_doubts(const ecoepi_r0 *r0, FILE *stream, ecoepi_error *error) {
    REQUIRE(r0, error);
    REQUIRE(stream, error);
    SCRATCH_ARENA(arena);
    struct text text = {.arena = &arena};
    const ecoepi_r0_summary *summary = ecoepi_r0_get_summary(r0);
    text_add(&text, summary->count > 0
                        ? ""
                        : "warning: there is no equilibrium with all of these variables at zero\n");
    text_add(&text, summary->complete
                        ? ""
                        : "warning: the list of disease-free states is not proved complete\n");
    text_add(&text, summary->from_start ? "warning: no conserved total fixes the susceptibles, so "
                                          "they are taken from the start\n"
                                        : "");
    for (size_t k = 0; k < summary->count; k++) {
        const ecoepi_disease_free *at = &summary->states[k];
        if (!at->isolated) {
            text_printf(
                &text,
                "warning: state %zu is one point of a continuum, along which R0 may change\n",
                k + 1);
        }
        if (summary->doubts[k]) {
            text_printf(&text, "warning: state %zu has no R0: %s\n", k + 1, summary->doubts[k]);
        }
    }
    return stream_write(stream, &text, error);
}

static void add_invades(ecoepi_table *table, const ecoepi_invasion *invasion) {
    const int sign = ecoepi_invasion_sign(invasion);
    if (sign == 0) {
        table_text(table, "");
    } else {
        table_truth(table, sign > 0);
    }
}

ecoepi_status ecoepi_invasion_table(const ecoepi_equilibria *found, ecoepi_table **table,
                                    ecoepi_error *error) {
    REQUIRE(table, error);
    *table = NULL;
    REQUIRE(found, error);
    TRY(model_admit(ecoepi_equilibria_get_summary(found)->model, ANALYSIS_INVASION, error));
    const ecoepi_model_summary *model = &found->model->summary;
    ecoepi_table draft = {0};
    ecoepi_invasion *invasions = NEW(&draft.arena, ecoepi_invasion, model->variable_count);
    add_state_columns(&draft, model);
    table_columns(&draft, "invader rate ratio invades");
    for (size_t k = 0; invasions && k < found->equilibria.count; k++) {
        const double *state = found->equilibria.items[k].state;
        const ecoepi_status status = ecoepi_invasion_at(found, k, invasions, error);
        if (status != ECOEPI_OK) {
            arena_free(draft.arena);
            return status;
        }
        for (size_t i = 0; i < model->variable_count; i++) {
            if (state[i] == 0) {
                add_numbers(&draft, state, model->variable_count);
                table_text(&draft, model->variable_names[i]);
                add_numbers(&draft, (const double[]){invasions[i].rate, invasions[i].ratio}, 2);
                add_invades(&draft, &invasions[i]);
            }
        }
    }
    return table_finish(&draft, table, error);
}

ecoepi_status ecoepi_invasion_along_table(const ecoepi_model *model, double until,
                                          ecoepi_table **table, ecoepi_error *error) {
    REQUIRE(table, error);
    *table = NULL;
    REQUIRE(model, error);
    SCRATCH_ARENA(arena);
    ecoepi_invasion *invasions = NEW(&arena, ecoepi_invasion, model->summary.variable_count);
    TRY(invasions ? ecoepi_invasion_along(model, until, invasions, error) : OUT_OF_MEMORY(error));
    ecoepi_table draft = {0};
    table_columns(&draft, "invader rate error invades");
    for (size_t i = 0; i < model->summary.variable_count; i++) {
        if (!isnan(invasions[i].rate)) {
            table_text(&draft, model->summary.variable_names[i]);
            add_numbers(&draft, (const double[]){invasions[i].rate, invasions[i].error}, 2);
            add_invades(&draft, &invasions[i]);
        }
    }
    return table_finish(&draft, table, error);
}
