/* The regimes of a map, as they are kept for a picture. */
#ifndef OUTCOME_MAP_H
#define OUTCOME_MAP_H

#include "core/arena.h"

#include <ecoepi/map.h>

struct ecoepi_map {
    struct arena arena;
    ecoepi_map_summary summary;
    LIST(const char *) regimes;
    LIST(double) values;
    LIST(size_t) indices;
};

/* Failure shows in the map's arena. */
void map_keep(ecoepi_map *map, const double *values, const char *regime);

#endif
