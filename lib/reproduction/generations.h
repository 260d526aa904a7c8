/* The next-generation matrix (van den Driessche and Watmough 2002) of a group of variables. */
#ifndef REPRODUCTION_GENERATIONS_H
#define REPRODUCTION_GENERATIONS_H

#include "model/model.h"

#include <ecoepi/reproduction.h>

/* The rates of the group, as new infections plus transitions. */
struct split {
    struct graph graph; /* a clone of the model's */
    const size_t *group;
    size_t count;
    node_id *infections, *transitions;
};

/* Failure shows in the arena. */
struct split split_rates(const ecoepi_model *model, const size_t *group, size_t count,
                         struct arena *arena);

/* Fills the reproduction number, its checks, and the two matrices, which go into the arena. */
ecoepi_status next_generation(struct split *split, const ecoepi_model *model, const double *state,
                              ecoepi_disease_free *result, struct arena *arena,
                              ecoepi_error *error);

#endif
