/* Exact derivatives, as new nodes of the same graph; applying them again gives higher orders.
 * A step has derivative zero, and a kink that of the branch that is taken. */
#ifndef EXPR_DERIVATIVE_H
#define EXPR_DERIVATIVE_H

#include "expr/graph.h"

/* The derivative of each root by one leaf: a variable or a parameter. */
void graph_differentiate(struct graph *graph, const node_id *roots, size_t count, node_id leaf,
                         node_id *derivatives);

/* The rate of change of each root, if variable i changes at the rate `velocities[i]`. */
void graph_rates_of_change(struct graph *graph, const node_id *roots, size_t count,
                           const node_id *velocities, node_id *derivatives);

/* `count` rows of derivatives by variables 0 to columns - 1. NULL if memory ran out. */
node_id *graph_jacobian(struct graph *graph, const node_id *roots, size_t count, size_t columns);

#endif
