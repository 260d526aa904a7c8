/* Collocation cannot start with an invader at zero, since it keeps logarithms. Shooting takes the
 * first step. */
#include "bifurcation/orbit_branches.h"
#include "bifurcation/orbit_curve.h"

/* The invader is made this many times as common as its seed, so that the parameter is seen to move.
 */
static const double RAISED = 100;

/* At the point, an invader's multiplier has a logarithm below this. */
static const double CRITICAL = 1e-3;

static bool step_inward(struct orbit_curve *curve, const ecoepi_bifurcation *point,
                        struct orbit_sample *sample) {
    struct return_map *map = curve->map;
    struct orbit_findings findings = {.arena = map->arena};
    bool is_critical = false;
    memcpy(sample->place + map->n + 1, point->parameters, sizeof point->parameters);
    if (!move_orbit_family(curve, point->parameters) ||
        !enter_state(map, point->state, point->period, sample->place) ||
        !shoot(map, sample->place) || !find_multipliers(map)) {
        return false;
    }
    for (size_t k = 0; k < map->face.absent_count; k++) {
        is_critical |= fabs(map->invasions[k].size) < CRITICAL;
    }
    if (is_critical) {
        announce_invasion(curve, sample, &findings);
    }
    const struct orbit_seed *seed = findings.seeds.items;
    if (!seed || !enter_face(map, seed->kinds)) {
        return false;
    }
    for (size_t i = 0; i < map->n + 3; i++) {
        sample->place[i] = seed->place[i] + log(RAISED) * seed->tangent[i];
    }
    orbit_curve_begin(curve, ECOEPI_BRANCH_CYCLES, 0);
    measure_place(curve, sample->place);
    return correct_orbit(curve, sample, seed->tangent) > 0;
}

bool find_invaded_cycle(struct family *family, const ecoepi_bifurcation *point,
                        struct cycle_start *start) {
    SCRATCH_ARENA(arena);
    struct return_map map = {0};
    struct orbit_curve curve = {
        .family = family, .map = &map, .lu = lu_allocate(&arena, family->n + 3)};
    struct orbit_sample sample = {0};
    ecoepi_error cause;
    const ecoepi_status status = return_map_create(&map, family->diagram->model, 0, &arena, &cause);
    const bool found = status == ECOEPI_OK && step_inward(&curve, point, &sample);
    if (status == ECOEPI_NO_MEMORY || return_map_has_failed(&map)) {
        family->status = FAIL(family->error, cause.status, "%s", cause.message);
    } else if (found) {
        start->parameter = sample.place[map.n + 1];
        start->period = return_time(&map, sample.place);
        for (size_t i = 0; i < map.n; i++) {
            start->state[i] = plain_entry(&map, sample.place, i);
        }
    } else {
        add_warning(
            family, "%s",
            failure_at(family, point->parameters,
                       "another branch of cycles crosses, which is not followed from there"));
    }
    return_map_release(&map);
    return found && !family_has_failed(family) &&
           interval_contains(family->ranges[0], start->parameter);
}
