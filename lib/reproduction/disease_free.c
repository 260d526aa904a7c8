/* The disease-free states are the equilibria of the projection at zero infected. In a closed
 * population that leaves a continuum, of which the wholly susceptible state is meant: the infected
 * and the removed of the initial state go back to the susceptibles of their conserved total. */
#include "reproduction/disease_free.h"

#include "equilibria/equilibria.h"
#include "expr/derivative.h"
#include "kernel/enclosure.h"

enum role { CHANGING, INFECTED, STILL };

struct search {
    struct split *split;
    const ecoepi_model *model;
    size_t n;
    enum role *roles;
    bool *susceptible, *counted;
    double *start;
    struct enclosure rates;
    struct interval *box;
    struct arena *arena;
    ecoepi_error *error;
};

/* Those whose rate is zero whenever the disease is absent. */
static void find_still(struct search *search) {
    const ecoepi_model *model = search->model;
    struct interval *parameters =
        NEW(search->arena, struct interval, model->summary.parameter_count);
    for (size_t i = 0; parameters && i < model->summary.parameter_count; i++) {
        parameters[i] = interval_point(model->values[i]);
    }
    search->rates = enclosure_create(&model->definition->graph, model->definition->rates, search->n,
                                     parameters, search->arena);
    search->rates.zero_absorbs = true;
    if (search->arena->failed) {
        return;
    }
    for (size_t i = 0; i < search->n; i++) {
        search->box[i] = search->roles[i] == INFECTED ? interval_point(0) : INTERVAL_NON_NEGATIVE;
    }
    enclose(&search->rates, search->box);
    for (size_t i = 0; i < search->n; i++) {
        if (search->roles[i] == CHANGING && interval_is_zero(enclosed(&search->rates, i))) {
            search->roles[i] = STILL;
        }
    }
}

/* Those that make the new infections rise. */
static void find_susceptible(struct search *search) {
    struct graph *graph = &search->split->graph;
    node_id total = NODE_ZERO;
    for (size_t k = 0; k < search->split->count; k++) {
        total = graph_add(graph, total, search->split->infections[k]);
    }
    const node_id *slopes = graph_jacobian(graph, &total, 1, search->n);
    const struct evaluator evaluator =
        evaluator_create(graph, slopes, search->n, search->model->values, search->arena);
    double *inputs =
        NEW(search->arena, double, definition_input_count(search->model->definition) + search->n);
    if (search->arena->failed) {
        return;
    }
    double *values = inputs + definition_input_count(search->model->definition);
    for (size_t i = 0; i < search->n; i++) {
        inputs[i] = search->roles[i] == INFECTED ? 0.01 : 0.5;
    }
    evaluate(&evaluator, inputs, values);
    for (size_t i = 0; i < search->n; i++) {
        search->susceptible[i] = search->roles[i] != INFECTED && values[i] > 0;
    }
}

static void return_to_susceptibles(struct search *search, const double *weights) {
    const double *initial = search->model->summary.initial;
    double present = 0;
    double weight = 0;
    double returned = 0;
    for (size_t i = 0; i < search->n; i++) {
        search->counted[i] |= weights[i] != 0;
        weight += search->susceptible[i] ? weights[i] : 0;
        present += search->susceptible[i] ? weights[i] * initial[i] : 0;
    }
    for (size_t i = 0; i < search->n && weight != 0; i++) {
        if (!search->susceptible[i] && search->roles[i] != CHANGING && weights[i] != 0) {
            returned += weights[i] * initial[i];
            search->start[i] = 0;
        }
    }
    for (size_t i = 0; i < search->n && weight != 0; i++) {
        if (search->susceptible[i] && weights[i] != 0) {
            search->start[i] +=
                present != 0 ? returned * (initial[i] / present) : returned / weight;
        }
    }
}

/* With two fates, such as recovery and death, each has a law of its own with weight 1. The
 * population is the sum of those laws. */
static void gather_population(struct search *search, const ecoepi_equilibria *found,
                              size_t susceptible) {
    double *weights = NEW(search->arena, double, search->n);
    for (size_t k = 0; weights && k < found->conserved.count; k++) {
        const double *law = found->conserved.items[k].weights;
        for (size_t i = 0; i < search->n && law[susceptible] != 0; i++) {
            weights[i] += law[i];
        }
    }
    if (weights) {
        return_to_susceptibles(search, weights);
    }
}

static ecoepi_status choose_start(struct search *search) {
    /* The totals are found before the search spends anything. */
    const ecoepi_equilibria_options totals_only = {.size = sizeof totals_only, .budget = 1};
    ecoepi_equilibria *found = NULL;
    const ecoepi_status status =
        ecoepi_equilibria_find(search->model, &totals_only, &found, search->error);
    for (size_t i = 0; i < search->n; i++) {
        search->start[i] = search->roles[i] == INFECTED ? 0 : search->model->summary.initial[i];
    }
    for (size_t i = 0; found && i < search->n; i++) {
        if (search->susceptible[i] && !search->counted[i]) {
            gather_population(search, found, i);
        }
    }
    const bool usable = found != NULL;
    ecoepi_equilibria_free(found);
    return usable ? ECOEPI_OK : status;
}

/* Keeps the state if the infected stay at zero there. */
static void offer_state(struct search *search, const ecoepi_equilibrium *reduced,
                        struct free_states *states, struct arena *arena) {
    double *state = COPY(arena, double, search->start, search->n);
    for (size_t i = 0, j = 0; state && i < search->n; i++) {
        if (search->roles[i] == CHANGING && reduced) {
            state[i] = reduced->state[j++];
        }
        search->box[i] = interval_point(state[i]);
    }
    enclose(&search->rates, search->box);
    for (size_t k = 0; k < search->split->count; k++) {
        if (!interval_contains(enclosed(&search->rates, search->split->group[k]), 0)) {
            return;
        }
    }
    const ecoepi_disease_free entry = {.state = state,
                                       .stable = !reduced || reduced->stable,
                                       .isolated = !reduced || reduced->dimension == 0};
    (void)PUSH(arena, *states, entry);
}

static ecoepi_status search_projection(struct search *search, struct free_states *states,
                                       struct arena *arena) {
    double *fixed = COPY(search->arena, double, search->start, search->n);
    ecoepi_model *projection = NULL;
    ecoepi_equilibria *found = NULL;
    for (size_t i = 0; fixed && i < search->n; i++) {
        if (search->roles[i] == CHANGING) {
            fixed[i] = NAN;
        }
    }
    TRY(fixed ? model_project(search->model, fixed, &projection, search->error)
              : OUT_OF_MEMORY(search->error));
    for (size_t i = 0, j = projection->summary.parameter_count; i < search->n; i++) {
        if (search->roles[i] == CHANGING) {
            (void)model_set_value(projection, j++, search->start[i], NULL);
        }
    }
    const ecoepi_status status = ecoepi_equilibria_find(projection, NULL, &found, search->error);
    ecoepi_model_free(projection);
    if (!found) {
        return status;
    }
    for (size_t k = 0; k < found->equilibria.count; k++) {
        offer_state(search, &found->equilibria.items[k], states, arena);
    }
    states->complete = found->summary.complete;
    ecoepi_equilibria_free(found);
    return ECOEPI_OK;
}

ecoepi_status find_disease_free(struct split *split, const ecoepi_model *model,
                                struct free_states *states, struct arena *arena,
                                ecoepi_error *error) {
    const size_t n = model->summary.variable_count;
    SCRATCH_ARENA(scratch);
    struct search search = {split,
                            model,
                            n,
                            NEW(&scratch, enum role, n),
                            NEW(&scratch, bool, n),
                            NEW(&scratch, bool, n),
                            NEW(&scratch, double, n),
                            .box = NEW(&scratch, struct interval, n),
                            .arena = &scratch,
                            .error = error};
    *states = (struct free_states){.complete = true};
    if (scratch.failed) {
        return OUT_OF_MEMORY(error);
    }
    for (size_t k = 0; k < split->count; k++) {
        search.roles[split->group[k]] = INFECTED;
    }
    find_still(&search);
    find_susceptible(&search);
    TRY(scratch.failed ? OUT_OF_MEMORY(error) : choose_start(&search));
    bool any_changes = false;
    for (size_t i = 0; i < n; i++) {
        any_changes |= search.roles[i] == CHANGING;
        states->from_start |=
            search.roles[i] == STILL && search.susceptible[i] && !search.counted[i];
    }
    if (any_changes) {
        TRY(search_projection(&search, states, arena));
    } else {
        offer_state(&search, NULL, states, arena);
    }
    return arena->failed || scratch.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}
