/* From a model to boxes that cover its equilibria. The plain equations suit most models; those of a
 * compartment model are also tried with its forces of infection as unknowns. */
#include "equilibria/forces.h"
#include "expr/guards.h"

/* Below this, the plain equations are small enough. */
enum { FEWEST_CLASSES = 4 };

/* The steps that the plain equations get before the forces are tried, and those that these get. */
enum { FIRST_TRY = 6000, TRY_WITH_FORCES = 400000 };

/* For a smaller u, 1 - exp(u) loses ten digits or more. */
static const double TINY_EXPONENT = 1e-6;

/* 1 - exp(u) is -tanh(u/2) (1 + exp(u)), in which nothing cancels. */
static node_id without_cancellation(struct rewrite *pass, struct node node,
                                    const double *parameters) {
    struct graph *graph = pass->target;
    const size_t one = node.operand[1] == NODE_ONE;
    const node_id power = pass->image[node.operand[!one]];
    if (node.varies || node.op != OP_SUBTRACT || node.operand[one] != NODE_ONE ||
        graph_node(graph, power).op != OP_EXP) {
        return rewrite_copy(pass, node);
    }
    const node_id exponent = graph_node(graph, power).operand[0];
    const struct evaluator value =
        evaluator_create(graph, &exponent, 1, parameters, &pass->scratch);
    if (pass->scratch.failed || !(fabs(evaluated(&value, 0)) < TINY_EXPONENT)) {
        return rewrite_copy(pass, node);
    }
    const node_id half = graph_divide(graph, exponent, graph_constant(graph, 2));
    const node_id excess =
        graph_multiply(graph, graph_unary(graph, OP_TANH, half), graph_add(graph, NODE_ONE, power));
    return one ? excess : graph_negate(graph, excess);
}

static void prepare_rates(struct problem *problem, const ecoepi_model *model) {
    struct graph *graph = &problem->graph;
    drop_guards(graph, problem->rates, problem->n, model->values, problem->domain, problem->n);
    struct rewrite pass = rewrite_begin(graph, graph, problem->rates, problem->n);
    for (size_t k = 0; k < pass.order.count; k++) {
        const node_id id = pass.order.items[k];
        pass.image[id] = without_cancellation(&pass, graph_node(graph, id), model->values);
    }
    rewrite_end(&pass, problem->rates, problem->n, problem->rates);
}

/* Searches afresh, with at most `steps` of what is left of the whole budget. */
static void attempt(struct problem *problem, struct budget *whole, size_t steps) {
    SCRATCH_ARENA(scratch);
    struct algebra algebra = {.arena = &scratch};
    problem->budget = *whole;
    problem->budget.limit = size_min(whole->limit, whole->spent + size_min(steps, whole->limit));
    problem->candidates = (struct findings){0};
    memset(&problem->continua, 0, sizeof problem->continua);
    eliminate_and_search(problem, &algebra);
    whole->spent = problem->budget.spent;
    whole->boxes = problem->budget.boxes;
}

static enum finding_kind worst_finding(const struct problem *problem) {
    enum finding_kind worst = problem->budget.status ? FOUND_PENDING : FOUND_CLUSTER;
    for (size_t k = 0; k < problem->candidates.count; k++) {
        if (problem->candidates.items[k].kind > worst) {
            worst = problem->candidates.items[k].kind;
        }
    }
    return worst;
}

/* A box's first sides are the model's own variables, so it serves as it is. A continuum is made by
 * a divisor that vanishes, or else was found by the plain equations. */
static bool search_with_forces(struct problem *problem, const struct polynomial *rates,
                               struct budget *whole) {
    struct problem with_forces = {0};
    if (!add_forces(problem, rates, &with_forces)) {
        return false;
    }
    attempt(&with_forces, whole, TRY_WITH_FORCES);
    if (with_forces.budget.status == ECOEPI_CANCELLED) {
        problem->budget.status = ECOEPI_CANCELLED;
    }
    if (with_forces.continua.count > 0 || worst_finding(&with_forces) >= worst_finding(problem)) {
        return false;
    }
    problem->candidates = with_forces.candidates;
    problem->continua.count = 0;
    problem->budget = with_forces.budget;
    problem->branches = with_forces.branches;
    return true;
}

static void search(struct problem *problem, const struct polynomial *rates) {
    struct budget whole = problem->budget;
    if (problem->n < FEWEST_CLASSES || whole.limit <= FIRST_TRY) {
        attempt(problem, &whole, SIZE_MAX);
        return;
    }
    attempt(problem, &whole, FIRST_TRY);
    if (problem->arena->failed || worst_finding(problem) == FOUND_CLUSTER ||
        problem->budget.status == ECOEPI_CANCELLED || search_with_forces(problem, rates, &whole)) {
        return;
    }
    if (problem->budget.status == ECOEPI_OUT_OF_BUDGET) {
        whole.spent = 0;
        attempt(problem, &whole, SIZE_MAX);
    }
}

void find_candidates(struct problem *problem, const ecoepi_model *model, bool all_totals) {
    struct arena *arena = problem->arena;
    problem->rates = definition_steady_rates(model->definition, &problem->graph);
    for (size_t i = 0; i < model->summary.parameter_count; i++) {
        (void)PUSH(arena, problem->parameters, exact_from(model->values[i]));
    }
    if (arena->failed) {
        return;
    }
    prepare_rates(problem, model);
    problem->equations = COPY(arena, node_id, problem->rates, problem->n);
    struct algebra lasting = {.arena = arena};
    problem->expansion = expand(&problem->graph, problem->rates, problem->n,
                                problem->parameters.items, problem->domain, problem->n, &lasting);
    if (arena->failed) {
        return;
    }
    const struct polynomial *rates =
        COPY(arena, struct polynomial, problem->expansion.polynomials, problem->n);
    if (!all_totals) {
        apply_conservation_laws(problem, model, &lasting);
    }
    problem->parameter_ranges = NEW(arena, struct interval, problem->parameters.count);
    if (arena->failed) {
        return;
    }
    for (size_t i = 0; i < problem->parameters.count; i++) {
        problem->parameter_ranges[i] = problem->parameters.items[i].range;
    }
    search(problem, rates);
}
