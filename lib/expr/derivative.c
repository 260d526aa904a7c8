/* Forward mode: a branch that is not taken never multiplies into the result, as it would in
 * reverse mode, where 0 * NaN spoils `if(x>0)then(log(x))else(0)`. */
#include "expr/derivative.h"

#include "expr/lookup.h"

static const double TWO_OVER_ROOT_PI = 1.12837916709551257390;

static node_id square(struct graph *g, node_id a) {
    return graph_binary(g, OP_POWER, a, graph_constant(g, 2));
}

static node_id reciprocal(struct graph *g, node_id a) {
    return graph_divide(g, NODE_ONE, a);
}

static node_id arcsine_slope(struct graph *g, node_id a) {
    return reciprocal(g, graph_unary(g, OP_SQRT, graph_subtract(g, NODE_ONE, square(g, a))));
}

static node_id erf_slope(struct graph *g, node_id a) {
    const node_id bell = graph_unary(g, OP_EXP, graph_negate(g, square(g, a)));
    return graph_multiply(g, graph_constant(g, TWO_OVER_ROOT_PI), bell);
}

/* The derivative of `self`, which is op(a), by a. */
static node_id slope(struct graph *g, enum op op, node_id self, node_id a) {
    switch (op) {
    case OP_ABS: return graph_sign(g, a);
    case OP_SQRT: return graph_divide(g, graph_constant(g, 0.5), self);
    case OP_EXP: return self;
    case OP_LOG: return reciprocal(g, a);
    case OP_LOG10: return reciprocal(g, graph_multiply(g, graph_constant(g, LN_10), a));
    case OP_SIN: return graph_unary(g, OP_COS, a);
    case OP_COS: return graph_negate(g, graph_unary(g, OP_SIN, a));
    case OP_TAN: return graph_add(g, NODE_ONE, square(g, self));
    case OP_ASIN: return arcsine_slope(g, a);
    case OP_ACOS: return graph_negate(g, arcsine_slope(g, a));
    case OP_ATAN: return reciprocal(g, graph_add(g, NODE_ONE, square(g, a)));
    case OP_SINH: return graph_unary(g, OP_COSH, a);
    case OP_COSH: return graph_unary(g, OP_SINH, a);
    case OP_TANH: return graph_subtract(g, NODE_ONE, square(g, self));
    case OP_ERF: return erf_slope(g, a);
    case OP_ERFC: return graph_negate(g, erf_slope(g, a));
    default: return NODE_ZERO;
    }
}

static node_id power_rule(struct graph *g, node_id self, const node_id *operand, const node_id *d) {
    const node_id lowered =
        graph_binary(g, OP_POWER, operand[0], graph_subtract(g, operand[1], NODE_ONE));
    node_id by_base = graph_multiply(g, operand[1], lowered);
    if (graph_node(g, operand[1]).op != OP_CONSTANT) {
        /* x^p is constant when p is 0, even at x = 0. */
        by_base = graph_apply(g, OP_SELECT, operand[1], by_base, NODE_ZERO);
    }
    by_base = graph_multiply(g, by_base, d[0]);
    if (d[1] == NODE_ZERO) {
        return by_base;
    }
    /* x^p log(x) tends to 0 with x. */
    const node_id by_exponent = graph_apply(
        g, OP_SELECT, self, graph_multiply(g, self, graph_unary(g, OP_LOG, operand[0])), NODE_ZERO);
    return graph_add(g, by_base, graph_multiply(g, by_exponent, d[1]));
}

static node_id chain_rule(struct graph *g, node_id self, const node_id *d) {
    const struct node node = graph_node(g, self);
    const node_id a = node.operand[0];
    const node_id b = node.operand[1];
    switch (node.op) {
    case OP_NEGATE:
    case OP_ADD:
    case OP_SUBTRACT: return graph_binary(g, node.op, d[0], d[1]);
    case OP_MULTIPLY: {
        const node_id left = graph_multiply(g, d[0], b);
        return graph_add(g, left, graph_multiply(g, a, d[1]));
    }
    case OP_DIVIDE:
        return graph_divide(g, graph_subtract(g, d[0], graph_multiply(g, self, d[1])), b);
    case OP_POWER: return power_rule(g, self, node.operand, d);
    case OP_MIN: return graph_apply(g, OP_SELECT, graph_binary(g, OP_LESS, a, b), d[0], d[1]);
    case OP_MAX: return graph_apply(g, OP_SELECT, graph_binary(g, OP_LESS, b, a), d[0], d[1]);
    case OP_MOD: {
        const node_id quotient = graph_divide(g, graph_subtract(g, a, self), b);
        return graph_subtract(g, d[0], graph_multiply(g, quotient, d[1]));
    }
    case OP_ATAN2: {
        const node_id left = graph_multiply(g, b, d[0]);
        const node_id cross = graph_subtract(g, left, graph_multiply(g, a, d[1]));
        const node_id a_squared = square(g, a);
        return graph_divide(g, cross, graph_add(g, a_squared, square(g, b)));
    }
    case OP_LOOKUP: return graph_multiply(g, graph_lookup(g, lookup_of(g, node)->slope, a), d[0]);
    case OP_SELECT: return graph_apply(g, OP_SELECT, a, d[1], d[2]);
    default: return graph_multiply(g, slope(g, node.op, self, a), d[0]);
    }
}

static void sweep(struct rewrite *pass, node_id leaf) {
    for (size_t i = 0; i < pass->order.count; i++) {
        const node_id id = pass->order.items[i];
        const node_id *operand = pass->target->nodes.items[id].operand;
        const node_id d[3] = {pass->image[operand[0]], pass->image[operand[1]],
                              pass->image[operand[2]]};
        if (d[0] == NODE_ZERO && d[1] == NODE_ZERO && d[2] == NODE_ZERO) {
            pass->image[id] = id == leaf && id != NODE_ZERO ? NODE_ONE : NODE_ZERO;
        } else {
            pass->image[id] = chain_rule(pass->target, id, d);
        }
    }
}

void graph_differentiate(struct graph *graph, const node_id *roots, size_t count, node_id leaf,
                         node_id *derivatives) {
    struct rewrite pass = rewrite_begin(graph, graph, roots, count);
    sweep(&pass, leaf);
    rewrite_end(&pass, roots, count, derivatives);
}

void graph_rates_of_change(struct graph *graph, const node_id *roots, size_t count,
                           const node_id *velocities, node_id *derivatives) {
    struct rewrite pass = rewrite_begin(graph, graph, roots, count);
    for (size_t i = 0; i < pass.order.count; i++) {
        const node_id id = pass.order.items[i];
        const struct node node = graph_node(graph, id);
        const node_id d[3] = {pass.image[node.operand[0]], pass.image[node.operand[1]],
                              pass.image[node.operand[2]]};
        if (node.op == OP_VARIABLE) {
            pass.image[id] = velocities[node.index];
        } else if (node.varies) {
            pass.image[id] = chain_rule(graph, id, d);
        }
    }
    rewrite_end(&pass, roots, count, derivatives);
}

node_id *graph_jacobian(struct graph *graph, const node_id *roots, size_t count, size_t columns) {
    node_id *entries = NEW(graph->arena, node_id, count * columns);
    struct rewrite pass = rewrite_begin(graph, graph, roots, count);
    for (size_t j = 0; j < columns && entries && !pass.scratch.failed; j++) {
        sweep(&pass, graph_variable(graph, j));
        for (size_t i = 0; i < count; i++) {
            entries[i * columns + j] = pass.image[roots[i]];
        }
    }
    rewrite_end(&pass, NULL, 0, NULL);
    return graph->arena->failed ? NULL : entries;
}
