/* The control of the step, for RKC and ADI. */
#include "space/adaptive.h"

#include "numerics/step_control.h"
#include "space/crossings.h"
#include "space/schedule.h"

#include <float.h>

enum { STEPS_PER_REVIEW = 20 };

static const double SAFETY = 0.8;
static const double MOST_GROWTH = 3;
static const double MOST_SHRINKING = 0.1;

/* ADI damps the finest modes only while its steps are short, so those must not be skipped. */
static const double MOST_ADI_GROWTH = 1.15;

/* The error estimate sees the ends of a step alone, so a pulse needs shorter steps than usual. */
static const double PULSE_CHANGE = 1;

/* A pattern has not settled before this many of the reactions' time scales. A uniform field has if
 * it changes by the second share. */
static const double SETTLING_TIME = 100;
static const double FLAT = 1e-9;

static void accept(ecoepi_space *space, const struct trial *trial, double time,
                   bool after_rejection) {
    struct pace *pace = &space->pace;
    const double error = greater(trial->error, 1e-6);
    double factor = SAFETY / cbrt(error);
    if (pace->last_step > 0) {
        factor *= lesser(trial->step / pace->last_step * cbrt(pace->last_error / error), 1);
    }
    space->spare = space->current;
    if (is_adi(space)) {
        space->spare = space->previous;
        space->previous = space->current;
        pace->lag = trial->step;
    }
    space->stage = space->slope;
    space->current = trial->fields;
    space->slope = trial->slope;
    memcpy(space->extremes, space->trial_extremes, space->n * sizeof *space->extremes);
    pace->time = time;
    pace->steps++;
    pace->steps_to_review--;
    pace->last_step = trial->step;
    pace->last_error = error;
    pace->step =
        trial->step *
        greater(lesser(factor, growth_limit(after_rejection,
                                            is_adi(space) ? MOST_ADI_GROWTH : MOST_GROWTH)),
                MOST_SHRINKING);
}

double first_step(const ecoepi_space *space) {
    return lesser(0.1 / space->pace.radius,
                  1e-7 * greater(fabs(space->model->summary.duration), DBL_EPSILON));
}

static double longest_step(const ecoepi_space *space) {
    const double horizon =
        greater(greater(fabs(space->model->summary.duration), space->pace.time), DBL_EPSILON);
    const double longest = lesser(is_adi(space) ? adi_longest_step(space) : rkc_longest_step(space),
                                  horizon / (may_be_forced(space) ? FORCED_STEPS : 1));
    return space->options.dt > 0 ? lesser(longest, space->options.dt) : longest;
}

static ecoepi_status get_ready(ecoepi_space *space, ecoepi_error *error) {
    struct pace *pace = &space->pace;
    if (!space->has_slope) {
        reset_padding(space, space->current);
        (void)settle_cell_modes(space, space->current, pace->time);
        TRY(pace->lag > 0 ? ECOEPI_OK
                          : find_rates(space, space->current, pace->time, space->slope, error));
        TRY(check_finite(space, space->slope, error));
        for (size_t i = 0; i < space->n; i++) {
            space->extremes[i] = find_extremes(space, space->current, i);
        }
        space->has_slope = true;
    }
    if (pace->steps_to_review == 0) {
        TRY(review_step(space, error));
        pace->steps_to_review = STEPS_PER_REVIEW;
    }
    pace->step = lesser(pace->step > 0 ? pace->step : first_step(space), longest_step(space));
    return ECOEPI_OK;
}

static ecoepi_status give_up(ecoepi_space *space, const struct trial *trial, ecoepi_error *error) {
    const size_t i = trial->worst_variable;
    TRY(check_finite(space, trial->fields, error));
    TRY(check_finite(space, trial->slope, error));
    const struct extremes rates = find_extremes(space, space->slope, i);
    const size_t cell = rates.highest > -rates.lowest ? rates.highest_cell : rates.lowest_cell;
    error_set(error, ECOEPI_NOT_FINITE,
              "at t = %s the step has shrunk to nothing, with '%s' at %s in %s; the model blows up "
              "or jumps there. If it jumps, try FTCS",
              SHOWN(space->pace.time), space->model->summary.variable_names[i],
              SHOWN(*cell_at(space, space->current, i, cell)), describe_cell(space, cell).text);
    blame_cell(space, i, cell, error);
    return ECOEPI_NOT_FINITE;
}

static void drop_anchor(ecoepi_space *space) {
    for (size_t k = 0; k < state_copies(space); k++) {
        memcpy(anchor_copy(space, k), state_copy(space, k),
               space->n * space->plane * sizeof(double));
    }
    space->anchor_pace = space->pace;
    space->anchored = true;
}

void return_to_anchor(ecoepi_space *space) {
    if (space->anchored) {
        for (size_t k = 0; k < state_copies(space); k++) {
            memcpy(state_copy(space, k), anchor_copy(space, k),
                   space->n * space->plane * sizeof(double));
        }
        space->pace = space->anchor_pace;
        space->anchored = space->has_slope = false;
    }
}

ecoepi_status adaptive_advance(ecoepi_space *space, double target, ecoepi_error *error) {
    struct pace *pace = &space->pace;
    pass_switches(space, target);
    for (size_t rejections = 0; pace->time < target; rejections++) {
        TRY(get_ready(space, error));
        pace->step = resolve_space_pulses(space, pace->step, PULSE_CHANGE);
        const double stop = next_stop(space);
        const double end = lesser(pace->time + pace->step, stop);
        if (end >= target && !space->anchored) {
            drop_anchor(space);
        }
        const double time = lesser(end, target);
        struct trial trial = {
            .step = time == target || time == stop ? time - pace->time : pace->step, .end = time};
        TRY((is_adi(space) ? adi_try_step : rkc_try_step)(space, &trial, error));
        TRY(judge_trial(space, &trial, error));
        if (step_is_accepted(trial.error)) {
            accept(space, &trial, time, rejections > 0);
            return ECOEPI_OK;
        }
        pace->step = trial.step * greater(SAFETY / cbrt(trial.error), MOST_SHRINKING);
        if (trial.retry > 0) {
            pace->step = trial.retry;
        }
        pace->last_step = 0;
        if (rejections == 0) {
            pace->steps_to_review = 0;
        }
        if (pace->step < 4 * DBL_EPSILON * greater(pace->time, DBL_EPSILON * first_step(space))) {
            return give_up(space, &trial, error);
        }
    }
    return ECOEPI_OK;
}

bool has_settled(const ecoepi_space *space, double share) {
    bool settled = !space->model->summary.depends_on_time &&
                   (space->pace.time - space->edited_at) * space->pace.speed > SETTLING_TIME;
    for (size_t i = 0; i < space->n && settled; i++) {
        const double range = space->extremes[i].highest - space->extremes[i].lowest;
        const double change = magnitude_of(find_extremes(space, space->slope, i)) *
                              (space->pace.time - space->edited_at);
        settled = change <= share * range + FLAT * magnitude_of(space->extremes[i]);
    }
    return settled;
}
