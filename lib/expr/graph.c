#include "expr/graph.h"

#include "core/random.h"

enum { FIRST_BUCKET_COUNT = 128 };

static size_t hash_node(const struct node *node) {
    const uint64_t first = (uint64_t)node->operand[0] << 32U | node->operand[1];
    const uint64_t second = (uint64_t)(node->operand[2] + node->index) << 8U | node->op;
    return (size_t)random_mix(random_mix(first ^ bits_of(node->value)) + second);
}

static bool same_node(const struct node *a, const struct node *b) {
    return a->op == b->op && a->index == b->index && bits_of(a->value) == bits_of(b->value) &&
           memcmp(a->operand, b->operand, sizeof a->operand) == 0;
}

static node_id *find_bucket(const struct graph *graph, const struct node *node) {
    size_t at = hash_node(node) & (graph->bucket_count - 1);
    while (graph->buckets[at] && !same_node(&graph->nodes.items[graph->buckets[at] - 1], node)) {
        at = (at + 1) & (graph->bucket_count - 1);
    }
    return &graph->buckets[at];
}

static bool grow_buckets(struct graph *graph) {
    const size_t count = size_max(4 * graph->bucket_count, FIRST_BUCKET_COUNT);
    node_id *buckets = NEW(graph->arena, node_id, count);
    if (!buckets) {
        return false;
    }
    graph->buckets = buckets;
    graph->bucket_count = count;
    for (node_id id = 0; id < graph->nodes.count; id++) {
        *find_bucket(graph, &graph->nodes.items[id]) = id + 1;
    }
    return true;
}

static node_id intern(struct graph *graph, struct node node) {
    if (2 * graph->nodes.count >= graph->bucket_count && !grow_buckets(graph)) {
        return NODE_ZERO;
    }
    node_id *bucket = find_bucket(graph, &node);
    if (!*bucket) {
        if (!PUSH(graph->arena, graph->nodes, node)) {
            return NODE_ZERO;
        }
        *bucket = (node_id)graph->nodes.count;
    }
    return *bucket - 1;
}

void nodes_append(struct node_list *list, const node_id *nodes, size_t count, struct arena *arena) {
    if (count > 0 && RESERVE(arena, *list, count)) {
        memcpy(list->items + list->count, nodes, count * sizeof *nodes);
        list->count += count;
    }
}

bool graph_init(struct graph *graph, struct arena *arena) {
    *graph = (struct graph){.arena = arena};
    if (!RESERVE(arena, graph->nodes, FIRST_BUCKET_COUNT / 2) || !grow_buckets(graph)) {
        return false;
    }
    (void)graph_constant(graph, 0);
    (void)graph_constant(graph, 1);
    return !arena->failed;
}

bool graph_clone(struct graph *graph, const struct graph *original, struct arena *arena) {
    const size_t count = original->nodes.count;
    *graph = (struct graph){
        .arena = arena,
        .nodes = {COPY(arena, struct node, original->nodes.items, count), count, count},
        .buckets = COPY(arena, node_id, original->buckets, original->bucket_count),
        .bucket_count = original->bucket_count};
    return !arena->failed;
}

node_id graph_constant(struct graph *graph, double value) {
    return intern(graph, (struct node){.op = OP_CONSTANT, .value = value});
}

node_id graph_parameter(struct graph *graph, size_t index) {
    return intern(graph, (struct node){.op = OP_PARAMETER, .index = (uint32_t)index});
}

node_id graph_variable(struct graph *graph, size_t index) {
    return intern(graph,
                  (struct node){.op = OP_VARIABLE, .index = (uint32_t)index, .varies = true});
}

static node_id fold_exactly(struct graph *graph, enum op op, struct node a, struct node b) {
    if (a.op != OP_CONSTANT || b.op != OP_CONSTANT) {
        return NODE_NONE;
    }
    const bool ring = op == OP_ADD || op == OP_SUBTRACT || op == OP_MULTIPLY;
    if (ring && !(is_integer(a.value) && is_integer(b.value))) {
        return NODE_NONE;
    }
    if (!ring && op != OP_NEGATE && !op_is_comparison(op)) {
        return NODE_NONE;
    }
    const double value = op_apply(op, a.value, b.value, 0);
    return ring && fabs(value) >= 0x1p53 ? NODE_NONE : graph_constant(graph, value + 0.0);
}

static node_id simpler_difference(struct graph *graph, node_id a, node_id b) {
    if (a == b || b == NODE_ZERO) {
        return a == b ? NODE_ZERO : a;
    }
    return a == NODE_ZERO ? graph_negate(graph, b) : NODE_NONE;
}

static node_id apply_identities(struct graph *graph, enum op op, node_id a, node_id b, node_id c) {
    const struct node first = graph_node(graph, a);
    switch (op) {
    case OP_NEGATE: return first.op == OP_NEGATE ? first.operand[0] : NODE_NONE;
    case OP_ADD: return a == NODE_ZERO ? b : NODE_NONE;
    case OP_SUBTRACT: return simpler_difference(graph, a, b);
    case OP_MULTIPLY:
        if (a == NODE_ZERO) {
            return NODE_ZERO;
        }
        return a == NODE_ONE ? b : NODE_NONE;
    case OP_DIVIDE: return b == NODE_ONE || (a == NODE_ZERO && b != NODE_ZERO) ? a : NODE_NONE;
    case OP_POWER:
        if (b == NODE_ZERO) {
            return NODE_ONE;
        }
        return b == NODE_ONE ? a : NODE_NONE;
    case OP_SELECT:
        if (first.op == OP_CONSTANT) {
            return first.value != 0 ? b : c;
        }
        return b == c ? b : NODE_NONE;
    default: return NODE_NONE;
    }
}

node_id graph_apply(struct graph *graph, enum op op, node_id a, node_id b, node_id c) {
    if ((op == OP_ADD || op == OP_MULTIPLY) && a > b) {
        return graph_apply(graph, op, b, a, c);
    }
    node_id simpler = apply_identities(graph, op, a, b, c);
    if (simpler == NODE_NONE) {
        simpler = fold_exactly(graph, op, graph_node(graph, a), graph_node(graph, b));
    }
    if (simpler != NODE_NONE) {
        return simpler;
    }
    const struct node *nodes = graph->nodes.items;
    const bool varies = nodes[a].varies || nodes[b].varies || nodes[c].varies;
    return intern(graph, (struct node){.op = op, .operand = {a, b, c}, .varies = varies});
}

node_id graph_sign(struct graph *graph, node_id a) {
    const node_id positive = graph_binary(graph, OP_LESS, NODE_ZERO, a);
    return graph_subtract(graph, positive, graph_binary(graph, OP_LESS, a, NODE_ZERO));
}

/* An explicit stack, because a sum of ten thousand terms is that deep. */
struct node_list graph_reachable(const struct graph *graph, const node_id *roots, size_t count,
                                 struct arena *arena) {
    struct node_list order = {NEW(arena, node_id, graph->nodes.count), 0, graph->nodes.count};
    const struct arena_block *mark = arena->newest;
    node_id *stack = NEW(arena, node_id, graph->nodes.count);
    uint8_t *visits = NEW(arena, uint8_t, graph->nodes.count);
    for (size_t i = 0; i < count && !arena->failed; i++) {
        size_t depth = 0;
        if (!visits[roots[i]]) {
            stack[depth++] = roots[i];
        }
        while (depth > 0) {
            const node_id id = stack[depth - 1];
            const struct node *node = &graph->nodes.items[id];
            const size_t next = visits[id]++;
            if (next == op_arity(node->op)) {
                order.items[order.count++] = id;
                depth--;
            } else if (!visits[node->operand[next]]) {
                stack[depth++] = node->operand[next];
            }
        }
    }
    arena_release(arena, mark);
    return order;
}

bool graph_uses_variables(const struct graph *graph, const node_id *roots, size_t count,
                          size_t first, size_t end, struct arena *arena) {
    const struct arena_block *mark = arena->newest;
    const struct node_list order = graph_reachable(graph, roots, count, arena);
    bool uses = false;
    for (size_t i = 0; i < order.count; i++) {
        const struct node node = graph_node(graph, order.items[i]);
        uses |= node.op == OP_VARIABLE && node.index >= first && node.index < end;
    }
    arena_release(arena, mark);
    return uses;
}

struct rewrite rewrite_begin(struct graph *target, const struct graph *source, const node_id *roots,
                             size_t count) {
    struct rewrite pass = {.target = target};
    pass.image = NEW(&pass.scratch, node_id, source->nodes.count);
    pass.order = graph_reachable(source, roots, count, &pass.scratch);
    return pass;
}

node_id rewrite_copy(struct rewrite *pass, struct node node) {
    const size_t arity = op_arity(node.op);
    if (arity == 0) {
        return intern(pass->target, node);
    }
    return graph_apply(pass->target, node.op, pass->image[node.operand[0]],
                       arity > 1 ? pass->image[node.operand[1]] : 0,
                       arity > 2 ? pass->image[node.operand[2]] : 0);
}

void rewrite_end(struct rewrite *pass, const node_id *roots, size_t count, node_id *images) {
    for (size_t i = 0; i < count; i++) {
        images[i] = pass->scratch.failed ? NODE_ZERO : pass->image[roots[i]];
    }
    pass->target->arena->failed |= pass->scratch.failed;
    arena_free(pass->scratch);
}

void graph_import(struct graph *target, const struct graph *source, const node_id *roots,
                  size_t count, const node_id *variables, node_id *copies) {
    struct rewrite pass = rewrite_begin(target, source, roots, count);
    for (size_t i = 0; i < pass.order.count; i++) {
        const struct node node = graph_node(source, pass.order.items[i]);
        pass.image[pass.order.items[i]] =
            node.op == OP_VARIABLE && variables ? variables[node.index] : rewrite_copy(&pass, node);
    }
    rewrite_end(&pass, roots, count, copies);
}
