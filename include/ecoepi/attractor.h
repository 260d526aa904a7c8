/* Where a run ends up, and maps of that over parameters or starts. See docs/attractors.md. */
#ifndef ECOEPI_ATTRACTOR_H
#define ECOEPI_ATTRACTOR_H

#include <ecoepi/model.h>
#include <ecoepi/range.h>
#include <ecoepi/table.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ecoepi_attractor ecoepi_attractor;

typedef enum ecoepi_attractor_kind {
    ECOEPI_ATTRACTOR_UNDECIDED = 0,
    ECOEPI_ATTRACTOR_EQUILIBRIUM = 1,
    ECOEPI_ATTRACTOR_CYCLE = 2,
    ECOEPI_ATTRACTOR_TORUS = 3,
    ECOEPI_ATTRACTOR_CHAOS = 4,
    ECOEPI_ATTRACTOR_UNBOUNDED = 5
} ecoepi_attractor_kind;

/* "undecided", "equilibrium" and so on. */
const char *ecoepi_attractor_name(ecoepi_attractor_kind kind);

typedef struct ecoepi_attractor_options {
    size_t size;
    double duration; /* the longest to run; by default as long as the verdict needs */
    size_t budget;   /* of steps; by default eight million */
    ecoepi_progress progress;
    void *user;
} ecoepi_attractor_options;

typedef struct ecoepi_attractor_summary {
    const ecoepi_model *model;
    ecoepi_attractor_kind kind;
    const bool *survivors;    /* per variable; all false if the kind is undecided or unbounded */
    const double *state;      /* the last one, with zero for a variable that is dying out */
    const double *low, *high; /* the range of each variable on the attractor */
    double period;            /* of a cycle; else NaN */

    /* Lyapunov exponents, largest first, with an estimate of each one's error. There are none for a
     * model with delays or events, and away from equilibrium none for a variable that stays at
     * zero. */
    size_t exponent_count;
    const double *exponents, *errors;
    double time; /* at which the verdict was reached */
} ecoepi_attractor_summary;

/* Starts from the model's initial values. An undecided verdict is no failure of the call. */
ecoepi_status ecoepi_attractor_find(const ecoepi_model *model,
                                    const ecoepi_attractor_options *options,
                                    ecoepi_attractor **attractor, ecoepi_error *error);
const ecoepi_attractor_summary *ecoepi_attractor_get_summary(const ecoepi_attractor *attractor);
void ecoepi_attractor_free(ecoepi_attractor *attractor);

/* A Poincaré section: the time and the state at each upward zero of a formula, in the last three
 * quarters of a run up to `until`. */
ecoepi_status ecoepi_section_table(const ecoepi_model *model, const char *formula, double until,
                                   ecoepi_table **table, ecoepi_error *error);

/* An orbit diagram: for each value of a parameter, the maxima of a variable in the second half of a
 * run up to `until`, or its last value if it has none. `threads` may be 0. */
ecoepi_status ecoepi_orbit_diagram_table(const ecoepi_model *model, const ecoepi_range *range,
                                         const char *variable, double until, size_t threads,
                                         ecoepi_table **table, ecoepi_error *error);

typedef enum ecoepi_map_subject {
    ECOEPI_MAP_STABILITY = 0,
    ECOEPI_MAP_TURING = 1,
    ECOEPI_MAP_ATTRACTOR = 2
} ecoepi_map_subject;

/* Handed the next rows, in order. A nonzero return cancels the map. */
typedef int (*ecoepi_table_observer)(const ecoepi_table *rows, void *user);

typedef struct ecoepi_map_options {
    size_t size;
    ecoepi_map_subject subject;
    size_t shard, shards; /* do only part `shard`, from 1, of `shards` */
    size_t starts; /* per point of a map of attractors; by default 4, or 1 if a start varies */
    uint64_t seed;
    size_t threads;
    bool keep; /* the regimes, for a picture */
    ecoepi_table_observer observe;
    ecoepi_progress progress;
    void *user;
} ecoepi_map_options;

typedef struct ecoepi_map ecoepi_map;

typedef struct ecoepi_map_summary {
    const char *title;
    size_t range_count;
    const char *names[2];
    size_t count, failures; /* of points done */
    size_t regime_count;    /* these are kept only on request */
    const char *const *regimes;
    const double *values;  /* [point * range_count + range] */
    const size_t *indices; /* of each point's regime */
} ecoepi_map_summary;

/* Over one range or two, of parameters or of initial values, which gives basins of attraction. The
 * second range changes fastest. A point that fails has the regime "failed", and the rest go on. */
ecoepi_status ecoepi_map_run(const ecoepi_model *model, const ecoepi_range *ranges, size_t count,
                             const ecoepi_map_options *options, ecoepi_map **map,
                             ecoepi_error *error);

/* Reads the CSV rows of a map, or of its shards one after another in any order. */
ecoepi_status ecoepi_map_read(const char *path, ecoepi_map **map, ecoepi_error *error);
const ecoepi_map_summary *ecoepi_map_get_summary(const ecoepi_map *map);
void ecoepi_map_free(ecoepi_map *map);

#ifdef __cplusplus
}
#endif
#endif
