/* The loop over steps, and the times at which it stops for the observer. */
#include "core/float_mode.h"
#include "core/options.h"
#include "space/space.h"

/* A remainder below this share of a step or an interval is rounding, and is not stepped. */
static const double NEGLIGIBLE_SHARE = 1e-7;
static const double MOST_OBSERVATIONS = 1e9;

/* Progress is reported after about this many cell updates. */
enum { WORK_PER_REPORT = 20000000 };

struct run {
    ecoepi_space *space;
    ecoepi_space_run_options options;
    double start, until; /* equal when counting steps */
    ecoepi_error *error;
};

static ecoepi_status take_steps(ecoepi_space *space, double dt, size_t count, ecoepi_error *error) {
    const bool has_graph = definition_has_graph(space->model->definition);
    ecoepi_status status = ECOEPI_OK;
    ftcs_bind(space, dt);
    float_mode_flush_subnormals(has_graph);
    for (size_t i = 0; i < count && (status = ftcs_step(space, error)) == ECOEPI_OK; i++) {
        double *old = space->current;
        space->current = space->spare;
        space->spare = old;
        space->summary.steps++;
        space->steps_to_review--;
        space->summary.time = space->epoch + (double)++space->epoch_steps * dt;
        if (space->model->summary.depends_on_time) {
            ftcs_bind(space, dt);
        }
    }
    float_mode_flush_subnormals(false);
    return status;
}

ecoepi_status trial_step(ecoepi_space *space, double dt, ecoepi_error *error) {
    if (space->edited) {
        reset_padding(space, space->current);
    }
    ftcs_bind(space, dt);
    return ftcs_step(space, error);
}

static ecoepi_status get_ready(const struct run *run) {
    ecoepi_space *space = run->space;
    if (space->edited) {
        reset_padding(space, space->current);
        space->review_interval = space->steps_to_review = 0;
    }
    TRY(space->steps_to_review == 0 ? review_step(space, run->until - run->start, run->error)
                                    : ECOEPI_OK);
    space->edited = false;
    return ECOEPI_OK;
}

ecoepi_status ecoepi_space_step(ecoepi_space *space, size_t count, ecoepi_error *error) {
    REQUIRE(space, error);
    DEFAULT_FLOAT_MODE;
    const struct run run = {.space = space, .error = error};
    while (count > 0) {
        TRY(get_ready(&run));
        const size_t batch = size_min(count, space->steps_to_review);
        TRY(take_steps(space, space->summary.dt, batch, error));
        count -= batch;
    }
    return ECOEPI_OK;
}

static ecoepi_status cancel_if(int code, const struct run *run) {
    const double time = run->space->summary.time;
    return code ? FAIL(run->error, ECOEPI_CANCELLED, "the run was cancelled at t = %s", SHOWN(time))
                : ECOEPI_OK;
}

static ecoepi_status advance_to(const struct run *run, double target) {
    ecoepi_space *space = run->space;
    ecoepi_space_summary *summary = &space->summary;
    const size_t steps_per_report = 1 + WORK_PER_REPORT / (cell_count(space) * space->n);
    for (bool moved = false; summary->time < target; moved = true) {
        TRY(get_ready(run));
        const double remaining = (target - summary->time) / summary->dt;
        if (remaining < 1 - NEGLIGIBLE_SHARE) {
            space->epoch = summary->time;
            space->epoch_steps = 0;
            TRY(take_steps(space, target - summary->time, !moved || remaining > NEGLIGIBLE_SHARE,
                           run->error));
            break;
        }
        const size_t most = size_min(space->steps_to_review, steps_per_report);
        TRY(take_steps(space, summary->dt,
                       (size_t)lesser(remaining + 2 * NEGLIGIBLE_SHARE, (double)most), run->error));
        if (run->options.progress) {
            const double done = lesser((summary->time - run->start) / (run->until - run->start), 1);
            TRY(cancel_if(run->options.progress(done, run->options.user), run));
        }
    }
    summary->time = space->epoch = target;
    space->epoch_steps = 0;
    return ECOEPI_OK;
}

static ecoepi_status observe(const struct run *run) {
    return cancel_if(run->options.observe ? run->options.observe(run->space, run->options.user) : 0,
                     run);
}

ecoepi_status ecoepi_space_run(ecoepi_space *space, double until,
                               const ecoepi_space_run_options *options, ecoepi_error *error) {
    REQUIRE(space, error);
    DEFAULT_FLOAT_MODE;
    struct run run = {.space = space, .start = space->summary.time, .until = until, .error = error};
    TRY(READ_OPTIONS(&run.options, options, error));
    const double every = run.options.every;
    if (!(until >= run.start) || isinf(until)) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "the run cannot go from t = %s to %s",
                    SHOWN(run.start), SHOWN(until));
    }
    if (!(every >= 0) || isinf(every) || (every > 0 && until / every > MOST_OBSERVATIONS)) {
        return FAIL(
            error, ECOEPI_BAD_ARGUMENT,
            "the interval between outputs is %s; it must be positive and give at most %s of them",
            SHOWN(every), SHOWN(MOST_OBSERVATIONS));
    }
    TRY(until > run.start ? get_ready(&run) : ECOEPI_OK);
    TRY(observe(&run));
    for (size_t k = every > 0 ? (size_t)(run.start / every + NEGLIGIBLE_SHARE) + 1 : 0;
         space->summary.time < until; k++) {
        const double next = decimal_multiple(0, every, k);
        TRY(advance_to(&run, every > 0 && next < until - NEGLIGIBLE_SHARE * every ? next : until));
        TRY(observe(&run));
    }
    return ECOEPI_OK;
}
