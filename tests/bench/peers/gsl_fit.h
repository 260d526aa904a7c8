/* Least squares for Lotka and Volterra's hare and lynx, by GSL. */
#ifndef GSL_FIT_H
#define GSL_FIT_H

#include <stdbool.h>
#include <stddef.h>

enum { HARE_LYNX_UNKNOWNS = 6 };

struct pelts {
    size_t count;
    const double *years, *hares, *lynxes; /* the first year is the start */
};

/* From the guesses of a, b, c, d, H and L, returns the least sum of squares, or NaN. The Jacobian
 * is GSL's differences, or with `by_hand` comes from written-out variational equations. */
double fit_gsl(const struct pelts *pelts, const double *guesses, bool by_hand);

#endif
