/* What it means when a step fails though the time can resolve no shorter one: a population has
 * reached zero, an inflow has swamped a tiny one, a rate has jumped, or the solution has ended. */
#include "integrate/solver.h"

enum { MOST_RESCUES = 200 };

static const double NEAR_OVERFLOW = 1e300;

static double rate_per_head(const ecoepi_solver *solver, size_t i) {
    return solver->kinds[i] == LOGARITHMIC ? solver->rates[i] : solver->rates[i] / solver->now[i];
}

size_t racing_variable(const ecoepi_solver *solver, double time) {
    size_t fastest = solver->n;
    double speed = 1 / time;
    for (size_t i = 0; i < solver->n; i++) {
        const double size = fabs(plain_value(solver->kinds[i], solver->now[i]));
        const double growth = size > NEAR_OVERFLOW ? DBL_MAX : rate_per_head(solver, i);
        if (growth > speed && growth < INFINITY && size >= step_vector(solver, STEP_PEAKS)[i]) {
            fastest = i;
            speed = growth;
        }
    }
    return fastest;
}

/* The variable whose rate was the first not to be finite, or else n. */
static size_t undefined_variable(const ecoepi_solver *solver) {
    const struct tableau *tableau = METHODS[solver->method].tableau;
    const size_t stages = tableau ? tableau->stages : 1;
    for (size_t s = 0; s <= stages; s++) {
        const double *rates = step_vector(solver, s < stages ? STEP_STAGES + s : STEP_END_RATES);
        for (size_t i = 0; i < solver->n; i++) {
            if (!isfinite(rates[i])) {
                return i;
            }
        }
    }
    return solver->n;
}

size_t worst_variable(const ecoepi_solver *solver) {
    size_t worst = 0;
    double largest = 0;
    for (size_t i = 0; i < solver->n; i++) {
        const double probe =
            solver->kinds[i] == LOGARITHMIC ? fabs(step_vector(solver, STEP_PROBE)[i]) : 0;
        const double error =
            fabs(step_vector(solver, STEP_ERROR)[i]) / error_allowed(solver, i) + probe;
        if (!(error <= largest) && !isnan(largest)) {
            worst = i;
            largest = error;
        }
    }
    return worst;
}

void diagnose_failure(ecoepi_solver *solver) {
    const double t = solver->t;
    const size_t racing =
        racing_variable(solver, has_fixed_step(solver) ? solver->options.dt / SOUND_STEP
                                                       : SOUND_STEP * shortest_step(t));
    const size_t undefined = undefined_variable(solver);
    const char *advice = has_fixed_step(solver) ? ", or dt is too large" : "";
    size_t variable = racing < solver->n ? racing : undefined;
    if (variable == solver->n) {
        variable = worst_variable(solver);
    }
    const char *name = variable_name(solver, variable);
    const double value = plain_value(solver->kinds[variable], solver->now[variable]);
    if (solver->past.bad_lag < solver->past.count && racing == solver->n) {
        report_bad_lag(solver);
    } else if (racing < solver->n) {
        solver->blown_up = true;
        solver_fail(solver, ECOEPI_NOT_FINITE, variable,
                    "'%s' blows up: it is %s at t = %s, and grows without bound%s", name,
                    SHOWN(value), SHOWN_TIME(solver), advice);
    } else if (undefined < solver->n || has_fixed_step(solver)) {
        solver_fail(solver, ECOEPI_NOT_FINITE, variable,
                    "the rate of '%s' is not finite from t = %s on, where %s = %s; the model is "
                    "undefined there%s",
                    name, SHOWN_TIME(solver), name, SHOWN(value), advice);
    } else {
        solver_fail(solver, ECOEPI_STEP_COLLAPSED, variable,
                    "the step has collapsed at t = %s, where '%s' is %s and its rate is singular",
                    SHOWN_TIME(solver), name, SHOWN(value));
    }
}

/* In plain coordinates a fast decay looks the same, so logarithms are tried first. */
static bool end_vanishing(ecoepi_solver *solver) {
    const double fast = -1 / (SOUND_STEP * shortest_step(solver->t));
    bool ended = false;
    for (size_t i = 0; i < solver->n; i++) {
        const bool present =
            solver->kinds[i] == LOGARITHMIC || (solver->kinds[i] == POSITIVE && solver->now[i] > 0);
        if (present && rate_per_head(solver, i) < fast && isfinite(solver->rates[i])) {
            if (solver->kinds[i] == POSITIVE && take_logarithms(solver)) {
                return true;
            }
            declare_extinct(solver, i);
            ended = true;
        }
    }
    return ended;
}

/* The logarithm that an inflow raises fastest, if the time cannot resolve that; or else n. */
static size_t swamped_variable(const ecoepi_solver *solver) {
    size_t fastest = solver->n;
    double speed = 1 / shortest_step(solver->t);
    for (size_t i = 0; i < solver->n; i++) {
        if (solver->kinds[i] == LOGARITHMIC && solver->signs.fed[i] && solver->rates[i] > speed) {
            fastest = i;
            speed = solver->rates[i];
        }
    }
    return fastest;
}

/* A swamped variable overflows in the stages, and the rates of others may show that first. */
static bool leave_logarithm(ecoepi_solver *solver) {
    size_t i = swamped_variable(solver);
    if (i == solver->n) {
        const size_t undefined = undefined_variable(solver);
        i = undefined < solver->n ? undefined : worst_variable(solver);
    }
    if (solver->kinds[i] != LOGARITHMIC || !solver->signs.fed[i]) {
        return false;
    }
    solver->now[i] = exp(solver->now[i]);
    solver->kinds[i] = POSITIVE;
    solver->stale = true;
    return true;
}

/* A jump in a rate leaves an error that is small beside the state, though not beside a variable
 * that is itself tiny. */
static bool error_is_negligible(const ecoepi_solver *solver) {
    for (size_t i = 0; i < solver->n; i++) {
        const double end = step_vector(solver, STEP_END)[i];
        const double floor = solver->kinds[i] == LOGARITHMIC
                                 ? 0
                                 : solver->options.rtol * solver->block[STEP_LARGEST];
        if (!(fabs(step_vector(solver, STEP_ERROR)[i]) <=
              greater(error_allowed(solver, i), floor)) ||
            !isfinite(plain_value(solver->kinds[i], end) +
                      step_vector(solver, STEP_END_RATES)[i]) ||
            (solver->kinds[i] == POSITIVE && end < 0) ||
            (solver->kinds[i] == LOGARITHMIC &&
             fabs(step_vector(solver, STEP_PROBE)[i]) > LARGEST_PROBE)) {
            return false;
        }
    }
    return racing_variable(solver, SOUND_STEP * shortest_step(solver->t)) == solver->n ||
           solver->rescues < MOST_RESCUES / 4;
}

/* A step across the jump that starts an inflow may undershoot, since some weights are negative. */
static void keep_unborn(ecoepi_solver *solver) {
    double *end = step_vector(solver, STEP_END);
    for (size_t i = 0; i < solver->n; i++) {
        const bool all_but_absent =
            solver->now[i] == 0 ||
            (solver->signs.fed[i] &&
             solver->now[i] < DBL_EPSILON * DBL_EPSILON * solver->block[STEP_LARGEST]);
        if (solver->kinds[i] == POSITIVE && all_but_absent && end[i] < 0) {
            end[i] = solver->now[i];
            solver->stale = true;
        }
    }
}

bool rescue_step(ecoepi_solver *solver) {
    if (solver->past.bad_lag == solver->past.count &&
        solver->rescues++ < MOST_RESCUES + 2 * solver->n) {
        if (end_vanishing(solver) || leave_logarithm(solver)) {
            return false;
        }
        keep_unborn(solver);
        if (error_is_negligible(solver)) {
            /* An inflow that has just begun is mostly rounding, so it gets the allowance of a
             * birth. */
            const size_t worst = worst_variable(solver);
            if (solver->signs.fed[worst]) {
                step_vector(solver, STEP_FLOORS)[worst] =
                    SHARE_AT_BIRTH * solver->block[STEP_LARGEST];
            }
            return true;
        }
    }
    diagnose_failure(solver);
    return false;
}
