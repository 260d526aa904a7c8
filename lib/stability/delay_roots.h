/* The rightmost characteristic roots of a delay model at an equilibrium. */
#ifndef STABILITY_DELAY_ROOTS_H
#define STABILITY_DELAY_ROOTS_H

#include "model/totals.h"

struct roots {
    ecoepi_complex *items; /* by falling real part; of a pair, the upper one comes first */
    size_t count, capacity;
};

/* Gives every root that is not left of the imaginary axis and more up to `wanted`. If that is 0,
 * the search is kept small.
 * Leaves `roots` empty where no lag bears on the linearisation, or the rates have no derivative. */
ecoepi_status find_delay_roots(const struct totals *totals, const ecoepi_model *model, double t,
                               const double *state, size_t wanted, struct roots *roots,
                               struct arena *arena, ecoepi_error *error);

/* A sufficient test that needs no roots: each variable's own damping outweighs all that acts on it.
 */
ecoepi_status is_stable_for_all_lags(const ecoepi_model *model, double t, const double *state,
                                     bool *stable, ecoepi_error *error);

#endif
