/* How fast a rare group grows at an equilibrium, in a flow, a map or a delay model. */
#ifndef REPRODUCTION_GROWTH_H
#define REPRODUCTION_GROWTH_H

#include "model/model.h"

/* `block` is the Jacobian of the group's rates. The rate is per unit of time, so a map's is the
 * logarithm of its factor. Without a state, lags are left out. */
ecoepi_status find_growth(const ecoepi_model *model, const double *state, const size_t *group,
                          size_t count, const double *block, double *rate, ecoepi_error *error);

/* The shares that a map's classes settle to, and the worth of a member of each beside one of the
 * first. NaN where there are none. */
ecoepi_status find_structure(size_t count, const double *block, double rate, double *shares,
                             double *values, ecoepi_error *error);

#endif
