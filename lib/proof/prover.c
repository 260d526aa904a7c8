#include "proof/prover.h"

#include "expr/derivative.h"

node_id bring_in(struct prover *prover, struct exact value) {
    const node_id node = graph_parameter(&prover->graph, prover->parameters.count);
    return PUSH(prover->arena, prover->parameters, value) ? node : NODE_ZERO;
}

node_id derivative_by(struct prover *prover, node_id node, size_t variable) {
    node_id derivative = NODE_ZERO;
    graph_differentiate(&prover->graph, &node, 1, graph_variable(&prover->graph, variable),
                        &derivative);
    return derivative;
}

node_id substituted(struct prover *prover, node_id node, size_t variable, node_id value) {
    node_id *variables = NEW(prover->arena, node_id, prover->n);
    for (size_t i = 0; variables && i < prover->n; i++) {
        variables[i] = i == variable ? value : graph_variable(&prover->graph, i);
    }
    graph_import(&prover->graph, &prover->graph, &node, 1, variables, &node);
    return node;
}

struct enclosure enclosure_of(struct prover *prover, const node_id *roots, size_t count) {
    struct interval *ranges = NEW(prover->arena, struct interval, prover->parameters.count);
    for (size_t i = 0; ranges && i < prover->parameters.count; i++) {
        ranges[i] = prover->parameters.items[i].range;
    }
    return enclosure_create(&prover->graph, roots, count, ranges, prover->arena);
}

struct interval range_on(struct prover *prover, node_id node, const struct interval *box) {
    const struct enclosure enclosure = enclosure_of(prover, &node, 1);
    if (prover->arena->failed) {
        return INTERVAL_ENTIRE;
    }
    enclose(&enclosure, box);
    return enclosed(&enclosure, 0);
}

/* After a failure the prover's own box stands in, so that callers need not check. */
struct interval *copy_box(const struct prover *prover, const struct interval *box) {
    struct interval *copy = COPY(prover->arena, struct interval, box, prover->n);
    return copy ? copy : prover->box;
}

struct interval *opened_box(const struct prover *prover, const struct interval *box) {
    struct interval *opened = copy_box(prover, box);
    for (size_t i = 0; i < prover->n; i++) {
        opened[i].lo =
            box[i].lo == 0 && box[i].hi > SMALLEST_MAGNITUDE ? SMALLEST_MAGNITUDE : box[i].lo;
    }
    return opened;
}

node_id at_zero(struct prover *prover, node_id node, size_t variable) {
    return substituted(prover, node, variable, bring_in(prover, EXACT_ZERO));
}

node_id rate_of_change(struct prover *prover, node_id node) {
    node_id sum = NODE_ZERO;
    for (size_t i = 0; i < prover->n; i++) {
        sum = graph_add(
            &prover->graph, sum,
            graph_multiply(&prover->graph, derivative_by(prover, node, i), prover->rates[i]));
    }
    return sum;
}
