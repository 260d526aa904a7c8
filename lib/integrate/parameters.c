/* Passing new values of the parameters on to the parts of a solver. A model may have a parameter
 * for each of thousands of events, so a change on the way touches only what depends on it. */
#include "integrate/solver.h"

/* These parts hold no more than the rates, the lags and the auxiliaries. */
static void rebind_dynamics(ecoepi_solver *solver) {
    solver->edited = true;
    modes_rebind(solver);
    evaluator_bind(&solver->auxiliaries, solver->model->values);
    evaluator_bind(&solver->updates, solver->model->values);
    signs_rebind(solver);
    past_rebind(solver);
    solver->schedule.searched = -INFINITY;
}

static void adopt_parameter(ecoepi_solver *solver, size_t index) {
    const double value = solver->model->values[index];
    solver->parameters[index] = value;
    solver->parameter_ranges[index] = interval_point(value);
    if (solver->resets.parameters) {
        solver->resets.parameters[index] = value;
    }
    solver->triggers.visits++;
}

void solver_rebind(ecoepi_solver *solver) {
    for (size_t i = 0; i < solver->model->summary.parameter_count; i++) {
        adopt_parameter(solver, i);
    }
    solver->changes.is_bound = false;
    solver->changes.parameters.count = 0;
    rebind_dynamics(solver);
    clock_bind(&solver->schedule.clock, solver->model->values);
    triggers_rebind(solver);
}

/* Few runs change a parameter, so this waits for the first that does. */
static bool prepare_changes(ecoepi_solver *solver) {
    const struct definition *definition = solver->model->definition;
    const size_t count = definition->summary.parameter_count;
    struct changes *changes = &solver->changes;
    struct arena *arena = &solver->arena;
    if (!changes->defaults.values) {
        changes->defaults = (struct evaluator){definition->defaults,
                                               NEW(arena, double, definition->defaults.count)};
        changes->ripple = ripple_create(&definition->defaults, count, arena);
        solver->triggers.ripple = ripple_create(&solver->triggers.conditions.tape, count, arena);
        clock_prepare_changes(&solver->schedule.clock, arena);
    }
    if (!changes->is_bound && !arena->failed) {
        evaluator_bind(&changes->defaults, solver->parameters);
        changes->is_bound = true;
    }
    solver_check_memory(solver);
    return !arena->failed;
}

static bool is_allowed(const ecoepi_model *model, size_t index, double value) {
    const struct pinned_list pinned = model->definition->pinned;
    for (size_t k = 0; k < pinned.count; k++) {
        if (pinned.items[k].index == index && pinned.items[k].value != value) {
            return false;
        }
    }
    return isfinite(value);
}

/* Updates the values whose formulas follow the changed parameters from number `next` on. False if
 * one gets a value that the model may not have. */
static bool follow_changes(ecoepi_solver *solver, size_t next) {
    struct changes *changes = &solver->changes;
    ecoepi_model *model = solver->model;
    bool allowed = true;
    while (next < changes->parameters.count) {
        const struct reach reach =
            ripple_spread(&changes->ripple, &changes->defaults.tape,
                          changes->parameters.items + next, changes->parameters.count - next);
        next = changes->parameters.count;
        evaluate_slice(&changes->defaults, &reach.uniform, model->values);
        for (size_t k = 0; k < reach.output_count; k++) {
            const size_t i = reach.outputs[k];
            if (!model->is_set[i]) {
                model->values[i] = evaluated(&changes->defaults, i);
                allowed &= is_allowed(model, i, model->values[i]);
            }
            if (!model->is_set[i] && i < model->summary.parameter_count) {
                (void)PUSH(&solver->arena, changes->parameters, i);
            }
        }
    }
    return allowed;
}

bool solver_change_parameter(ecoepi_solver *solver, size_t index, double value) {
    struct changes *changes = &solver->changes;
    ecoepi_model *model = solver->model;
    const double old_value = model->values[index];
    const bool was_set = model->is_set[index];
    model->values[index] = value;
    model->is_set[index] = true;
    if (is_allowed(model, index, value) && prepare_changes(solver) &&
        PUSH(&solver->arena, changes->parameters, index) &&
        follow_changes(solver, changes->parameters.count - 1) && !solver->arena.failed) {
        return true;
    }

    /* The model decides, and restores all its values if it refuses. */
    model->values[index] = old_value;
    model->is_set[index] = was_set;
    const bool accepted = model_set_value(model, index, value, NULL) == ECOEPI_OK;
    solver_rebind(solver);
    solver_check_memory(solver);
    return accepted;
}

void solver_adopt_changes(ecoepi_solver *solver) {
    const size_t *changed = solver->changes.parameters.items;
    const size_t count = solver->changes.parameters.count;
    if (count == 0) {
        return;
    }
    for (size_t k = 0; k < count; k++) {
        adopt_parameter(solver, changed[k]);
    }
    rebind_dynamics(solver);
    clock_change(&solver->schedule.clock, solver->model->values, changed, count);
    triggers_change(solver, changed, count);
    solver->changes.parameters.count = 0;
}
