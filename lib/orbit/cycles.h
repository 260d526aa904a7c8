/* The list of periodic orbits behind the public handle. */
#ifndef ORBIT_CYCLES_H
#define ORBIT_CYCLES_H

#include "orbit/cycle_search.h"

#include <ecoepi/cycles.h>

struct listed_cycle {
    ecoepi_cycle shown;
    struct periodic_orbit orbit;
    size_t n;
};

struct ecoepi_cycles {
    struct arena arena;
    ecoepi_model *model;
    ecoepi_cycles_summary summary;
    double given_period;
    LIST(struct listed_cycle) list;
};

/* A point's plain values, in the arena. A timer has one only in a state from which to start. */
double *plain_point(const struct return_map *map, const double *point, bool is_state,
                    struct arena *arena);

#endif
