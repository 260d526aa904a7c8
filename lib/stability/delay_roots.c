/* The roots of det(z I - A_0 - sum A_k exp(-z lag_k)). Chebyshev collocation of the generator
 * (Breda, Maset and Vermiglio 2005) gives candidates, and Newton's method confirms and polishes
 * them. A bound on the size of the roots sets the number of nodes, so that none is missed. */
#include "stability/delay_roots.h"

#include "expr/derivative.h"
#include "expr/guards.h"
#include "numerics/eigen.h"

#include <float.h>

enum {
    FEWEST_NODES = 14,
    LARGEST_MATRIX = 900,
    LARGEST_OPTIONAL_MATRIX = 200,

    NEWTON_STEPS = 12,
    BOUND_STEPS = 30
};

/* Nodes per unit of |z| times the longest lag; half of one is the least that resolves exp(z s). */
static const double NODE_DENSITY = 0.65;

/* A candidate is real if Newton's first step is below this share of its size. */
static const double CONFIRMED = 1e-4;

/* With lags this short beside the rates, the lag-free eigenvalues are the better candidates. */
static const double SHORT_LAG = 1e-6;
static const double ON_AXIS = 1e-13;

struct linearisation {
    size_t n, terms; /* term 0 has no lag */
    double time, *matrices, *lags, longest;
    size_t *delayed, delayed_count; /* the variables whose past matters */
    struct eigen eigen;
    struct lu lu; /* of the complex characteristic matrix, in real form */
    double *slope, *column, *bound;
    struct arena *arena;
    ecoepi_error *error;
};

static void fill_terms(struct linearisation *l, const struct totals *totals,
                       const struct definition *definition, const double *values, double *full) {
    const size_t n = definition->summary.variable_count;
    const size_t columns = definition_input_count(definition);
    for (size_t k = 0; k < l->terms; k++) {
        for (size_t i = 0; i < n * n; i++) {
            const bool delayed = k > 0 && i % n == definition->delays.items[k - 1].variable;
            full[i] = k == 0 ? values[i / n * columns + i % n] : 0;
            if (delayed) {
                full[i] = values[i / n * columns + n + INPUT_FIRST_DELAY + k - 1];
            }
        }
        reduce_matrix(totals, n, full, false, l->matrices + k * l->n * l->n);
        l->lags[k] = k > 0 ? values[n * columns + k - 1] : 0;
    }
    for (size_t j = 0; j < l->n; j++) {
        bool matters = false;
        for (size_t row = 0; row < l->terms * l->n; row++) {
            if (l->lags[row / l->n] > 0 && l->matrices[row * l->n + j] != 0) {
                matters = true;
                l->longest = greater(l->longest, l->lags[row / l->n]);
            }
        }
        l->delayed[l->delayed_count] = j;
        l->delayed_count += matters;
    }
}

/* A lag that depends on the state counts as constant: its own change is of second order. */
static ecoepi_status linearise(struct linearisation *l, const struct totals *totals,
                               const ecoepi_model *model, const double *state) {
    const struct definition *definition = model->definition;
    const struct delay_list delays = definition->delays;
    const size_t n = model->summary.variable_count;
    const size_t columns = definition_input_count(definition);
    struct arena *arena = l->arena;
    struct graph graph;
    l->n = n - totals->count;
    l->terms = delays.count + 1;
    l->matrices = NEW(arena, double, l->terms * l->n * l->n);
    l->lags = NEW(arena, double, l->terms);
    l->delayed = NEW(arena, size_t, l->n);
    l->eigen = eigen_allocate(arena, l->n);
    l->lu = lu_allocate(arena, 2 * l->n);
    l->slope = NEW(arena, double, 2 * l->n * l->n);
    l->column = NEW(arena, double, 2 * l->n);
    l->bound = NEW(arena, double, n *n);
    double *inputs = NEW(arena, double, columns);
    double *values = NEW(arena, double, n *columns + delays.count);
    node_id *roots = NEW(arena, node_id, n * columns + delays.count);
    const node_id *entries = graph_clone(&graph, &definition->graph, arena)
                                 ? graph_jacobian(&graph, definition->rates, n, columns)
                                 : NULL;
    if (!entries) {
        return OUT_OF_MEMORY(l->error);
    }
    memcpy(roots, entries, n * columns * sizeof *roots);
    face_inward(&graph, roots, n * columns, columns, n + INPUT_TIME);
    memcpy(inputs, state, n * sizeof *state);
    inputs[n + INPUT_TIME] = l->time;
    for (size_t k = 0; k < delays.count; k++) {
        roots[n * columns + k] = delays.items[k].lag;
        inputs[n + INPUT_FIRST_DELAY + k] = state[delays.items[k].variable];
    }
    const struct evaluator evaluator =
        evaluator_create(&graph, roots, n * columns + delays.count, model->values, arena);
    if (arena->failed) {
        return OUT_OF_MEMORY(l->error);
    }
    evaluate(&evaluator, inputs, values);
    for (size_t k = 0; k < delays.count; k++) {
        if (!(values[n * columns + k] >= 0) || isinf(values[n * columns + k])) {
            return FAIL(l->error, ECOEPI_BAD_LAG,
                        "the lag of '%s' is %s at an equilibrium; a lag must not be negative",
                        model->summary.variable_names[delays.items[k].variable],
                        SHOWN(values[n * columns + k]));
        }
    }
    if (!require_finite(values, n * columns, "", NULL)) {
        fill_terms(l, totals, definition, values, l->bound);
    }
    return ECOEPI_OK;
}

/* Whether no root right of `edge` can be this far from it. Each row of the characteristic matrix
 * is divided by the least size of its diagonal entry; the rest must then be a contraction. */
static bool excludes(struct linearisation *l, double edge, double radius) {
    const size_t n = l->n;
    for (size_t i = 0; i < n * n; i++) {
        const double diagonal = l->matrices[i / n * (n + 1)] - edge;
        double size = i % (n + 1) ? fabs(l->matrices[i]) : greater(diagonal, 0);
        for (size_t k = 1; k < l->terms; k++) {
            size += l->matrices[k * n * n + i] != 0
                        ? fabs(l->matrices[k * n * n + i]) * exp(-edge * l->lags[k])
                        : 0;
        }
        l->bound[i] = size / hypot(radius, lesser(diagonal, 0));
    }
    return eigen_solve(&l->eigen, l->bound, NULL) == ECOEPI_OK && l->eigen.values[0].re < 1;
}

/* In units of the longest lag, how large a root right of `edge` can be. */
static double root_bound(struct linearisation *l, double edge) {
    double radius = 1;
    for (size_t k = 0; k < 4 * (size_t)BOUND_STEPS && !excludes(l, edge, radius / l->longest);
         k++) {
        radius *= 1.25;
    }
    return radius + fabs(edge) * l->longest;
}

static size_t matrix_size(const struct linearisation *l, double bound) {
    return l->n + l->delayed_count * (size_t)lesser(FEWEST_NODES + NODE_DENSITY * bound, 1e6);
}

static double node_time(const struct linearisation *l, size_t node, size_t nodes) {
    return l->longest * (cos(PI * (double)node / (double)nodes) - 1) / 2;
}

static double node_weight(size_t node, size_t nodes) {
    return (node % 2 ? -1 : 1) * (node == 0 || node == nodes ? 0.5 : 1);
}

/* Node 0 is the present. */
static size_t unknown_index(const struct linearisation *l, size_t delayed, size_t node,
                            size_t nodes) {
    return node == 0 ? l->delayed[delayed] : l->n + delayed * nodes + node - 1;
}

static void add_lagged_term(const struct linearisation *l, size_t term, size_t nodes, size_t size,
                            double *matrix) {
    const double *entries = l->matrices + term * l->n * l->n;
    const double nearest = DBL_EPSILON * DBL_EPSILON * l->longest;
    double total = 0;
    for (size_t pass = 0; pass < 2; pass++) {
        for (size_t node = 0; node <= nodes; node++) {
            const double distance = -l->lags[term] - node_time(l, node, nodes);
            const double share = node_weight(node, nodes) / (distance != 0 ? distance : nearest);
            total += pass == 0 ? share : 0;
            for (size_t k = 0; pass == 1 && k < l->n * l->delayed_count; k++) {
                const size_t row = k / l->delayed_count;
                const size_t delayed = k % l->delayed_count;
                matrix[row * size + unknown_index(l, delayed, node, nodes)] +=
                    entries[row * l->n + l->delayed[delayed]] * share / total;
            }
        }
    }
}

static void collocate(const struct linearisation *l, size_t size, double *matrix) {
    const size_t nodes = (size - l->n) / l->delayed_count;
    for (size_t term = 0; term < l->terms; term++) {
        if (l->lags[term] > 0 && nodes > 0) {
            add_lagged_term(l, term, nodes, size, matrix);
        }
        for (size_t i = 0; (l->lags[term] == 0 || nodes == 0) && i < l->n * l->n; i++) {
            matrix[i / l->n * size + i % l->n] += l->matrices[term * l->n * l->n + i];
        }
    }
    for (size_t k = 0; k < l->delayed_count * nodes; k++) {
        const size_t node = k % nodes + 1;
        const size_t row = unknown_index(l, k / nodes, node, nodes);
        for (size_t other = 0; other <= nodes; other++) {
            if (other != node) {
                const double entry = node_weight(other, nodes) / node_weight(node, nodes) /
                                     (node_time(l, node, nodes) - node_time(l, other, nodes));
                matrix[row * size + unknown_index(l, k / nodes, other, nodes)] = entry;
                matrix[row * size + row] -= entry;
            }
        }
    }
}

static void fill_characteristic(const struct linearisation *l, ecoepi_complex z) {
    const size_t n = l->n;
    double *real_form = l->lu.factors;
    for (size_t i = 0; i < n * n; i++) {
        const bool diagonal = i % (n + 1) == 0;
        ecoepi_complex value = {diagonal * z.re, diagonal * z.im};
        ecoepi_complex slope = {diagonal, 0};
        for (size_t k = 0; k < l->terms; k++) {
            const double entry = l->matrices[k * n * n + i];
            const double size = entry != 0 ? entry * exp(-z.re * l->lags[k]) : 0;
            const ecoepi_complex term = {size * cos(z.im * l->lags[k]),
                                         -size * sin(z.im * l->lags[k])};
            value = (ecoepi_complex){value.re - term.re, value.im - term.im};
            slope =
                (ecoepi_complex){slope.re + l->lags[k] * term.re, slope.im + l->lags[k] * term.im};
        }
        const size_t at = i / n * 2 * n + i % n;
        real_form[at] = real_form[at + 2 * n * n + n] = value.re;
        real_form[at + 2 * n * n] = value.im;
        real_form[at + n] = -value.im;
        l->slope[i % n * 2 * n + i / n] = slope.re;
        l->slope[i % n * 2 * n + n + i / n] = slope.im;
    }
}

/* Newton's step on the determinant is 1 / trace(M^-1 M'). */
static ecoepi_complex newton_correction(struct linearisation *l, ecoepi_complex z) {
    fill_characteristic(l, z);
    if (require_finite(l->lu.factors, 4 * l->n * l->n, "", NULL)) {
        return (ecoepi_complex){NAN, NAN};
    }
    if (!lu_factor(&l->lu)) {
        return (ecoepi_complex){0, 0};
    }
    ecoepi_complex trace = {0, 0};
    for (size_t j = 0; j < l->n; j++) {
        memcpy(l->column, l->slope + j * 2 * l->n, 2 * l->n * sizeof *l->column);
        lu_solve(&l->lu, l->column);
        trace = (ecoepi_complex){trace.re + l->column[j], trace.im + l->column[l->n + j]};
    }
    const double size = hypot(trace.re, trace.im);
    return isinf(size) ? (ecoepi_complex){0, 0}
                       : (ecoepi_complex){trace.re / size / size, -trace.im / size / size};
}

static bool confirm(struct linearisation *l, ecoepi_complex *z) {
    double allowed = CONFIRMED * (hypot(z->re, z->im) + 1 / l->longest);
    for (size_t k = 0; k < NEWTON_STEPS; k++) {
        const ecoepi_complex step = newton_correction(l, *z);
        if (!(hypot(step.re, step.im) < allowed)) {
            return k > 0;
        }
        allowed = hypot(step.re, step.im);
        *z = (ecoepi_complex){z->re - step.re, z->im == 0 ? 0 : fabs(z->im - step.im)};
    }
    return true;
}

static void insert_root(struct roots *roots, ecoepi_complex z, struct arena *arena) {
    const size_t added = z.im > 0 ? 2 : 1;
    size_t at = roots->count;
    if (fabs(z.re) <= ON_AXIS * z.im) {
        z.re = 0;
    }
    if (RESERVE(arena, *roots, added)) {
        for (; at > 0 && roots->items[at - 1].re < z.re; at--) {
            roots->items[at - 1 + added] = roots->items[at - 1];
        }
        roots->items[at + added - 1] = (ecoepi_complex){z.re, -z.im};
        roots->items[at] = z;
        roots->count += added;
    }
}

static ecoepi_status solve_at_size(struct linearisation *l, size_t size, size_t wanted,
                                   struct roots *roots, struct arena *arena) {
    SCRATCH_ARENA(scratch);
    struct eigen eigen = eigen_allocate(&scratch, size);
    double *matrix = NEW(&scratch, double, size *size);
    if (scratch.failed) {
        return OUT_OF_MEMORY(l->error);
    }
    collocate(l, size, matrix);
    TRY(eigen_solve(&eigen, matrix, l->error));
    roots->count = 0;
    for (size_t i = 0;
         i < size && (roots->count < wanted || roots->items[roots->count - 1].re >= 0); i++) {
        ecoepi_complex z = {eigen.values[i].re, eigen.values[i].im};
        if (z.im >= 0 && confirm(l, &z)) {
            insert_root(roots, z, arena);
        }
    }
    return arena->failed ? OUT_OF_MEMORY(l->error) : ECOEPI_OK;
}

/* Drops the roots so far left that others might lie between them, but never the first. */
static ecoepi_status list_further(struct linearisation *l, size_t size, size_t wanted,
                                  struct roots *roots, struct arena *arena) {
    size_t needed = 0;
    while (roots->count > 0 && roots->items[roots->count - 1].re < 0) {
        const ecoepi_complex last = roots->items[roots->count - 1];
        const size_t fewer = roots->count - (last.im != 0 ? 2 : 1);
        needed = matrix_size(l, root_bound(l, last.re));
        if (needed <= size_max(size, LARGEST_OPTIONAL_MATRIX) || fewer == 0) {
            break;
        }
        wanted = roots->count = fewer;
        needed = 0;
    }
    needed = size_min(needed, l->n + (LARGEST_MATRIX - size_min(l->n, LARGEST_MATRIX)) /
                                         l->delayed_count * l->delayed_count);
    return needed > size ? solve_at_size(l, needed, size_min(wanted, roots->count), roots, arena)
                         : ECOEPI_OK;
}

ecoepi_status find_delay_roots(const struct totals *totals, const ecoepi_model *model, double t,
                               const double *state, size_t wanted, struct roots *roots,
                               struct arena *arena, ecoepi_error *error) {
    SCRATCH_ARENA(scratch);
    struct linearisation l = {.time = t, .arena = &scratch, .error = error};
    *roots = (struct roots){0};
    TRY(linearise(&l, totals, model, state));
    if (l.delayed_count == 0) {
        return ECOEPI_OK;
    }
    double fastest = 0;
    for (size_t i = 0; i < l.terms * l.n * l.n; i++) {
        fastest = greater(fastest, fabs(l.matrices[i]));
    }
    if (fastest * l.longest < SHORT_LAG) {
        return solve_at_size(&l, l.n, l.n, roots, arena);
    }
    const size_t size = matrix_size(&l, root_bound(&l, 0));
    const bool thorough = wanted > 0;
    if (size > (thorough ? LARGEST_MATRIX : LARGEST_OPTIONAL_MATRIX)) {
        return FAIL(error, ECOEPI_TOO_LARGE,
                    "the lag %s is so long beside the rates that the characteristic roots need a "
                    "matrix of %zu rows; the limit is %d",
                    SHOWN(l.longest), size, LARGEST_MATRIX);
    }
    TRY(solve_at_size(&l, size, size_max(wanted, 1), roots, arena));
    if (roots->count == 0) {
        return FAIL(error, ECOEPI_NO_CONVERGENCE, "no characteristic root could be confirmed");
    }
    return thorough ? list_further(&l, size, wanted, roots, arena) : ECOEPI_OK;
}

/* No root lies further right than the leading eigenvalue of the comparison matrix, if that is
 * negative. */
ecoepi_status is_stable_for_all_lags(const ecoepi_model *model, double t, const double *state,
                                     bool *stable, ecoepi_error *error) {
    const struct totals no_totals = {0};
    SCRATCH_ARENA(scratch);
    struct linearisation l = {.time = t, .arena = &scratch, .error = error};
    TRY(linearise(&l, &no_totals, model, state));
    const size_t n = model->summary.variable_count;
    const size_t size = n * n;
    double *comparison = NEW(&scratch, double, size);
    struct eigen eigen = eigen_allocate(&scratch, l.n);
    if (scratch.failed) {
        return OUT_OF_MEMORY(error);
    }
    for (size_t term = 0; term < l.terms; term++) {
        for (size_t k = 0; k < size; k++) {
            const double entry = l.matrices[term * size + k];
            const bool is_damping = term == 0 && k % (n + 1) == 0;
            comparison[k] += is_damping ? entry : fabs(entry);
        }
    }
    TRY(eigen_solve(&eigen, comparison, error));
    *stable = eigen.values[0].re < 0;
    return ECOEPI_OK;
}
