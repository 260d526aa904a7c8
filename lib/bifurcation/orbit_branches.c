/* Orbits are searched for at several values of the parameter. One that lies on no known branch
 * starts a new one, and so does each doubling and each invasion. Curves in two parameters are
 * seeded from slices. */
#include "bifurcation/orbit_branches.h"

#include "bifurcation/orbit_curve.h"

enum {
    SEARCHES_OF_A_MAP = 24,
    SEARCHES_OF_A_SEASON = 7,
    SEARCHES_IN_A_SLICE = 3,
    SLICES = 4,
    MOST_BRANCHES = 200
};

/* Each search has this share of the usual random starts. */
enum { HURRY = 4 };

/* Searches and slices stay this far from the ends of a range, where they are often singular. */
static const double SIDESTEP = 0.013;

/* A branch has reached a point when it ends this near it, and a point lies on a curve this near. */
static const double REACHED = 2e-3;
static const double ON_CURVE = 4e-3;
static const double SAME_PERIOD = 0.05;

/* A flow's curves are followed up to this many times the shortest period in their slice, which
 * takes in one doubling. */
static const double LONGEST_PERIOD = 3;

struct orbit_slice {
    struct orbit_curve *curve;
    size_t which;
    double parameters[2];
    struct orbit_findings findings;
    size_t grown; /* the seeds that have had their turn */
    bool warned_of_family;
};

static bool curve_has_failed(const struct orbit_curve *curve) {
    if (curve->family->status == ECOEPI_OK && return_map_has_failed(curve->map)) {
        curve->family->status = curve->map->status;
    }
    return family_has_failed(curve->family);
}

static bool is_alike(const struct orbit_trace *trace, const uint8_t *kinds, size_t multiple,
                     size_t n) {
    bool alike = trace->seed.multiple == multiple && trace->places.count > 0;
    for (size_t i = 0; i < n; i++) {
        alike &= (trace->seed.kinds[i] == ABSENT) == (kinds[i] == ABSENT);
    }
    return alike;
}

static bool passes_through(const struct orbit_slice *slice, const struct orbit_trace *trace,
                           const struct periodic_orbit *orbit) {
    struct return_map *map = slice->curve->map;
    const size_t size = map->n + 3;
    const size_t parameter = map->n + 1 + slice->which;
    for (const double *from = trace->places.items;
         from + size < trace->places.items + trace->places.count; from += size) {
        const double share = (slice->parameters[slice->which] - from[parameter]) /
                             (from[size + parameter] - from[parameter]);
        double point[LARGEST_PLACE];
        if (!(share >= 0 && share <= 1)) {
            continue;
        }
        for (size_t i = 0; i <= map->n; i++) {
            point[i] = from[i] + share * (from[size + i] - from[i]);
        }
        map->multiple = trace->seed.multiple;
        if (enter_face(map, trace->seed.kinds) && shoot(map, point) &&
            is_on_orbit(map, point, orbit)) {
            return true;
        }
    }
    return false;
}

static bool is_traced(const struct orbit_slice *slice, const struct periodic_orbit *orbit) {
    bool traced = !move_orbit_family(slice->curve, slice->parameters);
    slice->curve->map->precision = ACCURATE;
    for (size_t k = 0; k < slice->findings.traces.count && !traced; k++) {
        const struct orbit_trace *trace = &slice->findings.traces.items[k];
        traced = is_alike(trace, orbit->kinds, orbit->multiple, slice->curve->map->n) &&
                 passes_through(slice, trace, orbit);
    }
    return traced;
}

static bool is_reached(const struct orbit_slice *slice, const struct orbit_seed *seed) {
    const size_t n = slice->curve->map->n;
    const double value = seed->place[n + 1 + slice->which];
    bool reached = false;
    for (size_t k = 0; k < slice->findings.traces.count; k++) {
        const struct orbit_trace *trace = &slice->findings.traces.items[k];
        for (size_t end = 0; end < 2 && is_alike(trace, seed->kinds, seed->multiple, n); end++) {
            const double *place = trace->places.items + end * (trace->places.count - n - 3);
            reached |= fabs(place[n + 1 + slice->which] - value) <
                       REACHED * parameter_scale(slice->curve->family, slice->which, value);
        }
    }
    return reached;
}

static void grow_seeds(struct orbit_slice *slice) {
    for (; slice->grown < slice->findings.seeds.count && !curve_has_failed(slice->curve);
         slice->grown++) {
        const struct orbit_seed seed = slice->findings.seeds.items[slice->grown];
        if (seed.is_born && !is_reached(slice, &seed) &&
            slice->findings.traces.count < MOST_BRANCHES) {
            trace_orbits(slice->curve, seed, slice->which, &slice->findings);
        }
    }
}

static void follow_orbit(struct orbit_slice *slice, const struct periodic_orbit *orbit) {
    struct family *family = slice->curve->family;
    const size_t n = family->n;
    struct orbit_seed seed = {.kind = ECOEPI_BRANCH_CYCLES, .multiple = orbit->multiple};
    if (!orbit->isolated || slice->findings.traces.count >= MOST_BRANCHES) {
        if (!slice->warned_of_family) {
            add_warning(family, "%s",
                        failure_at(family, slice->parameters,
                                   orbit->isolated ? "there are too many branches to follow all"
                                                   : "a whole family of orbits is left out"));
        }
        slice->warned_of_family = true;
        return;
    }
    memcpy(seed.kinds, orbit->kinds, n);
    memcpy(seed.place, orbit->points, (n + 1) * sizeof(double));
    memcpy(seed.place + n + 1, slice->parameters, sizeof slice->parameters);
    if (!is_traced(slice, orbit)) {
        trace_orbits(slice->curve, seed, slice->which, &slice->findings);
        grow_seeds(slice);
    }
}

/* Short periods come first, since the longer ones mostly grow out of them. */
static void fill_orbit_slice(struct orbit_slice *slice, size_t searches) {
    struct family *family = slice->curve->family;
    struct return_map *map = slice->curve->map;
    for (size_t k = 0; k < searches && !curve_has_failed(slice->curve); k++) {
        SCRATCH_ARENA(arena);
        struct cycle_search search = {.map = map,
                                      .multiple = size_max(family->options.multiple, 1),
                                      .starts = usual_starts(map) / HURRY,
                                      .seed = k,
                                      .arena = &arena};
        slice->parameters[slice->which] =
            sample_of(family->ranges[slice->which], k, searches, SIDESTEP);
        if (move_orbit_family(slice->curve, slice->parameters)) {
            search_cycles(&search);
        } else {
            add_warning(family, "%s",
                        failure_at(family, slice->parameters, "the model has no period"));
        }
        family->diagram->summary.searches++;
        for (size_t multiple = 1; multiple <= search.multiple; multiple++) {
            for (size_t j = 0; j < search.orbits.count && !curve_has_failed(slice->curve); j++) {
                if (search.orbits.items[j].multiple == multiple) {
                    follow_orbit(slice, &search.orbits.items[j]);
                }
            }
        }
        if (slice->findings.for_diagram) {
            report_progress(family, (double)k / (double)searches);
        }
    }
}

static bool is_on_a_curve(const struct family *family, ecoepi_branch_kind kind,
                          const double *parameters, double period) {
    for (const ecoepi_branch *branch = family->diagram->branches.items;
         branch && branch < family->diagram->branches.items + family->diagram->branches.count;
         branch++) {
        for (size_t k = 0; k + 1 < branch->count && branch->kind == kind; k++) {
            const ecoepi_diagram_point *from = &branch->points[k];
            double step[2];
            double offset[2];
            for (size_t j = 0; j < 2; j++) {
                step[j] = (from[1].parameters[j] - from->parameters[j]) /
                          parameter_scale(family, j, parameters[j]);
                offset[j] = (parameters[j] - from->parameters[j]) /
                            parameter_scale(family, j, parameters[j]);
            }
            const double share =
                fmin(fmax(dot_product(2, offset, step) / dot_product(2, step, step), 0), 1);
            if (hypot(offset[0] - share * step[0], offset[1] - share * step[1]) < ON_CURVE &&
                fabs((isnan(from->period) ? 1 : from->period) / period - 1) < SAME_PERIOD) {
                return true;
            }
        }
    }
    return false;
}

static void follow_curve(struct orbit_curve *curve, struct orbit_seed seed) {
    const double *parameters = seed.place + curve->map->n + 1;
    SCRATCH_ARENA(arena);
    struct orbit_findings findings = {.for_diagram = true, .arena = &arena};
    curve->map->multiple = seed.multiple;
    if (!curve_has_failed(curve) && move_orbit_family(curve, parameters) &&
        !is_on_a_curve(curve->family, seed.kind, parameters, return_time(curve->map, seed.place))) {
        trace_orbits(curve, seed, 0, &findings);
    }
}

/* This and the next tell whether they left out longer orbits. */
static bool seed_from_orbits(struct orbit_curve *curve, size_t which, double other) {
    SCRATCH_ARENA(arena);
    struct orbit_slice slice = {curve, which, {other, other}, .findings = {.arena = &arena}};
    fill_orbit_slice(&slice, SEARCHES_IN_A_SLICE);
    for (size_t k = 0; k < slice.findings.seeds.count; k++) {
        if (!slice.findings.seeds.items[k].is_born) {
            follow_curve(curve, slice.findings.seeds.items[k]);
        }
    }
    return slice.findings.leaves_long_orbits;
}

static void follow_point_of_flow(struct orbit_curve *curve, const ecoepi_bifurcation *point,
                                 size_t which, double other) {
    static const ecoepi_branch_kind kinds[] = {ECOEPI_BRANCH_CYCLE_FOLDS,
                                               ECOEPI_BRANCH_PERIOD_DOUBLINGS, ECOEPI_BRANCH_TORI};
    struct return_map *map = curve->map;

    struct orbit_seed seed = {.kind = kinds[point->kind - ECOEPI_BIFURCATION_CYCLE_FOLD],
                              .multiple = 1};
    double *parameters = seed.place + map->n + 1;
    parameters[which] = point->parameters[0];
    parameters[1 - which] = other;
    map->precision = ACCURATE;
    if (move_orbit_family(curve, parameters) &&
        enter_state(map, point->state, point->period, seed.place)) {
        memcpy(seed.kinds, map->face.kinds, map->n);
        follow_curve(curve, seed);
    }
}

static bool starts_curve(const ecoepi_bifurcation *point) {
    return point->kind >= ECOEPI_BIFURCATION_CYCLE_FOLD && point->kind <= ECOEPI_BIFURCATION_TORUS;
}

/* An autonomous model's slice is a diagram of its own. */
static bool seed_from_flow(struct orbit_curve *curve, size_t which, double other) {
    struct family *family = curve->family;
    const ecoepi_diagram_options options = {.size = sizeof options,
                                            .low = family->low,
                                            .high = family->high,
                                            .cycles = true,
                                            .searches = SEARCHES_OF_A_SEASON};
    ecoepi_diagram *slice = NULL;
    ecoepi_error cause;
    family_move(family, (const double[]){which ? other : family->ranges[0].hi,
                                         which ? family->ranges[1].hi : other});
    const ecoepi_status status = ecoepi_diagram_find(
        family->model, &family->diagram->summary.ranges[which], 1, &options, &slice, &cause);
    if (!return_map_note(curve->map, status, &cause)) {
        add_warning(family, "in the slice at %s = %s, %s; a curve may be missing",
                    family->diagram->summary.ranges[1 - which].name, SHOWN(other), cause.message);
    }
    const ecoepi_bifurcation *points = slice ? slice->summary.bifurcations : NULL;
    const size_t count = slice ? slice->summary.bifurcation_count : 0;
    double shortest = INFINITY;
    bool leaves_some = false;
    for (size_t k = 0; k < count; k++) {
        shortest = starts_curve(&points[k]) ? lesser(shortest, points[k].period) : shortest;
    }
    for (size_t k = 0; k < count; k++) {
        if (starts_curve(&points[k]) && points[k].period < LONGEST_PERIOD * shortest) {
            follow_point_of_flow(curve, &points[k], which, other);
        } else {
            leaves_some |= starts_curve(&points[k]);
        }
    }
    ecoepi_diagram_free(slice);
    return leaves_some;
}

static void fill_plane(struct orbit_curve *curve) {
    struct family *family = curve->family;
    bool leaves_some = false;
    for (size_t k = 0; k < 2 * (size_t)SLICES && !curve_has_failed(curve); k++) {
        const double other = sample_of(family->ranges[1 - k % 2], k / 2, SLICES, SIDESTEP);
        leaves_some |= (curve->map->kind == RETURN_BY_FLOW ? seed_from_flow
                                                           : seed_from_orbits)(curve, k % 2, other);
        report_progress(family, (double)k / (2 * SLICES));
    }
    if (leaves_some) {
        add_warning(family, "the period doubles further, but the curves beyond the second doubling "
                            "are not followed");
    }
}

static void fill_orbit_diagram(struct orbit_curve *curve) {
    struct family *family = curve->family;
    if (family->diagram->summary.range_count == 2) {
        fill_plane(curve);
        return;
    }
    SCRATCH_ARENA(arena);
    struct orbit_slice slice = {curve,
                                0,
                                {family->ranges[0].lo, family->ranges[1].lo},
                                .findings = {.for_diagram = true, .arena = &arena}};
    size_t searches =
        curve->map->kind == RETURN_BY_STEPS ? SEARCHES_OF_A_MAP : SEARCHES_OF_A_SEASON;
    if (family->options.searches > 0) {
        searches = size_max(family->options.searches, 2);
    }
    fill_orbit_slice(&slice, searches);
    family->diagram->summary.widest_gap = (1 + spans_decades(family->ranges[0])) *
                                          interval_width(family->ranges[0]) /
                                          (double)(searches - 1);
}

void find_orbit_diagram(struct family *family) {
    SCRATCH_ARENA(arena);
    struct return_map map = {0};
    struct orbit_curve curve = {
        .family = family, .map = &map, .lu = lu_allocate(&arena, family->n + 3)};
    if (!family_has_failed(family)) {
        family->status = return_map_create(&map, family->diagram->model, family->options.period,
                                           &arena, family->error);
    }
    if (family->status == ECOEPI_OK && map.kind == RETURN_BY_FLOW &&
        map.model->summary.event_count > 0) {
        family->status =
            FAIL(family->error, ECOEPI_UNSUPPORTED,
                 "a bifurcation diagram is not possible for '%s', whose 'global' events are set "
                 "off by its state; list its cycles, or draw an orbit diagram",
                 map.model->summary.name);
    }
    if (family->status == ECOEPI_OK && map.typical) {
        memcpy(family->typical, map.typical, family->n * sizeof *map.typical);
        family->diagram->summary.longest_multiple =
            map.kind == RETURN_BY_FLOW ? 0 : size_max(family->options.multiple, 1);
        fill_orbit_diagram(&curve);
        (void)curve_has_failed(&curve);
    }
    return_map_release(&map);
}
