/* The parts of a model that depend on time alone, and so are known ahead. */
#ifndef INTEGRATE_FORCING_H
#define INTEGRATE_FORCING_H

#include "kernel/enclosure.h"

#include <ecoepi/solve.h>

struct forcing {
    struct enclosure switches; /* its outputs jump where the model jumps or has a kink */
    struct enclosure terms;
    struct interval *sampled;

    /* The next switch lies between these, which are a few roundings apart. */
    double before, after;
    double searched; /* if there is none: up to when */
};

void forcing_create(ecoepi_solver *solver);
void forcing_rebind(ecoepi_solver *solver);
void find_next_switch(ecoepi_solver *solver);

/* Shortens a step until no pulse of the forcing can hide between its stages. */
double resolve_pulses(ecoepi_solver *solver, double step);

#endif
