/* Rewrites that make a kernel cheaper and change only its rounding. */
#ifndef KERNEL_OPTIMISE_H
#define KERNEL_OPTIMISE_H

#include "expr/graph.h"

/* Replaces the roots in place. With `share_reciprocals`, quotients with a common divisor are
 * products with its reciprocal, which is safe only where no divisor is subnormal. */
void optimise(struct graph *graph, node_id *roots, size_t count, bool share_reciprocals);

#endif
