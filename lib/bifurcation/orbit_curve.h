/* Pseudo-arclength continuation of a return map's fixed points, or of those on which one more
 * condition holds. A place is a point of the map, and then both parameters. */
#ifndef BIFURCATION_ORBIT_CURVE_H
#define BIFURCATION_ORBIT_CURVE_H

#include "bifurcation/family.h"
#include "orbit/cycle_search.h"

enum { LARGEST_PLACE = LARGEST_RETURN_MAP + 3 };

struct orbit_sample {
    double place[LARGEST_PLACE], tangent[LARGEST_PLACE];
    double low[LARGEST_PLACE], high[LARGEST_PLACE];
    double
        split[LARGEST_PLACE]; /* half way round, less the point; zero if the period cannot halve */
    struct multiplier multipliers[LARGEST_RETURN_MAP], invasions[LARGEST_RETURN_MAP];
};

struct orbit_curve {
    struct family *family;
    struct return_map *map;
    ecoepi_branch_kind kind; /* ECOEPI_BRANCH_CYCLES if there is no condition */
    size_t unknowns[LARGEST_PLACE], size;
    double metric[LARGEST_PLACE]; /* the change in each that is a step of 1 */
    double units[LARGEST_PLACE];  /* of the matrix's columns */
    struct lu lu;
};

static inline bool is_fixed_point(const struct return_map *map) {
    return map->kind == RETURN_BY_STEPS && map->period * (double)map->multiple == 1;
}

/* orbit_curve.c */

/* For the map's present face. Without a condition, only the parameter `which` moves. */
void orbit_curve_begin(struct orbit_curve *curve, ecoepi_branch_kind kind, size_t which);
bool move_orbit_family(const struct orbit_curve *curve, const double *parameters);
void measure_place(struct orbit_curve *curve, const double *place);
double metric_product(const struct orbit_curve *curve, const double *a, const double *b);

/* Newton's method in the plane normal to `normal`. It fills the whole sample, with the tangent on
 * the same side, and returns the number of iterations, or 0 if it fails. */
size_t correct_orbit(struct orbit_curve *curve, struct orbit_sample *sample, const double *normal);

/* The complex multiplier nearest to the circle, or NULL. */
const struct multiplier *nearest_pair(const struct multiplier *multipliers, size_t count);

/* orbit_walk.c */

/* Where a walk starts. One that is born there has a tangent, and goes that way alone. */
struct orbit_seed {
    ecoepi_branch_kind kind;
    uint8_t kinds[LARGEST_RETURN_MAP];
    size_t multiple, doublings;
    bool is_born;
    double place[LARGEST_PLACE], tangent[LARGEST_PLACE];
};

struct orbit_trace {
    struct orbit_seed seed;
    struct doubles places; /* in order along the branch */
};

struct orbit_findings {
    bool for_diagram; /* else the branches only serve to find seeds */
    bool leaves_long_orbits;
    LIST(struct orbit_seed) seeds;
    LIST(struct orbit_trace) traces;
    struct arena *arena;
};

void trace_orbits(struct orbit_curve *curve, struct orbit_seed seed, size_t which,
                  struct orbit_findings *findings);

/* orbit_points.c */

/* A multiplier counts as outside the circle if its logarithm is above this. */
#define NEUTRAL_SIZE 1e-6

size_t count_outside(const struct multiplier *multipliers, size_t count);

/* Adds a sample to a branch of the diagram. */
void keep_orbit_point(const struct orbit_curve *curve, const struct orbit_sample *sample,
                      struct branch_points *points, struct arena *arena);

/* For a sample, just corrected, at which this multiplier is on the circle: lists the point, and
 * leaves seeds for its curve and for the branch that is born there. */
void announce_multiplier(const struct orbit_curve *curve, const struct orbit_sample *sample,
                         struct multiplier multiplier, bool turns, size_t doublings,
                         struct orbit_findings *findings);
void announce_invasion(const struct orbit_curve *curve, const struct orbit_sample *sample,
                       struct orbit_findings *findings);

#endif
