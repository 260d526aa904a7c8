#include "model/timers.h"

enum { DEEPEST_FORMULA = 8 };

/* Intervals that differ by less than this, relatively, differ by rounding. */
static const double ROUNDING = 1e-9;

/* A constant, plus multiples of t and of the timer. */
struct affine {
    double constant, by_time, by_timer;
};

static const struct affine NOT_AFFINE = {NAN, NAN, NAN};

struct reading {
    const ecoepi_model *model;
    const size_t *assignments; /* per value: how many there are */
    size_t timer;
};

static bool is_fixed_number(struct affine form) {
    return form.by_time == 0 && form.by_timer == 0;
}

static struct affine affine_leaf(const struct reading *reading, struct node node) {
    const ecoepi_model_summary *model = &reading->model->summary;
    const size_t value = node.index + (node.op == OP_VARIABLE ? model->parameter_count : 0);
    if (node.op == OP_CONSTANT) {
        return (struct affine){node.value, 0, 0};
    }
    if (node.op == OP_VARIABLE && node.index == model->variable_count + INPUT_TIME) {
        return (struct affine){0, 1, 0};
    }
    if (node.op == OP_PARAMETER && node.index >= model->parameter_count) {
        return NOT_AFFINE;
    }
    if (value == reading->timer) {
        return (struct affine){0, 0, 1};
    }
    if (node.op == OP_PARAMETER && reading->assignments[value] == 0) {
        return (struct affine){reading->model->values[value], 0, 0};
    }
    return NOT_AFFINE;
}

static struct affine affine_form(const struct reading *reading, node_id id, size_t depth) {
    const struct node node = graph_node(&reading->model->definition->graph, id);
    const size_t arity = op_arity(node.op);
    if (arity == 0) {
        return affine_leaf(reading, node);
    }
    if (depth == DEEPEST_FORMULA || arity > 2) {
        return NOT_AFFINE;
    }
    const struct affine a = affine_form(reading, node.operand[0], depth + 1);
    const struct affine b = affine_form(reading, node.operand[1], depth + 1);
    struct affine form = {op_apply(node.op, a.constant, b.constant, 0), 0, 0};
    if (is_fixed_number(a) && is_fixed_number(b)) {
        return form;
    }
    if (node.op == OP_ADD || node.op == OP_SUBTRACT || node.op == OP_NEGATE) {
        form.by_time = op_apply(node.op, a.by_time, b.by_time, 0);
        form.by_timer = op_apply(node.op, a.by_timer, b.by_timer, 0);
    } else if ((node.op == OP_MULTIPLY || node.op == OP_DIVIDE) && is_fixed_number(b)) {
        form.by_time = op_apply(node.op, a.by_time, b.constant, 0);
        form.by_timer = op_apply(node.op, a.by_timer, b.constant, 0);
    } else if (node.op == OP_MULTIPLY && is_fixed_number(a)) {
        form.by_time = a.constant * b.by_time;
        form.by_timer = a.constant * b.by_timer;
    } else {
        form = NOT_AFFINE;
    }
    return form;
}

static double affine_at(struct affine form, double t, double timer) {
    return form.constant + form.by_time * t + form.by_timer * timer;
}

/* The times of the event follow an affine recurrence, so two equal intervals make all equal. */
static struct timer read_timer(const struct reading *reading, const struct event *event,
                               struct assignment assignment) {
    const ecoepi_model *model = reading->model;
    const node_id rate =
        assignment.to_parameter ? NODE_ZERO : model->definition->rates[assignment.index];
    const struct affine speed = affine_form(reading, rate, 0);
    const struct affine condition = affine_form(reading, event->condition, 0);
    const struct affine reset = affine_form(reading, assignment.value, 0);
    const double approach = condition.by_time + condition.by_timer * speed.constant;
    double t = model->summary.start;
    double timer = model->values[reading->timer];
    double waits[3];
    for (size_t k = 0; k < COUNT_OF(waits); k++) {
        waits[k] = -affine_at(condition, t, timer) / approach;
        t += waits[k];
        timer = affine_at(reset, t, timer + speed.constant * waits[k]);
    }
    const bool begins = waits[0] > 0 || (waits[0] == 0 && event->direction == 0);
    const bool repeats = is_fixed_number(speed) && approach * event->direction >= 0 &&
                         waits[1] > 0 && fabs(waits[2] - waits[1]) <= ROUNDING * waits[1];
    return (struct timer){reading->timer, model->summary.start + waits[0],
                          repeats && begins ? waits[1] : 0, repeats ? waits[1] : 0,
                          -condition.by_timer / approach};
}

const struct timer *find_timers(const ecoepi_model *model, struct arena *arena) {
    const struct event *events = model->definition->events.items;
    const size_t count = model->summary.event_count;
    struct timer *timers = NEW(arena, struct timer, count);
    size_t *assignments =
        NEW(arena, size_t, model->summary.parameter_count + model->summary.variable_count);
    if (arena->failed) {
        return NULL;
    }
    for (size_t k = 0; k < count; k++) {
        for (size_t j = 0; j < events[k].assignment_count; j++) {
            assignments[assigned_value(model, events[k].assignments[j])]++;
        }
    }
    for (size_t k = 0; k < count; k++) {
        for (size_t j = 0; j < events[k].assignment_count && timers[k].interval == 0; j++) {
            const struct assignment assignment = events[k].assignments[j];
            const struct reading reading = {model, assignments, assigned_value(model, assignment)};
            if (assignments[reading.timer] == 1) {
                timers[k] = read_timer(&reading, &events[k], assignment);
            }
        }
    }
    return timers;
}

/* What an event adds to a variable without a rate does not count as reading. */
static struct node_list list_readers(const struct definition *definition, struct arena *arena) {
    struct node_list readers = {0};
    nodes_append(&readers, definition->rates, definition->summary.variable_count, arena);
    nodes_append(&readers, definition->held.items, definition->held.count, arena);
    for (size_t k = 0; k < definition->delays.count; k++) {
        nodes_append(&readers, &definition->delays.items[k].lag, 1, arena);
    }
    for (size_t k = 0; k < definition->events.count; k++) {
        const struct event *event = &definition->events.items[k];
        nodes_append(&readers, &event->condition, 1, arena);
        for (size_t j = 0; j < event->assignment_count; j++) {
            const struct assignment assignment = event->assignments[j];
            const bool only_counts =
                !assignment.to_parameter && definition->rates[assignment.index] == NODE_ZERO;
            nodes_append(&readers, &assignment.value, !only_counts, arena);
        }
    }
    return readers;
}

void find_carried(const ecoepi_model *model, bool *is_timer, bool *is_carried,
                  struct arena *arena) {
    const struct definition *definition = model->definition;
    const size_t parameter_count = model->summary.parameter_count;
    SCRATCH_ARENA(scratch);
    const struct timer *timers = find_timers(model, &scratch);
    const struct node_list readers = list_readers(definition, &scratch);
    const struct node_list read =
        graph_reachable(&definition->graph, readers.items, readers.count, &scratch);
    for (size_t i = 0; i < model->summary.variable_count; i++) {
        is_carried[i] = definition_has_graph(definition) && !definition->updates;
    }
    for (size_t k = 0; k < read.count; k++) {
        const struct node node = graph_node(&definition->graph, read.items[k]);
        if (node.op == OP_VARIABLE && node.index < model->summary.variable_count) {
            is_carried[node.index] = false;
        }
    }
    for (size_t k = 0; k < definition->delays.count; k++) {
        is_carried[definition->delays.items[k].variable] = false;
    }
    for (size_t k = 0; timers && k < definition->events.count; k++) {
        if (timers[k].period > 0 && timers[k].value >= parameter_count) {
            is_carried[timers[k].value - parameter_count] = true;
        }
        if (timers[k].period > 0 && is_timer) {
            is_timer[timers[k].value] = true;
        }
    }
    arena->failed |= scratch.failed;
}
