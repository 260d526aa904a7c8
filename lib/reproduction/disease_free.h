/* The equilibria at which a group of variables is absent. */
#ifndef REPRODUCTION_DISEASE_FREE_H
#define REPRODUCTION_DISEASE_FREE_H

#include "reproduction/population.h"

struct free_states {
    ecoepi_disease_free *items;
    size_t count, capacity;
    bool complete;
    LIST(ecoepi_conserved) totals; /* what stays as it starts while the group is absent */
};

/* Fills each entry's state, and whether it is stable and isolated. The model may have other values
 * than the split's. */
ecoepi_status find_disease_free(const struct split *split, const struct population *population,
                                const ecoepi_model *model, struct free_states *states,
                                struct arena *arena, ecoepi_error *error);

#endif
