/* Global indices from the outcomes at the points of sampling.h. An outcome is NaN where its run
 * failed. Each call returns how many samples it could use, and failure shows in the arena. */
#ifndef OUTCOME_INDICES_H
#define OUTCOME_INDICES_H

#include "outcome/sampling.h"

#include <ecoepi/sensitivity.h>

struct design {
    size_t size; /* of a replicate */
    size_t dimensions;
};

/* Fills the PRCC and its error, from one outcome for each point. */
size_t find_prcc(struct design design, const double *points, const double *outcomes,
                 ecoepi_influence *influences, struct arena *arena);

/* A sample is two points, A and B. Its outcomes are those at A, at B, and for each dimension at A
 * with that coordinate from B. */
enum { AT_A, AT_B, AT_FIRST_MIXTURE };

/* Fills Sobol's indices and their errors. */
size_t find_sobol(struct design design, const double *outcomes, ecoepi_influence *influences);

#endif
