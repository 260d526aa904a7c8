/* R0 is the number by which the new infections must be divided for the disease neither to grow nor
 * to fall over a period (Bacaër and Guernaoui 2006; Wang and Zhao 2008). */
#include "reproduction/periodic.h"

#include "numerics/root.h"
#include "reproduction/generations.h"

enum { GAUSS_POINTS = 3, PARTS_OF_A_STEP = 4, LEAST_PARTS = 256, MOST_WIDENINGS = 12 };

static const double GAUSS_SHARES[GAUSS_POINTS] = {0.1127016653792583, 0.5, 0.8872983346207417};
static const double GAUSS_WEIGHTS[GAUSS_POINTS] = {5.0 / 18, 8.0 / 18, 5.0 / 18};

/* Of the logarithm of R0: the first step of the search, and where it ends. */
static const double FIRST_STEP = 0.02;
static const double TOLERANCE = 1e-11;

ecoepi_status periodic_group_create(struct periodic_group *group, struct split *split,
                                    double period, struct arena *arena, ecoepi_error *error) {
    const ecoepi_model *model = split->model;
    const node_id *updates = model->definition->updates;
    struct graph *graph = &split->graph;
    *group = (struct periodic_group){.split = split, .entries = linearise(split)};
    node_id *rates = COPY(arena, node_id, updates ? updates : model->definition->rates,
                          model->summary.variable_count);
    TRY(model_admit(model, ANALYSIS_PERIODIC_R0, error));
    TRY(arena->failed || graph->arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK);
    for (size_t k = 0; k < split->count; k++) {
        const size_t i = split->group[k];
        const node_id divided = graph_divide(
            graph, split->infections[k], graph_parameter(graph, model->summary.parameter_count));
        const node_id others =
            graph_add(graph, split->transitions[k], updates ? graph_variable(graph, i) : NODE_ZERO);
        rates[i] = graph_add(graph, others, divided);
    }
    ecoepi_model *scaled = NULL;
    TRY(graph->arena->failed ? OUT_OF_MEMORY(error)
                             : model_with_rates(model, graph, rates, &scaled, error));
    const ecoepi_status status = return_map_create(&group->map, scaled, period, arena, error);
    ecoepi_model_free(scaled);
    return status;
}

double log_growth(struct periodic_group *group, const double *point, double logarithm) {
    struct return_map *map = &group->map;
    double *divisor = &map->model->values[map->model->summary.parameter_count - 1];
    size_t places[LARGEST_RETURN_MAP];
    size_t count = 0;
    for (size_t k = 0; k < map->face.absent_count; k++) {
        places[count] = k;
        count += group->split->members[map->face.absent[k]] != UNINFECTED;
    }
    map->model->is_set[map->model->summary.parameter_count - 1] = true;
    *divisor = exp(logarithm);
    const bool found = return_map_rebind(map) && follow_return(map, point) &&
                       linearise_across(map) && find_invasions(map, places, count, map->invasions);
    *divisor = 1;
    return return_map_rebind(map) && found ? map->invasions[0].size : NAN;
}

/* The growth falls as the divisor rises. If it keeps its sign throughout, the number is 0 or
 * infinite. */
static double periodic_number(struct periodic_group *group, const double *point, double guess) {
    struct evaluation near = {log(guess), log_growth(group, point, log(guess))};
    struct evaluation far = near;
    for (int k = 0; k < MOST_WIDENINGS && far.value * near.value > 0; k++) {
        near = far;
        far.at += copysign(ldexp(FIRST_STEP, k), near.value);
        far.value = log_growth(group, point, far.at);
    }
    if (isnan(far.value) || near.value == 0) {
        return isnan(far.value) ? NAN : exp(near.at);
    }
    if (far.value * near.value > 0) {
        return near.value > 0 ? INFINITY : 0;
    }
    struct root_search search = root_search_begin(near, far, TOLERANCE);
    double value = INFINITY;
    while (root_search_is_open(&search) && fabs(value) > TOLERANCE) {
        value = log_growth(group, point, search.trial);
        root_search_tell(&search, value);
    }
    return isnan(value) ? NAN : exp(root_search_best(&search).at);
}

struct averaging {
    struct periodic_group *group;
    struct evaluator entries;
    double *inputs, *now, *means;
    double length;
    const char *doubt;
    struct arena *arena;
};

static void add_sample(struct averaging *averaging, const ecoepi_solver *run, double t,
                       double time) {
    const struct split *split = averaging->group->split;
    const struct return_map *map = &averaging->group->map;
    for (size_t i = 0; i < map->n; i++) {
        averaging->inputs[i] = map->kind == RETURN_BY_STEPS ? run_value(run, i, SIGNED)
                                                            : run_value_at(run, i, SIGNED, t);
    }
    averaging->inputs[map->n + INPUT_TIME] = t;
    evaluate(&averaging->entries, averaging->inputs, averaging->now);
    for (size_t k = 0; k < 2 * split->count * split->count; k++) {
        averaging->means[k] += averaging->now[k] * time / averaging->length;
    }
    if (!averaging->doubt) {
        averaging->doubt = check_entries(split, averaging->now, averaging->arena);
    }
}

/* The orbit may be constant, and its steps long, while F follows the season. */
static void add_step(struct averaging *averaging, const ecoepi_solver *run) {
    const struct interval step = run_last_step(run);
    const size_t parts =
        PARTS_OF_A_STEP + (size_t)(LEAST_PARTS * interval_width(step) / averaging->length);
    const double part = interval_width(step) / (double)parts;
    for (size_t k = 0; k < parts; k++) {
        for (size_t g = 0; g < GAUSS_POINTS; g++) {
            add_sample(averaging, run, step.lo + ((double)k + GAUSS_SHARES[g]) * part,
                       GAUSS_WEIGHTS[g] * part);
        }
    }
}

static void average_entries(struct averaging *averaging, const double *point) {
    struct return_map *map = &averaging->group->map;
    double end = 0;
    ecoepi_solver *run = launch_turn(map, point, averaging->length, &end);
    for (bool going = true; going && run_time(run) < end;) {
        evaluator_bind(&averaging->entries, run_model(run)->values);
        if (map->kind == RETURN_BY_STEPS) {
            add_sample(averaging, run, run_time(run), 1);
        }
        going = run_step(run, map->kind == RETURN_BY_STEPS ? run_time(run) + 1 : end);
        if (going && map->kind != RETURN_BY_STEPS) {
            add_step(averaging, run);
        }
    }
    ecoepi_error cause;
    (void)return_map_note(map, run_status(run, &cause), &cause);
}

bool events_touch_group(const struct split *split) {
    const struct definition *definition = split->model->definition;
    bool touch = false;
    for (size_t k = 0; k < definition->events.count; k++) {
        for (size_t j = 0; j < definition->events.items[k].assignment_count; j++) {
            const struct assignment assignment = definition->events.items[k].assignments[j];
            touch |= !assignment.to_parameter && split->members[assignment.index] != UNINFECTED;
        }
    }
    return touch;
}

ecoepi_status periodic_generations(struct periodic_group *group, const double *point,
                                   ecoepi_disease_free *result, double *averaged,
                                   const char **doubt, struct arena *arena) {
    struct return_map *map = &group->map;
    const struct split *split = group->split;
    const size_t size = 2 * split->count * split->count;
    SCRATCH_ARENA(scratch);
    struct averaging averaging = {
        group,
        evaluator_create(&split->graph, group->entries, size, map->model->values, &scratch),
        NEW(&scratch, double, definition_input_count(map->model->definition)),
        NEW(&scratch, double, size),
        NEW(arena, double, size),
        return_time(map, point),
        split->doubt,
        arena};
    TRY(scratch.failed || arena->failed ? OUT_OF_MEMORY(map->error) : ECOEPI_OK);
    map->precision = ACCURATE;
    average_entries(&averaging, point);
    TRY(next_generation(split, averaging.means, result, doubt, arena, map->error));
    *doubt = averaging.doubt;

    /* The mean of V knows nothing of a pulse that treats or culls the infected. */
    *averaged = events_touch_group(split) || *doubt ? NAN : result->r0;
    const double guess = isfinite(log(result->r0)) ? result->r0 : 1;
    result->growth = log_growth(group, point, 0) / averaging.length;
    if (!isinf(*averaged)) {
        result->r0 = *doubt ? NAN : periodic_number(group, point, guess);
    }
    result->sound = result->agrees = !isnan(result->r0);
    TRY(return_map_has_failed(map) ? map->status : ECOEPI_OK);
    if (isnan(result->growth) || (!*doubt && isnan(result->r0))) {
        return FAIL(map->error, ECOEPI_NO_CONVERGENCE,
                    "a rare '%s' could not be followed through a period", member_name(split, 0));
    }
    return ECOEPI_OK;
}
