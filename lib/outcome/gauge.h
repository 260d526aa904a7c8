/* Taking the measures of a deterministic run as it goes. */
#ifndef OUTCOME_GAUGE_H
#define OUTCOME_GAUGE_H

#include "integrate/recorder.h"
#include "outcome/measured.h"

struct gauge {
    struct probe probe;
    const struct measured *measured;
    struct reading *readings; /* [member * measures + measure] */

    /* Of one that is attached. */
    ecoepi_solver *solver;
    struct track *tracks;
    size_t track_count;
    double tolerance;
};

/* For an ensemble of the measured model, or to be attached to one solver of it. */
struct gauge gauge_create(const struct measured *measured, struct reading *readings);

#endif
