#include "space/thresholds.h"

#include "expr/derivative.h"
#include "model/dependence.h"

#define NO_THRESHOLD SIZE_MAX

/* What a node depends on. It MOVES if it changes between its jumps, with the fields or the time. */
enum { FIELDS = 1, TIME = 2, POSITION = 4, MOVES = 8 };

/* As in op.c, a negative remainder is moved by the divisor, whatever its sign. */
static node_id remainder_by_floor(struct graph *g, node_id a, node_id b) {
    const node_id size = graph_unary(g, OP_ABS, b);
    const node_id turns = graph_unary(g, OP_FLOOR, graph_divide(g, a, size));
    const node_id excess = graph_apply(g, OP_SELECT, graph_binary(g, OP_LESS, turns, NODE_ZERO),
                                       graph_subtract(g, b, size), NODE_ZERO);
    return graph_add(g, graph_subtract(g, a, graph_multiply(g, turns, size)), excess);
}

static uint8_t *trace_inputs(struct thresholds *thresholds, struct node_list order) {
    const struct graph *graph = &thresholds->graph;
    const size_t time = thresholds->n + INPUT_TIME;
    uint8_t *inputs = NEW(graph->arena, uint8_t, graph->nodes.count);
    for (size_t k = 0; inputs && k < order.count; k++) {
        const struct node node = graph_node(graph, order.items[k]);
        unsigned first = inputs[node.operand[0]];
        if (node.op == OP_VARIABLE) {
            first = node.index > time ? POSITION : MOVES | (node.index == time ? TIME : FIELDS);
        } else if (node.op == OP_SELECT) {
            first &= ~(unsigned)MOVES;
        }
        const unsigned all = first | inputs[node.operand[1]] | inputs[node.operand[2]];
        const bool is_stepwise = op_is_comparison(node.op) || node.op == OP_FLOOR;
        inputs[order.items[k]] = (uint8_t)(is_stepwise ? all & ~(unsigned)MOVES : all);
    }
    return inputs;
}

/* The clock knows when a formula of the time alone changes branch. */
static bool differs_by_cell(const uint8_t *inputs, struct node node) {
    const unsigned all = inputs[node.operand[0]] | inputs[node.operand[1]];
    return (all & MOVES) && (all & (FIELDS | POSITION));
}

static void write_out_remainders(struct thresholds *thresholds) {
    struct graph *graph = &thresholds->graph;
    struct rewrite pass = rewrite_begin(graph, graph, thresholds->rates, thresholds->n);
    const uint8_t *inputs = trace_inputs(thresholds, pass.order);
    for (size_t k = 0; inputs && k < pass.order.count; k++) {
        const struct node node = graph_node(graph, pass.order.items[k]);
        pass.image[pass.order.items[k]] =
            node.op == OP_MOD && differs_by_cell(inputs, node)
                ? remainder_by_floor(graph, pass.image[node.operand[0]],
                                     pass.image[node.operand[1]])
                : rewrite_copy(&pass, node);
    }
    rewrite_end(&pass, thresholds->rates, thresholds->n, thresholds->rates);
}

/* Takes heav(u-a) and u>a to the same two sides. */
static struct threshold compare(const struct graph *graph, node_id larger, node_id smaller) {
    const struct node other = graph_node(graph, smaller == NODE_ZERO ? larger : smaller);
    if ((smaller != NODE_ZERO && larger != NODE_ZERO) ||
        (other.op != OP_SUBTRACT && other.op != OP_NEGATE)) {
        return (struct threshold){.left = larger, .right = smaller};
    }
    const node_id added = other.op == OP_NEGATE ? NODE_ZERO : other.operand[0];
    const node_id taken = other.operand[other.op == OP_SUBTRACT];
    return smaller == NODE_ZERO ? compare(graph, added, taken) : compare(graph, taken, added);
}

static size_t pinned_by(const struct thresholds *thresholds, const uint8_t *inputs, node_id side,
                        node_id other) {
    const struct node node = graph_node(&thresholds->graph, side);
    const bool pins = node.op == OP_VARIABLE && !(inputs[other] & (FIELDS | TIME));
    return pins ? size_min(node.index, thresholds->n) : thresholds->n;
}

static struct test add_test(struct thresholds *thresholds, const uint8_t *inputs,
                            struct node node) {
    struct graph *graph = &thresholds->graph;
    struct threshold added = {.left = node.operand[0], .right = NODE_ZERO, .is_floor = true};
    if (node.op != OP_FLOOR) {
        added = compare(graph, node.operand[1], node.operand[0]);
    }
    for (size_t k = 0; k < thresholds->jumps.count; k++) {
        const struct threshold known = thresholds->jumps.items[k];
        const bool same = known.left == added.left && known.right == added.right;
        const bool reversed = known.left == added.right && known.right == added.left;
        if (known.is_floor == added.is_floor && (same || reversed)) {
            return (struct test){k + 1, reversed};
        }
    }
    added.argument = graph_subtract(graph, added.left, added.right);
    added.pinned = size_min(pinned_by(thresholds, inputs, added.left, added.right),
                            pinned_by(thresholds, inputs, added.right, added.left));
    return (struct test){PUSH(graph->arena, thresholds->jumps, added) ? thresholds->jumps.count : 0,
                         false};
}

static void find_features(const struct definition *definition, struct thresholds *thresholds) {
    struct graph *graph = &thresholds->graph;
    const uint8_t *dependences = find_dependences(definition, graph->arena);
    const struct node_list order =
        graph_reachable(graph, definition->rates, thresholds->n, graph->arena);
    for (size_t k = 0; dependences && k < order.count; k++) {
        const node_id id = order.items[k];
        const struct node node = graph_node(graph, id);
        if ((dependences[node.op == OP_DIVIDE ? node.operand[1] : id] & ON_STATE) &&
            has_feature(graph, dependences, id)) {
            (void)PUSH(graph->arena, thresholds->features, feature_of(graph, node));
        }
    }
}

bool find_thresholds(const struct definition *definition, struct thresholds *thresholds,
                     struct arena *arena) {
    const size_t n = definition->summary.variable_count;
    struct graph *graph = &thresholds->graph;
    *thresholds = (struct thresholds){.n = n,
                                      .input_count = definition_input_count(definition),
                                      .rates = COPY(arena, node_id, definition->rates, n)};
    if (!graph_clone(graph, &definition->graph, arena)) {
        return false;
    }
    find_features(definition, thresholds);
    write_out_remainders(thresholds);
    const struct node_list order = graph_reachable(graph, thresholds->rates, n, arena);
    const uint8_t *inputs = trace_inputs(thresholds, order);
    thresholds->tests = NEW(arena, struct test, graph->nodes.count);
    for (size_t k = 0; !arena->failed && k < order.count; k++) {
        const struct node node = graph_node(graph, order.items[k]);
        if (!differs_by_cell(inputs, node)) {
            continue;
        }
        if (node.op == OP_LESS || node.op == OP_LESS_EQUAL || node.op == OP_FLOOR) {
            thresholds->tests[order.items[k]] = add_test(thresholds, inputs, node);
        } else if (node.op == OP_ABS || node.op == OP_MIN || node.op == OP_MAX) {
            (void)PUSH(arena, thresholds->kinks,
                       graph_subtract(graph, node.operand[0], node.operand[1]));
        }
    }
    return !arena->failed;
}

static node_id mode_of(struct thresholds *thresholds, size_t k) {
    return graph_variable(&thresholds->graph, first_mode_input(thresholds) + k);
}

static node_id is_in_contact(struct graph *graph, node_id mode) {
    return graph_binary(graph, OP_LESS, graph_unary(graph, OP_FLOOR, mode), mode);
}

/* Threshold `forced` is put on the lower side of its contact plus `side`. */
static node_id lock_test(struct thresholds *thresholds, node_id id, size_t forced, node_id side) {
    struct graph *g = &thresholds->graph;
    const struct test test = thresholds->tests[id];
    const node_id mode = mode_of(thresholds, test.number - 1);
    node_id value = mode;
    if (test.number - 1 == forced) {
        const bool is_floor = thresholds->jumps.items[forced].is_floor;
        value = is_floor ? graph_add(g, graph_unary(g, OP_FLOOR, mode), side) : side;
    }
    if (test.is_reversed) {
        value = graph_subtract(g, NODE_ONE, value);
    }
    return test.number - 1 == forced ? value
                                     : graph_apply(g, OP_SELECT, is_in_contact(g, mode), id, value);
}

/* Past its threshold a branch may be undefined, as in if(u>0)then(sqrt(u))else(0). */
static node_id *lock_rates(struct thresholds *thresholds, size_t forced, node_id side) {
    struct graph *g = &thresholds->graph;
    node_id *rates = NEW(g->arena, node_id, thresholds->n);
    if (!rates) {
        return NULL;
    }
    struct rewrite pass = rewrite_begin(g, g, thresholds->rates, thresholds->n);
    for (size_t k = 0; k < pass.order.count; k++) {
        const node_id id = pass.order.items[k];
        pass.image[id] = thresholds->tests[id].number > 0 ? lock_test(thresholds, id, forced, side)
                                                          : rewrite_copy(&pass, graph_node(g, id));
    }
    rewrite_end(&pass, thresholds->rates, thresholds->n, rates);
    for (size_t i = 0; i < thresholds->n; i++) {
        if (rates[i] != thresholds->rates[i]) {
            const node_id is_finite = graph_binary(g, OP_LESS, graph_unary(g, OP_ABS, rates[i]),
                                                   graph_constant(g, INFINITY));
            rates[i] = graph_apply(g, OP_SELECT, is_finite, rates[i], thresholds->rates[i]);
        }
    }
    return g->arena->failed ? NULL : rates;
}

node_id *locked_rates(struct thresholds *thresholds) {
    return lock_rates(thresholds, NO_THRESHOLD, NODE_ZERO);
}

static node_id step_times(struct thresholds *thresholds, node_id rate) {
    struct graph *g = &thresholds->graph;
    return graph_multiply(
        g, graph_variable(g, thresholds->input_count + thresholds->n + INPUT_TIME), rate);
}

/* Where threshold k is slid along, mixes its two sides so that its argument stands still. `changes`
 * has an entry for each input. */
static void add_slide(struct thresholds *thresholds, size_t k, const node_id *locked,
                      node_id *changes) {
    struct graph *g = &thresholds->graph;
    const struct threshold threshold = thresholds->jumps.items[k];
    const node_id *below = lock_rates(thresholds, k, NODE_ZERO);
    const node_id *above = lock_rates(thresholds, k, NODE_ONE);
    node_id *lower = COPY(g->arena, node_id, changes, thresholds->input_count);
    node_id *jumps = NEW(g->arena, node_id, thresholds->input_count);
    for (size_t i = 0; i < thresholds->n && !g->arena->failed; i++) {
        if (below[i] != above[i]) {
            lower[i] = graph_add(g, changes[i],
                                 step_times(thresholds, graph_subtract(g, below[i], locked[i])));
            jumps[i] = step_times(thresholds, graph_subtract(g, below[i], above[i]));
        }
    }
    node_id drift = NODE_ZERO; /* of the argument on the lower side */
    node_id push = NODE_ZERO;  /* by which it is less on the upper */
    if (!g->arena->failed) {
        graph_rates_of_change(g, &threshold.argument, 1, lower, &drift);
        graph_rates_of_change(g, &threshold.argument, 1, jumps, &push);
    }
    if (push == NODE_ZERO) {
        return;
    }
    const node_id attracts = graph_multiply(g, is_in_contact(g, mode_of(thresholds, k)),
                                            graph_binary(g, OP_LESS, NODE_ZERO, push));
    const node_id held = graph_binary(g, OP_MIN, graph_binary(g, OP_MAX, drift, NODE_ZERO), push);
    const node_id share = graph_divide(g, held, push);
    for (size_t i = 0; i < thresholds->n; i++) {
        node_id mixed = graph_subtract(g, lower[i], graph_multiply(g, share, jumps[i]));
        if (i == threshold.pinned) {
            /* The same without rounding, so that an emptied cell stays at zero. */
            const node_id excess = graph_subtract(g, drift, held);
            const bool is_left = threshold.left == graph_variable(g, i);
            mixed = is_left ? excess : graph_negate(g, excess);
        }
        if (jumps[i] != NODE_ZERO) {
            changes[i] = graph_apply(g, OP_SELECT, attracts, mixed, changes[i]);
        }
    }
}

node_id *sliding_changes(struct thresholds *thresholds) {
    struct graph *g = &thresholds->graph;
    const node_id *locked = locked_rates(thresholds);
    node_id *changes = NEW(g->arena, node_id, thresholds->input_count);
    if (g->arena->failed) {
        return NULL;
    }
    for (size_t i = 0; i < thresholds->n; i++) {
        changes[i] = graph_add(g, graph_variable(g, thresholds->input_count + i),
                               step_times(thresholds, locked[i]));
    }
    changes[thresholds->n + INPUT_TIME] = step_times(thresholds, NODE_ONE);
    for (size_t k = 0; k < thresholds->jumps.count; k++) {
        add_slide(thresholds, k, locked, changes);
    }
    return g->arena->failed ? NULL : changes;
}
