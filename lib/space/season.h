/* The growth of a rare invader through one period of a seasonal model. */
#ifndef SPACE_SEASON_H
#define SPACE_SEASON_H

#include "space/space.h"

/* Each stretch of the period has its length, and then the Jacobian, the diffusion and the drift of
 * the invaders at its middle. It has none if the period would take too many. */
struct season {
    size_t size; /* of the matrices */
    double period;
    LIST(double) stretches;
    double *work;
};

static inline size_t stretch_size(size_t invaders) {
    return 1 + 3 * invaders * invaders;
}

/* Follows the reactions of a cell from `state`, at the position of the space's dynamics. `marks` is
 * 1 for the invaders. */
ecoepi_status follow_season(ecoepi_space *space, const double *state, const double *marks,
                            double period, struct season *season, struct arena *arena,
                            ecoepi_error *error);

/* The Floquet exponent of a tail exp(-steepness x); NaN if there is none. */
double seasonal_growth(const struct season *season, struct eigen eigen, double steepness);

#endif
