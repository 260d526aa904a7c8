/* `generalist` on a square grid with zero flux, for the peers. */
#ifndef FIELD_H
#define FIELD_H

#include <stdbool.h>

enum field_method { CVODE_PLAIN, CVODE_PRECONDITIONED, ARKODE_IMPLICIT, ARKODE_EXPLICIT };

/* The plane of n, and then that of p. */
struct field {
    long side;
    double dx, b, diffusion, *values;
};

/* Returns false if it gives up, or has not finished within `patience` seconds. */
bool sundials_advance(struct field *field, enum field_method method, double until, double rtol,
                      double patience);

#endif
