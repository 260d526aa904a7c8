/* Rounding is to nearest, so a bound can miss by a unit in the last place. No number of runs could
 * show that. */
#include "stochastic/bounds.h"

#include "stochastic/nodes.h"

struct ends {
    node_id lo, hi;
};

static struct ends constant_ends(struct graph *graph, double lo, double hi) {
    return (struct ends){graph_constant(graph, lo), graph_constant(graph, hi)};
}

static struct ends hull(struct graph *graph, struct ends a, struct ends b) {
    return (struct ends){minimum(graph, a.lo, b.lo), maximum(graph, a.hi, b.hi)};
}

static struct ends chosen(struct graph *graph, node_id truth, struct ends a, struct ends b) {
    return (struct ends){choose(graph, truth, a.lo, b.lo), choose(graph, truth, a.hi, b.hi)};
}

/* For an operation that is monotonic in each operand while the other is held. */
static struct ends at_corners(struct graph *graph, enum op op, struct ends a, struct ends b) {
    const node_id corners[] = {
        graph_binary(graph, op, a.lo, b.lo), graph_binary(graph, op, a.lo, b.hi),
        graph_binary(graph, op, a.hi, b.lo), graph_binary(graph, op, a.hi, b.hi)};
    return (struct ends){minimum(graph, minimum(graph, corners[0], corners[1]),
                                 minimum(graph, corners[2], corners[3])),
                         maximum(graph, maximum(graph, corners[0], corners[1]),
                                 maximum(graph, corners[2], corners[3]))};
}

static node_id straddles_zero(struct graph *graph, struct ends a) {
    return a.lo == a.hi ? NODE_ZERO
                        : graph_multiply(graph, less(graph, a.lo, NODE_ZERO),
                                         at_most(graph, NODE_ZERO, a.hi));
}

static struct ends absolute(struct graph *graph, struct ends a) {
    const node_id nearest = maximum(graph, a.lo, graph_negate(graph, a.hi));
    return (struct ends){maximum(graph, NODE_ZERO, nearest),
                         maximum(graph, graph_negate(graph, a.lo), a.hi)};
}

/* An odd or even power of a base that changes sign has its extreme at zero. */
static struct ends power(struct graph *graph, struct ends base, struct ends exponent) {
    const struct ends corners = at_corners(graph, OP_POWER, base, exponent);
    const struct ends at_zero =
        at_corners(graph, OP_POWER, (struct ends){NODE_ZERO, NODE_ZERO}, exponent);
    return chosen(graph, straddles_zero(graph, base), hull(graph, corners, at_zero), corners);
}

/* No slope of a sine is above 1. */
static struct ends wave(struct graph *graph, enum op op, struct ends a) {
    const node_id middle = graph_unary(graph, op, mean_of(graph, a.lo, a.hi));
    const node_id reach = times(graph, 0.5, graph_subtract(graph, a.hi, a.lo));
    return (struct ends){
        maximum(graph, graph_subtract(graph, middle, reach), graph_constant(graph, -1)),
        minimum(graph, graph_add(graph, middle, reach), NODE_ONE)};
}

static struct ends selection(struct graph *graph, struct ends truth, struct ends a, struct ends b) {
    if (truth.lo == truth.hi) {
        return chosen(graph, truth.lo, a, b);
    }
    const struct ends size = absolute(graph, truth);
    return chosen(graph, size.lo, a, chosen(graph, size.hi, hull(graph, a, b), b));
}

static struct ends rising(struct graph *graph, enum op op, struct ends a, struct ends b) {
    return (struct ends){graph_binary(graph, op, a.lo, b.lo), graph_binary(graph, op, a.hi, b.hi)};
}

static struct ends turned(struct ends a) {
    return (struct ends){a.hi, a.lo};
}

static struct ends ends_of(struct graph *graph, enum op op, struct ends a, struct ends b,
                           struct ends c) {
    const struct ends entire = constant_ends(graph, -INFINITY, INFINITY);
    switch (op) {
    case OP_SQRT:
    case OP_LOG:
    case OP_LOG10:
        return rising(graph, op, (struct ends){maximum(graph, NODE_ZERO, a.lo), a.hi}, b);
    case OP_FLOOR:
    case OP_EXP:
    case OP_ASIN:
    case OP_ATAN:
    case OP_SINH:
    case OP_TANH:
    case OP_ERF:
    case OP_ADD:
    case OP_MIN:
    case OP_MAX: return rising(graph, op, a, b);
    case OP_NEGATE:
    case OP_ACOS:
    case OP_ERFC: return rising(graph, op, turned(a), b);
    case OP_SUBTRACT: return rising(graph, op, a, turned(b));
    case OP_LESS:
    case OP_LESS_EQUAL: return rising(graph, op, turned(a), b);
    case OP_ABS: return absolute(graph, a);
    case OP_COSH: return rising(graph, op, absolute(graph, a), b);
    case OP_SIN:
    case OP_COS: return wave(graph, op, a);
    case OP_MULTIPLY: return at_corners(graph, op, a, b);
    case OP_DIVIDE:
        return chosen(graph, straddles_zero(graph, b), entire, at_corners(graph, op, a, b));
    case OP_POWER: return power(graph, a, b);
    case OP_MOD:
        return (struct ends){minimum(graph, NODE_ZERO, times(graph, 2, b.lo)),
                             absolute(graph, b).hi};
    case OP_LOOKUP:
        return (struct ends){graph_apply(graph, OP_LOOKUP_LEAST, a.lo, b.lo, a.hi),
                             graph_apply(graph, OP_LOOKUP_MOST, a.lo, b.lo, a.hi)};
    case OP_ATAN2: return constant_ends(graph, -PI, PI);
    case OP_EQUAL: return (struct ends){NODE_ZERO, NODE_ONE};
    case OP_SELECT: return selection(graph, a, b, c);
    default: return entire;
    }
}

void bound_above(struct graph *graph, const node_id *roots, size_t count,
                 struct uncertain_list given, node_id *bounds) {
    struct rewrite pass = rewrite_begin(graph, graph, roots, count);
    struct ends *ends = NEW(&pass.scratch, struct ends, graph->nodes.count);
    for (size_t k = 0; ends && k < given.count; k++) {
        ends[given.items[k].node] = (struct ends){given.items[k].lo, given.items[k].hi};
    }
    for (size_t k = 0; ends && k < pass.order.count; k++) {
        const node_id id = pass.order.items[k];
        const struct node node = graph_node(graph, id);
        bool is_certain = true;
        for (size_t j = 0; j < op_arity(node.op); j++) {
            const struct ends operand = ends[node.operand[j]];
            is_certain &= operand.lo == node.operand[j] && operand.hi == node.operand[j];
        }
        const bool is_given = ends[id].lo != ends[id].hi;
        if (!is_given) {
            ends[id] = is_certain ? (struct ends){id, id}
                                  : ends_of(graph, node.op, ends[node.operand[0]],
                                            ends[node.operand[1]], ends[node.operand[2]]);
        }
        pass.image[id] = ends[id].hi;
    }
    rewrite_end(&pass, roots, count, bounds);
}
