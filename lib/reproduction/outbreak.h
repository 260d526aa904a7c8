/* The chance of a major outbreak. The results go into the arena. */
#ifndef REPRODUCTION_OUTBREAK_H
#define REPRODUCTION_OUTBREAK_H

#include "reproduction/periodic.h"

/* These two fill the chances from one case, or the doubt. */
ecoepi_status outbreak_at_rest(struct split *split, const ecoepi_disease_free *at,
                               ecoepi_outbreak *outbreak, struct arena *arena, ecoepi_error *error);

/* The orbit is the map's present one, and has this point. */
ecoepi_status outbreak_on_orbit(struct periodic_group *group, const double *point,
                                const ecoepi_disease_free *at, ecoepi_outbreak *outbreak,
                                struct arena *arena);

/* `system_size` is 0 for a model in counts. */
void add_outbreak_from_start(const struct split *split, double system_size,
                             ecoepi_outbreak *outbreak);

#endif
