#include "proof/touch.h"

#include "expr/derivative.h"
#include "numerics/newton.h"
#include "proof/algebra.h"

enum { MOST_SUBSET_VARIABLES = 6, NEWTON_STEPS = 40, GUESSED_DIGITS = 11 };

static bool vanishes(struct prover *prover, node_id node, const struct touch *touch,
                     const node_id *point, const struct interval *box, bool rounded) {
    bool everywhere_fixed = true;
    for (size_t i = 0; i < prover->n; i++) {
        if (touch->parts[i] != FREE) {
            node = substituted(prover, node, i, point[i]);
        }
        everywhere_fixed &= touch->parts[i] != FREE;
    }
    if (everywhere_fixed && rounded) {
        const struct interval value = range_on(prover, node, box);
        return interval_contains(value, 0) && interval_is_bounded(value);
    }
    return numerator_of(prover, node, box, rounded).polynomial.count == 0;
}

/* Of the variables that are not pinned, those in `subset` are curved. */
static bool try_subset(struct prover *prover, node_id node, const node_id *slopes,
                       struct touch *touch, const node_id *point,
                       const struct inequality *inequality, uint64_t subset, bool rounded) {
    const struct interval *box = inequality->box;
    touch->curved = 0;
    for (size_t i = 0; i < prover->n; i++) {
        const bool curved = i >= MOST_SUBSET_VARIABLES || (subset >> i & 1U);
        touch->parts[i] = touch->parts[i] == PINNED ? PINNED : (enum part)(curved ? CURVED : FREE);
        touch->curved += touch->parts[i] == CURVED;
    }
    const bool may_touch = inequality->anchor || inequality->relation == NOT_BELOW_ZERO;
    const bool clear = touch->curved == prover->n && range_on(prover, node, touch->hull).lo > 0;
    bool holds = clear || (may_touch && vanishes(prover, node, touch, point, box, rounded));
    for (size_t i = 0; i < prover->n && holds; i++) {
        holds =
            touch->parts[i] != CURVED || vanishes(prover, slopes[i], touch, point, box, rounded);
    }
    return holds;
}

struct touch touch_at(struct prover *prover, node_id node, const struct inequality *inequality,
                      const struct exact *point, bool rounded) {
    const size_t n = prover->n;
    struct touch touch = {.parts = NEW(prover->arena, enum part, n),
                          .hull = NEW(prover->arena, struct interval, n),
                          .matrix = NEW(prover->arena, struct interval, n * n)};
    node_id *nodes = NEW(prover->arena, node_id, n);
    const node_id *slopes = graph_jacobian(&prover->graph, &node, 1, n);
    const node_id *hessian = slopes ? graph_jacobian(&prover->graph, slopes, n, n) : NULL;
    if (!hessian || !point) {
        return touch;
    }
    for (size_t i = 0; i < n; i++) {
        nodes[i] = bring_in(prover, point[i]);
        touch.hull[i] = point[i].range;
    }
    for (size_t i = 0; i < n; i++) {
        const bool on_edge = interval_contains(point[i].range, inequality->box[i].lo) ||
                             interval_contains(point[i].range, inequality->box[i].hi);
        touch.parts[i] = on_edge && !interval_contains(range_on(prover, slopes[i], touch.hull), 0)
                             ? PINNED
                             : CURVED;
    }

    /* Subsets come before their supersets. A strict sign leaves no variable free. */
    const uint64_t all = (UINT64_C(1) << size_min(n, MOST_SUBSET_VARIABLES)) - 1;
    for (uint64_t subset = inequality->relation == ABOVE_ZERO ? all : 0;
         subset <= all && !touch.point; subset++) {
        touch.point = try_subset(prover, node, slopes, &touch, nodes, inequality, subset, rounded)
                          ? point
                          : NULL;
    }
    node_id *entries = NEW(prover->arena, node_id, n * n + n);
    size_t count = 0;
    for (size_t k = 0; entries && k < n * n + n; k++) {
        entries[count] = k < n * n ? hessian[k] : slopes[k % n];
        count += touch.parts[k % n] == CURVED && (k >= n * n || touch.parts[k / n] == CURVED);
    }
    touch.hessian = enclosure_of(prover, entries, count);
    if (prover->arena->failed) {
        touch.point = NULL;
    }
    return touch;
}

/* Gaussian elimination on intervals: every pivot must be positive. The slopes come last among the
 * outputs, so that a kink, whose Hessian looks harmless, shows as a jump. */
bool touch_covers(const struct touch *touch, const struct interval *box, size_t n) {
    const size_t m = touch->curved;
    for (size_t i = 0; i < n; i++) {
        if (!touch->point ||
            (touch->parts[i] == PINNED && !interval_within(box[i], touch->point[i].range))) {
            return false;
        }
        touch->hull[i] =
            touch->parts[i] == CURVED ? interval_hull(box[i], touch->point[i].range) : box[i];
    }
    enclose(&touch->hessian, touch->hull);
    struct interval *a = touch->matrix;
    for (size_t k = 0; k < m * m; k++) {
        a[k] = enclosed(&touch->hessian, k);
    }
    for (size_t k = 0; k < m; k++) {
        if (!(a[k * m + k].lo > 0)) {
            return false;
        }
        for (size_t i = k + 1; i < m; i++) {
            const struct interval factor = interval_divide(a[i * m + k], a[k * m + k]);
            for (size_t j = k + 1; j < m; j++) {
                a[i * m + j] =
                    interval_subtract(a[i * m + j], interval_multiply(factor, a[k * m + j]));
            }
        }
    }
    return enclosure_is_continuous(&touch->hessian, m * m + m);
}

const struct exact *guess_touch(struct prover *prover, node_id node, const struct interval *box) {
    const size_t n = prover->n;
    const node_id *slopes = graph_jacobian(&prover->graph, &node, 1, n);
    const node_id *hessian = slopes ? graph_jacobian(&prover->graph, slopes, n, n) : NULL;
    const struct enclosure first = enclosure_of(prover, slopes, n);
    const struct enclosure second = enclosure_of(prover, hessian, n * n);
    struct newton newton = newton_allocate(prover->arena, n);
    struct interval *at = copy_box(prover, box);
    struct exact *point = NEW(prover->arena, struct exact, n);
    double *state = NEW(prover->arena, double, n);
    if (prover->arena->failed) {
        return NULL;
    }
    for (size_t i = 0; i < n; i++) {
        state[i] = interval_contains(box[i], 0) ? 0 : split_point(box[i]);
    }
    for (size_t step = 0; step < NEWTON_STEPS; step++) {
        for (size_t i = 0; i < n; i++) {
            at[i] = interval_point(state[i]);
        }
        enclose(&first, at);
        enclose(&second, at);
        for (size_t k = 0; k < n * n; k++) {
            newton.jacobian[k] = interval_middle(enclosed(&second, k));
            newton.residual[k % n] = interval_middle(enclosed(&first, k % n));
        }
        if (newton_step(&newton, n, n, state)) {
            (void)newton_advance(&newton, n, state);
        }
    }
    for (size_t i = 0; i < n; i++) {
        double size = 0;
        (void)number_scan(number_format(fabs(state[i]), GUESSED_DIGITS).text, &size);
        point[i] = exact_from(size < SMALLEST_MAGNITUDE ? 0 : copysign(size, state[i]));
    }
    return point;
}
