/* The public call for periodic orbits. */
#include "orbit/cycles.h"

#include "core/options.h"
#include "integrate/era.h"
#include "platform/float_mode.h"

#include <stdlib.h>

enum { LARGEST_MULTIPLE = 64, MOST_STARTS = 1000000 };

/* A multiplier whose logarithm is above minus this is not known to lie inside the circle. */
static const double NEUTRAL = 1e-8;

double *plain_point(const struct return_map *map, const double *point, bool is_state,
                    struct arena *arena) {
    double *state = NEW(arena, double, map->n);
    for (size_t i = 0; state && i < map->n; i++) {
        state[i] = map->is_carried[i] ? NAN : plain_entry(map, point, i) + 0.0;
        if (is_state && map->is_timer[map->model->summary.parameter_count + i]) {
            state[i] = map->model->summary.initial[i];
        }
    }
    return state;
}

static void list_multipliers(const struct return_map *map, ecoepi_cycle *cycle,
                             struct arena *arena) {
    const size_t known = map->multiplier_count + map->face.absent_count;
    const size_t count = known + map->face.own_totals;
    struct multiplier *all = NEW(arena, struct multiplier, count);
    ecoepi_complex *values = NEW(arena, ecoepi_complex, count);
    double *logarithms = NEW(arena, double, count);
    if (arena->failed) {
        return;
    }
    memcpy(all, map->multipliers, map->multiplier_count * sizeof *all);
    memcpy(all + map->multiplier_count, map->invasions, map->face.absent_count * sizeof *all);
    sort_multipliers(all, count);
    for (size_t k = 0; k < count; k++) {
        values[k] = multiplier_value(all[k]);
        logarithms[k] = all[k].size;
    }
    cycle->multiplier_count = count;
    cycle->multipliers = values;
    cycle->log_moduli = logarithms;
    cycle->stable = count == 0 || (logarithms[0] < -NEUTRAL && cycle->isolated);
}

static void list_points(const struct return_map *map, ecoepi_cycle *cycle, struct arena *arena) {
    const size_t count = map->legs.count + 1;
    double *times = NEW(arena, double, count);
    double *points = NEW(arena, double, count * map->n);
    for (size_t k = 0; k < count && !arena->failed; k++) {
        const struct leg leg = leg_at(map, k % map->legs.count);
        times[k] = *leg.time + (k == map->legs.count ? cycle->period : 0);
        for (size_t i = 0; i < map->n; i++) {
            points[k * map->n + i] = map->is_carried[i] ? NAN : plain_entry(map, leg.point, i);
        }
    }
    cycle->point_count = count;
    cycle->times = times;
    cycle->points = points;
}

static ecoepi_status add_cycle(ecoepi_cycles *cycles, struct return_map *map,
                               const struct periodic_orbit *orbit) {
    struct arena *arena = &cycles->arena;
    map->precision = FINE;
    if (!enter_orbit(map, orbit) || !linearise_return(map, orbit->points) ||
        !find_multipliers(map)) {
        return return_map_has_failed(map)
                   ? map->status
                   : FAIL(map->error, ECOEPI_NO_CONVERGENCE,
                          "the multipliers of an orbit of period %s could not be found",
                          SHOWN(orbit->period));
    }
    struct listed_cycle cycle = {
        {.state = plain_point(map, map->kind == RETURN_BY_FLOW ? map->crest : orbit->points, true,
                              arena),
         .low = plain_point(map, map->low, false, arena),
         .high = plain_point(map, map->high, false, arena),
         .period = orbit->period,
         .isolated = orbit->isolated},
        *orbit,
        map->n};
    list_multipliers(map, &cycle.shown, arena);
    list_points(map, &cycle.shown, arena);
    return !arena->failed && PUSH(arena, cycles->list, cycle) ? ECOEPI_OK
                                                              : OUT_OF_MEMORY(map->error);
}

static int by_period(const void *left, const void *right) {
    const struct listed_cycle *a = left;
    const struct listed_cycle *b = right;
    int order = compare_doubles(&a->shown.period, &b->shown.period);
    for (size_t i = 0; i < a->n && order == 0; i++) {
        order = compare_doubles(&a->shown.state[i], &b->shown.state[i]);
    }
    return order;
}

static ecoepi_status fill_list(ecoepi_cycles *cycles, struct return_map *map,
                               const ecoepi_cycles_options *options) {
    struct cycle_search search = {.map = map,
                                  .multiple = size_max(options->multiple, 1),
                                  .starts = options->starts ? (options->starts + 1) / 2
                                                            : usual_starts(map),
                                  .is_thorough = options->starts > 0,
                                  .seed = options->seed,
                                  .progress = options->progress,
                                  .user = options->user,
                                  .arena = &cycles->arena};
    search_cycles(&search);
    TRY(return_map_has_failed(map) ? map->status : ECOEPI_OK);
    for (size_t k = 0; k < search.orbits.count; k++) {
        TRY(add_cycle(cycles, map, &search.orbits.items[k]));
    }
    if (cycles->list.count > 1) {
        qsort(cycles->list.items, cycles->list.count, sizeof *cycles->list.items, by_period);
    }
    cycles->given_period = options->period;
    cycles->summary =
        (ecoepi_cycles_summary){cycles->model,   cycles->list.count, map->period,
                                search.multiple, search.tries,       search.was_cut_short};
    return ECOEPI_OK;
}

ecoepi_status ecoepi_cycles_find(const ecoepi_model *model, const ecoepi_cycles_options *options,
                                 ecoepi_cycles **cycles, ecoepi_error *error) {
    REQUIRE(cycles, error);
    *cycles = NULL;
    REQUIRE(model, error);
    DEFAULT_FLOAT_MODE;
    ecoepi_cycles_options given;
    TRY(READ_OPTIONS(&given, options, error));
    if (given.multiple > LARGEST_MULTIPLE || given.starts > MOST_STARTS) {
        return FAIL(error, ECOEPI_TOO_LARGE,
                    "a search for cycles is limited to a multiple of %d, and to %d starts",
                    LARGEST_MULTIPLE, MOST_STARTS);
    }
    SCRATCH_ARENA(arena);
    struct return_map map = {0};
    ecoepi_cycles *made = NEW_HANDLE(ecoepi_cycles);
    ecoepi_status status =
        made ? model_take(model, ANALYSIS_CYCLES, &made->model, error) : OUT_OF_MEMORY(error);
    if (status == ECOEPI_OK) {
        status = return_map_create(&map, made->model, given.period, &arena, error);
    }
    if (status == ECOEPI_OK) {
        status = fill_list(made, &map, &given);
    }
    return_map_release(&map);
    if (status != ECOEPI_OK) {
        ecoepi_cycles_free(made);
        return status;
    }
    *cycles = made;
    return ECOEPI_OK;
}

const ecoepi_cycles_summary *ecoepi_cycles_get_summary(const ecoepi_cycles *cycles) {
    return cycles ? &cycles->summary : NULL;
}

const ecoepi_cycle *ecoepi_cycles_get(const ecoepi_cycles *cycles, size_t index) {
    return cycles && index < cycles->list.count ? &cycles->list.items[index].shown : NULL;
}

void ecoepi_cycles_free(ecoepi_cycles *cycles) {
    if (cycles) {
        ecoepi_model_free(cycles->model);
        arena_free(cycles->arena);
    }
}
