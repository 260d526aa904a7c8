/* One step of Newton's method, also for systems that are singular or not square. */
#ifndef NUMERICS_NEWTON_H
#define NUMERICS_NEWTON_H

#include "numerics/lu.h"

struct newton {
    double *jacobian, *residual; /* the caller fills these, and the step overwrites them */
    double *step;                /* to be subtracted */
    struct lu lu;
};

/* For systems of up to `size` rows and columns. */
struct newton newton_allocate(struct arena *arena, size_t size);

/* Where the step is not unique, takes the least one relative to the sizes of the `state`.
 * False if there is no finite step. */
bool newton_step(struct newton *newton, size_t rows, size_t columns, const double *state);

/* Takes the step, and returns its largest entry relative to the state. */
double newton_advance(const struct newton *newton, size_t columns, double *state);

#endif
