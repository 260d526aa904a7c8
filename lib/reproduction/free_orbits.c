/* R0 on each disease-free orbit of a seasonal or pulsed model. */
#include "reproduction/outbreak.h"
#include "reproduction/r0.h"

/* Without the disease a model is simple, so few random starts are needed. */
enum { STARTS = 4 };

/* R0 is known to about 1e-10, which this step turns into an elasticity of six decimals. */
static const double RELATIVE_STEP = 0x1p-11;
static const double ELASTICITY_UNIT = 1e6;

/* A closed population is taken as it was before the disease came. */
static ecoepi_status set_values(const struct r0_work *work, struct return_map *map,
                                const ecoepi_model *values) {
    double start[LARGEST_RETURN_MAP];
    memcpy(map->model->values, values->values, values->summary.parameter_count * sizeof(double));
    memcpy(map->model->is_set, values->is_set, values->summary.parameter_count * sizeof(bool));
    restore_population(&work->population, values->summary.initial, start);
    model_set_start(map->model, start);
    return return_map_rebind(map) ? ECOEPI_OK : ECOEPI_UNSUPPORTED;
}

static double moved_growth(const struct r0_work *work, struct periodic_group *group,
                           const struct periodic_orbit *orbit, double r0, ecoepi_model *trial,
                           size_t parameter, double step) {
    struct return_map *map = &group->map;
    double point[LARGEST_RETURN_MAP + 1];
    memcpy(point, orbit->points, (map->n + 1) * sizeof *point);
    model_copy_values(trial, work->split.model);
    const bool found = model_set_value(trial, parameter, trial->values[parameter] * exp(step),
                                       NULL) == ECOEPI_OK &&
                       set_values(work, map, trial) == ECOEPI_OK && enter_orbit(map, orbit) &&
                       shoot(map, point);
    return found ? log_growth(group, point, log(r0)) : NAN;
}

/* The growth at R0 is zero, whatever the parameters, which gives the change of one with the other.
 */
static ecoepi_status find_elasticities(const struct r0_work *work, struct periodic_group *group,
                                       const struct periodic_orbit *orbit, size_t index) {
    const size_t count = work->split.model->summary.parameter_count;
    const double r0 = work->states.items[index].r0;
    ecoepi_model *trial = NULL;
    TRY(ecoepi_model_copy(work->split.model, &trial, work->error));
    (void)enter_orbit(&group->map, orbit);
    const double slope = isfinite(log(r0))
                             ? log_growth(group, orbit->points, log(r0) + RELATIVE_STEP) -
                                   log_growth(group, orbit->points, log(r0) - RELATIVE_STEP)
                             : NAN;
    for (size_t p = 0; p < count && !isnan(slope); p++) {
        const double change = moved_growth(work, group, orbit, r0, trial, p, RELATIVE_STEP) -
                              moved_growth(work, group, orbit, r0, trial, p, -RELATIVE_STEP);
        work->elasticities[index * count + p] =
            round(-change / slope * ELASTICITY_UNIT) / ELASTICITY_UNIT + 0.0;
    }
    ecoepi_model_free(trial);
    (void)set_values(work, &group->map, work->split.model);
    return return_map_has_failed(&group->map) ? group->map.status : ECOEPI_OK;
}

/* Against the other absent variables too. */
static bool is_stable_without_disease(const struct split *split, struct return_map *map,
                                      const double *point) {
    size_t others[LARGEST_RETURN_MAP];
    size_t count = 0;
    for (size_t k = 0; k < map->face.absent_count; k++) {
        others[count] = k;
        count += split->members[map->face.absent[k]] == UNINFECTED;
    }
    return linearise_return(map, point) && find_multipliers(map) &&
           find_invasions(map, others, count, map->invasions) &&
           (map->multiplier_count == 0 || map->multipliers[0].size < 0) &&
           (count == 0 || map->invasions[0].size < 0);
}

static ecoepi_status add_orbit(struct r0_work *work, struct periodic_group *group,
                               const struct periodic_orbit *orbit, struct arena *arena) {
    struct return_map *map = &group->map;
    const size_t index = work->states.count;
    (void)enter_orbit(map, orbit);
    double *state = plain_point(map, orbit->points, true, arena);
    for (size_t i = 0; state && i < map->n; i++) {
        state[i] = isnan(state[i]) ? map->model->summary.initial[i] : state[i];
    }
    ecoepi_disease_free entry = {.state = state, .isolated = orbit->isolated};
    TRY(periodic_generations(group, orbit->points, &entry, &work->averaged[index],
                             &work->doubts[index], arena));
    TRY(work->outbreaks
            ? outbreak_on_orbit(group, orbit->points, &entry, &work->outbreaks[index], arena)
            : ECOEPI_OK);
    entry.stable = is_stable_without_disease(&work->split, map, orbit->points);
    return PUSH(arena, work->states, entry) ? ECOEPI_OK : OUT_OF_MEMORY(work->error);
}

static ecoepi_status search_orbits(struct r0_work *work, struct periodic_group *group,
                                   const ecoepi_r0_options *options, struct arena *arena) {
    struct return_map *map = &group->map;
    bool *absent = NEW(map->arena, bool, map->n);
    TRY(absent ? ECOEPI_OK : OUT_OF_MEMORY(work->error));
    map->is_excluded = absent;
    for (size_t i = 0; i < map->n; i++) {
        absent[i] = work->split.members[i] != UNINFECTED;
        map->is_carried[i] &= !absent[i];
        map->is_population[i] |= absent[i];
    }
    struct cycle_search search = {.map = map, .multiple = 1, .starts = STARTS, .arena = map->arena};
    (void)set_values(work, map, work->split.model);
    search_cycles(&search);
    work->period = map->period;
    work->doubts = NEW(arena, const char *, search.orbits.count);
    work->averaged = NEW(arena, double, search.orbits.count);
    work->outbreaks = options->outbreaks ? NEW(arena, ecoepi_outbreak, search.orbits.count) : NULL;
    map->arena->failed |= arena->failed;
    TRY(return_map_has_failed(map) ? map->status : ECOEPI_OK);
    for (size_t k = 0; k < search.orbits.count; k++) {
        TRY(add_orbit(work, group, &search.orbits.items[k], arena));
    }
    TRY(allocate_elasticities(work, arena) ? ECOEPI_OK : OUT_OF_MEMORY(work->error));
    for (size_t k = 0; k < search.orbits.count && !options->skip_elasticities; k++) {
        TRY(find_elasticities(work, group, &search.orbits.items[k], k));
    }
    return ECOEPI_OK;
}

ecoepi_status evaluate_orbits(struct r0_work *work, const ecoepi_r0_options *options,
                              struct arena *arena) {
    SCRATCH_ARENA(scratch);
    struct periodic_group group;
    ecoepi_status status =
        periodic_group_create(&group, &work->split, options->period, &scratch, work->error);
    if (status == ECOEPI_OK && group.map.kind == RETURN_BY_FLOW) {
        status = FAIL(work->error, ECOEPI_UNSUPPORTED,
                      "finding R0 is not possible for '%s', whose 'global' events are set off by "
                      "its state; try the invasion rate along an orbit",
                      work->split.model->summary.name);
    }
    if (status == ECOEPI_OK) {
        status = search_orbits(work, &group, options, arena);
    }
    return_map_release(&group.map);
    return status;
}
