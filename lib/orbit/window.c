#include "orbit/window.h"

#include "orbit/twins.h"

const double *past_return(const struct watcher *watcher, size_t back) {
    return watcher->returns +
           (watcher->return_count - 1 - back) % KEPT_RETURNS * (watcher->n + RETURN_TIMES);
}

/* `sign` is 1 for a rise and -1 for a fall. A reset may carry the variable over the level at the
 * very end of the step. */
static double time_of_crossing(const struct watcher *watcher, double sign) {
    const struct interval step = run_last_step(watcher->run);
    const double t = run_time_of_level(watcher->run, watcher->reference, watcher->level, sign);
    if (!isnan(t)) {
        return t;
    }
    const double height =
        run_value_at(watcher->run, watcher->reference, SIGNED, step.hi) - watcher->level;
    return sign * height >= 0 ? step.lo : step.hi;
}

static double note_return(struct watcher *watcher) {
    const double earlier = watcher->return_count > 0 ? past_return(watcher, 0)[0] : NAN;
    double *entry =
        watcher->returns + watcher->return_count++ % KEPT_RETURNS * (watcher->n + RETURN_TIMES);
    entry[0] = time_of_crossing(watcher, 1);
    entry[watcher->n + 2] = entry[0] - watcher->last_fall;
    entry[watcher->n + 1] = entry[0] - earlier;
    for (size_t i = 0; i < watcher->n; i++) {
        const enum coordinate kind = run_coordinate(watcher->run, i);
        const bool positive = kind == POSITIVE || kind == LOGARITHMIC;
        entry[1 + i] = run_value_at(watcher->run, i, positive ? LOGARITHMIC : SIGNED, entry[0]);
    }
    return entry[0];
}

/* Samples within the step, since one step can span a whole peak. */
static void note_sizes(struct watcher *watcher, size_t quarter) {
    const double middle = interval_middle(run_last_step(watcher->run));
    for (size_t i = 0; i < watcher->n; i++) {
        const enum coordinate kind = run_coordinate(watcher->run, i);
        const double now = run_value(watcher->run, i, kind);
        const double between = run_value_at(watcher->run, i, kind, middle);
        const double most = greater(now, between);
        const struct interval range = {plain_value(kind, lesser(now, between)),
                                       plain_value(kind, most)};
        double *height = &watcher->heights[quarter * watcher->n + i];
        watcher->ranges[i] = interval_hull(watcher->ranges[i], range);
        watcher->peaks[i] = greater(watcher->peaks[i], interval_magnitude(range));
        *height = greater(*height, kind == LOGARITHMIC ? most : log(interval_magnitude(range)));
    }
}

bool watch_until(struct watcher *watcher, double until, size_t returns, size_t quarter) {
    ecoepi_solver *run = watcher->run;
    while (run_time(run) < until && watcher->return_count < returns) {
        const double before = run_value(run, watcher->reference, SIGNED);
        if (run_step_count(run) >= watcher->budget) {
            return false;
        }
        if (!run_step(run, until)) {
            return run_status(run, NULL) == ECOEPI_OK;
        }
        struct interval followed = run_last_step(run);
        note_sizes(watcher, quarter);
        if (before < watcher->level &&
            run_value(run, watcher->reference, SIGNED) >= watcher->level) {
            const double t = note_return(watcher);
            if (watcher->return_count == returns) {
                followed.hi = t;
            }
        }
        if (before >= watcher->level &&
            run_value(run, watcher->reference, SIGNED) < watcher->level && watcher->has_memory) {
            watcher->last_fall = time_of_crossing(watcher, -1);
        }
        if (watcher->follows_tangents && watcher->twin.run) {
            twin_follow(watcher);
        } else if (watcher->follows_tangents) {
            tangents_advance(&watcher->tangents, run, followed.lo, followed.hi);
        }
    }
    return true;
}

static void begin_window(struct watcher *watcher) {
    watcher->return_count = 0;
    for (size_t i = 0; i < watcher->n; i++) {
        watcher->earlier_widths[i] = interval_width(watcher->ranges[i]);
    }
    for (size_t k = 0; k < QUARTERS * watcher->n; k++) {
        watcher->heights[k] = -INFINITY;
        watcher->ranges[k % watcher->n] = INTERVAL_EMPTY;
    }
}

static double log_size(const ecoepi_solver *run, size_t i) {
    if (run_coordinate(run, i) == LOGARITHMIC) {
        return run_value(run, i, LOGARITHMIC);
    }
    return log(fabs(run_value(run, i, SIGNED)));
}

/* Each batch is landed on, so that each has steps of its own. */
bool watch_window(struct watcher *watcher, double until) {
    const double start = run_time(watcher->run);
    const size_t batches = watcher->follows_tangents ? BATCHES : QUARTERS;
    watcher->length = until - start;
    begin_window(watcher);
    for (size_t i = 0; i < watcher->n; i++) {
        watcher->shifts[i] = log_size(watcher->run, i);
    }
    for (size_t batch = 0; batch < batches; batch++) {
        const double end = batch + 1 == batches
                               ? until
                               : start + watcher->length * (double)(batch + 1) / (double)batches;
        memset(watcher->tangents.sums, 0, watcher->n * sizeof(double));
        if (!watch_until(watcher, end, SIZE_MAX, batch * QUARTERS / batches)) {
            return false;
        }
        for (size_t k = 0; k < watcher->n; k++) {
            watcher->batch_rates[batch * watcher->n + k] =
                watcher->tangents.sums[k] * (double)batches / watcher->length;
        }
    }
    for (size_t i = 0; i < watcher->n; i++) {
        watcher->shifts[i] = log_size(watcher->run, i) - watcher->shifts[i];
    }
    return true;
}
