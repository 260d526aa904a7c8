#include "orbit/epoch.h"

const double *past_return(const struct watcher *watcher, size_t back) {
    return watcher->returns + (watcher->return_count - 1 - back) % KEPT_RETURNS * (watcher->n + 1);
}

static double reference_at(ecoepi_solver *solver, size_t variable, double t) {
    return piece_value(&solver->piece, solver->n, variable, SIGNED, t);
}

static double note_return(struct watcher *watcher) {
    ecoepi_solver *solver = watcher->solver;
    const struct interval step = {solver->summary.previous_time, solver->t};
    const bool by_reset = !(reference_at(solver, watcher->reference, solver->t) >= watcher->level);
    const double t =
        by_reset ? solver->t
                 : locate_crossing(solver, reference_at, watcher->reference, watcher->level, step);
    double *entry = watcher->returns + watcher->return_count++ % KEPT_RETURNS * (watcher->n + 1);
    entry[0] = t;
    for (size_t i = 0; i < watcher->n; i++) {
        const bool positive = solver->kinds[i] == POSITIVE || solver->kinds[i] == LOGARITHMIC;
        entry[1 + i] =
            piece_value(&solver->piece, watcher->n, i, positive ? LOGARITHMIC : SIGNED, t);
    }
    return t;
}

/* Samples within the step, since one step can span a whole peak. */
static void note_sizes(struct watcher *watcher, size_t quarter) {
    const ecoepi_solver *solver = watcher->solver;
    const double middle = (solver->summary.previous_time + solver->t) / 2;
    for (size_t i = 0; i < watcher->n; i++) {
        const double between = piece_value(&solver->piece, watcher->n, i, solver->kinds[i], middle);
        const double least = lesser(solver->now[i], between);
        const double most = greater(solver->now[i], between);
        double *height = &watcher->heights[quarter * watcher->n + i];
        const struct interval range = {plain_value(solver->kinds[i], least),
                                       plain_value(solver->kinds[i], most)};
        watcher->ranges[i] = interval_hull(watcher->ranges[i], range);
        watcher->peaks[i] = greater(watcher->peaks[i], interval_magnitude(range));
        *height = greater(*height,
                          solver->kinds[i] == LOGARITHMIC ? most : log(interval_magnitude(range)));
    }
}

bool watch_until(struct watcher *watcher, double until, size_t returns, size_t quarter) {
    ecoepi_solver *solver = watcher->solver;
    while (solver->t < until && watcher->return_count < returns) {
        const size_t steps = solver->summary.work.steps;
        const double before =
            plain_value(solver->kinds[watcher->reference], solver->now[watcher->reference]);
        if (steps >= watcher->budget || !solver_plan(solver)) {
            return solver->status == ECOEPI_OK && steps < watcher->budget;
        }
        solver_attempt(solver);
        solver_judge(solver);
        if (solver->summary.work.steps == steps) {
            continue;
        }
        double to = solver->t;
        note_sizes(watcher, quarter);
        if (before < watcher->level &&
            plain_value(solver->kinds[watcher->reference], solver->now[watcher->reference]) >=
                watcher->level) {
            to = note_return(watcher);
        }
        if (watcher->follows_tangents) {
            if (solver->stale || solver->edited) {
                solver_renew(solver);
            }
            tangents_advance(&watcher->tangents, solver, solver->summary.previous_time,
                             watcher->return_count < returns ? solver->t : to);
        }
    }
    return true;
}

void begin_epoch(struct watcher *watcher) {
    watcher->return_count = 0;
    for (size_t k = 0; k < QUARTERS * watcher->n; k++) {
        watcher->heights[k] = -INFINITY;
        watcher->ranges[k % watcher->n] = INTERVAL_EMPTY;
    }
}

static double log_size(const ecoepi_solver *solver, size_t i) {
    return solver->kinds[i] == LOGARITHMIC ? solver->now[i] : log(fabs(solver->now[i]));
}

/* Each batch is landed on, so that each has steps of its own. */
bool watch_epoch(struct watcher *watcher, double until) {
    ecoepi_solver *solver = watcher->solver;
    const double start = solver->t;
    const size_t batches = watcher->follows_tangents ? BATCHES : QUARTERS;
    watcher->length = until - start;
    begin_epoch(watcher);
    for (size_t i = 0; i < watcher->n; i++) {
        watcher->shifts[i] = log_size(solver, i);
    }
    for (size_t batch = 0; batch < batches; batch++) {
        solver->limit = batch + 1 == batches
                            ? until
                            : start + watcher->length * (double)(batch + 1) / (double)batches;
        memset(watcher->tangents.sums, 0, watcher->n * sizeof(double));
        if (!watch_until(watcher, solver->limit, SIZE_MAX, batch * QUARTERS / batches)) {
            return false;
        }
        for (size_t k = 0; k < watcher->n; k++) {
            watcher->batch_rates[batch * watcher->n + k] =
                watcher->tangents.sums[k] * (double)batches / watcher->length;
        }
    }
    for (size_t i = 0; i < watcher->n; i++) {
        watcher->shifts[i] = log_size(solver, i) - watcher->shifts[i];
    }
    return true;
}
