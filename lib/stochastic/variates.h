/* Random numbers of other laws, as formulas of uniform ones. None rejects a draw, so every lane
 * does the same work. */
#ifndef STOCHASTIC_VARIATES_H
#define STOCHASTIC_VARIATES_H

#include "expr/graph.h"

node_id exponential_variate(struct graph *graph, node_id uniform);

/* Independent and standard. */
struct normal_pair {
    node_id first, second;
};

struct normal_pair normal_variates(struct graph *graph, node_id radial, node_id angular);

node_id poisson_variate(struct graph *graph, node_id mean, node_id first, node_id second);

#endif
