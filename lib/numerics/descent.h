/* A local minimum of a function of several variables in a box, given its gradient and a positive
 * semidefinite guess of its Hessian, such as Gauss and Newton's. A change of 1 in any variable
 * should be large, but not absurd. The caller owns the loop, as in root.h:
 *
 *     descent_begin(&descent, start, goal);
 *     while (descent.state == DESCENT_OPEN) {
 *         evaluate(&descent.trial);
 *         descent_tell(&descent);
 *     }
 */
#ifndef NUMERICS_DESCENT_H
#define NUMERICS_DESCENT_H

#include "core/arena.h"

struct quadratic {
    double *point;
    double value; /* NaN where the function is undefined */
    double *gradient, *curvature;
};

struct quadratic quadratic_allocate(struct arena *arena, size_t n);
void quadratic_copy(struct quadratic *to, const struct quadratic *from, size_t n);

struct descent_goal {
    double gain;  /* it ends when no step promises more than this */
    double noise; /* of the values; a smaller gain is judged by the gradient alone */
    size_t evaluations;
};

enum descent_state {
    DESCENT_OPEN,
    DESCENT_CONVERGED,
    DESCENT_UNFINISHED, /* the evaluations ran out */
    DESCENT_UNDEFINED   /* at the start */
};

struct descent {
    size_t n;
    const double *low, *high;
    enum descent_state state;
    struct quadratic best, trial;

    struct descent_goal goal;
    size_t evaluations, blind_steps;
    double radius;
    double *correction; /* of the curvature, learnt from the gradients */
    bool is_corrected;
    size_t *free, free_count;
    double *step, *factor, *work;
};

/* The box must outlive it. */
struct descent descent_allocate(struct arena *arena, size_t n, const double *low,
                                const double *high);

/* The start is moved into the box. */
void descent_begin(struct descent *descent, const double *start, struct descent_goal goal);

/* Takes the value, the gradient and the curvature at the trial's point. */
void descent_tell(struct descent *descent);

#endif
