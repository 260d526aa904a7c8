/* Rt along a run: the next-generation number if all conditions stayed as they are. */
#include "core/options.h"
#include "platform/float_mode.h"
#include "reproduction/generations.h"
#include "reproduction/per_head.h"
#include "reproduction/population.h"

#include <ecoepi/solve.h>

static ecoepi_status follow_rows(struct split *split, ecoepi_rows rows, double *numbers,
                                 ecoepi_error *error) {
    const size_t n = split->model->summary.variable_count;
    const size_t size = 2 * split->count * split->count;
    struct arena *arena = split->graph.arena;
    const node_id *entries = per_head_matrices(split);
    double *matrices = NEW(arena, double, size);
    double *inputs = NEW(arena, double, definition_input_count(split->model->definition));
    TRY(arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK);
    const struct evaluator evaluator =
        evaluator_create(&split->graph, entries, size, split->model->values, arena);
    for (size_t k = 0; k < rows.count && !arena->failed; k++) {
        ecoepi_disease_free now = {.state = inputs};
        const char *doubt = NULL;
        memcpy(inputs, rows.states + k * n, n * sizeof *inputs);
        inputs[n + INPUT_TIME] = rows.times[k];
        evaluate(&evaluator, inputs, matrices);
        TRY(next_generation(split, matrices, &now, &doubt, arena, error));
        if (doubt && !arena->failed) {
            return FAIL(error, ECOEPI_UNSUPPORTED, "there is no Rt at t = %s: %s",
                        SHOWN(rows.times[k]), doubt);
        }
        numbers[k] = now.r0;
    }
    return arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

static ecoepi_status require_whole_group(struct split *split, ecoepi_error *error) {
    struct arena *arena = split->graph.arena;
    const struct population population = trace_population(split);
    double *state = NEW(arena, double, population.n);
    const char *doubt = NULL;
    TRY(arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK);
    restore_population(&population, split->model->summary.initial, state);
    TRY(doubt_unlisted_class(split, state, &doubt, arena, error));
    return doubt ? FAIL(error, ECOEPI_BAD_ARGUMENT, "there is no Rt: %s", doubt) : ECOEPI_OK;
}

ecoepi_status ecoepi_r0_along(const ecoepi_trajectory *trajectory, const char *const *infected,
                              size_t count, const ecoepi_r0_options *options, double *numbers,
                              ecoepi_error *error) {
    REQUIRE(trajectory, error);
    REQUIRE(numbers, error);
    DEFAULT_FLOAT_MODE;
    const ecoepi_trajectory_summary *run = ecoepi_trajectory_get_summary(trajectory);
    ecoepi_r0_options given;
    TRY(READ_OPTIONS(&given, options, error));
    TRY(model_admit(run->model, ANALYSIS_RT, error));
    SCRATCH_ARENA(arena);
    struct split split;
    TRY(split_named(&split, run->model, infected, count, given.new_infections, &arena, error));

    TRY(require_whole_group(&split, error));
    return follow_rows(&split, run->rows, numbers, error);
}
