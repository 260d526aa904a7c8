/* Each sigma takes its best value for the point, which is the root mean square of its residuals. */
#include "fit/likelihood.h"

/* A run's error is at most about this many times its tolerance. */
static const double ERROR_GROWTH = 30;

ecoepi_status likelihood_init(struct likelihood *likelihood, const struct problem *problem,
                              ecoepi_error *error) {
    struct arena *arena = &likelihood->arena;
    const size_t count = problem->observation_count;
    likelihood->problem = problem;
    likelihood->descent = descent_allocate(arena, problem->size, problem->low, problem->high);
    likelihood->means = NEW(arena, double, count);
    likelihood->residuals = NEW(arena, double, count);
    likelihood->slopes = NEW(arena, double, count * problem->unknown_count);
    likelihood->squares = NEW(arena, double, problem->series_count);
    likelihood->deviations = NEW(arena, double, problem->series_count);
    return predictor_create(&likelihood->predictor, problem, problem->times, problem->time_count,
                            arena, error);
}

void likelihood_release(struct likelihood *likelihood) {
    variations_free(likelihood->predictor.variations);
    arena_free(likelihood->arena);
}

double overdispersion_at(const struct problem *problem, const double *point, size_t column) {
    const size_t j = problem->unknown_count + column;
    return j < problem->size ? expm1(point[j]) / problem->scalings[j].unit : 0;
}

static void scale_observation(struct likelihood *likelihood, size_t k, double factor) {
    const size_t unknowns = likelihood->problem->unknown_count;
    for (size_t j = 0; j < unknowns; j++) {
        likelihood->slopes[k * unknowns + j] *= factor;
    }
}

/* Fills the column's means, and its residuals and slopes in the data's units or in logarithms. */
static ecoepi_status compare_column(struct likelihood *likelihood, size_t column, size_t first) {
    const struct problem *problem = likelihood->problem;
    const struct series *series = &problem->series[column];
    const bool in_logarithms = problem->scatter == ECOEPI_DISTRIBUTION_LOGNORMAL;
    double squares = 0;
    for (size_t i = 0, k = first; i < series->count; i++, k++) {
        double mean = predicted(&likelihood->predictor, column, series->time_indices[i],
                                likelihood->slopes + k * problem->unknown_count);
        if (!isfinite(mean)) {
            return FAIL(&likelihood->error, ECOEPI_NOT_FINITE, "%.200s is %s at t = %s",
                        series->formula, SHOWN(mean),
                        SHOWN(problem->times[series->time_indices[i]]));
        }
        likelihood->means[k] = mean;
        if (mean < series->least && (in_logarithms || scatter_counts(problem->scatter))) {
            mean = series->least;
            scale_observation(likelihood, k, 0);
        }
        likelihood->residuals[k] = series->observed[i] - mean;
        if (in_logarithms) {
            likelihood->residuals[k] = log(series->observed[i] / mean);
            scale_observation(likelihood, k, 1 / mean);
        }
        squares += likelihood->residuals[k] * likelihood->residuals[k];
    }
    likelihood->squares[column] = squares;
    return ECOEPI_OK;
}

static void find_deviations(struct likelihood *likelihood, double rtol) {
    const struct problem *problem = likelihood->problem;
    const double least = greater(LEAST_DEVIATION, ERROR_GROWTH * rtol);
    double pooled = 0;
    for (size_t column = 0; column < problem->series_count; column++) {
        const struct series *series = &problem->series[column];
        const double floor =
            problem->scatter == ECOEPI_DISTRIBUTION_LOGNORMAL ? least : least * series->size;
        const double variance = likelihood->squares[column] / (double)series->count + floor * floor;
        likelihood->deviations[column] = sqrt(variance);
        pooled += variance * (double)series->count / (double)problem->observation_count;
    }
    for (size_t column = 0; column < problem->series_count; column++) {
        if (problem->scatter == ECOEPI_DISTRIBUTION_POOLED) {
            likelihood->deviations[column] = sqrt(pooled);
        }
    }
}

static void weigh_normal(struct likelihood *likelihood, size_t column, size_t first,
                         struct quadratic *at) {
    const struct problem *problem = likelihood->problem;
    const struct series *series = &problem->series[column];
    const double weight = 1 / likelihood->deviations[column];
    const double size =
        weight * (problem->scatter == ECOEPI_DISTRIBUTION_LOGNORMAL ? 1 : series->size);
    for (size_t k = first; k < first + series->count; k++) {
        likelihood->residuals[k] *= weight;
        scale_observation(likelihood, k, weight);
    }
    at->value += (double)series->count * (0.5 - log(weight));
    likelihood->signal += (double)series->count * size * size;
}

static void weigh_counts(struct likelihood *likelihood, size_t column, size_t first,
                         struct quadratic *at) {
    const struct problem *problem = likelihood->problem;
    const struct series *series = &problem->series[column];
    const double alpha = overdispersion_at(problem, at->point, column);
    double by_alpha = 0;
    double information = 0;
    for (size_t i = 0, k = first; i < series->count; i++, k++) {
        const double mean = greater(likelihood->means[k], series->least);
        const struct count_density density = count_density(series->observed[i], mean, alpha);
        const double precision = mean / (1 + alpha * mean); /* of the logarithm of the mean */
        const double weight = sqrt(precision) / mean;
        likelihood->residuals[k] *= weight;
        scale_observation(likelihood, k, weight);
        likelihood->signal += precision;
        at->value -= density.logarithm;
        by_alpha += density.by_alpha;
        information += precision * precision / 2;
    }
    const size_t j = problem->unknown_count + column;
    if (j < problem->size) {
        const double slope = alpha + 1 / problem->scalings[j].unit;
        at->gradient[j] = -by_alpha * slope;
        at->curvature[j * problem->size + j] = information * slope * slope;
    }
}

static void add_observations(const struct likelihood *likelihood, struct quadratic *at) {
    const size_t unknowns = likelihood->problem->unknown_count;
    const size_t size = likelihood->problem->size;
    const size_t count = likelihood->problem->observation_count;
    for (size_t i = 0; i < unknowns; i++) {
        const double *slopes = likelihood->slopes + i;
        double slope = 0;
        for (size_t k = 0; k < count; k++) {
            slope -= likelihood->residuals[k] * slopes[k * unknowns];
        }
        at->gradient[i] = slope;
        for (size_t j = 0; j <= i; j++) {
            double sum = 0;
            for (size_t k = 0; k < count; k++) {
                sum += slopes[k * unknowns] * likelihood->slopes[k * unknowns + j];
            }
            at->curvature[i * size + j] = at->curvature[j * size + i] = sum;
        }
    }
}

static ecoepi_status compare_all(struct likelihood *likelihood, const double *point, double rtol) {
    const struct problem *problem = likelihood->problem;
    TRY(likelihood->fatal);
    TRY(predictor_run(&likelihood->predictor, point, rtol, &likelihood->error));
    for (size_t column = 0, first = 0; column < problem->series_count; column++) {
        TRY(compare_column(likelihood, column, first));
        first += problem->series[column].count;
    }
    return ECOEPI_OK;
}

void likelihood_evaluate(struct likelihood *likelihood, struct quadratic *at, double rtol) {
    const struct problem *problem = likelihood->problem;
    const ecoepi_status status = compare_all(likelihood, at->point, rtol);
    if (status != ECOEPI_OK) {
        likelihood->fatal = status == ECOEPI_NO_MEMORY ? status : likelihood->fatal;
        at->value = NAN;
        return;
    }
    find_deviations(likelihood, rtol);
    at->value = likelihood->signal = 0;
    memset(at->curvature, 0, problem->size * problem->size * sizeof *at->curvature);
    for (size_t column = 0, first = 0; column < problem->series_count; column++) {
        (scatter_counts(problem->scatter) ? weigh_counts : weigh_normal)(likelihood, column, first,
                                                                         at);
        at->value -= problem->series[column].constant;
        first += problem->series[column].count;
    }
    likelihood->signal = sqrt(likelihood->signal);
    add_observations(likelihood, at);
    for (size_t j = 0; j < problem->size; j++) {
        if (!isfinite(at->value + at->gradient[j] + at->curvature[j * problem->size + j])) {
            error_set(&likelihood->error, ECOEPI_NOT_FINITE,
                      "the likelihood, or its derivative by '%s', is not finite",
                      problem->scalings[j].name);
            at->value = NAN;
            return;
        }
    }
}

void likelihood_descend(struct likelihood *likelihood, const double *start,
                        struct precision precision) {
    struct descent *descent = &likelihood->descent;
    descent_begin(descent, start, precision.goal);
    while (descent->state == DESCENT_OPEN) {
        likelihood_evaluate(likelihood, &descent->trial, precision.rtol);
        descent_tell(descent);
    }
}
