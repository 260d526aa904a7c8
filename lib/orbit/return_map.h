/* The map that takes a state once round: through steps of a map, through periods of a season or of
 * pulses, or along an autonomous flow. Its fixed points are periodic orbits.
 *
 * A *point* holds each variable, a population as its logarithm, and then the logarithm of the
 * period, which is an unknown for an autonomous flow alone.
 *
 * A run that fails only makes a call return false. A failure of memory or of a callback also stays
 * in `status`. */
#ifndef ORBIT_RETURN_MAP_H
#define ORBIT_RETURN_MAP_H

#include "model/model.h"
#include "orbit/multipliers.h"

enum return_kind { RETURN_BY_STEPS, RETURN_BY_SEASON, RETURN_BY_FLOW };

/* Rough runs serve to search. A fine linearisation resolves the smallest multipliers too. */
enum precision { ROUGH, ACCURATE, FINE };

/* The coordinate of a timer, or of a counter that nothing depends on. It takes no part. */
enum { CARRIED = ABSENT + 1 };

enum { LARGEST_RETURN_MAP = 60 };

/* The variables that are present, and the totals that they keep. */
struct face {
    uint8_t *kinds;
    size_t *unknowns, size; /* the present variables, and for a flow the period */
    size_t present, *absent, absent_count;
    size_t total_count, *pivots; /* the unknown whose equation each total replaces */
    double *weights, *totals;
    size_t own_totals; /* those that hold in this face alone, so that its orbits form a family */
};

struct doubles {
    double *items;
    size_t count, capacity;
};

/* An orbit is cut into legs. Each has a matrix for the present variables, and one for the absent.
 */
struct legs {
    size_t count;
    size_t least; /* enough for the absent variables to stay rare through each */
    double end;
    struct doubles starts; /* per leg: the time, the parameters, the point, and its velocity */
    struct doubles within, across, reduced;
};

struct return_map {
    ecoepi_model *model; /* its own; call return_map_rebind after a change */
    size_t n;
    enum return_kind kind;
    double given_period, period; /* of one turn; NaN for a flow */
    double timer_phase;
    size_t multiple; /* the turns that make one return */
    enum precision precision;
    bool *is_carried, *is_population, *is_timer; /* the last per value of the model */
    const bool *is_excluded; /* per variable, or NULL: only orbits without these are of interest */
    double *typical;
    struct face face;

    ecoepi_solver *runs[2];           /* a rough one and an accurate one */
    struct evaluator updates, slopes; /* of a map */
    double *inputs;
    size_t steps; /* of all the runs so far */

    /* Of the last linearisation. */
    struct legs legs;
    double *scale; /* of each entry of a point */
    double *image, *velocity;
    double *low, *high;        /* in the point's coordinates */
    double *crest;             /* the point at which the first present variable is greatest */
    double *residual, *matrix; /* of Newton's method, in the scaled unknowns */
    struct multiplier *multipliers, *invasions; /* within the face, and across it */
    size_t multiplier_count;

    double *work;
    struct arena *arena;
    ecoepi_status status;
    ecoepi_error *error;
};

/* How a point holds a variable: as its logarithm, or as it is. */
static inline enum coordinate entry_coordinate(const struct return_map *map, size_t i) {
    return map->face.kinds[i] == LOGARITHMIC ? LOGARITHMIC : SIGNED;
}

static inline double plain_entry(const struct return_map *map, const double *point, size_t i) {
    return map->face.kinds[i] == LOGARITHMIC ? exp(point[i]) : point[i];
}

static inline double return_time(const struct return_map *map, const double *point) {
    return map->kind == RETURN_BY_FLOW ? exp(point[map->n]) : map->period * (double)map->multiple;
}

/* return_map.c */

/* `period` may be 0 if the text tells it. Release the map after a failure too. */
ecoepi_status return_map_create(struct return_map *map, const ecoepi_model *model, double period,
                                struct arena *arena, ecoepi_error *error);
void return_map_release(struct return_map *map);

/* False if there is no period at these parameters. */
bool return_map_rebind(struct return_map *map);
bool return_map_has_failed(struct return_map *map);

/* True for ECOEPI_OK. A status that must end the call is kept. */
bool return_map_note(struct return_map *map, ecoepi_status status, const ecoepi_error *cause);

/* Starts the run of the present precision. `parameters` may be NULL for those of the start. */
ecoepi_solver *launch(struct return_map *map, double t, const double *parameters,
                      const double *point);

/* The same at the model's start. `*end` is when a return after this long is complete. */
ecoepi_solver *launch_turn(struct return_map *map, const double *point, double length, double *end);

/* Reads the run's state. False if the run has failed or left the face. */
bool read_point(struct return_map *map, const ecoepi_solver *run, double *point);

/* Replaces a map's point by the next. */
bool step_point(struct return_map *map, double t, double *point);

/* The image after this time, which for a map or a season is a whole number of turns. */
bool go_round(struct return_map *map, const double *point, double length, double *image);

/* faces.c */

/* False if the model's totals cannot be met there. */
bool enter_face(struct return_map *map, const uint8_t *kinds);

/* Takes a plain state once round, enters the face that it stays in, and writes it as a point. For a
 * flow, `length` is the time. */
bool enter_state(struct return_map *map, const double *state, double length, double *point);

/* legs.c */

struct leg {
    double *time, *parameters, *point, *velocity;
};

struct leg leg_at(const struct return_map *map, size_t index);

/* Takes a point from the start of a leg to its end. */
bool run_leg(struct return_map *map, size_t index, double *point);

/* A map's Jacobian at the start of a leg, in plain values. It lasts until the next call. */
const double *slopes_of_step(struct return_map *map, size_t index);

/* The plain change that a scaled step of 1 makes. */
double plain_unit(const struct return_map *map, const double *point, size_t i);

/* The first cuts the orbit into legs and finds its extremes. The second also fills the legs'
 * matrices within the face, and Newton's system. */
bool follow_return(struct return_map *map, const double *point);
bool linearise_return(struct return_map *map, const double *point);
bool find_return_residual(struct return_map *map, const double *point, double *residual);

/* The product of the legs' matrices within the face, or else across it. */
void multiply_legs(struct return_map *map, bool across, double *product);

/* stability.c */

/* Of the last linearisation. Those of totals, and a flow's trivial one, are left out. */
bool find_multipliers(struct return_map *map);

/* Fills the legs' matrices across the face. Following the return is enough for this. It may cut the
 * legs anew, which spoils those within. */
bool linearise_across(struct return_map *map);

/* After that, the multipliers of a group of the absent, given by their places; of all if it is
 * NULL. */
bool find_invasions(struct return_map *map, const size_t *group, size_t count,
                    struct multiplier *multipliers);

/* shooting.c */

/* Newton's method at the present precision. It ends with a linearisation. */
bool shoot(struct return_map *map, double *point);

/* The largest scaled difference in a present variable. */
double point_distance(const struct return_map *map, const double *a, const double *b);

/* The largest scaled range of a present variable, in the last linearisation. */
double orbit_swing(const struct return_map *map);

#endif
