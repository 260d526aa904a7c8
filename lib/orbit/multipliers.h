/* The Floquet multipliers of a cycle, from tangents that have gone once round it since their mark.
 */
#ifndef ORBIT_MULTIPLIERS_H
#define ORBIT_MULTIPLIERS_H

#include "orbit/tangents.h"

/* Fills the logarithm of each one's modulus. The tangents must have had a few turns to align. */
ecoepi_status find_log_moduli(const struct tangents *tangents, double *logarithms,
                              ecoepi_error *error);

#endif
