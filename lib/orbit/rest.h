/* Whether a run has come to rest. */
#ifndef ORBIT_REST_H
#define ORBIT_REST_H

#include "orbit/window.h"

/* Judges the last window. At rest, it leaves the equilibrium in the watcher's state and its
 * exponents. A failure is left in the watcher's status. */
bool find_rest(struct watcher *watcher);

#endif
