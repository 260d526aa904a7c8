/* Working with the states at which a model's conserved totals have given values. */
#ifndef MODEL_TOTALS_H
#define MODEL_TOTALS_H

#include "model/dynamics.h"
#include "numerics/newton.h"

#include <ecoepi/equilibria.h>

/* Zeroed, it holds none. */
struct totals {
    ecoepi_conserved *items;
    size_t count, capacity;
    size_t *pivots; /* per total: the variable that it determines */
};

/* The matrix on the variables that the totals leave free. With `bound`, every contribution counts
 * as positive. */
void reduce_matrix(const struct totals *totals, size_t n, const double *full, bool bound,
                   double *reduced);

/* Newton's method on the variables that are not zero, with the totals held. `*change` is the
 * relative size of the last step, or infinity. */
ecoepi_status polish_root(const struct dynamics *dynamics, const struct totals *totals,
                          struct newton *newton, double *state, double *change,
                          ecoepi_error *error);

#endif
