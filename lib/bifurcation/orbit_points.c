/* The points of a branch of orbits as the diagram shows them, and what is born at the special ones.
 */
#include "bifurcation/hopf.h"
#include "bifurcation/orbit_curve.h"
#include "numerics/eigenvector.h"
#include "orbit/cycles.h"

enum { MOST_DOUBLINGS = 3, DOUBLINGS_IN_A_SLICE = 1 };

/* An invader comes in at this share of its typical size. */
static const double FIRST_SHARE = 1e-5;

/* An entry of an eigenvector below this is zero. */
static const double NEGLIGIBLE = 1e-9;

size_t count_outside(const struct multiplier *multipliers, size_t count) {
    size_t outside = 0;
    for (size_t k = 0; k < count; k++) {
        outside += multipliers[k].size > NEUTRAL_SIZE;
    }
    return outside;
}

void keep_orbit_point(const struct orbit_curve *curve, const struct orbit_sample *sample,
                      struct branch_points *points, struct arena *arena) {
    const struct return_map *map = curve->map;
    struct arena *kept = &curve->family->diagram->arena;
    const double *parameters = sample->place + map->n + 1;
    ecoepi_complex *values = NEW(kept, ecoepi_complex, map->multiplier_count);
    for (size_t k = 0; values && k < map->multiplier_count; k++) {
        values[k] = multiplier_value(sample->multipliers[k]);
    }
    (void)move_orbit_family(curve, parameters);
    const ecoepi_diagram_point point = {
        {parameters[0], parameters[curve->family->diagram->summary.range_count - 1]},
        plain_point(map, sample->low, false, kept),
        plain_point(map, sample->high, false, kept),
        is_fixed_point(map) ? NAN : return_time(map, sample->place),
        count_outside(sample->multipliers, map->multiplier_count) +
            count_outside(sample->invasions, map->face.absent_count),
        map->multiplier_count,
        values};
    (void)(!kept->failed && PUSH(arena, *points, point));
}

static struct orbit_seed seed_at(const struct return_map *map, const struct orbit_sample *sample,
                                 ecoepi_branch_kind kind) {
    struct orbit_seed seed = {.kind = kind, .multiple = map->multiple};
    memcpy(seed.kinds, map->face.kinds, map->n);
    memcpy(seed.place, sample->place, sizeof seed.place);
    return seed;
}

/* In the turn where the first variable is greatest, whichever the branch was followed in. */
static void list_point(const struct orbit_curve *curve, const struct orbit_sample *sample,
                       ecoepi_bifurcation_kind kind, double coefficient) {
    struct return_map *map = curve->map;
    const double *parameters = sample->place + map->n + 1;
    double point[LARGEST_PLACE];
    double greatest[LARGEST_PLACE];
    SCRATCH_ARENA(scratch);
    memcpy(point, sample->place, sizeof point);
    memcpy(greatest, point, sizeof point);
    for (size_t k = 1; k < map->multiple && go_round(map, point, map->period, point); k++) {
        if (point[map->face.unknowns[0]] > greatest[map->face.unknowns[0]]) {
            memcpy(greatest, point, sizeof point);
        }
    }
    const bool is_at_rest = is_fixed_point(map) && (kind == ECOEPI_BIFURCATION_FOLD ||
                                                    kind == ECOEPI_BIFURCATION_BRANCH_POINT);
    const double *state = plain_point(map, greatest, true, &scratch);
    curve->family->arena->failed |= scratch.failed;
    if (state) {
        add_bifurcation(curve->family,
                        (ecoepi_bifurcation){kind,
                                             {parameters[0], parameters[0]},
                                             state,
                                             is_at_rest ? NAN : return_time(map, point),
                                             coefficient});
    }
}

/* Of the monodromy matrix within the face or across it. Its entry of the largest size is 1. */
static bool find_direction_of(const struct orbit_curve *curve, const double *place, bool across,
                              double value, double *direction) {
    struct return_map *map = curve->map;
    const size_t d = across ? map->face.absent_count : map->face.present;
    SCRATCH_ARENA(scratch);
    struct lu lu = lu_allocate(&scratch, 2 * d);
    double *monodromy = NEW(&scratch, double, d *d);
    double *vector = NEW(&scratch, double, 2 * d);
    curve->family->arena->failed |= scratch.failed;
    if (scratch.failed || !linearise_return(map, place) || (across && !linearise_across(map))) {
        return false;
    }
    multiply_legs(map, across, monodromy);
    const bool found = inverse_iteration(&lu, monodromy, (ecoepi_complex){value, 0}, NULL, vector);
    size_t largest = 0;
    for (size_t k = 0; k < d; k++) {
        largest = fabs(vector[k]) > fabs(vector[largest]) ? k : largest;
    }
    for (size_t k = 0; k < d; k++) {
        direction[k] = vector[k] / vector[largest];
    }
    return found;
}

static void seed_doubled(const struct orbit_curve *curve, const struct orbit_sample *sample,
                         size_t doublings, struct orbit_findings *findings) {
    const struct return_map *map = curve->map;
    struct orbit_seed seed = seed_at(map, sample, ECOEPI_BRANCH_CYCLES);
    double direction[LARGEST_RETURN_MAP] = {0};
    if (doublings >= (findings->for_diagram ? MOST_DOUBLINGS : DOUBLINGS_IN_A_SLICE) ||
        !find_direction_of(curve, sample->place, false, -1, direction)) {
        if (findings->for_diagram) {
            add_warning(curve->family, "%s",
                        failure_at(curve->family, sample->place + map->n + 1,
                                   "the doubled branch is not followed, nor any later doubling"));
        } else {
            findings->leaves_long_orbits = true;
        }
        return;
    }
    for (size_t k = 0; k < map->face.present; k++) {
        seed.tangent[map->face.unknowns[k]] = direction[k] * map->scale[map->face.unknowns[k]];
    }
    seed.multiple *= 2;
    seed.doublings = doublings + 1;
    seed.is_born = true;
    (void)PUSH(findings->arena, findings->seeds, seed);
}

void announce_multiplier(const struct orbit_curve *curve, const struct orbit_sample *sample,
                         struct multiplier multiplier, bool turns, size_t doublings,
                         struct orbit_findings *findings) {
    struct return_map *map = curve->map;
    const bool is_map = map->kind == RETURN_BY_STEPS;
    ecoepi_bifurcation_kind kind = ECOEPI_BIFURCATION_BRANCH_POINT;
    ecoepi_branch_kind curve_kind = ECOEPI_BRANCH_CYCLES;
    double coefficient = NAN;
    (void)move_orbit_family(curve, sample->place + map->n + 1);
    if (multiplier.angle == PI) {
        kind = ECOEPI_BIFURCATION_PERIOD_DOUBLING;
        curve_kind = ECOEPI_BRANCH_PERIOD_DOUBLINGS;
        seed_doubled(curve, sample, doublings, findings);
    } else if (multiplier.angle > 0) {
        double error = NAN;
        kind = ECOEPI_BIFURCATION_TORUS;
        curve_kind = ECOEPI_BRANCH_TORI;
        coefficient = findings->for_diagram ? torus_coefficient(curve->family, map, sample->place,
                                                                multiplier.angle, &error)
                                            : NAN;
        coefficient = fabs(coefficient) > 2 * error ? coefficient : NAN;
    } else if (turns) {
        kind = is_map ? ECOEPI_BIFURCATION_FOLD : ECOEPI_BIFURCATION_CYCLE_FOLD;
        curve_kind = is_map ? ECOEPI_BRANCH_FOLDS : ECOEPI_BRANCH_CYCLE_FOLDS;
    }
    if (curve_kind != ECOEPI_BRANCH_CYCLES) {
        (void)PUSH(findings->arena, findings->seeds, seed_at(map, sample, curve_kind));
    }
    if (findings->for_diagram) {
        list_point(curve, sample, kind, coefficient);
    }
}

/* Only a direction in which no population is negative leads anywhere. */
void announce_invasion(const struct orbit_curve *curve, const struct orbit_sample *sample,
                       struct orbit_findings *findings) {
    const struct return_map *map = curve->map;
    struct orbit_seed seed = seed_at(map, sample, ECOEPI_BRANCH_CYCLES);
    double direction[LARGEST_RETURN_MAP] = {0};
    double largest = 0;
    if (!move_orbit_family(curve, sample->place + map->n + 1) ||
        !find_direction_of(curve, sample->place, true, 1, direction)) {
        return;
    }
    for (size_t k = 0; k < map->face.absent_count; k++) {
        if (direction[k] < -sqrt(NEGLIGIBLE)) {
            return;
        }
        largest = greater(largest, direction[k] / map->typical[map->face.absent[k]]);
    }
    for (size_t k = 0; k < map->face.absent_count; k++) {
        const size_t i = map->face.absent[k];
        if (direction[k] > NEGLIGIBLE) {
            seed.kinds[i] = LOGARITHMIC;
            seed.place[i] = log(FIRST_SHARE * direction[k] / largest);
            seed.tangent[i] = 1;
        }
    }
    seed.is_born = true;
    (void)PUSH(findings->arena, findings->seeds, seed);
    (void)PUSH(findings->arena, findings->seeds, seed_at(map, sample, ECOEPI_BRANCH_BRANCH_POINTS));
    if (findings->for_diagram) {
        list_point(curve, sample, ECOEPI_BIFURCATION_BRANCH_POINT, NAN);
    }
}
