/* Floquet multipliers, each accurate in its own size. */
#ifndef ORBIT_MULTIPLIERS_H
#define ORBIT_MULTIPLIERS_H

#include "orbit/tangents.h"

#include <ecoepi/stability.h>

/* A multiplier, as its logarithm, so that it cannot overflow. */
struct multiplier {
    double size, angle;
};

ecoepi_complex multiplier_value(struct multiplier multiplier);

/* Largest first, and of a pair the upper one. */
void sort_multipliers(struct multiplier *multipliers, size_t count);

/* From tangents that have gone once round a cycle since their mark. */
ecoepi_status read_multipliers(const struct tangents *tangents, struct multiplier *multipliers,
                               ecoepi_error *error);

/* Matrices of size n, by rows, in the order in which they act. */
struct matrix_chain {
    size_t n, count;
    const double *matrices;
    double noise; /* relative; a direction that one of them shrinks by more has the multiplier 0 */
};

/* The eigenvalues of their product. */
ecoepi_status chain_multipliers(struct matrix_chain chain, struct multiplier *multipliers,
                                ecoepi_error *error);

#endif
