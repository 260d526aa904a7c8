/* The monodromy matrix is a product of exponentials at the middles of short stretches, which is the
 * Magnus method of second order. */
#include "space/season.h"

enum { FEWEST_STRETCHES = 512, MOST_STRETCHES = 50000, TAYLOR_TERMS = 8, MATRICES = 4 };

/* A stretch lasts this share of the reactions' fastest time scale, and lets a pulse change by the
 * second. */
static const double SHARE_OF_TIME_SCALE = 0.5;
static const double PULSE_CHANGE = 0.1;

/* The exponential's series is summed for a matrix of this size. */
static const double SMALL_NORM = 0.25;

static bool add_matrix(struct season *season, const double *matrix, const double *marks, size_t n,
                       struct arena *arena) {
    for (size_t k = 0; k < n * n; k++) {
        if (marks[k / n] * marks[k % n] > 0 && !PUSH(arena, season->stretches, matrix[k])) {
            return false;
        }
    }
    return true;
}

/* One step of the midpoint rule, which keeps the matrices of its middle. */
static ecoepi_status add_stretch(ecoepi_space *space, struct interval times, double *state,
                                 const double *marks, struct season *season, struct arena *arena,
                                 ecoepi_error *error) {
    const size_t n = space->n;
    const double length = interval_width(times);
    double *middle = state + n;
    double *matrix = space->review_work;
    TRY(react(space, times.lo, length, state, middle, error));
    TRY(dynamics_jacobian(&space->dynamics, interval_middle(times), middle, matrix, error));
    dynamics_transport(&space->dynamics, middle, matrix + n * n);
    bool kept = PUSH(arena, season->stretches, length) &&
                add_matrix(season, matrix, marks, n, arena) &&
                add_matrix(season, matrix + n * n, marks, n, arena);
    dynamics_drift(&space->dynamics, middle, 0, matrix);
    kept = kept && add_matrix(season, matrix, marks, n, arena);
    return kept ? ECOEPI_OK : OUT_OF_MEMORY(error);
}

static struct clock clock_at_present(ecoepi_space *space, const double *state,
                                     struct arena *arena) {
    const struct definition *definition = space->model->definition;
    struct clock clock = clock_create(definition, &definition->structure->forcing, true, arena);
    if (arena->failed) {
        return clock;
    }
    clock_bind(&clock, space->model->values);
    clock.time = space->pace.time;
    for (size_t k = 0; k < definition->structure->clock_variables.count; k++) {
        clock.values[k] = state[definition->structure->clock_variables.items[k]];
    }
    for (size_t i = space->n + INPUT_X; i <= space->n + INPUT_Y; i++) {
        clock.box[i] = interval_point(space->dynamics.inputs[i]);
    }
    return clock;
}

ecoepi_status follow_season(ecoepi_space *space, const double *state, const double *marks,
                            double period, struct season *season, struct arena *arena,
                            ecoepi_error *error) {
    const size_t n = space->n;
    const double until = space->pace.time + period;
    *season = (struct season){.period = period, .work = NEW(arena, double, MATRICES *n *n)};
    double *now = NEW(arena, double, 3 * n);
    struct clock clock = clock_at_present(space, state, arena);
    TRY(arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK);
    for (size_t i = 0; i < n; i++) {
        now[i] = state[i];
        season->size += marks[i] > 0;
    }
    double t = space->pace.time;
    for (size_t count = 0; t < until && count < MOST_STRETCHES; count++) {
        double speed = 0;
        TRY(reaction_speed_at(space, t, now, &speed, error));
        const double length = clock_resolve_features(
            &clock, t, lesser(period / FEWEST_STRETCHES, SHARE_OF_TIME_SCALE / speed),
            PULSE_CHANGE);
        const double end =
            lesser(lesser(t + length, until), clock_next_switch(&clock, t, until).hi);
        TRY(add_stretch(space, (struct interval){t, end}, now, marks, season, arena, error));
        t = end;
    }
    if (t < until) {
        season->stretches.count = 0;
    }
    return ECOEPI_OK;
}

/* Replaces `right` with the product, scaled to a largest entry of 1. Returns the logarithm of what
 * it was divided by. */
static double multiply_scaled(size_t n, const double *left, double *right, double *work) {
    double largest = 0;
    for (size_t k = 0; k < n * n; k++) {
        work[k] = 0;
        for (size_t j = 0; j < n; j++) {
            work[k] += left[k - k % n + j] * right[j * n + k % n];
        }
        largest = greater(largest, fabs(work[k]));
    }
    for (size_t k = 0; k < n * n; k++) {
        right[k] = work[k] / largest;
    }
    return log(largest);
}

/* By scaling and squaring. The result is scaled as above, and the matrix is spoilt. */
static double exponential(size_t n, double *matrix, double *result, double *work) {
    double norm = 0;
    for (size_t k = 0; k < n * n; k++) {
        norm += fabs(matrix[k]);
        result[k] = k % (n + 1) == 0;
    }
    if (!isfinite(norm)) {
        return NAN;
    }
    const int squarings = norm > SMALL_NORM ? ilogb(norm / SMALL_NORM) + 1 : 0;
    for (size_t term = TAYLOR_TERMS; term > 0 && norm > 0; term--) {
        const double size = exp(multiply_scaled(n, matrix, result, work));
        for (size_t k = 0; k < n * n; k++) {
            result[k] = (k % (n + 1) == 0) + ldexp(size * result[k], -squarings) / (double)term;
        }
    }
    double logarithm = 0;
    for (int k = 0; k < squarings; k++) {
        logarithm = 2 * logarithm + multiply_scaled(n, result, result, work);
    }
    return logarithm;
}

double seasonal_growth(const struct season *season, struct eigen eigen, double steepness) {
    const size_t n = eigen.n = season->size;
    double *monodromy = season->work;
    double *matrix = monodromy + n * n;
    double *factor = matrix + n * n;
    double *work = factor + n * n;
    double logarithm = season->stretches.count > 0 ? 0 : NAN;
    for (size_t k = 0; k < n * n; k++) {
        monodromy[k] = k % (n + 1) == 0;
    }
    for (size_t s = 0; s < season->stretches.count; s += stretch_size(n)) {
        const double *stretch = season->stretches.items + s;
        for (size_t k = 0; k < n * n; k++) {
            matrix[k] =
                stretch[0] * (stretch[1 + k] + steepness * steepness * stretch[1 + n * n + k] +
                              steepness * stretch[1 + 2 * n * n + k]);
        }
        logarithm += exponential(n, matrix, factor, work);
        logarithm += multiply_scaled(n, factor, monodromy, work);
    }
    if (!isfinite(logarithm) || eigen_solve(&eigen, monodromy, NULL) != ECOEPI_OK) {
        return NAN;
    }
    double radius = 0;
    for (size_t i = 0; i < n; i++) {
        radius = greater(radius, hypot(eigen.values[i].re, eigen.values[i].im));
    }
    return (logarithm + log(radius)) / season->period;
}
