/* Following one equilibrium as a parameter moves, to the nearest place where its regime changes. */
#ifndef EQUILIBRIA_SWEEP_H
#define EQUILIBRIA_SWEEP_H

#include "equilibria/equilibria.h"

/* The change that is sought is between REGIME_BEFORE and REGIME_AFTER, in either direction. */
enum regime { REGIME_BEFORE, REGIME_AFTER, REGIME_OTHER, REGIME_LOST };

/* The model of `dynamics` has the parameter's new value, and `state` is the equilibrium there. */
typedef ecoepi_status (*regime_test)(const ecoepi_equilibria *found,
                                     const struct dynamics *dynamics, const double *state,
                                     enum regime *regime, ecoepi_error *error);

/* The type of an equilibrium without lags, with the conserved totals held. `*defined` tells whether
 * the rates have a derivative there. `jacobian` gets it, and may be NULL. */
ecoepi_status classify_state(const ecoepi_equilibria *found, const struct dynamics *dynamics,
                             const double *state, double *jacobian, ecoepi_type *type,
                             size_t *unstable, bool *defined, ecoepi_error *error);

/* `*critical` is NaN if there is no such change within a factor of a million. */
ecoepi_status sweep_to_change(const ecoepi_equilibria *found, size_t index, const char *parameter,
                              regime_test test, double *critical, ecoepi_error *error);

#endif
