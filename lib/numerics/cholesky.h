/* Symmetric positive definite matrices, stored by rows, as L times its transpose. */
#ifndef NUMERICS_CHOLESKY_H
#define NUMERICS_CHOLESKY_H

#include <stdbool.h>
#include <stddef.h>

/* Replaces the lower triangle with L. False if the matrix is not positive definite. */
bool cholesky_factor(size_t n, double *matrix);

/* These solve in place: with L, and with its transpose. The two in turn solve with the matrix. */
void cholesky_forward(size_t n, const double *factor, double *vector);
void cholesky_backward(size_t n, const double *factor, double *vector);

#endif
