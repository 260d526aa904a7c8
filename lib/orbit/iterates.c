/* The iterates are watched in windows that double. They rest or cycle if they repeat to rounding
 * and their multipliers lie inside the circle. Otherwise the largest exponent tells chaos from an
 * invariant curve. */
#include "orbit/iterates.h"

#include "orbit/exponents.h"

enum {
    FIRST_WINDOW = 16 * BATCHES,
    LONGEST_PERIOD = 2048,
    MOST_ENTRIES = 1 << 22, /* of the Jacobians round a cycle */
    QUICK_WINDOW =
        1 << 13, /* the shortest in which chaos is named; transient chaos may be longer */
    THOROUGH_WINDOW = 1 << 18,
    FLAT_WINDOW = 1 << 14,
    LARGE_MODEL = 8 /* beyond this, windows shrink as their cost grows */
};

static const double REPEATS = 1e-10;

/* Iterates this near, but no nearer, may yet meet. */
static const double DISTINCT = 1e-5;

/* A variable below this share of its peak no longer moves the others. */
static const double NEGLIGIBLE = 1e-12;

/* An exponent is not zero if it is this many errors away. */
static const double SIGNIFICANT = 4;

/* An invariant curve keeps its width to this share. */
static const double STEADY = 1e-3;

/* A variable that fails beyond this size has blown up. */
static const double HUGE_VALUE = 1e20;

static bool take_step(struct watcher *watcher, double *slopes) {
    const struct tangents *tangents = &watcher->tangents;
    const size_t m = tangents->count;
    double *jacobian = watcher->newton.jacobian;
    if (slopes) {
        (void)dynamics_jacobian(&watcher->dynamics, run_time(watcher->run), watcher->state,
                                jacobian, NULL);
    }
    for (size_t k = 0; slopes && k < m * m; k++) {
        slopes[k] = jacobian[tangents->variables[k / m] * watcher->n + tangents->variables[k % m]] +
                    (k % (m + 1) == 0);
    }
    if (!run_step(watcher->run, run_time(watcher->run) + 1)) {
        return false;
    }
    for (size_t i = 0; i < watcher->n; i++) {
        watcher->state[i] = run_value(watcher->run, i, SIGNED);
        watcher->ranges[i] = interval_hull(watcher->ranges[i], interval_point(watcher->state[i]));
        watcher->peaks[i] = greater(watcher->peaks[i], fabs(watcher->state[i]));
    }
    return true;
}

static void clear_ranges(struct watcher *watcher) {
    for (size_t i = 0; i < watcher->n; i++) {
        watcher->earlier_widths[i] = interval_width(watcher->ranges[i]);
        watcher->ranges[i] = INTERVAL_EMPTY;
    }
}

/* A variable that has always been zero cannot be disturbed. */
static bool watch_iterations(struct watcher *watcher, size_t count) {
    struct tangents *tangents = &watcher->tangents;
    const size_t batch_length = count / BATCHES;
    for (size_t i = 0; i < watcher->n; i++) {
        watcher->survivors[i] = watcher->peaks[i] > 0;
    }
    tangents_start(tangents, watcher->survivors, watcher->n);
    clear_ranges(watcher);
    watcher->length = (double)count;
    for (size_t batch = 0; batch < BATCHES; batch++) {
        memset(tangents->sums, 0, watcher->n * sizeof *tangents->sums);
        for (size_t step = 0; step < batch_length; step++) {
            if (!take_step(watcher, tangents->slopes)) {
                return false;
            }
            tangents_transform(tangents, tangents->slopes);
        }
        for (size_t k = 0; k < tangents->count; k++) {
            watcher->batch_rates[batch * watcher->n + k] = tangents->sums[k] / (double)batch_length;
        }
    }
    return true;
}

static double distance_from(const struct watcher *watcher, const double *earlier) {
    double distance = 0;
    for (size_t i = 0; i < watcher->n; i++) {
        if (watcher->survivors[i]) {
            distance =
                greater(distance, fabs(watcher->state[i] - earlier[i]) /
                                      greater(fabs(earlier[i]),
                                              DISTINCT * interval_magnitude(watcher->ranges[i])));
        }
    }
    return distance;
}

/* The least number of steps after which the state and the season repeat, or 0. */
static size_t find_period(struct watcher *watcher, size_t longest) {
    const size_t season =
        watcher->calendar.rhythm == PERIODIC ? (size_t)watcher->calendar.period : 1;
    double *earlier = memcpy(watcher->shifts, watcher->state, watcher->n * sizeof *earlier);
    for (size_t steps = 1;
         steps <= longest && watcher->calendar.rhythm <= PERIODIC && take_step(watcher, NULL);
         steps++) {
        const double distance = distance_from(watcher, earlier);
        if (steps % season == 0 && distance < DISTINCT) {
            return distance < REPEATS ? steps : 0;
        }
    }
    return 0;
}

/* At the start, or else wherever they are now. */
static bool is_still(const struct watcher *watcher, bool at_start) {
    const double *state = at_start ? run_model(watcher->run)->summary.initial : watcher->state;
    bool still = true;
    for (size_t i = 0; i < watcher->n; i++) {
        const struct interval range =
            watcher->survivors[i] ? watcher->ranges[i] : interval_point(0);
        const double value = watcher->survivors[i] || at_start ? state[i] : 0;
        still &=
            interval_width(interval_hull(range, interval_point(value))) <= DISTINCT * fabs(value);
    }
    return still;
}

/* Rounding may land the iterates on an unstable orbit, which counts only if they started there. */
static ecoepi_status judge_cycle(struct watcher *watcher, size_t period, ecoepi_error *error) {
    const size_t m = watcher->tangents.count;
    SCRATCH_ARENA(scratch);
    double *slopes = NEW(&scratch, double, period *m *m);
    TRY(slopes ? ECOEPI_OK : OUT_OF_MEMORY(error));
    clear_ranges(watcher);
    for (size_t k = 0; k < period; k++) {
        if (!take_step(watcher, slopes + k * m * m)) {
            return ECOEPI_OK;
        }
    }
    const bool has_slopes = require_finite(slopes, period * m * m, "", NULL) == ECOEPI_OK;
    TRY(has_slopes ? chain_multipliers((struct matrix_chain){m, period, slopes, 0},
                                       watcher->multipliers, error)
                   : ECOEPI_OK);
    const bool is_stable = has_slopes && (m == 0 || watcher->multipliers[0].size <= REPEATS);
    if (!is_stable && !is_still(watcher, true)) {
        return ECOEPI_OK;
    }
    for (size_t k = 0; k < m && has_slopes; k++) {
        watcher->exponents[k] = watcher->multipliers[k].size / (double)period;
        watcher->errors[k] = 0;
    }
    watcher->verdict.exponent_count = has_slopes ? m : 0;
    watcher->verdict.kind =
        is_still(watcher, false) ? ECOEPI_ATTRACTOR_EQUILIBRIUM : ECOEPI_ATTRACTOR_CYCLE;
    watcher->verdict.period =
        watcher->verdict.kind == ECOEPI_ATTRACTOR_CYCLE ? (double)period : NAN;
    return ECOEPI_OK;
}

static void judge_exponents(struct watcher *watcher, bool is_last) {
    const size_t cost = 1 + watcher->n * watcher->n / LARGE_MODEL / LARGE_MODEL;
    const size_t patience = watcher->thorough && !is_last ? THOROUGH_WINDOW / cost : 0;
    bool steady = watcher->length >= FLAT_WINDOW;
    for (size_t i = 0; i < watcher->n; i++) {
        steady &= !watcher->survivors[i] ||
                  fabs(interval_width(watcher->ranges[i]) - watcher->earlier_widths[i]) <=
                      STEADY * watcher->earlier_widths[i];
    }
    if (watcher->tangents.count == 0 ||
        watcher->length < (double)size_max(patience, QUICK_WINDOW)) {
        return;
    }
    average_batches(watcher);
    const double largest = watcher->exponents[0];
    const double lately = watcher->batch_rates[(BATCHES - 1) * watcher->n];
    if (largest > SIGNIFICANT * watcher->errors[0] &&
        largest * watcher->length > 3 * NEUTRAL_DRIFT && lately > 0 && !is_still(watcher, false)) {
        watcher->verdict.kind = ECOEPI_ATTRACTOR_CHAOS;
    } else if (steady && fabs(largest) * watcher->length < NEUTRAL_DRIFT &&
               !is_still(watcher, false)) {
        watcher->verdict.kind = ECOEPI_ATTRACTOR_TORUS;
    }
    if (watcher->verdict.kind != ECOEPI_ATTRACTOR_UNDECIDED) {
        complete_exponents(watcher);
    }
}

static ecoepi_status conclude(struct watcher *watcher, ecoepi_error *error) {
    bool is_huge = false;
    watcher->verdict.time = run_time(watcher->run);
    for (size_t i = 0; i < watcher->n; i++) {
        is_huge |= fabs(watcher->state[i]) > HUGE_VALUE;
        watcher->low[i] = watcher->survivors[i] ? watcher->ranges[i].lo : 0;
        watcher->high[i] = watcher->survivors[i] ? watcher->ranges[i].hi : 0;
        watcher->state[i] = watcher->survivors[i] ? watcher->state[i] : 0;
    }
    if (is_huge && run_status(watcher->run, NULL) == ECOEPI_NOT_FINITE) {
        watcher->verdict.kind = ECOEPI_ATTRACTOR_UNBOUNDED;
        return ECOEPI_OK;
    }
    return run_status(watcher->run, error);
}

ecoepi_status watch_iterates(struct watcher *watcher, double duration, ecoepi_error *error) {
    const double end = run_time(watcher->run) + lesser(duration, (double)watcher->budget);
    const size_t longest = size_min(LONGEST_PERIOD, MOST_ENTRIES / (watcher->n * watcher->n));
    size_t count =
        (size_t)lesser(FIRST_WINDOW, greater(floor(duration / 4 / BATCHES), 1) * BATCHES);
    dynamics_rebind(&watcher->dynamics);
    for (size_t i = 0; i < watcher->n; i++) {
        watcher->state[i] = run_value(watcher->run, i, SIGNED);
    }
    bool is_first = true;
    while (watcher->verdict.kind == ECOEPI_ATTRACTOR_UNDECIDED &&
           run_time(watcher->run) + (double)count <= end && count <= 4 * (size_t)THOROUGH_WINDOW) {
        const bool is_judged = !is_first && run_time(watcher->run) >= watcher->calendar.from;
        if (!watch_iterations(watcher, count)) {
            break;
        }
        for (size_t i = 0; i < watcher->n; i++) {
            watcher->survivors[i] =
                interval_magnitude(watcher->ranges[i]) > NEGLIGIBLE * watcher->peaks[i];
        }
        const size_t period = is_judged ? find_period(watcher, size_min(count / 2, longest)) : 0;
        if (period > 0) {
            TRY(judge_cycle(watcher, period, error));
        } else if (is_judged) {
            judge_exponents(watcher, run_time(watcher->run) + 2 * (double)count > end);
        }
        count *= is_first ? 1 : 2;
        is_first = false;
    }
    return conclude(watcher, error);
}
