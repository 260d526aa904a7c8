/* The disease-free state and then the next-generation matrix are found by elimination on symbols.
 * Its spectral radius is its trace if it has rank one, and a square root for hosts and vectors. */
#include "reproduction/closed_form.h"

#include "core/random.h"
#include "expr/derivative.h"
#include "reproduction/generations.h"
#include "reproduction/per_head.h"

/* Beyond this many classes, nobody would read the formula. */
enum { MOST_CLASSES = 64 };

/* Numbers are written with this many digits, so the formula is right to about as many. */
enum { DIGITS = 12 };
static const double AGREEMENT = 1e-9;
static const double SAME_TOTAL = 1e-12;

/* How far the parameters are moved to tell an identity from a coincidence. */
static const double NUDGE = 0.01;

struct derivation {
    struct split *split;
    struct graph *graph;
    struct terms *terms;
    const struct population *population;
    const double *state;
    size_t n;
    node_id *inputs; /* what is known of each */
    struct node_list equations;
};

static node_id simplified(struct derivation *derivation, node_id formula) {
    return product_node(derivation->terms, simplify(derivation->terms, formula));
}

static node_id substituted(const struct derivation *derivation, node_id formula) {
    graph_import(derivation->graph, derivation->graph, &formula, 1, derivation->inputs, &formula);
    return formula;
}

static bool starts_from(const struct derivation *derivation, size_t parameter) {
    const ecoepi_model *model = derivation->split->model;
    struct graph *graph = derivation->graph;
    const struct node_list order =
        graph_reachable(graph, model->definition->values + model->summary.parameter_count,
                        derivation->n, graph->arena);
    bool uses = false;
    for (size_t k = 0; k < order.count; k++) {
        uses |= order.items[k] == graph_parameter(graph, parameter);
    }
    return uses;
}

/* The parameter that stands for the population's size, if there is one. */
static node_id total_node(const struct derivation *derivation, double total) {
    const ecoepi_model_summary *model = &derivation->split->model->summary;
    node_id named = NODE_NONE;
    size_t names = 0;
    for (size_t p = 0; p < model->parameter_count && total != 0; p++) {
        if (fabs(model->parameters[p] - total) <= SAME_TOTAL * fabs(total) &&
            (derivation->population->is_size[p] || starts_from(derivation, p))) {
            named = graph_parameter(derivation->graph, p);
            names++;
        }
    }
    return names == 1 ? named : graph_constant(derivation->graph, total + 0.0);
}

/* A variable that is zero here counts as zero only if nothing else can feed it. */
static void find_absent(struct derivation *derivation, const node_id *rates) {
    for (size_t i = 0; i < derivation->n; i++) {
        if (derivation->state[i] == 0) {
            derivation->inputs[i] = NODE_ZERO;
        }
    }
    for (bool changed = true; changed && !derivation->graph->arena->failed;) {
        changed = false;
        for (size_t i = 0; i < derivation->n; i++) {
            if (derivation->inputs[i] == NODE_ZERO && derivation->split->members[i] == UNINFECTED &&
                simplified(derivation, substituted(derivation, rates[i])) != NODE_ZERO) {
                derivation->inputs[i] = graph_variable(derivation->graph, i);
                changed = true;
            }
        }
    }
}

static void list_equations(struct derivation *derivation, const node_id *rates,
                           const struct free_states *states) {
    struct graph *graph = derivation->graph;
    for (size_t k = 0; k < states->totals.count; k++) {
        const ecoepi_conserved law = states->totals.items[k];
        node_id sum = NODE_ZERO;
        for (size_t i = 0; i < derivation->n; i++) {
            sum = graph_add(graph, sum,
                            graph_multiply(graph, graph_constant(graph, law.weights[i] + 0.0),
                                           graph_variable(graph, i)));
        }
        (void)PUSH(graph->arena, derivation->equations,
                   graph_subtract(graph, sum, total_node(derivation, law.total)));
    }
    for (size_t i = 0; i < derivation->n; i++) {
        nodes_append(&derivation->equations, &rates[i], derivation->split->members[i] == UNINFECTED,
                     graph->arena);
    }
}

/* The factor of the equation that can be zero at this state, or NODE_ZERO. */
static node_id vanishing_factor(struct derivation *derivation, node_id equation) {
    const struct product product = simplify(derivation->terms, substituted(derivation, equation));
    node_id factor = NODE_ZERO;
    for (size_t k = 0; k < product.count; k++) {
        const struct node base = graph_node(derivation->graph, product.powers[k].base);
        const bool is_present = base.op == OP_VARIABLE && derivation->state[base.index] != 0;
        if (base.varies && product.powers[k].exponent > 0 && !is_present) {
            factor = product.powers[k].base;
        }
    }
    return factor;
}

/* Solves the equation for the variable if it is linear in it. With `plainly`, the slope must be
 * free of the other variables too. */
static bool eliminate(struct derivation *derivation, node_id equation, size_t variable,
                      bool plainly) {
    struct graph *graph = derivation->graph;
    const node_id unknown = graph_variable(graph, variable);
    node_id slope = NODE_ZERO;
    graph_differentiate(graph, &equation, 1, unknown, &slope);
    slope = simplified(derivation, slope);
    if (slope == NODE_ZERO ||
        graph_uses_variables(graph, &slope, 1, plainly ? 0 : variable,
                             plainly ? SIZE_MAX : variable + 1, graph->arena)) {
        return false;
    }
    derivation->inputs[variable] = NODE_ZERO;
    const node_id rest = graph_negate(graph, substituted(derivation, equation));
    derivation->inputs[variable] = simplified(derivation, graph_divide(graph, rest, slope));
    for (size_t i = 0; i < derivation->n; i++) {
        derivation->inputs[i] =
            simplified(derivation, substituted(derivation, derivation->inputs[i]));
    }
    return true;
}

static bool eliminate_one(struct derivation *derivation, bool plainly) {
    for (size_t k = 0; k < derivation->equations.count; k++) {
        const node_id equation = vanishing_factor(derivation, derivation->equations.items[k]);
        for (size_t i = 0; i < derivation->n && equation != NODE_ZERO; i++) {
            if (derivation->inputs[i] == graph_variable(derivation->graph, i) &&
                eliminate(derivation, equation, i, plainly)) {
                derivation->equations.items[k] = NODE_ZERO;
                return true;
            }
        }
    }
    return false;
}

static struct product plus_product(struct terms *terms, struct product sum, struct product a,
                                   struct product b) {
    if (a.number == 0 || b.number == 0) {
        return sum;
    }
    return product_add(terms, sum, product_multiply(terms, a, b, 1));
}

/* Turns F into F times the inverse of V, by operations on columns. No pivot of V is zero, since it
 * is an M-matrix. Last classes go first, so that a chain of stages nests from its start. */
static void divide_by_transitions(struct terms *terms, struct product *matrices, size_t m) {
    const struct product *losses = matrices + m * m;
    for (size_t pivot = m; pivot-- > 0;) {
        const struct product diagonal = losses[pivot * m + pivot];
        for (size_t i = 0; i < 2 * m; i++) {
            matrices[i * m + pivot] =
                product_multiply(terms, matrices[i * m + pivot], diagonal, -1);
        }
        for (size_t j = 0; j < m; j++) {
            const struct product factor = product_scale(losses[pivot * m + j], -1);
            for (size_t i = 0; i < 2 * m && j != pivot; i++) {
                matrices[i * m + j] =
                    plus_product(terms, matrices[i * m + j], factor, matrices[i * m + pivot]);
            }
        }
    }
}

enum { TRACE, HOSTS_AND_VECTORS, TWO_KINDS, CANDIDATES };

static void list_candidates(struct terms *terms, const struct product *matrix, size_t m,
                            node_id *candidates) {
    struct graph *graph = terms->graph;
    struct product trace = PRODUCT_ZERO;
    struct product round_trips = PRODUCT_ZERO;
    node_id own[2] = {NODE_ZERO, NODE_ZERO};
    size_t kinds = 0;
    for (size_t i = 0; i < m; i++) {
        trace = plus_product(terms, trace, matrix[i * m + i], PRODUCT_ONE);
        if (matrix[i * m + i].number != 0) {
            own[kinds++ % 2] = product_node(terms, matrix[i * m + i]);
        }
        for (size_t j = 0; j < i; j++) {
            round_trips = plus_product(terms, round_trips, matrix[i * m + j], matrix[j * m + i]);
        }
    }
    const node_id two = graph_constant(graph, 2);
    const node_id gap = graph_binary(graph, OP_POWER, graph_subtract(graph, own[0], own[1]), two);
    const node_id root = graph_unary(
        graph, OP_SQRT, graph_add(graph, gap, product_node(terms, product_scale(round_trips, 4))));
    candidates[TRACE] = product_node(terms, trace);
    candidates[HOSTS_AND_VECTORS] = graph_unary(graph, OP_SQRT, product_node(terms, round_trips));
    candidates[TWO_KINDS] =
        round_trips.number == 0
            ? graph_binary(graph, OP_MAX, own[0], own[1])
            : graph_divide(graph, graph_add(graph, graph_add(graph, own[0], own[1]), root), two);
    if (kinds > 2) {
        candidates[TWO_KINDS] = candidates[TRACE];
    }
}

static bool has_value(const struct derivation *derivation, node_id formula,
                      const double *parameters, double value) {
    struct arena *arena = derivation->graph->arena;
    const struct evaluator evaluator =
        evaluator_create(derivation->graph, &formula, 1, parameters, arena);
    double *inputs =
        NEW(arena, double, definition_input_count(derivation->split->model->definition));
    if (arena->failed) {
        return false;
    }
    memcpy(inputs, derivation->state, derivation->n * sizeof *inputs);
    evaluate(&evaluator, inputs, NULL);
    return fabs(evaluated(&evaluator, 0) - value) <= AGREEMENT * value;
}

/* NODE_NONE for a formula that is a mere number. */
static node_id round_numbers(struct graph *graph, node_id formula) {
    struct rewrite pass = rewrite_begin(graph, graph, &formula, 1);
    bool has_symbol = false;
    for (size_t k = 0; k < pass.order.count; k++) {
        struct node node = graph_node(graph, pass.order.items[k]);
        if (node.op == OP_CONSTANT && node.value > 0 && node.value != PI) {
            (void)number_scan(number_format(node.value, DIGITS).text, &node.value);
        }
        has_symbol |= node.op == OP_PARAMETER;
        pass.image[pass.order.items[k]] = rewrite_copy(&pass, node);
    }
    rewrite_end(&pass, &formula, 1, &formula);
    return has_symbol ? formula : NODE_NONE;
}

/* Shares shrink, so that they stay below 1. */
static node_id choose_candidate(struct derivation *derivation, const node_id *entries,
                                const node_id *candidates, double r0) {
    const ecoepi_model *model = derivation->split->model;
    struct arena *arena = derivation->graph->arena;
    double *nudged = COPY(arena, double, model->values, model->summary.parameter_count);
    for (size_t p = 0; nudged && p < model->summary.parameter_count; p++) {
        const double share = NUDGE * (1 + random_uniform(1, p));
        nudged[p] = nudged[p] == 0 ? share * NUDGE : nudged[p] * (1 - share);
    }
    const double *matrices =
        nudged ? evaluate_matrices(derivation->split, entries, nudged, derivation->state, arena)
               : NULL;
    ecoepi_disease_free elsewhere = {.r0 = NAN};
    const char *doubt = NULL;
    if (matrices && next_generation(derivation->split, matrices, &elsewhere, &doubt, arena, NULL) ==
                        ECOEPI_NO_MEMORY) {
        arena->failed = true;
    }
    for (size_t k = 0; k < CANDIDATES; k++) {
        const node_id formula = round_numbers(derivation->graph, candidates[k]);
        if (formula != NODE_NONE && has_value(derivation, formula, model->values, r0) &&
            has_value(derivation, formula, nudged, elsewhere.r0)) {
            return formula;
        }
    }
    return NODE_NONE;
}

node_id find_closed_form(struct split *split, const struct population *population,
                         const struct free_states *states, const ecoepi_disease_free *at) {
    const ecoepi_model *model = split->model;
    const size_t n = model->summary.variable_count;
    const size_t size = 2 * split->count * split->count;
    const size_t input_count = definition_input_count(model->definition);
    struct arena *arena = split->graph.arena;
    if (n > MOST_CLASSES || !isfinite(at->r0)) {
        return NODE_NONE;
    }
    struct derivation derivation = {split,
                                    &split->graph,
                                    &split->terms,
                                    population,
                                    at->state,
                                    n,
                                    .inputs = NEW(arena, node_id, input_count)};
    node_id *rates = COPY(arena, node_id, model->definition->rates, n);
    const node_id *entries = per_head_matrices(split);
    node_id *known = entries ? COPY(arena, node_id, entries, size) : NULL;
    struct product *matrices = NEW(arena, struct product, size);
    if (arena->failed || !known) {
        return NODE_NONE;
    }
    drop_lags(split, rates, n);
    for (size_t i = 0; i < input_count; i++) {
        derivation.inputs[i] = graph_variable(&split->graph, i);
    }

    split->terms.steps = 0;
    find_absent(&derivation, rates);
    list_equations(&derivation, rates, states);
    while (!arena->failed &&
           (eliminate_one(&derivation, true) || eliminate_one(&derivation, false))) {
    }
    graph_import(&split->graph, &split->graph, known, size, derivation.inputs, known);
    for (size_t k = 0; k < size; k++) {
        matrices[k] = simplify(&split->terms, known[k]);
    }
    node_id candidates[CANDIDATES];
    divide_by_transitions(&split->terms, matrices, split->count);
    list_candidates(&split->terms, matrices, split->count, candidates);
    return choose_candidate(&derivation, known, candidates, at->r0);
}
