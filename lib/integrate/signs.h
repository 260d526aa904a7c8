/* Finding the variables that cannot cross zero, and those that cannot leave it. */
#ifndef INTEGRATE_SIGNS_H
#define INTEGRATE_SIGNS_H

#include "kernel/enclosure.h"

#include <ecoepi/solve.h>

struct signs {
    struct enclosure rates;
    struct enclosure_walk walk;
    struct interval *parameters, *box;
    struct interval *earlier; /* per variable: the range of its past */
    bool *fed;                /* per variable: it has an inflow at zero */
};

void signs_create(ecoepi_solver *solver);
void signs_rebind(ecoepi_solver *solver);

/* Chooses each variable's coordinate from the state and the parameters as they are now. */
void review_signs(ecoepi_solver *solver);

/* Moves every positive variable to its logarithm. False if none could be moved. */
bool take_logarithms(ecoepi_solver *solver);

/* After a step: takes logarithms once a population has crashed. */
void look_for_crash(ecoepi_solver *solver);

#endif
