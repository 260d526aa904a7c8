/* The curve's band is the delta method's, in logarithms where the curve must be positive. A new
 * observation adds its own variance; a count then gets the negative binomial with the sum.
 * Where the scatter is estimated, its degrees of freedom widen both, as in a regression. */
#include "fit/bands.h"

#include "fit/fitting.h"
#include "integrate/solver.h"

enum { SMOOTH_TIMES = 400, SMOOTH_PER_ROW = 4, MOST_TIMES = 1000000 };

static const double BAND_RTOL = 1e-10;

bool fit_column_rises(const ecoepi_fit *fit, size_t column) {
    return fit->problem.observables.all.items[column].has_rise;
}

static struct band band_about(const ecoepi_fit *fit, size_t column, double mean, double variance) {
    const struct problem *problem = &fit->problem;
    const double unbiased =
        1 / (1 - (double)fit->summary.rank / (double)problem->observation_count);
    const size_t count = problem->scatter == ECOEPI_DISTRIBUTION_POOLED
                             ? problem->observation_count
                             : problem->series[column].count;
    const double reach = problem->scatter == ECOEPI_DISTRIBUTION_POISSON
                             ? NORMAL_975
                             : sqrt(unbiased) * student_975(greater((double)count / unbiased, 1));
    const ecoepi_distribution scatter = fit->problem.scatter;
    const double sigma = fit->series[column].sigma;
    if (scatter == ECOEPI_DISTRIBUTION_NORMAL || scatter == ECOEPI_DISTRIBUTION_POOLED) {
        const double curve = reach * sqrt(variance);
        const double fresh = reach * sqrt(variance + sigma * sigma);
        return (struct band){mean, mean - curve, mean + curve, mean - fresh, mean + fresh};
    }
    if (!(mean > 0)) {
        return (struct band){mean, mean, mean, mean, mean};
    }
    const double relative = variance / mean / mean;
    const double curve = exp(reach * sqrt(relative));
    if (scatter == ECOEPI_DISTRIBUTION_LOGNORMAL) {
        const double fresh = exp(reach * sqrt(relative + sigma * sigma));
        return (struct band){mean, mean / curve, mean * curve, mean / fresh, mean * fresh};
    }
    const double own = overdispersion_at(&fit->problem, fit->optima.items[0].at.point, column);
    const double alpha = (own > 0 ? own * unbiased : 0) + (1 + own) * relative;
    return (struct band){mean, mean / curve, mean * curve, count_quantile(mean, alpha, false),
                         count_quantile(mean, alpha, true)};
}

/* `times` begins with the start, which is kept only `with_start`. */
static ecoepi_status fill_bands(const ecoepi_fit *fit, double *times, size_t count, bool with_start,
                                struct bands *bands, struct arena *arena, ecoepi_error *error) {
    const struct problem *problem = &fit->problem;
    const size_t skipped = !with_start;
    SCRATCH_ARENA(scratch);
    struct predictor predictor;
    double *slopes = NEW(&scratch, double, problem->unknown_count);
    *bands = (struct bands){count - skipped, times + skipped,
                            NEW(arena, struct band, count * problem->series_count)};
    scratch.failed |= arena->failed;
    TRY(predictor_create(&predictor, problem, times, count, &scratch, error));
    const ecoepi_status status =
        predictor_run(&predictor, fit->optima.items[0].at.point, BAND_RTOL, error);
    for (size_t k = 0; k < bands->count * problem->series_count && status == ECOEPI_OK; k++) {
        const size_t column = k / bands->count;
        const double mean = predicted(&predictor, column, skipped + k % bands->count, slopes);
        bands->items[k] =
            band_about(fit, column, mean, variance_of(fit, slopes, problem->unknown_count));
    }
    variations_free(predictor.variations);
    return status;
}

static ecoepi_status refuse_many(double count, ecoepi_error *error) {
    return count <= MOST_TIMES ? ECOEPI_OK
                               : FAIL(error, ECOEPI_TOO_LARGE,
                                      "the predictions would have %s times; the limit is %d",
                                      SHOWN(count), MOST_TIMES);
}

static ecoepi_status bands_at_rows(const ecoepi_fit *fit, struct bands *bands, struct arena *arena,
                                   ecoepi_error *error) {
    const struct problem *problem = &fit->problem;
    const double last = problem->times[problem->time_count - 1];
    const double more = floor(greater(fit->until - last, 0) / problem->spacing + sqrt(DBL_EPSILON));
    TRY(refuse_many(more, error));
    const size_t count = problem->time_count + (size_t)more;
    double *times = NEW(arena, double, count);
    if (!times) {
        return OUT_OF_MEMORY(error);
    }
    bool with_start = false;
    for (size_t column = 0; column < problem->series_count; column++) {
        with_start |= problem->series[column].time_indices[0] == 0;
    }
    memcpy(times, problem->times, problem->time_count * sizeof *times);
    for (size_t k = problem->time_count; k < count; k++) {
        times[k] = decimal_multiple(last, problem->spacing, k + 1 - problem->time_count);
    }
    return fill_bands(fit, times, count, with_start, bands, arena, error);
}

ecoepi_status find_fit_bands(const ecoepi_fit *fit, const double *times, size_t count,
                             struct bands *bands, struct arena *arena, ecoepi_error *error) {
    if (count == 0) {
        return bands_at_rows(fit, bands, arena, error);
    }
    REQUIRE(times, error);
    TRY(refuse_many((double)count, error));
    double *all = NEW(arena, double, count + 1);
    if (!all) {
        return OUT_OF_MEMORY(error);
    }
    all[0] = fit->model->summary.start;
    for (size_t k = 0; k < count; k++) {
        TRY(require_forward(fit->model, all[k], times[k], error));
        all[k + 1] = times[k];
    }
    return fill_bands(fit, all, count + 1, false, bands, arena, error);
}

ecoepi_status find_smooth_bands(const ecoepi_fit *fit, struct bands *bands, struct arena *arena,
                                ecoepi_error *error) {
    const struct problem *problem = &fit->problem;
    const double start = problem->times[0];
    const double span = greater(fit->until, problem->times[problem->time_count - 1]) - start;
    double parts = greater(SMOOTH_TIMES, SMOOTH_PER_ROW * (double)problem->time_count);
    parts = fit->model->summary.is_map ? floor(span) : lesser(parts, MOST_TIMES);
    TRY(refuse_many(parts, error));
    const double step = fit->model->summary.is_map ? 1 : span / parts;
    const size_t count = (size_t)parts + 1;
    double *times = NEW(arena, double, count);
    if (!times) {
        return OUT_OF_MEMORY(error);
    }
    for (size_t k = 0; k < count; k++) {
        times[k] = start + (double)k * step;
    }
    return fill_bands(fit, times, count, true, bands, arena, error);
}
