/* A map of regimes is done in chunks of points. For attractors, all the starts of a chunk first run
 * through their transient as one ensemble, in vector lanes. A point depends on its index and the
 * seed alone. */
#include "core/random.h"
#include "integrate/era.h"
#include "outcome/map.h"
#include "outcome/regimes.h"
#include "platform/float_mode.h"
#include "platform/threads.h"
#include "turing/dispersion.h"

#include <float.h>

enum { CHUNK = 64, DEFAULT_STARTS = 4, MOST_STARTS = 64, STEPS_PER_START = 400000 };

struct chunk {
    const ecoepi_model *model;
    const struct map_plan *plan;
    ecoepi_map_options options; /* with their defaults */
    bool basins;                /* only initial values vary */
    size_t first, count;
    struct regime *regimes;
    double *starts; /* [(point * starts + start) * n + variable] */
    ecoepi_ensemble *transients;
};

static double value_at(const struct chunk *chunk, size_t point, size_t range) {
    return map_value(chunk->plan, chunk->first + point, range);
}

static ecoepi_model *model_at(const struct chunk *chunk, size_t point) {
    ecoepi_model *model = NULL;
    ecoepi_error error;
    ecoepi_status status = ecoepi_model_copy(chunk->model, &model, &error);
    for (size_t k = 0; k < chunk->plan->range_count && status == ECOEPI_OK; k++) {
        status = model_set_value(model, chunk->plan->indices[k], value_at(chunk, point, k), &error);
    }
    if (status != ECOEPI_OK) {
        regime_fail(&chunk->regimes[point], &error);
        ecoepi_model_free(model);
        return NULL;
    }
    return model;
}

static double *starts_of(const struct chunk *chunk, size_t point) {
    return chunk->starts + point * chunk->options.starts * chunk->model->summary.variable_count;
}

static void survey(const struct chunk *chunk, size_t point) {
    DEFAULT_FLOAT_MODE;
    struct regime *regime = &chunk->regimes[point];
    regime->count = 0;
    regime->note[0] = '\0';
    regime->out_of_memory = false;
    regime->starts = chunk->options.starts;
    memset(starts_of(chunk, point), 0,
           chunk->options.starts * chunk->model->summary.variable_count * sizeof(double));
    ecoepi_model *model = model_at(chunk, point);
    if (model) {
        survey_point(model, &chunk->options, random_bits(chunk->options.seed, chunk->first + point),
                     starts_of(chunk, point), regime);
    }
    ecoepi_model_free(model);
}

/* A model with a past or a clock cannot be restarted from a state alone. */
static ecoepi_status run_transients(struct chunk *chunk, ecoepi_error *error) {
    const ecoepi_model_summary *model = &chunk->model->summary;
    const size_t n = model->variable_count;
    SCRATCH_ARENA(arena);
    const char **names = NEW(&arena, const char *, n + 2);
    double *values = NEW(&arena, double, chunk->count * chunk->options.starts * (n + 2));
    ecoepi_members members = {
        sizeof members,        names, n, values, chunk->count * chunk->options.starts,
        chunk->options.threads};
    const ecoepi_solve_options options = {.size = sizeof options, .budget = STEPS_PER_START / 4};
    TRY(arena.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK);
    if (model->delay_count > 0 || model->event_count > 0 || model->depends_on_time ||
        model->is_map) {
        return ECOEPI_OK;
    }
    memcpy(names, model->variable_names, n * sizeof *names);
    for (size_t k = 0, at = 0; k < members.count; k++, at += members.name_count) {
        memcpy(values + at, chunk->starts + k * n, n * sizeof *values);
        members.name_count = n;
        for (size_t r = 0; r < chunk->plan->range_count; r++) {
            if (chunk->plan->indices[r] < model->parameter_count) {
                names[members.name_count] = model->parameter_names[chunk->plan->indices[r]];
                values[at + members.name_count++] = value_at(chunk, k / chunk->options.starts, r);
            }
        }
    }

    /* A member that fails otherwise is run again from its start, which names the cause. */
    const ecoepi_status status =
        ecoepi_ensemble_solve(chunk->model, &members, model->start + fabs(model->duration),
                              &options, &chunk->transients, error);
    return status == ECOEPI_NO_MEMORY ? status : ECOEPI_OK;
}

/* Logarithms carry over what is too small for a double. */
static void resume(ecoepi_solver *run, const ecoepi_member *transient) {
    if (!transient || transient->status != ECOEPI_OK) {
        return;
    }
    const ecoepi_rows *last = &transient->rows;
    for (size_t i = 0; i < run_model(run)->summary.variable_count; i++) {
        if (last->states[i] < DBL_MIN && isfinite(last->log10[i])) {
            run_set_logarithm(run, i, last->log10[i] * LN_10);
        } else {
            run_set_value(run, i, last->states[i]);
        }
    }
}

static void settle(const struct chunk *chunk, size_t point) {
    DEFAULT_FLOAT_MODE;
    SCRATCH_ARENA(arena);
    struct regime *regime = &chunk->regimes[point];
    const ecoepi_attractor_options options = {.budget = STEPS_PER_START};
    struct watcher watcher = {0};
    ecoepi_error error;
    ecoepi_model *model = regime->note[0] ? NULL : model_at(chunk, point);
    ecoepi_status status =
        model ? watcher_create(&watcher, model, &options, &arena, &error) : ECOEPI_OK;
    for (size_t k = 0; model && k < regime->starts && status == ECOEPI_OK; k++) {
        model_copy_values(run_model(watcher.run), model);
        if (k > 0) {
            model_set_start(run_model(watcher.run),
                            starts_of(chunk, point) + k * model->summary.variable_count);
        }
        run_restart(watcher.run);
        resume(watcher.run,
               ecoepi_ensemble_get(chunk->transients, point * chunk->options.starts + k));
        status = reach_verdict(&watcher, INFINITY, &error);
        add_attractor(regime, &watcher.verdict, chunk->basins);
    }
    if (status != ECOEPI_OK) {
        regime_fail(regime, &error);
    }
    watcher_release(&watcher);
    ecoepi_model_free(model);
}

static ecoepi_status compute(struct chunk *chunk, ecoepi_error *error) {
    IN_PARALLEL(chunk->options.threads)
    for (size_t point = 0; point < chunk->count; point++) {
        survey(chunk, point);
    }
    if (chunk->options.subject == ECOEPI_MAP_ATTRACTOR) {
        TRY(run_transients(chunk, error));
        IN_PARALLEL(chunk->options.threads)
        for (size_t point = 0; point < chunk->count; point++) {
            settle(chunk, point);
        }
        ecoepi_ensemble_free(chunk->transients);
        chunk->transients = NULL;
    }
    return ECOEPI_OK;
}

static ecoepi_status deliver(const struct chunk *chunk, ecoepi_map *map, ecoepi_error *error) {
    ecoepi_table draft = {0};
    for (size_t k = 0; k < chunk->plan->range_count; k++) {
        table_column(&draft, "", map->summary.names[k]);
    }
    table_columns(&draft, "regime note");
    for (size_t point = 0; point < chunk->count; point++) {
        char text[REGIME_LENGTH];
        double values[2] = {0, 0};
        regime_text(&chunk->regimes[point], chunk->options.subject, text);
        for (size_t k = 0; k < chunk->plan->range_count; k++) {
            table_number(&draft, values[k] = value_at(chunk, point, k));
        }
        table_text(&draft, text);
        table_text(&draft, chunk->regimes[point].note);
        draft.arena.failed |= chunk->regimes[point].out_of_memory;
        map->summary.count++;
        map->summary.failures += chunk->regimes[point].note[0] != '\0';
        if (chunk->options.keep) {
            map_keep(map, values, text);
        }
    }
    return map_deliver(chunk->plan, map, &draft, error);
}

static ecoepi_status run_chunks(struct chunk *chunk, ecoepi_map *map, ecoepi_error *error) {
    const size_t first = chunk->plan->first;
    const size_t end = chunk->plan->end;
    SCRATCH_ARENA(arena);
    chunk->regimes = NEW(&arena, struct regime, CHUNK);
    chunk->starts =
        NEW(&arena, double, CHUNK * chunk->options.starts * chunk->model->summary.variable_count);
    TRY(arena.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK);
    for (chunk->first = first; chunk->first < end || chunk->first == first; chunk->first += CHUNK) {
        chunk->count = size_min(CHUNK, end - chunk->first);
        TRY(compute(chunk, error));
        TRY(deliver(chunk, map, error));
    }
    return map->summary.failures == 0
               ? ECOEPI_OK
               : FAIL(error, ECOEPI_NO_CONVERGENCE,
                      "%zu of %zu points failed; the column 'note' gives each cause",
                      map->summary.failures, map->summary.count);
}

static ecoepi_status check_task(struct chunk *chunk, ecoepi_map *map, ecoepi_error *error) {
    const struct map_plan *plan = chunk->plan;
    const ecoepi_model *model = chunk->model;
    ecoepi_map_options *options = &chunk->options;
    bool starts_vary = false;
    chunk->basins = true;
    for (size_t k = 0; k < plan->range_count; k++) {
        starts_vary |= plan->indices[k] >= model->summary.parameter_count;
        chunk->basins &= plan->indices[k] >= model->summary.parameter_count;
    }
    options->starts =
        options->starts || starts_vary ? size_max(options->starts, 1) : DEFAULT_STARTS;
    options->threads =
        threads_to_use(options->threads, definition_has_graph(model->definition) ? CHUNK : 1);
    if (options->starts > MOST_STARTS) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "a map takes at most %d starts", MOST_STARTS);
    }
    if (options->subject != ECOEPI_MAP_ATTRACTOR) {
        ecoepi_model *taken = NULL;
        TRY(model_take_within(model, ANALYSIS_EQUILIBRIUM_MAP, plan->ranges, plan->indices,
                              plan->range_count, &taken, error));
        if (taken->summary.era) {
            map->summary.era = "This is the model as it ends, after its last change";
        }
        ecoepi_model_free(taken);
    }
    return options->subject == ECOEPI_MAP_TURING ? model_admit(model, ANALYSIS_TURING, error)
                                                 : ECOEPI_OK;
}

ecoepi_status map_regimes(const struct map_plan *plan, ecoepi_map *map, ecoepi_error *error) {
    struct chunk chunk = {.model = plan->model, .plan = plan, .options = plan->options};
    TRY(check_task(&chunk, map, error));
    const ecoepi_status status = run_chunks(&chunk, map, error);
    ecoepi_ensemble_free(chunk.transients);
    return status;
}
