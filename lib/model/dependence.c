#include "model/dependence.h"

/* Up to this exponent, a power of a smooth function is as easy to see as the function. */
static const double MILD_EXPONENT = 8;

static unsigned input_dependence(const struct definition *definition, size_t input) {
    const size_t n = definition->summary.variable_count;
    if (input < n) {
        const bool ticks = definition_has_graph(definition) &&
                           !graph_node(&definition->graph, definition->rates[input]).varies;
        return ticks ? ON_CLOCK : ON_STATE;
    }
    if (input == n + INPUT_TIME) {
        return ON_TIME;
    }
    return input < n + INPUT_FIRST_DELAY ? ON_POSITION : ON_STATE;
}

/* `inherited` holds what the operands have. */
static unsigned shape_of(const struct graph *graph, struct node node, unsigned inherited) {
    const struct node first = graph_node(graph, node.operand[0]);
    const struct node second = graph_node(graph, node.operand[1]);
    const unsigned bend = inherited & HAS_SHIFT ? HAS_BEND : 0;
    switch (node.op) {
    case OP_NEGATE: return 0;
    case OP_SUBTRACT: return HAS_SHIFT;
    case OP_ADD:
        return first.op == OP_NEGATE || second.op == OP_NEGATE || first.value < 0 ||
                       second.value < 0
                   ? HAS_SHIFT
                   : 0;
    case OP_MULTIPLY:
        if (node.operand[0] == node.operand[1]) {
            return HAS_SQUARE | bend;
        }
        return first.varies && second.varies ? bend : 0;
    case OP_DIVIDE: return second.varies ? bend : 0;
    case OP_POWER: return HAS_SQUARE | bend;
    case OP_LOG:
    case OP_LOG10: return HAS_SHIFT | bend;
    case OP_SIN:
    case OP_COS: return HAS_SHIFT | HAS_BEND;
    default: return bend;
    }
}

uint8_t *find_dependences(const struct definition *definition, struct arena *arena) {
    const struct graph *graph = &definition->graph;
    uint8_t *dependences = NEW(arena, uint8_t, graph->nodes.count);
    for (node_id id = 0; dependences && id < graph->nodes.count; id++) {
        const struct node node = graph_node(graph, id);
        const unsigned inherited = dependences[node.operand[0]] | dependences[node.operand[1]] |
                                   dependences[node.operand[2]];
        if (node.op == OP_VARIABLE) {
            dependences[id] = (uint8_t)input_dependence(definition, node.index);
        } else if (node.varies) {
            dependences[id] = (uint8_t)(inherited | shape_of(graph, node, inherited));
        }
    }
    return dependences;
}

/* A function of the state with no threshold in it, such as S*I/N or exp(-a*P), changes no faster
 * than the state does. One of the clock alone is always looked at, since that costs little. */
bool has_feature(const struct graph *graph, const uint8_t *dependences, node_id id) {
    const struct node node = graph_node(graph, id);
    const unsigned first = dependences[node.operand[0]];
    const unsigned second = dependences[node.operand[1]];
    const unsigned suspect = dependences[id] & ON_STATE ? 0 : ON_TIME | ON_CLOCK;
    const struct node exponent = graph_node(graph, node.operand[1]);
    switch (node.op) {
    case OP_EXP: return first & (suspect | HAS_SQUARE | HAS_BEND);
    case OP_DIVIDE: return second & ((second & ON_STATE ? 0 : ON_TIME | ON_CLOCK) | HAS_BEND);
    case OP_POWER:
        if (exponent.op == OP_CONSTANT && exponent.value >= 0 && exponent.value <= MILD_EXPONENT) {
            return false;
        }
        return (first & (suspect | HAS_SHIFT)) || (second & (suspect | HAS_SQUARE | HAS_BEND));
    case OP_TANH:
    case OP_ATAN:
    case OP_ERF:
    case OP_ERFC: return first & (suspect | HAS_SHIFT);
    default: return false;
    }
}

static node_id log_size(struct graph *graph, node_id a) {
    return graph_unary(graph, OP_LOG, graph_unary(graph, OP_ABS, a));
}

static node_id square(struct graph *graph, node_id a) {
    return graph_binary(graph, OP_POWER, a, graph_constant(graph, 2));
}

static node_id power_feature(struct graph *graph, node_id base, node_id exponent) {
    const node_id logarithm = graph_multiply(graph, exponent, log_size(graph, base));
    if (graph_node(graph, exponent).varies) {
        return logarithm;
    }
    const node_id steep =
        graph_add(graph, graph_binary(graph, OP_LESS, exponent, NODE_ZERO),
                  graph_binary(graph, OP_LESS, graph_constant(graph, MILD_EXPONENT), exponent));
    return graph_apply(graph, OP_SELECT, steep, logarithm, NODE_ZERO);
}

node_id feature_of(struct graph *graph, struct node node) {
    const node_id a = node.operand[0];
    switch (node.op) {
    case OP_EXP: return a;
    case OP_DIVIDE: return graph_negate(graph, log_size(graph, node.operand[1]));
    case OP_POWER: return power_feature(graph, a, node.operand[1]);
    case OP_TANH:
        return graph_multiply(graph, graph_constant(graph, -2), graph_unary(graph, OP_ABS, a));
    case OP_ATAN:
        return graph_negate(graph, log_size(graph, graph_add(graph, NODE_ONE, square(graph, a))));
    default: return graph_negate(graph, square(graph, a));
    }
}
