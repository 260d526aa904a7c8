/* The stepping form. */
#include "integrate/solver.h"
#include "platform/float_mode.h"

static ecoepi_status publish(ecoepi_solver *solver, ecoepi_error *error) {
    double *shown = solver->shown;
    if (solver->status != ECOEPI_OK) {
        solver->step_start = solver->t;
    }
    solver->summary.time = true_time(solver, solver->t);
    solver->summary.previous_time = true_time(solver, solver->step_start);
    solver_show(solver, solver->t, solver->now, shown, shown + solver->n, shown + 2 * solver->n);

    return solver_status(solver, error);
}

ecoepi_status ecoepi_solver_create(const ecoepi_model *model, const ecoepi_solve_options *options,
                                   ecoepi_solver **solver, ecoepi_error *error) {
    REQUIRE(solver, error);
    *solver = NULL;
    REQUIRE(model, error);
    DEFAULT_FLOAT_MODE;
    ecoepi_solve_options given;
    TRY(read_solve_options(model, options, &given, error));
    given.progress = NULL;
    TRY(solver_create(model, &given, solver, error));
    (*solver)->keeps_pieces = true;
    solver_reset(*solver);
    fire_events(*solver);
    const ecoepi_status status = publish(*solver, error);
    if (status != ECOEPI_OK) {
        ecoepi_solver_free(*solver);
        *solver = NULL;
    }
    return status;
}

const ecoepi_solver_summary *ecoepi_solver_get_summary(const ecoepi_solver *solver) {
    return solver ? &solver->summary : NULL;
}

/* After a failure the caller may have mended its cause, so the solver tries again. */
static ecoepi_status go_on(ecoepi_solver *solver, double limit, bool one_step,
                           ecoepi_error *error) {
    DEFAULT_FLOAT_MODE;
    const double now = true_time(solver, solver->t);
    if (!isfinite(limit) || solver->direction * (limit - now) < 0) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "the run cannot go from t = %s to %s; this solver goes %s", SHOWN(now),
                    SHOWN(limit), solver->direction > 0 ? "forward" : "backward");
    }
    TRY(require_whole_steps(solver->model, limit, error));
    if (solver->status != ECOEPI_OK && solver->status != ECOEPI_NO_MEMORY) {
        solver->status = ECOEPI_OK;
        solver->stale = true;
        solver->proposed = 0;
        solver->rescues = solver->stalls = 0;
    }
    const size_t steps = solver->summary.work.steps;
    solver->limit = solver->direction * limit;
    solver->stopped = false;
    solver->pauses_at_events = one_step;
    solver->summary.event_count = 0;
    solver->step_start = solver->t;
    while (!(one_step && (solver->summary.work.steps > steps || solver->summary.event_count > 0)) &&
           solver_plan(solver)) {
        solver_attempt(solver);
        solver_judge(solver);
    }

    if (solver->summary.work.steps == steps) {
        solver->step_start = solver->t;
    }
    return publish(solver, error);
}

ecoepi_status ecoepi_solver_step(ecoepi_solver *solver, double limit, ecoepi_error *error) {
    REQUIRE(solver, error);
    return go_on(solver, limit, true, error);
}

ecoepi_status ecoepi_solver_advance(ecoepi_solver *solver, double until, ecoepi_error *error) {
    REQUIRE(solver, error);
    return go_on(solver, until, false, error);
}

ecoepi_status ecoepi_solver_interpolate(const ecoepi_solver *solver, double t, double *state,
                                        ecoepi_error *error) {
    REQUIRE(solver, error);
    REQUIRE(state, error);
    DEFAULT_FLOAT_MODE;
    const ecoepi_solver_summary *summary = &solver->summary;
    if (!(solver->direction * t >= solver->step_start && solver->direction * t <= solver->t)) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "t = %s is outside the last step, from %s to %s",
                    SHOWN(t), SHOWN(summary->previous_time), SHOWN(summary->time));
    }
    for (size_t i = 0; i < solver->n; i++) {
        state[i] = t == summary->time
                       ? summary->state[i]
                       : piece_value(&solver->piece, solver->n, i, SIGNED, solver->direction * t);
    }
    return ECOEPI_OK;
}

ecoepi_status ecoepi_solver_set(ecoepi_solver *solver, const char *name, double value,
                                ecoepi_error *error) {
    REQUIRE(solver, error);
    REQUIRE(name, error);
    DEFAULT_FLOAT_MODE;
    const size_t parameter_count = solver->model->summary.parameter_count;
    size_t index = 0;
    TRY(model_find_value(solver->model, name, &index, error));
    TRY(require_finite(&value, 1, "the value", error));
    if (index < parameter_count) {
        TRY(model_set_value(solver->model, index, value, error));
        if (solver->forward) {
            model_copy_values(solver->forward, solver->model);
        }
        solver_rebind(solver);
    } else {
        solver_set_variable(solver, index - parameter_count, value);
    }
    (void)publish(solver, NULL);
    return ECOEPI_OK;
}
