/* The future of one cell under its reactions alone. */
#include "space/space.h"

enum { FORECAST_STEPS = 20000 };

static const double FAINT_SWING = 1e-3;
static const double FORECAST_STEP = 0.2; /* in units of the reactions' time scale */
static const double SUSTAINED = 0.7;

ecoepi_status react(const ecoepi_space *space, double t, double dt, double *state, double *middle,
                    ecoepi_error *error) {
    double *work = middle + space->n;
    TRY(dynamics_rates(&space->dynamics, t, state, work, error));
    for (size_t i = 0; i < space->n; i++) {
        middle[i] = state[i] + dt / 2 * work[i];
    }
    TRY(dynamics_rates(&space->dynamics, t + dt / 2, middle, work, error));
    for (size_t i = 0; i < space->n; i++) {
        state[i] += dt * work[i];
    }
    return ECOEPI_OK;
}

/* It oscillates if it keeps turning, by swings that do not die away. */
ecoepi_status forecast_oscillation(ecoepi_space *space, double *state, size_t variable,
                                   bool *oscillates, ecoepi_error *error) {
    double t = space->summary.time;
    double dt = space->pace.step > 0 ? space->pace.step : 1;
    double turning_value = state[variable];
    double direction = 0;
    double swings[4] = {0};
    size_t turns = 0;
    for (size_t step = 0;
         step < FORECAST_STEPS && turns < 2 * COUNT_OF(swings) && isfinite(state[variable]);
         step++) {
        double speed = 0;
        TRY(reaction_speed(space, state, &speed, error));
        if (!space->model->summary.depends_on_time) {
            dt = lesser(FORECAST_STEP / speed, 2 * dt);
        }
        const double before = state[variable];
        TRY(react(space, t, dt, state, state + space->n, error));
        t += dt;
        const double change = state[variable] - before;
        if (change * direction < 0) {
            swings[turns++ % COUNT_OF(swings)] = fabs(before - turning_value);
            turning_value = before;
        }
        if (change == 0 && direction == 0 && !space->model->summary.depends_on_time) {
            break;
        }
        direction = change;
    }
    const double latest = swings[(turns + COUNT_OF(swings) - 1) % COUNT_OF(swings)];
    const double earlier = swings[(turns + COUNT_OF(swings) - 3) % COUNT_OF(swings)];
    *oscillates = turns > COUNT_OF(swings) && latest > SUSTAINED * earlier &&
                  latest > FAINT_SWING * fabs(turning_value);
    return ECOEPI_OK;
}
