#include "orbit/return_map.h"

#include "equilibria/box.h"
#include "expr/derivative.h"
#include "expr/guards.h"
#include "model/calendar.h"
#include "model/timers.h"

#include <float.h>

enum { MOST_STEPS = 200000, STEPS_TO_MEASURE = 2000, STEPS_OF_A_RESTART = 10 /* cost as much */ };

static const double TOLERANCES[] = {1e-8, 1e-13};

/* An event within this share of the period from the start's phase is at that phase. */
static const double SAME_PHASE = 1e-12;

/* A given period may be this far, relatively, from a multiple of the text's. */
static const double SAME_PERIOD = 1e-6;

bool return_map_has_failed(struct return_map *map) {
    if (map->status == ECOEPI_OK && map->arena->failed) {
        map->status = OUT_OF_MEMORY(map->error);
    }
    return map->status != ECOEPI_OK;
}

bool return_map_note(struct return_map *map, ecoepi_status status, const ecoepi_error *cause) {
    if (map->status == ECOEPI_OK &&
        (status == ECOEPI_NO_MEMORY || status == ECOEPI_CALLBACK_FAILED)) {
        map->status = FAIL(map->error, status, "%s", cause->message);
    }
    return status == ECOEPI_OK;
}

static ecoepi_status read_period(struct return_map *map, ecoepi_error *error) {
    const ecoepi_model_summary *model = &map->model->summary;
    SCRATCH_ARENA(scratch);
    const struct calendar calendar = read_calendar(map->model, &scratch);
    const double turns = map->given_period / calendar.period;
    if (scratch.failed) {
        map->arena->failed = true;
        return OUT_OF_MEMORY(error);
    }
    if (calendar.from > model->start + SAME_PERIOD * calendar.period) {
        return FAIL(error, ECOEPI_UNSUPPORTED, "'%s' does not repeat before t = %s", model->name,
                    SHOWN(calendar.from));
    }
    if (calendar.rhythm == PERIODIC) {
        map->period = calendar.period * greater(round(turns), 1);
        return fabs(turns - round(turns)) <= SAME_PERIOD * turns
                   ? ECOEPI_OK
                   : FAIL(error, ECOEPI_BAD_ARGUMENT,
                          "the period %s is no multiple of %s, with which '%s' repeats",
                          SHOWN(map->given_period), SHOWN(calendar.period), model->name);
    }
    if (map->given_period > 0) {
        map->period = map->given_period;
        return model->is_map && map->period != round(map->period)
                   ? FAIL(error, ECOEPI_BAD_ARGUMENT, "'%s' is a map, so its period must be whole",
                          model->name)
                   : ECOEPI_OK;
    }
    map->period = model->is_map ? 1 : NAN;
    return calendar.rhythm == AUTONOMOUS
               ? ECOEPI_OK
               : FAIL(error, ECOEPI_UNSUPPORTED,
                      "'%s' keeps changing with the time t, and its text shows no period; if it "
                      "has one, give it, as with --period 365",
                      model->name);
}

/* Where one timer is all that tells the time, its phase is free. It is kept as the period changes.
 */
static void keep_phase(struct return_map *map) {
    SCRATCH_ARENA(scratch);
    const struct timer *timers = find_timers(map->model, &scratch);
    const struct timer *only = NULL;
    size_t count = 0;
    map->arena->failed |= scratch.failed;
    for (size_t k = 0; timers && k < map->model->summary.event_count; k++) {
        if (timers[k].interval > 0) {
            only = &timers[k];
            count++;
        }
    }
    if (count != 1 || map->model->summary.depends_on_time) {
        return;
    }
    const double wait = only->first - map->model->summary.start;
    if (isnan(map->timer_phase)) {
        map->timer_phase = wait / only->interval;
        return;
    }
    map->model->values[only->value] += (map->timer_phase * only->interval - wait) / only->delay;
    map->model->is_set[only->value] = true;
}

bool return_map_rebind(struct return_map *map) {
    if (map->model->summary.event_count > 0) {
        keep_phase(map);
    }
    if (map->kind == RETURN_BY_STEPS) {
        evaluator_bind(&map->updates, map->model->values);
        evaluator_bind(&map->slopes, map->model->values);
    }

    /* A season of size zero keeps the period that it had. */
    const double earlier = map->period;
    const bool has_period = map->kind == RETURN_BY_FLOW || read_period(map, NULL) == ECOEPI_OK;
    if (isnan(map->period) || (map->kind == RETURN_BY_STEPS && map->period == 1)) {
        map->period = earlier;
    }
    return has_period && (map->face.total_count == 0 || enter_face(map, map->face.kinds));
}

static void record_updates(struct return_map *map) {
    const struct definition *definition = map->model->definition;
    SCRATCH_ARENA(scratch);
    struct graph graph;
    node_id *entries = graph_clone(&graph, &definition->graph, &scratch)
                           ? graph_jacobian(&graph, definition->updates, map->n, map->n)
                           : NULL;
    if (entries) {
        face_inward(&graph, entries, map->n * map->n, definition_input_count(definition),
                    map->n + INPUT_TIME);
    }
    if (!scratch.failed) {
        map->updates =
            evaluator_create(&graph, definition->updates, map->n, map->model->values, map->arena);
        map->slopes =
            evaluator_create(&graph, entries, map->n * map->n, map->model->values, map->arena);
    }
    map->arena->failed |= scratch.failed;
}

static void allocate_parts(struct return_map *map) {
    const size_t size = map->n + 1;
    struct arena *arena = map->arena;
    double **const vectors[] = {&map->typical, &map->scale, &map->image, &map->velocity,
                                &map->low,     &map->high,  &map->crest, &map->residual};
    for (size_t k = 0; k < COUNT_OF(vectors); k++) {
        *vectors[k] = NEW(arena, double, size);
    }
    map->is_carried = NEW(arena, bool, size);
    map->is_population = NEW(arena, bool, size);
    map->is_timer = NEW(arena, bool, map->model->summary.parameter_count + size);
    map->inputs = NEW(arena, double, definition_input_count(map->model->definition));
    map->matrix = NEW(arena, double, size *size);
    map->work = NEW(arena, double, (3 * size + 4) * size);
    map->multipliers = NEW(arena, struct multiplier, size);
    map->invasions = NEW(arena, struct multiplier, size);
    map->face = (struct face){NEW(arena, uint8_t, size),
                              NEW(arena, size_t, size),
                              .absent = NEW(arena, size_t, size),
                              .pivots = NEW(arena, size_t, size),
                              .weights = NEW(arena, double, size *size),
                              .totals = NEW(arena, double, size)};
}

/* A short run tells the sizes of things. */
static ecoepi_status take_measure(struct return_map *map, ecoepi_error *error) {
    const ecoepi_model_summary *model = &map->model->summary;
    struct interval *domain = NEW(map->arena, struct interval, map->n);
    TRY(domain ? read_domain(map->model, NULL, NULL, domain, error) : OUT_OF_MEMORY(error));
    ecoepi_solver *run = map->runs[ROUGH];
    const double until = model->start + ceil(fmax(fabs(model->duration), map->period));
    run_restart(run);
    for (size_t step = 0; step == 0 || (step < STEPS_TO_MEASURE && run_step(run, until)); step++) {
        for (size_t i = 0; i < map->n; i++) {
            map->typical[i] = greater(map->typical[i], fabs(run_value(run, i, SIGNED)));
        }
    }
    ecoepi_error cause;
    const bool ran = return_map_note(map, run_status(run, &cause), &cause);
    for (size_t i = 0; i < map->n; i++) {
        const double size = ran ? map->typical[i] : fabs(model->initial[i]);
        map->typical[i] = size > 0 ? size : 1;
        map->is_population[i] = domain[i].lo >= 0;
    }
    return map->status;
}

static ecoepi_status check_kind(const struct return_map *map, ecoepi_error *error) {
    bool all_carried = true;
    for (size_t i = 0; i < map->n; i++) {
        all_carried &= map->is_carried[i];
    }
    if (all_carried) {
        return FAIL(error, ECOEPI_UNSUPPORTED,
                    "no rate of '%s' depends on its state, so that no orbit is isolated",
                    map->model->summary.name);
    }
    if (map->kind == RETURN_BY_FLOW && events_set_parameters(map->model->definition)) {
        return FAIL(error, ECOEPI_UNSUPPORTED,
                    "the events of '%s' set a parameter as its state moves, so that the state does "
                    "not tell what comes next",
                    map->model->summary.name);
    }
    return ECOEPI_OK;
}

ecoepi_status return_map_create(struct return_map *map, const ecoepi_model *model, double period,
                                struct arena *arena, ecoepi_error *error) {
    *map = (struct return_map){.n = model->summary.variable_count,
                               .given_period = period,
                               .timer_phase = NAN,
                               .multiple = 1,
                               .precision = ACCURATE,
                               .arena = arena,
                               .error = error};
    TRY(require_size(period, "the period", error));
    if (map->n > LARGEST_RETURN_MAP) {
        return FAIL(error, ECOEPI_TOO_LARGE,
                    "periodic orbits are limited to %d variables; '%s' has %zu", LARGEST_RETURN_MAP,
                    model->summary.name, map->n);
    }
    TRY(ecoepi_model_copy(model, &map->model, error));
    TRY(read_period(map, error));
    map->kind = isnan(map->period) ? RETURN_BY_FLOW : RETURN_BY_SEASON;
    allocate_parts(map);
    TRY(arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK);
    if (model->summary.is_map) {
        map->kind = RETURN_BY_STEPS;
        record_updates(map);
    }
    find_carried(map->model, map->is_timer, map->is_carried, arena);
    keep_phase(map);
    TRY(arena->failed ? OUT_OF_MEMORY(error) : check_kind(map, error));
    for (size_t k = 0; k < COUNT_OF(map->runs); k++) {
        const ecoepi_solve_options options = {
            .size = sizeof options, .rtol = TOLERANCES[k], .budget = MOST_STEPS};
        TRY(run_create(model, &options, &map->runs[k], error));
    }
    return take_measure(map, error);
}

void return_map_release(struct return_map *map) {
    for (size_t k = 0; k < COUNT_OF(map->runs); k++) {
        ecoepi_solver_free(map->runs[k]);
    }
    ecoepi_model_free(map->model);
}

ecoepi_solver *launch(struct return_map *map, double t, const double *parameters,
                      const double *point) {
    ecoepi_solver *run = map->runs[map->precision != ROUGH];
    ecoepi_model *model = run_model(run);
    map->steps += run_step_count(run) + STEPS_OF_A_RESTART;
    model_copy_values(model, map->model);
    for (size_t p = 0; parameters && p < model->summary.parameter_count; p++) {
        model->is_set[p] |= model->values[p] != parameters[p];
        model->values[p] = parameters[p];
    }
    for (size_t i = 0; i < map->n; i++) {
        const bool restarts = map->is_carried[i] && !parameters;
        map->inputs[i] = restarts ? map->model->summary.initial[i] : plain_entry(map, point, i);
        if (map->face.kinds[i] == LOGARITHMIC) {
            map->inputs[i] = lesser(greater(map->inputs[i], DBL_MIN), DBL_MAX);
        }
    }
    model_set_start(model, map->inputs);
    model->summary.start = t;
    run_restart(run);
    for (size_t i = 0; i < map->n; i++) {
        if (map->face.kinds[i] == LOGARITHMIC && point[i] < log(DBL_MIN)) {
            run_set_logarithm(run, i, point[i] + run_value(run, i, LOGARITHMIC) - log(DBL_MIN));
        }
    }
    return run;
}

/* A pulse at the start's phase must come once in a turn, whichever way its time is rounded. */
ecoepi_solver *launch_turn(struct return_map *map, const double *point, double length,
                           double *end) {
    const double start = map->model->summary.start;
    const size_t resets = run_reset_count(map->runs[map->precision != ROUGH]);
    ecoepi_solver *run = launch(map, start, NULL, point);
    *end = start + length;
    if (map->kind == RETURN_BY_SEASON && map->model->summary.event_count > 0) {
        const double margin = SAME_PHASE * (fabs(start) + length);
        run_until(run, start + margin);
        *end += run_reset_count(run) > resets ? -margin : margin;
    }
    return run;
}

bool read_point(struct return_map *map, const ecoepi_solver *run, double *point) {
    ecoepi_error cause;
    bool finite = return_map_note(map, run_status(run, &cause), &cause);
    for (size_t i = 0; i < map->n && finite; i++) {
        point[i] = run_value(run, i, entry_coordinate(map, i));
        finite = isfinite(point[i]);
    }
    return finite;
}

bool step_point(struct return_map *map, double t, double *point) {
    bool finite = true;
    for (size_t i = 0; i < map->n; i++) {
        map->inputs[i] = plain_entry(map, point, i);
    }
    map->inputs[map->n + INPUT_TIME] = t;
    evaluate(&map->updates, map->inputs, point);
    for (size_t i = 0; i < map->n; i++) {
        if (map->face.kinds[i] == LOGARITHMIC) {
            point[i] = point[i] >= DBL_MIN ? log(point[i]) : NAN;
        }
        finite &= isfinite(point[i]);
    }
    return finite;
}

bool go_round(struct return_map *map, const double *point, double length, double *image) {
    bool going = !return_map_has_failed(map);
    memmove(image, point, (map->n + 1) * sizeof *image);
    if (map->kind == RETURN_BY_STEPS) {
        for (size_t k = 0; k < (size_t)length && going; k++) {
            going = step_point(map, map->model->summary.start + (double)k, image);
        }
        return going;
    }
    double end = 0;
    ecoepi_solver *run = launch_turn(map, image, length, &end);
    run_until(run, end);
    return going && read_point(map, run, image);
}
