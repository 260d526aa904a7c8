/* Interval arithmetic written out as formulas, so that a bound runs across lanes as a rate does. */
#ifndef STOCHASTIC_BOUNDS_H
#define STOCHASTIC_BOUNDS_H

#include "expr/graph.h"

/* A node that is only known to lie between two others. */
struct uncertain {
    node_id node, lo, hi;
};

struct uncertain_list {
    struct uncertain *items;
    size_t count, capacity;
};

/* For each root, a formula that is at least as great; the root itself if it is certain. Failure
 * shows in the graph's arena. */
void bound_above(struct graph *graph, const node_id *roots, size_t count,
                 struct uncertain_list given, node_id *bounds);

#endif
