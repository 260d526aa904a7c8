/* Short forms for the formulas of a step. A truth is a node that is 1 or 0. */
#ifndef STOCHASTIC_NODES_H
#define STOCHASTIC_NODES_H

#include "expr/graph.h"

static inline node_id less(struct graph *graph, node_id a, node_id b) {
    return graph_binary(graph, OP_LESS, a, b);
}

static inline node_id at_most(struct graph *graph, node_id a, node_id b) {
    return graph_binary(graph, OP_LESS_EQUAL, a, b);
}

static inline node_id equal(struct graph *graph, node_id a, node_id b) {
    return graph_binary(graph, OP_EQUAL, a, b);
}

/* Each gives `b` where either is NaN. */
static inline node_id minimum(struct graph *graph, node_id a, node_id b) {
    return a == b ? a : graph_binary(graph, OP_MIN, a, b);
}

static inline node_id maximum(struct graph *graph, node_id a, node_id b) {
    return a == b ? a : graph_binary(graph, OP_MAX, a, b);
}

static inline node_id choose(struct graph *graph, node_id truth, node_id then, node_id otherwise) {
    return graph_apply(graph, OP_SELECT, truth, then, otherwise);
}

static inline node_id either(struct graph *graph, node_id a, node_id b) {
    if (a == NODE_ZERO || b == NODE_ZERO) {
        return a == NODE_ZERO ? b : a;
    }
    return maximum(graph, a, b);
}

static inline node_id magnitude(struct graph *graph, node_id a) {
    return a == NODE_ZERO ? a : graph_unary(graph, OP_ABS, a);
}

static inline node_id times(struct graph *graph, double factor, node_id a) {
    return graph_multiply(graph, graph_constant(graph, factor), a);
}

static inline node_id add_multiple(struct graph *graph, node_id sum, double factor, node_id a) {
    return graph_binary(graph, factor < 0 ? OP_SUBTRACT : OP_ADD, sum,
                        times(graph, fabs(factor), a));
}

static inline node_id mean_of(struct graph *graph, node_id a, node_id b) {
    return a == b ? a : times(graph, 0.5, graph_add(graph, a, b));
}

#endif
