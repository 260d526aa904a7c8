#include "kernel/gradient.h"

#include "expr/derivative.h"

static const double *change_of(const struct leaf_changes *changes, struct node node) {
    if (node.op == OP_VARIABLE && node.index < changes->variable_count) {
        return changes->variables[node.index];
    }
    if (node.op == OP_PARAMETER && node.index < changes->parameter_count) {
        return changes->parameters[node.index];
    }
    return NULL;
}

static struct node_list changing_leaves(const struct graph *graph, const node_id *roots,
                                        size_t count, const struct leaf_changes *changes,
                                        struct arena *arena) {
    struct node_list leaves = graph_reachable(graph, roots, count, arena);
    const size_t reached = leaves.count;
    leaves.count = 0;
    for (size_t k = 0; k < reached; k++) {
        if (change_of(changes, graph_node(graph, leaves.items[k]))) {
            leaves.items[leaves.count++] = leaves.items[k];
        }
    }
    return leaves;
}

struct gradient gradient_create(struct graph *graph, const node_id *roots, size_t count,
                                const struct leaf_changes *changes, struct arena *arena) {
    SCRATCH_ARENA(scratch);
    struct gradient gradient = {
        .count = count, .width = changes->width, .first = NEW(arena, size_t, count + 1)};
    const struct node_list leaves = changing_leaves(graph, roots, count, changes, &scratch);
    node_id *slopes = NEW(&scratch, node_id, leaves.count * count);
    struct node_list outputs = {0};
    nodes_append(&outputs, roots, count, &scratch);
    arena->failed |= scratch.failed;
    if (arena->failed) {
        return gradient;
    }
    for (size_t j = 0; j < leaves.count; j++) {
        graph_differentiate(graph, roots, count, leaves.items[j], slopes + j * count);
    }
    LIST(struct partial) partials = {0};
    for (size_t k = 0; k < count; k++) {
        for (size_t j = 0; j < leaves.count; j++) {
            const struct node leaf = graph_node(graph, leaves.items[j]);
            const struct partial partial = {leaf.op == OP_VARIABLE ? leaf.index : SIZE_MAX,
                                            change_of(changes, leaf)};
            if (slopes[j * count + k] != NODE_ZERO && PUSH(arena, partials, partial)) {
                nodes_append(&outputs, &slopes[j * count + k], 1, &scratch);
            }
        }
        gradient.first[k + 1] = partials.count;
    }
    arena->failed |= scratch.failed;
    gradient.partials = partials.items;
    gradient.evaluator.tape = tape_record(graph, outputs.items, outputs.count, arena);
    gradient.evaluator.values = NEW(arena, double, gradient.evaluator.tape.count);
    return gradient;
}

void gradient_apply(const struct gradient *gradient, size_t formula, double *restrict change) {
    memset(change, 0, gradient->width * sizeof *change);
    for (size_t k = gradient->first[formula]; k < gradient->first[formula + 1]; k++) {
        const double slope = partial_value(gradient, k);
        const double *leaf = gradient->partials[k].change;
        for (size_t j = 0; j < gradient->width; j++) {
            if (leaf[j] != 0) {
                change[j] += slope * leaf[j];
            }
        }
    }
}
