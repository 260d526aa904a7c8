/* Making a solver, and keeping its parts in step with the state and the parameters. */
#include "integrate/solver.h"

#include "core/options.h"

#include <stdarg.h>
#include <stdlib.h>

static const double DEFAULT_RTOL = 1e-10;
static const double DEFAULT_FIXED_STEP = 0.01;

/* Below this, rounding outweighs the error that a step could measure. */
static const double SMALLEST_RTOL = 1e-15;

/* A callback's Jacobian is taken as full. */
static bool suits_radau(const ecoepi_model *model) {
    return definition_has_graph(model->definition) ||
           model->summary.variable_count <= LARGEST_STIFF_MODEL;
}

static ecoepi_status choose_method(const ecoepi_model *model, ecoepi_solve_options *options,
                                   ecoepi_error *error) {
    if ((size_t)options->method >= METHOD_COUNT) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "there is no method number %d",
                    (int)options->method);
    }
    if (model->summary.is_map) {
        return check_map_options(model, options, error);
    }
    if (options->method == ECOEPI_METHOD_ITERATION) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "'%s' is not a map, so it cannot be iterated",
                    model->summary.name);
    }
    if (options->method == ECOEPI_METHOD_ROSENBROCK &&
        model->summary.variable_count > LARGEST_STIFF_MODEL) {
        return FAIL(error, ECOEPI_TOO_LARGE,
                    "the Rosenbrock method is limited to %d variables; '%s' has %zu",
                    LARGEST_STIFF_MODEL, model->summary.name, model->summary.variable_count);
    }
    if (options->method == ECOEPI_METHOD_RADAU && !suits_radau(model)) {
        return FAIL(error, ECOEPI_TOO_LARGE,
                    "for a callback the Radau method is limited to %d variables; '%s' has %zu",
                    LARGEST_STIFF_MODEL, model->summary.name, model->summary.variable_count);
    }
    if (options->method == ECOEPI_METHOD_AUTO) {
        options->method = options->dt > 0 ? ECOEPI_METHOD_RK4 : ECOEPI_METHOD_AUTO;
    } else if (METHODS[options->method].error_order == 0 && options->dt == 0) {
        const double stated = model->definition->run.interval;
        options->dt = fabs(stated) > 0 ? fabs(stated) : DEFAULT_FIXED_STEP;
    }
    return ECOEPI_OK;
}

ecoepi_status read_solve_options(const ecoepi_model *model, const ecoepi_solve_options *given,
                                 ecoepi_solve_options *options, ecoepi_error *error) {
    TRY(READ_OPTIONS(options, given, error));
    TRY(model_admit(model, ANALYSIS_RUN, error));
    TRY(require_size(options->dt, "dt", error));
    TRY(require_size(options->rtol, "rtol", error));
    TRY(require_size(options->atol, "atol", error));
    TRY(require_size(options->extinct_below, "the threshold of extinction", error));
    TRY(require_size(options->every, "the interval between rows", error));
    TRY(require_size(options->max_step, "the longest step", error));
    REQUIRE(options->stops || options->stop_count == 0, error);
    TRY(require_finite(options->stops, options->stop_count, "the times to stop at", error));
    REQUIRE(options->watches || options->watch_count == 0, error);
    REQUIRE(options->times || options->time_count == 0, error);
    options->size = sizeof *options;
    if (options->rtol <= 0) {
        options->rtol = DEFAULT_RTOL;
    }
    if (options->budget == 0) {
        options->budget = DEFAULT_STEP_BUDGET;
    }
    if (options->rtol < SMALLEST_RTOL || options->rtol >= 1) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "rtol is %s; it must be at least %s and below 1",
                    SHOWN(options->rtol), SHOWN(SMALLEST_RTOL));
    }
    if (options->backward) {
        TRY(model_admit(model, ANALYSIS_BACKWARD_RUN, error));
    }
    return choose_method(model, options, error);
}

ecoepi_status read_run_options(const ecoepi_model *model, double until,
                               const ecoepi_solve_options *given, ecoepi_solve_options *options,
                               ecoepi_error *error) {
    ecoepi_solve_options directed;
    TRY(READ_OPTIONS(&directed, given, error));
    directed.size = sizeof directed;
    directed.backward = until < model->summary.start;
    return read_solve_options(model, &directed, options, error);
}

ecoepi_status require_forward(const ecoepi_model *model, double from, double until,
                              ecoepi_error *error) {
    if (!(until >= from) || isinf(until) || isinf(from)) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "the run cannot go from t = %s to %s", SHOWN(from),
                    SHOWN(until));
    }
    return require_whole_steps(model, until, error);
}

/* The solver may outlive the caller's list. */
static void keep_stops(ecoepi_solver *solver) {
    const size_t count = solver->options.stop_count;
    double *stops = NEW(&solver->arena, double, count);
    if (!stops) {
        return;
    }
    for (size_t k = 0; k < count; k++) {
        stops[k] = solver->direction * solver->options.stops[k];
    }
    qsort(stops, count, sizeof *stops, compare_doubles);
    solver->options.stops = stops;
}

static ecoepi_status take_model(ecoepi_solver *solver, const ecoepi_model *model,
                                ecoepi_error *error) {
    solver->direction = solver->options.backward ? -1 : 1;
    if (!solver->options.backward) {
        return ecoepi_model_copy(model, &solver->model, error);
    }
    TRY(ecoepi_model_copy(model, &solver->forward, error));
    return model_reverse(model, &solver->model, error);
}

static ecoepi_status set_up(ecoepi_solver *solver, ecoepi_error *error) {
    const ecoepi_model *model = solver->model;
    const struct definition *definition = model->definition;
    const size_t n = solver->n = model->summary.variable_count;
    const size_t auxiliary_count = model->summary.auxiliary_count;
    struct arena *arena = &solver->arena;
    solver->parameter_count =
        model->summary.parameter_count + definition->structure->switches.count;
    solver->parameters = NEW(arena, double, solver->parameter_count);
    solver->parameter_ranges = NEW(arena, struct interval, solver->parameter_count);
    solver->longest_step = solver->options.max_step > 0 ? solver->options.max_step : INFINITY;
    solver->within = NEW(arena, double, n);
    solver->now = NEW(arena, double, n);
    solver->rates = NEW(arena, double, n);

    solver->kinds = NEW(arena, uint8_t, n + 1);
    solver->block = NEW(arena, double, block_size(n, solver->model->summary.delay_count));
    solver->point = NEW(arena, double, definition_input_count(definition));
    solver->plain = NEW(arena, double, definition_input_count(definition));
    solver->work = NEW(arena, double, 2 * n);
    solver->shown = NEW(arena, double, 2 * n + auxiliary_count);
    solver->piece = piece_allocate(arena, n);
    solver->spare = piece_allocate(arena, n);
    if (auxiliary_count > 0) {
        solver->auxiliaries = evaluator_create(&definition->graph, definition->auxiliaries,
                                               auxiliary_count, model->values, arena);
    }
    if (definition->updates) {
        solver->updates =
            evaluator_create(&definition->graph, definition->updates, n, model->values, arena);
    }
    signs_create(solver);
    keep_stops(solver);
    solver->schedule.clock =
        clock_create(definition, &definition->structure->forcing, false, arena);
    modes_create(solver);
    past_create(solver);
    resets_create(solver);
    TRY(triggers_create(solver, error));
    solver->keeps_pieces = solver->past.count > 0 || solver->triggers.all.count > 0;
    return arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

ecoepi_status solver_create(const ecoepi_model *model, const ecoepi_solve_options *options,
                            ecoepi_solver **solver, ecoepi_error *error) {
    ecoepi_solver *made = NEW_HANDLE(ecoepi_solver);
    if (!made) {
        return OUT_OF_MEMORY(error);
    }
    made->options = *options;
    ecoepi_status status = take_model(made, model, error);
    if (status == ECOEPI_OK) {
        status = set_up(made, error);
    }
    if (status != ECOEPI_OK) {
        ecoepi_solver_free(made);
        return status;
    }
    *solver = made;
    return ECOEPI_OK;
}

void ecoepi_solver_free(ecoepi_solver *solver) {
    if (solver) {
        for (size_t k = 0; k < KEPT_PROGRAMS; k++) {
            program_release(&solver->programs[k]);
        }
        ecoepi_model_free(solver->model);
        ecoepi_model_free(solver->forward);
        arena_free(solver->arena);
    }
}

void solver_reset(ecoepi_solver *solver) {
    const ecoepi_model_summary *model = &solver->model->summary;
    const size_t n = solver->n;
    solver->status = ECOEPI_OK;
    solver->t = solver->limit = solver->checked_time = model->start;
    solver->summary = (ecoepi_solver_summary){.model = named_model(solver),
                                              .time = true_time(solver, solver->t),
                                              .previous_time = true_time(solver, solver->t),
                                              .state = solver->shown,
                                              .log10 = solver->shown + n,
                                              .auxiliaries = solver->shown + 2 * n,
                                              .events = solver->triggers.happened};
    solver->method = solver->options.method ? solver->options.method : ECOEPI_METHOD_DOP853;
    solver->block[STEP_LARGEST] = solver->block[STEP_IDEAL] = solver->proposed = 0;
    solver->block[STEP_GROWTH] = MOST_GROWTH;
    solver->at_switch = solver->stopped = solver->blown_up = false;
    solver->rescues = solver->stalls = solver->slide_count = 0;
    solver->step_start = solver->t;
    solver->cut = INFINITY;
    solver->signs.prefers_plain = false;
    stiffness_reset(solver,
                    solver->options.method == ECOEPI_METHOD_AUTO && suits_radau(solver->model));
    for (size_t i = 0; i < n; i++) {
        solver->now[i] = model->initial[i];
        solver->kinds[i] = SIGNED;
        step_vector(solver, STEP_PEAKS)[i] = step_vector(solver, STEP_FLOORS)[i] = 0;
        solver->signs.earlier[i] = INTERVAL_EMPTY;
    }
    for (size_t k = 0; k < solver->triggers.all.count; k++) {
        solver->triggers.all.items[k].time = INFINITY;
    }
    modes_reset(solver);
    schedule_reset(solver);
    solver_rebind(solver);
    past_reset(solver);
    solver_renew(solver);
    find_initial_events(solver);
}

void solver_set_variable(ecoepi_solver *solver, size_t variable, double value) {
    const bool stays = solver->kinds[variable] == LOGARITHMIC && value > 0;
    solver->kinds[variable] = stays ? LOGARITHMIC : SIGNED;
    solver->now[variable] = stays ? log(value) : value;
    solver->edited = true;
}

static void choose_program(ecoepi_solver *solver) {
    const size_t length = solver->n + 1;
    solver->kinds[solver->n] = (uint8_t)solver->method;
    if (solver->program && solver->program->key &&
        memcmp(solver->program->key, solver->kinds, length) == 0) {
        return;
    }
    solver->renewals++;

    for (size_t k = 0; k < KEPT_PROGRAMS; k++) {
        solver->program = &solver->programs[k];
        if (solver->program->key && memcmp(solver->program->key, solver->kinds, length) == 0) {
            return;
        }
    }
    solver->program = &solver->programs[solver->programs_made++ % KEPT_PROGRAMS];
    program_release(solver->program);
    solver->program->key = COPY(&solver->program->arena, uint8_t, solver->kinds, length);
    solver->arena.failed |= !solver->program->key;
    solver_check_memory(solver);
}

void solver_renew(ecoepi_solver *solver) {
    if (solver->method == ECOEPI_METHOD_ITERATION) {
        return;
    }
    if (solver->edited) {
        review_signs(solver);
        add_breakpoint(solver, 0);
        solver->modes.unsettled = true;
        solver->modes.crossed = NO_SWITCH;
    }
    solver->edited = false;
    solver->radau.length = 0;
    solver->past.middle = solver->t;
    solver->schedule.resolved = -INFINITY;
    choose_program(solver);
    if (solver->modes.unsettled) {
        find_lag_spans(solver);
        settle_modes(solver);
    }
    solver->stale = false;
    const bool fused = steps_are_fused(solver->model, solver->method) && !is_sliding(solver);
    solver->fused = fused && solver->past.count == 0;
    solver->past.fused = fused && solver->past.count > 0 && !solver->past.any_varies;
    solver_rates(solver, solver->t, solver->now, solver->rates);
    arm_triggers(solver);
}

void solver_show(ecoepi_solver *solver, double t, const double *stored, double *state,
                 double *log10s, double *auxiliaries) {
    for (size_t i = 0; i < solver->n; i++) {
        const bool logarithmic = solver->kinds[i] == LOGARITHMIC;
        const double initial = solver->model->summary.initial[i];
        const bool untouched =
            logarithmic && solver->summary.work.steps == 0 && stored[i] == log(initial);
        state[i] = untouched ? initial : plain_value(solver->kinds[i], stored[i]);
        if (log10s) {
            log10s[i] = logarithmic ? stored[i] / LN_10 : log10(stored[i]);
        }
    }
    if (solver->model->summary.auxiliary_count > 0) {
        evaluate(&solver->auxiliaries, plain_inputs(solver, t, stored), auxiliaries);
    }
}

void solver_fail(ecoepi_solver *solver, ecoepi_status status, size_t variable, const char *format,
                 ...) {
    if (solver->status == ECOEPI_OK) {
        solver->status = status;
        error_set(&solver->error, status, "%s", "");
        va_list arguments;
        va_start(arguments, format);
        (void)vsnprintf(solver->error.message, sizeof solver->error.message, format, arguments);
        va_end(arguments);
        error_locate(&solver->error, true_time(solver, solver->t),
                     variable < solver->n ? variable_name(solver, variable) : "");
    }
}

void solver_warn(ecoepi_solver *solver, const char *format, ...) {
    if (!solver->summary.warning) {
        va_list arguments;
        va_start(arguments, format);
        (void)vsnprintf(solver->warning, sizeof solver->warning, format, arguments);
        va_end(arguments);
        solver->summary.warning = solver->warning;
    }
}

void solver_check_memory(ecoepi_solver *solver) {
    if (solver->arena.failed) {
        solver_fail(solver, ECOEPI_NO_MEMORY, solver->n, "out of memory");
    }
}

ecoepi_status solver_status(const ecoepi_solver *solver, ecoepi_error *error) {
    if (solver->status != ECOEPI_OK && error) {
        *error = solver->error;
    }
    return solver->status;
}
