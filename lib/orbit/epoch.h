/* A run is watched in epochs, each as long as all before it. */
#ifndef ORBIT_EPOCH_H
#define ORBIT_EPOCH_H

#include "numerics/eigen.h"
#include "numerics/newton.h"
#include "orbit/tangents.h"

#include <ecoepi/attractor.h>

enum { BATCHES = 16, QUARTERS = 4, KEPT_RETURNS = 256 };

struct watcher {
    ecoepi_solver *solver;
    size_t n;
    size_t budget;
    bool thorough; /* a map needs the kind, but no precise exponent */

    struct interval *ranges; /* per variable, in this epoch */
    double *peaks;           /* magnitudes over the whole run */
    double *heights;         /* [quarter * n + variable]: the logarithm of the largest magnitude */
    double *shifts;          /* of each logarithm over the epoch */

    /* The section is where this variable rises through this level. */
    size_t reference;
    double level;
    double *returns; /* a ring of the time and the state, in logarithms where those are positive */
    size_t return_count;

    bool follows_tangents;
    struct tangents tangents;
    double *batch_rates; /* [batch * n + exponent] */
    double length;

    struct dynamics dynamics;
    struct newton newton;
    struct eigen eigen;
    bool *survivors;
    double *state, *low, *high, *exponents, *errors;
    ecoepi_attractor_summary verdict;
};

/* epoch.c */

/* Steps to `until`, or to the `returns`-th return if that is sooner. False if the run cannot go on.
 */
bool watch_until(struct watcher *watcher, double until, size_t returns, size_t quarter);
bool watch_epoch(struct watcher *watcher, double until);
void begin_epoch(struct watcher *watcher);

/* The return that came `back` before the last. */
const double *past_return(const struct watcher *watcher, size_t back);

/* verdict.c */

ecoepi_status watcher_create(struct watcher *watcher, const ecoepi_model *model, size_t budget,
                             struct arena *arena, ecoepi_error *error);
void watcher_release(struct watcher *watcher);

/* Runs the solver from where it is until the verdict is safe. `duration` may be infinite. */
ecoepi_status reach_verdict(struct watcher *watcher, double duration, ecoepi_error *error);

#endif
