/* R0 at each disease-free state, and its elasticities. */
#include "core/options.h"
#include "equilibria/equilibria.h"
#include "model/writer.h"

#include "integrate/era.h"
#include "model/calendar.h"
#include "platform/float_mode.h"
#include "reproduction/closed_form.h"
#include "reproduction/generations.h"
#include "reproduction/growth.h"
#include "reproduction/outbreak.h"
#include "reproduction/r0.h"

/* Near the cube root of the precision, which is best for a central difference. */
static const double RELATIVE_STEP = 0x1p-17;

/* A central difference knows nothing below this. */
static const double ELASTICITY_UNIT = 1e9;

struct ecoepi_r0 {
    struct arena arena;
    ecoepi_model *model;
    ecoepi_r0_summary summary;
};

/* At the values of this model. */
static ecoepi_status evaluate_states(struct r0_work *work, const ecoepi_model *model,
                                     struct arena *arena) {
    struct free_states *states = &work->states;
    TRY(find_disease_free(&work->split, &work->population, model, states, arena, work->error));
    work->doubts = NEW(arena, const char *, states->count);
    for (size_t k = 0; k < states->count && !arena->failed; k++) {
        const double *matrices = evaluate_matrices(&work->split, work->entries, model->values,
                                                   states->items[k].state, arena);
        TRY(matrices ? next_generation(&work->split, matrices, &states->items[k], &work->doubts[k],
                                       arena, work->error)
                     : ECOEPI_OK);
    }
    return arena->failed ? OUT_OF_MEMORY(work->error) : ECOEPI_OK;
}

static bool is_in_total(const ecoepi_conserved *totals, size_t count, size_t variable) {
    bool counted = false;
    for (size_t k = 0; k < count; k++) {
        counted |= totals[k].weights[variable] != 0;
    }
    return counted;
}

/* Whether some susceptibles keep their start, though the model has no total of which they are part.
 */
static ecoepi_status rests_on_start(struct r0_work *work, bool *rests) {
    /* The totals are found before the search spends anything. */
    const ecoepi_equilibria_options totals_only = {.size = sizeof totals_only, .budget = 1};
    const struct split *split = &work->split;
    ecoepi_equilibria *found = NULL;
    const ecoepi_status status =
        ecoepi_equilibria_find(split->model, &totals_only, &found, work->error);
    if (!found) {
        return status;
    }
    for (size_t i = 0; i < work->population.n; i++) {
        *rests |= is_in_total(work->states.totals.items, work->states.totals.count, i) &&
                  !is_in_total(found->conserved.items, found->conserved.count, i) &&
                  graph_uses_variables(&split->graph, split->infections, split->count, i, i + 1,
                                       split->graph.arena);
    }
    ecoepi_equilibria_free(found);
    return ECOEPI_OK;
}

static ecoepi_disease_free nearest_state(const struct free_states *moved, const double *state,
                                         size_t n) {
    ecoepi_disease_free nearest = {.r0 = NAN, .growth = NAN};
    double least = 100 * RELATIVE_STEP * (double)n;
    for (size_t k = 0; k < moved->count; k++) {
        double distance = 0;
        for (size_t i = 0; i < n; i++) {
            const double other = moved->items[k].state[i];
            distance += other == state[i]
                            ? 0
                            : fabs(other - state[i]) / greater(fabs(other), fabs(state[i]));
        }
        if (distance < least) {
            nearest = moved->items[k];
        }
        least = lesser(least, distance);
    }
    return nearest;
}

static double slope_of(double difference) {
    return round(difference / (2 * RELATIVE_STEP) * ELASTICITY_UNIT) / ELASTICITY_UNIT + 0.0;
}

/* The disease-free state moves with the parameter, so it is found again. */
static ecoepi_status find_elasticities(const struct r0_work *work, ecoepi_model *trial,
                                       double *of_growth) {
    const ecoepi_model_summary *model = &work->split.model->summary;
    for (size_t p = 0; p < model->parameter_count; p++) {
        SCRATCH_ARENA(scratch);
        struct r0_work moved[2] = {*work, *work};
        for (size_t side = 0; side < 2; side++) {
            const double value = model->parameters[p] * exp(side ? RELATIVE_STEP : -RELATIVE_STEP);
            moved[side].error = NULL;
            moved[side].split.model = trial;
            model_copy_values(trial, work->split.model);
            ecoepi_status status = model_set_value(trial, p, value, NULL);
            if (status == ECOEPI_OK) {
                status = evaluate_states(&moved[side], trial, &scratch);
            }
            if (status == ECOEPI_NO_MEMORY) {
                return OUT_OF_MEMORY(work->error);
            }
            if (status != ECOEPI_OK) {
                moved[side].states.count = 0;
            }
        }
        for (size_t k = 0; k < work->states.count; k++) {
            const ecoepi_disease_free *at = &work->states.items[k];
            const ecoepi_disease_free above =
                nearest_state(&moved[1].states, at->state, model->variable_count);
            const ecoepi_disease_free below =
                nearest_state(&moved[0].states, at->state, model->variable_count);
            work->elasticities[k * model->parameter_count + p] =
                at->isolated && at->sound ? slope_of(log(above.r0 / below.r0)) : NAN;
            if (of_growth && at->isolated) {
                of_growth[k * model->parameter_count + p] = slope_of(above.growth - below.growth);
            }
        }
    }
    return ECOEPI_OK;
}

static double *unknowns(size_t count, struct arena *arena) {
    double *values = NEW(arena, double, count);
    for (size_t k = 0; values && k < count; k++) {
        values[k] = NAN;
    }
    return values;
}

bool allocate_elasticities(struct r0_work *work, struct arena *arena) {
    const size_t parameter_count = work->split.model->summary.parameter_count;
    work->elasticities = unknowns(work->states.count * parameter_count, arena);
    for (size_t k = 0; work->elasticities && k < work->states.count; k++) {
        work->states.items[k].elasticities = work->elasticities + k * parameter_count;
    }
    return work->elasticities != NULL;
}

static ecoepi_status add_structures(const struct r0_work *work, ecoepi_r0_summary *summary,
                                    struct arena *arena) {
    const size_t m = work->split.count;
    double *shares = unknowns(work->states.count * m, arena);
    double *values = unknowns(work->states.count * m, arena);
    double *block = NEW(arena, double, m *m);
    for (size_t k = 0; k < work->states.count && !arena->failed; k++) {
        const ecoepi_disease_free *at = &work->states.items[k];
        for (size_t entry = 0; entry < m * m; entry++) {
            block[entry] = at->new_infections[entry] - at->transitions[entry];
        }
        TRY(find_structure(m, block, at->growth, shares + k * m, values + k * m, work->error));
    }
    summary->stable_shares = shares;
    summary->reproductive_values = values;
    return ECOEPI_OK;
}

static ecoepi_status evaluate_at_rest(struct r0_work *work, bool skip_elasticities, ecoepi_r0 *r0) {
    const ecoepi_model_summary *model = &r0->model->summary;
    work->entries = linearise(&work->split);
    TRY(work->entries ? evaluate_states(work, r0->model, &r0->arena) : OUT_OF_MEMORY(work->error));
    double *of_growth =
        model->is_map ? unknowns(work->states.count * model->parameter_count, &r0->arena) : NULL;
    r0->summary.growth_elasticities = of_growth;
    TRY(allocate_elasticities(work, &r0->arena) ? ECOEPI_OK : OUT_OF_MEMORY(work->error));
    TRY(model->is_map ? add_structures(work, &r0->summary, &r0->arena) : ECOEPI_OK);
    TRY(rests_on_start(work, &r0->summary.from_start));
    if (skip_elasticities) {
        return ECOEPI_OK;
    }
    ecoepi_model *trial = NULL;
    TRY(ecoepi_model_copy(r0->model, &trial, work->error));
    const ecoepi_status status = find_elasticities(work, trial, of_growth);
    ecoepi_model_free(trial);
    return status;
}

/* Those on orbits were found with the orbits. A state without R0 has none. */
static ecoepi_status add_outbreaks(struct r0_work *work, double system_size, struct arena *arena) {
    if (!work->averaged) {
        work->outbreaks = NEW(arena, ecoepi_outbreak, work->states.count);
    }
    for (size_t k = 0; k < work->states.count && !arena->failed; k++) {
        const ecoepi_disease_free *at = &work->states.items[k];
        if (!work->averaged || isnan(at->r0)) {
            TRY(outbreak_at_rest(&work->split, at, &work->outbreaks[k], arena, work->error));
        }
        add_outbreak_from_start(&work->split, system_size, &work->outbreaks[k]);
    }
    return ECOEPI_OK;
}

static void summarise(struct r0_work *work, ecoepi_r0_summary *summary, struct arena *arena) {
    struct split *split = &work->split;
    const struct free_states *states = &work->states;
    const char **infections = NEW(arena, const char *, split->count);
    const char **transitions = NEW(arena, const char *, split->count);
    const char **formulas = NEW(arena, const char *, states->count);
    for (size_t k = 0; k < split->count && !arena->failed; k++) {
        infections[k] = formula_text(split->model, &split->graph, split->infections[k], arena);
        transitions[k] = formula_text(split->model, &split->graph, split->transitions[k], arena);
    }
    for (size_t k = 0; k < states->count && !arena->failed; k++) {
        const node_id formula =
            work->averaged ? NODE_NONE
                           : find_closed_form(split, &work->population, states, &states->items[k]);
        const char *text =
            formula == NODE_NONE ? NULL : formula_text(split->model, &split->graph, formula, arena);
        formulas[k] = text && !strstr(text, "(...)") ? text : NULL;
        if (work->doubts[k]) {
            work->doubts[k] = arena_string(arena, work->doubts[k], strlen(work->doubts[k]));
        }
    }
    summary->model = split->model;
    summary->infected_count = split->count;
    summary->infected = COPY(arena, size_t, split->group, split->count);
    summary->new_infections = infections;
    summary->transitions = transitions;
    summary->count = states->count;
    summary->states = states->items;
    summary->complete = states->complete;
    summary->formulas = formulas;
    summary->doubts = work->doubts;
    summary->period = work->period;
    summary->averaged = work->averaged;
    summary->outbreaks = work->outbreaks;
}

static ecoepi_status analyse(ecoepi_r0 *r0, const char *const *infected, size_t count,
                             const ecoepi_r0_options *options, ecoepi_error *error) {
    SCRATCH_ARENA(scratch);
    struct r0_work work = {.period = NAN, .error = error};
    TRY(split_named(&work.split, r0->model, infected, count, options->new_infections, &scratch,
                    error));
    work.population = trace_population(&work.split);
    TRY(scratch.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK);
    TRY(model_has_clock(r0->model) ? evaluate_orbits(&work, options, &r0->arena)
                                   : evaluate_at_rest(&work, options->skip_elasticities, r0));
    for (size_t k = 0; k < work.states.count; k++) {
        ecoepi_disease_free *at = &work.states.items[k];
        const char *doubt = NULL;
        TRY(doubt_unlisted_class(&work.split, at->state, &doubt, &r0->arena, error));
        if (doubt) {
            work.doubts[k] = doubt;
            at->r0 = at->growth = NAN;
            at->sound = at->agrees = false;
            for (size_t p = 0; p < r0->model->summary.parameter_count; p++) {
                work.elasticities[k * r0->model->summary.parameter_count + p] = NAN;
            }
            if (work.averaged) {
                work.averaged[k] = NAN;
            }
        }
    }
    TRY(options->outbreaks ? add_outbreaks(&work, options->system_size, &r0->arena) : ECOEPI_OK);
    summarise(&work, &r0->summary, &r0->arena);
    return scratch.failed || r0->arena.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

ecoepi_status ecoepi_r0_find(const ecoepi_model *model, const char *const *infected, size_t count,
                             const ecoepi_r0_options *options, ecoepi_r0 **r0,
                             ecoepi_error *error) {
    REQUIRE(r0, error);
    *r0 = NULL;
    REQUIRE(model, error);

    DEFAULT_FLOAT_MODE;
    ecoepi_r0_options given;
    TRY(READ_OPTIONS(&given, options, error));
    TRY(require_size(given.period, "the period", error));
    TRY(require_size(given.system_size, "the size of the system", error));
    ecoepi_r0 *made = NEW_HANDLE(ecoepi_r0);
    ecoepi_status status =
        made ? model_take(model, ANALYSIS_R0, &made->model, error) : OUT_OF_MEMORY(error);
    if (status == ECOEPI_OK) {
        status = analyse(made, infected, count, &given, error);
    }
    if (status != ECOEPI_OK) {
        ecoepi_r0_free(made);
        return status;
    }
    *r0 = made;
    return ECOEPI_OK;
}

const ecoepi_r0_summary *ecoepi_r0_get_summary(const ecoepi_r0 *r0) {
    return r0 ? &r0->summary : NULL;
}

void ecoepi_r0_free(ecoepi_r0 *r0) {
    if (r0) {
        ecoepi_model_free(r0->model);
        arena_free(r0->arena);
    }
}
