/* What is born where a pair of eigenvalues, roots or multipliers turns unstable. */
#ifndef BIFURCATION_HOPF_H
#define BIFURCATION_HOPF_H

#include "bifurcation/family.h"
#include "orbit/return_map.h"

/* At the family's present parameters: n real parts, and then n imaginary parts. */
void hopf_eigenvector(struct family *family, const double *state, double frequency, double *vector);

/* Negative if the cycle is stable. NaN where a lag depends on the state. */
double first_lyapunov_coefficient(struct family *family, const double *state, double frequency,
                                  double *error);

/* The same for the torus at a point of the map, whose multipliers have this angle. NaN if a total
 * is held. */
double torus_coefficient(struct family *family, struct return_map *map, const double *point,
                         double angle, double *error);

#endif
