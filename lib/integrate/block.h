/* A step works in one block of doubles: some scalars, and then vectors with an entry for each
 * variable. In a block of lanes, each double has become one for each lane. */
#ifndef INTEGRATE_BLOCK_H
#define INTEGRATE_BLOCK_H

#include "integrate/methods.h"

enum step_scalar {
    STEP_TIME,
    STEP_LENGTH,
    STEP_GROWTH,  /* the most that the next step may grow */
    STEP_IDEAL,   /* the length that would have met the tolerance at the last step taken */
    STEP_LARGEST, /* of the peaks */

    STEP_SQUARED_ERROR, /* in units of the tolerance */
    STEP_PROPOSAL,      /* for the next length */
    STEP_NEW_IDEAL,
    STEP_NEW_LARGEST,
    STEP_UNUSUAL,   /* not zero if a value is not finite, or a population has crashed */
    STEP_STIFFNESS, /* the length times the fastest rate of decay */
    STEP_SCALARS
};

enum step_vector {
    STEP_PEAKS,  /* the magnitudes reached in plain coordinates */
    STEP_FLOORS, /* below these, a positive variable's error is absolute; nearly always 0 */
    STEP_START,
    STEP_STAGES, /* the first is given: the rates at the start */
    STEP_END = STEP_STAGES + MOST_STAGES,
    STEP_END_RATES,
    STEP_ERROR,
    STEP_COARSE_ERROR,
    STEP_PROBE,       /* the end less the last stage's point, which is at the same time */
    STEP_PROBE_RATES, /* and the same difference of their rates */
    STEP_ALLOWED,     /* the error that each variable may have */
    STEP_NEW_PEAKS,
    STEP_VECTORS
};

static inline size_t step_offset(size_t n, size_t vector) {
    return STEP_SCALARS + vector * n;
}

/* A delay model's block goes on with the terms of the dense output, and then with the value of each
 * lag at each stage. */
enum { STEP_DENSE = STEP_VECTORS, STEP_DELAYED = STEP_DENSE + MOST_DENSE_TERMS + 1 };

static inline size_t block_size(size_t n, size_t lags) {
    return lags == 0 ? step_offset(n, STEP_VECTORS)
                     : step_offset(n, STEP_DELAYED) + MOST_STAGES * lags;
}

#endif
