/* What a closed population was before the disease came. */
#ifndef REPRODUCTION_POPULATION_H
#define REPRODUCTION_POPULATION_H

#include "reproduction/split.h"

struct population {
    size_t n;
    bool *susceptible; /* per variable: new infections drain it */
    bool *emptied;     /* per variable: it is infected, or holds those who have been */
    bool *origins;     /* entry i * n + s: those in class i go back to the susceptibles s */
    bool *is_size;     /* per parameter: it divides new infections, as N does */
};

/* Failure shows in the split's arena. */
struct population trace_population(struct split *split);

/* The initial state with the infected and the removed back among the susceptibles, whose
 * proportions stay as they are. */
void restore_population(const struct population *population, const double *initial, double *state);

#endif
