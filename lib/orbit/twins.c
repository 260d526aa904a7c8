/* A second run keeps close beside the first, and is pulled back whenever it strays (Benettin,
 * Galgani and Strelcyn 1976; with a past, Farmer 1982). */
#include "orbit/twins.h"

/* Far above the error of a run, and far below its swings. */
static const double DISTANCE = 1e-5;
static const double STRAYED = 8;

/* A pull can only widen what is there. */
static const double MERGED = 1e-11;

static size_t reset_lead(const struct watcher *watcher) {
    return run_reset_count(watcher->twin.run) - run_reset_count(watcher->run);
}

static bool catch_up(struct watcher *watcher) {
    run_until(watcher->twin.run, run_time(watcher->run));
    const ecoepi_status status = run_status(watcher->twin.run, &watcher->failure);
    if (status == ECOEPI_NO_MEMORY) {
        watcher->status = status;
    }
    watcher->tangents.abandoned |= status != ECOEPI_OK;
    return status == ECOEPI_OK;
}

/* A clock, or a variable that only events change, is left as it is. */
static void nudge(struct watcher *watcher) {
    const struct definition *definition = run_model(watcher->run)->definition;
    for (size_t i = 0; i < watcher->n; i++) {
        const double value = run_value(watcher->twin.run, i, SIGNED);
        if (value != 0 && graph_node(&definition->graph, definition->rates[i]).varies) {
            run_set_value(watcher->twin.run, i, value * (1 + DISTANCE / (double)(i + 1)));
        }
    }
}

static void pull_back(struct watcher *watcher, double distance) {
    struct twin *twin = &watcher->twin;
    if (distance < MERGED) {
        nudge(watcher);
    } else if (!run_pull(watcher->run, twin->run, DISTANCE / distance)) {
        watcher->tangents.abandoned = true;
    }
    twin->distance = run_distance(watcher->run, twin->run, watcher->followed, watcher->peaks);
}

void twin_start(struct watcher *watcher, double spacing) {
    struct twin *twin = &watcher->twin;
    watcher->tangents.count = 1;
    twin->spacing = spacing;
    if (twin->is_close) {
        return;
    }
    model_copy_values(run_model(twin->run), twin->start);
    run_restart(twin->run);
    if (catch_up(watcher)) {
        model_copy_values(run_model(twin->run), run_model(watcher->run));
        run_adopt_parameters(twin->run);
        pull_back(watcher,
                  run_distance(watcher->run, twin->run, watcher->followed, watcher->peaks));
        twin->lead = reset_lead(watcher);
        twin->time = run_time(watcher->run);
        twin->is_close = true;
    }
}

/* Between a reset of one and the same reset of the other, the two are not compared. */
void twin_follow(struct watcher *watcher) {
    struct twin *twin = &watcher->twin;
    if (watcher->tangents.abandoned || run_time(watcher->run) < twin->time + twin->spacing ||
        !catch_up(watcher)) {
        return;
    }
    if (reset_lead(watcher) != twin->lead) {
        watcher->tangents.abandoned = run_time(watcher->run) > twin->time + STRAYED * twin->spacing;
        return;
    }
    const double distance =
        run_distance(watcher->run, twin->run, watcher->followed, watcher->peaks);
    watcher->tangents.sums[0] += log(greater(distance, MERGED / 2) / twin->distance);
    twin->distance = distance;
    twin->time = run_time(watcher->run);
    if (distance > STRAYED * DISTANCE || distance < DISTANCE / STRAYED) {
        pull_back(watcher, distance);
    }
}
