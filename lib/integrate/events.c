#include "integrate/recorder.h"
#include "model/formula.h"
#include "numerics/minimum.h"
#include "numerics/root.h"

enum { SAMPLES = 6 };

static const double DIP_TOLERANCE = 1e-9;

/* An extremum counts only if the variable moves by this many times its error within the step. */
static const double SIGNIFICANT = 30;

/* A condition that a switch shrinks by this factor, like mod(t, 10), has touched zero. */
static const double TOUCHING = 1e-10;

/* Stands for a variable beyond the range of doubles while its own reset is computed. */
static const double PROXY = 0x1p-900;

const char *ecoepi_event_name(ecoepi_event_kind kind) {
    static const char *const names[] = {"rising",  "falling", "maximum",
                                        "minimum", "reset",   "extinction"};
    return (size_t)kind < COUNT_OF(names) ? names[kind] : "unknown";
}

static bool is_extremum(ecoepi_event_kind kind) {
    return kind == ECOEPI_EVENT_MAXIMUM || kind == ECOEPI_EVENT_MINIMUM;
}

static ecoepi_status add_watch(ecoepi_solver *solver, size_t index, struct graph *graph,
                               node_id *condition, ecoepi_error *error) {
    const ecoepi_watch watch = solver->options.watches[index];
    const bool upward = watch.kind == ECOEPI_EVENT_RISING || watch.kind == ECOEPI_EVENT_MINIMUM;
    struct trigger trigger = {{watch.kind, index}, upward ? 1 : -1, .stops = watch.stops};
    if (!watch.what || (size_t)watch.kind > ECOEPI_EVENT_MINIMUM) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "watch %zu needs a formula that rises or falls, or a variable with an extremum",
                    index);
    }
    if (is_extremum(watch.kind)) {
        TRY(ecoepi_model_find_variable(solver->model, watch.what, &trigger.variable, error));
        solver->triggers.needs_rates = true;
    } else {
        struct graph own;
        TRY(parse_loose_formula(solver->model->definition, watch.what, NAMES_OF_MODEL, &own,
                                graph->arena, condition, error));
        graph_import(graph, &own, condition, 1, NULL, condition);
    }
    (void)PUSH(&solver->arena, solver->triggers.all, trigger);
    return ECOEPI_OK;
}

static void add_reset(ecoepi_solver *solver, size_t index) {
    const struct definition *definition = solver->model->definition;
    const struct event *event = &definition->events.items[index];
    struct evaluator *assignments = NEW(&solver->arena, struct evaluator, event->assignment_count);
    for (size_t j = 0; assignments && j < event->assignment_count; j++) {
        assignments[j] = evaluator_create(&definition->graph, &event->assignments[j].value, 1,
                                          solver->model->values, &solver->arena);
    }
    const struct trigger trigger = {
        {ECOEPI_EVENT_RESET, index}, event->direction, .assignments = assignments};
    (void)PUSH(&solver->arena, solver->triggers.all, trigger);
}

ecoepi_status triggers_create(ecoepi_solver *solver, ecoepi_error *error) {
    const struct definition *definition = solver->model->definition;
    struct triggers *triggers = &solver->triggers;
    struct arena *arena = &solver->arena;
    const size_t resets = definition->events.count;
    const size_t extinctions = solver->options.extinct_below > 0 ? solver->n : 0;
    const size_t count = resets + solver->options.watch_count + extinctions;
    triggers->happened = NEW(arena, ecoepi_event, count + solver->n);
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
        add_reset(solver, k);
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
    triggers->conditions =
        evaluator_create(&graph, conditions, count, solver->model->values, arena);
    triggers->last = NEW(arena, double, count);
    triggers->values = NEW(arena, double, count);
    triggers->samples = NEW(arena, double, (SAMPLES + 1) * count);
    triggers->stored = NEW(arena, double, solver->n);
    triggers->rates = NEW(arena, double, solver->n);
    return ECOEPI_OK;
}

void triggers_rebind(ecoepi_solver *solver) {
    evaluator_bind(&solver->triggers.conditions, solver->model->values);
}

static void read_conditions(ecoepi_solver *solver, double t, const double *stored, double *values) {
    struct triggers *triggers = &solver->triggers;
    evaluate(&triggers->conditions, plain_inputs(solver, t, stored), values);
    if (triggers->needs_rates) {
        solver_rates(solver, t, stored, triggers->rates);
    }
    for (size_t k = 0; k < triggers->all.count; k++) {
        const struct trigger *trigger = &triggers->all.items[k];
        if (is_extremum(trigger->event.kind)) {
            values[k] = triggers->rates[trigger->variable];
        } else if (trigger->event.kind == ECOEPI_EVENT_EXTINCTION &&
                   solver->kinds[trigger->variable] == SIGNED) {
            values[k] = 1;
        }
    }
}

static double condition_at(ecoepi_solver *solver, size_t index, double t) {
    struct triggers *triggers = &solver->triggers;
    for (size_t i = 0; i < solver->n; i++) {
        triggers->stored[i] = t == solver->end
                                  ? step_vector(solver, STEP_END)[i]
                                  : piece_value(&solver->piece, solver->n, i, solver->kinds[i], t);
    }
    read_conditions(solver, t, triggers->stored, triggers->values);
    return triggers->values[index];
}

void arm_triggers(ecoepi_solver *solver) {
    struct triggers *triggers = &solver->triggers;
    if (triggers->all.count > 0) {
        read_conditions(solver, solver->t, solver->now, triggers->values);
    }

    /* A condition that has just crossed must not cross again by the rounding of a conversion. */
    for (size_t k = 0; k < triggers->all.count; k++) {
        const bool just_fired = triggers->all.items[k].time == solver->t;
        const bool unmoved = fabs(triggers->values[k]) <= TOUCHING * fabs(triggers->samples[k]);
        triggers->last[k] = just_fired && unmoved ? 0 : triggers->values[k];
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

static bool crosses(int direction, double before, double after) {
    return (direction >= 0 && before < 0 && after >= 0) ||
           (direction <= 0 && before > 0 && after <= 0);
}

double locate_crossing(ecoepi_solver *solver, time_function function, size_t index, double level,
                       struct interval bracket) {
    const struct evaluation from = {bracket.lo, function(solver, index, bracket.lo) - level};
    const struct evaluation to = {bracket.hi, function(solver, index, bracket.hi) - level};
    if (!crosses(0, from.value, to.value)) {
        return to.value == 0 || isnan(to.value) ? bracket.hi : bracket.lo;
    }
    struct root_search search = root_search_begin(from, to, shortest_step(bracket.hi) / 4);
    while (root_search_is_open(&search)) {
        root_search_tell(&search, function(solver, index, search.trial) - level);
    }
    return search.after.at;
}

static double sample_time(const ecoepi_solver *solver, size_t sample) {
    return sample == SAMPLES ? solver->end
                             : solver->t + solver->piece.length * (double)sample / SAMPLES;
}

/* Between three samples of one sign the condition may dip through zero and back. Returns a time at
 * which it has the other sign, or NaN. */
static double find_dip(ecoepi_solver *solver, size_t index, size_t sample) {
    const size_t count = solver->triggers.all.count;
    const double *first = solver->triggers.samples + sample * count + index;
    const double sign = copysign(1, first[0]);
    const double a = sign * first[0];
    const double b = sign * first[count];
    const double c = sign * first[2 * count];
    const double bend = a - 2 * b + c;
    if (!(lesser(a, lesser(b, c)) > 0 && fabs(c - a) < 3 * bend &&
          lesser(a, lesser(b, c)) < bend)) {
        return NAN;
    }
    const double from = sample_time(solver, sample);
    const double to = sample_time(solver, sample + 2);
    struct minimum_search search =
        minimum_search_begin(from, (struct evaluation){sample_time(solver, sample + 1), b}, to,
                             DIP_TOLERANCE * (to - from));
    while (minimum_search_is_open(&search) && search.best.value >= 0) {
        minimum_search_tell(&search, sign * condition_at(solver, index, search.trial));
    }
    return search.best.value < 0 ? search.best.at : NAN;
}

static double first_crossing(ecoepi_solver *solver, size_t index) {
    const struct trigger *trigger = &solver->triggers.all.items[index];
    const size_t count = solver->triggers.all.count;
    const double *values = solver->triggers.samples + index;
    if (is_extremum(trigger->event.kind)) {
        const double change =
            (fabs(values[0]) + fabs(values[SAMPLES * count])) * solver->piece.length;
        if (!has_fixed_step(solver) &&
            change < SIGNIFICANT * error_allowed(solver, trigger->variable)) {
            return INFINITY;
        }
    }
    for (size_t s = 0; s < SAMPLES; s++) {
        struct interval bracket = {sample_time(solver, s), sample_time(solver, s + 1)};
        if (!crosses(trigger->direction, values[s * count], values[(s + 1) * count])) {
            const double dip = s + 2 <= SAMPLES ? find_dip(solver, index, s) : NAN;
            if (isnan(dip)) {
                continue;
            }
            const bool on_the_way_in = crosses(trigger->direction, values[s * count], 0);
            bracket = on_the_way_in ? (struct interval){bracket.lo, dip}
                                    : (struct interval){dip, sample_time(solver, s + 2)};
        }
        return locate_crossing(solver, condition_at, index, 0, bracket);
    }
    return INFINITY;
}

double find_first_event(ecoepi_solver *solver) {
    struct triggers *triggers = &solver->triggers;
    const size_t count = triggers->all.count;
    (void)solver_piece(solver);
    copy_vector(triggers->samples, triggers->last, count);
    for (size_t s = 1; s <= SAMPLES; s++) {
        (void)condition_at(solver, 0, sample_time(solver, s));
        copy_vector(triggers->samples + s * count, triggers->values, count);
    }
    copy_vector(triggers->last, triggers->values, count);
    double first = solver->end;
    for (size_t k = 0; k < count; k++) {
        triggers->all.items[k].time = first_crossing(solver, k);
        first = lesser(first, triggers->all.items[k].time);
    }

    /* Events within rounding of each other happen together. */
    const double together = first + shortest_step(first);
    for (size_t k = 0; k < count; k++) {
        if (triggers->all.items[k].time <= together) {
            first = greater(first, triggers->all.items[k].time);
        }
    }
    return first;
}

void find_events_at_switch(ecoepi_solver *solver) {
    struct triggers *triggers = &solver->triggers;
    if (triggers->all.count > 0) {
        read_conditions(solver, solver->t, solver->now, triggers->values);
    }
    for (size_t k = 0; k < triggers->all.count; k++) {
        struct trigger *trigger = &triggers->all.items[k];
        const bool touched = trigger->direction == 0 &&
                             fabs(triggers->values[k]) < TOUCHING * fabs(triggers->last[k]);
        trigger->time =
            touched || crosses(trigger->direction, triggers->last[k], triggers->values[k])
                ? solver->t
                : INFINITY;
        triggers->samples[k] = 0;
    }
}

static void assign(ecoepi_solver *solver, struct assignment assignment,
                   const struct evaluator *formula) {
    const size_t target = assignment.index;
    (void)plain_inputs(solver, solver->t, solver->now);
    const bool by_proxy = !assignment.to_parameter && solver->kinds[target] == LOGARITHMIC &&
                          solver->plain[target] < PROXY;
    double value = 0;
    double with_proxy = 0;
    evaluator_bind(formula, solver->model->values);
    evaluate(formula, solver->plain, &value);
    if (by_proxy) {
        solver->plain[target] = PROXY;
        evaluate(formula, solver->plain, &with_proxy);
    }
    if (!isfinite(value) ||
        (assignment.to_parameter && model_set_value(solver->model, target, value, NULL))) {
        solver_fail(solver, ECOEPI_NOT_FINITE, assignment.to_parameter ? solver->n : target,
                    "at t = %s a 'global' statement sets '%s' to %s, which leaves a value that is "
                    "not finite",
                    SHOWN(solver->t),
                    assignment.to_parameter ? solver->model->summary.parameter_names[target]
                                            : variable_name(solver, target),
                    SHOWN(value));
    } else if (assignment.to_parameter) {
        solver_rebind(solver);
    } else if (with_proxy > value && value >= 0 && with_proxy < sqrt(PROXY) &&
               value < with_proxy * (1 - TOUCHING)) {
        solver->now[target] += log(with_proxy / PROXY);
        solver->edited = true;
    } else {
        solver_set_variable(solver, target, value);
    }
}

static void announce(ecoepi_solver *solver, ecoepi_event event) {
    if (solver->summary.event_count < solver->triggers.all.count + solver->n) {
        solver->triggers.happened[solver->summary.event_count++] = event;
    }
    if (solver->recorder) {
        record_event(solver, event);
    }
}

void declare_extinct(ecoepi_solver *solver, size_t variable) {
    solver_set_variable(solver, variable, 0);
    announce(solver, (ecoepi_event){ECOEPI_EVENT_EXTINCTION, variable});
}

void fire_events(ecoepi_solver *solver) {
    for (size_t k = 0; k < solver->triggers.all.count && solver->status == ECOEPI_OK; k++) {
        struct trigger *trigger = &solver->triggers.all.items[k];
        if (trigger->time > solver->t) {
            trigger->time = INFINITY;
            continue;
        }
        trigger->time = solver->t;
        solver->stale = true;
        solver->stopped |= trigger->stops;
        if (trigger->event.kind == ECOEPI_EVENT_EXTINCTION) {
            declare_extinct(solver, trigger->variable);
            continue;
        }
        if (trigger->event.kind == ECOEPI_EVENT_RESET) {
            const struct event *reset =
                &solver->model->definition->events.items[trigger->event.index];
            for (size_t j = 0; j < reset->assignment_count; j++) {
                assign(solver, reset->assignments[j], &trigger->assignments[j]);
            }
        }
        announce(solver, trigger->event);
    }
}
