/* Three passes. The first pulls parameters out of products and quotients, so that `b*x*y/(1+x)` and
 * `x*y/(1+x)` share all their work, and expands small powers. The second shares reciprocals. The
 * third fuses products into sums.
 *
 * Whatever feeds a square root, a logarithm, a comparison or the like is left as written: there,
 * one unit of rounding decides between a number and NaN, or between the two sides of a step. */
#include "kernel/optimise.h"

static const double LARGEST_EXPANDED_POWER = 16;

struct usage {
    uint32_t *uses;
    bool *delicate;
};

static bool tolerates_rounding(const struct graph *graph, struct node node, size_t operand) {
    switch (node.op) {
    case OP_NEGATE:
    case OP_ABS:
    case OP_EXP:
    case OP_ADD:
    case OP_SUBTRACT:
    case OP_MIN:
    case OP_MAX:
    case OP_MULTIPLY_ADD:
    case OP_MULTIPLY:
    case OP_DIVIDE: return true;
    case OP_SELECT: return operand > 0;
    case OP_POWER: {
        const struct node exponent = graph_node(graph, node.operand[1]);
        return exponent.op == OP_CONSTANT && is_integer(exponent.value);
    }
    default: return false;
    }
}

static struct usage survey(struct rewrite *pass, const node_id *roots, size_t count) {
    const struct graph *graph = pass->target;
    const struct usage usage = {NEW(&pass->scratch, uint32_t, graph->nodes.count),
                                NEW(&pass->scratch, bool, graph->nodes.count)};
    if (pass->scratch.failed) {
        pass->order.count = 0;
        return usage;
    }
    for (size_t i = 0; i < count; i++) {
        usage.uses[roots[i]]++;
    }
    for (size_t i = pass->order.count; i-- > 0;) {
        const node_id id = pass->order.items[i];
        const struct node node = graph_node(graph, id);
        for (size_t k = 0; k < op_arity(node.op); k++) {
            usage.uses[node.operand[k]]++;
            usage.delicate[node.operand[k]] |=
                usage.delicate[id] || !tolerates_rounding(graph, node, k);
        }
    }
    return usage;
}

/* A value as a uniform coefficient times a core. */
struct scaled {
    node_id coefficient, core;
};

static node_id repeated_product(struct graph *graph, node_id base, unsigned exponent) {
    if (exponent == 1) {
        return base;
    }
    const node_id half = repeated_product(graph, base, exponent / 2);
    const node_id square = graph_multiply(graph, half, half);
    return exponent % 2 ? graph_multiply(graph, square, base) : square;
}

static node_id cheaper_power(struct rewrite *pass, struct node node) {
    struct graph *graph = pass->target;
    const node_id base = pass->image[node.operand[0]];
    const struct node exponent = graph_node(graph, node.operand[1]);
    const double size = fabs(exponent.value);
    if (exponent.op != OP_CONSTANT || !is_integer(2 * size) || size > LARGEST_EXPANDED_POWER ||
        size == 0) {
        return rewrite_copy(pass, node);
    }
    node_id result = size >= 1 ? repeated_product(graph, base, (unsigned)size) : NODE_ONE;
    if (!is_integer(size)) {
        result = graph_multiply(graph, result, graph_unary(graph, OP_SQRT, base));
    }
    return exponent.value < 0 ? graph_divide(graph, NODE_ONE, result) : result;
}

static struct scaled split_coefficient(struct rewrite *pass, const struct scaled *parts,
                                       struct node node) {
    struct graph *graph = pass->target;
    const struct scaled a = parts[node.operand[0]];
    const struct scaled b = parts[node.operand[1]];
    switch (node.op) {
    case OP_NEGATE: return (struct scaled){graph_negate(graph, a.coefficient), a.core};
    case OP_MULTIPLY:
    case OP_DIVIDE: {
        const node_id coefficient = graph_binary(graph, node.op, a.coefficient, b.coefficient);
        return (struct scaled){coefficient, graph_binary(graph, node.op, a.core, b.core)};
    }
    default: return (struct scaled){NODE_ONE, rewrite_copy(pass, node)};
    }
}

static node_id join_coefficient(struct graph *graph, struct scaled value) {
    const struct node coefficient = graph_node(graph, value.coefficient);
    const struct node core = graph_node(graph, value.core);
    if (coefficient.op == OP_CONSTANT && coefficient.value == -1) {
        return graph_negate(graph, value.core);
    }
    if (core.op == OP_DIVIDE && core.operand[0] == NODE_ONE) {
        return graph_divide(graph, value.coefficient, core.operand[1]);
    }
    return graph_multiply(graph, value.coefficient, value.core);
}

static void gather_coefficients(struct graph *graph, node_id *roots, size_t count) {
    struct rewrite pass = rewrite_begin(graph, graph, roots, count);
    struct scaled *parts = NEW(&pass.scratch, struct scaled, graph->nodes.count);
    const struct usage usage = survey(&pass, roots, count);
    for (size_t i = 0; i < pass.order.count; i++) {
        const node_id id = pass.order.items[i];
        const struct node node = graph_node(graph, id);
        if (!node.varies) {
            parts[id] = (struct scaled){id, NODE_ONE};
        } else if (node.op == OP_POWER) {
            parts[id] = (struct scaled){NODE_ONE, cheaper_power(&pass, node)};
        } else if (usage.delicate[id]) {
            parts[id] = (struct scaled){NODE_ONE, rewrite_copy(&pass, node)};
        } else {
            parts[id] = split_coefficient(&pass, parts, node);
        }
        pass.image[id] = node.varies ? join_coefficient(graph, parts[id]) : id;
    }
    rewrite_end(&pass, roots, count, roots);
}

static void share_divisors(struct graph *graph, node_id *roots, size_t count) {
    struct rewrite pass = rewrite_begin(graph, graph, roots, count);
    uint32_t *divisions = NEW(&pass.scratch, uint32_t, graph->nodes.count);
    const struct usage usage = survey(&pass, roots, count);
    for (size_t i = 0; i < pass.order.count; i++) {
        const struct node node = graph_node(graph, pass.order.items[i]);
        divisions[node.operand[1]] += node.op == OP_DIVIDE && !usage.delicate[pass.order.items[i]];
    }
    for (size_t i = 0; i < pass.order.count; i++) {
        const node_id id = pass.order.items[i];
        const struct node node = graph_node(graph, id);
        if (node.op == OP_DIVIDE && !usage.delicate[id] && divisions[node.operand[1]] > 1 &&
            graph_node(graph, node.operand[1]).varies) {
            const node_id reciprocal = graph_divide(graph, NODE_ONE, pass.image[node.operand[1]]);
            pass.image[id] = graph_multiply(graph, pass.image[node.operand[0]], reciprocal);
        } else {
            pass.image[id] = rewrite_copy(&pass, node);
        }
    }
    rewrite_end(&pass, roots, count, roots);
}

/* One side of a sum, with its sign taken out. */
struct addend {
    node_id id;
    bool negative;
    bool fusable;
};

static struct addend read_addend(const struct graph *graph, struct usage usage, node_id id,
                                 bool negative) {
    struct node node = graph_node(graph, id);
    if (node.op == OP_NEGATE) {
        id = node.operand[0];
        node = graph_node(graph, id);
        negative = !negative;
    }
    return (struct addend){id, negative,
                           node.op == OP_MULTIPLY && node.varies && usage.uses[id] == 1};
}

static node_id fuse_sum(struct rewrite *pass, struct usage usage, struct node sum) {
    struct graph *graph = pass->target;
    struct addend other = read_addend(graph, usage, sum.operand[0], false);
    struct addend product = read_addend(graph, usage, sum.operand[1], sum.op == OP_SUBTRACT);
    if (!product.fusable && (other.fusable || other.negative)) {
        const struct addend kept = other;
        other = product;
        product = kept;
    }
    if (other.negative && product.negative) {
        return rewrite_copy(pass, sum);
    }
    if (!product.fusable) {
        return graph_binary(graph, product.negative ? OP_SUBTRACT : OP_ADD, pass->image[other.id],
                            pass->image[product.id]);
    }
    enum op op = product.negative ? OP_SUBTRACT_PRODUCT : OP_MULTIPLY_ADD;
    if (other.negative) {
        op = OP_MULTIPLY_SUBTRACT;
    }
    const struct node factors = graph_node(graph, product.id);
    return graph_apply(graph, op, pass->image[factors.operand[0]], pass->image[factors.operand[1]],
                       pass->image[other.id]);
}

static void fuse_products(struct graph *graph, node_id *roots, size_t count) {
    struct rewrite pass = rewrite_begin(graph, graph, roots, count);
    const struct usage usage = survey(&pass, roots, count);
    for (size_t i = 0; i < pass.order.count; i++) {
        const node_id id = pass.order.items[i];
        const struct node node = graph_node(graph, id);
        const bool sum = node.op == OP_ADD || node.op == OP_SUBTRACT;
        pass.image[id] = sum && node.varies && !usage.delicate[id] ? fuse_sum(&pass, usage, node)
                                                                   : rewrite_copy(&pass, node);
    }
    rewrite_end(&pass, roots, count, roots);
}

void optimise(struct graph *graph, node_id *roots, size_t count, bool share_reciprocals) {
    gather_coefficients(graph, roots, count);
    if (share_reciprocals) {
        share_divisors(graph, roots, count);
    }
    fuse_products(graph, roots, count);
}
