#include "model/passing.h"

/* Later than any change that the calendar waits for. */
static const double LATE = 1e15;

/* A formula of the time and the parameters, with the time held still. */
struct still {
    node_id node;
    double value;
};

struct sieve {
    const ecoepi_model *model;
    struct lasting *lasting;
    struct graph *graph;
    const struct course *courses;
    struct still *stills;
};

static bool is_comparison(enum op op) {
    return op == OP_LESS || op == OP_LESS_EQUAL || op == OP_EQUAL;
}

/* A step becomes a plain 0 or 1, so that it drops out of printed formulas. */
static struct still hold_still(const struct sieve *sieve, node_id id, double time) {
    const struct node node = graph_node(sieve->graph, id);
    if (node.op == OP_VARIABLE) {
        return (struct still){graph_constant(sieve->graph, time), time};
    }
    if (!sieve->courses[id].has_time) {
        return (struct still){id, sieve->courses[id].value};
    }
    const struct still a = sieve->stills[node.operand[0]];
    const struct still b = sieve->stills[node.operand[1]];
    const struct still c = sieve->stills[node.operand[2]];
    const double value = op_apply(node.op, a.value, b.value, c.value);
    if (is_comparison(node.op)) {
        return (struct still){graph_constant(sieve->graph, value), value};
    }
    return (struct still){graph_apply(sieve->graph, node.op, a.node, b.node, c.node), value};
}

static bool is_trend(struct course course) {
    return course.has_time && !course.has_state && !course.has_waves;
}

static node_id rebuild(const struct sieve *sieve, struct node node, const node_id operands[3]) {
    return graph_apply(sieve->graph, node.op, operands[0], operands[1], operands[2]);
}

/* The time runs on only where it drives a wave. */
static node_id image_at_start(const struct sieve *sieve, node_id id) {
    const struct node node = graph_node(sieve->graph, id);
    const struct course course = sieve->courses[id];
    if (is_trend(course)) {
        return sieve->stills[id].node;
    }
    const bool keeps_time = course.has_waves && !course.has_state && !course.settles &&
                            course.calendar.rhythm != IRREGULAR && node.op != OP_MULTIPLY &&
                            node.op != OP_SELECT;
    node_id operands[3] = {0};
    for (size_t k = 0; k < op_arity(node.op); k++) {
        const node_id operand = node.operand[k];
        const bool drives =
            keeps_time && is_trend(sieve->courses[operand]) && sieve->courses[operand].drift != 0;
        operands[k] = drives ? operand : sieve->lasting->image[operand];
    }
    return rebuild(sieve, node, operands);
}

/* With `zeros_suffice`, only those that are zero, if there are any. */
static void pin_parameters(const struct sieve *sieve, node_id formula, bool zeros_suffice) {
    SCRATCH_ARENA(scratch);
    const struct node_list nodes = graph_reachable(sieve->graph, &formula, 1, &scratch);
    bool found_zero = false;
    sieve->graph->arena->failed |= scratch.failed;
    for (size_t pass = !zeros_suffice; pass < 2 && !found_zero; pass++) {
        for (size_t k = 0; k < nodes.count; k++) {
            const struct node node = graph_node(sieve->graph, nodes.items[k]);
            if (node.op == OP_PARAMETER && node.index < sieve->model->summary.parameter_count &&
                (pass == 1 || sieve->model->values[node.index] == 0)) {
                sieve->lasting->is_pinned[node.index] = found_zero = true;
            }
        }
    }
}

static bool goes_on(struct course course) {
    return course.calendar.rhythm != AUTONOMOUS || course.drift != 0;
}

static node_id image_at_end(const struct sieve *sieve, node_id id) {
    const struct node node = graph_node(sieve->graph, id);
    const struct course course = sieve->courses[id];
    const node_id *image = sieve->lasting->image;
    const struct course operands[3] = {sieve->courses[node.operand[0]],
                                       sieve->courses[node.operand[1]],
                                       sieve->courses[node.operand[2]]};
    if (course.settles) {
        const bool is_limit = (course.value == 0 || fabs(course.value) == 1) && node.op != OP_MIN &&
                              node.op != OP_MAX;
        return is_limit ? graph_constant(sieve->graph, course.value) : sieve->stills[id].node;
    }
    const size_t zero = operands[1].value == 0;
    if (node.op == OP_MULTIPLY && operands[zero].value == 0 && goes_on(operands[1 - zero])) {
        pin_parameters(sieve, image[node.operand[zero]], true);
        return NODE_ZERO;
    }
    if (node.op == OP_SELECT && !isnan(operands[0].value)) {
        pin_parameters(sieve, image[node.operand[0]], false);
        return image[node.operand[operands[0].value != 0 ? 1 : 2]];
    }
    if (op_arity(node.op) == 0) {
        return id;
    }
    return rebuild(
        sieve, node,
        (node_id[]){image[node.operand[0]], image[node.operand[1]], image[node.operand[2]]});
}

/* What an event has put into a parameter is a number now, and no longer follows its formula. */
static void pass_events(const struct sieve *sieve, enum era era) {
    const struct definition *definition = sieve->model->definition;
    for (size_t k = 0; k < definition->events.count; k++) {
        const struct event *event = &definition->events.items[k];
        const bool passes = sieve->lasting->courses.is_passing[k];
        sieve->lasting->changed |= passes;
        for (size_t j = 0; j < event->assignment_count && passes && era == ERA_END; j++) {
            if (event->assignments[j].to_parameter) {
                sieve->lasting->is_pinned[event->assignments[j].index] = true;
                pin_parameters(sieve, event->assignments[j].value, false);
            }
        }
    }
}

bool find_lasting(const ecoepi_model *model, enum era era, struct lasting *lasting,
                  struct arena *arena) {
    *lasting = (struct lasting){.is_pinned = NEW(arena, bool, model->summary.parameter_count)};
    if (!trace_courses(model, &lasting->courses, arena)) {
        return false;
    }
    const struct courses *courses = &lasting->courses;
    const size_t size = courses->graph.nodes.count;
    const struct sieve sieve = {model, lasting, &lasting->courses.graph, courses->by_node,
                                NEW(arena, struct still, size)};
    lasting->image = NEW(arena, node_id, size);
    for (size_t id = 0; id < size && !arena->failed; id++) {
        lasting->image[id] = (node_id)id;
    }
    for (size_t k = 0; k < courses->nodes.count && !arena->failed; k++) {
        const node_id id = courses->nodes.items[k];
        if (!courses->by_node[id].has_state) {
            sieve.stills[id] =
                hold_still(&sieve, id, model->summary.start + (era == ERA_END ? LATE : 0));
        }
        if (courses->by_node[id].has_time) {
            lasting->image[id] =
                era == ERA_END ? image_at_end(&sieve, id) : image_at_start(&sieve, id);
        }
    }
    for (size_t i = 0; i < model->summary.variable_count && !arena->failed; i++) {
        lasting->changed |=
            lasting->image[model->definition->rates[i]] != model->definition->rates[i];
    }
    if (!arena->failed) {
        pass_events(&sieve, era);
        lasting->changed |= courses->calendar.from > model->summary.start;
    }
    return !arena->failed;
}
