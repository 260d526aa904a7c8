/* Carrying out events. As in XPPAUT, variables change in turn, but fixed quantities and parameters
 * keep their values until all the resets of this moment are done. */
#include "integrate/recorder.h"

/* Stands for a variable beyond the range of doubles while its own reset is computed. */
static const double PROXY = 0x1p-900;

/* A reset's result depends on the proxy if it differs by more than this share. */
static const double DISTINCT = 1e-10;

/* Rewrites formulas in the variables of struct resets. `inputs` is the first of those that stand
 * for the graph's own, and `held` has the fixed quantities. */
static void restate(const struct definition *definition, struct graph *graph, size_t inputs,
                    const node_id *held, struct node_list formulas) {
    const size_t count = definition->summary.parameter_count;
    struct rewrite pass = rewrite_begin(graph, &definition->graph, formulas.items, formulas.count);
    for (size_t k = 0; k < pass.order.count; k++) {
        const struct node node = graph_node(&definition->graph, pass.order.items[k]);
        node_id *image = &pass.image[pass.order.items[k]];
        if (node.op == OP_VARIABLE) {
            *image = graph_variable(graph, inputs + node.index);
        } else if (node.op != OP_PARAMETER) {
            *image = rewrite_copy(&pass, node);
        } else if (node.index < count) {
            *image = graph_variable(graph, 2 * definition_input_count(definition) + node.index);
        } else {
            *image = held[node.index - count];
        }
    }
    rewrite_end(&pass, formulas.items, formulas.count, formulas.items);
}

void resets_create(ecoepi_solver *solver) {
    const struct definition *definition = solver->model->definition;
    const size_t inputs = definition_input_count(definition);
    struct resets *resets = &solver->resets;
    struct arena *arena = &solver->arena;
    if (definition->events.count == 0) {
        return;
    }
    SCRATCH_ARENA(scratch);
    struct graph graph;
    struct node_list formulas = {0};
    struct node_list held = {0};
    nodes_append(&held, definition->held.items, definition->held.count, &scratch);
    resets->first = NEW(arena, size_t, definition->events.count);
    for (size_t k = 0; resets->first && k < definition->events.count; k++) {
        const struct event *event = &definition->events.items[k];
        resets->first[k] = formulas.count;
        for (size_t j = 0; j < event->assignment_count; j++) {
            nodes_append(&formulas, &event->assignments[j].value, 1, &scratch);
        }
    }
    resets->due = NEW(arena, size_t, definition->events.count);
    resets->inputs = NEW(arena, double, 2 * inputs + definition->summary.parameter_count);
    resets->values = NEW(arena, double, formulas.count);
    if (!arena->failed && graph_init(&graph, &scratch)) {
        resets->earlier = resets->inputs + inputs;
        resets->parameters = resets->earlier + inputs;
        restate(definition, &graph, inputs, held.items, held);
        restate(definition, &graph, 0, held.items, formulas);
        resets->formulas = evaluator_create(&graph, formulas.items, formulas.count, NULL, arena);
        resets->slice = slice_allocate(&resets->formulas.tape, arena);
    }
    arena->failed |= scratch.failed;
}

static double value_of_formula(ecoepi_solver *solver, size_t formula) {
    struct resets *resets = &solver->resets;
    copy_vector(resets->inputs, solver->plain, definition_input_count(solver->model->definition));
    slice_select(&resets->slice, &resets->formulas.tape, formula);
    evaluate_slice(&resets->formulas, &resets->slice, resets->inputs);
    return evaluated(&resets->formulas, formula);
}

/* The factor by which a reset scales a variable that is too small for a double, or else NaN. */
static double scale_of_tiny(ecoepi_solver *solver, size_t variable, size_t formula, double value) {
    double *held = &solver->resets.earlier[variable];
    const double before = *held;
    *held = solver->plain[variable] = PROXY;
    const double with_proxy = value_of_formula(solver, formula);
    *held = before;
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
    const struct resets *resets = &solver->resets;
    for (size_t d = 0; d < resets->due_count; d++) {
        const size_t k = resets->due[d];
        const struct event *event = &solver->model->definition->events.items[k];
        for (size_t j = 0; solver->status == ECOEPI_OK && j < event->assignment_count; j++) {
            const struct assignment assignment = event->assignments[j];
            const double value = resets->values[resets->first[k] + j];
            if (assignment.to_parameter &&
                !solver_change_parameter(solver, assignment.index, value)) {
                refuse_value(solver, assignment, value);
            }
        }
    }
    solver_adopt_changes(solver);
}

/* `last` must hold the conditions from before the resets. */
static void warn_of_chain(ecoepi_solver *solver) {
    struct triggers *triggers = &solver->triggers;
    (void)plain_inputs(solver, solver->t, solver->now);
    evaluate_conditions(solver, triggers->values);
    for (size_t a = 0; a < triggers->awake_count; a++) {
        const size_t k = triggers->awake[a];
        if (k < solver->model->summary.event_count && !is_due(solver, k) &&
            crosses(triggers->all.items[k].direction, triggers->last[k], triggers->values[k])) {
            solver_warn(solver,
                        "at t = %s a reset carries the condition of 'global' statement %zu across "
                        "zero; that does not set it off, though it would in XPPAUT",
                        SHOWN_TIME(solver), k + 1);
        }
    }
}

/* An event's row shows the state after its own reset; the last one's has the new parameters too. */
static void fire_resets(ecoepi_solver *solver) {
    const struct definition *definition = solver->model->definition;
    const struct resets *resets = &solver->resets;
    copy_vector(resets->earlier, plain_inputs(solver, solver->t, solver->now),
                definition_input_count(definition));
    evaluate_conditions(solver, solver->triggers.last);
    for (size_t d = 0; d < resets->due_count && solver->status == ECOEPI_OK; d++) {
        const size_t k = resets->due[d];
        const struct event *event = &definition->events.items[k];
        for (size_t j = 0; j < event->assignment_count && solver->status == ECOEPI_OK; j++) {
            assign(solver, event->assignments[j], resets->first[k] + j);
        }
        if (d + 1 == resets->due_count) {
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
    solver->resets.due_count = 0;
    for (size_t a = 0; a < solver->triggers.awake_count; a++) {
        const size_t k = solver->triggers.awake[a];
        triggers[k].time = triggers[k].time > solver->t ? INFINITY : solver->t;
        if (is_due(solver, k)) {
            solver->stale = true;
            solver->stopped |= triggers[k].stops;
            if (k < resets) {
                solver->resets.due[solver->resets.due_count++] = k;
            }
        }
    }
    if (solver->resets.due_count > 0) {
        solver->resets.count++;
        fire_resets(solver);
    }
    for (size_t k = resets; k < solver->triggers.all.count; k++) {
        if (is_due(solver, k) && triggers[k].event.kind == ECOEPI_EVENT_EXTINCTION) {
            declare_extinct(solver, triggers[k].variable);
        } else if (is_due(solver, k)) {
            announce(solver, triggers[k].event);
        }
    }
}
