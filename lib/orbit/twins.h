/* The largest Lyapunov exponent where the Jacobian does not tell all: with delays, resets or jumps.
 */
#ifndef ORBIT_TWINS_H
#define ORBIT_TWINS_H

#include "orbit/window.h"

/* Brings the twin beside the run. It is compared with it once in this time. */
void twin_start(struct watcher *watcher, double spacing);

/* After a step of the run. Adds the growth of their distance to the first of the tangents' sums. */
void twin_follow(struct watcher *watcher);

#endif
