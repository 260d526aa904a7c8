/* Carrying out events. As in XPPAUT, variables change in turn, but fixed quantities and parameters
 * keep their values until all the resets of this moment are done. */
#include "integrate/recorder.h"

/* Stands for a variable beyond the range of doubles while its own reset is computed. */
static const double PROXY = 0x1p-900;

/* A reset's result depends on the proxy if it differs by more than this share. */
static const double DISTINCT = 1e-10;

void resets_create(ecoepi_solver *solver) {
    const struct definition *definition = solver->model->definition;
    struct resets *resets = &solver->resets;
    struct arena *arena = &solver->arena;
    if (definition->events.count == 0) {
        return;
    }
    struct node_list formulas = {0};
    resets->first = NEW(arena, size_t, definition->events.count);
    for (size_t k = 0; resets->first && k < definition->events.count; k++) {
        const struct event *event = &definition->events.items[k];
        resets->first[k] = formulas.count;
        for (size_t j = 0; j < event->assignment_count; j++) {
            nodes_append(&formulas, &event->assignments[j].value, 1, arena);
        }
    }
    resets->parameters =
        NEW(arena, double, definition->summary.parameter_count + definition->held.count);
    resets->inputs = NEW(arena, double, definition_input_count(definition));
    resets->values = NEW(arena, double, formulas.count);
    resets->formulas = evaluator_create(&definition->graph, formulas.items, formulas.count,
                                        resets->parameters, arena);
    resets->slice = slice_allocate(&resets->formulas.tape, arena);
    resets->held = evaluator_create(&definition->graph, definition->held.items,
                                    definition->held.count, resets->parameters, arena);
}

static void hold_quantities(ecoepi_solver *solver) {
    const struct resets *resets = &solver->resets;
    const size_t count = solver->model->summary.parameter_count;
    copy_vector(resets->parameters, solver->model->values, count);
    evaluator_bind(&resets->held, resets->parameters);
    evaluate(&resets->held, resets->inputs, resets->parameters + count);
    evaluator_bind(&resets->formulas, resets->parameters);
}

static double value_of_formula(ecoepi_solver *solver, size_t formula) {
    struct resets *resets = &solver->resets;
    slice_select(&resets->slice, &resets->formulas.tape, formula);
    evaluate_slice(&resets->formulas, &resets->slice, solver->plain);
    return evaluated(&resets->formulas, formula);
}

/* The factor by which a reset scales a variable that is too small for a double, or else NaN. */
static double scale_of_tiny(ecoepi_solver *solver, size_t variable, size_t formula, double value) {
    double *held = &solver->resets.inputs[variable];
    const double before = *held;
    *held = solver->plain[variable] = PROXY;
    hold_quantities(solver);
    const double with_proxy = value_of_formula(solver, formula);
    *held = before;
    hold_quantities(solver);
    const bool proportional =
        value >= 0 && with_proxy < sqrt(PROXY) && value < with_proxy * (1 - DISTINCT);
    return proportional ? with_proxy / PROXY : NAN;
}

static void refuse_value(ecoepi_solver *solver, struct assignment assignment, double value) {
    solver_fail(
        solver, ECOEPI_NOT_FINITE, assignment.to_parameter ? solver->n : assignment.index,
        "at t = %s a 'global' statement sets '%s' to %s, which leaves a value that is not finite",
        SHOWN_TIME(solver),
        assignment.to_parameter ? solver->model->summary.parameter_names[assignment.index]
                                : variable_name(solver, assignment.index),
        SHOWN(value));
}

static void assign(ecoepi_solver *solver, struct assignment assignment, size_t formula) {
    const size_t target = assignment.index;
    (void)plain_inputs(solver, solver->t, solver->now);
    const double value = solver->resets.values[formula] = value_of_formula(solver, formula);
    if (!isfinite(value)) {
        refuse_value(solver, assignment, value);
        return;
    }
    if (assignment.to_parameter) {
        return;
    }
    const bool tiny = solver->kinds[target] == LOGARITHMIC && solver->plain[target] < PROXY;
    const double scale = tiny ? scale_of_tiny(solver, target, formula, value) : NAN;
    if (isnan(scale)) {
        solver_set_variable(solver, target, value);
    } else {
        solver->now[target] += log(scale);
        solver->edited = true;
    }
}

static bool is_due(const ecoepi_solver *solver, size_t trigger) {
    return solver->triggers.all.items[trigger].time == solver->t && solver->status == ECOEPI_OK;
}

static void set_parameters(ecoepi_solver *solver) {
    const struct definition *definition = solver->model->definition;
    bool changed = false;
    for (size_t k = 0; k < definition->events.count; k++) {
        const struct event *event = &definition->events.items[k];
        for (size_t j = 0; is_due(solver, k) && j < event->assignment_count; j++) {
            const struct assignment assignment = event->assignments[j];
            const double value = solver->resets.values[solver->resets.first[k] + j];
            changed |= assignment.to_parameter;
            if (assignment.to_parameter &&
                model_set_value(solver->model, assignment.index, value, NULL) != ECOEPI_OK) {
                refuse_value(solver, assignment, value);
            }
        }
    }
    if (changed) {
        solver_rebind(solver);
    }
}

/* `last` must hold the conditions from before the resets. */
static void warn_of_chain(ecoepi_solver *solver) {
    struct triggers *triggers = &solver->triggers;
    evaluate(&triggers->conditions, plain_inputs(solver, solver->t, solver->now), triggers->values);
    for (size_t k = 0; k < solver->model->summary.event_count; k++) {
        if (!is_due(solver, k) &&
            crosses(triggers->all.items[k].direction, triggers->last[k], triggers->values[k])) {
            solver_warn(solver,
                        "at t = %s a reset carries the condition of 'global' statement %zu across "
                        "zero; that does not set it off, though it would in XPPAUT",
                        SHOWN_TIME(solver), k + 1);
        }
    }
}

/* An event's row shows the state after its own reset; the last one's has the new parameters too. */
static void fire_resets(ecoepi_solver *solver, size_t last) {
    const struct definition *definition = solver->model->definition;
    copy_vector(solver->resets.inputs, plain_inputs(solver, solver->t, solver->now),
                definition_input_count(definition));
    evaluate(&solver->triggers.conditions, solver->plain, solver->triggers.last);
    hold_quantities(solver);
    for (size_t k = 0; k <= last; k++) {
        if (!is_due(solver, k)) {
            continue;
        }
        const struct event *event = &definition->events.items[k];
        for (size_t j = 0; j < event->assignment_count && solver->status == ECOEPI_OK; j++) {
            assign(solver, event->assignments[j], solver->resets.first[k] + j);
        }
        if (k == last) {
            set_parameters(solver);
        }
        announce(solver, solver->triggers.all.items[k].event);
    }
    if (definition->events.count > 1 && solver->status == ECOEPI_OK) {
        warn_of_chain(solver);
    }
}

void announce(ecoepi_solver *solver, ecoepi_event event) {
    if (solver->summary.event_count < solver->triggers.room) {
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
    struct trigger *triggers = solver->triggers.all.items;
    const size_t resets = solver->model->summary.event_count;
    size_t last_reset = resets;
    for (size_t k = 0; k < solver->triggers.all.count; k++) {
        triggers[k].time = triggers[k].time > solver->t ? INFINITY : solver->t;
        if (is_due(solver, k)) {
            solver->stale = true;
            solver->stopped |= triggers[k].stops;
            if (k < resets) {
                last_reset = k;
            }
        }
    }
    if (last_reset < resets) {
        solver->resets.count++;
        fire_resets(solver, last_reset);
    }
    for (size_t k = resets; k < solver->triggers.all.count; k++) {
        if (is_due(solver, k) && triggers[k].event.kind == ECOEPI_EVENT_EXTINCTION) {
            declare_extinct(solver, triggers[k].variable);
        } else if (is_due(solver, k)) {
            announce(solver, triggers[k].event);
        }
    }
}
