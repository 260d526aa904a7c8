/* A run is watched in windows, each as long as all before it. */
#ifndef ORBIT_WINDOW_H
#define ORBIT_WINDOW_H

#include "model/calendar.h"
#include "model/totals.h"
#include "numerics/eigen.h"
#include "orbit/multipliers.h"

#include <ecoepi/attractor.h>

enum { BATCHES = 16, QUARTERS = 4, KEPT_RETURNS = 256, RETURN_TIMES = 3 };

/* A second run, for a model without tangents. */
struct twin {
    ecoepi_solver *run;  /* or NULL */
    ecoepi_model *start; /* the values at the start of the verdict */
    bool is_close;
    double spacing, time, distance; /* between comparisons; and of the last */
    size_t lead;                    /* in resets, while the two are in step */
};

struct watcher {
    ecoepi_solver *run;
    size_t n;
    size_t budget;
    bool thorough; /* a map needs the kind, but no precise exponent */

    struct calendar calendar;
    bool has_memory;      /* of a past or a season, so that the state is not all */
    ecoepi_status status; /* of the computations beside the run */
    ecoepi_error failure;

    struct interval *ranges; /* per variable, in this window */
    double *earlier_widths;  /* of those in the window before */
    double *peaks;           /* magnitudes over the whole run */
    double *heights;         /* [quarter * n + variable]: the logarithm of the largest magnitude */
    double *shifts;          /* of each logarithm over the window */

    /* The section is where this variable rises through this level. */
    size_t reference;
    double level;

    /* A ring of the time, the state, and the times since the return before and since the fall
     * through the level. Populations are in logarithms. */
    double *returns, last_fall;
    size_t return_count;

    bool follows_tangents;
    struct twin twin;
    struct tangents tangents;
    struct multiplier *multipliers;
    double *batch_rates; /* [batch * n + exponent] */
    double length;

    struct dynamics dynamics;
    struct newton newton;
    struct eigen eigen;
    bool *is_carried,
        *is_ignored; /* counters and timers; they are ignored while the others swing */
    bool *survivors, *followed;
    double *state, *low, *high, *exponents, *errors;
    ecoepi_attractor_summary verdict;
};

/* Steps to `until`, or to the `returns`-th return if that is sooner. False if the run cannot go on.
 */
bool watch_until(struct watcher *watcher, double until, size_t returns, size_t quarter);
bool watch_window(struct watcher *watcher, double until);

/* The return that came `back` before the last. */
const double *past_return(const struct watcher *watcher, size_t back);

#endif
