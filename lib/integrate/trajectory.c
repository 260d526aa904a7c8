/* The one-call form. */
#include "integrate/recorder.h"
#include "platform/float_mode.h"

static const double DEFAULT_ROWS = 200;
static const double MOST_ROWS = 1e10;

ecoepi_status plan_rows(const ecoepi_model *model, double until,
                        const ecoepi_solve_options *options, struct recorder *recorder,
                        ecoepi_error *error) {
    const struct run_defaults *run = &model->definition->run;
    const double span = fabs(until - model->summary.start);
    *recorder = (struct recorder){.until = options->backward ? -until : until};
    TRY(check_times(model, until, options, error));
    if (options->times || options->smooth) {
        return ECOEPI_OK;
    }
    recorder->every = options->every > 0 ? options->every : fabs(run->interval);
    if (!(recorder->every > 0)) {
        recorder->every = round_interval(span / DEFAULT_ROWS);
    }
    if (span / recorder->every > MOST_ROWS) {
        return FAIL(error, ECOEPI_TOO_LARGE, "rows at intervals of %s would be more than %s",
                    SHOWN(recorder->every), SHOWN(MOST_ROWS));
    }
    if (options->every == 0 && !options->backward && run->transient > model->summary.start &&
        run->transient <= recorder->until) {
        recorder->index =
            (size_t)ceil((run->transient - model->summary.start) / recorder->every - 1e-7);
    }
    return ECOEPI_OK;
}

ecoepi_status list_row_times(const ecoepi_model *model, double until,
                             const ecoepi_solve_options *options, size_t most, const double **times,
                             size_t *count, struct arena *arena, ecoepi_error *error) {
    const double direction = options->backward ? -1 : 1;
    const double start = direction * model->summary.start;
    struct recorder plan;
    TRY(plan_rows(model, until, options, &plan, error));
    const double bound =
        options->times ? (double)options->time_count + 1 : (plan.until - start) / plan.every + 2;
    if (bound > (double)most) {
        return FAIL(error, ECOEPI_TOO_LARGE,
                    "results at %s times do not fit in memory; ask for fewer", SHOWN(floor(bound)));
    }
    double *list = NEW(arena, double, (size_t)bound + 1);
    if (!list) {
        return OUT_OF_MEMORY(error);
    }
    for (*count = 0; *count == 0 || list[*count - 1] != until; plan.index++) {
        list[(*count)++] = direction * lesser(row_time(options, start, &plan), plan.until) + 0.0;
    }
    *times = list;
    return ECOEPI_OK;
}

static ecoepi_status run(ecoepi_solver *solver, struct recorder *recorder, ecoepi_error *error) {
    const ecoepi_solve_options *options = &solver->options;
    record_start(solver, recorder);
    solver_run(solver);
    record_end(solver);
    summarise_trajectory(solver);
    if (options->observe && solver->status != ECOEPI_CANCELLED &&
        options->observe(recorder->trajectory, options->user)) {
        solver_fail(solver, ECOEPI_CANCELLED, solver->n, "the run was cancelled at t = %s",
                    SHOWN_TIME(solver));
    }
    return recorder->trajectory->arena.failed ? OUT_OF_MEMORY(error) : solver_status(solver, error);
}

ecoepi_status ecoepi_trajectory_solve(const ecoepi_model *model, double until,
                                      const ecoepi_solve_options *options,
                                      ecoepi_trajectory **trajectory, ecoepi_error *error) {
    REQUIRE(trajectory, error);
    *trajectory = NULL;
    REQUIRE(model, error);
    DEFAULT_FLOAT_MODE;
    ecoepi_solve_options given;
    struct recorder recorder;
    ecoepi_solver *solver = NULL;
    TRY(read_run_options(model, until, options, &given, error));
    TRY(plan_rows(model, until, &given, &recorder, error));
    TRY(solver_create(model, &given, &solver, error));
    recorder.trajectory = NEW_HANDLE(ecoepi_trajectory);
    ecoepi_status status = recorder.trajectory
                               ? ecoepi_model_copy(model, &recorder.trajectory->model, error)
                               : OUT_OF_MEMORY(error);
    if (status == ECOEPI_OK) {
        status = run(solver, &recorder, error);
        *trajectory = recorder.trajectory;
    } else {
        ecoepi_trajectory_free(recorder.trajectory);
    }
    ecoepi_solver_free(solver);
    return status;
}

const ecoepi_trajectory_summary *
ecoepi_trajectory_get_summary(const ecoepi_trajectory *trajectory) {
    return trajectory ? &trajectory->summary : NULL;
}

void ecoepi_trajectory_free(ecoepi_trajectory *trajectory) {
    if (trajectory) {
        ecoepi_model_free(trajectory->model);
        arena_free(trajectory->arena);
    }
}
