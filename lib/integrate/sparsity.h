/* The Jacobian of some rates as a bordered sparse matrix; see numerics/sparse.h. */
#ifndef INTEGRATE_SPARSITY_H
#define INTEGRATE_SPARSITY_H

#include "expr/graph.h"
#include "numerics/sparse.h"

struct sparse_jacobian {
    size_t size; /* the variables and the hubs */
    LIST(struct sparse_entry) entries;
    struct node_list formulas; /* per entry */
};

/* By the first n of the graph's `input_count` variables. All of it lives in the graph's arena, in
 * which failure shows. */
struct sparse_jacobian find_sparse_jacobian(struct graph *graph, const node_id *rates, size_t n,
                                            size_t input_count);

#endif
