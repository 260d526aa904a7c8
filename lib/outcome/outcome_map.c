/* A map of an outcome, in chunks of points that each run as one ensemble. */
#include "core/options.h"
#include "outcome/batch.h"
#include "outcome/map.h"

/* Enough to keep the lanes of many threads full. */
enum { CHUNK = 1024 };

static ecoepi_status map_chunk(const struct map_plan *plan, size_t first, struct tally *tally,
                               ecoepi_map *map, ecoepi_error *error) {
    const size_t width = plan->range_count;
    const size_t count = size_min(CHUNK, plan->end - first);
    SCRATCH_ARENA(arena);
    double *values = NEW(&arena, double, count *width);
    ecoepi_outcome_row *rows = NEW(&arena, ecoepi_outcome_row, count);
    TRY(arena.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK);
    for (size_t k = 0; k < count * width; k++) {
        values[k] = map_value(plan, first + k / width, k % width);
    }
    const ecoepi_members members = {sizeof members, map->summary.names,   width, values,
                                    count,          plan->options.threads};
    TRY(count > 0 ? outcome_batch(tally, &members, rows, &arena, error) : ECOEPI_OK);
    ecoepi_table draft = {0};
    for (size_t j = 0; j < width; j++) {
        table_column(&draft, "", map->summary.names[j]);
    }
    table_column(&draft, "", map->summary.outcome);
    for (size_t k = 0; k < count; k++) {
        for (size_t j = 0; j < width; j++) {
            table_number(&draft, rows[k].values[j]);
        }
        table_number(&draft, rows[k].outcomes[0]);
        if (plan->options.keep) {
            map_keep_outcome(map, rows[k].values, rows[k].outcomes[0]);
        }
    }
    map->summary.count = tally->count;
    map->summary.failures = tally->failures;
    return map_deliver(plan, map, &draft, error);
}

static ecoepi_status map_chunks(const struct map_plan *plan, const struct outcome_task *task,
                                ecoepi_map *map, ecoepi_error *error) {
    const char *name = task->formulas.names[0];
    struct tally tally = tally_create(task, &map->arena);
    map->summary.outcome = arena_string(&map->arena, name, strlen(name));
    TRY(map->arena.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK);
    for (size_t first = plan->first; first < plan->end || first == plan->first; first += CHUNK) {
        TRY(map_chunk(plan, first, &tally, map, error));
    }
    const struct sentences warnings = tally_warnings(&tally);
    map->summary.warnings = warnings.items;
    map->summary.warning_count = warnings.count;
    TRY(map->arena.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK);
    return tally.failures == 0
               ? ECOEPI_OK
               : FAIL(error, ECOEPI_NO_CONVERGENCE, "%zu of %zu points failed, the first %.900s",
                      tally.failures, tally.count, tally.first_failure.message);
}

ecoepi_status map_outcome(const struct map_plan *plan, ecoepi_map *map, ecoepi_error *error) {
    const ecoepi_model_summary *model = &plan->model->summary;
    const double duration = plan->options.duration == 0 ? model->duration : plan->options.duration;
    ecoepi_outcome_options options;
    struct outcome_task *task = NULL;
    TRY(READ_OPTIONS(&options, plan->options.outcome_options, error));
    options.size = sizeof options;
    if (plan->options.low || plan->options.high) {
        options.low = plan->options.low;
        options.high = plan->options.high;
    }
    TRY(outcome_task_create(plan->model, &plan->options.outcome, 1, model->start + duration,
                            &options, &task, error));
    task->measured.options.progress = NULL;
    const ecoepi_status status = map_chunks(plan, task, map, error);
    outcome_task_free(task);
    return status;
}
