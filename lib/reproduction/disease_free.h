/* The equilibria at which a group of variables is absent. */
#ifndef REPRODUCTION_DISEASE_FREE_H
#define REPRODUCTION_DISEASE_FREE_H

#include "reproduction/generations.h"

struct free_states {
    ecoepi_disease_free *items;
    size_t count, capacity;
    bool complete, from_start;
};

/* Fills each entry's state, and whether it is stable and isolated. */
ecoepi_status find_disease_free(struct split *split, const ecoepi_model *model,
                                struct free_states *states, struct arena *arena,
                                ecoepi_error *error);

#endif
