/* Finding the variables that cannot cross zero, and those that cannot leave it. */
#ifndef INTEGRATE_SIGNS_H
#define INTEGRATE_SIGNS_H

#include "kernel/enclosure.h"

#include <ecoepi/solve.h>

struct signs {
    struct enclosure
        rates; /* with guards, these are followed by the rates below zero, and then above */
    struct slice slice;
    struct node_list totals; /* steps of that tape: long sums that many rates share */
    struct interval *box;
    struct interval *earlier; /* per variable: the range of its past */
    bool prefers_plain;       /* logarithms are put off until underflow is near */
    bool *fed;                /* per variable: it has an inflow at zero */
    bool *emptiable; /* it cannot cross zero, but a removal may take it there, so it counts as
                        signed */
};

void signs_create(ecoepi_solver *solver);
void signs_rebind(ecoepi_solver *solver);

/* Chooses each variable's coordinate from the state and the parameters as they are now. */
void review_signs(ecoepi_solver *solver);

/* Moves every positive variable to its logarithm. False if none could be moved. */
bool take_logarithms(ecoepi_solver *solver);

/* In logarithms, the two ends of a fast exchange are rounded apart, and that noise can hold back an
 * implicit method. Goes back to plain values if none has changed by more than this in the step.
 */
bool logarithms_are_idle(const ecoepi_solver *solver, double change);
void leave_logarithms(ecoepi_solver *solver);

/* After a step: takes logarithms once a population has crashed. */
void look_for_crash(ecoepi_solver *solver);

#endif
