#include "integrate/run.h"

#include "integrate/solver.h"
#include "numerics/root.h"

ecoepi_status run_create(const ecoepi_model *model, const ecoepi_solve_options *options,
                         ecoepi_solver **run, ecoepi_error *error) {
    ecoepi_solve_options given;
    TRY(read_solve_options(model, options, &given, error));
    return solver_create(model, &given, run, error);
}

ecoepi_model *run_model(const ecoepi_solver *run) {
    return run->model;
}

void run_restart(ecoepi_solver *run) {
    solver_reset(run);
    fire_events(run);
}

bool run_step(ecoepi_solver *run, double limit) {
    const size_t steps = run->summary.work.steps;
    run->keeps_pieces = true;
    run->limit = limit;
    while (run->summary.work.steps == steps && solver_plan(run)) {
        solver_attempt(run);
        solver_judge(run);
    }
    return run->summary.work.steps > steps;
}

void run_until(ecoepi_solver *run, double limit) {
    run->limit = limit;
    solver_run(run);
}

ecoepi_status run_status(const ecoepi_solver *run, ecoepi_error *error) {
    return solver_status(run, error);
}

bool run_has_blown_up(const ecoepi_solver *run) {
    return run->blown_up;
}

bool run_is_sliding(const ecoepi_solver *run) {
    return run->modes.slides.count > 0;
}

size_t run_step_count(const ecoepi_solver *run) {
    return run->summary.work.steps;
}

size_t run_reset_count(const ecoepi_solver *run) {
    return run->resets.count;
}

struct interval run_last_step(const ecoepi_solver *run) {
    return (struct interval){run->step_start, run->t};
}

enum coordinate run_coordinate(const ecoepi_solver *run, size_t variable) {
    return (enum coordinate)run->kinds[variable];
}

bool run_is_fed(const ecoepi_solver *run, size_t variable) {
    return run->signs.fed[variable];
}

bool run_was_always_zero(const ecoepi_solver *run, size_t variable) {
    return run->model->summary.initial[variable] == 0 && run->now[variable] == 0 &&
           run->kinds[variable] != LOGARITHMIC && step_vector(run, STEP_PEAKS)[variable] == 0;
}

double run_value(const ecoepi_solver *run, size_t variable, enum coordinate form) {
    return convert_value(run->kinds[variable], (uint8_t)form, run->now[variable]);
}

double run_value_at(const ecoepi_solver *run, size_t variable, enum coordinate form, double t) {
    return piece_value(&run->piece, run->n, variable, (uint8_t)form, t);
}

double run_time_of_level(const ecoepi_solver *run, size_t variable, double level, double sign) {
    const struct evaluation from = {
        run->step_start, sign * (run_value_at(run, variable, SIGNED, run->step_start) - level)};
    const struct evaluation to = {run->t,
                                  sign * (run_value_at(run, variable, SIGNED, run->t) - level)};
    if (!(from.value < 0 && to.value >= 0)) {
        return NAN;
    }
    struct root_search search = root_search_begin(from, to, 0);
    while (root_search_is_open(&search)) {
        root_search_tell(&search,
                         sign * (run_value_at(run, variable, SIGNED, search.trial) - level));
    }
    return search.after.at;
}

const double *run_jacobian_at(ecoepi_solver *run, double t) {
    if (run->stale || run->edited) {
        solver_renew(run);
    }
    for (size_t i = 0; i < run->n; i++) {
        run->work[i] = piece_value(&run->piece, run->n, i, run->kinds[i], t);
    }
    return solver_jacobian(run, t, run->work);
}

void run_set_value(ecoepi_solver *run, size_t variable, double value) {
    solver_set_variable(run, variable, value);
}

void run_set_logarithm(ecoepi_solver *run, size_t variable, double logarithm) {
    if (run->kinds[variable] == SIGNED || !definition_has_graph(run->model->definition)) {
        solver_set_variable(run, variable, exp(logarithm));
        return;
    }
    run->kinds[variable] = LOGARITHMIC;
    run->now[variable] = logarithm;
    run->edited = true;
}

void run_review_coordinates(ecoepi_solver *run) {
    review_signs(run);
}

void run_adopt_parameters(ecoepi_solver *run) {
    solver_rebind(run);
}
