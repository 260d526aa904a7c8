/* Algebra before intervals. With divisors cleared the equations are polynomials, and three exact
 * steps are repeated: a variable that divides an equation is split into zero and nonzero, which is
 * how each invariant face comes to be searched on its own; an equation whose terms share a sign
 * closes its case; and a variable that occurs linearly, with a coefficient that cannot vanish, is
 * solved for. Most models come down to one polynomial in one variable, or to none, and that is why
 * the search can cover an unbounded orthant. */
#include "equilibria/case.h"

enum { TERMS_PER_STEP = 20, HIGHEST_DEGREE = 24 * EXPONENT_ONE };

/* A pivot that has lost more than this to cancellation would pass its error to everything else. */
static const double PIVOT_PRECISION = 1e-6;

/* Forces and their definitions wait until the classes have been solved for. */
static const double LAST_RESORT = 1e30;

#define NO_VARIABLE SIZE_MAX

struct solver {
    struct problem *problem;
    struct algebra *algebra;
};

/* What one look at a branch found. */
struct outcome {
    enum { SETTLED, CHANGED, IMPOSSIBLE, SPLIT } kind;
    size_t variable; /* to split on */
};

void enclose_atoms(const struct problem *problem, struct interval *symbols) {
    enclose(&problem->atoms, symbols);
    for (size_t k = 0; k < problem->expansion.atoms.count; k++) {
        symbols[problem->n + k] = enclosed(&problem->atoms, k);
    }
}

bool cannot_vanish(const struct problem *problem, const struct branch *branch, size_t symbol) {
    if (!interval_contains(branch->ranges[symbol], 0)) {
        return true;
    }
    return symbol < problem->n
               ? branch->assumptions[symbol] == ASSUME_NONZERO
               : graph_node(&problem->graph, problem->atom_nodes[symbol - problem->n]).op == OP_EXP;
}

struct sign {
    int direction;   /* that all terms share, or 0 */
    bool strict;     /* the value cannot be zero */
    size_t doubtful; /* a variable that is not yet known to be zero or not, or NO_VARIABLE */
};

static struct sign sign_of_term(const struct problem *problem, const struct branch *branch,
                                const struct term *term) {
    const struct interval coefficient = term->coefficient.range;
    struct sign sign = {(coefficient.lo > 0) - (coefficient.hi < 0),
                        !interval_contains(coefficient, 0), NO_VARIABLE};
    for (size_t k = 0; k < term->monomial.count; k++) {
        const struct factor factor = term->monomial.factors[k];
        const struct interval range = branch->ranges[factor.symbol];
        if (factor.exponent % (2 * EXPONENT_ONE) != 0 && range.lo < 0) {
            sign.direction *= range.hi <= 0 ? -1 : 0;
        }
        if (!cannot_vanish(problem, branch, factor.symbol)) {
            sign.strict = false;
            if (factor.symbol < problem->n) {
                sign.doubtful = factor.symbol;
            }
        }
    }
    return sign;
}

static struct sign sign_of(const struct problem *problem, const struct branch *branch,
                           struct polynomial polynomial) {
    struct sign sign = {0, false, NO_VARIABLE};
    for (size_t i = 0; i < polynomial.count; i++) {
        const struct sign next = sign_of_term(problem, branch, &polynomial.terms[i]);
        if (i > 0 && (next.direction != sign.direction || next.direction == 0)) {
            return (struct sign){
                0, !interval_contains(polynomial_range(polynomial, branch->ranges), 0),
                NO_VARIABLE};
        }
        sign = (struct sign){next.direction, sign.strict || next.strict,
                             sign.doubtful == NO_VARIABLE ? next.doubtful : sign.doubtful};
    }
    return sign;
}

/* Divides out the common factors that cannot vanish. Returns a common variable that might. */
static size_t divide_common_factors(const struct solver *solver, const struct branch *branch,
                                    struct polynomial *equation) {
    const struct monomial first = equation->terms[0].monomial;
    size_t doubtful = NO_VARIABLE;
    for (size_t k = 0; k < first.count; k++) {
        const size_t symbol = first.factors[k].symbol;
        const int32_t lowest = polynomial_exponents(*equation, symbol).lowest;
        if (lowest > 0 && cannot_vanish(solver->problem, branch, symbol)) {
            const struct polynomial quotient = polynomial_multiply(
                solver->algebra, *equation, polynomial_symbol(solver->algebra, symbol, -lowest));
            if (!solver->algebra->overflowed) {
                *equation = quotient;
            }
            solver->algebra->overflowed = false;
        } else if (lowest > 0 && symbol < solver->problem->n) {
            doubtful = symbol;
        }
    }
    return doubtful;
}

/* True within rounding, as on a separatrix whose parameters cannot be typed exactly. */
static bool holds_identically(struct polynomial equation) {
    for (size_t i = 0; i < equation.count; i++) {
        if (!interval_contains(equation.terms[i].coefficient.range, 0)) {
            return false;
        }
    }
    return true;
}

/* Two rates with a common factor can leave the same equation twice, and so a curve of roots. */
static bool repeats_earlier(struct polynomial equation, const struct polynomial *earlier,
                            size_t count) {
    for (const struct polynomial *other = earlier; other < earlier + count; other++) {
        bool same = other->count == equation.count && equation.count > 1;
        for (size_t k = 0; k < equation.count && same; k++) {
            const struct exact left =
                exact_multiply(equation.terms[k].coefficient, other->terms[0].coefficient);
            const struct exact right =
                exact_multiply(equation.terms[0].coefficient, other->terms[k].coefficient);
            same = monomial_compare(&equation.terms[k].monomial, &other->terms[k].monomial) == 0 &&
                   exact_is_zero(exact_add(left, exact_negate(right)));
        }
        if (same) {
            return true;
        }
    }
    return false;
}

static bool is_definition(const struct branch *branch, size_t equation) {
    return equation + branch->definition_count >= branch->equation_count;
}

static struct outcome tidy(const struct solver *solver, struct branch *branch) {
    struct outcome outcome = {SETTLED, NO_VARIABLE};
    size_t kept = 0;
    size_t definitions_kept = 0;
    for (size_t i = 0; i < branch->equation_count; i++) {
        struct polynomial equation = branch->equations[i];
        if (holds_identically(equation)) {
            continue;
        }
        const size_t common = divide_common_factors(solver, branch, &equation);
        const struct sign sign = sign_of(solver->problem, branch, equation);
        if (sign.strict) {
            return (struct outcome){IMPOSSIBLE, NO_VARIABLE};
        }
        const size_t doubtful = common != NO_VARIABLE ? common : sign.doubtful;
        if (doubtful != NO_VARIABLE && (outcome.kind == SETTLED || equation.count == 1)) {
            outcome = (struct outcome){SPLIT, doubtful};
        }
        if (!repeats_earlier(equation, branch->equations, kept)) {
            branch->equations[kept++] = equation;
            definitions_kept += is_definition(branch, i);
        }
    }
    branch->equation_count = kept;
    branch->definition_count = definitions_kept;
    return outcome;
}

struct pivot {
    size_t equation, variable;
    double cost;
    size_t doubtful; /* must be split first, unless it is NO_VARIABLE */
};

static bool is_precise(struct polynomial polynomial) {
    for (size_t i = 0; i < polynomial.count; i++) {
        if (box_relative_width(&polynomial.terms[i].coefficient.range, 1) > PIVOT_PRECISION) {
            return false;
        }
    }
    return true;
}

/* How a variable occurs in all the equations. */
struct occurrence {
    bool blocked; /* inside an atom, or with an exponent that is not a natural number */
    double degree, terms;
};

static void count_occurrences(const struct problem *problem, const struct branch *branch,
                              struct occurrence *occurrences) {
    for (size_t i = 0; i < branch->equation_count; i++) {
        const struct polynomial equation = branch->equations[i];
        for (const struct term *term = equation.terms; term < equation.terms + equation.count;
             term++) {
            for (size_t k = 0; k < term->monomial.count; k++) {
                const struct factor factor = term->monomial.factors[k];
                struct occurrence *occurrence = &occurrences[factor.symbol];
                occurrence->blocked |= factor.exponent < 0 || factor.exponent % EXPONENT_ONE != 0;
                occurrence->degree =
                    greater(occurrence->degree, (double)factor.exponent / EXPONENT_ONE);
                occurrence->terms++;
            }
        }
    }
    for (size_t k = 0; k < problem->expansion.atoms.count; k++) {
        for (size_t j = 0; j < problem->n && occurrences[problem->n + k].terms > 0; j++) {
            occurrences[j].blocked |= problem->atom_uses[k * problem->n + j];
        }
    }
}

/* The cost estimates the terms that the substitution will make (Markowitz's rule). */
static void consider_pivot(const struct solver *solver, const struct branch *branch, size_t index,
                           size_t variable, struct occurrence occurrence, struct pivot *best) {
    const struct polynomial equation = branch->equations[index];
    const double growth = pow(greater((double)equation.count - 1, 1), occurrence.degree);
    double cost = growth * occurrence.terms;
    if (is_definition(branch, index) ||
        variable + solver->problem->force_count >= solver->problem->n) {
        cost *= LAST_RESORT;
    }
    if (cost >= best->cost || polynomial_exponents(equation, variable).highest != EXPONENT_ONE) {
        return;
    }
    const struct polynomial slope =
        polynomial_part(solver->algebra, equation, variable, EXPONENT_ONE);
    const struct sign sign = sign_of(solver->problem, branch, slope);
    if (slope.count == 0 || (!sign.strict && sign.doubtful == NO_VARIABLE) || !is_precise(slope)) {
        return;
    }
    const bool constant = slope.count == 1 && slope.terms[0].monomial.count == 0;
    cost *= constant ? 1 : 4 * (double)slope.count;
    cost *= sign.strict ? 1 : 16;
    if (cost < best->cost) {
        *best = (struct pivot){index, variable, cost, sign.strict ? NO_VARIABLE : sign.doubtful};
    }
}

static struct pivot choose_pivot(const struct solver *solver, const struct branch *branch) {
    const struct problem *problem = solver->problem;
    struct arena *arena = solver->algebra->arena;
    const struct arena_block *mark = arena->newest;
    struct pivot best = {.variable = NO_VARIABLE, .cost = INFINITY};
    struct occurrence *occurrences = NEW(arena, struct occurrence, symbol_count(problem));
    if (!occurrences) {
        return best;
    }
    count_occurrences(problem, branch, occurrences);
    for (size_t i = 0; i < branch->equation_count; i++) {
        const struct polynomial equation = branch->equations[i];
        for (const struct term *term = equation.terms; term < equation.terms + equation.count;
             term++) {
            for (size_t k = 0; k < term->monomial.count; k++) {
                const size_t symbol = term->monomial.factors[k].symbol;
                if (symbol < problem->n && !occurrences[symbol].blocked) {
                    consider_pivot(solver, branch, i, symbol, occurrences[symbol], &best);
                }
            }
        }
    }
    arena_release(arena, mark);
    return best;
}

static bool degree_is_moderate(struct polynomial polynomial) {
    for (size_t i = 0; i < polynomial.count; i++) {
        for (size_t k = 0; k < polynomial.terms[i].monomial.count; k++) {
            if (polynomial.terms[i].monomial.factors[k].exponent > HIGHEST_DEGREE) {
                return false;
            }
        }
    }
    return true;
}

/* Leaves the branch as it was, and returns false, if the result would be too large. */
static bool substitute_everywhere(const struct solver *solver, struct branch *branch,
                                  struct substitution substitution, size_t skipped) {
    struct algebra *algebra = solver->algebra;
    struct polynomial *results = NEW(algebra->arena, struct polynomial, branch->equation_count);
    for (size_t i = 0; i < branch->equation_count && results && !algebra->overflowed; i++) {
        if (i != skipped) {
            results[i] = polynomial_substitute(algebra, branch->equations[i], substitution.variable,
                                               substitution.numerator, substitution.denominator);
        }
        if (results[i].terms != branch->equations[i].terms) {
            results[i] = polynomial_normalise(algebra, results[i]);
            algebra->overflowed |= !degree_is_moderate(results[i]);
        }
    }
    const bool done = results && !algebra->overflowed;
    algebra->overflowed = false;
    if (done) {
        branch->equations = results;
    }
    return done;
}

static bool can_lie_in_range(const struct problem *problem, const struct branch *branch,
                             struct substitution substitution) {
    const struct interval range = branch->ranges[substitution.variable];
    const struct sign top = sign_of(problem, branch, substitution.numerator);
    const int direction =
        top.direction * sign_of(problem, branch, substitution.denominator).direction;
    const bool nonzero = top.strict || branch->assumptions[substitution.variable] == ASSUME_NONZERO;
    return !(nonzero && ((direction < 0 && range.lo >= 0) || (direction > 0 && range.hi <= 0)));
}

/* If x = c y z / d is not zero, neither are y and z. */
static void pass_on_nonzero(const struct problem *problem, struct branch *branch,
                            struct substitution substitution) {
    if (substitution.numerator.count != 1 ||
        !cannot_vanish(problem, branch, substitution.variable)) {
        return;
    }
    const struct monomial *monomial = &substitution.numerator.terms[0].monomial;
    for (size_t k = 0; k < monomial->count && monomial->factors[k].symbol < problem->n; k++) {
        branch->assumptions[monomial->factors[k].symbol] = ASSUME_NONZERO;
    }
}

static struct outcome eliminate(const struct solver *solver, struct branch *branch) {
    struct algebra *algebra = solver->algebra;
    const struct pivot pivot = choose_pivot(solver, branch);
    if (pivot.variable == NO_VARIABLE || pivot.doubtful != NO_VARIABLE) {
        return (struct outcome){pivot.variable == NO_VARIABLE ? SETTLED : SPLIT, pivot.doubtful};
    }
    const struct polynomial equation = branch->equations[pivot.equation];
    struct substitution substitution = {
        pivot.variable,
        polynomial_scale(algebra, polynomial_part(algebra, equation, pivot.variable, 0),
                         exact_negate(EXACT_ONE)),
        polynomial_part(algebra, equation, pivot.variable, EXPONENT_ONE)};
    if (substitution.denominator.count == 1 &&
        substitution.denominator.terms[0].monomial.count == 0) {
        const struct exact inverse =
            exact_divide(EXACT_ONE, substitution.denominator.terms[0].coefficient);
        substitution.numerator = polynomial_scale(algebra, substitution.numerator, inverse);
        substitution.denominator = polynomial_constant(algebra, EXACT_ONE);
    }
    if (!algebra->overflowed && !can_lie_in_range(solver->problem, branch, substitution)) {
        return (struct outcome){IMPOSSIBLE, NO_VARIABLE};
    }
    if (!substitute_everywhere(solver, branch, substitution, pivot.equation)) {
        return (struct outcome){SETTLED, NO_VARIABLE};
    }
    pass_on_nonzero(solver->problem, branch, substitution);
    branch->substitutions[branch->substitution_count++] = substitution;
    return (struct outcome){CHANGED, NO_VARIABLE};
}

static bool atom_is_constant(const struct problem *problem, const struct branch *branch,
                             size_t atom) {
    const struct interval range = branch->ranges[problem->n + atom];
    bool all_fixed = interval_is_bounded(range);
    for (size_t j = 0; j < problem->n; j++) {
        all_fixed &=
            !problem->atom_uses[atom * problem->n + j] || interval_is_zero(branch->ranges[j]);
    }
    return all_fixed || range.lo == range.hi;
}

static void fix_constant_atoms(const struct solver *solver, struct branch *branch) {
    const struct problem *problem = solver->problem;
    enclose_atoms(problem, branch->ranges);
    for (size_t k = 0; k < problem->expansion.atoms.count; k++) {
        const size_t symbol = problem->n + k;
        bool present = false;
        bool divides = false;
        for (size_t i = 0; i < branch->equation_count; i++) {
            const struct exponent_range exponents =
                polynomial_exponents(branch->equations[i], symbol);
            present |= exponents.highest > 0;
            divides |= exponents.lowest < 0;
        }
        if (present && !divides && atom_is_constant(problem, branch, k)) {
            const struct substitution constant = {
                symbol,
                polynomial_constant(solver->algebra, exact_within(branch->ranges[symbol], k)),
                polynomial_constant(solver->algebra, EXACT_ONE)};
            (void)substitute_everywhere(solver, branch, constant, SIZE_MAX);
        }
    }
}

static void assume_zero(const struct solver *solver, struct branch *branch, size_t variable) {
    branch->assumptions[variable] = ASSUME_ZERO;
    branch->ranges[variable] = interval_point(0);
    for (size_t i = 0; i < branch->equation_count; i++) {
        if (polynomial_exponents(branch->equations[i], variable).highest > 0) {
            branch->equations[i] =
                polynomial_part(solver->algebra, branch->equations[i], variable, 0);
        }
    }
    fix_constant_atoms(solver, branch);
}

static struct branch copy_branch(const struct solver *solver, const struct branch *branch) {
    struct arena *arena = solver->algebra->arena;
    struct branch copy = *branch;
    copy.equations = COPY(arena, struct polynomial, branch->equations, branch->equation_count);
    copy.assumptions = COPY(arena, enum assumption, branch->assumptions, solver->problem->n);
    copy.ranges = COPY(arena, struct interval, branch->ranges, symbol_count(solver->problem));
    return copy;
}

static bool may_go_on(const struct solver *solver, const struct branch *branch) {
    struct problem *problem = solver->problem;
    const size_t steps =
        1 + (solver->algebra->terms_made + branch->equation_count) / TERMS_PER_STEP;
    solver->algebra->terms_made = 0;
    problem->arena->failed |= solver->algebra->arena->failed;
    if (!problem->arena->failed && !budget_spend(&problem->budget, steps)) {
        findings_add(&problem->candidates, FOUND_PENDING, branch->ranges, problem->n,
                     problem->arena);
    }
    return !problem->arena->failed && problem->budget.status == ECOEPI_OK;
}

/* The substitutions are a stack that a branch shares with its descendants. */
static void solve_branch(const struct solver *solver, struct branch *branch) {
    struct arena *arena = solver->algebra->arena;
    solver->problem->branches++;
    while (may_go_on(solver, branch)) {
        struct outcome outcome = tidy(solver, branch);
        if (outcome.kind == SETTLED) {
            outcome = eliminate(solver, branch);
        }
        if (outcome.kind == SETTLED && !arena->failed) {
            search_remainder(solver->problem, branch, solver->algebra);
        }
        if (outcome.kind == SETTLED || outcome.kind == IMPOSSIBLE) {
            return;
        }
        if (outcome.kind == SPLIT) {
            const struct arena_block *mark = arena->newest;
            struct branch face = copy_branch(solver, branch);
            if (!arena->failed) {
                assume_zero(solver, &face, outcome.variable);
                solve_branch(solver, &face);
            }
            arena_release(arena, mark);
            branch->assumptions[outcome.variable] = ASSUME_NONZERO;
        }
    }
}

static void prepare_atoms(struct problem *problem) {
    const size_t count = problem->expansion.atoms.count;
    problem->atom_nodes = NEW(problem->arena, node_id, count);
    problem->atom_uses = NEW(problem->arena, bool, count * problem->n);
    for (size_t k = 0; k < count && !problem->arena->failed; k++) {
        SCRATCH_ARENA(scratch);
        problem->atom_nodes[k] = problem->expansion.atoms.items[k].node;
        const struct node_list order =
            graph_reachable(&problem->graph, &problem->atom_nodes[k], 1, &scratch);
        for (size_t i = 0; i < order.count; i++) {
            const struct node node = graph_node(&problem->graph, order.items[i]);
            problem->atom_uses[k * problem->n + (node.op == OP_VARIABLE ? node.index : 0)] |=
                node.op == OP_VARIABLE;
        }
        problem->arena->failed |= scratch.failed;
    }
    problem->atoms = enclosure_create(&problem->graph, problem->atom_nodes, count,
                                      problem->parameter_ranges, problem->arena);
}

void eliminate_and_search(struct problem *problem, struct algebra *algebra) {
    const size_t n = problem->n;
    const struct solver solver = {problem, algebra};
    prepare_atoms(problem);
    struct branch branch = {.equations = NEW(problem->arena, struct polynomial, n),
                            .equation_count = n,
                            .definition_count = problem->force_count,
                            .assumptions = NEW(problem->arena, enum assumption, n),
                            .ranges = NEW(problem->arena, struct interval, symbol_count(problem)),
                            .substitutions = NEW(problem->arena, struct substitution, n)};
    if (problem->arena->failed || algebra->arena->failed) {
        problem->arena->failed = true;
        return;
    }
    memcpy(branch.ranges, problem->domain, n * sizeof *branch.ranges);
    for (size_t i = 0; i < n; i++) {
        branch.equations[i] =
            clear_divisors(&problem->expansion, problem->expansion.polynomials[i], algebra);
    }
    fix_constant_atoms(&solver, &branch);
    solve_branch(&solver, &branch);
    problem->arena->failed |= algebra->arena->failed;
}
