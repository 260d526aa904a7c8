/* Dense linear systems. Matrices are stored by rows. */
#ifndef NUMERICS_LU_H
#define NUMERICS_LU_H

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

/* Each of `n` rows has the matrix and then any right-hand sides, which become the solutions.
 * `width` is even. For small matrices with rows of like size. False if it is singular. */
bool solve_together(size_t n, size_t width, double *rows);

/* About the size of the largest eigenvalue, whatever the units of the variables. */
double fastest_rate(const double *matrix, size_t n);

void transpose(size_t n, double *matrix);

static inline double dot_product(size_t n, const double *a, const double *b) {
    double product = 0;
    for (size_t i = 0; i < n; i++) {
        product += a[i] * b[i];
    }
    return product;
}

/* Takes out of the vector its parts along `count` orthonormal ones, and returns the length that is
 * left; unless that is zero, the vector then gets the length 1. The parts go to `parts`, at this
 * stride, unless that is NULL. */
double orthonormalise_against(size_t n, const double *others, size_t count, double *vector,
                              double *parts, size_t stride);

/* Adds one more orthonormal vector to these, which are fewer than n. */
void extend_basis(size_t n, double *basis, size_t count);

#endif
