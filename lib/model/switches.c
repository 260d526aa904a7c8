#include "model/switches.h"

#include "expr/lookup.h"
#include "model/dependence.h"

struct locking {
    struct definition *definition;
    struct graph *graph;
    struct structure *structure;
    struct arena *scratch;
    LIST(size_t) numbers; /* per node that is a switch's test: its number plus one */
};

/* The parameter that stands for a comparison or a floor. */
static node_id mode_of(struct locking *locking, node_id test, bool jumps) {
    struct graph *graph = locking->graph;
    const struct node node = graph_node(graph, test);
    while (locking->numbers.count <= test) {
        if (!PUSH(locking->scratch, locking->numbers, 0)) {
            return test;
        }
    }
    if (!node.varies) {
        return test;
    }
    if (locking->numbers.items[test] == 0) {
        struct state_switch added = {SWITCH_FLOOR, false, node.operand[0]};
        if (node.op != OP_FLOOR) {
            added.kind = node.op == OP_LESS ? SWITCH_ABOVE_ZERO : SWITCH_FROM_ZERO;
            added.argument = graph_subtract(graph, node.operand[1], node.operand[0]);
        }
        if (!PUSH(graph->arena, locking->structure->switches, added)) {
            return test;
        }
        locking->numbers.items[test] = locking->structure->switches.count;
    }
    const size_t number = locking->numbers.items[test] - 1;
    locking->structure->switches.items[number].jumps |= jumps;
    return graph_parameter(graph, locking->definition->summary.parameter_count + number);
}

static node_id lock_kink(struct locking *locking, node_id smaller, node_id larger, node_id then,
                         node_id otherwise) {
    const node_id mode =
        mode_of(locking, graph_binary(locking->graph, OP_LESS, smaller, larger), false);
    return graph_apply(locking->graph, OP_SELECT, mode, then, otherwise);
}

/* As in op.c, a negative remainder is moved by the divisor, whatever its sign. */
static node_id lock_remainder(struct locking *locking, node_id a, node_id b) {
    struct graph *g = locking->graph;
    const node_id size = graph_unary(g, OP_ABS, b);
    const node_id turns =
        mode_of(locking, graph_unary(g, OP_FLOOR, graph_divide(g, a, size)), true);
    const node_id excess = graph_apply(g, OP_SELECT, graph_binary(g, OP_LESS, turns, NODE_ZERO),
                                       graph_subtract(g, b, size), NODE_ZERO);
    return graph_add(g, graph_subtract(g, a, graph_multiply(g, turns, size)), excess);
}

static node_id lock_table(struct locking *locking, const struct lookup *table, node_id x) {
    struct graph *g = locking->graph;
    const node_id piece = mode_of(
        locking, graph_unary(g, OP_FLOOR, graph_lookup(g, table->position, x)), table->jumps);
    return graph_lookup_piece(g, table, piece, x);
}

static node_id lock_node(struct locking *locking, node_id id) {
    const struct node node = graph_node(locking->graph, id);
    const node_id a = node.operand[0];
    const node_id b = node.operand[1];
    switch (node.op) {
    case OP_LESS:
    case OP_LESS_EQUAL:
    case OP_FLOOR: return mode_of(locking, id, true);
    case OP_MOD: return lock_remainder(locking, a, b);
    case OP_LOOKUP:
        return node.varies && lookup_of(locking->graph, node)->position
                   ? lock_table(locking, lookup_of(locking->graph, node), a)
                   : id;
    case OP_MIN: return lock_kink(locking, a, b, a, b);
    case OP_MAX: return lock_kink(locking, b, a, a, b);
    case OP_ABS: return lock_kink(locking, a, NODE_ZERO, graph_negate(locking->graph, a), a);
    default: return id;
    }
}

static void lock_rates(struct locking *locking, const uint8_t *dependences) {
    const struct definition *definition = locking->definition;
    struct structure *structure = locking->structure;
    struct graph *graph = locking->graph;
    const size_t n = definition->summary.variable_count;
    struct rewrite pass = rewrite_begin(graph, graph, definition->rates, n);
    for (size_t k = 0; k < pass.order.count; k++) {
        const node_id id = pass.order.items[k];
        const node_id copy = rewrite_copy(&pass, graph_node(graph, id));
        const bool same_operation = graph_node(graph, copy).op == graph_node(graph, id).op;
        pass.image[id] = copy;
        if (!same_operation || !(dependences[id] & (ON_STATE | ON_CLOCK))) {
            continue;
        }
        pass.image[id] = lock_node(locking, copy);
        if ((dependences[id] & ON_STATE) && has_feature(graph, dependences, id)) {
            (void)PUSH(graph->arena, structure->state_features,
                       feature_of(graph, graph_node(graph, copy)));
        }
    }
    rewrite_end(&pass, definition->rates, n, structure->locked_rates);
}

/* The variable that the node compares with zero, or NODE_NONE. */
static node_id guarded_variable(const struct graph *graph, struct node node) {
    if ((node.op != OP_LESS && node.op != OP_LESS_EQUAL) ||
        (node.operand[0] != NODE_ZERO && node.operand[1] != NODE_ZERO)) {
        return NODE_NONE;
    }
    node_id side = node.operand[node.operand[0] == NODE_ZERO];
    if (graph_node(graph, side).op == OP_NEGATE) {
        side = graph_node(graph, side).operand[0];
    }
    return graph_node(graph, side).op == OP_VARIABLE ? side : NODE_NONE;
}

static node_id rate_beside_zero(struct graph *graph, node_id rate, node_id variable, double side) {
    struct rewrite pass = rewrite_begin(graph, graph, &rate, 1);
    for (size_t k = 0; k < pass.order.count; k++) {
        const struct node node = graph_node(graph, pass.order.items[k]);
        node_id *image = &pass.image[pass.order.items[k]];
        if (guarded_variable(graph, node) == variable) {
            const bool zero_first = node.operand[0] == NODE_ZERO;
            const double value = node.operand[zero_first] == variable ? side : -side;
            *image = graph_constant(graph, zero_first == (value > 0));
        } else {
            *image = rewrite_copy(&pass, node);
        }
    }
    rewrite_end(&pass, &rate, 1, &rate);
    return rate;
}

static void find_guards(struct definition *definition, struct structure *structure,
                        struct arena *scratch) {
    struct graph *graph = &definition->graph;
    const size_t n = definition->summary.variable_count;
    bool *done = NEW(scratch, bool, n);
    for (node_id id = 0; done && id < structure->formula_size; id++) {
        const node_id variable = guarded_variable(graph, graph_node(graph, id));
        const size_t i = variable == NODE_NONE ? n : graph_node(graph, variable).index;
        if (i >= n || done[i]) {
            continue;
        }
        if (!structure->above_zero) {
            structure->above_zero = COPY(graph->arena, node_id, definition->rates, n);
            structure->below_zero = COPY(graph->arena, node_id, definition->rates, n);
        }
        if (graph->arena->failed) {
            return;
        }
        done[i] = true;
        structure->above_zero[i] = rate_beside_zero(graph, definition->rates[i], variable, 1);
        structure->below_zero[i] = rate_beside_zero(graph, definition->rates[i], variable, -1);
    }
}

void find_switches(struct definition *definition, const uint8_t *dependences,
                   struct structure *structure) {
    SCRATCH_ARENA(scratch);
    struct locking locking = {definition, &definition->graph, structure, &scratch, {0}};
    lock_rates(&locking, dependences);
    find_guards(definition, structure, &scratch);
    definition->arena.failed |= scratch.failed;
}
