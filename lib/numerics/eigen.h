/* Eigenvalues of a real matrix, with a workspace that can be used many times. */
#ifndef NUMERICS_EIGEN_H
#define NUMERICS_EIGEN_H

#include "core/arena.h"

#include <ecoepi/stability.h>

struct eigenvalue {
    double re, im;
    double rounding; /* the size of the rounding errors made in computing it */
};

struct eigen {
    size_t n;
    struct eigenvalue *values; /* by falling real part */
    double *block, *work;
    bool *reaches;
    size_t *members;
};

struct eigen eigen_allocate(struct arena *arena, size_t n);

/* Fails if the matrix is not finite or the iteration does not converge. */
ecoepi_status eigen_solve(struct eigen *eigen, const double *matrix, ecoepi_error *error);

/* Turns a matrix of links into one of paths. */
void close_transitively(size_t n, bool *reaches);

#endif
