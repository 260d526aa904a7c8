/* Maps. */
#include "integrate/recorder.h"

ecoepi_status check_map_options(const ecoepi_model *model, ecoepi_solve_options *options,
                                ecoepi_error *error) {
    const bool plain =
        (options->method == ECOEPI_METHOD_AUTO || options->method == ECOEPI_METHOD_ITERATION) &&
        (options->dt == 0 || options->dt == 1);
    if (!plain || options->watch_count > 0 || options->extinct_below > 0) {
        return FAIL(error, ECOEPI_UNSUPPORTED,
                    "'%s' is a map, which is iterated in steps of 1; it takes no other method, dt, "
                    "events or threshold",
                    model->summary.name);
    }
    options->method = ECOEPI_METHOD_ITERATION;
    options->dt = 1;
    TRY(require_whole_steps(model, model->summary.start + options->every, error));
    for (size_t k = 0; k < options->time_count; k++) {
        TRY(require_whole_steps(model, options->times[k], error));
    }
    return ECOEPI_OK;
}

ecoepi_status require_whole_steps(const ecoepi_model *model, double t, ecoepi_error *error) {
    const double steps = t - model->summary.start;
    if (model->summary.is_map && !(fabs(steps - round(steps)) <= 4 * DBL_EPSILON * fabs(t))) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "'%s' is a map, so times must be whole steps apart, unlike %s and %s",
                    model->summary.name, SHOWN(model->summary.start), SHOWN(t));
    }
    return ECOEPI_OK;
}

bool iterate(ecoepi_solver *solver) {
    double *next = solver->work;
    if (solver->status != ECOEPI_OK || !(solver->t < solver->limit)) {
        return false;
    }
    evaluate(&solver->updates, plain_inputs(solver, solver->t, solver->now), next);
    for (size_t i = 0; i < solver->n; i++) {
        if (!isfinite(next[i])) {
            solver_fail(solver, ECOEPI_NOT_FINITE, i,
                        "in the step after t = %s, '%s' goes from %s to %s; the map blows up or is "
                        "undefined there",
                        SHOWN_TIME(solver), variable_name(solver, i), SHOWN(solver->now[i]),
                        SHOWN(next[i]));
            return false;
        }
        if (fabs(next[i]) < DBL_MIN && solver->now[i] != 0 &&
            (next[i] != 0 || fabs(solver->now[i]) < sqrt(DBL_MIN))) {
            solver_warn(solver,
                        "after t = %s, '%s' is too small for a double, and may be lost to rounding",
                        SHOWN_TIME(solver), variable_name(solver, i));
        }
    }
    copy_vector(solver->now, next, solver->n);
    solver->summary.work.evaluations++;
    const double t = solver->model->summary.start + (double)++solver->summary.work.steps;
    solver->step_start = solver->t = t > solver->limit - 0.5 ? solver->limit : t;
    if (probes_steps(solver)) {
        solver->recorder->probe->see_step(solver->recorder->probe, solver->t);
    }
    if (solver->recorder) {
        record_step(solver);
    }
    if (solver->t < solver->limit) {
        check_in(solver);
    }
    return true;
}
