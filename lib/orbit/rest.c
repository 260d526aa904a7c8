/* Rest needs a clock with nothing new to come, and a stable equilibrium nearby. The run must be
 * still, or else be closing in at just the rate that the equilibrium's eigenvalues foretell. */
#include "orbit/rest.h"

#include "stability/delay_roots.h"

#include <float.h>

/* Relative swings: of a run that is still, and of one that may be near enough to be linear. */
static const double STILL = 1e-7;
static const double SMALL = 0.05;

/* How far, relatively, a still run may be from its equilibrium. */
static const double NEARBY = 1e-6;

/* A decay is foretold if its logarithm is at least the first, and right within the second share. */
static const double LEAST_DECAY = 0.05;
static const double DECAY_TOLERANCE = 0.05;

static const struct totals NO_TOTALS = {0};

/* Where there is no derivative or no convergence, nothing is known. Other failures end the call. */
static bool succeeds(struct watcher *watcher, ecoepi_status status) {
    if (status == ECOEPI_NO_MEMORY || status == ECOEPI_CALLBACK_FAILED) {
        watcher->status = status;
    }
    return status == ECOEPI_OK;
}

static bool load_jacobian(struct watcher *watcher) {
    return succeeds(watcher,
                    dynamics_jacobian(&watcher->dynamics, run_time(watcher->run), watcher->state,
                                      watcher->newton.jacobian, &watcher->failure));
}

/* Fills the exponents. A direction in which the run is exactly zero cannot grow. */
static bool is_stable_without_delays(struct watcher *watcher) {
    const size_t n = watcher->n;
    double *jacobian = watcher->newton.jacobian;
    if (!load_jacobian(watcher) || eigen_solve(&watcher->eigen, jacobian, NULL) != ECOEPI_OK) {
        return false;
    }
    double largest = 0;
    for (size_t i = 0; i < n; i++) {
        const struct eigenvalue value = watcher->eigen.values[i];
        watcher->exponents[i] = value.re + 0.0;
        watcher->errors[i] = value.rounding < DBL_MIN ? 0 : value.rounding;
        largest = greater(largest, fabs(value.re));
    }
    watcher->verdict.exponent_count = n;
    for (size_t k = 0; k < n * n; k++) {
        if (run_coordinate(watcher->run, k / n) != LOGARITHMIC &&
            interval_is_zero(watcher->ranges[k / n])) {
            jacobian[k] = 0;
        }
    }
    return eigen_solve(&watcher->eigen, jacobian, NULL) == ECOEPI_OK &&
           watcher->eigen.values[0].re <= STILL * largest;
}

static bool is_stable(struct watcher *watcher) {
    const ecoepi_model *model = run_model(watcher->run);
    if (model->summary.delay_count == 0) {
        return is_stable_without_delays(watcher);
    }
    SCRATCH_ARENA(arena);
    struct roots roots;
    ecoepi_status status = find_delay_roots(&NO_TOTALS, model, run_time(watcher->run),
                                            watcher->state, 0, &roots, &arena, &watcher->failure);
    if (status == ECOEPI_TOO_LARGE) {
        bool stable = false;
        status = is_stable_for_all_lags(model, run_time(watcher->run), watcher->state, &stable,
                                        &watcher->failure);
        return succeeds(watcher, status) && stable;
    }
    if (!succeeds(watcher, status)) {
        return false;
    }
    if (roots.count == 0) {
        return is_stable_without_delays(watcher);
    }
    watcher->exponents[0] = roots.items[0].re + 0.0;
    watcher->errors[0] = 0;
    watcher->verdict.exponent_count = 1;
    return roots.items[0].re <= STILL * hypot(roots.items[0].re, 1 / watcher->length);
}

static bool swings_less_than(const struct watcher *watcher, double share) {
    for (size_t i = 0; i < watcher->n; i++) {
        const double size = fabs(watcher->state[i]);
        if (watcher->survivors[i] &&
            !(size > 0 && interval_width(watcher->ranges[i]) <= share * size)) {
            return false;
        }
    }
    return true;
}

static bool never_moved(const struct watcher *watcher) {
    const double *initial = run_model(watcher->run)->summary.initial;
    bool unmoved = true;
    for (size_t i = 0; i < watcher->n; i++) {
        unmoved &= fabs(watcher->state[i] - initial[i]) <= DBL_EPSILON * watcher->peaks[i];
    }
    return unmoved;
}

/* A drift too slow to see in this window still has its rest elsewhere. */
static bool is_balanced(struct watcher *watcher) {
    const size_t n = watcher->n;
    const double *rates = watcher->newton.residual;
    if (!succeeds(watcher,
                  dynamics_rates(&watcher->dynamics, run_time(watcher->run), watcher->state,
                                 watcher->newton.residual, &watcher->failure)) ||
        !load_jacobian(watcher)) {
        return false;
    }
    bool balanced = true;
    for (size_t i = 0; i < n; i++) {
        double terms = 0;
        for (size_t j = 0; j < n; j++) {
            terms += watcher->state[j] == 0
                         ? 0
                         : fabs(watcher->newton.jacobian[i * n + j] * watcher->state[j]);
        }
        balanced &= !(fabs(rates[i]) > NEARBY * terms) || !watcher->survivors[i];
    }
    return balanced;
}

/* Moves the state to the equilibrium, if Newton's method finds one within this share of it. */
static bool polish(struct watcher *watcher, double reach) {
    double change = 0;
    bool near = true;
    memcpy(watcher->low, watcher->state, watcher->n * sizeof *watcher->state);
    watcher->dynamics.time = run_time(watcher->run);
    if (!succeeds(watcher, polish_root(&watcher->dynamics, &NO_TOTALS, &watcher->newton,
                                       watcher->low, &change, &watcher->failure))) {
        return false;
    }
    for (size_t i = 0; i < watcher->n; i++) {
        near &= fabs(watcher->low[i] - watcher->state[i]) <= reach * fabs(watcher->state[i]);
    }
    if (near) {
        memcpy(watcher->state, watcher->low, watcher->n * sizeof *watcher->state);
    }
    return near && change < NEARBY;
}

static bool is_singular_boundary(struct watcher *watcher) {
    bool any_gone = false;
    for (size_t i = 0; i < watcher->n; i++) {
        any_gone |= !watcher->survivors[i];
    }
    return any_gone && load_jacobian(watcher) &&
           require_finite(watcher->newton.jacobian, watcher->n * watcher->n, "", NULL) != ECOEPI_OK;
}

/* Under a season, or on a boundary where the rates have no derivative, there are no eigenvalues to
 * ask. The evidence is then that the others have fallen through every quarter of the window; on a
 * threshold, that both sides push towards it. */
static bool is_still_and_stable(struct watcher *watcher) {
    if (watcher->calendar.rhythm != AUTONOMOUS || run_is_sliding(watcher->run)) {
        return true;
    }
    if (!is_balanced(watcher)) {
        return false;
    }
    (void)polish(watcher, NEARBY);
    return is_stable(watcher) || never_moved(watcher) || is_singular_boundary(watcher);
}

/* A falling swing is widest at its window's start. The last window began half as late as this. */
static bool is_closing_in(struct watcher *watcher) {
    if (watcher->calendar.rhythm != AUTONOMOUS ||
        run_model(watcher->run)->summary.event_count > 0 || !polish(watcher, SMALL) ||
        !is_stable(watcher)) {
        return false;
    }
    const double foretold = watcher->exponents[0] * watcher->length / 2;
    bool agrees = foretold < -LEAST_DECAY;
    for (size_t i = 0; i < watcher->n; i++) {
        const double width = interval_width(watcher->ranges[i]);
        if (watcher->survivors[i] && width > STILL * fabs(watcher->state[i])) {
            agrees &=
                fabs(log(width / watcher->earlier_widths[i]) / foretold - 1) < DECAY_TOLERANCE;
        }
    }
    return agrees;
}

bool find_rest(struct watcher *watcher) {
    if (watcher->calendar.rhythm == IRREGULAR || !swings_less_than(watcher, SMALL)) {
        return false;
    }
    const bool rests =
        swings_less_than(watcher, STILL) ? is_still_and_stable(watcher) : is_closing_in(watcher);
    memcpy(watcher->low, watcher->state, watcher->n * sizeof *watcher->state);
    memcpy(watcher->high, watcher->state, watcher->n * sizeof *watcher->state);
    return rests && watcher->status == ECOEPI_OK;
}
