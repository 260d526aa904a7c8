/* The grid on which the points of a map lie, found from their values. */
#ifndef PLOT_LATTICE_H
#define PLOT_LATTICE_H

#include "drawing/chart.h"

#include <ecoepi/report.h>

enum { MAP_WIDTH = 600, MAP_HEIGHT = 520 };

/* The values of one range, but no more than there are pixels. */
struct lattice {
    struct axis axis; /* half a step wider at each end */
    double *nodes;    /* rising */
    size_t count;
    bool is_even; /* then a node may have no points, as when a shard is missing */
};

/* Across and upward; for a map of one range, the second has one node. False if memory ran out. */
bool find_lattices(const ecoepi_map_summary *summary, struct lattice lattices[2],
                   struct arena *arena);

struct axis axis_of_nodes(const char *name, const double *nodes, size_t count);

/* The nearest node, as the axis has it; or none, beyond the lattice. */
#define NO_NODE SIZE_MAX
size_t node_at_pixel(const struct lattice *lattice, struct axis axis, size_t pixel, size_t pixels);

/* Counted by rows, from the bottom. */
size_t node_of_point(const ecoepi_map_summary *summary, const struct lattice lattices[2],
                     size_t point);

void draw_outcome_map(struct canvas *canvas, const ecoepi_map_summary *summary,
                      const struct lattice *lattices);

#endif
