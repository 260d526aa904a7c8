/* The derivatives of a run by some of the model's parameters and initial values.
 *
 * They solve the variational equations, which are derived from the graph, and pass through switches
 * and resets. Where those equations do not hold (delays, maps, callbacks, slides, a fixed step, two
 * jumps at one moment) the derivatives are central differences of whole runs. */
#ifndef INTEGRATE_VARIATIONS_H
#define INTEGRATE_VARIATIONS_H

#include "model/model.h"

#include <ecoepi/solve.h>

struct variation_plan {
    const size_t *varied; /* entries of the model's values; those that follow them by formula do */
    size_t varied_count;
    const struct graph *graph; /* the model's, or a clone with further formulas */
    const node_id *formulas;   /* of t, the state and the parameters as they are at t */
    size_t formula_count;
    const ecoepi_solve_options *options; /* or NULL; each run has its own rtol */
    bool keeps_jumps;
};

struct variation_request {
    const double *values; /* of those varied */
    const double *units;  /* derivatives are by value / unit; the value gives those by logarithms */
    const double *times;  /* from the start on, never falling; at a reset, the state before it */
    size_t time_count;
    double rtol;
    double *results; /* [time][formula] */
    double *slopes;  /* [time][formula][varied] */
    size_t budget;   /* of steps, in place of the options'; or 0 */
};

/* One thread's workspace. After its first run of each kind, it allocates nothing. */
struct variations;

/* The plan need not outlive the call. */
ecoepi_status variations_create(const ecoepi_model *model, const struct variation_plan *plan,
                                struct variations **variations, ecoepi_error *error);
void variations_free(struct variations *variations);

/* Fails as the run does. A formula that is undefined gives NaN, and no failure. */
ecoepi_status variations_run(struct variations *variations, const struct variation_request *request,
                             ecoepi_error *error);

/* False if the last run took differences. */
bool variations_were_exact(const struct variations *variations);

/* Of the last run; or 0 if that was so smooth and short that it needed no solver. */
size_t variations_step_count(const struct variations *variations);

/* The derivatives of the time of the last run's reset or jump of the rates at t, give or take
 * `within`. NULL if there was none, if the run took differences, or without `keeps_jumps`. */
const double *variations_of_jump(const struct variations *variations, double t, double within);

#endif
