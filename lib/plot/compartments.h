/* Where the boxes and arrows of a compartment chart go. */
#ifndef PLOT_COMPARTMENTS_H
#define PLOT_COMPARTMENTS_H

#include "core/arena.h"

#include <ecoepi/flows.h>

#define OUTSIDE SIZE_MAX

/* A flow has one for each pair of a class that it drains and a class that it fills. */
struct link {
    size_t from, to; /* either may be OUTSIDE */
    const ecoepi_flow *flow;
};

struct grid_place {
    size_t column, row;
};

struct compartments {
    LIST(struct link) links;
    struct grid_place *places; /* per variable */
    size_t columns, rows;
};

/* Failure shows in the arena. */
struct compartments arrange_compartments(const ecoepi_flows_summary *flows, struct arena *arena);

#endif
