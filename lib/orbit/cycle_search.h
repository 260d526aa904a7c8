/* A search for periodic orbits, by Newton's method from where runs nearly repeat. */
#ifndef ORBIT_CYCLE_SEARCH_H
#define ORBIT_CYCLE_SEARCH_H

#include "orbit/return_map.h"

struct periodic_orbit {
    const uint8_t *kinds;
    size_t multiple;      /* of turns; 1 for a flow */
    const double *points; /* one after each turn, the first with the greatest first variable */
    const double *low, *high;
    double period;
    bool isolated;
};

struct cycle_search {
    struct return_map *map;
    size_t multiple; /* periods that divide this are wanted; of a flow, up to this many loops */
    size_t starts;   /* random ones around the anchors, and as many around the orbits */
    uint64_t seed, draws;

    LIST(struct periodic_orbit) orbits;
    bool is_thorough; /* otherwise it stops once it has taken long */
    bool was_cut_short;
    size_t tries; /* of Newton's method */
    ecoepi_progress progress;
    void *user;
    struct arena *arena;
};

/* cycle_list.c */

/* Shoots from a point of the present face and multiple, which is overwritten. A new orbit joins the
 * list. Failure shows in the map. */
void try_orbit(struct cycle_search *search, double *point);

/* For a point of the present face, after a linearisation. */
bool is_on_orbit(const struct return_map *map, const double *point,
                 const struct periodic_orbit *orbit);

/* Makes it the map's present orbit, ready to be followed or linearised at its first point. */
bool enter_orbit(struct return_map *map, const struct periodic_orbit *orbit);

/* cycle_search.c */

/* Orbits that are in the list already are not found again. */
void search_cycles(struct cycle_search *search);

/* Random starts for a search that is not hurried. */
size_t usual_starts(const struct return_map *map);

#endif
