/* What algebra leaves of a branch is searched with intervals. The variables that were solved for
 * come along as side conditions, which keep them inside the domain. */
#include "equilibria/case.h"
#include "equilibria/root_bounds.h"
#include "equilibria/witness.h"

struct remainder {
    struct problem *problem;
    const struct branch *branch;
    struct algebra *algebra;
    size_t *variables; /* those still unknown; the ones that the equations use come first */
    size_t count, used;
    struct system system;
    struct exact *values; /* per symbol */
    struct interval *box; /* per symbol */
};

/* Completes `values`, which gives the unknowns. False if the result breaks an assumption or lies
 * outside the domain. */
static bool back_substitute(const struct problem *problem, const struct branch *branch,
                            struct exact *values, struct interval *box) {
    for (size_t j = 0; j < problem->n; j++) {
        box[j] = values[j].range;
    }
    for (size_t i = branch->substitution_count; i-- > 0;) {
        const struct substitution *substitution = &branch->substitutions[i];
        const size_t variable = substitution->variable;
        enclose_atoms(problem, box);
        for (size_t symbol = problem->n; symbol < symbol_count(problem); symbol++) {
            values[symbol] = exact_within(box[symbol], symbol);
        }
        values[variable] = exact_divide(polynomial_value(substitution->numerator, values),
                                        polynomial_value(substitution->denominator, values));
        box[variable] = values[variable].range =
            interval_intersect(values[variable].range, problem->domain[variable]);
        if (interval_is_empty(box[variable])) {
            return false;
        }
    }
    for (size_t j = 0; j < problem->n; j++) {
        if (branch->assumptions[j] == ASSUME_NONZERO && interval_is_zero(box[j])) {
            return false;
        }
    }
    return true;
}

static void load_values(const struct remainder *r, const struct interval *sides) {
    for (size_t j = 0; j < r->problem->n; j++) {
        r->values[j] = EXACT_ZERO;
    }
    for (size_t k = 0; k < r->count; k++) {
        r->values[r->variables[k]] = exact_within(sides[k], k);
    }
}

/* Whether the one root in a box is that at which a variable assumed to be nonzero is zero. */
static bool is_excluded_root(const struct remainder *r, const struct interval *sides) {
    bool collapsed = false;
    memcpy(r->box, r->branch->ranges, r->problem->n * sizeof *r->box);
    for (size_t k = 0; k < r->count; k++) {
        const bool collapses = k < r->used && interval_contains(sides[k], 0);
        collapsed |= collapses && r->branch->assumptions[r->variables[k]] == ASSUME_NONZERO;
        r->box[r->variables[k]] = collapses ? interval_point(0) : sides[k];
    }
    enclose_atoms(r->problem, r->box);
    for (size_t i = 0; i < r->branch->equation_count && collapsed; i++) {
        collapsed = interval_is_zero(polynomial_range(r->branch->equations[i], r->box));
    }
    return collapsed;
}

static void add_candidate(const struct remainder *r, enum finding_kind kind,
                          const struct interval *sides) {
    struct problem *problem = r->problem;
    load_values(r, sides);
    if (back_substitute(problem, r->branch, r->values, r->box)) {
        const struct finding candidate = {
            kind, COPY(problem->arena, struct interval, r->box, problem->n)};
        (void)PUSH(problem->arena, problem->candidates, candidate);
    }
}

static struct polynomial keep(struct problem *problem, struct polynomial polynomial) {
    return (struct polynomial){
        COPY(problem->arena, struct term, polynomial.terms, polynomial.count), polynomial.count};
}

static void add_continuum(const struct remainder *r, const struct interval *sides,
                          const struct interval *point) {
    struct problem *problem = r->problem;
    const struct branch *branch = r->branch;
    load_values(r, point);
    if (!back_substitute(problem, branch, r->values, r->box)) {
        return;
    }
    struct continuum continuum = {
        .point = COPY(problem->arena, struct interval, r->box, problem->n),
        .box = COPY(problem->arena, struct interval, branch->ranges, problem->n),
        .dimension = r->count - size_min(r->used, branch->equation_count),
        .equations = NEW(problem->arena, struct polynomial, 2 * problem->n)};
    if (problem->arena->failed) {
        return;
    }
    for (size_t k = 0; k < r->count; k++) {
        continuum.box[r->variables[k]] = sides[k];
    }
    for (size_t i = 0; i < branch->equation_count; i++) {
        continuum.equations[continuum.equation_count++] = keep(problem, branch->equations[i]);
    }
    for (size_t i = 0; i < branch->substitution_count; i++) {
        const struct substitution *s = &branch->substitutions[i];
        const struct polynomial product = polynomial_multiply(
            r->algebra, s->denominator, polynomial_symbol(r->algebra, s->variable, EXPONENT_ONE));
        const struct polynomial negated =
            polynomial_scale(r->algebra, s->numerator, exact_negate(EXACT_ONE));
        continuum.equations[continuum.equation_count++] =
            keep(problem, polynomial_add(r->algebra, product, negated));
        r->algebra->overflowed = false;
    }
    (void)PUSH(problem->arena, problem->continua, continuum);
}

static void search_for_continuum(const struct remainder *r, const struct interval *sides) {
    struct arena *arena = r->algebra->arena;
    struct interval *point = NEW(arena, struct interval, r->count);
    struct findings leftovers = {0};
    if (point && find_witness(&r->system, sides, &r->problem->budget, point, &leftovers, arena)) {
        add_continuum(r, sides, point);
        return;
    }
    for (size_t i = 0; i < leftovers.count; i++) {
        add_candidate(r, leftovers.items[i].kind, leftovers.items[i].box);
    }
}

static bool polynomial_uses_variable(const struct problem *problem, struct polynomial polynomial,
                                     size_t variable) {
    for (size_t i = 0; i < polynomial.count; i++) {
        for (size_t k = 0; k < polynomial.terms[i].monomial.count; k++) {
            const size_t symbol = polynomial.terms[i].monomial.factors[k].symbol;
            if (symbol < problem->n
                    ? symbol == variable
                    : problem->atom_uses[(symbol - problem->n) * problem->n + variable]) {
                return true;
            }
        }
    }
    return false;
}

static void list_unknowns(struct remainder *r, bool *listed) {
    const struct branch *branch = r->branch;
    for (size_t i = 0; i < branch->substitution_count; i++) {
        listed[branch->substitutions[i].variable] = true;
    }
    for (int pass = 0; pass < 2; pass++) {
        r->used = r->count;
        for (size_t j = 0; j < r->problem->n; j++) {
            bool wanted = pass == 1;
            for (size_t i = 0; i < branch->equation_count && !listed[j]; i++) {
                wanted |= polynomial_uses_variable(r->problem, branch->equations[i], j);
            }
            if (wanted && !listed[j] && branch->assumptions[j] != ASSUME_ZERO) {
                listed[j] = true;
                r->variables[r->count++] = j;
            }
        }
    }
}

static void build_system(struct remainder *r, struct graph *graph) {
    const struct problem *problem = r->problem;
    const struct branch *branch = r->branch;
    const size_t equations = branch->equation_count;
    const size_t atoms = problem->expansion.atoms.count;
    node_id *symbols = NEW(graph->arena, node_id, symbol_count(problem));
    node_id *outputs = NEW(graph->arena, node_id, equations + branch->substitution_count);
    const size_t given = problem->parameters.count;
    struct interval_list parameters = {
        COPY(graph->arena, struct interval, problem->parameter_ranges, given), given, given};
    if (graph->arena->failed) {
        return;
    }
    for (size_t k = 0; k < r->count; k++) {
        symbols[r->variables[k]] = graph_variable(graph, k);
    }
    graph_import(graph, &problem->graph, problem->atom_nodes, atoms, symbols, symbols + problem->n);
    for (size_t i = 0; i < equations; i++) {
        outputs[i] = polynomial_to_graph(branch->equations[i], symbols, &parameters, graph);
    }
    for (size_t i = branch->substitution_count; i-- > 0;) {
        const struct substitution *s = &branch->substitutions[i];
        const node_id top = polynomial_to_graph(s->numerator, symbols, &parameters, graph);
        outputs[equations + i] = symbols[s->variable] = graph_divide(
            graph, top, polynomial_to_graph(s->denominator, symbols, &parameters, graph));
        graph_import(graph, &problem->graph, problem->atom_nodes, atoms, symbols,
                     symbols + problem->n);
    }
    const struct system shape = {.sides = r->count, .unknowns = r->used, .equations = equations};
    r->system = system_create(graph, outputs, equations + branch->substitution_count, shape,
                              parameters.items);
    for (size_t i = 0; i < branch->substitution_count && !graph->arena->failed; i++) {
        r->system.allowed[equations + i] = problem->domain[branch->substitutions[i].variable];
    }
}

static void search_unknowns(struct remainder *r, const struct interval *sides) {
    if (r->used == 0 || r->branch->equation_count < r->used) {
        search_for_continuum(r, sides);
        return;
    }
    const struct findings findings =
        box_search(&r->system, sides, &r->problem->budget, r->algebra->arena);
    for (size_t i = 0; i < findings.count; i++) {
        const struct finding finding = findings.items[i];
        if (finding.kind == FOUND_ROOT && is_excluded_root(r, finding.box)) {
            continue;
        }
        if (r->used < r->count && finding.kind <= FOUND_CLUSTER) {
            search_for_continuum(r, finding.box);
        } else {
            add_candidate(r, finding.kind, finding.box);
        }
    }
}

void search_remainder(struct problem *problem, const struct branch *branch,
                      struct algebra *algebra) {
    struct arena *arena = algebra->arena;
    struct remainder r = {.problem = problem,
                          .branch = branch,
                          .algebra = algebra,
                          .variables = NEW(arena, size_t, problem->n),
                          .values = NEW(arena, struct exact, symbol_count(problem)),
                          .box = NEW(arena, struct interval, symbol_count(problem))};
    bool *listed = NEW(arena, bool, problem->n);
    struct interval *sides = NEW(arena, struct interval, problem->n);
    if (arena->failed) {
        return;
    }
    list_unknowns(&r, listed);
    for (size_t k = 0; k < r.count; k++) {
        const bool is_isolated = branch->equation_count >= r.count;
        sides[k] = is_isolated ? bound_roots(problem, branch, r.variables[k], arena)
                               : branch->ranges[r.variables[k]];
    }
    struct graph graph;
    if (r.count == 0) {
        add_candidate(&r, FOUND_ROOT, sides);
    } else if (graph_init(&graph, arena)) {
        build_system(&r, &graph);
        if (!arena->failed) {
            search_unknowns(&r, sides);
        }
    }
}
