/* R0 comes from the whole analysis of reproduction/, which takes up to a millisecond. But where the
 * uninfected obey linear equations without the disease, their state is one linear solve, and the
 * split into F and V can be kept for as long as no part of a rate changes its sign. */
#include "expr/derivative.h"
#include "integrate/era.h"
#include "model/calendar.h"
#include "outcome/r0_balance.h"

/* Two states have one R0 if it agrees to this share. */
static const double AGREEMENT = 1e-9;

/* A dense Jacobian of formulas is not worth building beyond this. */
enum { MOST_CLASSES = 200 };

static bool is_in_box(const struct r0_source *source, const double *state, size_t n) {
    bool inside = true;
    for (size_t i = 0; i < n; i++) {
        inside &= !(source->low && state[i] < source->low[i]) &&
                  !(source->high && state[i] > source->high[i]);
    }
    return inside;
}

/* Stable states come first, and then those that have hosts to infect. */
static int rank_of(const ecoepi_disease_free *at) {
    return at->stable ? 2 : at->r0 > 0;
}

static ecoepi_status choose_state(const struct r0_source *source, const ecoepi_r0_summary *found,
                                  size_t *chosen, ecoepi_error *error) {
    const ecoepi_disease_free *best = NULL;
    const ecoepi_disease_free *rival = NULL;
    for (const ecoepi_disease_free *at = found->states; at < found->states + found->count; at++) {
        if (!is_in_box(source, at->state, found->model->summary.variable_count)) {
            continue;
        }
        if (!best || rank_of(at) > rank_of(best)) {
            best = at;
            rival = NULL;
        } else if (rank_of(at) == rank_of(best) &&
                   !(fabs(at->r0 - best->r0) <= AGREEMENT * best->r0)) {
            rival = at;
        }
    }
    if (!best) {
        return FAIL(error, ECOEPI_NO_CONVERGENCE, "r0 needs a disease-free state, and %s",
                    found->count > 0 ? "none lies in the box" : "none was found");
    }
    *chosen = (size_t)(best - found->states);
    if (found->doubts[*chosen]) {
        return FAIL(error, ECOEPI_NO_CONVERGENCE, "there is no r0: %.900s", found->doubts[*chosen]);
    }
    if (rival || !best->isolated) {
        return FAIL(error, ECOEPI_NO_CONVERGENCE,
                    "r0 is not one number: there are several disease-free states%s, as `ecoepi r0` "
                    "shows; choose one with --box",
                    rival && !best->stable ? ", and none is stable without the disease" : "");
    }
    return ECOEPI_OK;
}

/* `state` may be NULL. */
static ecoepi_status analyse(const struct r0_source *source, const ecoepi_model *model, double *r0,
                             double *state, ecoepi_error *error) {
    const ecoepi_r0_options options = {.size = sizeof options, .skip_elasticities = true};
    ecoepi_r0 *found = NULL;
    size_t chosen = 0;
    TRY(ecoepi_r0_find(model, source->infected, source->infected_count, &options, &found, error));
    const ecoepi_r0_summary *summary = ecoepi_r0_get_summary(found);
    const ecoepi_status status = choose_state(source, summary, &chosen, error);
    if (status == ECOEPI_OK) {
        *r0 = summary->states[chosen].r0;
    }
    if (status == ECOEPI_OK && state) {
        memcpy(state, summary->states[chosen].state, model->summary.variable_count * sizeof *state);
    }
    ecoepi_r0_free(found);
    return status;
}

/* The sign of every part of the rates that does not depend on the state, at the start. */
static int8_t *read_signs(const struct r0_source *source, const ecoepi_model *model,
                          struct arena *arena) {
    const size_t count = definition_input_count(model->definition);
    double *inputs = NEW(arena, double, count + source->landmarks.count);
    int8_t *signs = NEW(arena, int8_t, source->landmarks.count);
    if (arena->failed) {
        return NULL;
    }
    double *values = inputs + count;
    for (size_t i = 0; i < count; i++) {
        inputs[i] = i == model->summary.variable_count + INPUT_TIME ? model->summary.start : NAN;
    }
    tape_bind(&source->landmarks, model->values, values);
    tape_run(&source->landmarks, inputs, values, NULL);
    for (size_t k = 0; k < source->landmarks.count; k++) {
        signs[k] = (int8_t)((values[k] > 0) - (values[k] < 0));
    }
    return signs;
}

static bool split_holds(const struct r0_source *source, const ecoepi_model *at,
                        struct arena *arena) {
    const ecoepi_model_summary *first = &source->taken->summary;
    const struct pinned_list pinned = source->taken->definition->pinned;
    const int8_t *signs = read_signs(source, at, arena);
    bool holds = signs && memcmp(signs, source->signs, source->landmarks.count) == 0;
    for (size_t k = 0; k < pinned.count; k++) {
        holds &= at->values[pinned.items[k].index] == pinned.items[k].value;
    }

    /* Whether the first cases come on top of the population's size, or are part of it. */
    for (size_t p = 0; p < first->parameter_count; p++) {
        for (size_t i = 0; i < first->variable_count && source->population.is_size[p]; i++) {
            holds &= !source->population.susceptible[i] ||
                     (first->parameters[p] == first->initial[i]) ==
                         (at->summary.parameters[p] == at->summary.initial[i]);
        }
    }
    return holds;
}

/* NaN where the whole analysis is needed. */
static double linear_r0(const struct r0_source *source, const ecoepi_model *at,
                        struct arena *arena) {
    const size_t n = at->summary.variable_count;
    struct balance balance = balance_create(source, at, arena);
    double *work = NEW(arena, double, 2 * n);
    ecoepi_disease_free result = {.r0 = NAN};
    const char *doubt = NULL;
    if (!arena->failed && split_holds(source, at, arena) && balance_solve(&balance, at, work) &&
        is_in_box(source, balance.state, n)) {
        arena->failed |= next_generation(&source->split, balance.outputs + n + n * n, &result,
                                         &doubt, arena, NULL) == ECOEPI_NO_MEMORY;
    }
    return result.sound ? result.r0 : NAN;
}

ecoepi_status r0_source_value(const struct r0_source *source, const ecoepi_model *at, double *r0,
                              ecoepi_error *error) {
    SCRATCH_ARENA(scratch);
    *r0 = source->is_linear ? linear_r0(source, at, &scratch) : NAN;
    if (scratch.failed) {
        return OUT_OF_MEMORY(error);
    }
    return isnan(*r0) ? analyse(source, at, r0, NULL, error) : ECOEPI_OK;
}

static bool is_linear_without_disease(struct r0_source *source) {
    struct split *split = &source->split;
    struct graph *graph = &split->graph;
    const size_t n = source->population.n;
    const size_t count = definition_input_count(source->taken->definition);
    node_id *inputs = NEW(graph->arena, node_id, count);
    node_id *rates = NEW(graph->arena, node_id, n);
    if (graph->arena->failed) {
        return false;
    }
    for (size_t i = 0; i < count; i++) {
        inputs[i] = i < n && !is_uninfected(source, i) ? NODE_ZERO : graph_variable(graph, i);
    }
    graph_import(graph, graph, source->formulas, n, inputs, rates);
    split->terms.steps = 0;
    bool linear = true;
    for (size_t i = 0; i < n && linear; i++) {
        const struct product_sum sum = multiply_out(&split->terms, rates[i]);
        for (size_t k = 0; k < sum.count; k++) {
            const struct product shape = product_part(&split->terms, sum.items[k], true);
            linear &= sum.items[k].number == 0 || shape.count == 0 ||
                      (shape.count == 1 && shape.powers[0].exponent == 1 &&
                       graph_node(graph, shape.powers[0].base).op == OP_VARIABLE);
        }
    }
    return linear;
}

static void record_formulas(struct r0_source *source, const ecoepi_model *model,
                            struct arena *arena) {
    struct split *split = &source->split;
    const struct definition *original = model->definition;
    const size_t n = model->summary.variable_count;
    struct node_list formulas = {0};
    struct node_list landmarks = {0};
    nodes_append(&formulas, source->taken->definition->rates, n, arena);
    const node_id *entries = linearise(split);
    if (arena->failed) {
        return;
    }
    drop_lags(split, formulas.items, n);
    const node_id *jacobian = graph_jacobian(&split->graph, formulas.items, n, n);
    if (!jacobian) {
        return;
    }
    nodes_append(&formulas, jacobian, n * n, arena);
    nodes_append(&formulas, entries, 2 * split->count * split->count, arena);
    source->formulas = formulas.items;
    source->formula_count = formulas.count;
    source->tape = tape_record(&split->graph, formulas.items, formulas.count, arena);
    nodes_append(&landmarks, original->rates, n, arena);
    for (size_t k = 0; k < original->events.count; k++) {
        nodes_append(&landmarks, &original->events.items[k].condition, 1, arena);
    }
    source->landmarks = tape_record(&original->graph, landmarks.items, landmarks.count, arena);
    source->signs = read_signs(source, model, arena);
}

/* Other weights may depend on the parameters. */
static bool totals_are_head_counts(const struct r0_source *source) {
    bool plain = true;
    for (size_t k = 0; k < source->states.totals.count; k++) {
        for (size_t i = 0; i < source->population.n; i++) {
            const double weight = source->states.totals.items[k].weights[i];
            plain &= weight == 0 || weight == 1;
        }
    }
    return plain;
}

/* Whatever else fails here will fail again, where its message is wanted. */
static void keep_structure(struct r0_source *source, const ecoepi_model *model) {
    struct arena *arena = &source->arena;
    const ecoepi_model *taken = source->taken;
    const size_t n = model->summary.variable_count;
    if (model_has_clock(taken) || n > MOST_CLASSES ||
        memcmp(taken->values, model->values,
               (model->summary.parameter_count + n) * sizeof *model->values) != 0) {
        return;
    }
    double *state = NEW(arena, double, n);
    source->population = trace_population(&source->split);
    ecoepi_status status =
        arena->failed ? ECOEPI_NO_MEMORY : analyse(source, model, &source->r0, state, NULL);
    if (status == ECOEPI_OK) {
        status = find_disease_free(&source->split, &source->population, taken, &source->states,
                                   arena, NULL);
    }
    arena->failed |= status == ECOEPI_NO_MEMORY;
    if (status == ECOEPI_OK && totals_are_head_counts(source)) {
        source->state = state;
        record_formulas(source, model, arena);
        source->is_linear = !arena->failed && is_linear_without_disease(source);
    }
}

static ecoepi_status set_up(struct r0_source *source, const ecoepi_model *model,
                            const ecoepi_outcome_options *options, ecoepi_error *error) {
    struct arena *arena = &source->arena;
    const size_t n = model->summary.variable_count;
    source->low = options->low ? COPY(arena, double, options->low, n) : NULL;
    source->high = options->high ? COPY(arena, double, options->high, n) : NULL;
    TRY(model_take(model, ANALYSIS_R0, &source->taken, error));
    TRY(split_named(&source->split, source->taken, options->infected, options->infected_count, NULL,
                    arena, error));
    source->infected_count = source->split.count;
    source->infected = NEW(arena, const char *, source->infected_count);
    if (arena->failed) {
        return OUT_OF_MEMORY(error);
    }
    for (size_t k = 0; k < source->infected_count; k++) {
        source->infected[k] = member_name(&source->split, k);
    }
    keep_structure(source, model);
    return arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

ecoepi_status r0_source_create(const ecoepi_model *model, const ecoepi_outcome_options *options,
                               struct r0_source **source, ecoepi_error *error) {
    struct r0_source *made = NEW_HANDLE(struct r0_source);
    const ecoepi_status status = made ? set_up(made, model, options, error) : OUT_OF_MEMORY(error);
    if (status != ECOEPI_OK) {
        r0_source_free(made);
        return status;
    }
    *source = made;
    return ECOEPI_OK;
}

void r0_source_free(struct r0_source *source) {
    if (source) {
        ecoepi_model_free(source->taken);
        arena_free(source->arena);
    }
}

bool r0_source_omits_changes(const struct r0_source *source) {
    return source->taken->summary.era != NULL;
}
