/* Locating events on the dense output. */
#include "integrate/solver.h"
#include "model/formula.h"

/* A condition that a switch shrinks by this factor, like mod(t, 10), has touched zero. */
static const double TOUCHING = 1e-10;

/* Fewer are searched faster one by one than bounded again. */
enum { MANY_CONDITIONS = 4 };

const char *ecoepi_event_name(ecoepi_event_kind kind) {
    static const char *const names[] = {"rising", "falling",    "maximum",     "minimum",
                                        "reset",  "extinction", "slide-start", "slide-end"};
    return (size_t)kind < COUNT_OF(names) ? names[kind] : "unknown";
}

static bool is_extremum(ecoepi_event_kind kind) {
    return kind == ECOEPI_EVENT_MAXIMUM || kind == ECOEPI_EVENT_MINIMUM;
}

/* The caller's formulas are in the true time, which a backward run negates. */
static void import_formula(const ecoepi_solver *solver, struct graph *graph,
                           const struct graph *source, node_id *formula) {
    const size_t count = definition_input_count(solver->model->definition);
    node_id *inputs = NEW(graph->arena, node_id, count);
    if (!inputs) {
        return;
    }
    for (size_t i = 0; i < count; i++) {
        inputs[i] = graph_variable(graph, i);
    }
    if (solver->direction < 0) {
        inputs[solver->n + INPUT_TIME] = graph_negate(graph, inputs[solver->n + INPUT_TIME]);
    }
    graph_import(graph, source, formula, 1, inputs, formula);
}

/* Refuses a formula whose rate of change is not known, or is always zero. */
static ecoepi_status require_slope(const ecoepi_solver *solver, const struct graph *graph,
                                   node_id formula, const char *text, ecoepi_error *error) {
    if (!graph_node(graph, formula).varies) {
        return FAIL(error, ECOEPI_UNKNOWN_NAME,
                    "'%.60s' has no variable or time in it, so it has no extremum", text);
    }
    for (size_t k = 0; k < solver->past.count; k++) {
        const size_t input = solver->n + INPUT_FIRST_DELAY + k;
        if (solver->past.lags[k].varies &&
            graph_uses_variables(graph, &formula, 1, input, input + 1, graph->arena)) {
            return FAIL(error, ECOEPI_UNSUPPORTED,
                        "'%.60s' has a lag that varies, so its extrema cannot be located", text);
        }
    }
    return ECOEPI_OK;
}

static ecoepi_status add_watch(ecoepi_solver *solver, size_t index, struct graph *graph,
                               node_id *condition, ecoepi_error *error) {
    const ecoepi_watch watch = solver->options.watches[index];
    const bool upward = watch.kind == ECOEPI_EVENT_RISING || watch.kind == ECOEPI_EVENT_MINIMUM;
    struct trigger trigger = {
        {watch.kind, index}, upward ? 1 : -1, .stops = watch.stops, .variable = solver->n};
    if (!watch.what || (size_t)watch.kind > ECOEPI_EVENT_MINIMUM) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "watch %zu needs a formula that rises, falls or has an extremum", index);
    }
    solver->triggers.needs_rates |= is_extremum(watch.kind);
    if (is_extremum(watch.kind) &&
        ecoepi_model_find_variable(solver->model, watch.what, &trigger.variable, NULL) ==
            ECOEPI_OK) {
        *condition = NODE_ONE;
    } else {
        struct graph own;
        TRY(parse_loose_formula(named_model(solver)->definition, watch.what, NAMES_OF_MODEL, &own,
                                graph->arena, condition, error));
        if (is_extremum(watch.kind)) {
            TRY(require_slope(solver, &own, *condition, watch.what, error));
        } else {
            trigger.direction *= (int)solver->direction;
        }
        import_formula(solver, graph, &own, condition);
    }
    (void)PUSH(&solver->arena, solver->triggers.all, trigger);
    return ECOEPI_OK;
}

ecoepi_status triggers_create(ecoepi_solver *solver, ecoepi_error *error) {
    const struct definition *definition = solver->model->definition;
    struct triggers *triggers = &solver->triggers;
    struct arena *arena = &solver->arena;
    const size_t resets = definition->events.count;
    const size_t extinctions = solver->options.extinct_below > 0 ? solver->n : 0;
    const size_t count = resets + solver->options.watch_count + extinctions;
    triggers->room = count + solver->n + 2 * solver->modes.count;
    triggers->happened = NEW(arena, ecoepi_event, triggers->room);
    if (count == 0) {
        return ECOEPI_OK;
    }
    SCRATCH_ARENA(scratch);
    struct graph graph;
    node_id *conditions = NEW(&scratch, node_id, count);
    if (!graph_clone(&graph, &definition->graph, &scratch)) {
        return OUT_OF_MEMORY(error);
    }
    for (size_t k = 0; k < resets; k++) {
        conditions[k] = definition->events.items[k].condition;
        const struct trigger trigger = {{ECOEPI_EVENT_RESET, k},
                                        definition->events.items[k].direction,
                                        .is_timed = definition->structure->is_timed[k]};
        (void)PUSH(arena, triggers->all, trigger);
    }
    for (size_t k = 0; k < solver->options.watch_count; k++) {
        TRY(add_watch(solver, k, &graph, &conditions[resets + k], error));
    }
    for (size_t i = 0; i < extinctions; i++) {
        conditions[count - extinctions + i] =
            graph_subtract(&graph, graph_variable(&graph, i),
                           graph_constant(&graph, solver->options.extinct_below));
        (void)PUSH(arena, triggers->all,
                   ((struct trigger){{ECOEPI_EVENT_EXTINCTION, i}, -1, .variable = i}));
    }
    if (scratch.failed || arena->failed) {
        return OUT_OF_MEMORY(error);
    }
    triggers->bounds = enclosure_create(&graph, conditions, count, NULL, arena);
    triggers->conditions =
        (struct evaluator){triggers->bounds.tape, NEW(arena, double, triggers->bounds.tape.count)};
    dormancy_create(solver);

    /* The clock finds the zeros of a timed condition. */
    for (size_t k = 0; k < resets; k++) {
        if (definition->structure->is_timed[k]) {
            conditions[k] = NODE_ONE;
        }
    }
    triggers->surfaces = surfaces_create(solver, &graph, conditions, count);
    triggers->reach = NEW(arena, struct interval, count);
    triggers->last = NEW(arena, double, count);
    triggers->values = NEW(arena, double, count);
    triggers->before = NEW(arena, double, count);
    triggers->earlier = NEW(arena, double, count);
    triggers->rates = NEW(arena, double, solver->n);
    return ECOEPI_OK;
}

void triggers_rebind(ecoepi_solver *solver) {
    struct triggers *triggers = &solver->triggers;
    evaluator_bind(&triggers->conditions, solver->parameters);
    if (triggers->dormancy.pays) {
        enclosure_bind(&triggers->bounds, solver->parameter_ranges);
    }
    surfaces_bind(&triggers->surfaces, solver->parameters, solver->parameter_ranges);
    wake_all_triggers(solver);
}

void triggers_change(ecoepi_solver *solver, const size_t *parameters, size_t count) {
    struct triggers *triggers = &solver->triggers;
    const struct reach reach =
        ripple_spread(&triggers->ripple, &triggers->conditions.tape, parameters, count);
    wake_listed_triggers(solver, reach.outputs, reach.output_count);
    evaluate_slice(&triggers->conditions, &reach.uniform, solver->parameters);
    if (triggers->dormancy.pays) {
        enclosure_bind_slice(&triggers->bounds, &reach.uniform, solver->parameter_ranges);
    }
    surfaces_bind(&triggers->surfaces, solver->parameters, solver->parameter_ranges);
}

void evaluate_conditions(ecoepi_solver *solver, double *values) {
    struct triggers *triggers = &solver->triggers;
    evaluate_slice(&triggers->conditions, &triggers->awake_slice, solver->plain);
    for (size_t a = 0; a < triggers->awake_count; a++) {
        values[triggers->awake[a]] = evaluated(&triggers->conditions, triggers->awake[a]);
    }
    triggers->visits += triggers->awake_count;
}

static bool can_go_extinct(const ecoepi_solver *solver, size_t variable) {
    return solver->kinds[variable] != SIGNED || solver->signs.emptiable[variable];
}

static void read_conditions(ecoepi_solver *solver, double t, const double *stored, double *values) {
    struct triggers *triggers = &solver->triggers;
    if (triggers->all.count == 0) {
        return;
    }
    (void)plain_inputs(solver, t, stored);
    evaluate_conditions(solver, values);
    if (triggers->needs_rates) {
        solver_rates(solver, t, stored, triggers->rates);
    }
    for (size_t k = solver->model->summary.event_count; k < triggers->all.count; k++) {
        const struct trigger *trigger = &triggers->all.items[k];
        if (is_extremum(trigger->event.kind)) {
            values[k] = watched_slope(solver, k, t, stored);
        } else if (trigger->event.kind == ECOEPI_EVENT_EXTINCTION &&
                   !can_go_extinct(solver, trigger->variable)) {
            values[k] = 1;
        }
    }
}

void arm_triggers(ecoepi_solver *solver) {
    struct triggers *triggers = &solver->triggers;
    read_conditions(solver, solver->t, solver->now, triggers->values);

    /* A condition that has just crossed must not cross again by the rounding of a conversion. */
    for (size_t a = 0; a < triggers->awake_count; a++) {
        const size_t k = triggers->awake[a];
        const bool just_fired = triggers->all.items[k].time == solver->t;
        const bool unmoved =
            just_fired && fabs(triggers->values[k]) <= TOUCHING * fabs(triggers->before[k]);
        triggers->last[k] = unmoved ? 0 : triggers->values[k];
    }
}

void find_initial_events(ecoepi_solver *solver) {
    struct triggers *triggers = &solver->triggers;
    for (size_t k = 0; k < triggers->all.count; k++) {
        struct trigger *trigger = &triggers->all.items[k];
        const bool too_few = trigger->event.kind == ECOEPI_EVENT_EXTINCTION &&
                             triggers->last[k] <= 0 && solver->now[trigger->variable] != 0;
        trigger->time =
            too_few || (trigger->direction == 0 && triggers->last[k] == 0) ? solver->t : INFINITY;
    }
}

/* Events after `soonest` are of no interest. */
static double time_of_event(ecoepi_solver *solver, size_t index, double end, double soonest) {
    struct triggers *triggers = &solver->triggers;
    const struct trigger *trigger = &triggers->all.items[index];
    const bool ends_differ =
        crosses(trigger->direction, triggers->last[index], triggers->values[index]);
    if (trigger->is_timed) {
        /* Only a graze is not bracketed by the clock. */
        return ends_differ ? locate_crossing(solver, timed_condition_at, index, 0,
                                             (struct interval){solver->t, end})
                           : INFINITY;
    }
    if (is_extremum(trigger->event.kind)) {
        return first_extremum(solver, index, end);
    }
    if ((!ends_differ && !interval_contains(triggers->reach[index], 0)) ||
        (trigger->event.kind == ECOEPI_EVENT_EXTINCTION &&
         !can_go_extinct(solver, trigger->variable))) {
        return INFINITY;
    }
    const struct crossing crossing = {index, trigger->direction, 0, 0, triggers->last[index], true};
    return first_crossing(solver, &triggers->surfaces, crossing,
                          lesser(end, soonest + shortest_step(soonest)));
}

static void bound_conditions(ecoepi_solver *solver, double end) {
    struct triggers *triggers = &solver->triggers;
    bound_surfaces(solver, &triggers->surfaces, end);
    for (size_t a = 0; a < triggers->awake_count; a++) {
        const size_t k = triggers->awake[a];
        triggers->reach[k] = enclosed(&triggers->surfaces.bounds, k);
    }
}

static bool keeps_its_sign(const struct triggers *triggers, size_t index) {
    const struct trigger *trigger = &triggers->all.items[index];
    return !trigger->is_timed && !is_extremum(trigger->event.kind) &&
           keeps_sign(triggers->last[index], triggers->reach[index]);
}

/* Once an early event is found, bounds up to it rule out most of the others. */
double find_first_event(ecoepi_solver *solver, double end) {
    struct triggers *triggers = &solver->triggers;
    wake_triggers(solver, end);
    rest_triggers(solver, end);
    const size_t count = triggers->awake_count;
    read_conditions(solver, end, state_in_step(solver, end), triggers->values);
    bound_conditions(solver, end);
    double first = end;
    double bounded = end;
    for (size_t a = 0; a < count; a++) {
        const size_t k = triggers->awake[a];
        const bool ruled_out = bounded < end && keeps_its_sign(triggers, k);
        triggers->all.items[k].time = ruled_out ? INFINITY : time_of_event(solver, k, end, first);
        first = lesser(first, triggers->all.items[k].time);
        const double latest = first + shortest_step(first);
        if (count - a > MANY_CONDITIONS && 2 * (latest - solver->t) < bounded - solver->t) {
            bounded = latest;
            bound_conditions(solver, bounded);
        }
    }

    /* Events within rounding of each other happen together. */
    const double together = first + shortest_step(first);
    for (size_t a = 0; a < count; a++) {
        const size_t k = triggers->awake[a];
        triggers->before[k] = triggers->last[k];
        triggers->last[k] = triggers->values[k];
        if (triggers->all.items[k].time <= together) {
            first = greater(first, triggers->all.items[k].time);
        }
    }
    return first;
}

void keep_conditions_before_switch(const struct triggers *triggers) {
    for (size_t a = 0; a < triggers->awake_count; a++) {
        triggers->earlier[triggers->awake[a]] = triggers->last[triggers->awake[a]];
    }
}

void find_events_at_switch(ecoepi_solver *solver) {
    struct triggers *triggers = &solver->triggers;
    for (size_t a = 0; a < triggers->awake_count; a++) {
        const size_t k = triggers->awake[a];
        struct trigger *trigger = &triggers->all.items[k];
        const bool touched = trigger->is_timed && trigger->direction == 0 &&
                             fabs(triggers->last[k]) < TOUCHING * fabs(triggers->earlier[k]);
        const bool due =
            touched || crosses(trigger->direction, triggers->earlier[k], triggers->last[k]);
        trigger->time = due ? solver->t : INFINITY;
        triggers->before[k] = 0;
    }
}
