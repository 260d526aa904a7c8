/* Forward Euler with the five-point Laplacian. */
#ifndef SPACE_FTCS_H
#define SPACE_FTCS_H

#include "space/space.h"

/* Takes up to `most` steps, but none past the target, on which it lands exactly. */
ecoepi_status ftcs_advance(ecoepi_space *space, double target, size_t most, ecoepi_error *error);

#endif
