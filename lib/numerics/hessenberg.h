/* Similarity transformations that prepare a matrix for its eigenvalues or its polynomial. */
#ifndef NUMERICS_HESSENBERG_H
#define NUMERICS_HESSENBERG_H

#include "core/error.h"

/* Balances the matrix and zeroes it below the subdiagonal. `work` holds n numbers. */
void hessenberg_reduce(size_t n, double *matrix, double *work);

/* Applies the Householder reflection I - v v' / v[0] to part of a row or a column. */
void reflect(double *line, size_t stride, const double *v, size_t size);

/* Checks the size and the entries of a matrix that a caller passed in. */
ecoepi_status matrix_check(size_t n, const double *matrix, ecoepi_error *error);

#endif
