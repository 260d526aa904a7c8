#include "stochastic/windows.h"

#include "model/clock.h"

enum { MOST_RANGES = 1 << 23 };

/* A forcing may change by this share of its size. A quarter of its greatest size is added to that,
 * so that windows do not crowd where it passes zero. */
static const double ALLOWED_CHANGE = 0.1;
static const double SHARE_OF_GREATEST = 0.25;

/* Waves turn by a quarter of a radian at most, and pulses change by a factor of e. */
static const double WINDOWS_PER_RADIAN = 4;
static const double PULSE_CHANGE = 1;
static const double SHORTEST_SHARE = 1e-12;

struct cutter {
    struct windows *windows;
    struct process *process;
    const struct triggers *triggers;
    struct clock clock;
    struct enclosure forcings;
    struct evaluator conditions;
    struct interval *box;
    double *greatest, *registers, *before, *after;
    double shortest, last_length;
};

static void find_forcings(struct windows *windows, struct process *process,
                          struct node_list formulas) {
    SCRATCH_ARENA(scratch);
    const uint8_t *uses = find_uses(process, &scratch);
    bool *is_exposed = NEW(&scratch, bool, process->graph.nodes.count);
    const struct node_list order =
        graph_reachable(&process->graph, formulas.items, formulas.count, &scratch);
    process->arena->failed |= scratch.failed;
    if (process->arena->failed) {
        return;
    }
    for (size_t k = 0; k < formulas.count; k++) {
        is_exposed[formulas.items[k]] = true;
    }
    windows->first_register = process->register_count;
    for (size_t k = order.count; k-- > 0;) {
        const node_id id = order.items[k];
        const struct node node = graph_node(&process->graph, id);
        for (size_t j = 0; uses[id] != USES_TIME && j < op_arity(node.op); j++) {
            is_exposed[node.operand[j]] = true;
        }
        if (uses[id] == USES_TIME && is_exposed[id]) {
            const node_id lo = register_node(process, process_keep(process, 0));
            const node_id hi = register_node(process, process_keep(process, 0));
            (void)PUSH(process->arena, windows->forcings, ((struct uncertain){id, lo, hi}));
        }
    }
}

static void enclose_forcings(struct cutter *cutter, double from, double to) {
    cutter->box[REGISTER_TIME] = (struct interval){from, to};
    enclose(&cutter->forcings, cutter->box);
}

static bool is_calm(struct cutter *cutter, double from, double to) {
    enclose_forcings(cutter, from, to);
    for (size_t k = 0; k < cutter->windows->forcings.count; k++) {
        const struct interval range = enclosed(&cutter->forcings, k);
        const double size = interval_magnitude(range) + SHARE_OF_GREATEST * cutter->greatest[k];
        if (is_rough(&cutter->forcings, k) || !interval_is_bounded(range) ||
            interval_width(range) > ALLOWED_CHANGE * size) {
            return interval_is_empty(range); /* an undefined rate is reported by the run */
        }
    }
    return true;
}

static double window_end(struct cutter *cutter, double from, double end) {
    if (cutter->windows->forcings.count == 0) {
        return end;
    }
    double length = fmin(end - from, 2 * cutter->last_length);
    length =
        clock_resolve_waves(&cutter->clock, from, WINDOWS_PER_RADIAN * length) / WINDOWS_PER_RADIAN;
    length = clock_resolve_features(&cutter->clock, from, length, PULSE_CHANGE);
    while (length > cutter->shortest && !is_calm(cutter, from, fmin(from + length, end))) {
        length /= 2;
    }
    if (length >= end - from) {
        return end;
    }
    cutter->last_length = fmax(length, cutter->shortest);
    return fmin(from + cutter->last_length, end);
}

static void add_window(struct cutter *cutter, double start, double end, size_t first_due) {
    struct windows *windows = cutter->windows;
    (void)PUSH(cutter->process->arena, windows->list,
               ((struct time_window){start, end, first_due}));
    enclose_forcings(cutter, start, end);
    for (size_t k = 0; k < windows->forcings.count; k++) {
        (void)PUSH(cutter->process->arena, windows->ranges, enclosed(&cutter->forcings, k));
    }
}

static void evaluate_conditions(struct cutter *cutter, double t, double *values) {
    cutter->registers[REGISTER_TIME] = t;
    evaluate(&cutter->conditions, cutter->registers, values);
}

/* The two times lie on either side of a switch, or are both the start. */
static void list_due_events(struct cutter *cutter, double before, double after, bool is_start) {
    const struct definition *definition = cutter->process->model->definition;
    evaluate_conditions(cutter, before, cutter->before);
    evaluate_conditions(cutter, after, cutter->after);
    for (size_t k = 0; k < definition->events.count; k++) {
        const int direction = definition->events.items[k].direction;
        const bool is_due = is_start
                                ? direction == 0 && cutter->after[k] == 0
                                : sets_off(direction, cutter->before[k], cutter->after[k], true);
        (void)(is_due && cutter->triggers->is_timed[k] &&
               PUSH(cutter->process->arena, cutter->windows->due, k));
    }
}

static ecoepi_status cut(struct cutter *cutter, double until, ecoepi_error *error) {
    struct windows *windows = cutter->windows;
    double t = cutter->process->model->summary.start;
    size_t first_due = 0;
    list_due_events(cutter, t, t, true);
    while (t < until && !cutter->process->arena->failed) {
        const struct interval next = clock_next_switch(&cutter->clock, t, until);
        const double last = fmax(t, fmin(next.lo, until));
        const double end = window_end(cutter, t, last);
        if (windows->list.count + windows->ranges.count > MOST_RANGES) {
            return FAIL(error, ECOEPI_TOO_LARGE,
                        "by t = %s the rates of '%s' have changed with the time too often to "
                        "follow; end the runs sooner",
                        SHOWN(t), cutter->process->model->summary.name);
        }
        add_window(cutter, t, end, first_due);
        first_due = windows->due.count;
        t = end;
        if (end == last && next.lo < until) {
            list_due_events(cutter, end, next.hi, false);
            t = next.hi;
        }
    }
    add_window(cutter, until, until, first_due);
    return ECOEPI_OK;
}

static void wind_clock(struct clock *clock, const ecoepi_model *model) {
    const struct structure *structure = model->definition->structure;
    clock_bind(clock, model->values);
    clock->time = model->summary.start;
    for (size_t k = 0; k < structure->clock_variables.count; k++) {
        clock->values[k] = model->summary.initial[structure->clock_variables.items[k]];
    }
}

ecoepi_status windows_create(struct windows *windows, struct process *process,
                             const struct triggers *triggers, struct node_list formulas,
                             double until, ecoepi_error *error) {
    const ecoepi_model *model = process->model;
    const double start = model->summary.start;
    const size_t event_count = model->summary.event_count;
    SCRATCH_ARENA(scratch);
    find_forcings(windows, process, formulas);
    const size_t count = windows->forcings.count;
    node_id *nodes = NEW(&scratch, node_id, count);
    for (size_t k = 0; nodes && k < count; k++) {
        nodes[k] = windows->forcings.items[k].node;
    }
    struct cutter cutter = {
        windows,
        process,
        triggers,
        clock_create(model->definition, &model->definition->structure->forcing, true, &scratch),
        enclosure_create(&process->graph, nodes, count, parameter_points(process, &scratch),
                         &scratch),
        evaluator_create(&process->graph, triggers->conditions.items, event_count, model->values,
                         &scratch),
        .box = process_domain(process, &scratch),
        .greatest = NEW(&scratch, double, count),
        .registers = NEW(&scratch, double, process->register_count),
        .before = NEW(&scratch, double, event_count),
        .after = NEW(&scratch, double, event_count),
        .shortest = SHORTEST_SHARE * fmax(fabs(start), fabs(until)),
        .last_length = until - start};
    TRY(scratch.failed || process->arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK);
    wind_clock(&cutter.clock, model);
    enclose_forcings(&cutter, start, until);
    for (size_t k = 0; k < count; k++) {
        const struct interval range = enclosed(&cutter.forcings, k);
        cutter.greatest[k] = interval_is_bounded(range) ? interval_magnitude(range) : 0;
    }
    TRY(cut(&cutter, until, error));
    return process->arena->failed || scratch.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}
