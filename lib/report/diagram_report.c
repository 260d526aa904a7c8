/* Bifurcation diagrams and attractors as tables and in words. */
#include "model/calendar.h"
#include "platform/float_mode.h"
#include "report/words.h"

#include <math.h>

static void add_parameter_columns(ecoepi_table *table, const ecoepi_diagram_summary *summary) {
    for (size_t k = 0; k < summary->range_count; k++) {
        table_column(table, "", summary->ranges[k].name);
    }
    add_state_columns(table, ecoepi_model_get_summary(summary->model));
}

ecoepi_status ecoepi_diagram_table(const ecoepi_diagram *diagram, ecoepi_table **table,
                                   ecoepi_error *error) {
    REQUIRE(table, error);
    *table = NULL;
    REQUIRE(diagram, error);
    const ecoepi_diagram_summary *summary = ecoepi_diagram_get_summary(diagram);
    ecoepi_table draft = {0};
    table_columns(&draft, "kind");
    add_parameter_columns(&draft, summary);
    table_columns(&draft, "criticality period");
    for (size_t k = 0; k < summary->bifurcation_count; k++) {
        const ecoepi_bifurcation *point = &summary->bifurcations[k];
        table_text(&draft, ecoepi_bifurcation_name(point->kind));
        add_numbers(&draft, point->parameters, summary->range_count);
        add_numbers(&draft, point->state, ecoepi_model_get_summary(summary->model)->variable_count);
        table_text(&draft, isnan(point->lyapunov_coefficient)
                               ? ""
                               : (const char *[]){"sub", "super"}[point->lyapunov_coefficient < 0]);
        table_number(&draft, point->period);
    }
    return table_finish(&draft, table, error);
}

ecoepi_status ecoepi_diagram_points_table(const ecoepi_diagram *diagram, ecoepi_table **table,
                                          ecoepi_error *error) {
    REQUIRE(table, error);
    *table = NULL;
    REQUIRE(diagram, error);
    const ecoepi_diagram_summary *summary = ecoepi_diagram_get_summary(diagram);
    const ecoepi_model_summary *model = ecoepi_model_get_summary(summary->model);
    ecoepi_table draft = {0};
    table_columns(&draft, "branch kind");
    add_parameter_columns(&draft, summary);
    for (size_t i = 0; i < model->variable_count; i++) {
        table_column(&draft, "min_", model->variable_names[i]);
    }
    table_columns(&draft, "stable unstable period multiplier");
    for (size_t b = 0; b < summary->branch_count; b++) {
        for (const ecoepi_diagram_point *point = summary->branches[b].points;
             point < summary->branches[b].points + summary->branches[b].count; point++) {
            table_number(&draft, (double)b + 1);
            table_text(&draft, ecoepi_branch_name(summary->branches[b].kind));
            add_numbers(&draft, point->parameters, summary->range_count);
            add_numbers(&draft, point->high, model->variable_count);
            add_numbers(&draft, point->low, model->variable_count);
            table_text(&draft, summary->range_count == 2
                                   ? ""
                                   : (const char *[]){"no", "yes"}[point->unstable == 0]);
            add_numbers(&draft,
                        (const double[]){summary->range_count == 2 ? NAN : (double)point->unstable,
                                         point->period,
                                         point->multiplier_count ? hypot(point->multipliers[0].re,
                                                                         point->multipliers[0].im)
                                                                 : NAN},
                        3);
        }
    }
    return table_finish(&draft, table, error);
}

static const char *meaning(const ecoepi_bifurcation *point) {
    static const char *const meanings[] = {
        "two equilibria meet and vanish",
        "an equilibrium starts or stops oscillating",
        "two branches of equilibria cross",
        "two cycles meet and vanish",
        "a cycle of twice the period branches off",
        "a torus branches off a cycle",
        "a cycle runs into an equilibrium, and its period becomes infinite",
        "two folds meet, and the hysteresis between them ends",
        "a curve of Hopf points ends on a curve of folds",
        "the Hopf point changes between supercritical and subcritical"};
    if (point->kind == ECOEPI_BIFURCATION_HOPF && !isnan(point->lyapunov_coefficient)) {
        return point->lyapunov_coefficient < 0
                   ? "a small cycle grows gently out of an equilibrium (supercritical Hopf)"
                   : "an unstable cycle shrinks onto an equilibrium (subcritical Hopf)";
    }
    if (point->kind == ECOEPI_BIFURCATION_TORUS && !isnan(point->lyapunov_coefficient)) {
        return point->lyapunov_coefficient < 0
                   ? "a small torus grows gently out of a cycle (supercritical)"
                   : "an unstable torus shrinks onto a cycle (subcritical)";
    }
    if (point->kind == ECOEPI_BIFURCATION_FOLD && !isnan(point->period)) {
        return meanings[ECOEPI_BIFURCATION_CYCLE_FOLD];
    }
    return point->kind == ECOEPI_BIFURCATION_BRANCH_POINT && !isnan(point->period)
               ? "two branches of cycles cross"
               : meanings[point->kind];
}

ecoepi_status ecoepi_diagram_describe(const ecoepi_diagram *diagram, FILE *stream,
                                      ecoepi_error *error) {
    REQUIRE(diagram, error);
    REQUIRE(stream, error);
    DEFAULT_FLOAT_MODE;
    SCRATCH_ARENA(arena);
    struct text text = {.arena = &arena};
    const ecoepi_diagram_summary *summary = ecoepi_diagram_get_summary(diagram);
    size_t cycles = 0;
    for (size_t b = 0; b < summary->branch_count; b++) {
        cycles += summary->branches[b].kind == ECOEPI_BRANCH_CYCLES;
    }
    const size_t others = summary->branch_count - cycles;
    text_printf(&text, "%s has ", ecoepi_model_get_summary(summary->model)->name);
    if (summary->range_count == 2) {
        text_printf(&text, "%zu curve%s of bifurcations", others, plural(others));
    } else if (others == 0 && cycles > 0) {
        text_printf(&text, "%zu branch%s of cycles", cycles, cycles == 1 ? "" : "es");
    } else {
        text_printf(&text, "%zu branch%s of equilibria", others, others == 1 ? "" : "es");
    }
    if (cycles > 0 && others > 0) {
        text_printf(&text, " and %zu of cycles", cycles);
    }
    text_printf(&text, " here, with %zu special point%s.\n", summary->bifurcation_count,
                plural(summary->bifurcation_count));
    for (const ecoepi_bifurcation *point = summary->bifurcations;
         point && point < summary->bifurcations + summary->bifurcation_count; point++) {
        for (size_t k = 0; k < summary->range_count; k++) {
            text_printf(&text, "%s%s = %s", k ? " and " : "  At ", summary->ranges[k].name,
                        number_format(point->parameters[k], 8).text);
        }
        text_printf(&text, ", %s.\n", meaning(point));
    }
    if (summary->range_count == 1) {
        text_printf(&text,
                    "An isolated branch that spans less than %s in %s could have been missed.\n",
                    number_format(summary->widest_gap, 2).text, summary->ranges[0].name);
    }
    if (summary->range_count == 2) {
        text_add(&text, "The curves are found from a few slices, so a small closed one could have "
                        "been missed.\n");
    }
    if (summary->longest_multiple > 0) {
        text_printf(&text,
                    "The search for orbits is not proved complete. Those of more than %zu %s%s are "
                    "followed only from a doubling.\n",
                    summary->longest_multiple,
                    ecoepi_model_get_summary(summary->model)->is_map ? "step" : "period",
                    plural(summary->longest_multiple));
    }
    return stream_write(stream, &text, error);
}

static void add_survivor_names(struct text *text, const ecoepi_attractor_summary *summary,
                               bool surviving) {
    const ecoepi_model_summary *model = ecoepi_model_get_summary(summary->model);
    for (size_t i = 0, named = 0; i < model->variable_count; i++) {
        if (summary->survivors[i] == surviving) {
            text_printf(text, "%s%s", named++ ? " " : "", model->variable_names[i]);
        }
    }
}

static void add_counters(struct text *text, const ecoepi_attractor_summary *summary) {
    const ecoepi_model_summary *model = ecoepi_model_get_summary(summary->model);
    size_t named = 0;
    for (size_t i = 0; i < model->variable_count; i++) {
        if (summary->counters[i]) {
            text_printf(text, "%s%s", named++ > 0 ? " " : "Left out, as counters or timers: ",
                        model->variable_names[i]);
        }
    }
    text_add(text, named > 0 ? ".\n" : "");
}

ecoepi_status ecoepi_attractor_table(const ecoepi_attractor *attractor, ecoepi_table **table,
                                     ecoepi_error *error) {
    REQUIRE(table, error);
    *table = NULL;
    REQUIRE(attractor, error);
    const ecoepi_attractor_summary *summary = ecoepi_attractor_get_summary(attractor);
    ecoepi_table draft = {0};
    struct text survivors = {.arena = &draft.arena};
    add_survivor_names(&survivors, summary, true);
    table_columns(&draft, "kind survivors period lyapunov lyapunov_error time");
    table_text(&draft, ecoepi_attractor_name(summary->kind));
    table_text(&draft, text_string(&survivors));
    add_numbers(&draft,
                (const double[]){summary->period,
                                 summary->exponent_count ? summary->exponents[0] : NAN,
                                 summary->exponent_count ? summary->errors[0] : NAN, summary->time},
                4);
    return table_finish(&draft, table, error);
}

ecoepi_status ecoepi_attractor_describe(const ecoepi_attractor *attractor, FILE *stream,
                                        ecoepi_error *error) {
    static const char *const fates[] = {"has not settled into anything that can be named safely",
                                        "comes to rest at ",
                                        "settles on a cycle of period ",
                                        "moves on a torus: regular, but never repeating",
                                        "is chaotic",
                                        "grows without bound"};
    REQUIRE(attractor, error);
    REQUIRE(stream, error);
    DEFAULT_FLOAT_MODE;
    SCRATCH_ARENA(arena);
    struct text text = {.arena = &arena};
    struct text lost = {.arena = &arena};
    const ecoepi_attractor_summary *summary = ecoepi_attractor_get_summary(attractor);
    text_printf(&text, "By t = %s the run %s%s", SHOWN(summary->time), fates[summary->kind],
                isnan(summary->period) ? "" : number_format(summary->period, 8).text);
    if (summary->kind == ECOEPI_ATTRACTOR_EQUILIBRIUM) {
        add_state(&text, ecoepi_model_get_summary(summary->model), summary->state);
    }
    add_survivor_names(&lost, summary, false);
    const bool settled =
        summary->kind != ECOEPI_ATTRACTOR_UNDECIDED && summary->kind != ECOEPI_ATTRACTOR_UNBOUNDED;
    text_printf(&text, settled && lost.count > 0 ? ". Dying out or absent: %s.\n" : ".\n",
                text_string(&lost));
    add_counters(&text, summary);
    for (size_t k = 0; k < summary->exponent_count; k++) {
        text_printf(&text, "%s%s", k ? ", " : "Lyapunov exponents: ",
                    number_format(summary->exponents[k], 4).text);
        if (summary->errors[k] > 1e-6 * fabs(summary->exponents[k])) {
            text_printf(&text, " ± %s", number_format(summary->errors[k], 1).text);
        }
    }
    text_add(&text, summary->exponent_count ? ".\n" : "");
    const ecoepi_model_summary *model = ecoepi_model_get_summary(summary->model);
    if (summary->kind == ECOEPI_ATTRACTOR_UNDECIDED &&
        model->delay_count + model->event_count > 0) {
        text_add(&text, "With delays or events only the largest exponent is known, so a torus "
                        "without forcing goes unnamed.\n");
    }
    if (summary->kind == ECOEPI_ATTRACTOR_UNDECIDED &&
        read_calendar(summary->model, &arena).rhythm == IRREGULAR) {
        text_add(
            &text,
            "The model neither stops changing with t nor repeats, so no state counts as rest.\n");
    }
    return stream_write(stream, &text, error);
}
