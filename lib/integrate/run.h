/* What the other folders may do with a run, beyond the public calls. */
#ifndef INTEGRATE_RUN_H
#define INTEGRATE_RUN_H

#include "integrate/coordinates.h"

#include <ecoepi/solve.h>

/* Checks the options, and fills in their defaults. */
ecoepi_status read_solve_options(const ecoepi_model *model, const ecoepi_solve_options *given,
                                 ecoepi_solve_options *options, ecoepi_error *error);
/* The same for a run that is to end at `until`, which decides its direction. */
ecoepi_status read_run_options(const ecoepi_model *model, double until,
                               const ecoepi_solve_options *given, ecoepi_solve_options *options,
                               ecoepi_error *error);
ecoepi_status require_forward(const ecoepi_model *model, double from, double until,
                              ecoepi_error *error);

/* The times at which a run with these options has rows. `most` limits how many. */
ecoepi_status list_row_times(const ecoepi_model *model, double until,
                             const ecoepi_solve_options *options, size_t most, const double **times,
                             size_t *count, struct arena *arena, ecoepi_error *error);

/* Call run_restart next, and ecoepi_solver_free at the end. */
ecoepi_status run_create(const ecoepi_model *model, const ecoepi_solve_options *options,
                         ecoepi_solver **run, ecoepi_error *error);

/* The run's own copy. New values take effect at a restart. */
ecoepi_model *run_model(const ecoepi_solver *run);
void run_restart(ecoepi_solver *run);

/* Takes one step, to `limit` at most. False if it cannot: at the limit, or after a failure. */
bool run_step(ecoepi_solver *run, double limit);
void run_until(ecoepi_solver *run, double limit);

/* The first failure since the restart. */
ecoepi_status run_status(const ecoepi_solver *run, ecoepi_error *error);
bool run_has_blown_up(const ecoepi_solver *run);
bool run_is_sliding(const ecoepi_solver *run);
size_t run_step_count(const ecoepi_solver *run);

/* Grows whenever a `global` statement is carried out. */
size_t run_reset_count(const ecoepi_solver *run);

/* From its start to the present time. */
struct interval run_last_step(const ecoepi_solver *run);

static inline double run_time(const ecoepi_solver *run) {
    return run_last_step(run).hi;
}

enum coordinate run_coordinate(const ecoepi_solver *run, size_t variable);

/* Whether something flows into the variable while it is zero. */
bool run_is_fed(const ecoepi_solver *run, size_t variable);

/* Whether it has been zero ever since the restart. */
bool run_was_always_zero(const ecoepi_solver *run, size_t variable);

/* A variable in the coordinate `form`: now, or at a time in the last step. */
double run_value(const ecoepi_solver *run, size_t variable, enum coordinate form);
double run_value_at(const ecoepi_solver *run, size_t variable, enum coordinate form, double t);

/* When in the last step a variable rose through a level, or fell if `sign` is -1; NaN if it did
 * not. A reset does not count. */
double run_time_of_level(const ecoepi_solver *run, size_t variable, double level, double sign);

/* In the run's coordinates, at a time in the last step. Rows have a last column for the time.
 * NULL after a failure. */
const double *run_jacobian_at(ecoepi_solver *run, double t);

/* The second keeps what is too small for a double, where the variable can have a logarithm. */
void run_set_value(ecoepi_solver *run, size_t variable, double value);
void run_set_logarithm(ecoepi_solver *run, size_t variable, double logarithm);

/* Goes on with the parameters that its model has now. */
void run_adopt_parameters(ecoepi_solver *run);

/* Chooses the coordinates now, and not at the next step. */
void run_review_coordinates(ecoepi_solver *run);

/* twin.c: two runs of one model, at the same time. */

/* Their largest difference in the variables that count, in the state and in the past that a lag can
 * reach. A population's is relative, and another variable's is measured by its size. */
double run_distance(const ecoepi_solver *run, const ecoepi_solver *twin, const bool *counts,
                    const double *sizes);

/* Multiplies that difference by moving the twin. False if the past has no bound. */
bool run_pull(const ecoepi_solver *run, ecoepi_solver *twin, double factor);

/* One classical Runge-Kutta step of v' = A(t) v, in place. `matrices` holds A at the start, the
 * middle and the end, and `work` has room for LINEAR_STEP_VECTORS vectors. */
enum { LINEAR_STEP_VECTORS = 5 };
void linear_step(size_t n, const double *matrices, double length, double *vector, double *work);

#endif
