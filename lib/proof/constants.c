#include "proof/constants.h"

/* NaN if it cannot be told. */
static double exact_sign(struct prover *prover, node_id constant) {
    struct algebra algebra = {.arena = prover->arena};
    const struct expansion expansion = expand(
        &prover->graph, &constant, 1, prover->parameters.items, prover->box, prover->n, &algebra);
    if (prover->arena->failed || expansion.polynomials[0].count == 0) {
        return algebra.overflowed ? NAN : 0;
    }
    const struct interval range = expansion.polynomials[0].terms[0].coefficient.range;
    return range.lo > 0 || range.hi < 0 ? copysign(1, range.lo) : NAN;
}

static double exact_floor(struct prover *prover, node_id constant) {
    const struct interval range = range_on(prover, constant, prover->box);
    const double nearest = round(interval_middle(range));
    if (!(interval_width(range) < 0.5)) {
        return NAN;
    }
    const double side = exact_sign(
        prover, graph_subtract(&prover->graph, constant, graph_constant(&prover->graph, nearest)));
    return isnan(side) ? NAN : nearest - (side < 0);
}

/* NODE_NONE if it cannot be told. */
static node_id settled(struct prover *prover, enum op op, node_id a, node_id b) {
    struct graph *graph = &prover->graph;
    if (op_is_comparison(op)) {
        const double side = exact_sign(prover, graph_subtract(graph, a, b));
        return isnan(side) ? NODE_NONE : graph_constant(graph, op_apply(op, side, 0, 0));
    }
    if (op == OP_MOD && exact_sign(prover, b) != 1) {
        return NODE_NONE;
    }
    const double whole = exact_floor(prover, op == OP_MOD ? graph_divide(graph, a, b) : a);
    if (isnan(whole)) {
        return NODE_NONE;
    }
    const node_id floor = graph_constant(graph, whole + 0.0);
    return op == OP_MOD ? graph_subtract(graph, a, graph_multiply(graph, floor, b)) : floor;
}

ecoepi_status settle_constants(struct prover *prover, node_id *nodes, size_t count) {
    struct rewrite pass = rewrite_begin(&prover->graph, &prover->graph, nodes, count);
    bool doubted = false;
    for (size_t k = 0; k < pass.order.count && !doubted; k++) {
        const node_id id = pass.order.items[k];
        const struct node node = graph_node(&prover->graph, id);
        pass.image[id] =
            !node.varies && op_jumps(node.op)
                ? settled(prover, node.op, pass.image[node.operand[0]], pass.image[node.operand[1]])
                : rewrite_copy(&pass, node);
        doubted = pass.image[id] == NODE_NONE;
    }
    rewrite_end(&pass, nodes, count, nodes);
    if (prover->arena->failed) {
        return OUT_OF_MEMORY(prover->error);
    }
    return doubted ? FAIL(prover->error, ECOEPI_UNSUPPORTED,
                          "a comparison, floor or remainder of constants is undefined, or too near "
                          "its jump to be settled; write its value as a number")
                   : ECOEPI_OK;
}
