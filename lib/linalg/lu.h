/* Dense linear systems. Matrices are stored by rows. */
#ifndef LINALG_LU_H
#define LINALG_LU_H

#include "core/arena.h"

struct lu {
    size_t n;
    double *factors; /* fill this with the matrix, then call lu_factor */
    double *row_scale;
    size_t *swaps;
};

struct lu lu_allocate(struct arena *arena, size_t n);

/* False if the matrix is singular or not finite. */
bool lu_factor(struct lu *lu);

/* Replaces the right-hand side with the solution. */
void lu_solve(const struct lu *lu, double *vector);
void lu_invert(const struct lu *lu, double *inverse);
double lu_determinant(const struct lu *lu);

void transpose(size_t n, double *matrix);

#endif
