/* The public calls on one run: its attractor, a section of it, and an orbit diagram. */
#include "core/options.h"
#include "core/table.h"
#include "orbit/epoch.h"
#include "platform/float_mode.h"
#include "platform/threads.h"

enum { DEFAULT_BUDGET = 8000000, MOST_MAXIMA = 400, MOST_VALUES = 100000 };

struct ecoepi_attractor {
    struct arena arena;
    ecoepi_model *model;
    ecoepi_attractor_summary summary;
};

const char *ecoepi_attractor_name(ecoepi_attractor_kind kind) {
    static const char *const names[] = {"undecided", "equilibrium", "cycle",
                                        "torus",     "chaos",       "unbounded"};
    return (size_t)kind < COUNT_OF(names) ? names[kind] : "unknown";
}

static ecoepi_status settle(ecoepi_attractor *attractor, const ecoepi_attractor_options *options,
                            ecoepi_error *error) {
    struct watcher watcher = {0};
    ecoepi_status status = watcher_create(&watcher, attractor->model,
                                          options->budget ? options->budget : DEFAULT_BUDGET,
                                          &attractor->arena, error);
    if (status == ECOEPI_OK) {
        watcher.thorough = true;
        watcher.solver->options.progress = options->progress;
        watcher.solver->options.user = options->user;
        solver_reset(watcher.solver);
        fire_events(watcher.solver);
        status =
            reach_verdict(&watcher, options->duration > 0 ? options->duration : INFINITY, error);
    }
    attractor->summary = watcher.verdict;
    attractor->summary.model = attractor->model;
    watcher_release(&watcher);
    return status;
}

ecoepi_status ecoepi_attractor_find(const ecoepi_model *model,
                                    const ecoepi_attractor_options *options,
                                    ecoepi_attractor **attractor, ecoepi_error *error) {
    REQUIRE(attractor, error);
    *attractor = NULL;
    REQUIRE(model, error);
    DEFAULT_FLOAT_MODE;
    ecoepi_attractor_options given;
    TRY(READ_OPTIONS(&given, options, error));
    TRY(require_size(given.duration, "the duration", error));
    ecoepi_attractor *made = NEW_HANDLE(ecoepi_attractor);
    ecoepi_status status =
        made ? ecoepi_model_copy(model, &made->model, error) : OUT_OF_MEMORY(error);
    status = status ? status : settle(made, &given, error);
    if (status != ECOEPI_OK) {
        ecoepi_attractor_free(made);
        return status;
    }
    *attractor = made;
    return ECOEPI_OK;
}

const ecoepi_attractor_summary *ecoepi_attractor_get_summary(const ecoepi_attractor *attractor) {
    return attractor ? &attractor->summary : NULL;
}

void ecoepi_attractor_free(ecoepi_attractor *attractor) {
    if (attractor) {
        ecoepi_model_free(attractor->model);
        arena_free(attractor->arena);
    }
}

static ecoepi_status watch_run(const ecoepi_model *model, ecoepi_watch watch, double until,
                               ecoepi_trajectory **run, ecoepi_error *error) {
    const ecoepi_solve_options options = {.size = sizeof options,
                                          .watches = &watch,
                                          .watch_count = 1,
                                          .times = &until,
                                          .time_count = 1};
    return ecoepi_trajectory_solve(model, until, &options, run, error);
}

ecoepi_status ecoepi_section_table(const ecoepi_model *model, const char *formula, double until,
                                   ecoepi_table **table, ecoepi_error *error) {
    REQUIRE(table, error);
    *table = NULL;
    REQUIRE(model, error);
    TRY(model_admit(model, ANALYSIS_SECTION, error));
    const size_t n = model->summary.variable_count;
    ecoepi_trajectory *run = NULL;
    const ecoepi_status status =
        watch_run(model, (ecoepi_watch){ECOEPI_EVENT_RISING, formula, false}, until, &run, error);
    const ecoepi_trajectory_summary *summary = ecoepi_trajectory_get_summary(run);
    ecoepi_table draft = {0};
    for (size_t i = 0; i <= n && status == ECOEPI_OK; i++) {
        table_column(&draft, "", i == 0 ? "t" : model->summary.variable_names[i - 1]);
    }
    for (size_t k = 0; status == ECOEPI_OK && k < summary->at_events.count; k++) {
        const double t = summary->at_events.times[k];
        for (size_t i = 0; i <= n && summary->events[k].kind == ECOEPI_EVENT_RISING &&
                           4 * (until - t) <= 3 * (until - model->summary.start);
             i++) {
            table_number(&draft, i == 0 ? t : summary->at_events.states[k * n + i - 1]);
        }
    }
    ecoepi_trajectory_free(run);
    return status ? status : table_finish(&draft, table, error);
}

/* Leaves the count in `maxima[0]`. A run that fails gives one empty cell. */
static ecoepi_status find_maxima(const ecoepi_model *model, size_t index, double value,
                                 size_t variable, double until, double *maxima) {
    const size_t n = model->summary.variable_count;
    ecoepi_model *own = NULL;
    ecoepi_trajectory *run = NULL;
    size_t count = 0;
    ecoepi_status status = ecoepi_model_copy(model, &own, NULL);
    status = status ? status : model_set_value(own, index, value, NULL);
    status = status ? status
                    : watch_run(own,
                                (ecoepi_watch){ECOEPI_EVENT_MAXIMUM,
                                               model->summary.variable_names[variable], false},
                                until, &run, NULL);
    const ecoepi_trajectory_summary *summary = ecoepi_trajectory_get_summary(run);
    maxima[1] = status ? NAN : summary->rows.states[(summary->rows.count - 1) * n + variable];
    for (size_t k = status ? 0 : summary->at_events.count; k-- > 0 && count < MOST_MAXIMA;) {
        if (summary->events[k].kind == ECOEPI_EVENT_MAXIMUM &&
            2 * summary->at_events.times[k] >= until + model->summary.start) {
            maxima[++count] = summary->at_events.states[k * n + variable];
        }
    }
    maxima[0] = (double)size_max(count, 1);
    ecoepi_trajectory_free(run);
    ecoepi_model_free(own);
    return status;
}

ecoepi_status ecoepi_orbit_diagram_table(const ecoepi_model *model, const ecoepi_range *range,
                                         const char *variable, double until, size_t threads,
                                         ecoepi_table **table, ecoepi_error *error) {
    REQUIRE(table, error);
    *table = NULL;
    REQUIRE(model, error);
    TRY(model_admit(model, ANALYSIS_ORBIT_DIAGRAM, error));
    REQUIRE(range, error);
    size_t index = 0;
    size_t watched = 0;
    TRY(model_read_ranges(model, range, 1, true, &index, error));
    TRY(ecoepi_model_find_variable(model, variable, &watched, error));
    TRY(require_forward(model, model->summary.start, until, error));
    TRY(range->count > MOST_VALUES
            ? FAIL(error, ECOEPI_TOO_LARGE, "an orbit diagram is limited to %d values", MOST_VALUES)
            : ECOEPI_OK);
    SCRATCH_ARENA(arena);
    double *maxima = NEW(&arena, double, range->count *(MOST_MAXIMA + 1));
    TRY(maxima ? ECOEPI_OK : OUT_OF_MEMORY(error));
    atomic_bool starved = false;
    IN_PARALLEL(threads_to_use(threads, definition_has_graph(model->definition) ? range->count : 1))
    for (size_t k = 0; k < range->count; k++) {
        if (find_maxima(model, index, ecoepi_range_value(range, k), watched, until,
                        maxima + k * (MOST_MAXIMA + 1)) == ECOEPI_NO_MEMORY) {
            atomic_store(&starved, true);
        }
    }
    ecoepi_table draft = {.arena.failed = atomic_load(&starved)};
    table_column(&draft, index < model->summary.parameter_count ? "" : "init_",
                 model_value_name(model, index));
    table_column(&draft, "max_", model->summary.variable_names[watched]);
    for (size_t k = 0; k < range->count; k++) {
        const double *own = maxima + k * (MOST_MAXIMA + 1);
        for (size_t j = (size_t)own[0]; j > 0; j--) {
            table_number(&draft, ecoepi_range_value(range, k));
            table_number(&draft, own[j]);
        }
    }
    return table_finish(&draft, table, error);
}
