/* A branch of orbits ends at the end of a range, where its period halves, where a population leaves
 * it, or where it closes. A bifurcation is where a multiplier crosses the unit circle. */
#include "bifurcation/orbit_curve.h"
#include "numerics/root.h"

enum { MOST_STEPS = 2000, EASY_ITERATIONS = 7 };

static const double FIRST_STEP = 2e-4;
static const double LONGEST_STEP = 0.02;
static const double SHORTEST_STEP = 1e-8;
static const double LEAST_COSINE = 0.985;

/* A multiplier near the circle moves by no more than this in a step, or it might cross twice. */
static const double LONGEST_MOVE = 0.3;
static const double NEAR_THE_CIRCLE = 1;

/* A point is located to this share of the step, or to this logarithm. One that ends further from
 * the circle than the second is a jump. */
static const double LOCATED = 1e-11;
static const double ON_THE_CIRCLE = 1e-4;

/* A population whose peak has fallen by this factor, while the parameters stand still, is gone. */
static const double VANISHED = 1e-4;
static const double STANDSTILL = 1e-4;

/* A peak this many times the typical size has run off to infinity, and so has a period this many
 * times the first. */
static const double UNBOUNDED = 1e8;
static const double LONG_PERIOD = 8;

/* Shooting needs steps this short on an orbit whose multiplier has a logarithm above this. */
static const double CRAWL = 2e-3;
static const double VERY_UNSTABLE = 4;

/* Shooting fails where the two halves of an orbit are this near. */
static const double NEARLY_HALVED = 0.1;

/* A curve of tori ends where its multipliers turn real, at an angle this near to 0 or pi. */
static const double RESONANT = 0.2;

struct orbit_walk {
    struct orbit_curve *curve;
    struct return_map *map;
    struct orbit_findings *findings;
    struct orbit_seed seed;
    struct orbit_sample start, here, next, found;
    double peaks[LARGEST_RETURN_MAP];
    struct branch_points *points;
    struct doubles *places;
    const char *failure;
    bool has_multipliers, ended, closed;
};

static void add_place(const struct orbit_walk *walk, struct doubles *places, const double *place) {
    for (size_t i = 0; i < walk->map->n + 3; i++) {
        (void)PUSH(walk->findings->arena, *places, place[i]);
    }
}

static void keep_sample(struct orbit_walk *walk, const struct orbit_sample *sample) {
    add_place(walk, walk->places, sample->place);
    if (walk->findings->for_diagram) {
        keep_orbit_point(walk->curve, sample, walk->points, walk->findings->arena);
    }
}

static const struct multiplier *multipliers_of(const struct orbit_sample *sample, bool across) {
    return across ? sample->invasions : sample->multipliers;
}

static size_t multiplier_count(const struct orbit_walk *walk, bool across) {
    return across ? walk->map->face.absent_count : walk->map->multiplier_count;
}

static bool locate_crossing(struct orbit_walk *walk, bool across, size_t index) {
    const double before = multipliers_of(&walk->here, across)[index].size;
    const double after = multipliers_of(&walk->next, across)[index].size;
    const double level = before * after < 0 ? 0 : NEUTRAL_SIZE;
    struct root_search search = root_search_begin((struct evaluation){0, before - level},
                                                  (struct evaluation){1, after - level}, LOCATED);
    double size = INFINITY;
    double chord[LARGEST_PLACE];
    for (size_t i = 0; i < walk->map->n + 3; i++) {
        chord[i] = walk->next.place[i] - walk->here.place[i];
    }
    while (root_search_is_open(&search) && fabs(size) > LOCATED) {
        struct orbit_sample trial = walk->here;
        for (size_t i = 0; i < walk->map->n + 3; i++) {
            trial.place[i] += search.trial * chord[i];
        }

        /* Where two branches cross, Newton's method fails close to the point. */
        if (!correct_orbit(walk->curve, &trial, chord)) {
            break;
        }
        const double value = multipliers_of(&trial, across)[index].size - level;
        if (!(fabs(value) < fabs(size)) && fabs(size) < NEUTRAL_SIZE) {
            break;
        }
        walk->found = trial;
        size = value;
        root_search_tell(&search, size);
    }
    return fabs(size) < ON_THE_CIRCLE;
}

static void handle_crossing(struct orbit_walk *walk, bool across, size_t index) {
    const struct orbit_curve *curve = walk->curve;
    const size_t parameter = curve->unknowns[curve->size - 1];
    const struct multiplier before = multipliers_of(&walk->here, across)[index];
    const struct multiplier after = multipliers_of(&walk->next, across)[index];
    const bool turns = (walk->here.tangent[parameter] > 0) != (walk->next.tangent[parameter] > 0);
    const bool lingers =
        fabs(before.size - after.size) < ON_THE_CIRCLE && before.angle == 0 && !turns && !across;
    if (lingers || (before.angle < 0 && after.angle < 0) ||
        (across && before.angle != 0 && after.angle != 0)) {
        return;
    }
    if (!locate_crossing(walk, across, index)) {
        if (walk->findings->for_diagram) {
            add_warning(curve->family, "%s",
                        failure_at(curve->family, walk->next.place + walk->map->n + 1,
                                   "an orbit changes its stability near here, but the point could "
                                   "not be located"));
        }
        return;
    }
    const struct multiplier critical = multipliers_of(&walk->found, across)[index];
    keep_sample(walk, &walk->found);
    if (across && critical.angle == 0) {
        announce_invasion(curve, &walk->found, walk->findings);
    } else if (!across && critical.angle >= 0) {
        announce_multiplier(curve, &walk->found, critical, turns, walk->seed.doublings,
                            walk->findings);
    }
}

static void look_for_crossings(struct orbit_walk *walk, bool across) {
    const size_t before =
        count_outside(multipliers_of(&walk->here, across), multiplier_count(walk, across));
    const size_t after =
        count_outside(multipliers_of(&walk->next, across), multiplier_count(walk, across));
    for (size_t index = size_min(before, after); index < size_max(before, after); index++) {
        handle_crossing(walk, across, index);
    }
}

/* At a kink they jump, however short the step. */
static bool multipliers_keep_close(const struct orbit_walk *walk, double length) {
    bool close = true;
    for (size_t k = 0;
         k < walk->map->multiplier_count && walk->has_multipliers && length > FIRST_STEP / 16;
         k++) {
        const struct multiplier a = walk->here.multipliers[k];
        const struct multiplier b = walk->next.multipliers[k];
        const bool is_near =
            lesser(fabs(a.size), fabs(b.size)) < NEAR_THE_CIRCLE || a.size * b.size < 0;
        close &= !is_near || fabs(exp(a.size) - exp(b.size)) < LONGEST_MOVE;
    }
    return close;
}

/* Lands on the end of a parameter's range if the step would pass it. Returns the iterations. */
static size_t try_orbit_step(struct orbit_walk *walk, double length, bool *landed) {
    struct orbit_curve *curve = walk->curve;
    const size_t first = walk->map->n + 1;
    const double *tangent = walk->here.tangent;
    double normal[LARGEST_PLACE];
    size_t held = 0;
    double end = 0;
    const double unit = sqrt(metric_product(curve, tangent, tangent));
    double reach = length / unit;
    for (size_t i = first; i < first + 2; i++) {
        const double wall = tangent[i] > 0 ? curve->family->ranges[i - first].hi
                                           : curve->family->ranges[i - first].lo;
        if (tangent[i] != 0 && (wall - walk->here.place[i]) / tangent[i] < reach) {
            reach = (wall - walk->here.place[i]) / tangent[i];
            held = i;
            end = wall;
        }
    }
    *landed = held > 0;
    walk->ended = *landed && reach * unit < SHORTEST_STEP;
    for (size_t i = 0; i < first + 2; i++) {
        walk->next.place[i] = *landed && i == held ? end : walk->here.place[i] + reach * tangent[i];
        normal[i] = *landed && i != held ? 0 : tangent[i];
    }
    const size_t iterations = walk->ended ? 0 : correct_orbit(curve, &walk->next, normal);
    bool fits = iterations > 0 && multipliers_keep_close(walk, length) &&
                (!walk->has_multipliers ||
                 metric_product(curve, tangent, walk->next.tangent) > LEAST_COSINE * unit);
    for (size_t i = first; i < first + 2; i++) {
        walk->next.place[i] = *landed && i == held ? end : walk->next.place[i];
        fits &= interval_contains(curve->family->ranges[i - first], walk->next.place[i]);
    }
    return fits ? iterations : 0;
}

static bool halves_period(const struct orbit_walk *walk) {
    const double before = metric_product(walk->curve, walk->here.split, walk->here.split);
    return metric_product(walk->curve, walk->here.split, walk->next.split) < before / 100;
}

static bool has_come_round(const struct orbit_walk *walk) {
    double before[LARGEST_PLACE];
    double after[LARGEST_PLACE];
    for (size_t i = 0; i < walk->map->n + 3; i++) {
        /* A flow's point drifts along its orbit, so its period stands for it. */
        const bool counts = walk->map->kind != RETURN_BY_FLOW || i >= walk->map->n;
        before[i] = counts ? walk->start.place[i] - walk->here.place[i] : 0;
        after[i] = counts ? walk->next.place[i] - walk->start.place[i] : 0;
    }
    const double lengths = sqrt(metric_product(walk->curve, before, before) *
                                metric_product(walk->curve, after, after));
    return !walk->seed.is_born &&
           metric_product(walk->curve, before, after) > LEAST_COSINE * lengths;
}

static bool runs_out(struct orbit_walk *walk) {
    const struct return_map *map = walk->map;
    const double *tangent = walk->next.tangent + map->n + 1;
    const double *metric = walk->curve->metric + map->n + 1;
    const bool stands_still = hypot(tangent[0] / metric[0], tangent[1] / metric[1]) < STANDSTILL;
    bool ends = map->kind == RETURN_BY_FLOW &&
                walk->next.place[map->n] > walk->start.place[map->n] + log(LONG_PERIOD);
    for (size_t k = 0; k < map->face.present; k++) {
        const size_t i = map->face.unknowns[k];
        const double peak =
            greater(plain_entry(map, walk->next.high, i), -plain_entry(map, walk->next.low, i));
        walk->peaks[i] = greater(walk->peaks[i], peak);
        ends |=
            map->face.kinds[i] == LOGARITHMIC && stands_still && peak < VANISHED * walk->peaks[i];
        ends |= stands_still && peak > UNBOUNDED * map->typical[i];
    }
    return ends;
}

static void take_orbit_step(struct orbit_walk *walk) {
    for (size_t across = 0;
         across < 2 && walk->has_multipliers && walk->curve->kind == ECOEPI_BRANCH_CYCLES;
         across++) {
        look_for_crossings(walk, across);
    }
    keep_sample(walk, &walk->next);
    walk->closed = has_come_round(walk);
    walk->ended = walk->closed || runs_out(walk);
    walk->here = walk->next;
    walk->has_multipliers = true;
}

/* Some branches end by themselves: at a singular edge of a range, in a resonance, or where the
 * orbit shrinks to a point or to half its period. */
static void stop_walk(struct orbit_walk *walk, const char *reason) {
    struct family *family = walk->curve->family;
    const double *parameters = walk->here.place + walk->map->n + 1;
    const struct multiplier *pair =
        nearest_pair(walk->here.multipliers, walk->map->multiplier_count);
    bool natural = walk->curve->kind == ECOEPI_BRANCH_TORI && pair &&
                   lesser(pair->angle, PI - pair->angle) < RESONANT;
    const double split = sqrt(metric_product(walk->curve, walk->here.split, walk->here.split));
    natural |= !walk->seed.is_born && split > 0 && split < NEARLY_HALVED;
    for (size_t k = walk->map->face.size; k < walk->curve->size; k++) {
        const size_t which = walk->curve->unknowns[k] - walk->map->n - 1;
        natural |= lesser(parameters[which] - family->ranges[which].lo,
                          family->ranges[which].hi - parameters[which]) <
                   STANDSTILL * interval_width(family->ranges[which]);
    }
    if (!natural) {
        walk->failure = failure_at(family, parameters, reason);
    }
}

static void leave_if_too_unstable(struct orbit_walk *walk, double length) {
    struct family *family = walk->curve->family;
    if (length < CRAWL && walk->map->multiplier_count > 0 &&
        walk->here.multipliers[0].size > VERY_UNSTABLE && walk->map->kind != RETURN_BY_STEPS) {
        walk->ended = true;
        add_warning(family, "%s",
                    failure_at(family, walk->here.place + walk->map->n + 1,
                               "an orbit is too unstable to be followed further"));
    }
}

static void walk_orbits_one_way(struct orbit_walk *walk) {
    double length = walk->seed.is_born ? FIRST_STEP : LONGEST_STEP / 4;
    walk->ended = false;
    for (size_t step = 0;
         !walk->ended && !return_map_has_failed(walk->map) && !walk->findings->arena->failed;
         step++) {
        bool landed = false;
        if (length < SHORTEST_STEP || step == MOST_STEPS) {
            stop_walk(walk, step == MOST_STEPS
                                ? "it has too many steps"
                                : "Newton's method fails however short the step; the orbit may "
                                  "meet a threshold there, or be too unstable");
            return;
        }
        measure_place(walk->curve, walk->here.place);
        const size_t iterations = try_orbit_step(walk, length, &landed);
        if (iterations == 0 || halves_period(walk)) {
            walk->ended |= iterations > 0 && length < 4 * FIRST_STEP;
            length /= 2;
            leave_if_too_unstable(walk, length);
            continue;
        }
        take_orbit_step(walk);
        walk->ended |= landed;
        length = iterations <= EASY_ITERATIONS ? lesser(1.6 * length, LONGEST_STEP) : length;
    }
}

/* The first plane holds the last parameter still; the second is one that the branch is unlikely to
 * lie in. */
static bool find_orbit_start(struct orbit_walk *walk) {
    struct orbit_curve *curve = walk->curve;
    double normal[LARGEST_PLACE];
    measure_place(curve, walk->seed.place);
    memcpy(walk->start.tangent, walk->seed.tangent, sizeof normal);
    for (size_t attempt = 0; attempt < 2; attempt++) {
        memcpy(walk->start.place, walk->seed.place, sizeof normal);
        for (size_t i = 0; i < walk->map->n + 3; i++) {
            normal[i] = curve->metric[i] *
                        (attempt ? 1 / (1.7 + (double)i) : i == curve->unknowns[curve->size - 1]);
        }
        if (walk->seed.is_born || correct_orbit(curve, &walk->start, normal)) {
            return true;
        }
    }
    return false;
}

static void keep_trace(struct orbit_walk *walk, const struct doubles places[2]) {
    const size_t size = walk->map->n + 3;
    struct orbit_trace trace = {walk->seed, {0}};
    for (size_t k = places[0].count; k >= size && places[0].items; k -= size) {
        add_place(walk, &trace.places, places[0].items + k - size);
    }
    for (size_t k = 0; k + size <= places[1].count && places[1].items; k += size) {
        add_place(walk, &trace.places, places[1].items + k);
    }
    (void)PUSH(walk->findings->arena, walk->findings->traces, trace);
}

static void walk_both_ways(struct orbit_walk *walk) {
    struct family *family = walk->curve->family;
    struct branch_points points[2] = {{0}, {0}};
    struct doubles places[2] = {{0}, {0}};
    for (size_t side = 2; side-- > walk->seed.is_born && !walk->closed;) {
        walk->points = &points[side];
        walk->places = &places[side];
        walk->here = walk->start;
        walk->has_multipliers = !walk->seed.is_born;
        for (size_t i = 0; i < walk->map->n + 3 && side == 0; i++) {
            walk->here.tangent[i] = -walk->here.tangent[i];
        }
        if (side == 1 && !walk->seed.is_born) {
            keep_sample(walk, &walk->start);
        }
        walk_orbits_one_way(walk);
    }
    keep_trace(walk, places);
    const bool are_fixed_points =
        walk->seed.kind == ECOEPI_BRANCH_CYCLES && is_fixed_point(walk->map);
    if (walk->findings->for_diagram) {
        add_branch(family, join_walks(are_fixed_points ? ECOEPI_BRANCH_EQUILIBRIA : walk->seed.kind,
                                      points, walk->failure, &family->diagram->arena));
    } else if (walk->failure) {
        add_warning(family, "a slice ends %s; a curve beyond it may be missing", walk->failure);
    }
}

void trace_orbits(struct orbit_curve *curve, struct orbit_seed seed, size_t which,
                  struct orbit_findings *findings) {
    SCRATCH_ARENA(arena);
    struct orbit_walk *walk = NEW(&arena, struct orbit_walk, 1);
    curve->map->multiple = seed.multiple;
    curve->map->arena->failed |= arena.failed;
    if (!walk || !move_orbit_family(curve, seed.place + curve->map->n + 1) ||
        !enter_face(curve->map, seed.kinds)) {
        return;
    }
    walk->curve = curve;
    walk->map = curve->map;
    walk->findings = findings;
    walk->seed = seed;
    orbit_curve_begin(curve, seed.kind, which);
    if (find_orbit_start(walk)) {
        walk_both_ways(walk);
    } else if (!return_map_has_failed(curve->map)) {
        add_warning(curve->family, "%s",
                    failure_at(curve->family, seed.place + curve->map->n + 1,
                               "a branch could not be started"));
    }
    curve->map->arena->failed |= findings->arena->failed;
}
