/* What the two ways of finding R0 share. */
#ifndef REPRODUCTION_R0_H
#define REPRODUCTION_R0_H

#include "reproduction/disease_free.h"

struct r0_work {
    struct split split;
    struct population population;
    const node_id *entries;
    struct free_states states;
    const char **doubts;
    double *averaged;           /* per state, under a season or pulses; otherwise NULL */
    double period;              /* or NaN */
    double *elasticities;       /* per state and parameter */
    ecoepi_outbreak *outbreaks; /* per state, or NULL if they are not wanted */
    ecoepi_error *error;
};

/* Gives each state room for its elasticities, as NaN. False if memory ran out. */
bool allocate_elasticities(struct r0_work *work, struct arena *arena);

/* free_orbits.c: the disease-free states are periodic orbits, given at the phase of the start. */
ecoepi_status evaluate_orbits(struct r0_work *work, const ecoepi_r0_options *options,
                              struct arena *arena);

#endif
