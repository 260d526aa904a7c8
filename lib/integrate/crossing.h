/* Finding the first time in a step at which a function of the state passes a level. */
#ifndef INTEGRATE_CROSSING_H
#define INTEGRATE_CROSSING_H

#include "kernel/enclosure.h"
#include "numerics/evaluation.h"

#include <ecoepi/solve.h>

/* `direction` is 1 for upward, -1 for downward and 0 for either. Reaching zero counts. */
static inline bool crosses(int direction, double before, double after) {
    return (direction >= 0 && before < 0 && after >= 0) ||
           (direction <= 0 && before > 0 && after <= 0);
}

/* Formulas, with their rates of change. The inputs are the graph's, and then the velocity of each.
 */
struct surfaces {
    size_t count, input_count;
    struct evaluator points;
    struct enclosure bounds;
    struct slice slice;
    double *inputs;
    struct interval *box;
};

/* Failure shows in the solver's arena. Bind them before use. */
struct surfaces surfaces_create(ecoepi_solver *solver, const struct graph *graph,
                                const node_id *formulas, size_t count);
void surfaces_bind(const struct surfaces *surfaces, const double *parameters,
                   const struct interval *ranges);

/* Loads the inputs of a state, in which no population that is present is zero. */
void load_surfaces(ecoepi_solver *solver, const struct surfaces *surfaces, double t,
                   const double *stored);

/* Encloses all of them over the step just attempted, up to `end`. */
void bound_surfaces(ecoepi_solver *solver, const struct surfaces *surfaces, double end);

/* Fills the box with the ranges and velocities of the inputs of a tape, or of a slice of it. */
void bound_inputs(ecoepi_solver *solver, const struct tape *tape, const struct slice *slice,
                  struct interval times, struct interval *box);

struct crossing {
    size_t index;
    int direction;
    double level;
    double margin; /* it counts only once it has gone this far past the level */
    double first;  /* the value at the step's start, or NaN to have it found */
    bool is_jump;  /* missing it would be more than a rounding, so a search that runs out warns */
};

/* The time of the first such crossing up to `end`, or infinity. The formula is bounded over ever
 * shorter stretches, so it is found even if it returns at once. */
double first_crossing(ecoepi_solver *solver, struct surfaces *surfaces, struct crossing crossing,
                      double end);

/* For functions that have no formula. */
typedef double (*time_function)(ecoepi_solver *solver, size_t index, double t);

/* The first time in the bracket by which the function has reached `level`, to rounding. */
double locate_crossing(ecoepi_solver *solver, time_function function, size_t index, double level,
                       struct interval bracket);

/* The first zero in this direction, from samples and a search of each dip; or infinity. It suits a
 * function that the step resolves. */
enum { STEP_SAMPLES = 6 };
double sample_time(const ecoepi_solver *solver, size_t sample, double end);
double first_sampled_zero(ecoepi_solver *solver, time_function function, size_t index,
                          int direction, const double samples[STEP_SAMPLES + 1], double end);

#endif
