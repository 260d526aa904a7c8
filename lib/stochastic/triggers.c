/* The order of assignments is that of a deterministic run. */
#include "stochastic/triggers.h"

#include "model/structure.h"

#include <float.h>

enum { MOST_BISECTIONS = 400 };

/* A condition such as mod(t, T) touches zero if it drops at once to this share of itself. */
static const double TOUCHING = 1e-10;

/* A reset such as S = 0.1*S misses a whole number by a rounding. */
static const double NEARLY_WHOLE = 1e-12;

bool sets_off(int direction, double before, double after, bool is_instant) {
    return (direction >= 0 && before < 0 && after >= 0) ||
           (direction <= 0 && before > 0 && after <= 0) ||
           (direction == 0 && is_instant && fabs(after) < TOUCHING * fabs(before));
}

/* What a variable's register must hold for it to have this value. */
static node_id register_value(struct process *process, size_t variable, node_id value) {
    struct graph *graph = &process->graph;
    if (process->is_clock[variable]) {
        return add_multiple(graph, value, -process->speeds[variable],
                            register_node(process, REGISTER_TIME));
    }
    return times(graph, process->system_size, value);
}

static void translate_resets(struct process *process, struct triggers *triggers) {
    const struct definition *definition = process->model->definition;
    struct arena *arena = process->arena;
    nodes_append(&triggers->held, definition->held.items, definition->held.count, arena);
    process_translate(process, &definition->graph, triggers->held.items, triggers->held.count,
                      triggers->held.items);
    triggers->first_held = process->register_count;
    for (size_t k = 0; k < definition->held.count; k++) {
        process->parameters[definition->summary.parameter_count + k] =
            register_node(process, process_keep(process, 0));
    }
    for (size_t k = 0; k < definition->events.count; k++) {
        triggers->first_value[k] = triggers->values.count;
        for (size_t j = 0; j < definition->events.items[k].assignment_count; j++) {
            (void)PUSH(arena, triggers->values, definition->events.items[k].assignments[j].value);
        }
    }
    node_id *value = triggers->values.items;
    process_translate(process, &definition->graph, value, triggers->values.count, value);
    for (size_t k = 0; k < definition->events.count && !arena->failed; k++) {
        for (size_t j = 0; j < definition->events.items[k].assignment_count; j++, value++) {
            const struct assignment assignment = definition->events.items[k].assignments[j];
            if (!assignment.to_parameter) {
                *value = register_value(process, assignment.index, *value);
            }
        }
    }
}

static void add_timer_switches(struct process *process, struct triggers *triggers,
                               struct node_list formulas) {
    SCRATCH_ARENA(scratch);
    const uint8_t *uses = find_uses(process, &scratch);
    const struct node_list order =
        graph_reachable(&process->graph, formulas.items, formulas.count, &scratch);
    for (size_t k = 0; uses && k < order.count; k++) {
        const node_id id = order.items[k];
        if (uses[id] == (USES_TIME | USES_OTHER_STATE) &&
            op_jumps(graph_node(&process->graph, id).op)) {
            (void)PUSH(process->arena, triggers->conditions, id);
        }
    }
    process->arena->failed |= scratch.failed;
}

/* Where time takes part, the moment of a crossing moves with every variable in the condition. */
static void watch(struct process *process, struct triggers *triggers, node_id condition,
                  bool uses_time) {
    SCRATCH_ARENA(scratch);
    if (!uses_time) {
        (void)PUSH(process->arena, triggers->watched, graph_sign(&process->graph, condition));
        return;
    }
    const struct node_list order = graph_reachable(&process->graph, &condition, 1, &scratch);
    for (size_t k = 0; k < order.count; k++) {
        const struct node node = graph_node(&process->graph, order.items[k]);
        if (node.op == OP_VARIABLE && node.index >= FIRST_STATE) {
            (void)PUSH(process->arena, triggers->watched, order.items[k]);
        }
    }
    process->arena->failed |= scratch.failed;
}

struct triggers find_triggers(struct process *process, struct node_list formulas) {
    const struct definition *definition = process->model->definition;
    const size_t count = definition->events.count;
    struct arena *arena = process->arena;
    SCRATCH_ARENA(scratch);
    struct triggers triggers = {.is_timed = NEW(arena, bool, count),
                                .first_value = NEW(arena, size_t, count)};
    if (count == 0 || arena->failed) {
        return triggers;
    }
    for (size_t k = 0; k < count; k++) {
        (void)PUSH(arena, triggers.conditions, definition->events.items[k].condition);
    }
    process_translate(process, &definition->graph, triggers.conditions.items,
                      triggers.conditions.count, triggers.conditions.items);
    translate_resets(process, &triggers);
    add_timer_switches(process, &triggers, formulas);
    const uint8_t *uses = find_uses(process, &scratch);
    for (size_t k = 0; k < triggers.conditions.count && !arena->failed; k++) {
        const node_id condition = triggers.conditions.items[k];
        if (k < count && definition->structure->is_timed[k] && uses[condition] == USES_TIME) {
            triggers.is_timed[k] = true;
            continue;
        }
        const struct live_trigger live = {k, process_keep(process, NAN),
                                          uses[condition] & USES_TIME};
        (void)PUSH(arena, triggers.live, live);
        watch(process, &triggers, condition, live.uses_time);
    }
    return triggers;
}

struct trigger_work trigger_work_create(const struct process *process,
                                        const struct triggers *triggers, struct arena *arena) {
    const struct graph *graph = &process->graph;
    const double *parameters = process->model->values;
    const struct node_list conditions = triggers->conditions;
    struct trigger_work work = {.process = process, .triggers = triggers};
    if (conditions.count == 0) {
        return work;
    }
    work.conditions =
        evaluator_create(graph, conditions.items, conditions.count, parameters, arena);
    work.held =
        evaluator_create(graph, triggers->held.items, triggers->held.count, parameters, arena);
    work.values =
        evaluator_create(graph, triggers->values.items, triggers->values.count, parameters, arena);
    work.ranges = enclosure_create(graph, conditions.items, conditions.count,
                                   parameter_points(process, arena), arena);
    work.condition_slice = slice_allocate(&work.conditions.tape, arena);
    work.value_slice = slice_allocate(&work.values.tape, arena);
    work.box = NEW(arena, struct interval, FIRST_STATE + process->state_count);
    work.results = NEW(arena, double, triggers->values.count);
    work.due = NEW(arena, size_t, conditions.count);
    return work;
}

void make_due(struct trigger_work *work, size_t event) {
    size_t place = 0;
    while (place < work->due_count && work->due[place] < event) {
        place++;
    }
    if (place == work->due_count || work->due[place] != event) {
        memmove(work->due + place + 1, work->due + place,
                (work->due_count++ - place) * sizeof *work->due);
        work->due[place] = event;
    }
}

static double value_of(const struct evaluator *evaluator, struct slice *slice, size_t output,
                       const double *registers) {
    slice_select(slice, &evaluator->tape, output);
    evaluate_slice(evaluator, slice, registers);
    return evaluated(evaluator, output);
}

/* A value that was never noted is NaN, and only a zero of either direction is set off from that. */
void review_triggers(struct trigger_work *work, double *registers, bool is_instant) {
    const struct definition *definition = work->process->model->definition;
    for (size_t k = 0; k < work->triggers->live.count; k++) {
        const struct live_trigger live = work->triggers->live.items[k];
        const double before = registers[live.last];
        const double now =
            value_of(&work->conditions, &work->condition_slice, live.index, registers);
        registers[live.last] = now;
        if (live.index >= definition->events.count) {
            continue;
        }
        const int direction = definition->events.items[live.index].direction;
        if (sets_off(direction, before, now, is_instant && live.uses_time) ||
            (direction == 0 && isnan(before) && now == 0)) {
            make_due(work, live.index);
        }
    }
}

static struct interval range_over(struct trigger_work *work, size_t condition, double from,
                                  double to) {
    work->box[REGISTER_TIME] = (struct interval){from, to};
    enclose_slice(&work->ranges, &work->condition_slice, work->box);
    return enclosed(&work->ranges, condition);
}

static bool keeps_its_sign(struct trigger_work *work, size_t condition, double from, double to) {
    const struct interval range = range_over(work, condition, from, to);
    if (!is_rough(&work->ranges, condition) && !interval_contains(range, 0)) {
        return true;
    }
    const struct interval at_start = range_over(work, condition, from, from);
    return at_start.lo == range.lo && at_start.hi == range.hi;
}

/* The run stops just before a change, and then steps over it. */
static double quiet_time(struct trigger_work *work, size_t condition, double now, double until) {
    const double scale = fmax(fabs(now), DBL_EPSILON * (until - now));
    double from = now;
    double width = until - now;
    slice_select(&work->condition_slice, &work->conditions.tape, condition);
    for (size_t k = 0; k < MOST_BISECTIONS && from < until; k++) {
        const double to = fmin(from + width, until);
        if (keeps_its_sign(work, condition, from, to)) {
            from = to;
            width *= 2;
        } else if (width > 4 * DBL_EPSILON * fmax(fabs(from), scale)) {
            width /= 2;
        } else {
            return from > now ? from : to;
        }
    }
    return from;
}

double quiet_until(struct trigger_work *work, const double *registers, double until) {
    for (size_t k = 0; k < work->triggers->live.count; k++) {
        const struct live_trigger live = work->triggers->live.items[k];
        for (size_t r = 0; k == 0 && r < FIRST_STATE + work->process->state_count; r++) {
            work->box[r] = interval_point(registers[r]);
        }
        if (live.uses_time) {
            until = quiet_time(work, live.index, registers[REGISTER_TIME], until);
        }
    }
    return until;
}

/* One uniform serves all the counts, so that each is right on average and their total is kept.
 * Returns whether chance was needed. */
static bool round_count(double *count, double *carried) {
    const double nearest = round(*count);
    if (fabs(*count - nearest) <= NEARLY_WHOLE * fmax(fabs(nearest), 1)) {
        *count = nearest + 0.0;
        return false;
    }
    *carried += *count - floor(*count);
    *count = floor(*count) + floor(*carried);
    *carried -= floor(*carried);
    return true;
}

static ecoepi_status settle(struct trigger_work *work, size_t event, double *registers,
                            double *carried, ecoepi_error *error) {
    const struct process *process = work->process;
    const struct event *statement = &process->model->definition->events.items[event];
    for (size_t j = 0; j < statement->assignment_count; j++) {
        const struct assignment assignment = statement->assignments[j];
        const size_t i = assignment.index;
        double *target =
            &registers[assignment.to_parameter ? process->parameter_registers[i] : FIRST_STATE + i];
        const bool is_count = !isnan(*carried) && !assignment.to_parameter && !process->is_clock[i];
        if (assignment.to_parameter) {
            *target = work->results[work->triggers->first_value[event] + j];
        }
        if (!isfinite(*target) ||
            (is_count && (*target < -NEARLY_WHOLE || *target > LARGEST_COUNT))) {
            const char *name = assignment.to_parameter ? process->model->summary.parameter_names[i]
                                                       : class_name(process, i);
            return FAIL(error, isfinite(*target) ? ECOEPI_BAD_ARGUMENT : ECOEPI_NOT_FINITE,
                        "at t = %s 'global' statement %zu sets '%s' to %s, which is no %s",
                        SHOWN(registers[REGISTER_TIME]), event + 1, name, SHOWN(*target),
                        is_count ? "number of individuals" : "finite number");
        }
        if (is_count) {
            work->has_rounded |= round_count(target, carried);
        }
    }
    return ECOEPI_OK;
}

ecoepi_status carry_out_events(struct trigger_work *work, double *registers, double uniform,
                               ecoepi_error *error) {
    const struct event *events = work->process->model->definition->events.items;
    evaluate(&work->held, registers, registers + work->triggers->first_held);
    for (size_t k = 0; k < work->due_count; k++) {
        const size_t event = work->due[k];
        for (size_t j = 0; j < events[event].assignment_count; j++) {
            const double value = value_of(&work->values, &work->value_slice,
                                          work->triggers->first_value[event] + j, registers);
            work->results[work->triggers->first_value[event] + j] = value;
            if (!events[event].assignments[j].to_parameter) {
                registers[FIRST_STATE + events[event].assignments[j].index] = value;
            }
        }
    }
    for (size_t k = 0; k < work->due_count; k++) {
        TRY(settle(work, work->due[k], registers, &uniform, error));
    }
    review_triggers(work, registers, false);
    work->due_count = 0;
    return ECOEPI_OK;
}
