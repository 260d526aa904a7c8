/* The list of projections. */
#ifndef EQUILIBRIA_PROJECTIONS_H
#define EQUILIBRIA_PROJECTIONS_H

#include "equilibria/equilibria.h"

#include <ecoepi/projection.h>

struct ecoepi_projections {
    struct arena arena;
    ecoepi_model *model; /* the full one */
    LIST(ecoepi_projection) all;
    LIST(ecoepi_equilibria *) owned;
};

#endif
