/* The expression graph. Equal expressions are one node, and a node's operands precede it.
 *
 * When memory runs out the builders return NODE_ZERO and the arena's `failed` is set, so an
 * expression is built in one piece and checked once. */
#ifndef EXPR_GRAPH_H
#define EXPR_GRAPH_H

#include "core/arena.h"
#include "expr/op.h"

typedef uint32_t node_id;

enum { NODE_ZERO = 0, NODE_ONE = 1 };
#define NODE_NONE UINT32_MAX

struct node {
    enum op op;
    node_id operand[3]; /* unused ones are 0 */
    uint32_t index;     /* of a parameter or a variable */
    bool varies;        /* depends on a variable */
    double value;       /* of a constant */
};

struct graph {
    struct arena *arena;
    LIST(struct node) nodes;
    node_id *buckets; /* each holds an id plus one, or 0 */
    size_t bucket_count;
};

struct node_list {
    node_id *items;
    size_t count, capacity;
};

/* Failure shows in the arena. */
void nodes_append(struct node_list *list, const node_id *nodes, size_t count, struct arena *arena);

/* False if memory ran out; the graph must not be used then. */
bool graph_init(struct graph *graph, struct arena *arena);

/* The same, starting as a copy in which every node keeps its id. */
bool graph_clone(struct graph *graph, const struct graph *original, struct arena *arena);

static inline struct node graph_node(const struct graph *graph, node_id id) {
    return graph->nodes.items[id];
}

node_id graph_constant(struct graph *graph, double value);
node_id graph_parameter(struct graph *graph, size_t index);
node_id graph_variable(struct graph *graph, size_t index);

/* Simplifies only where no rounding is involved, so the graph stands for the formula exactly. */
node_id graph_apply(struct graph *graph, enum op op, node_id a, node_id b, node_id c);

static inline node_id graph_unary(struct graph *graph, enum op op, node_id a) {
    return graph_apply(graph, op, a, 0, 0);
}

static inline node_id graph_binary(struct graph *graph, enum op op, node_id a, node_id b) {
    return graph_apply(graph, op, a, b, 0);
}

static inline node_id graph_negate(struct graph *graph, node_id a) {
    return graph_unary(graph, OP_NEGATE, a);
}

static inline node_id graph_add(struct graph *graph, node_id a, node_id b) {
    return graph_binary(graph, OP_ADD, a, b);
}

static inline node_id graph_subtract(struct graph *graph, node_id a, node_id b) {
    return graph_binary(graph, OP_SUBTRACT, a, b);
}

static inline node_id graph_multiply(struct graph *graph, node_id a, node_id b) {
    return graph_binary(graph, OP_MULTIPLY, a, b);
}

static inline node_id graph_divide(struct graph *graph, node_id a, node_id b) {
    return graph_binary(graph, OP_DIVIDE, a, b);
}

node_id graph_sign(struct graph *graph, node_id a);

/* The nodes that the roots need, depth first, each after its operands. Empty if memory ran out. */
struct node_list graph_reachable(const struct graph *graph, const node_id *roots, size_t count,
                                 struct arena *arena);

/* Whether a root depends on a variable whose index is in [first, end). */
bool graph_uses_variables(const struct graph *graph, const node_id *roots, size_t count,
                          size_t first, size_t end, struct arena *arena);

/* Rebuilds the roots in `target`, which may be `source`. Variable i becomes `variables[i]`, unless
 * that array is NULL. `copies` may be `roots`. */
void graph_import(struct graph *target, const struct graph *source, const node_id *roots,
                  size_t count, const node_id *variables, node_id *copies);

/* A pass that maps each node that some roots need to a new node, operands first. */
struct rewrite {
    struct arena scratch;
    struct graph *target;
    struct node_list order;
    node_id *image; /* by source id */
};

/* The order is empty if memory ran out. */
struct rewrite rewrite_begin(struct graph *target, const struct graph *source, const node_id *roots,
                             size_t count);

/* The node with each operand replaced by its image. */
node_id rewrite_copy(struct rewrite *pass, struct node node);
void rewrite_end(struct rewrite *pass, const node_id *roots, size_t count, node_id *images);

#endif
