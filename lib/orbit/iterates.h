/* Where the iterates of a map end up. */
#ifndef ORBIT_ITERATES_H
#define ORBIT_ITERATES_H

#include "orbit/window.h"

/* Fills the verdict. */
ecoepi_status watch_iterates(struct watcher *watcher, double duration, ecoepi_error *error);

#endif
