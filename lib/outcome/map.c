/* What every kind of map shares: its points, its shards, and the delivery of its rows. */
#include "outcome/map.h"

#include "core/options.h"
#include "model/model.h"
#include "platform/float_mode.h"

ecoepi_status map_deliver(const struct map_plan *plan, const ecoepi_map *map, ecoepi_table *draft,
                          ecoepi_error *error) {
    const ecoepi_map_options *options = &plan->options;
    ecoepi_table *rows = NULL;
    draft->arena.failed |= map->arena.failed;
    TRY(table_finish(draft, &rows, error));
    const bool cancelled =
        (options->observe && options->observe(rows, options->user)) ||
        (options->progress && plan->end > plan->first &&
         options->progress((double)map->summary.count / (double)(plan->end - plan->first),
                           options->user));
    ecoepi_table_free(rows);
    return cancelled ? FAIL(error, ECOEPI_CANCELLED, "the map was cancelled") : ECOEPI_OK;
}

/* Shards are runs of points, so that one after another they are the whole table. */
static size_t shard_start(size_t total, size_t shard, size_t shards) {
    return total / shards * shard + size_min(total % shards, shard);
}

static ecoepi_status check_box(const struct map_plan *plan, ecoepi_error *error) {
    const ecoepi_model_summary *model = &plan->model->summary;
    const double *low = plan->options.low;
    const double *high = plan->options.high;
    for (size_t i = 0; low && high && i < model->variable_count; i++) {
        if (low[i] >= high[i] || isnan(high[i])) {
            return FAIL(error, ECOEPI_BAD_ARGUMENT, "the box is empty: '%s' goes from %s to %s",
                        model->variable_names[i], SHOWN(low[i]), SHOWN(high[i]));
        }
    }
    return ECOEPI_OK;
}

static ecoepi_status plan_points(struct map_plan *plan, const ecoepi_range *ranges,
                                 ecoepi_error *error) {
    ecoepi_map_options *options = &plan->options;
    for (size_t k = 0; k < size_min(plan->range_count, COUNT_OF(plan->ranges)); k++) {
        plan->ranges[k] = ranges[k];
        TRY(range_span_list(&plan->ranges[k], options->lists[k], error));
    }
    TRY(model_read_ranges(plan->model, plan->ranges, plan->range_count, true, plan->indices,
                          error));
    options->shard += options->shards == 0 && options->shard == 0;
    options->shards += options->shards == 0;
    if (options->shard < 1 || options->shard > options->shards) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "there is no shard %zu of %zu; they count from 1",
                    options->shard, options->shards);
    }
    if ((size_t)options->subject > ECOEPI_MAP_OUTCOME ||
        (options->subject == ECOEPI_MAP_OUTCOME) != (options->outcome != NULL)) {
        return FAIL(
            error, ECOEPI_BAD_ARGUMENT,
            "a map is of stability, Turing classes, attractors or an outcome; the last, and "
            "no other, takes a formula");
    }
    const size_t total =
        plan->ranges[0].count * (plan->range_count == 2 ? plan->ranges[1].count : 1);
    plan->first = shard_start(total, options->shard - 1, options->shards);
    plan->end = shard_start(total, options->shard, options->shards);
    return check_box(plan, error);
}

ecoepi_status ecoepi_map_find(const ecoepi_model *model, const ecoepi_range *ranges, size_t count,
                              const ecoepi_map_options *options, ecoepi_map **map,
                              ecoepi_error *error) {
    REQUIRE(map, error);
    *map = NULL;
    REQUIRE(model, error);
    REQUIRE(ranges, error);
    DEFAULT_FLOAT_MODE;
    struct map_plan plan = {.model = model, .range_count = count};
    TRY(READ_OPTIONS(&plan.options, options, error));
    TRY(plan_points(&plan, ranges, error));
    ecoepi_map *made = NEW_HANDLE(ecoepi_map);
    TRY(made ? ECOEPI_OK : OUT_OF_MEMORY(error));
    made->summary.range_count = count;
    made->summary.title =
        arena_string(&made->arena, model->summary.name, strlen(model->summary.name));
    for (size_t k = 0; k < count; k++) {
        const char *name = model_value_name(model, plan.indices[k]);
        made->summary.names[k] = arena_string(&made->arena, name, strlen(name));
    }
    ecoepi_status status = made->arena.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
    if (status == ECOEPI_OK) {
        status = (plan.options.outcome ? map_outcome : map_regimes)(&plan, made, error);
    }
    if (status == ECOEPI_NO_MEMORY || ecoepi_status_is_bad_input(status)) {
        ecoepi_map_free(made);
    } else {
        *map = made;
    }
    return status;
}
