/* The error norm is that of DOP853, whose estimate is tempered by a coarser one that the other
 * methods leave at zero. The next length follows Gustafsson's (1994) predictive rule. */
#include "integrate/assessment.h"

#include <float.h>

static const double SAFETY = 0.75;

/* Squared errors beyond 2 to this power, or below its reciprocal, are all alike. */
static const double FARTHEST_ERROR = 100;
enum { SQUARINGS = 4 };

/* The prediction shortens a step by this factor at most. */
static const double STEEPEST_TREND = 0.7;

/* A variable that can change sign is held to the tolerance down to this share of its own peak, and
 * of the largest one, below which it may be mere rounding. */
static const double SHARE_OF_PEAK = 1e-3;
static const double SHARE_OF_LARGEST = 1e-8;

struct entries {
    node_id of[STEP_VECTORS];
};

static node_id with(struct graph *g, enum op op, double a, node_id b) {
    return graph_binary(g, op, graph_constant(g, a), b);
}

static node_id size_of(struct graph *g, node_id a) {
    return graph_unary(g, OP_ABS, a);
}

static node_id larger(struct graph *g, node_id a, node_id b) {
    return graph_binary(g, OP_MAX, a, b);
}

static node_id allowed_error(struct graph *g, uint8_t kind, const struct entries *x) {
    const node_id rtol = graph_parameter(g, ASSESS_RTOL);
    const node_id atol = graph_parameter(g, ASSESS_ATOL);
    const node_id seen = graph_variable(g, STEP_LARGEST);
    const node_id largest = graph_apply(g, OP_SELECT, seen, seen, NODE_ONE);
    const node_id size = larger(g, size_of(g, x->of[STEP_START]), size_of(g, x->of[STEP_END]));
    if (kind == LOGARITHMIC) {
        return graph_add(g, rtol, with(g, OP_MULTIPLY, 8 * DBL_EPSILON, size));
    }
    node_id floor = graph_apply(g, OP_SELECT, x->of[STEP_START], x->of[STEP_FLOORS],
                                with(g, OP_MULTIPLY, SHARE_AT_BIRTH, largest));
    if (kind == SIGNED) {
        floor = larger(g, with(g, OP_MULTIPLY, SHARE_OF_PEAK, x->of[STEP_PEAKS]),
                       with(g, OP_MULTIPLY, SHARE_OF_LARGEST, largest));
        floor = graph_apply(g, OP_SELECT, atol, graph_divide(g, atol, rtol), floor);
    }
    return with(g, OP_MAX, DBL_MIN, graph_multiply(g, rtol, larger(g, size, floor)));
}

/* A tiny population that is fed anew grows so fast that the rounding of the time shows in it. Its
 * logarithm then ends a step with a rate below one over the length. An implicit step that has stuck
 * at the start keeps a higher one, which must not excuse it. */
static node_id rounding_of_time(struct graph *g, uint8_t kind, bool implicit,
                                const struct entries *x) {
    const node_id small =
        graph_constant(g, kind == LOGARITHMIC ? log(SMALL_POPULATION) : SMALL_POPULATION);
    const node_id rounding =
        with(g, OP_MULTIPLY, 4 * DBL_EPSILON, size_of(g, graph_variable(g, STEP_TIME)));
    node_id growth =
        with(g, OP_MAX, 0, graph_binary(g, OP_MIN, x->of[STEP_STAGES], x->of[STEP_END_RATES]));
    if (implicit && kind == LOGARITHMIC) {
        growth =
            graph_binary(g, OP_MIN, growth, with(g, OP_DIVIDE, 1, graph_variable(g, STEP_LENGTH)));
    }
    return graph_apply(g, OP_SELECT, graph_binary(g, OP_LESS, x->of[STEP_START], small),
                       graph_multiply(g, rounding, growth), NODE_ZERO);
}

static node_id is_unusual(struct graph *g, uint8_t kind, const struct entries *x) {
    const node_id end = x->of[STEP_END];
    if (kind == LOGARITHMIC) {
        return graph_add(g, with(g, OP_LESS, LARGEST_STORED_LOGARITHM, end),
                         with(g, OP_LESS, LARGEST_PROBE, size_of(g, x->of[STEP_PROBE])));
    }
    const node_id low =
        with(g, OP_MAX, SMALL_POPULATION, with(g, OP_MULTIPLY, CRASH, x->of[STEP_PEAKS]));
    return kind == POSITIVE
               ? graph_binary(g, OP_LESS, end, graph_binary(g, OP_MIN, low, x->of[STEP_START]))
               : NODE_ZERO;
}

/* Within 0.09 of 1024 + log2(a): the exponent's bits, and the mantissa as a straight line. */
static node_id rough_logarithm(struct graph *g, node_id a) {
    const node_id exponent = with(g, OP_BIT_OR, 0x1p52, graph_unary(g, OP_FROM_EXPONENT, a));
    const node_id fraction = with(g, OP_BIT_AND, double_of((UINT64_C(1) << MANTISSA_BITS) - 1), a);
    return graph_add(g, with(g, OP_ADD, -0x1p52, exponent), with(g, OP_BIT_OR, 1, fraction));
}

/* The error, fine / sqrt(both), to the power -1 / order. Each step waits for this, so it is rough
 * and quick: within a few percent for factors from 1/2 to 2. */
static node_id ideal_factor(struct graph *g, node_id fine, node_id both, unsigned order) {
    const node_id logarithm = graph_subtract(g, with(g, OP_MULTIPLY, 2, rough_logarithm(g, fine)),
                                             with(g, OP_ADD, 1024, rough_logarithm(g, both)));
    const node_id bounded =
        with(g, OP_MAX, -FARTHEST_ERROR, with(g, OP_MIN, FARTHEST_ERROR, logarithm));
    const double slope = -ldexp(log(2) / 2, -SQUARINGS) / greater(order, 3);
    node_id factor = with(g, OP_ADD, 1, with(g, OP_MULTIPLY, slope, bounded));
    for (size_t k = 0; k < SQUARINGS; k++) {
        factor = graph_multiply(g, factor, factor);
    }
    return factor;
}

static void propose(struct graph *g, node_id squared, node_id factor, node_id *results) {
    const node_id length = graph_variable(g, STEP_LENGTH);
    const node_id ideal = graph_multiply(g, length, factor);
    const node_id trend =
        graph_multiply(g, ideal, graph_divide(g, NODE_ONE, graph_variable(g, STEP_IDEAL)));
    const node_id caution = graph_apply(g, OP_SELECT, with(g, OP_LESS, 1, squared), NODE_ONE,
                                        with(g, OP_MAX, STEEPEST_TREND, with(g, OP_MIN, 1, trend)));
    const node_id wanted = graph_multiply(g, with(g, OP_MULTIPLY, SAFETY, ideal), caution);
    results[STEP_NEW_IDEAL] = ideal;
    results[STEP_PROPOSAL] =
        graph_binary(g, OP_MIN, larger(g, wanted, with(g, OP_MULTIPLY, MOST_SHRINKING, length)),
                     graph_multiply(g, length, graph_variable(g, STEP_GROWTH)));
}

void build_assessment(struct graph *graph, size_t n, const uint8_t *kinds, ecoepi_method method,
                      bool reads_time, node_id *results) {
    struct graph *g = graph;
    struct entries sums = {{0}};
    node_id unusual = NODE_ZERO;
    node_id largest = graph_variable(g, STEP_LARGEST);
    for (size_t i = 0; i < n; i++) {
        struct entries x;
        for (size_t vector = 0; vector < STEP_VECTORS; vector++) {
            const bool inner_stage = vector > STEP_STAGES && vector < STEP_END;
            x.of[vector] = inner_stage ? NODE_ZERO : graph_variable(g, step_offset(n, vector) + i);
        }
        node_id allowed = allowed_error(g, kinds[i], &x);
        if (reads_time && kinds[i] != SIGNED) {
            allowed = graph_add(g, allowed, rounding_of_time(g, kinds[i], is_implicit(method), &x));
        }
        results[step_offset(n, STEP_ALLOWED) + i] = allowed;
        const node_id weight = graph_divide(g, NODE_ONE, allowed);
        for (size_t vector = STEP_ERROR; vector <= STEP_PROBE_RATES; vector++) {
            const node_id scaled = graph_multiply(g, x.of[vector], weight);
            sums.of[vector] = graph_add(g, sums.of[vector],
                                        vector < STEP_PROBE ? graph_multiply(g, scaled, scaled)
                                                            : size_of(g, scaled));
        }
        const node_id peak = kinds[i] == LOGARITHMIC
                                 ? x.of[STEP_PEAKS]
                                 : larger(g, x.of[STEP_PEAKS], size_of(g, x.of[STEP_END]));
        results[step_offset(n, STEP_NEW_PEAKS) + i] = peak;
        largest = larger(g, largest, peak);
        sums.of[STEP_END] =
            graph_add(g, sums.of[STEP_END], graph_add(g, x.of[STEP_END], x.of[STEP_END_RATES]));
        unusual = graph_add(g, unusual, is_unusual(g, kinds[i], &x));
    }
    const node_id fine = sums.of[STEP_ERROR];
    const node_id both = graph_add(g, with(g, OP_ADD, DBL_MIN, fine),
                                   with(g, OP_MULTIPLY, 0.01, sums.of[STEP_COARSE_ERROR]));
    const node_id squared = graph_divide(g, graph_multiply(g, fine, fine), both);
    const node_id total = size_of(g, graph_add(g, sums.of[STEP_END], graph_add(g, squared, both)));
    const node_id finite = graph_binary(g, OP_LESS, total, graph_constant(g, INFINITY));
    results[STEP_SQUARED_ERROR] = squared;
    results[STEP_NEW_LARGEST] = largest;
    results[STEP_UNUSUAL] = graph_add(g, unusual, graph_subtract(g, NODE_ONE, finite));
    results[STEP_STIFFNESS] = graph_divide(
        g, graph_multiply(g, graph_variable(g, STEP_LENGTH), sums.of[STEP_PROBE_RATES]),
        sums.of[STEP_PROBE]);
    propose(g, squared, ideal_factor(g, fine, both, METHODS[method].error_order), results);
}
