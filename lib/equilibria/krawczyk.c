/* Krawczyk's operator (1969), with Rump's epsilon-inflation so that a root on the edge of a box is
 * proved too. With m the centre of X and C near the inverse of the Jacobian J(X), every root in X
 * lies in K = m - C f(m) + (I - C J(X))(X - m); if K is inside X, there is exactly one. */
#include "equilibria/krawczyk.h"

#include "expr/derivative.h"

#include <float.h>

enum { INFLATIONS = 8, TIGHTENINGS = 30, VECTORS = 4, OPERATIONS_PER_STEP = 1500 };

static const double INFLATION = 0.0625;

/* Covers underflow in the plain sums below; the least inflation is far above it. */
static const double UNDERFLOW_ALLOWANCE = 1e-290;
static const double LEAST_INFLATION = 1e-200;

/* A box is at the level of rounding when f varies over it by no more than this many errors. */
static const double ROUNDING_MULTIPLE = 4;
static const double PROMISING_CONTRACTION = 0.2;

struct system system_create(struct graph *graph, const node_id *outputs, size_t output_count,
                            struct system shape, const struct interval *parameters) {
    struct arena *arena = graph->arena;
    struct system s = shape;
    const size_t n = s.unknowns;
    const node_id *entries = graph_jacobian(graph, outputs, s.equations, n);
    if (!entries) {
        return s;
    }
    s.values = enclosure_create(graph, outputs, output_count, parameters, arena);
    s.jacobian = enclosure_create(graph, entries, s.equations * n, parameters, arena);
    s.cost =
        1 + (n * n * n + 20 * (s.values.tape.count + s.jacobian.tape.count)) / OPERATIONS_PER_STEP;
    s.allowed = NEW(arena, struct interval, output_count);
    s.trial = NEW(arena, struct interval, 4 * s.sides);
    s.idle = NEW(arena, bool, n);
    s.middle = NEW(arena, double, (4 * n + VECTORS) * n);
    s.lu = lu_allocate(arena, n);
    if (!arena->failed) {
        s.image = s.trial + s.sides;
        s.centre = s.image + s.sides;
        s.residual = s.centre + s.sides;
        s.radius = s.middle + n * n;
        s.inverse = s.radius + n * n;
        s.contraction = s.inverse + n * n;
        s.vectors = s.contraction + n * n;
    }
    return s;
}

static double radius_about(struct interval a, double centre) {
    return greater(sum_up(a.hi, -centre), sum_up(centre, -a.lo));
}

static void inflate(const struct system *s, const struct interval *box) {
    for (size_t i = 0; i < s->sides; i++) {
        const double margin = INFLATION * interval_width(box[i]) +
                              2 * DBL_EPSILON * interval_magnitude(box[i]) + LEAST_INFLATION;
        const bool fixed = i >= s->unknowns || s->idle[i];
        s->trial[i] = fixed ? box[i] : (struct interval){box[i].lo - margin, box[i].hi + margin};
    }
}

/* Inflates the box into `trial`, except for variables that rest on an invariant face. */
static void choose_trial(const struct system *s, const struct interval *box) {
    for (size_t i = 0; i < s->unknowns; i++) {
        s->idle[i] = interval_is_zero(box[i]);
    }
    for (bool changed = true; changed;) {
        inflate(s, box);
        enclose(&s->values, s->trial);
        changed = false;
        for (size_t i = 0; i < s->unknowns; i++) {
            if (s->idle[i] && !interval_is_zero(enclosed(&s->values, i))) {
                s->idle[i] = false;
                changed = true;
            }
        }
    }
}

/* Finds the Jacobian on `trial` and the residual at its centre. False unless both are usable. */
static bool linearise(const struct system *s) {
    const size_t n = s->unknowns;
    const bool continuous = enclosure_is_continuous(&s->values, n);
    enclose(&s->jacobian, s->trial);
    for (size_t i = 0; i < n * n && continuous; i++) {
        const bool unused = s->idle[i / n] || s->idle[i % n];
        const struct interval entry =
            unused ? interval_point(i / n == i % n) : enclosed(&s->jacobian, i);
        if (!interval_is_bounded(entry)) {
            return false;
        }
        s->middle[i] = interval_middle(entry);
        s->radius[i] = radius_about(entry, s->middle[i]);
    }
    for (size_t i = 0; i < s->sides; i++) {
        s->centre[i] = i < n ? interval_point(interval_middle(s->trial[i])) : s->trial[i];
    }
    enclose(&s->values, s->centre);
    for (size_t i = 0; i < n; i++) {
        s->residual[i] = enclosed(&s->values, i);
        s->vectors[i] = radius_about(s->trial[i], s->centre[i].lo);
    }
    return continuous && box_is_bounded(s->residual, n);
}

/* Bounds the relative error of a sum of n products. */
static double sum_error(size_t n) {
    return (double)(n + 4) * DBL_EPSILON;
}

/* The mean-value form without a preconditioner, which still works where the Jacobian is singular.
 */
static enum root_test test_mean_values(const struct system *s) {
    const size_t n = s->unknowns;
    bool at_rounding = true;
    for (size_t i = 0; i < n; i++) {
        double spread = 0;
        for (size_t j = 0; j < n; j++) {
            spread += (fabs(s->middle[i * n + j]) + s->radius[i * n + j]) * s->vectors[j];
        }
        if (interval_mignitude(s->residual[i]) >
            spread * (1 + sum_error(n)) + UNDERFLOW_ALLOWANCE) {
            return NO_ROOT;
        }
        at_rounding &=
            spread <= ROUNDING_MULTIPLE * interval_width(s->residual[i]) + UNDERFLOW_ALLOWANCE;
    }
    return at_rounding ? AT_ROUNDING : UNDECIDED;
}

/* Fills `contraction` with an upper bound on |I - C J|. */
static bool precondition(struct system *s) {
    const size_t n = s->unknowns;
    memcpy(s->lu.factors, s->middle, n * n * sizeof *s->middle);
    if (!lu_factor(&s->lu)) {
        return false;
    }
    lu_invert(&s->lu, s->inverse);
    for (size_t i = 0; i < n; i++) {
        for (size_t j = 0; j < n; j++) {
            double centre = i == j;
            double radius = sum_error(n) * centre;
            for (size_t k = 0; k < n; k++) {
                const double weight = s->inverse[i * n + k];
                centre -= weight * s->middle[k * n + j];
                radius += fabs(weight) *
                          (s->radius[k * n + j] + sum_error(n) * fabs(s->middle[k * n + j]));
            }
            s->contraction[i * n + j] = (fabs(centre) + radius) * (1 + sum_error(n));
        }
    }
    return require_finite(s->contraction, n * n, "", NULL) == ECOEPI_OK;
}

struct image_quality {
    bool inside, at_rounding, promising;
};

/* Vector 0 is the radius of the trial box, and each of the others is contracted once more. */
static void contract_radii(const struct system *s) {
    const size_t n = s->unknowns;
    for (size_t k = 1; k < VECTORS; k++) {
        for (size_t i = 0; i < n; i++) {
            double sum = 0;
            for (size_t j = 0; j < n; j++) {
                sum += s->contraction[i * n + j] * s->vectors[(k - 1) * n + j];
            }
            s->vectors[k * n + i] = sum * (1 + sum_error(n)) + UNDERFLOW_ALLOWANCE;
        }
    }
}

static struct image_quality take_image(const struct system *s) {
    const size_t n = s->unknowns;
    struct image_quality quality = {true, true, true};
    contract_radii(s);
    memcpy(s->image, s->trial, s->sides * sizeof *s->image);
    for (size_t i = 0; i < n; i++) {
        if (s->idle[i]) {
            continue;
        }
        struct interval step = interval_point(0);
        for (size_t j = 0; j < n; j++) {
            step = interval_add(
                step, interval_multiply(interval_point(s->inverse[i * n + j]), s->residual[j]));
        }
        const double *radii = &s->vectors[i];
        const double spread = radii[n];
        s->image[i] =
            interval_subtract(s->centre[i], interval_add(step, (struct interval){-spread, spread}));
        quality.inside &= s->image[i].lo > s->trial[i].lo && s->image[i].hi < s->trial[i].hi;
        quality.at_rounding &= spread <= ROUNDING_MULTIPLE * interval_width(step);
        quality.promising &=
            radii[3 * n] < PROMISING_CONTRACTION * (radii[0] + spread + radii[2 * n]);
    }
    return quality;
}

/* Iterates from an image that holds the root until it stops shrinking. */
static void tighten(struct system *s, struct interval *box) {
    memcpy(box, s->image, s->unknowns * sizeof *box);
    bool shrinking = true;
    for (int round = 0; round < TIGHTENINGS && shrinking; round++) {
        memcpy(s->trial, box, s->sides * sizeof *box);
        enclose(&s->values, s->trial);
        if (!linearise(s) || !precondition(s)) {
            return;
        }
        shrinking = !take_image(s).at_rounding;
        (void)box_intersect(box, s->image, s->unknowns);
        shrinking &= box_relative_width(box, s->unknowns) > sum_error(s->unknowns);
    }
}

enum root_test test_box(struct system *s, struct interval *box) {
    enum root_test verdict = UNDECIDED;
    const struct interval *cover = box;
    for (int attempt = 0; attempt < INFLATIONS && box_is_bounded(cover, s->unknowns); attempt++) {
        choose_trial(s, cover);
        if (!linearise(s)) {
            break;
        }
        const enum root_test plain = test_mean_values(s);
        if (plain != UNDECIDED) {
            verdict = plain;
        }
        if (plain == NO_ROOT || !precondition(s)) {
            break;
        }
        const struct image_quality quality = take_image(s);
        if (!box_intersect(box, s->image, s->unknowns)) {
            return NO_ROOT;
        }
        if (quality.inside) {
            tighten(s, box);
            return ONE_ROOT;
        }
        if (quality.at_rounding) {
            verdict = AT_ROUNDING;
        }
        if (!quality.promising) {
            break;
        }
        cover = s->image;
    }
    return verdict;
}
