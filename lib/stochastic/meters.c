/* Between the events of an exact run the state is constant, so its measures are exact. A formula
 * with t in it is looked at three times in each step, and steps end before it has changed much. */
#include "stochastic/meters.h"

enum { START, MIDDLE, END, PLACES };

struct meters meters_create(struct process *process, const struct outcome_formulas *outcomes,
                            const bool *can_fall) {
    struct arena *arena = process->arena;
    const size_t count = outcomes->measures.count;
    const struct meters meters = {NEW(arena, struct meter, count), NEW(arena, node_id, count),
                                  count, NEW(arena, size_t, process->n)};
    for (size_t k = 0; k < count && !arena->failed; k++) {
        const struct measure measure = outcomes->measures.items[k];
        const bool is_peak = measure.kind == MEASURE_PEAK || measure.kind == MEASURE_PEAK_TIME;
        double start = is_peak ? -INFINITY : 0;
        if (measure.kind == MEASURE_TROUGH) {
            start = INFINITY;
        }
        meters.formulas[k] = process_show(process, &outcomes->graph, measure.formula);
        meters.items[k].kind = measure.kind;
        meters.items[k].value = process_keep(process, start);
        meters.items[k].time = process_keep(process, process->model->summary.start);
    }
    for (size_t i = 0; i < process->n && !arena->failed; i++) {
        meters.last_seen[i] = can_fall[i] ? process_keep(process, NAN) : 0;
    }
    return meters;
}

/* Once a value is NaN, so is the extreme. */
static void add_extreme(struct process *process, struct meter meter, const node_id *values,
                        const node_id *times, struct stage *stage) {
    struct graph *graph = &process->graph;
    node_id best = register_node(process, meter.value);
    node_id when = register_node(process, meter.time);
    for (size_t place = START; place < PLACES; place++) {
        const node_id value = values[place];
        if (place > START && value == values[place - 1]) {
            continue;
        }
        const node_id is_better =
            meter.kind == MEASURE_TROUGH ? less(graph, value, best) : less(graph, best, value);
        when = choose(graph, is_better, times[place], when);
        best =
            choose(graph, equal(graph, value, value), choose(graph, is_better, value, best), value);
    }
    stage_set(process, stage, meter.value, best);
    if (meter.kind == MEASURE_PEAK_TIME) {
        stage_set(process, stage, meter.time, when);
    }
}

/* Simpson's rule. */
static node_id mean_value(struct graph *graph, const node_id *values) {
    if (values[START] == values[MIDDLE]) {
        return values[START];
    }
    const node_id ends = graph_add(graph, values[START], values[END]);
    return times(graph, 1.0 / 6, add_multiple(graph, ends, 4, values[MIDDLE]));
}

static void add_update(struct process *process, struct meter meter, const node_id *values,
                       const node_id *times, struct stage *stage) {
    struct graph *graph = &process->graph;
    if (meter.kind == MEASURE_INTEGRAL) {
        const node_id length = graph_subtract(graph, times[END], times[START]);
        const node_id gain = graph_multiply(graph, length, mean_value(graph, values));
        stage_set(process, stage, meter.value,
                  graph_add(graph, register_node(process, meter.value), gain));
    } else if (meter.kind == MEASURE_EXTINCTION_TIME) {
        stage_set(process, stage, meter.time,
                  choose(graph, less(graph, NODE_ZERO, values[START]), times[END],
                         register_node(process, meter.time)));
    } else if (meter.kind != MEASURE_FINAL) {
        add_extreme(process, meter, values, times, stage);
    }
}

void add_meter_updates(struct process *process, const struct meters *meters, const node_id *reached,
                       node_id end, struct stage *stage) {
    struct graph *graph = &process->graph;
    const node_id now = register_node(process, REGISTER_TIME);
    const node_id times[PLACES] = {now, mean_of(graph, now, end), end};
    const bool has_between = !process->model->summary.is_map;
    node_id *halfway = state_nodes(process);
    node_id *later = NEW(process->arena, node_id, 2 * meters->count);
    if (process->arena->failed) {
        return;
    }
    for (size_t i = 0; i < process->state_count; i++) {
        halfway[i] = mean_of(graph, halfway[i], reached[i]);
    }
    process_move(process, halfway, has_between ? times[MIDDLE] : now, meters->formulas,
                 meters->count, later);
    process_move(process, reached, has_between ? end : now, meters->formulas, meters->count,
                 later + meters->count);
    for (size_t k = 0; k < meters->count; k++) {
        const node_id values[PLACES] = {meters->formulas[k], later[k], later[meters->count + k]};
        add_update(process, meters->items[k], values, times, stage);
    }
}

void add_sightings(struct process *process, const struct meters *meters, node_id end,
                   struct stage *stage) {
    struct graph *graph = &process->graph;
    for (size_t i = 0; i < process->n; i++) {
        const size_t seen = meters->last_seen[i];
        if (seen) {
            const node_id is_there = less(graph, NODE_ZERO, state_node(process, i));
            stage_set(process, stage, seen,
                      choose(graph, is_there, end, register_node(process, seen)));
        }
    }
}

/* A map ends in a state that no step has begun from. */
double meter_result(struct meter meter, const double *registers, double final_value) {
    const double value =
        isnan(final_value) && meter.kind != MEASURE_INTEGRAL ? NAN : registers[meter.value];
    switch (meter.kind) {
    case MEASURE_FINAL: return final_value;
    case MEASURE_PEAK: return greater(final_value, value);
    case MEASURE_TROUGH: return lesser(final_value, value);
    case MEASURE_PEAK_TIME:
        return isnan(value) ? NAN : registers[final_value > value ? REGISTER_TIME : meter.time];
    case MEASURE_EXTINCTION_TIME: return final_value <= 0 ? registers[meter.time] : NAN;
    default: return value;
    }
}
