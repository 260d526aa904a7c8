/* A linear conservation law is a linear dependence between the expanded rates. */
#include "equilibria/problem.h"
#include "expr/relations.h"

static node_id new_parameter(struct problem *problem, struct exact value) {
    const node_id node = graph_parameter(&problem->graph, problem->parameters.count);
    (void)PUSH(problem->arena, problem->parameters, value);
    return node;
}

/* What leaves one class and enters another a lag later cancels at rest, but is not conserved. */
static bool holds_with_delays(const struct problem *problem, const ecoepi_model *model,
                              const struct exact *weights) {
    const struct definition *definition = model->definition;
    const size_t inputs = definition_input_count(definition);
    SCRATCH_ARENA(scratch);
    struct algebra algebra = {.arena = &scratch};
    struct interval *ranges = NEW(&scratch, struct interval, inputs);
    for (size_t i = 0; ranges && i < inputs; i++) {
        ranges[i] = i < problem->n ? problem->domain[i] : INTERVAL_ENTIRE;
    }
    const struct expansion rates = expand(&definition->graph, definition->rates, problem->n,
                                          problem->parameters.items, ranges, inputs, &algebra);
    struct polynomial sum = {0};
    for (size_t j = 0; j < problem->n && !scratch.failed; j++) {
        sum = polynomial_add(&algebra, sum,
                             polynomial_scale(&algebra, rates.polynomials[j], weights[j]));
    }
    problem->arena->failed |= scratch.failed;
    return sum.count == 0 && !algebra.overflowed;
}

static void record_law(struct problem *problem, size_t pivot, struct exact *weights,
                       const ecoepi_model *model) {
    const double *initial = model->summary.initial;
    struct law law = {pivot, weights, EXACT_ZERO};
    bool populated = false;
    for (size_t j = 0; j < problem->n; j++) {
        law.total = exact_add(law.total, exact_multiply(weights[j], exact_from(initial[j])));
        populated |= initial[j] != 0 && !exact_is_zero(weights[j]);
    }
    if (populated &&
        (model->summary.delay_count == 0 || holds_with_delays(problem, model, weights))) {
        (void)PUSH(problem->arena, problem->laws, law);
    }
}

static void impose_law(struct problem *problem, struct law law, struct algebra *algebra) {
    struct graph *graph = &problem->graph;
    node_id sum = new_parameter(problem, exact_negate(law.total));
    struct polynomial form = polynomial_constant(algebra, exact_negate(law.total));
    for (size_t j = 0; j < problem->n; j++) {
        if (!exact_is_zero(law.weights[j])) {
            const node_id weight = new_parameter(problem, law.weights[j]);
            sum = graph_add(graph, sum, graph_multiply(graph, weight, graph_variable(graph, j)));
            form = polynomial_add(algebra, form,
                                  polynomial_scale(algebra,
                                                   polynomial_symbol(algebra, j, EXPONENT_ONE),
                                                   law.weights[j]));
        }
    }
    problem->equations[law.pivot] = sum;
    problem->expansion.polynomials[law.pivot] = form;
}

void apply_conservation_laws(struct problem *problem, const ecoepi_model *model,
                             struct algebra *algebra) {
    const size_t n = problem->n;
    struct exact **laws =
        find_linear_relations(problem->expansion.polynomials, n, algebra, problem->arena);
    for (size_t i = 0; i < n && !problem->arena->failed; i++) {
        if (laws[i]) {
            record_law(problem, i, laws[i], model);
        }
    }
    algebra->overflowed = false;
    /* With nothing left to move, every state is an equilibrium, and that is the answer to give. */
    if (problem->laws.count == n) {
        problem->laws.count = 0;
    }
    for (size_t k = 0; k < problem->laws.count; k++) {
        impose_law(problem, problem->laws.items[k], algebra);
    }
}
