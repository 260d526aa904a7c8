/* The normal form at a Hopf point. */
#ifndef BIFURCATION_HOPF_H
#define BIFURCATION_HOPF_H

#include "bifurcation/family.h"

/* At the family's present parameters. `error` estimates the error of the result. */
double first_lyapunov_coefficient(struct family *family, const double *state, double frequency,
                                  double *error);

/* Fills the real and then the imaginary part of the eigenvector. Its largest entry, relative to the
 * state, is 1. */
void hopf_eigenvector(struct family *family, const double *state, double frequency, double *vector);

#endif
