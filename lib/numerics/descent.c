/* A trust region (More and Sorensen 1983) on the variables that no bound holds. Where the given
 * curvature predicts badly, a secant correction is added to it, as in NL2SOL (Dennis, Gay and
 * Welsch 1981). */
#include "numerics/descent.h"

#include "expr/interval.h"
#include "numerics/cholesky.h"
#include "numerics/lu.h"

enum { MOST_SHIFTS = 60, MOST_BLIND_STEPS = 16 };

static const double FIRST_RADIUS = 0.5;
static const double LARGEST_RADIUS = 2;

/* A step may be this much longer than the radius. */
static const double OVERREACH = 1.2;

/* Shares of the promised gain: for a step to be taken, and for the radius to stay or to grow. */
static const double ACCEPTABLE = 1e-4;
static const double FAIR = 0.25;
static const double GOOD = 0.75;

/* Added to the diagonal, as a share and outright, so that a level direction has a pivot. */
static const double RIDGE = 1e-12;

struct quadratic quadratic_allocate(struct arena *arena, size_t n) {
    double *point = NEW(arena, double, n *(n + 2));
    return point ? (struct quadratic){point, NAN, point + n, point + 2 * n} : (struct quadratic){0};
}

void quadratic_copy(struct quadratic *to, const struct quadratic *from, size_t n) {
    memcpy(to->point, from->point, n * (n + 2) * sizeof *to->point);
    to->value = from->value;
}

struct descent descent_allocate(struct arena *arena, size_t n, const double *low,
                                const double *high) {
    return (struct descent){.n = n,
                            .low = low,
                            .high = high,
                            .best = quadratic_allocate(arena, n),
                            .trial = quadratic_allocate(arena, n),
                            .correction = NEW(arena, double, n *n),
                            .free = NEW(arena, size_t, n),
                            .step = NEW(arena, double, n),
                            .factor = NEW(arena, double, n *n),
                            .work = NEW(arena, double, 2 * n)};
}

void descent_begin(struct descent *descent, const double *start, struct descent_goal goal) {
    for (size_t i = 0; i < descent->n; i++) {
        descent->trial.point[i] = lesser(greater(start[i], descent->low[i]), descent->high[i]);
    }
    memset(descent->correction, 0, descent->n * descent->n * sizeof *descent->correction);
    descent->state = DESCENT_OPEN;
    descent->goal = goal;
    descent->evaluations = descent->blind_steps = 0;
    descent->radius = FIRST_RADIUS;
    descent->is_corrected = false;
    descent->best.value = NAN;
}

static double quadratic_form(size_t n, const double *matrix, const double *vector) {
    double sum = 0;
    for (size_t i = 0; i < n; i++) {
        sum += vector[i] * dot_product(n, matrix + i * n, vector);
    }
    return sum;
}

static double promised_gain(const struct descent *d, bool corrected) {
    const double bend = quadratic_form(d->n, d->best.curvature, d->step) +
                        (corrected ? quadratic_form(d->n, d->correction, d->step) : 0);
    return -dot_product(d->n, d->best.gradient, d->step) - bend / 2;
}

static bool factor_shifted(struct descent *d, double shift) {
    const size_t m = d->free_count;
    for (size_t i = 0; i < m; i++) {
        for (size_t j = 0; j <= i; j++) {
            const size_t at = d->free[i] * d->n + d->free[j];
            d->factor[i * m + j] =
                d->best.curvature[at] + (d->is_corrected ? d->correction[at] : 0);
        }
        d->factor[i * m + i] += RIDGE * (1 + fabs(d->factor[i * m + i])) + shift;
    }
    return cholesky_factor(m, d->factor);
}

/* Newton's step with the least shift of the diagonal that keeps it within the radius. */
static void solve_in_region(struct descent *d) {
    const size_t m = d->free_count;
    double *step = d->work;
    double *whitened = d->work + m;
    double shift = 0;
    memset(d->step, 0, d->n * sizeof *d->step);
    for (size_t attempt = 0; attempt < MOST_SHIFTS; attempt++) {
        if (!factor_shifted(d, shift)) {
            shift = d->is_corrected ? 0 : greater(10 * shift, sqrt(RIDGE));
            d->is_corrected = false;
            continue;
        }
        for (size_t i = 0; i < m; i++) {
            step[i] = -d->best.gradient[d->free[i]];
        }
        cholesky_forward(m, d->factor, step);
        cholesky_backward(m, d->factor, step);
        const double length = sqrt(dot_product(m, step, step));
        if (length <= OVERREACH * d->radius) {
            for (size_t i = 0; i < m; i++) {
                d->step[d->free[i]] = step[i];
            }
            return;
        }
        memcpy(whitened, step, m * sizeof *step);
        cholesky_forward(m, d->factor, whitened);
        shift += length * length / dot_product(m, whitened, whitened) * (length / d->radius - 1);
    }
}

/* Takes the variables that `sign` times `direction` pushes out of the box off the list. */
static bool hold_at_bounds(struct descent *d, const double *direction, double sign) {
    const size_t before = d->free_count;
    d->free_count = 0;
    for (size_t k = 0; k < before; k++) {
        const size_t i = d->free[k];
        const double push = sign * direction[i];
        const double at = d->best.point[i];
        if (!((at <= d->low[i] && push < 0) || (at >= d->high[i] && push > 0))) {
            d->free[d->free_count++] = i;
        }
    }
    return d->free_count < before;
}

static double room_for_step(const struct descent *d, size_t i) {
    const double bound = d->step[i] < 0 ? d->low[i] : d->high[i];
    return d->step[i] == 0 ? INFINITY : (bound - d->best.point[i]) / d->step[i];
}

static void propose(struct descent *d) {
    for (d->free_count = 0; d->free_count < d->n; d->free_count++) {
        d->free[d->free_count] = d->free_count;
    }
    (void)hold_at_bounds(d, d->best.gradient, -1);
    do {
        solve_in_region(d);
    } while (hold_at_bounds(d, d->step, 1));
    if (!(promised_gain(d, d->is_corrected) > d->goal.gain) || d->blind_steps >= MOST_BLIND_STEPS) {
        d->state = DESCENT_CONVERGED;
    } else if (d->evaluations >= d->goal.evaluations) {
        d->state = DESCENT_UNFINISHED;
    }
    double share = 1;
    for (size_t i = 0; i < d->n; i++) {
        share = lesser(share, room_for_step(d, i));
    }
    for (size_t i = 0; i < d->n; i++) {
        const double bound = d->step[i] < 0 ? d->low[i] : d->high[i];
        d->trial.point[i] =
            room_for_step(d, i) <= share ? bound : d->best.point[i] + share * d->step[i];
        d->step[i] *= share;
    }
}

/* The correction is first shrunk to the size that this step shows, so that it fades where the
 * given curvature is right. */
static void update_correction(struct descent *d) {
    const size_t n = d->n;
    double *change = d->work;
    double *missing = d->work + n;
    for (size_t i = 0; i < n; i++) {
        change[i] = d->trial.gradient[i] - d->best.gradient[i];
        missing[i] = change[i] - (dot_product(n, d->best.curvature + i * n, d->step) +
                                  dot_product(n, d->trial.curvature + i * n, d->step)) /
                                     2;
    }
    const double bend = dot_product(n, change, d->step);
    const double shown = fabs(dot_product(n, missing, d->step));
    const double held = fabs(quadratic_form(n, d->correction, d->step));
    for (size_t k = 0; k < n * n && shown < held; k++) {
        d->correction[k] *= shown / held;
    }
    if (!(bend > 0)) {
        return;
    }
    for (size_t i = 0; i < n; i++) {
        missing[i] -= dot_product(n, d->correction + i * n, d->step);
        change[i] /= bend;
    }
    const double along = dot_product(n, missing, d->step);
    for (size_t i = 0; i < n; i++) {
        for (size_t j = 0; j < n; j++) {
            d->correction[i * n + j] +=
                missing[i] * change[j] + change[i] * missing[j] - along * change[i] * change[j];
        }
    }
}

/* Adapts the radius and the model to the trial, and tells whether it is to be taken. */
static bool judge_trial(struct descent *d) {
    const double length = sqrt(dot_product(d->n, d->step, d->step));
    const double gain = d->best.value - d->trial.value;
    const double promises[] = {promised_gain(d, false), promised_gain(d, true)};
    const double promise = promises[d->is_corrected];
    if (promise < d->goal.noise && fabs(gain) < d->goal.noise) {
        d->blind_steps++;
        d->is_corrected = true;
        return true;
    }
    if (!(gain >= FAIR * promise)) {
        d->radius = length * (gain > 0 ? 0.5 : 0.25);
    } else if (gain >= GOOD * promise) {
        d->radius = lesser(greater(d->radius, 2 * length), LARGEST_RADIUS);
    }
    d->is_corrected = fabs(gain - promises[1]) < fabs(gain - promises[0]);
    return gain > ACCEPTABLE * promise;
}

void descent_tell(struct descent *descent) {
    const size_t n = descent->n;
    const struct quadratic trial = descent->trial;
    double total = trial.value;
    for (size_t i = 0; i < n && isfinite(total); i++) {
        total += trial.gradient[i] + trial.curvature[i * n + i];
    }
    if (!isfinite(total)) {
        descent->trial.value = NAN;
    }
    const bool is_first = descent->evaluations++ == 0;
    if (is_first && !isfinite(total)) {
        descent->state = DESCENT_UNDEFINED;
        return;
    }
    if (is_first || judge_trial(descent)) {
        if (!is_first) {
            update_correction(descent);
        }
        descent->trial = descent->best;
        descent->best = trial;
    }
    propose(descent);
}
