#include "reproduction/population.h"

static bool enters_group(const struct split *split, struct flow flow) {
    bool enters = false;
    for (size_t k = 0; k < flow.change_count; k++) {
        enters |= net_change(flow.changes[k]) > 0 &&
                  split->members[flow.changes[k].variable] != UNINFECTED;
    }
    return enters;
}

/* Adds to `marked` each class that a marked one passes its members on to, one for one. */
static bool spread(const struct population *population, struct flow flow, bool *marked) {
    bool from_marked = false;
    bool grew = false;
    for (size_t k = 0; k < flow.change_count; k++) {
        from_marked |= net_change(flow.changes[k]) == -1 && marked[flow.changes[k].variable];
    }
    for (size_t k = 0; k < flow.change_count && from_marked; k++) {
        const size_t to = flow.changes[k].variable;
        if (net_change(flow.changes[k]) == 1 && !population->susceptible[to] && !marked[to]) {
            marked[to] = true;
            grew = true;
        }
    }
    return grew;
}

static void mark_downstream(const struct split *split, const struct population *population,
                            bool *marked) {
    for (bool grew = true; grew;) {
        grew = false;
        for (size_t k = 0; k < split->flows.count; k++) {
            grew |= spread(population, split->flows.items[k].flow, marked);
        }
    }
}

static void find_sizes(struct split *split, const struct population *population) {
    for (size_t member = 0; member < split->count; member++) {
        const struct product_sum terms = multiply_out(&split->terms, split->infections[member]);
        for (size_t k = 0; k < terms.count; k++) {
            for (size_t j = 0; j < terms.items[k].count; j++) {
                const struct power power = terms.items[k].powers[j];
                const struct node base = graph_node(&split->graph, power.base);
                if (base.op == OP_PARAMETER && power.exponent < 0) {
                    population->is_size[base.index] = true;
                }
            }
        }
    }
}

/* With S = N and one case on top, the case is not part of N. */
static bool is_full(const ecoepi_model_summary *model, const struct population *population,
                    size_t variable) {
    bool full = false;
    for (size_t p = 0; p < model->parameter_count; p++) {
        full |= population->is_size[p] && model->parameters[p] == model->initial[variable];
    }
    return full;
}

struct population trace_population(struct split *split) {
    const ecoepi_model_summary *model = &split->model->summary;
    const size_t n = model->variable_count;
    struct arena *arena = split->graph.arena;
    const struct population population = {n, NEW(arena, bool, n), NEW(arena, bool, n),
                                          NEW(arena, bool, n *n),
                                          NEW(arena, bool, model->parameter_count)};
    bool *reached = NEW(arena, bool, n);
    if (arena->failed) {
        return population;
    }
    for (size_t k = 0; k < split->flows.count; k++) {
        const struct flow flow = split->flows.items[k].flow;
        for (size_t j = 0; j < flow.change_count && enters_group(split, flow); j++) {
            const size_t from = flow.changes[j].variable;
            population.susceptible[from] |=
                net_change(flow.changes[j]) < 0 && split->members[from] == UNINFECTED;
        }
    }
    for (size_t k = 0; k < split->count; k++) {
        population.emptied[split->group[k]] = true;
    }
    mark_downstream(split, &population, population.emptied);
    find_sizes(split, &population);
    for (size_t s = 0; s < n; s++) {
        if (population.susceptible[s] && !is_full(model, &population, s)) {
            memset(reached, 0, n * sizeof *reached);
            reached[s] = true;
            mark_downstream(split, &population, reached);
            for (size_t i = 0; i < n; i++) {
                population.origins[i * n + s] = reached[i] && population.emptied[i];
            }
        }
    }
    return population;
}

void restore_population(const struct population *population, const double *initial, double *state) {
    const size_t n = population->n;
    for (size_t i = 0; i < n; i++) {
        state[i] = population->emptied[i] ? 0 : initial[i];
    }
    for (size_t i = 0; i < n; i++) {
        const bool *origins = population->origins + i * n;
        double present = 0;
        double count = 0;
        for (size_t s = 0; s < n; s++) {
            present += origins[s] ? initial[s] : 0;
            count += origins[s];
        }
        for (size_t s = 0; s < n; s++) {
            if (origins[s]) {
                state[s] += initial[i] * (present != 0 ? initial[s] / present : 1 / count);
            }
        }
    }
}
