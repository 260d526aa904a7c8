/* Runs from the model's own history settle at evenly spaced values of the parameter, and at closer
 * ones beside each Hopf point, where a cycle grows as a square root. Neighbours with like periods
 * make a branch. */
#include "bifurcation/delay_cycles.h"

#include "numerics/minimum.h"
#include "orbit/verdict.h"

#include <stdlib.h>

enum { EVEN_VALUES = 41, CLOSER_VALUES = 3, STEPS_TO_SETTLE = 60000, SAMPLES_PER_STEP = 4 };

/* Periods further apart than this, relatively, belong to different branches. */
static const double LIKE_PERIOD = 0.3;

/* The time of an extreme is found to this share of a step. */
static const double EXTREME_TOLERANCE = 1e-5;

struct value_list {
    double *items;
    size_t count, capacity;
};

static struct value_list list_values(const struct family *family, struct arena *arena) {
    const struct interval range = family->ranges[0];
    const double spacing = interval_width(range) / (EVEN_VALUES - 1);
    struct value_list values = {0};
    for (size_t k = 0; k < EVEN_VALUES; k++) {
        (void)PUSH(arena, values, sample_of(range, k, EVEN_VALUES, 0));
    }
    for (size_t k = 0; k < family->diagram->bifurcations.count; k++) {
        const ecoepi_bifurcation *point = &family->diagram->bifurcations.items[k];
        for (int step = -CLOSER_VALUES;
             step <= CLOSER_VALUES && point->kind == ECOEPI_BIFURCATION_HOPF; step++) {
            const double share = (double)step / (CLOSER_VALUES + 1);
            const double value = point->parameters[0] + spacing * share * fabs(share);
            (void)(interval_contains(range, value) && PUSH(arena, values, value));
        }
    }
    if (values.items) {
        qsort(values.items, values.count, sizeof *values.items, compare_doubles);
    }
    return values;
}

/* The least of `sign` times the variable in the last step. */
static double extreme_in_step(const ecoepi_solver *run, size_t variable, double sign) {
    const struct interval step = run_last_step(run);
    const double spacing = interval_width(step) / SAMPLES_PER_STEP;
    struct evaluation least = {step.lo, INFINITY};
    for (size_t k = 0; k <= SAMPLES_PER_STEP; k++) {
        const double t = step.lo + (double)k * spacing;
        const double value = sign * run_value_at(run, variable, SIGNED, t);
        least = value < least.value ? (struct evaluation){t, value} : least;
    }
    struct minimum_search search =
        minimum_search_begin(greater(least.at - spacing, step.lo), least,
                             lesser(least.at + spacing, step.hi), EXTREME_TOLERANCE * spacing);
    while (minimum_search_is_open(&search)) {
        minimum_search_tell(&search, sign * run_value_at(run, variable, SIGNED, search.trial));
    }
    return search.best.value;
}

static ecoepi_diagram_point measure_point(struct family *family, const struct watcher *watcher,
                                          double value) {
    const size_t n = family->n;
    const double end = run_time(watcher->run) + watcher->verdict.period;
    double *extremes = NEW(&family->diagram->arena, double, 2 * n);
    for (size_t i = 0; extremes && i < n; i++) {
        extremes[i] = extremes[n + i] = watcher->state[i];
    }
    while (extremes && run_step(watcher->run, end)) {
        for (size_t i = 0; i < n; i++) {
            if (watcher->survivors[i]) {
                extremes[i] = lesser(extremes[i], extreme_in_step(watcher->run, i, 1));
                extremes[n + i] = greater(extremes[n + i], -extreme_in_step(watcher->run, i, -1));
            }
        }
    }
    return (ecoepi_diagram_point){{value, value},
                                  extremes,
                                  extremes ? extremes + n : NULL,
                                  watcher->verdict.period,
                                  0,
                                  0,
                                  NULL};
}

static const ecoepi_bifurcation *hopf_point_at(const struct family *family, double value) {
    for (size_t k = 0; k < family->diagram->bifurcations.count; k++) {
        const ecoepi_bifurcation *point = &family->diagram->bifurcations.items[k];
        if (point->kind == ECOEPI_BIFURCATION_HOPF && point->parameters[0] == value) {
            return point;
        }
    }
    return NULL;
}

/* A point without a period is no cycle, and ends the branch. */
static void add_point(struct family *family, struct branch_points walks[2],
                      ecoepi_diagram_point point, struct arena *arena) {
    struct branch_points *points = &walks[1];
    if (points->count > 0 &&
        !(fabs(point.period / points->items[points->count - 1].period - 1) < LIKE_PERIOD)) {
        if (points->count > 1 || !hopf_point_at(family, points->items[0].parameters[0])) {
            add_branch(family,
                       join_walks(ECOEPI_BRANCH_CYCLES, walks, NULL, &family->diagram->arena));
        }
        points->count = 0;
    }
    (void)(!isnan(point.period) && PUSH(arena, *points, point));
}

/* Returns whether the run came to rest or to a cycle. */
static bool visit_value(struct family *family, struct watcher *watcher, double value,
                        ecoepi_diagram_point *point) {
    const ecoepi_bifurcation *hopf = hopf_point_at(family, value);
    if (hopf) {
        *point = (ecoepi_diagram_point){{value, value},
                                        hopf->state,
                                        hopf->state,
                                        hopf->lyapunov_coefficient < 0 ? hopf->period : NAN,
                                        0,
                                        0,
                                        NULL};
        return true;
    }
    family_move(family, (const double[]){value, value});
    model_copy_values(run_model(watcher->run), family->model);
    run_restart(watcher->run);
    const ecoepi_status status = reach_verdict(watcher, INFINITY, NULL);
    family->arena->failed |= status == ECOEPI_NO_MEMORY;
    if (status == ECOEPI_OK && watcher->verdict.kind == ECOEPI_ATTRACTOR_CYCLE) {
        *point = measure_point(family, watcher, value);
    }
    return status == ECOEPI_OK && (watcher->verdict.kind == ECOEPI_ATTRACTOR_CYCLE ||
                                   watcher->verdict.kind == ECOEPI_ATTRACTOR_EQUILIBRIUM);
}

void find_delay_cycles(struct family *family) {
    SCRATCH_ARENA(arena);
    struct watcher watcher = {0};
    struct branch_points walks[2] = {{0}, {0}};
    struct interval unnamed = INTERVAL_EMPTY;
    size_t unnamed_count = 0;
    const struct value_list values = list_values(family, &arena);
    if (!family_has_failed(family)) {
        family->status = watcher_create(
            &watcher, family->model, &(const ecoepi_attractor_options){.budget = STEPS_TO_SETTLE},
            &arena, family->error);
    }
    for (size_t k = 0; k <= values.count && !family_has_failed(family); k++) {
        ecoepi_diagram_point point = {.period = NAN};
        if (k < values.count && !visit_value(family, &watcher, values.items[k], &point)) {
            unnamed = interval_hull(unnamed, interval_point(values.items[k]));
            unnamed_count++;
        }
        add_point(family, walks, point, &arena);
        report_progress(family, 0.5 + 0.5 * (double)k / (double)(values.count + 1));
    }
    add_warning(
        family,
        "with delays, the cycles are only those that runs from the model's history settle on");
    if (unnamed_count > 0) {
        add_warning(
            family,
            "at %zu values of %s, from %s to %s, the run came neither to rest nor to a cycle",
            unnamed_count, family->diagram->summary.ranges[0].name, SHOWN(unnamed.lo),
            SHOWN(unnamed.hi));
    }
    family->arena->failed |= arena.failed;
    watcher_release(&watcher);
}
