/* Each orbit is listed once, with its least period, whichever of its points was found. */
#include "orbit/cycle_search.h"

enum { MOST_ORBITS = 2000, MOST_LOOPS = 32 };

/* By precision: points this near are the same. */
static const double SAME_POINT[] = {1e-3, 1e-6, 1e-6};

/* The extremes of a flow's orbit are known less well than its period. */
static const double SAME_RANGE[] = {0.02, 1e-4, 1e-4};

/* A flow's orbit that swings less than this is an equilibrium. */
static const double AT_REST = 1e-4;

/* As a share of the typical size. */
static const double NOTHING = 1e-12;

/* A multiplier whose logarithm is below this is 1. */
static const double NEUTRAL = 1e-5;

/* A point that is this near to repeating needs no rough search. */
static const double SETTLED = 1e-5;

bool enter_orbit(struct return_map *map, const struct periodic_orbit *orbit) {
    map->multiple = orbit->multiple;
    return enter_face(map, orbit->kinds);
}

/* With `or_edge`, the present face may also lack more variables than the orbit does. */
static bool same_face(const struct return_map *map, const struct periodic_orbit *orbit,
                      bool or_edge) {
    bool same = true;
    for (size_t i = 0; i < map->n; i++) {
        same &= map->face.kinds[i] == ABSENT ? or_edge || orbit->kinds[i] == ABSENT
                                             : orbit->kinds[i] != ABSENT;
    }
    return same;
}

/* The other orbit may keep a variable in another form. */
static double distance_to(const struct return_map *map, const double *point,
                          const struct periodic_orbit *orbit, const double *other) {
    double converted[LARGEST_RETURN_MAP];
    for (size_t i = 0; i < map->n; i++) {
        converted[i] = convert_value(orbit->kinds[i], map->face.kinds[i], other[i]);
        if (isnan(converted[i])) {
            return INFINITY;
        }
    }
    return point_distance(map, point, converted);
}

bool is_on_orbit(const struct return_map *map, const double *point,
                 const struct periodic_orbit *orbit) {
    if (map->kind == RETURN_BY_FLOW) {
        const double loops = return_time(map, point) / orbit->period;
        return fabs(loops - round(loops)) < SAME_POINT[map->precision] * loops &&
               distance_to(map, map->low, orbit, orbit->low) +
                       distance_to(map, map->high, orbit, orbit->high) <
                   SAME_RANGE[map->precision] * orbit_swing(map);
    }
    bool near = false;
    for (size_t k = 0; k < orbit->multiple; k++) {
        near |= distance_to(map, point, orbit, orbit->points + k * (map->n + 1)) <
                SAME_POINT[map->precision];
    }
    return near;
}

/* A population is signed only so that an event may empty it. One that is always next to nothing is
 * an effect of rounding. */
static bool leaves_domain(const struct return_map *map) {
    bool leaves = false;
    for (size_t i = 0; i < map->n; i++) {
        leaves |=
            map->face.kinds[i] == LOGARITHMIC && map->high[i] < log(NOTHING * map->typical[i]);
        leaves |=
            map->is_population[i] && map->face.kinds[i] == SIGNED &&
            (map->low[i] < -AT_REST * map->scale[i] || map->high[i] < AT_REST * map->scale[i]);
    }
    return leaves;
}

/* An absent variable that would neither grow nor fall puts the orbit at the edge of a family. */
static bool has_neutral_absent(const struct return_map *map) {
    bool found = false;
    for (size_t k = 0; k < map->face.absent_count; k++) {
        found |= hypot(map->invasions[k].size, map->invasions[k].angle) < NEUTRAL * NEUTRAL;
    }
    return found;
}

/* After a linearisation. One orbit stands for a whole family. */
static bool is_new(const struct cycle_search *search, const double *point, bool isolated) {
    const struct return_map *map = search->map;
    if ((map->kind == RETURN_BY_FLOW && orbit_swing(map) < AT_REST) || leaves_domain(map)) {
        return false;
    }
    for (size_t k = 0; k < search->orbits.count; k++) {
        const struct periodic_orbit *orbit = &search->orbits.items[k];
        const bool same_family = !isolated && !orbit->isolated && orbit->multiple == map->multiple;
        if (same_face(map, orbit, same_family && has_neutral_absent(map)) &&
            (same_family || is_on_orbit(map, point, orbit))) {
            return false;
        }
    }
    return search->orbits.count < MOST_ORBITS;
}

/* False if the period is the least already. */
static bool shorten_period(struct return_map *map, double *point) {
    const bool is_flow = map->kind == RETURN_BY_FLOW;
    const double length = return_time(map, point);
    for (size_t parts = is_flow ? MOST_LOOPS : map->multiple; parts > 1; parts--) {
        if ((is_flow || map->multiple % parts == 0) &&
            go_round(map, point, length / (double)parts, map->work) &&
            point_distance(map, point, map->work) < SAME_POINT[map->precision]) {
            map->multiple /= is_flow ? 1 : parts;
            point[map->n] = log(length / (double)parts);
            return true;
        }
    }
    return false;
}

static bool is_isolated(const struct return_map *map) {
    bool isolated = map->face.own_totals == 0 && !has_neutral_absent(map);
    for (size_t k = 0; k < map->multiplier_count; k++) {
        isolated &= hypot(map->multipliers[k].size, map->multipliers[k].angle) > NEUTRAL;
    }
    return isolated;
}

static void keep_orbit(struct cycle_search *search, const double *point, bool isolated) {
    struct return_map *map = search->map;
    const size_t size = map->n + 1;
    const size_t first = map->face.present > 0 ? map->face.unknowns[0] : 0;
    double *points = NEW(search->arena, double, 2 * map->multiple * size);
    const struct periodic_orbit orbit = {COPY(search->arena, uint8_t, map->face.kinds, map->n),
                                         map->multiple,
                                         NULL,
                                         COPY(search->arena, double, map->low, size),
                                         COPY(search->arena, double, map->high, size),
                                         return_time(map, point),
                                         isolated};
    if (!PUSH(search->arena, search->orbits, orbit) || search->arena->failed) {
        map->arena->failed = true;
        return;
    }
    size_t greatest = 0;
    memcpy(points, point, size * sizeof *points);
    for (size_t k = 1; k < map->multiple; k++) {
        (void)go_round(map, points + (k - 1) * size, map->period, points + k * size);
        greatest = points[k * size + first] > points[greatest * size + first] ? k : greatest;
    }
    memcpy(points + map->multiple * size, points, map->multiple * size * sizeof *points);
    search->orbits.items[search->orbits.count - 1].points = points + greatest * size;
}

static bool is_wanted(const struct cycle_search *search) {
    bool wanted = true;
    for (size_t i = 0; i < search->map->n && search->map->is_excluded; i++) {
        wanted &= !search->map->is_excluded[i] || search->map->face.kinds[i] == ABSENT;
    }
    return wanted;
}

static bool passes_roughly(struct cycle_search *search, double *point) {
    struct return_map *map = search->map;
    if (map->kind == RETURN_BY_STEPS) {
        return true;
    }
    map->precision = ROUGH;
    if (!follow_return(map, point)) {
        return false;
    }
    return (point_distance(map, point, map->image) < SETTLED || shoot(map, point)) &&
           is_new(search, point, true);
}

void try_orbit(struct cycle_search *search, double *point) {
    struct return_map *map = search->map;
    const size_t multiple = map->multiple;
    search->tries++;
    bool found = is_wanted(search) && passes_roughly(search, point);
    map->precision = ACCURATE;
    found = found && shoot(map, point) && is_new(search, point, true);
    if (found && shorten_period(map, point)) {
        found = shoot(map, point);
    }
    if (found && find_multipliers(map) && is_new(search, point, is_isolated(map))) {
        keep_orbit(search, point, is_isolated(map));
    }
    map->multiple = multiple;
}
