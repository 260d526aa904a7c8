/* Rewrites expressions into operations that have a machine instruction. */
#ifndef KERNEL_LOWER_H
#define KERNEL_LOWER_H

#include "expr/graph.h"

/* Replaces the roots in place. exp, log, pow, sin and cos become arithmetic too;
 * every other function stays, to be called lane by lane. */
void lower(struct graph *graph, node_id *roots, size_t count);

#endif
