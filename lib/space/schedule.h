/* Keeping the steps on a grid from passing over the model's pulses and windows. */
#ifndef SPACE_SCHEDULE_H
#define SPACE_SCHEDULE_H

#include "space/space.h"

void schedule_create(ecoepi_space *space);

/* Moves the time across the switches that it has reached, if they end by `target`. */
void pass_switches(ecoepi_space *space, double target);

/* The last time before the next switch, or infinity if the planned steps meet none. */
double next_stop(ecoepi_space *space);

/* Shortens a stretch from the present time until no feature changes by more than `change`. */
double resolve_space_pulses(ecoepi_space *space, double length, double change);

#endif
