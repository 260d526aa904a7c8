/* The disease-free states are the equilibria of the projection at zero infected. In a closed
 * population that leaves a continuum, from which the restored initial state picks one point. */
#include "reproduction/disease_free.h"

#include "equilibria/equilibria.h"
#include "kernel/enclosure.h"

struct search {
    const struct split *split;
    const ecoepi_model *model;
    size_t n;
    double *start;
    double *fixed; /* NaN for a variable that changes without the disease */
    struct enclosure rates;
    struct interval *box;
    struct free_states *states;
    struct arena *arena; /* of the states */
    ecoepi_error *error;
};

static void add_total(struct search *search, const double *weights, double total) {
    (void)PUSH(search->arena, search->states->totals,
               ((ecoepi_conserved){.weights = weights, .total = total}));
}

static void enclose_rates(struct search *search) {
    const struct delay_list delays = search->model->definition->delays;
    for (size_t k = 0; k < delays.count; k++) {
        search->box[search->n + INPUT_FIRST_DELAY + k] = search->box[delays.items[k].variable];
    }
    enclose(&search->rates, search->box);
}

/* Intervals cannot see that a map's next value is its present one. */
static bool is_kept_by_map(const struct search *search, size_t variable) {
    const struct definition *definition = search->model->definition;
    SCRATCH_ARENA(scratch);
    struct graph graph;
    node_id next = NODE_NONE;
    if (!definition->updates || !graph_clone(&graph, &definition->graph, &scratch)) {
        search->arena->failed |= scratch.failed;
        return false;
    }
    struct rewrite pass = rewrite_begin(&graph, &graph, &definition->updates[variable], 1);
    for (size_t k = 0; k < pass.order.count; k++) {
        const struct node node = graph_node(&graph, pass.order.items[k]);
        const bool is_of_zero = op_arity(node.op) > 0 && pass.image[node.operand[0]] == NODE_ZERO;
        node_id *image = &pass.image[pass.order.items[k]];
        if ((node.op == OP_VARIABLE && node.index < search->n &&
             search->split->members[node.index] != UNINFECTED) ||
            (is_of_zero && node.op == OP_DIVIDE)) {
            *image = NODE_ZERO;
        } else {
            *image = is_of_zero && node.op == OP_EXP ? NODE_ONE : rewrite_copy(&pass, node);
        }
    }
    rewrite_end(&pass, &definition->updates[variable], 1, &next);
    const bool is_kept = next == graph_variable(&graph, variable);
    search->arena->failed |= scratch.failed;
    return is_kept;
}

/* Fixes the infected, and those whose rate is zero whenever they are. Returns how many are left. */
static size_t fix_still(struct search *search) {
    size_t changing = 0;
    for (size_t i = 0; i < search->n; i++) {
        search->box[i] =
            search->split->members[i] == UNINFECTED ? INTERVAL_NON_NEGATIVE : interval_point(0);
    }
    enclose_rates(search);
    for (size_t i = 0; i < search->n; i++) {
        search->fixed[i] = search->start[i];
        if (search->split->members[i] != UNINFECTED) {
            continue;
        }
        if (!interval_is_zero(enclosed(&search->rates, i)) && !is_kept_by_map(search, i)) {
            search->fixed[i] = NAN;
            changing++;
            continue;
        }
        double *weights = NEW(search->arena, double, search->n);
        if (weights) {
            weights[i] = 1;
            add_total(search, weights, search->start[i]);
        }
    }
    return changing;
}

/* Puts the values of the projection's variables in their places among `others`. */
static double *widen(const struct search *search, const double *reduced, const double *others) {
    double *full = NEW(search->arena, double, search->n);
    for (size_t i = 0; full && i < search->n; i++) {
        if (isnan(search->fixed[i]) && reduced) {
            full[i] = *reduced++;
        } else if (others) {
            full[i] = others[i];
        }
    }
    return full;
}

/* Keeps the state if the infected stay at zero there. */
static void offer_state(struct search *search, const ecoepi_equilibrium *reduced) {
    const double *state = widen(search, reduced ? reduced->state : NULL, search->start);
    for (size_t i = 0; state && i < search->n; i++) {
        search->box[i] = interval_point(state[i]);
    }
    enclose_rates(search);
    for (size_t k = 0; k < search->split->count; k++) {
        if (!interval_contains(enclosed(&search->rates, search->split->group[k]), 0)) {
            return;
        }
    }
    const ecoepi_disease_free entry = {.state = state,
                                       .stable = !reduced || reduced->stable,
                                       .isolated = !reduced || reduced->dimension == 0};
    (void)PUSH(search->arena, *search->states, entry);
}

static ecoepi_status search_projection(struct search *search) {
    ecoepi_model *projection = NULL;
    ecoepi_equilibria *found = NULL;
    TRY(model_project(search->model, search->fixed, &projection, search->error));
    for (size_t i = 0, j = projection->summary.parameter_count; i < search->n; i++) {
        if (isnan(search->fixed[i])) {
            (void)model_set_value(projection, j++, search->start[i], NULL);
        }
    }
    const ecoepi_status status = ecoepi_equilibria_find(projection, NULL, &found, search->error);
    ecoepi_model_free(projection);
    if (!found) {
        return status;
    }
    for (size_t k = 0; k < found->equilibria.count; k++) {
        offer_state(search, &found->equilibria.items[k]);
    }
    for (size_t k = 0; k < found->conserved.count; k++) {
        const ecoepi_conserved law = found->conserved.items[k];
        add_total(search, widen(search, law.weights, NULL), law.total);
    }
    search->states->complete = found->summary.complete;
    ecoepi_equilibria_free(found);
    return ECOEPI_OK;
}

ecoepi_status find_disease_free(const struct split *split, const struct population *population,
                                const ecoepi_model *model, struct free_states *states,
                                struct arena *arena, ecoepi_error *error) {
    const size_t n = model->summary.variable_count;
    SCRATCH_ARENA(scratch);
    struct interval *parameters = NEW(&scratch, struct interval, model->summary.parameter_count);
    for (size_t p = 0; parameters && p < model->summary.parameter_count; p++) {
        parameters[p] = interval_point(model->values[p]);
    }
    struct search search = {
        .split = split,
        .model = model,
        .n = n,
        .start = NEW(&scratch, double, n),
        .fixed = NEW(&scratch, double, n),
        .rates = enclosure_create(&model->definition->graph, model->definition->rates, n,
                                  parameters, &scratch),
        .box = NEW(&scratch, struct interval, definition_input_count(model->definition)),
        .states = states,
        .arena = arena,
        .error = error};
    *states = (struct free_states){.complete = true};
    if (scratch.failed) {
        return OUT_OF_MEMORY(error);
    }
    search.rates.zero_absorbs = true;
    search.box[n + INPUT_TIME] = interval_point(model->summary.start);
    restore_population(population, model->summary.initial, search.start);
    if (fix_still(&search) > 0) {
        TRY(search_projection(&search));
    } else {
        offer_state(&search, NULL);
    }
    return arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}
