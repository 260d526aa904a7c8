#include "space/ftcs.h"

#include "space/blocks.h"
#include "space/crossings.h"
#include "space/schedule.h"

/* A remainder below this share of a step is rounding, and is not stepped. */
static const double NEGLIGIBLE_SHARE = 1e-7;

/* Euler's method needs steps this fine in a pulse. A given dt holds unless it could miss one. */
static const double PULSE_CHANGE = 0.02;

static ecoepi_status take_steps(ecoepi_space *space, double dt, size_t count, ecoepi_error *error) {
    struct pace *pace = &space->pace;
    struct pass pass = {.form = FORM_EULER, .weights[WEIGHT_STEP] = dt};
    const bool is_watched = space->branches.screen.kernel && !space->summary.warning;
    bool in_blocks = !is_watched && space->block_steps > 1 && count >= space->block_steps;
    if (in_blocks) {
        bind_pass(space, &(struct pass){FORM_UNCHECKED, .weights[WEIGHT_STEP] = dt});
    }
    for (size_t done = 0, taken = 0; done < count; done += taken) {
        double checksum = 0;
        pass.weights[WEIGHT_TIME] = pace->time;
        pass.input = space->current;
        pass.output = space->spare;
        if (done == 0 || space->model->summary.depends_on_time) {
            bind_pass(space, &pass);
        }
        in_blocks = in_blocks && count - done >= space->block_steps && run_block(space, pass);
        taken = in_blocks ? space->block_steps : 1;
        TRY(in_blocks ? ECOEPI_OK : run_pass(space, &pass, &checksum, error));
        TRY(isfinite(checksum) ? ECOEPI_OK : check_finite(space, pass.output, error));
        if (is_watched && !space->summary.warning) {
            warn_of_window(space,
                           &(struct passage){pace->time, dt, pass.input, pass.output, NULL, NULL});
        }
        space->current = pass.output;
        space->spare = pass.input;
        pace->steps += taken;
        pace->steps_to_review -= taken;
        pace->steps_since_base += taken;
        pace->time = pace->base_time + (double)pace->steps_since_base * dt;
    }
    return ECOEPI_OK;
}

ecoepi_status ftcs_advance(ecoepi_space *space, double target, size_t most, ecoepi_error *error) {
    struct pace *pace = &space->pace;
    pass_switches(space, target);
    if (pace->time >= target) {
        return ECOEPI_OK;
    }
    TRY(pace->steps_to_review == 0 ? review_step(space, error) : ECOEPI_OK);
    target = lesser(target, next_stop(space));
    const double planned = (double)size_min(pace->steps_to_review, most) * pace->step;
    const double resolved =
        resolve_space_pulses(space, planned, space->options.dt > 0 ? VISIBLE_CHANGE : PULSE_CHANGE);
    if (resolved < pace->step) {
        target = lesser(target, pace->time + resolve_space_pulses(space, resolved, PULSE_CHANGE));
    } else if (resolved < planned) {
        most = (size_t)(resolved / pace->step);
    }
    const double remaining = (target - pace->time) / pace->step;
    const bool partial = remaining < 1 - NEGLIGIBLE_SHARE;
    if (partial) {
        pace->base_time = pace->time;
        pace->steps_since_base = 0;
    }
    const double count =
        lesser(remaining + 2 * NEGLIGIBLE_SHARE, (double)size_min(pace->steps_to_review, most));
    TRY(take_steps(space, partial ? target - pace->time : pace->step, partial ? 1 : (size_t)count,
                   error));
    if (partial || target - pace->time <= NEGLIGIBLE_SHARE * pace->step) {
        pace->time = pace->base_time = target;
        pace->steps_since_base = 0;
    }
    return ECOEPI_OK;
}
