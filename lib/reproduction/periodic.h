/* Reproduction numbers along a periodic orbit from which a group is absent. */
#ifndef REPRODUCTION_PERIODIC_H
#define REPRODUCTION_PERIODIC_H

#include "orbit/cycles.h"
#include "reproduction/split.h"

struct periodic_group {
    struct split *split;
    const node_id *entries; /* of F and V */
    struct return_map map; /* of the model whose new infections are divided by one more parameter */
};

/* Release the map after a failure too. */
ecoepi_status periodic_group_create(struct periodic_group *group, struct split *split,
                                    double period, struct arena *arena, ecoepi_error *error);

/* The orbit is the map's present one, and has this point. Fills the result as next_generation does,
 * with the means of F and V. `*averaged` is the number of those, or NaN. */
ecoepi_status periodic_generations(struct periodic_group *group, const double *point,
                                   ecoepi_disease_free *result, double *averaged,
                                   const char **doubt, struct arena *arena);

/* Over the whole orbit, with the new infections divided by the exponential of this. NaN if it
 * fails. */
double log_growth(struct periodic_group *group, const double *point, double logarithm);

bool events_touch_group(const struct split *split);

#endif
