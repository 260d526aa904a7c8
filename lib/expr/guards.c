#include "expr/guards.h"

#include "expr/derivative.h"

/* Stands for any positive value; no search goes nearer to zero. */
static const double JUST_ABOVE_ZERO = 1e-100;

struct formulas {
    struct graph *graph;
    const node_id *roots;
    size_t count;
    const double *parameters;
};

static bool is_choice(struct node node) {
    return node.varies && (node.op == OP_MIN || node.op == OP_MAX || node.op == OP_ABS ||
                           op_is_comparison(node.op));
}

static bool has_choices(const struct graph *graph, const node_id *roots, size_t count) {
    SCRATCH_ARENA(scratch);
    const struct node_list order = graph_reachable(graph, roots, count, &scratch);
    graph->arena->failed |= scratch.failed;
    for (size_t k = 0; k < order.count; k++) {
        if (is_choice(graph_node(graph, order.items[k]))) {
            return true;
        }
    }
    return false;
}

static struct interval range_of(struct node node, const struct interval *ranges,
                                const double *parameters, const struct interval *box) {
    bool rough = false;
    switch (node.op) {
    case OP_CONSTANT: return interval_around(node.value);
    case OP_PARAMETER: return interval_around(parameters[node.index]);
    case OP_VARIABLE: return box[node.index];
    default:
        return interval_apply(node.op, ranges[node.operand[0]], ranges[node.operand[1]],
                              ranges[node.operand[2]], &rough);
    }
}

/* The branch that is always taken, or NODE_NONE. */
static node_id settled_branch(const struct rewrite *pass, struct node node, struct interval range,
                              const struct interval *ranges) {
    const struct interval a = ranges[node.operand[0]];
    const struct interval b = ranges[node.operand[1]];
    const node_id first = pass->image[node.operand[0]];
    const node_id second = pass->image[node.operand[1]];
    if (op_is_comparison(node.op)) {
        return range.lo == range.hi ? graph_constant(pass->target, range.lo) : NODE_NONE;
    }
    if (node.op == OP_ABS) {
        return a.lo >= 0 ? first : NODE_NONE;
    }
    if (a.lo >= b.hi) {
        return node.op == OP_MAX ? first : second;
    }
    if (b.lo >= a.hi) {
        return node.op == OP_MAX ? second : first;
    }
    return NODE_NONE;
}

/* A root that is undefined on the whole box becomes NODE_NONE if `marks_undefined`. */
static void restrict_to_box(struct formulas formulas, const struct interval *box,
                            bool marks_undefined, node_id *restricted) {
    struct graph *graph = formulas.graph;
    struct rewrite pass = rewrite_begin(graph, graph, formulas.roots, formulas.count);
    struct interval *ranges = NEW(&pass.scratch, struct interval, graph->nodes.count);
    for (size_t k = 0; ranges && k < pass.order.count; k++) {
        const node_id id = pass.order.items[k];
        const struct node node = graph_node(graph, id);
        ranges[id] = range_of(node, ranges, formulas.parameters, box);
        node_id image =
            is_choice(node) ? settled_branch(&pass, node, ranges[id], ranges) : NODE_NONE;
        if (node.op == OP_VARIABLE && interval_is_zero(ranges[id])) {
            image = NODE_ZERO;
        }
        pass.image[id] = image == NODE_NONE ? rewrite_copy(&pass, node) : image;
    }
    for (size_t k = 0; marks_undefined && !pass.scratch.failed && k < formulas.count; k++) {
        if (interval_is_empty(ranges[formulas.roots[k]])) {
            pass.image[formulas.roots[k]] = NODE_NONE;
        }
    }
    rewrite_end(&pass, formulas.roots, formulas.count, restricted);
}

void drop_guards(struct graph *graph, node_id *roots, size_t count, const double *parameters,
                 const struct interval *box, size_t inputs) {
    if (!has_choices(graph, roots, count)) {
        return;
    }
    SCRATCH_ARENA(scratch);
    struct interval *part = COPY(&scratch, struct interval, box, inputs);
    node_id *inside = NEW(&scratch, node_id, count);
    node_id *on_face = NEW(&scratch, node_id, count);
    node_id *inside_on_face = NEW(&scratch, node_id, count);
    if (scratch.failed) {
        graph->arena->failed = true;
        return;
    }
    const struct formulas guarded = {graph, roots, count, parameters};
    const struct formulas unguarded = {graph, inside, count, parameters};
    restrict_to_box(guarded, box, false, roots);

    /* A guard such as x>0 may go if the formula for x>0 is right at x=0 too. */
    for (size_t i = 0; i < inputs && has_choices(graph, roots, count); i++) {
        if (box[i].lo != 0 || box[i].hi <= JUST_ABOVE_ZERO) {
            continue;
        }
        part[i].lo = JUST_ABOVE_ZERO;
        restrict_to_box(guarded, part, false, inside);
        part[i] = interval_point(0);
        restrict_to_box(guarded, part, false, on_face);
        restrict_to_box(unguarded, part, true, inside_on_face);
        part[i] = box[i];
        for (size_t k = 0; k < count; k++) {
            if (on_face[k] == inside_on_face[k]) {
                roots[k] = inside[k];
            }
        }
    }
}

/* A tie between a and b goes as their rates of change do. */
static node_id break_tie(struct rewrite *pass, struct node comparison, const node_id *velocities) {
    struct graph *graph = pass->target;
    const node_id sides[] = {pass->image[comparison.operand[0]],
                             pass->image[comparison.operand[1]]};
    node_id changes[2] = {NODE_ZERO, NODE_ZERO};
    graph_rates_of_change(graph, sides, 2, velocities, changes);
    const node_id usual = rewrite_copy(pass, comparison);
    if (changes[0] == changes[1]) {
        return usual;
    }
    return graph_apply(graph, OP_SELECT, graph_binary(graph, OP_EQUAL, sides[0], sides[1]),
                       graph_binary(graph, comparison.op, changes[0], changes[1]), usual);
}

void face_inward(struct graph *graph, node_id *slopes, size_t count, size_t inputs, size_t time) {
    struct rewrite pass = rewrite_begin(graph, graph, slopes, count);
    node_id *velocities = NEW(&pass.scratch, node_id, inputs);
    for (size_t i = 0; velocities && i < inputs; i++) {
        velocities[i] = i == time ? NODE_ZERO : NODE_ONE;
    }
    for (size_t k = 0; velocities && k < pass.order.count; k++) {
        const node_id id = pass.order.items[k];
        const struct node node = graph_node(graph, id);
        pass.image[id] = node.varies && op_is_comparison(node.op)
                             ? break_tie(&pass, node, velocities)
                             : rewrite_copy(&pass, node);
    }
    rewrite_end(&pass, slopes, count, slopes);
}
