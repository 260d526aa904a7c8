/* A phase portrait while it is being drawn up. */
#ifndef PHASE_PORTRAIT_H
#define PHASE_PORTRAIT_H

#include "equilibria/equilibria.h"

#include <ecoepi/phase.h>

struct ecoepi_phase {
    struct arena arena;
    ecoepi_equilibria *found;
    ecoepi_phase_summary summary;
    LIST(ecoepi_curve) curves;
};

struct portrait {
    ecoepi_phase *phase;
    const ecoepi_model *model;
    size_t n;
    struct dynamics dynamics;
    struct interval *window;
    double until;
    LIST(double) points; /* of the curve in hand */
    struct arena *arena;
    ecoepi_error *error;
};

void add_point(struct portrait *portrait, const double *state);

/* Ends the curve in hand, and keeps it if it has two points or more. */
void end_curve(struct portrait *portrait, ecoepi_curve_kind kind, size_t index);

ecoepi_status add_nullclines(struct portrait *portrait);
ecoepi_status add_arrows(struct portrait *portrait);

/* Adds the manifolds of the saddles, and `count` sample orbits. */
ecoepi_status add_orbits(struct portrait *portrait, size_t count);

#endif
