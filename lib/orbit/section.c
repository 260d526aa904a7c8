/* Poincaré sections and orbit diagrams: the states of long runs at the events of one watch. */
#include "core/options.h"
#include "core/range.h"
#include "core/table.h"
#include "integrate/run.h"
#include "model/model.h"
#include "orbit/verdict.h"
#include "platform/float_mode.h"
#include "platform/threads.h"

#include <ecoepi/attractor.h>

enum { MOST_MAXIMA = 400, MOST_VALUES = 100000, RUNS_PER_THREAD = 8, STEPS_TO_SETTLE = 400000 };

/* The shares of a run that are left out by default. */
static const double SECTION_TRANSIENT = 0.25;
static const double DIAGRAM_TRANSIENT = 0.5;

struct sampling {
    ecoepi_orbit_options options;
    ecoepi_solve_options solve;
    ecoepi_watch watch;
    double from, until;
};

static ecoepi_status plan_sampling(const ecoepi_model *model, const ecoepi_orbit_options *options,
                                   double transient_share, struct sampling *sampling,
                                   ecoepi_error *error) {
    const double start = model->summary.start;
    TRY(READ_OPTIONS(&sampling->options, options, error));
    TRY(require_size(sampling->options.transient, "the transient", error));
    TRY(require_forward(model, start, sampling->until, error));
    sampling->from = start + transient_share * (sampling->until - start);
    if (sampling->options.transient > 0) {
        sampling->from = start + sampling->options.transient;
    }
    if (sampling->from > sampling->until) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "the transient lasts to t = %s, past the end at %s",
                    SHOWN(sampling->from), SHOWN(sampling->until));
    }
    ecoepi_solve_options *solve = &sampling->solve;
    TRY(read_solve_options(model, sampling->options.solve, solve, error));
    solve->watches = &sampling->watch;
    solve->times = &sampling->until;
    solve->watch_count = solve->time_count = 1;
    solve->smooth = solve->keep_curve = false;
    solve->observe = NULL;
    solve->progress = NULL;
    return ECOEPI_OK;
}

static bool is_sampled(const struct sampling *sampling, const ecoepi_trajectory_summary *run,
                       size_t event) {
    return run->events[event].kind == sampling->watch.kind &&
           run->at_events.times[event] >= sampling->from;
}

static ecoepi_status tabulate_section(const struct sampling *sampling,
                                      const ecoepi_trajectory_summary *run, ecoepi_table **table,
                                      ecoepi_error *error) {
    const ecoepi_model_summary *model = &run->model->summary;
    const size_t n = model->variable_count;
    ecoepi_table draft = {0};
    table_columns(&draft, "t");
    for (size_t i = 0; i < n; i++) {
        table_column(&draft, "", model->variable_names[i]);
    }
    for (size_t k = 0; k < run->at_events.count; k++) {
        if (is_sampled(sampling, run, k)) {
            table_number(&draft, run->at_events.times[k]);
            for (size_t i = 0; i < n; i++) {
                table_number(&draft, run->at_events.states[k * n + i]);
            }
        }
    }
    return table_finish(&draft, table, error);
}

ecoepi_status ecoepi_section_find(const ecoepi_model *model, const char *formula, double until,
                                  const ecoepi_orbit_options *options, ecoepi_table **table,
                                  ecoepi_error *error) {
    REQUIRE(table, error);
    *table = NULL;
    REQUIRE(model, error);
    REQUIRE(formula, error);
    DEFAULT_FLOAT_MODE;
    TRY(model_admit(model, ANALYSIS_SECTION, error));
    struct sampling sampling = {.watch = {ECOEPI_EVENT_RISING, formula, false}, .until = until};
    TRY(plan_sampling(model, options, SECTION_TRANSIENT, &sampling, error));
    sampling.solve.progress = sampling.options.progress;
    sampling.solve.user = sampling.options.user;
    ecoepi_trajectory *run = NULL;
    ecoepi_status status = ecoepi_trajectory_solve(model, until, &sampling.solve, &run, error);
    if (status == ECOEPI_OK) {
        status = tabulate_section(&sampling, ecoepi_trajectory_get_summary(run), table, error);
    }
    ecoepi_trajectory_free(run);
    return status;
}

ecoepi_status ecoepi_section_table(const ecoepi_model *model, const char *formula, double until,
                                   ecoepi_table **table, ecoepi_error *error) {
    return ecoepi_section_find(model, formula, until, NULL, table, error);
}

/* Of one run, the latest first. */
struct maxima {
    ecoepi_status status;
    bool settled;
    size_t count;
    double values[MOST_MAXIMA];
};

struct orbit_diagram {
    const ecoepi_model *model;
    const ecoepi_range *range;
    size_t varied, watched;
    struct sampling sampling;
    struct maxima *maxima;
};

static void collect_maxima(const struct orbit_diagram *diagram, const struct sampling *sampling,
                           const ecoepi_trajectory_summary *run, struct maxima *maxima) {
    const size_t n = diagram->model->summary.variable_count;
    for (size_t k = run->at_events.count; k-- > 0 && maxima->count < MOST_MAXIMA;) {
        if (is_sampled(sampling, run, k)) {
            maxima->values[maxima->count++] = run->at_events.states[k * n + diagram->watched];
        }
    }
    if (maxima->count == 0) {
        maxima->values[maxima->count++] =
            run->rows.states[(run->rows.count - 1) * n + diagram->watched];
    }
}

/* A map has no maxima in time; all its values are taken. */
static void collect_iterates(const struct watcher *watcher, size_t variable,
                             struct maxima *maxima) {
    const double count = isnan(watcher->verdict.period) ? MOST_MAXIMA : watcher->verdict.period;
    while ((double)maxima->count < lesser(count, MOST_MAXIMA) &&
           run_step(watcher->run, run_time(watcher->run) + 1)) {
        maxima->values[maxima->count++] = run_value(watcher->run, variable, SIGNED);
    }
    if (maxima->count == 0) {
        maxima->values[maxima->count++] = NAN;
    }
}

/* Moves the sampled stretch on, if the run has not settled by its start. A run that comes to rest
 * has its one value at once. */
static ecoepi_status wait_to_settle(const struct orbit_diagram *diagram, const ecoepi_model *model,
                                    struct sampling *sampling, struct maxima *maxima) {
    const ecoepi_attractor_options options = {.budget = STEPS_TO_SETTLE};
    SCRATCH_ARENA(arena);
    struct watcher watcher = {0};
    ecoepi_status status = watcher_create(&watcher, model, &options, &arena, NULL);
    if (status == ECOEPI_OK) {
        run_restart(watcher.run);
        status = reach_verdict(&watcher, INFINITY, NULL);
    }
    const ecoepi_attractor_summary verdict = watcher.verdict;
    maxima->settled = status == ECOEPI_OK && verdict.kind != ECOEPI_ATTRACTOR_UNDECIDED &&
                      verdict.kind != ECOEPI_ATTRACTOR_UNBOUNDED;
    if (maxima->settled &&
        (verdict.kind == ECOEPI_ATTRACTOR_EQUILIBRIUM || !verdict.survivors[diagram->watched])) {
        maxima->values[maxima->count++] = verdict.state[diagram->watched];
    } else if (model->summary.is_map && status != ECOEPI_NO_MEMORY) {
        collect_iterates(&watcher, diagram->watched, maxima);
    } else if (maxima->settled) {
        const double stretch = fmax(sampling->until - sampling->from, verdict.period);
        sampling->from = greater(sampling->from, verdict.time - watcher.length / 2);
        sampling->until = sampling->from + stretch;
    }
    watcher_release(&watcher);
    return status == ECOEPI_NO_MEMORY ? status : ECOEPI_OK;
}

static ecoepi_status sample_run(const struct orbit_diagram *diagram, ecoepi_model *model,
                                size_t index) {
    struct maxima *maxima = &diagram->maxima[index];
    struct sampling sampling = diagram->sampling;
    sampling.solve.times = &sampling.until;
    TRY(model_set_value(model, diagram->varied,
                        range_value(diagram->range, diagram->sampling.options.list, index), NULL));
    TRY(wait_to_settle(diagram, model, &sampling, maxima));
    if (maxima->count > 0) {
        return ECOEPI_OK;
    }
    ecoepi_trajectory *run = NULL;
    const ecoepi_status status =
        ecoepi_trajectory_solve(model, sampling.until, &sampling.solve, &run, NULL);
    if (status == ECOEPI_OK) {
        collect_maxima(diagram, &sampling, ecoepi_trajectory_get_summary(run), maxima);
    }
    ecoepi_trajectory_free(run);
    return status;
}

static void find_maxima(const struct orbit_diagram *diagram, size_t index) {
    DEFAULT_FLOAT_MODE;
    struct maxima *maxima = &diagram->maxima[index];
    ecoepi_model *model = NULL;
    maxima->status = ecoepi_model_copy(diagram->model, &model, NULL);
    if (maxima->status == ECOEPI_OK) {
        maxima->status = sample_run(diagram, model, index);
    }
    if (maxima->status != ECOEPI_OK) {
        maxima->settled = false;
        maxima->values[maxima->count++] = NAN;
    }
    ecoepi_model_free(model);
}

/* In batches, so that progress is reported on the caller's thread. */
static ecoepi_status run_all(const struct orbit_diagram *diagram, ecoepi_error *error) {
    const ecoepi_orbit_options *options = &diagram->sampling.options;
    const size_t count = diagram->range->count;
    const size_t threads = threads_to_use(
        options->threads, definition_has_graph(diagram->model->definition) ? count : 1);
    for (size_t first = 0; first < count; first += RUNS_PER_THREAD * threads) {
        const size_t end = size_min(first + RUNS_PER_THREAD * threads, count);
        IN_PARALLEL(threads)
        for (size_t k = first; k < end; k++) {
            find_maxima(diagram, k);
        }
        if (options->progress && options->progress((double)end / (double)count, options->user)) {
            return FAIL(error, ECOEPI_CANCELLED, "the orbit diagram was cancelled");
        }
    }
    return ECOEPI_OK;
}

static ecoepi_status tabulate_diagram(const struct orbit_diagram *diagram, ecoepi_table **table,
                                      ecoepi_error *error) {
    const ecoepi_model_summary *model = &diagram->model->summary;
    ecoepi_table draft = {0};
    table_column(&draft, diagram->varied < model->parameter_count ? "" : "init_",
                 model_value_name(diagram->model, diagram->varied));
    table_column(&draft, model->is_map ? "" : "max_", model->variable_names[diagram->watched]);
    table_columns(&draft, "settled");
    for (size_t k = 0; k < diagram->range->count; k++) {
        const struct maxima *maxima = &diagram->maxima[k];
        draft.arena.failed |= maxima->status == ECOEPI_NO_MEMORY;
        for (size_t j = maxima->count; j-- > 0;) {
            table_number(&draft, range_value(diagram->range, diagram->sampling.options.list, k));
            table_number(&draft, maxima->values[j]);
            table_truth(&draft, maxima->settled);
        }
    }
    return table_finish(&draft, table, error);
}

ecoepi_status ecoepi_orbit_diagram_find(const ecoepi_model *model, const ecoepi_range *range,
                                        const char *variable, double until,
                                        const ecoepi_orbit_options *options, ecoepi_table **table,
                                        ecoepi_error *error) {
    REQUIRE(table, error);
    *table = NULL;
    REQUIRE(model, error);
    REQUIRE(range, error);
    DEFAULT_FLOAT_MODE;
    TRY(model_admit(model, ANALYSIS_ORBIT_DIAGRAM, error));
    struct orbit_diagram diagram = {
        .model = model,
        .range = range,
        .sampling = {.watch = {ECOEPI_EVENT_MAXIMUM, variable, false}, .until = until}};
    TRY(ecoepi_model_find_variable(model, variable, &diagram.watched, error));
    TRY(plan_sampling(model, options, DIAGRAM_TRANSIENT, &diagram.sampling, error));
    ecoepi_range spanned = *range;
    TRY(range_span_list(&spanned, diagram.sampling.options.list, error));
    TRY(model_read_ranges(model, &spanned, 1, true, &diagram.varied, error));
    if (range->count > MOST_VALUES) {
        return FAIL(error, ECOEPI_TOO_LARGE, "an orbit diagram is limited to %d values",
                    MOST_VALUES);
    }
    SCRATCH_ARENA(arena);
    diagram.maxima = NEW(&arena, struct maxima, range->count);
    if (!diagram.maxima) {
        return OUT_OF_MEMORY(error);
    }
    TRY(run_all(&diagram, error));
    return tabulate_diagram(&diagram, table, error);
}

ecoepi_status ecoepi_orbit_diagram_table(const ecoepi_model *model, const ecoepi_range *range,
                                         const char *variable, double until, size_t threads,
                                         ecoepi_table **table, ecoepi_error *error) {
    const ecoepi_orbit_options options = {.size = sizeof options, .threads = threads};
    return ecoepi_orbit_diagram_find(model, range, variable, until, &options, table, error);
}
