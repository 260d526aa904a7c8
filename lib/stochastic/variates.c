/* Normals are those of Box and Muller (1958). A Poisson number with a small mean is found by
 * inversion, and one with a large mean by the normal expansion of the inverse (Giles 2016). */
#include "stochastic/variates.h"

#include "stochastic/nodes.h"

/* Below this mean, a number past the last term has a chance under 1e-8. Above it, the expansion
 * puts under 1e-4 of the chance in the wrong place, and less as the mean grows. */
static const double SMALL_MEAN = 5;
enum { INVERSION_TERMS = 22 };

node_id exponential_variate(struct graph *graph, node_id uniform) {
    return graph_negate(graph, graph_unary(graph, OP_LOG, uniform));
}

node_id normal_variate(struct graph *graph, enum op op, node_id radial, node_id angular) {
    const node_id radius =
        graph_unary(graph, OP_SQRT, times(graph, -2, graph_unary(graph, OP_LOG, radial)));
    return graph_multiply(graph, radius, graph_unary(graph, op, times(graph, 2 * PI, angular)));
}

static node_id multiply_add(struct graph *graph, node_id a, node_id b, node_id c) {
    return graph_apply(graph, OP_MULTIPLY_ADD, a, b, c);
}

/* Takes the terms of the exponential series off the uniform times exp(mean). */
static node_id by_inversion(struct graph *graph, node_id mean, node_id uniform) {
    node_id left =
        multiply_add(graph, uniform, graph_unary(graph, OP_EXP, mean), graph_constant(graph, -1));
    node_id power = NODE_ONE;
    node_id count = NODE_ZERO;
    double factorial = 1;
    for (size_t k = 1; k <= INVERSION_TERMS; k++) {
        count =
            choose(graph, less(graph, NODE_ZERO, left), graph_constant(graph, (double)k), count);
        factorial *= (double)k;
        power = graph_multiply(graph, power, mean);
        left = multiply_add(graph, power, graph_constant(graph, -1 / factorial), left);
    }
    return count;
}

static node_id by_expansion(struct graph *graph, node_id mean, node_id w) {
    const node_id root = graph_unary(graph, OP_SQRT, mean);
    const node_id inverse = graph_divide(graph, NODE_ONE, root);
    const node_id square = graph_multiply(graph, w, w);
    const node_id first = add_multiple(graph, graph_constant(graph, 1.0 / 3), 1.0 / 6, square);
    const node_id second = graph_multiply(
        graph, w, add_multiple(graph, graph_constant(graph, -1.0 / 36), -1.0 / 72, square));
    const node_id third = multiply_add(
        graph, square, add_multiple(graph, graph_constant(graph, 7.0 / 810), 1.0 / 270, square),
        graph_constant(graph, -8.0 / 405));
    const node_id corrections =
        multiply_add(graph, inverse, multiply_add(graph, inverse, third, second), first);
    const node_id value = graph_add(graph, multiply_add(graph, root, w, corrections), mean);
    return maximum(graph, NODE_ZERO, graph_unary(graph, OP_FLOOR, value));
}

node_id poisson_variate(struct graph *graph, node_id mean, node_id first, node_id second) {
    const node_id limit = graph_constant(graph, SMALL_MEAN);
    const node_id normal = normal_variate(graph, OP_COS, first, second);
    return choose(graph, less(graph, mean, limit),
                  by_inversion(graph, minimum(graph, limit, mean), first),
                  by_expansion(graph, maximum(graph, limit, mean), normal));
}
