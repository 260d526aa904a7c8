/* Reproduction numbers and invasion rates as tables and in words. */
#include "equilibria/equilibria.h"
#include "platform/float_mode.h"
#include "report/words.h"

static void add_infected_columns(ecoepi_table *table, const char *prefix,
                                 const ecoepi_r0_summary *summary) {
    for (size_t k = 0; k < summary->infected_count; k++) {
        table_column(table, prefix, summary->model->summary.variable_names[summary->infected[k]]);
    }
}

static void add_map_columns(ecoepi_table *table, const ecoepi_r0_summary *summary, bool details) {
    const ecoepi_model_summary *model = &summary->model->summary;
    table_columns(table, "lambda");
    if (details) {
        add_infected_columns(table, "share_", summary);
        add_infected_columns(table, "value_", summary);
        for (size_t p = 0; p < model->parameter_count; p++) {
            table_column(table, "lambda_elasticity_", model->parameter_names[p]);
        }
    }
}

static void add_map_numbers(ecoepi_table *table, const ecoepi_r0_summary *summary, size_t state,
                            bool details) {
    const size_t m = summary->infected_count;
    const size_t parameter_count = summary->model->summary.parameter_count;
    table_number(table, exp(summary->states[state].growth));
    if (details) {
        add_numbers(table, summary->stable_shares + state * m, m);
        add_numbers(table, summary->reproductive_values + state * m, m);
        add_numbers(table, summary->growth_elasticities + state * parameter_count, parameter_count);
    }
}

ecoepi_status ecoepi_r0_table(const ecoepi_r0 *r0, bool elasticities, ecoepi_table **table,
                              ecoepi_error *error) {
    REQUIRE(table, error);
    *table = NULL;
    REQUIRE(r0, error);
    DEFAULT_FLOAT_MODE;
    const ecoepi_r0_summary *summary = ecoepi_r0_get_summary(r0);
    const ecoepi_model_summary *model = &summary->model->summary;
    const size_t shown = elasticities ? model->parameter_count : 0;
    ecoepi_table draft = {0};
    add_state_columns(&draft, model);
    table_columns(&draft, "r0 growth agrees");
    for (size_t p = 0; p < shown; p++) {
        table_column(&draft, "elasticity_", model->parameter_names[p]);
    }
    if (summary->averaged) {
        table_columns(&draft, "r0_averaged");
    }
    if (summary->stable_shares) {
        add_map_columns(&draft, summary, elasticities);
    }
    if (summary->outbreaks) {
        table_columns(&draft, "outbreak");
    }
    for (size_t k = 0; k < summary->count; k++) {
        const ecoepi_disease_free *at = &summary->states[k];
        add_numbers(&draft, at->state, model->variable_count);
        add_numbers(&draft, (const double[]){at->r0, at->growth}, 2);
        table_text(&draft, isnan(at->r0) ? "" : (const char *[]){"no", "yes"}[at->agrees]);
        add_numbers(&draft, at->elasticities, shown);
        if (summary->averaged) {
            table_number(&draft, summary->averaged[k]);
        }
        if (summary->stable_shares) {
            add_map_numbers(&draft, summary, k, elasticities);
        }
        if (summary->outbreaks) {
            table_number(&draft, summary->outbreaks[k].chance);
        }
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

static void add_elasticities(struct text *text, const char *title,
                             const ecoepi_model_summary *model, const double *elasticities) {
    bool first = true;
    for (size_t p = 0; p < model->parameter_count; p++) {
        if (fabs(elasticities[p]) > 0) {
            text_printf(text, "%s%s %s", first ? title : ", ", model->parameter_names[p],
                        number_format(elasticities[p], 4).text);
            first = false;
        }
    }
    text_add(text, first ? "" : ".\n");
}

static void add_per_class(struct text *text, const char *title, const ecoepi_r0_summary *summary,
                          const double *values) {
    for (size_t k = 0; k < summary->infected_count; k++) {
        text_printf(text, "%s%s %s", k == 0 ? title : ", ",
                    summary->model->summary.variable_names[summary->infected[k]],
                    number_format(values[k], 4).text);
    }
    text_add(text, ".\n");
}

static void add_projection(struct text *text, const ecoepi_r0_summary *summary, size_t state) {
    const ecoepi_model_summary *model = &summary->model->summary;
    const size_t m = summary->infected_count;
    text_printf(text, "  While rare, it is multiplied by lambda = %s in each step.\n",
                SHOWN(exp(summary->states[state].growth)));
    add_elasticities(text, "  Elasticities of lambda: ", model,
                     summary->growth_elasticities + state * model->parameter_count);
    if (m > 1 && !isnan(summary->stable_shares[state * m])) {
        add_per_class(text, "  Stable structure: ", summary, summary->stable_shares + state * m);
        add_per_class(text, "  Reproductive values: ", summary,
                      summary->reproductive_values + state * m);
    }
}

static void add_outbreak(struct text *text, const ecoepi_r0_summary *summary, size_t state) {
    const ecoepi_outbreak *outbreak = &summary->outbreaks[state];
    if (outbreak->doubt) {
        text_printf(text, "  No chance of an outbreak is given: %s.\n", outbreak->doubt);
        return;
    }
    add_per_class(
        text,
        summary->averaged
            ? "  The chance of a major outbreak from one case at the start, by its class: "
            : "  The chance of a major outbreak from one case, by its class: ",
        summary, outbreak->from_one);
    if (isnan(outbreak->chance)) {
        text_add(text, "  The start has no whole number of cases; for densities, give --size.\n");
    } else {
        text_printf(text, "  From the cases of the start it is %s.\n",
                    number_format(outbreak->chance, 4).text);
    }
}

static void add_verdict(struct text *text, const ecoepi_r0_summary *summary, size_t state) {
    const ecoepi_model_summary *model = &summary->model->summary;
    const ecoepi_disease_free *at = &summary->states[state];
    const bool is_population = model->is_map && summary->infected_count == model->variable_count;
    if (summary->averaged) {
        text_printf(text, "On the orbit of period %s through ", SHOWN(summary->period));
    } else {
        text_add(text, "At ");
    }
    add_state(text, model, at->state);
    if (isnan(at->r0)) {
        text_add(text, ", no R0 is given.\n");
        return;
    }
    text_printf(text, ", R0 = %s: a rare %s %s%s.\n", SHOWN(at->r0),
                is_population ? "population" : "infection",
                at->growth > 0 ? "spreads" : "does not spread",
                at->stable ? "" : ", though this state is not stable even without it");
    if (summary->formulas[state]) {
        text_printf(text, "  R0 = %s\n", summary->formulas[state]);
    }
    if (summary->averaged && !isnan(summary->averaged[state])) {
        text_printf(
            text, "  Rates averaged over time would give %s%s.\n", SHOWN(summary->averaged[state]),
            (summary->averaged[state] > 1) == (at->r0 > 1) ? "" : ", on the wrong side of 1");
    }
    add_elasticities(text, "  Elasticities: ", model, at->elasticities);
    if (summary->outbreaks && at->r0 > 1 && !model->is_map) {
        add_outbreak(text, summary, state);
    }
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
        add_verdict(&text, summary, k);
        if (summary->stable_shares && !isnan(summary->states[k].growth)) {
            add_projection(&text, summary, k);
        }
    }
    text_add(&text,
             summary->averaged ? "The list of disease-free orbits is not proved complete.\n" : "");
    return stream_write(stream, &text, error);
}

ecoepi_status ecoepi_r0_describe_doubts(const ecoepi_r0 *r0, FILE *stream, ecoepi_error *error) {
    REQUIRE(r0, error);
    REQUIRE(stream, error);
    SCRATCH_ARENA(arena);
    struct text text = {.arena = &arena};
    const ecoepi_r0_summary *summary = ecoepi_r0_get_summary(r0);
    if (summary->count == 0) {
        text_printf(&text, "warning: %s with all of these variables at zero\n",
                    summary->averaged ? "no periodic orbit was found" : "there is no equilibrium");
    }
    text_add(&text, summary->complete || summary->averaged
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

static void add_invader(ecoepi_table *table, const ecoepi_model_summary *model, const double *state,
                        size_t invader, const ecoepi_invasion *invasion) {
    add_numbers(table, state, model->variable_count);
    table_text(table, model->variable_names[invader]);
    add_numbers(table, (const double[]){invasion->rate, invasion->ratio}, 2);
    add_invades(table, invasion);
}

ecoepi_status ecoepi_invasion_table(const ecoepi_equilibria *found, ecoepi_table **table,
                                    ecoepi_error *error) {
    REQUIRE(table, error);
    *table = NULL;
    REQUIRE(found, error);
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
                add_invader(&draft, model, state, i, &invasions[i]);
            }
        }
    }
    return table_finish(&draft, table, error);
}

ecoepi_status ecoepi_invasion_on_table(const ecoepi_cycles *cycles, ecoepi_table **table,
                                       ecoepi_error *error) {
    REQUIRE(table, error);
    *table = NULL;
    REQUIRE(cycles, error);
    const ecoepi_cycles_summary *summary = ecoepi_cycles_get_summary(cycles);
    const ecoepi_model_summary *model = &summary->model->summary;
    ecoepi_table draft = {0};
    ecoepi_invasion *invasions = NEW(&draft.arena, ecoepi_invasion, model->variable_count);
    double *averaged = NEW(&draft.arena, double, model->variable_count);
    add_state_columns(&draft, model);
    table_columns(&draft, "invader rate ratio invades period ratio_averaged");
    for (size_t k = 0; k < summary->count && !draft.arena.failed; k++) {
        const ecoepi_cycle *cycle = ecoepi_cycles_get(cycles, k);
        const ecoepi_status status = ecoepi_invasion_on(cycles, k, invasions, averaged, error);
        if (status != ECOEPI_OK) {
            arena_free(draft.arena);
            return status;
        }
        for (size_t i = 0; i < model->variable_count; i++) {
            if (!isnan(invasions[i].rate)) {
                add_invader(&draft, model, cycle->state, i, &invasions[i]);
                add_numbers(&draft, (const double[]){cycle->period, averaged[i]}, 2);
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
