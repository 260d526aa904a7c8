/* Deciding where a run ends up. */
#ifndef ORBIT_VERDICT_H
#define ORBIT_VERDICT_H

#include "orbit/window.h"

/* Of the options, the budget and the progress apply. Release the watcher after a failure too. */
ecoepi_status watcher_create(struct watcher *watcher, const ecoepi_model *model,
                             const ecoepi_attractor_options *options, struct arena *arena,
                             ecoepi_error *error);
void watcher_release(struct watcher *watcher);

/* Goes on from where the run is until the verdict is safe. `duration` may be infinite. */
ecoepi_status reach_verdict(struct watcher *watcher, double duration, ecoepi_error *error);

#endif
