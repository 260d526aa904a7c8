#include "space/rkc.h"

#include "core/pair.h"
#include "numerics/step_control.h"
#include "space/crossings.h"
#include "space/schedule.h"

#include <float.h>

enum { MOST_STAGES = 400, STEPS_PER_REVIEW = 20, CHEBYSHEV_TERMS = 3 };

/* s stages are stable up to a step of `reach` times s^2 - 1, over the spectral radius. */
struct damping {
    double size, reach;
    size_t fewest_stages;
};

/* Drift takes eigenvalues off the real axis. More damping widens the stable region to hold them
 * (Verwer, Sommeijer and Hundsdorfer 2004). */
static const struct damping LIGHT_DAMPING = {2.0 / 13, 0.65, 2};
static const struct damping HEAVY_DAMPING = {10, 0.34, 3};

static const double SAFETY = 0.8;
static const double MOST_GROWTH = 3;
static const double MOST_SHRINKING = 0.1;

/* The error estimate sees the ends of a step alone, so a pulse needs shorter steps than usual. */
static const double PULSE_CHANGE = 1;

/* A pattern has not settled before this many of the reactions' time scales. A uniform field has if
 * it changes by the second share. */
static const double SETTLING_TIME = 100;
static const double FLAT = 1e-9;

/* T_j at one point, and its first two derivatives. */
struct chebyshev {
    double value, slope, bend;
};

static struct chebyshev next_chebyshev(double at, struct chebyshev last, struct chebyshev before) {
    return (struct chebyshev){2 * at * last.value - before.value,
                              2 * at * last.slope - before.slope + 2 * last.value,
                              2 * at * last.bend - before.bend + 4 * last.slope};
}

static struct chebyshev chebyshev_at(double at, size_t degree) {
    struct chebyshev last[2] = {{1, 0, 0}, {at, 1, 0}};
    for (size_t j = 2; j <= degree; j++) {
        last[j % 2] = next_chebyshev(at, last[(j + 1) % 2], last[j % 2]);
    }
    return last[degree % 2];
}

static struct damping damping_of(const ecoepi_space *space) {
    return space->pace.drift_step > 0 ? HEAVY_DAMPING : LIGHT_DAMPING;
}

/* The second stage finds the origin in its output, as the one before the last. */
static void take_first_stage(const ecoepi_space *space, double step) {
    const size_t count = space->n * space->plane;
    const double *origin = space->current;
    const double *slope = space->slope;
    double *first = space->spare;
    double *older = space->stage;
    for (size_t k = 0; k < count; k += 2) {
        *(pair *)(older + k) = pair_at(origin + k);
        *(pair *)(first + k) = pair_at(origin + k) + step * pair_at(slope + k);
    }
    set_ghosts(space, first, 0, space->summary.rows);
}

/* Each stage overwrites the one before the last, so two buffers do for any number of them. */
static ecoepi_status take_stages(ecoepi_space *space, struct trial *trial, ecoepi_error *error) {
    const double step = trial->step;
    const struct damping damping = damping_of(space);
    const size_t count = size_max((size_t)ceil(sqrt(1 + step * space->pace.radius / damping.reach)),
                                  damping.fewest_stages);
    const double w0 = 1 + damping.size / (double)(count * count);
    const struct chebyshev top = chebyshev_at(w0, count);
    const double w1 = top.slope / top.bend;
    struct chebyshev before = {1, 0, 0};
    struct chebyshev last = {w0, 1, 0};
    double b[CHEBYSHEV_TERMS] = {0, 1 / (4 * w0 * w0),
                                 1 / (4 * w0 * w0)}; /* at j, j - 1 and j - 2 */
    double reached = w1 * b[1];
    struct pass pass = {FORM_STAGE, .input = space->spare, .output = space->stage};
    take_first_stage(space, step * reached);
    for (size_t j = 2; j <= count; j++) {
        const struct chebyshev now = next_chebyshev(w0, last, before);
        double checksum = 0;
        b[0] = now.bend / (now.slope * now.slope);
        pass.weights[WEIGHT_TIME] = space->pace.time + step * reached;
        pass.weights[WEIGHT_STEP] = step * 2 * w1 * b[0] / b[1];
        pass.weights[WEIGHT_OLDER] = -b[0] / b[2];
        pass.weights[WEIGHT_ORIGIN] = 1 - 2 * w0 * b[0] / b[1] + b[0] / b[2];
        pass.weights[WEIGHT_SLOPE] = (b[1] * last.value - 1) * pass.weights[WEIGHT_STEP];
        bind_pass(space, &pass);
        TRY(run_pass(space, &pass, &checksum, error));
        double *older = pass.input;
        pass.input = pass.output;
        pass.output = older;
        reached = w1 * now.bend / now.slope;
        before = last;
        last = now;
        b[2] = b[1];
        b[1] = b[0];
    }
    trial->fields = pass.input;
    trial->slope = pass.output;
    return ECOEPI_OK;
}

static void accept(ecoepi_space *space, const struct trial *trial, double time,
                   bool after_rejection) {
    struct pace *pace = &space->pace;
    const double error = greater(trial->error, 1e-6);
    double factor = SAFETY / cbrt(error);
    if (pace->last_step > 0) {
        factor *= lesser(trial->step / pace->last_step * cbrt(pace->last_error / error), 1);
    }
    space->spare = space->current;
    space->stage = space->slope;
    space->current = trial->fields;
    space->slope = trial->slope;
    memcpy(space->extremes, space->trial_extremes, space->n * sizeof *space->extremes);
    pace->time = time;
    pace->steps++;
    pace->steps_to_review--;
    pace->last_step = trial->step;
    pace->last_error = error;
    pace->step = trial->step * greater(lesser(factor, growth_limit(after_rejection, MOST_GROWTH)),
                                       MOST_SHRINKING);
}

double first_step(const ecoepi_space *space) {
    return lesser(0.1 / space->pace.radius,
                  1e-7 * greater(fabs(space->model->summary.duration), DBL_EPSILON));
}

static double longest_step(const ecoepi_space *space) {
    const double horizon =
        greater(greater(fabs(space->model->summary.duration), space->pace.time), DBL_EPSILON);
    double longest =
        lesser(damping_of(space).reach * MOST_STAGES * MOST_STAGES / space->pace.radius,
               horizon / (may_be_forced(space) ? FORCED_STEPS : 1));
    if (space->pace.drift_step > 0) {
        longest = lesser(longest, space->pace.drift_step);
    }
    return space->options.dt > 0 ? lesser(longest, space->options.dt) : longest;
}

static ecoepi_status get_ready(ecoepi_space *space, ecoepi_error *error) {
    struct pace *pace = &space->pace;
    if (!space->has_slope) {
        reset_padding(space, space->current);
        (void)settle_cell_modes(space, space->current, pace->time);
        TRY(find_rates(space, space->current, pace->time, space->slope, error));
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
    memcpy(space->anchor, space->current, space->n * space->plane * sizeof(double));
    space->anchor_pace = space->pace;
    space->anchored = true;
}

void rkc_return_to_anchor(ecoepi_space *space) {
    if (space->anchored) {
        memcpy(space->current, space->anchor, space->n * space->plane * sizeof(double));
        space->pace = space->anchor_pace;
        space->anchored = space->has_slope = false;
    }
}

ecoepi_status rkc_advance(ecoepi_space *space, double target, ecoepi_error *error) {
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
        TRY(take_stages(space, &trial, error));
        TRY(find_rates(space, trial.fields, time, trial.slope, error));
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

bool rkc_has_settled(const ecoepi_space *space, double share) {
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
