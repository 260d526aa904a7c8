/* The totals at a model's end, and the parameters that events have set, come from a run to there.
 */
#include "integrate/era.h"

#include "integrate/run.h"
#include "model/calendar.h"

/* A run goes this share past the last change, so that an event at that very time has happened. */
static const double MARGIN = 1e-13;

/* Not round, since special values often are. */
static const double INSIDE_SHARE = 0.618;

/* Gives the model the state and the parameters that it has at `time`. */
static ecoepi_status move_start(ecoepi_model *model, double time, ecoepi_error *error) {
    const size_t parameter_count = model->summary.parameter_count;
    ecoepi_solver *run = NULL;
    TRY(run_create(model, NULL, &run, error));
    run_restart(run);
    run_until(run, model->summary.is_map ? time : time + MARGIN * (time - model->summary.start));
    ecoepi_status status = run_status(run, error);
    const double *values = run_model(run)->values;
    for (size_t k = 0; k < parameter_count + model->summary.variable_count && status == ECOEPI_OK;
         k++) {
        const double value =
            k < parameter_count ? values[k] : run_value(run, k - parameter_count, SIGNED);
        if (value != model->values[k]) {
            status = model_set_value(model, k, value, error);
        }
    }
    ecoepi_solver_free(run);
    return status;
}

/* A seasonal model keeps the phase of its start. */
static double start_of_end(const ecoepi_model *model, struct calendar calendar) {
    const double start = model->summary.start;
    const double wait = greater(calendar.from - start, 0);
    if (calendar.rhythm == PERIODIC) {
        const double turns = ceil(wait / calendar.period);
        return start +
               calendar.period * (events_set_parameters(model->definition) ? turns + 1 : turns);
    }
    return start + (model->summary.is_map ? ceil(wait) : wait);
}

static ecoepi_status enter_era(ecoepi_model **model, enum era era, ecoepi_error *error) {
    SCRATCH_ARENA(arena);
    const struct calendar calendar = read_calendar(*model, &arena);
    if (arena.failed) {
        return OUT_OF_MEMORY(error);
    }
    if (!model_has_clock(*model) || (*model)->summary.depends_on_position ||
        (era == ERA_END && calendar.rhythm == IRREGULAR)) {
        return ECOEPI_OK;
    }
    const double start = era == ERA_END ? start_of_end(*model, calendar) : (*model)->summary.start;
    if (start > (*model)->summary.start || (*model)->summary.event_count > 0) {
        TRY(move_start(*model, start, error));
    }
    ecoepi_model *lasting = NULL;
    TRY(model_in_era(*model, era, era == ERA_END ? calendar.from : start, start, &lasting, error));
    ecoepi_model_free(*model);
    *model = lasting;
    return ECOEPI_OK;
}

/* Frees the model if it fails. What is left of a start may hold a season that is switched off. */
static ecoepi_status prepare(ecoepi_model **model, enum analysis analysis, ecoepi_status status,
                             ecoepi_error *error) {
    if (status == ECOEPI_OK && era_of(analysis) == ERA_START) {
        status = enter_era(model, ERA_START, error);
    }
    if (status == ECOEPI_OK && era_of(analysis) != ERA_WHOLE) {
        status = enter_era(model, ERA_END, error);
    }
    if (status == ECOEPI_OK) {
        status = model_admit(*model, analysis, error);
    }
    if (status != ECOEPI_OK) {
        ecoepi_model_free(*model);
        *model = NULL;
    }
    return status;
}

ecoepi_status model_take(const ecoepi_model *model, enum analysis analysis, ecoepi_model **taken,
                         ecoepi_error *error) {
    return model_take_within(model, analysis, NULL, NULL, 0, taken, error);
}

ecoepi_status model_take_within(const ecoepi_model *model, enum analysis analysis,
                                const ecoepi_range *ranges, const size_t *indices, size_t count,
                                ecoepi_model **taken, ecoepi_error *error) {
    ecoepi_status status = ecoepi_model_copy(model, taken, error);
    for (size_t k = 0; k < count && status == ECOEPI_OK && model_has_clock(model); k++) {
        status =
            model_set_value(*taken, indices[k],
                            ranges[k].low + INSIDE_SHARE * (ranges[k].high - ranges[k].low), error);
    }
    return prepare(taken, analysis, status, error);
}
