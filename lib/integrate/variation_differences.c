/* Central differences of whole runs, for the models that have no variational equations. */
#include "integrate/variation_parts.h"

/* A difference magnifies the error of the runs, so they are never rougher than this. */
static const double ROUGHEST = 1e-9;

/* The step is this share of the cube root of the runs' error. A run is a steep function of its
 * rates, and is more accurate than its tolerance. */
static const double STEP_SHARE = 0.02;

static void read_results(const struct variations *v, double t, double *results) {
    ecoepi_solver *run = v->guide;
    const bool was_reset =
        run->summary.event_count > 0 && run->summary.events[0].kind == ECOEPI_EVENT_RESET;
    evaluator_bind(&v->formulas.evaluator, was_reset ? run->resets.parameters : run->model->values);
    evaluate(&v->formulas.evaluator,
             was_reset ? run->resets.inputs : plain_inputs(run, t, run->now), NULL);
    for (size_t k = 0; k < v->formulas.count; k++) {
        results[k] = evaluated(&v->formulas.evaluator, k);
    }
}

static ecoepi_status run_beside(struct variations *v, const struct variation_request *request,
                                size_t moved, double step, double *results, ecoepi_error *error) {
    TRY(assign_varied(v, request, moved, step, run_model(v->guide), error));
    run_restart(v->guide);
    for (size_t k = 0; k < request->time_count; k++) {
        run_until(v->guide, request->times[k]);
        TRY(run_status(v->guide, error));
        read_results(v, request->times[k], results + k * v->formulas.count);
    }
    return ECOEPI_OK;
}

/* One side will do where the other fails, as a lag of zero does. */
static ecoepi_status take_difference(struct variations *v, const struct variation_request *request,
                                     size_t moved, double step, ecoepi_error *error) {
    const size_t size = request->time_count * v->formulas.count;
    const double *sides[2];
    double width = 0;
    ecoepi_status status = ECOEPI_OK;
    for (size_t side = 0; side < 2 && status != ECOEPI_NO_MEMORY; side++) {
        double *results = v->beside.items + side * size;
        status = run_beside(v, request, moved, side ? step : -step, results, error);
        sides[side] = status == ECOEPI_OK ? results : request->results;
        width += status == ECOEPI_OK ? step : 0;
    }
    if (width == 0 || status == ECOEPI_NO_MEMORY) {
        return status;
    }
    for (size_t k = 0; k < size; k++) {
        request->slopes[k * v->count + moved] = (sides[1][k] - sides[0][k]) / width;
    }
    return ECOEPI_OK;
}

ecoepi_status take_differences(struct variations *v, const struct variation_request *request,
                               ecoepi_error *error) {
    if (!RESERVE(&v->arena, v->beside, 2 * request->time_count * v->formulas.count + 1)) {
        return OUT_OF_MEMORY(error);
    }
    v->guide->options.rtol = lesser(request->rtol, ROUGHEST);
    const bool has_rounding_alone = v->model->summary.is_map || v->options.dt > 0;
    const double step =
        has_rounding_alone ? cbrt(DBL_EPSILON) / 4 : STEP_SHARE * cbrt(v->guide->options.rtol);
    TRY(run_beside(v, request, 0, 0, request->results, error));
    for (size_t j = 0; j < v->count; j++) {
        TRY(take_difference(v, request, j, step, error));
    }
    return ECOEPI_OK;
}
