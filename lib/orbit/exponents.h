/* The Lyapunov exponents of a verdict. */
#ifndef ORBIT_EXPONENTS_H
#define ORBIT_EXPONENTS_H

#include "orbit/window.h"

/* Over a long time, a zero exponent's vector changes its logarithm by less than this. */
#define NEUTRAL_DRIFT 8.0

/* The mean of each over the window's batches, with its standard error. */
void average_batches(struct watcher *watcher);

/* Adds those of the variables that are dying out, and hands all to the verdict. */
void complete_exponents(struct watcher *watcher);

/* Those of the cycle that the run is on, which has this many returns in a period. */
void measure_cycle(struct watcher *watcher, size_t lag);

#endif
