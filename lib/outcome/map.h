/* The points of a map, and how their results are kept for a picture. */
#ifndef OUTCOME_MAP_H
#define OUTCOME_MAP_H

#include "core/range.h"
#include "core/table.h"

#include <ecoepi/map.h>

struct ecoepi_map {
    struct arena arena;
    ecoepi_map_summary summary;
    LIST(const char *) regimes;
    LIST(double) values, outcomes;
    LIST(size_t) indices;
};

/* The points that one call is to do. */
struct map_plan {
    const ecoepi_model *model;
    ecoepi_range ranges[2];
    size_t range_count, indices[2];
    ecoepi_map_options options;
    size_t first, end;
};

static inline double map_value(const struct map_plan *plan, size_t point, size_t range) {
    const size_t inner = plan->range_count == 2 ? plan->ranges[1].count : 1;
    return range_value(&plan->ranges[range], plan->options.lists[range],
                       range == 0 ? point / inner : point % inner);
}

/* map_store.c: failure shows in the map's arena. */
void map_keep(ecoepi_map *map, const double *values, const char *regime);
void map_keep_outcome(ecoepi_map *map, const double *values, double outcome);

/* map.c: hands the next rows to the observer, frees them, and reports progress. */
ecoepi_status map_deliver(const struct map_plan *plan, const ecoepi_map *map, ecoepi_table *draft,
                          ecoepi_error *error);

/* regime_map.c and outcome_map.c */
ecoepi_status map_regimes(const struct map_plan *plan, ecoepi_map *map, ecoepi_error *error);
ecoepi_status map_outcome(const struct map_plan *plan, ecoepi_map *map, ecoepi_error *error);

#endif
