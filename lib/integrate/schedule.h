/* Where steps must end, and how long they may be, by the model's clock and the caller's stops. */
#ifndef INTEGRATE_SCHEDULE_H
#define INTEGRATE_SCHEDULE_H

#include "model/clock.h"

#include <ecoepi/solve.h>

struct schedule {
    struct clock clock;
    struct interval next; /* the next switch or stop lies between these, a few roundings apart */
    double searched;      /* the limit for which `next` holds */
    double resolved;      /* no step that ends by then can hide a pulse */
    double change;        /* that a feature may have in one step */
    size_t stop;          /* the first of the caller's stops that is not past */
};

void schedule_reset(ecoepi_solver *solver);
void find_next_switch(ecoepi_solver *solver);

/* Shortens a step until no pulse of the clock can hide between its stages. */
double resolve_pulses(ecoepi_solver *solver, double step);

#endif
