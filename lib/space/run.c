/* The loop over steps, and the times at which it stops for the observer. */
#include "core/options.h"
#include "platform/float_mode.h"
#include "space/adaptive.h"
#include "space/ftcs.h"

/* A remainder below this share of an interval is rounding. */
static const double NEGLIGIBLE_SHARE = 1e-7;
static const double MOST_OBSERVATIONS = 1e9;

/* Progress is reported after about this many cell updates; a pass costs some by itself. */
enum { WORK_PER_REPORT = 20000000, WORK_PER_PASS = 1000 };

struct run {
    ecoepi_space *space;
    ecoepi_space_run_options options;
    double start;
    size_t reported; /* the evaluations at the last report */
    ecoepi_error *error;
};

static ecoepi_status absorb_edits(ecoepi_space *space, ecoepi_error *error) {
    struct pace *pace = &space->pace;
    if (!space->edited) {
        return ECOEPI_OK;
    }
    reset_padding(space, space->current);
    space->anchored = false;
    forget_past(space);
    space->edited_at = pace->time;
    pace->review_interval = pace->steps_to_review = 0;
    if (is_adaptive(space)) {
        pace->step = 0;
    } else {
        TRY(review_step(space, error));
    }
    space->edited = false;
    return ECOEPI_OK;
}

static ecoepi_status advance(ecoepi_space *space, double target, size_t most, ecoepi_error *error) {
    const bool adaptive = is_adaptive(space);
    float_mode_flush_subnormals(true);
    const ecoepi_status status = adaptive ? adaptive_advance(space, target, error)
                                          : ftcs_advance(space, target, most, error);
    float_mode_flush_subnormals(false);
    publish_pace(space);
    return status;
}

ecoepi_status ecoepi_space_step(ecoepi_space *space, size_t count, ecoepi_error *error) {
    REQUIRE(space, error);
    DEFAULT_FLOAT_MODE;
    TRY(count > 0 ? absorb_edits(space, error) : ECOEPI_OK);
    space->anchored &= count == 0;
    for (const size_t first = space->pace.steps; space->pace.steps - first < count;) {
        TRY(advance(space, INFINITY, count - (space->pace.steps - first), error));
    }
    return ECOEPI_OK;
}

static ecoepi_status cancel_if(int code, const struct run *run) {
    const double time = run->space->summary.time;
    return code ? FAIL(run->error, ECOEPI_CANCELLED, "the run was cancelled at t = %s", SHOWN(time))
                : ECOEPI_OK;
}

static ecoepi_status tell_progress(struct run *run) {
    const ecoepi_space_summary *summary = &run->space->summary;
    const double done = (summary->time - run->start) / (summary->until - run->start);
    run->reported = summary->evaluations;
    return cancel_if(run->options.progress ? run->options.progress(done, run->options.user) : 0,
                     run);
}

static ecoepi_status advance_to(struct run *run, double target) {
    ecoepi_space *space = run->space;
    ecoepi_space_summary *summary = &space->summary;
    const size_t work =
        round_up_to(1 + WORK_PER_REPORT / (cell_count(space) * space->n + WORK_PER_PASS),
                    size_max(space->block_steps, 1));
    const double from = summary->time;
    TRY(absorb_edits(space, run->error));
    return_to_anchor(space);
    while (space->pace.time < target && !summary->settled) {
        TRY(absorb_edits(space, run->error));
        TRY(advance(space, target, work, run->error));
        if (space->anchored || summary->time <= from || summary->time == target) {
            continue;
        }
        summary->settled = run->options.settle > 0 && has_settled(space, run->options.settle);
        if (summary->evaluations - run->reported >= work) {
            TRY(tell_progress(run));
        }
    }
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
    struct run run = {.space = space, .start = space->summary.time, .error = error};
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
    TRY(require_size(run.options.settle, "the share that counts as settled", error));
    if (run.options.settle > 0 && !is_adaptive(space)) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "only RKC and ADI can stop when the pattern has settled");
    }
    space->summary.until = until;
    space->summary.settled = false;
    run.reported = space->summary.evaluations;
    TRY(until > run.start ? absorb_edits(space, error) : ECOEPI_OK);
    TRY(observe(&run));
    for (size_t k = every > 0 ? (size_t)(run.start / every + NEGLIGIBLE_SHARE) + 1 : 0;
         space->summary.time < until && !space->summary.settled; k++) {
        const double next = decimal_multiple(0, every, k);
        TRY(advance_to(&run, every > 0 && next < until - NEGLIGIBLE_SHARE * every ? next : until));
        TRY(observe(&run));
        TRY(tell_progress(&run));
    }
    return ECOEPI_OK;
}
