/* A piece that is zero when the infected are is written as a sum of coefficients times infected
 * classes, by following its sums and products. */
#include "reproduction/per_head.h"

#include "expr/derivative.h"
#include "expr/guards.h"

/* Per node of one formula: whether it is zero by its form when the chosen members are. */
struct secant {
    struct split *split;
    struct node_list order;
    bool *vanishes;
    node_id *per_head;
};

static bool is_chosen(const struct split *split, struct node node, size_t only) {
    if (node.op != OP_VARIABLE || node.index >= split->model->summary.variable_count) {
        return false;
    }
    return only == UNINFECTED ? split->members[node.index] != UNINFECTED
                              : split->members[node.index] == only;
}

static bool find_vanishing(const struct secant *secant, node_id formula, size_t only) {
    bool *vanishes = secant->vanishes;
    for (size_t k = 0; k < secant->order.count; k++) {
        const node_id id = secant->order.items[k];
        const struct node node = graph_node(&secant->split->graph, id);
        const bool a = vanishes[node.operand[0]];
        const bool b = vanishes[node.operand[1]];
        switch (node.op) {
        case OP_ADD:
        case OP_SUBTRACT: vanishes[id] = a && b; break;
        case OP_MULTIPLY: vanishes[id] = a || b; break;
        case OP_NEGATE:
        case OP_DIVIDE: vanishes[id] = a; break;
        case OP_SELECT: vanishes[id] = b && vanishes[node.operand[2]]; break;
        default: vanishes[id] = id == NODE_ZERO || is_chosen(secant->split, node, only);
        }
    }
    return vanishes[formula];
}

static node_id coefficient_of(const struct secant *secant, node_id id, node_id variable) {
    struct graph *graph = &secant->split->graph;
    const struct node node = graph_node(graph, id);
    const node_id a = secant->per_head[node.operand[0]];
    const node_id b = secant->per_head[node.operand[1]];
    switch (node.op) {
    case OP_ADD:
    case OP_SUBTRACT: return graph_binary(graph, node.op, a, b);
    case OP_NEGATE: return graph_negate(graph, a);
    case OP_MULTIPLY:
        return secant->vanishes[node.operand[0]] ? graph_multiply(graph, a, node.operand[1])
                                                 : graph_multiply(graph, node.operand[0], b);
    case OP_DIVIDE: return graph_divide(graph, a, node.operand[1]);
    case OP_SELECT:
        return graph_apply(graph, OP_SELECT, node.operand[0], b, secant->per_head[node.operand[2]]);
    default: return id == variable ? NODE_ONE : NODE_ZERO;
    }
}

/* A formula with no such form, like 1 - exp(-b*I), is shared out by its slopes. */
static void share_by_slopes(struct split *split, node_id formula, node_id *row) {
    struct graph *graph = &split->graph;
    node_id sum = NODE_ZERO;
    for (size_t j = 0; j < split->count; j++) {
        graph_differentiate(graph, &formula, 1, graph_variable(graph, split->group[j]), &row[j]);
    }
    face_inward(graph, row, split->count, definition_input_count(split->model->definition),
                split->model->summary.variable_count + INPUT_TIME);
    for (size_t j = 0; j < split->count; j++) {
        row[j] = graph_binary(graph, OP_MAX, NODE_ZERO, row[j]);
        sum = graph_add(graph, sum,
                        graph_multiply(graph, row[j], graph_variable(graph, split->group[j])));
    }
    const node_id scale =
        graph_apply(graph, OP_SELECT, graph_binary(graph, OP_LESS, NODE_ZERO, sum),
                    graph_divide(graph, formula, sum), NODE_ONE);
    for (size_t j = 0; j < split->count; j++) {
        row[j] = graph_multiply(graph, row[j], scale);
    }
}

/* Fills `row` so that the piece is the sum of row[j] times member j. */
static void divide_among_members(struct split *split, struct piece piece, node_id *row) {
    struct graph *graph = &split->graph;
    SCRATCH_ARENA(scratch);
    const struct secant secant = {split, graph_reachable(graph, &piece.rate, 1, &scratch),
                                  NEW(&scratch, bool, graph->nodes.count),
                                  NEW(&scratch, node_id, graph->nodes.count)};
    memset(row, 0, split->count * sizeof *row);
    if (scratch.failed) {
        graph->arena->failed = true;
    } else if (find_vanishing(&secant, piece.rate, piece.taken_from)) {
        for (size_t j = 0; j < split->count; j++) {
            const node_id variable = graph_variable(graph, split->group[j]);
            for (size_t k = 0; k < secant.order.count; k++) {
                const node_id id = secant.order.items[k];
                secant.per_head[id] =
                    secant.vanishes[id] ? coefficient_of(&secant, id, variable) : NODE_ZERO;
            }
            row[j] = secant.per_head[piece.rate];
        }
    } else if (piece.taken_from == UNINFECTED) {
        share_by_slopes(split, piece.rate, row);
    } else {
        const node_id variable = graph_variable(graph, split->group[piece.taken_from]);
        node_id slope = NODE_ZERO;
        graph_differentiate(graph, &piece.rate, 1, variable, &slope);
        row[piece.taken_from] =
            graph_apply(graph, OP_SELECT, graph_binary(graph, OP_LESS, NODE_ZERO, variable),
                        graph_divide(graph, piece.rate, variable), slope);
    }
}

const node_id *per_head_matrices(struct split *split) {
    const size_t m = split->count;
    struct graph *graph = &split->graph;
    node_id *entries = NEW(graph->arena, node_id, 2 * m * m);
    node_id *row = NEW(graph->arena, node_id, m);
    for (size_t k = 0; k < split->pieces.count && !graph->arena->failed; k++) {
        const struct piece piece = split->pieces.items[k];
        const bool is_new = piece.kind == PIECE_NEW;
        node_id *sums = entries + (is_new ? piece.member : m + piece.member) * m;
        divide_among_members(split, piece, row);
        for (size_t j = 0; j < m; j++) {
            sums[j] = graph_binary(graph, is_new ? OP_ADD : OP_SUBTRACT, sums[j], row[j]);
        }
    }
    return entries;
}
