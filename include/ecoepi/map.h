/* Maps: what a model does, or an outcome, at each point of a line or a plane of parameters or
 * starts. See docs/attractors.md and docs/outcomes.md. */
#ifndef ECOEPI_MAP_H
#define ECOEPI_MAP_H

#include <ecoepi/outcome.h>
#include <ecoepi/range.h>
#include <ecoepi/table.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum ecoepi_map_subject {
    ECOEPI_MAP_STABILITY = 0,
    ECOEPI_MAP_TURING = 1,
    ECOEPI_MAP_ATTRACTOR = 2,
    ECOEPI_MAP_OUTCOME = 3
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
    bool keep; /* the regimes or outcomes, for a picture */
    ecoepi_table_observer observe;
    ecoepi_progress progress;
    void *user;
    const double *lists[2];   /* per range: its values, as many as it counts; NULL for even steps */
    const double *low, *high; /* where equilibria are sought, as in their options */

    /* For ECOEPI_MAP_OUTCOME. */
    const char *outcome;
    double duration; /* of each run; by default the model's */
    const ecoepi_outcome_options *outcome_options;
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
    const char *era;       /* as in a model's summary */

    /* A map of an outcome has these in place of regimes; otherwise they are NULL. */
    const char *outcome;
    const double *outcomes; /* per point, if they are kept; NaN where it failed */
    size_t warning_count;
    const char *const *warnings;
} ecoepi_map_summary;

/* Over one range or two, of parameters or of initial values, which gives basins of attraction. The
 * second range changes fastest. A point that fails has the regime "failed" or an empty cell, and
 * the rest go on; the status is then ECOEPI_NO_CONVERGENCE, and `*map` holds them all. It is kept
 * after a cancellation too. */
ecoepi_status ecoepi_map_find(const ecoepi_model *model, const ecoepi_range *ranges, size_t count,
                              const ecoepi_map_options *options, ecoepi_map **map,
                              ecoepi_error *error);

/* Reads the CSV rows of a map, or of its shards one after another in any order. */
ecoepi_status ecoepi_map_load(const char *path, ecoepi_map **map, ecoepi_error *error);
const ecoepi_map_summary *ecoepi_map_get_summary(const ecoepi_map *map);
void ecoepi_map_free(ecoepi_map *map);

#ifdef __cplusplus
}
#endif
#endif
