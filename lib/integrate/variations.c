/* A smooth model is stepped by the variational kernel alone. One with switches, pulses or resets,
 * or one that the kernel cannot finish, has a solver as its guide: that finds the steps and the
 * jumps, and the kernel follows. Differences are the last resort. */
#include "integrate/variation_parts.h"

/* The kernel holds the formulas some forty times over. */
enum { MOST_NODES_VARIED = 20000 };

/* The attempts that the kernel may make: to begin with, for each time, and for a guide's step. On
 * its own it gains more as it goes, about as many as a guided run would cost. */
enum { FIRST_ATTEMPTS = 500, ATTEMPTS_PER_TIME = 20, ATTEMPTS_PER_GUIDED_STEP = 200 };
static const double ATTEMPTS_ALONE = 15000;

static const double FIRST_STEP_SHARE = 0.02;

/* A guide renews the state at each step, so the kernel's errors do not add up in it. */
static const double GUIDED_SLACK = 10;

/* Near this size, a variable's changes are lost to underflow. */
static const double UNDERFLOWING = 1e-280;

static bool has_surprises(const struct variations *v) {
    const struct definition *definition = v->model->definition;
    const struct structure *structure = definition->structure;
    return definition->events.count > 0 || structure->switches.count > 0 ||
           structure->state_features.count > 0 || structure->forcing.switches.count > 0 ||
           structure->forcing.features.count > 0 || v->options.max_step > 0 ||
           v->options.extinct_below > 0;
}

static void find_moving_parameters(struct variations *v) {
    const struct definition *definition = v->model->definition;
    const size_t count = definition->summary.parameter_count;
    for (size_t p = 0; p < count; p++) {
        v->moves[p] = !v->base->is_set[p] &&
                      graph_node(&definition->graph, definition->values[p]).op != OP_CONSTANT;
    }
    for (size_t j = 0; j < v->count; j++) {
        if (v->varied[j] < count) {
            v->moves[v->varied[j]] = true;
        }
    }
    for (size_t k = 0; k < definition->events.count; k++) {
        const struct event *event = &definition->events.items[k];
        for (size_t j = 0; j < event->assignment_count; j++) {
            if (event->assignments[j].to_parameter) {
                v->moves[event->assignments[j].index] = true;
            }
        }
    }
    for (size_t p = 0; p < count; p++) {
        v->changes.parameters[p] = v->moves[p] ? variation_row(v, VARIATION_PARAMETERS, p) : NULL;
    }
}

static void allocate(struct variations *v, const struct variation_plan *plan) {
    const struct definition *definition = v->model->definition;
    const size_t n = v->n = definition->summary.variable_count;
    const size_t count = definition->summary.parameter_count;
    struct arena *arena = &v->arena;
    v->count = plan->varied_count;
    v->width = round_up_to(size_max(v->count, 1), KERNEL_LANES);
    v->varied = COPY(arena, size_t, plan->varied, v->count);
    v->moves = NEW(arena, bool, count);
    v->block = arena_aligned(arena, (variation_offset(n, VARIATION_PARAMETERS) + count) * v->width);
    v->parameters = NEW(arena, double, count + definition->structure->switches.count);
    v->inputs = NEW(arena, double, definition_input_count(definition));
    v->row = NEW(arena, double, v->width);
    v->underflowed = NEW(arena, bool, n);
    v->options.stops = COPY(arena, double, v->options.stops, v->options.stop_count);
    v->changes = (struct leaf_changes){NEW(arena, double *, n), NEW(arena, double *, count), n,
                                       count, v->width};
}

static ecoepi_status set_up(struct variations *v, const ecoepi_model *model,
                            const struct variation_plan *plan, ecoepi_error *error) {
    const struct definition *definition = model->definition;
    TRY(read_solve_options(model, plan->options, &v->options, error));
    for (size_t j = 0; j < plan->varied_count; j++) {
        TRY(model_require_free(model, plan->varied[j], error));
    }
    TRY(ecoepi_model_copy(model, &v->base, error));
    TRY(ecoepi_model_copy(model, &v->model, error));
    v->options.watch_count = 0;
    v->options.progress = NULL;
    v->keeps_jumps = plan->keeps_jumps;
    v->needs_guide = has_surprises(v);
    v->has_equations = definition_has_graph(definition) && !model->summary.is_map &&
                       model->summary.delay_count == 0 && v->options.dt == 0 &&
                       definition->structure->formula_size <= MOST_NODES_VARIED;
    allocate(v, plan);
    SCRATCH_ARENA(scratch);
    struct graph graph;
    if (v->arena.failed || !graph_clone(&graph, plan->graph, &scratch)) {
        return OUT_OF_MEMORY(error);
    }
    find_moving_parameters(v);
    for (size_t i = 0; i < v->n; i++) {
        v->changes.variables[i] = variation_row(v, VARIATION_CHANGE, i);
    }
    v->formulas =
        gradient_create(&graph, plan->formulas, plan->formula_count, &v->changes, &v->arena);
    v->defaults = gradient_create(&graph, definition->values, model->summary.parameter_count + v->n,
                                  &v->changes, &v->arena);
    if (v->arena.failed) {
        return OUT_OF_MEMORY(error);
    }
    return v->has_equations ? borrow_variation_kernel(v, error) : ECOEPI_OK;
}

ecoepi_status variations_create(const ecoepi_model *model, const struct variation_plan *plan,
                                struct variations **variations, ecoepi_error *error) {
    struct variations *made = NEW_HANDLE(struct variations);
    const ecoepi_status status = made ? set_up(made, model, plan, error) : OUT_OF_MEMORY(error);
    if (status != ECOEPI_OK) {
        variations_free(made);
        return status;
    }
    *variations = made;
    return ECOEPI_OK;
}

void variations_free(struct variations *variations) {
    if (variations) {
        return_kernel(variations->loan);
        ecoepi_solver_free(variations->guide);
        ecoepi_model_free(variations->model);
        ecoepi_model_free(variations->base);
        arena_free(variations->arena);
    }
}

bool variations_were_exact(const struct variations *variations) {
    return variations->was_exact;
}

size_t variations_step_count(const struct variations *variations) {
    return variations->used_guide ? run_step_count(variations->guide) : 0;
}

ecoepi_status assign_varied(const struct variations *v, const struct variation_request *request,
                            size_t moved, double step, ecoepi_model *model, ecoepi_error *error) {
    model_copy_values(model, v->base);
    for (size_t j = 0; j < v->count; j++) {
        model->values[v->varied[j]] = request->values[j];
        model->is_set[v->varied[j]] = true;
    }
    if (v->count == 0) {
        return ECOEPI_OK;
    }
    return model_set_value(model, v->varied[moved],
                           request->values[moved] + step * request->units[moved], error);
}

static double *change_of_value(const struct variations *v, size_t index) {
    const size_t count = v->model->summary.parameter_count;
    return index < count ? variation_row(v, VARIATION_PARAMETERS, index)
                         : variation_row(v, VARIATION_CHANGE, index - count);
}

void follow_changes(struct variations *v, const ecoepi_model *model, size_t count) {
    evaluator_bind(&v->defaults.evaluator, model->values);
    for (size_t pass = 0; pass < model->definition->default_passes; pass++) {
        for (size_t i = 0; i < count; i++) {
            if (!model->is_set[i]) {
                gradient_apply(&v->defaults, i, change_of_value(v, i));
            }
        }
    }
}

static void bind_parameters(struct variations *v) {
    frame_bind(&v->frame, v->parameters);
    evaluator_bind(&v->formulas.evaluator, v->parameters);
}

static void begin(struct variations *v, const struct variation_request *request) {
    const ecoepi_model_summary *model = &v->model->summary;
    const size_t rows = variation_offset(v->n, VARIATION_PARAMETERS) + model->parameter_count;
    memset(v->block, 0, rows * v->width * sizeof *v->block);
    for (size_t j = 0; j < v->count; j++) {
        change_of_value(v, v->varied[j])[j] = request->units[j];
    }
    follow_changes(v, v->model, model->parameter_count + v->n);
    double largest = 0;
    for (size_t i = 0; i < v->n; i++) {
        v->inputs[i] = model->initial[i];
        v->underflowed[i] = false;
        fill_row(v, variation_row(v, VARIATION_STATE, i), model->initial[i]);
        largest = greater(largest, fabs(model->initial[i]));
    }
    fill_row(v, v->block + VARIATION_BIRTH * v->width,
             SHARE_AT_BIRTH * (largest > 0 ? largest : 1));
    copy_vector(v->parameters, model->parameters, model->parameter_count);
    bind_parameters(v);
    v->t = model->start;
    v->proposed = FIRST_STEP_SHARE * (request->times[request->time_count - 1] - v->t);
    v->attempts_left = FIRST_ATTEMPTS;
    v->jumps.kept.count = 0;
}

static void write_results(struct variations *v, const struct variation_request *request,
                          size_t time) {
    const size_t first = time * v->formulas.count;
    v->inputs[v->n + INPUT_TIME] = request->times[time];
    evaluate(&v->formulas.evaluator, v->inputs, NULL);
    for (size_t k = 0; k < v->formulas.count; k++) {
        request->results[first + k] = evaluated(&v->formulas.evaluator, k);
        gradient_apply(&v->formulas, k, v->row);
        copy_vector(request->slopes + (first + k) * v->count, v->row, v->count);
    }
}

/* A variable that underflows stops the kernel, since its error is relative. */
static bool run_alone(struct variations *v, const struct variation_request *request) {
    begin(v, request);
    const double span = request->times[request->time_count - 1] - v->t;
    for (size_t k = 0; k < request->time_count; k++) {
        const double share = span > 0 ? (request->times[k] - v->t) / span : 0;
        v->attempts_left += ATTEMPTS_PER_TIME + (size_t)(ATTEMPTS_ALONE * share);
        if (!advance_variations(v, request->times[k], request->rtol, false)) {
            return false;
        }
        for (size_t i = 0; i < v->n; i++) {
            v->inputs[i] = *variation_row(v, VARIATION_STATE, i);
            if (v->inputs[i] != 0 && fabs(v->inputs[i]) < UNDERFLOWING) {
                return false;
            }
        }
        write_results(v, request, k);
    }
    return true;
}

/* False if a variable has come back from below the range of doubles. */
static bool adopt_state(struct variations *v) {
    const ecoepi_solver *guide = v->guide;
    bool is_sound = true;
    for (size_t i = 0; i < v->n; i++) {
        const double value = piece_value(&guide->piece, v->n, i, SIGNED, guide->step_start);
        const bool is_signed = guide->piece.kinds[i] == SIGNED;
        v->inputs[i] = piece_value(&guide->piece, v->n, i, SIGNED, guide->t);
        v->underflowed[i] |= guide->piece.kinds[i] == LOGARITHMIC && v->inputs[i] < UNDERFLOWING;
        is_sound &= !v->underflowed[i] || v->inputs[i] < sqrt(UNDERFLOWING);
        fill_row(v, variation_row(v, VARIATION_STATE, i), value);
        fill_row(v, variation_row(v, VARIATION_FLOORS, i),
                 is_signed ? error_allowed(guide, i) / guide->options.rtol : UNDERFLOWING);
    }
    return is_sound;
}

/* Leaves the inputs at the end of the guide's step, before any reset. */
static bool follow_step(struct variations *v, bool implicit) {
    const ecoepi_solver *guide = v->guide;
    v->t = guide->step_start;
    v->attempts_left += ATTEMPTS_PER_GUIDED_STEP;
    if (!adopt_state(v) ||
        !advance_variations(v, guide->t, GUIDED_SLACK * guide->options.rtol, implicit)) {
        return false;
    }
    for (size_t i = 0; implicit && i < v->n; i++) {
        v->inputs[i] = piece_value(&guide->piece, v->n, i, SIGNED, guide->t);
    }
    return true;
}

/* A jump is passed only when the next step has been planned, so a row at its time is from before
 * it. `at_jump` tells whether one is waiting. */
static bool follow_guide(struct variations *v, double limit, bool *at_jump) {
    ecoepi_solver *guide = v->guide;
    guide->limit = limit;
    while (solver_plan(guide)) {
        if (*at_jump || guide->t != v->t || guide->summary.event_count > 0) {
            const bool rebinds = memcmp(v->parameters, guide->parameters,
                                        guide->parameter_count * sizeof *v->parameters) != 0;
            if (is_sliding(guide) || !pass_jump(v)) {
                return false;
            }
            if (rebinds) {
                bind_parameters(v);
            }
            guide->summary.event_count = 0;
            v->t = guide->t;
        }
        const bool implicit = !METHODS[guide->method].tableau;
        if (implicit && v->n > LARGEST_STIFF_MODEL) {
            return false;
        }
        const size_t steps = guide->summary.work.steps;
        solver_attempt(guide);
        solver_judge(guide);
        *at_jump = guide->at_switch;
        if (guide->summary.work.steps > steps && !follow_step(v, implicit)) {
            return false;
        }
    }
    return guide->status == ECOEPI_OK;
}

static bool run_guided(struct variations *v, const struct variation_request *request) {
    ecoepi_solver *guide = v->guide;
    model_copy_values(guide->model, v->model);
    guide->options.rtol = request->rtol;
    guide->keeps_pieces = true;
    run_restart(guide);
    begin(v, request);
    evaluator_bind(&v->rates.evaluator, v->parameters);
    bool at_jump = true;
    for (size_t k = 0; k < request->time_count; k++) {
        if (!follow_guide(v, request->times[k], &at_jump)) {
            return false;
        }
        write_results(v, request, k);
    }
    return true;
}

static ecoepi_status prepare_guide(struct variations *v, ecoepi_error *error) {
    if (!v->guide) {
        TRY(solver_create(v->base, &v->options, &v->guide, error));
    }
    if (v->has_equations && !v->can_be_guided) {
        const struct definition *definition = v->model->definition;
        SCRATCH_ARENA(scratch);
        struct graph graph;
        if (graph_clone(&graph, &definition->graph, &scratch)) {
            v->rates = gradient_create(&graph, definition->structure->locked_rates, v->n,
                                       &v->changes, &v->arena);
            jumps_create(v, &graph);
        }
        v->collocation =
            collocation_allocate(size_min(v->n, LARGEST_STIFF_MODEL), v->width, &v->arena);
        v->arena.failed |= scratch.failed;
        v->can_be_guided = true;
    }
    return v->arena.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

ecoepi_status variations_run(struct variations *variations, const struct variation_request *request,
                             ecoepi_error *error) {
    struct variations *v = variations;
    TRY(assign_varied(v, request, 0, 0, v->model, error));
    v->was_exact = true;
    v->used_guide = false;
    if (request->time_count == 0 ||
        (v->has_equations && !v->needs_guide && run_alone(v, request))) {
        return ECOEPI_OK;
    }
    TRY(prepare_guide(v, error));
    v->used_guide = true;
    v->guide->options.budget = request->budget > 0 ? request->budget : v->options.budget;
    if (v->has_equations) {
        if (run_guided(v, request)) {
            return v->arena.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
        }
        TRY(run_status(v->guide, error));
    }
    v->was_exact = false;
    return take_differences(v, request, error);
}
