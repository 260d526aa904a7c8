/* What the data tell at the best point. The slopes of the predictions show which unknowns are
 * redundant. The covariance of the others is the inverse of the observed information, which comes
 * from differences of the gradient along the axes of the expected information. */
#include "expr/interval.h"
#include "fit/fitting.h"
#include "numerics/cholesky.h"
#include "numerics/lu.h"

/* By whether the derivatives are exact: the share of a column of slopes that is rounding, and the
 * step of a difference, in standard errors. */
static const double DEPENDENT[] = {3e-5, 1e-7};
static const double STEPS[] = {3e-2, 1e-3};

/* An unknown has vanished if a factor of e in it moves the predictions by less than this, in
 * standard deviations. */
static const double VANISHING = 1e-3;

/* An exchange that explains less than this share of a column is rounding. */
static const double NEGLIGIBLE_SHARE = 1e-4;

/* An observed information this far from the expected has met a kink. */
static const double IMPLAUSIBLE = 30;

/* Runs beside the best point may give the log-likelihood about this error. */
static const double NOISE = 1e-6;
static const double ROUGHEST_RTOL = 1e-8;

static size_t exactness(const struct fitting *fitting) {
    return fitting->fit->summary.exact_derivatives;
}

/* Gram and Schmidt, column by column. With `decides`, it marks the redundant unknowns. */
static void compare_slopes(struct fitting *fitting, bool decides, double *exchanges) {
    const struct likelihood *likelihood = &fitting->workers[0].likelihood;
    struct information *information = &fitting->fit->information;
    const size_t p = fitting->problem->unknown_count;
    const size_t count = fitting->problem->observation_count;
    SCRATCH_ARENA(scratch);
    double *basis = NEW(&scratch, double, count *p);
    double *triangle = NEW(&scratch, double, (p + 1) * p); /* transposed */
    double *lengths = NEW(&scratch, double, p);
    size_t *kept = NEW(&scratch, size_t, p);
    size_t rank = 0;
    fitting->arena.failed |= scratch.failed;
    memset(exchanges, 0, p * p * sizeof *exchanges);
    for (size_t j = 0; j < p && !scratch.failed; j++) {
        double *column = basis + rank * count;
        double *parts = triangle + rank * p;
        for (size_t k = 0; k < count; k++) {
            column[k] = likelihood->slopes[k * p + j];
        }
        lengths[j] = sqrt(dot_product(count, column, column));
        parts[rank] = orthonormalise_against(count, basis, rank, column, parts, 1);

        /* A second pass removes what cancellation has left along the others. */
        parts[rank] *= orthonormalise_against(count, basis, rank, column, NULL, 0);
        const double rounding = DEPENDENT[exactness(fitting)];
        const bool idle = lengths[j] <= rounding * rounding * likelihood->signal;
        if (decides) {
            information->redundant[j] = idle || parts[rank] <= rounding * lengths[j];
        }
        if (!information->redundant[j]) {
            kept[rank++] = j;
            continue;
        }
        for (size_t i = rank; i-- > 0 && !idle;) {
            for (size_t k = i + 1; k < rank; k++) {
                parts[i] -= triangle[k * p + i] * parts[k];
            }
            parts[i] /= triangle[i * p + i];
            if (fabs(parts[i]) * lengths[kept[i]] > NEGLIGIBLE_SHARE * lengths[j]) {
                exchanges[kept[i] * p + j] = parts[i];
            }
        }
    }
    information->rank = rank;
}

static bool evaluate_at(struct fitting *fitting, const double *point, double rtol) {
    struct likelihood *likelihood = &fitting->workers[0].likelihood;
    struct quadratic *trial = &likelihood->descent.trial;
    memmove(trial->point, point, fitting->problem->size * sizeof *point);
    likelihood_evaluate(likelihood, trial, rtol);
    return !isnan(trial->value);
}

bool find_exchanges(struct fitting *fitting, const double *point, double *exchanges) {
    if (!evaluate_at(fitting, point, fitting->fine.rtol)) {
        return false;
    }
    compare_slopes(fitting, false, exchanges);
    return true;
}

/* An unknown that has run off to zero or infinity has slopes too small to compare, so it is put
 * back at its guess for this. */
static bool find_redundancies(struct fitting *fitting) {
    const struct problem *problem = fitting->problem;
    const struct quadratic *best = &fitting->fit->optima.items[0].at;
    struct information *information = &fitting->fit->information;
    for (size_t j = 0; j < problem->size; j++) {
        information->vanishing[j] = j < problem->unknown_count &&
                                    best->curvature[j * problem->size + j] < VANISHING * VANISHING;
        information->point[j] = information->vanishing[j] ? problem->guess[j] : best->point[j];
    }
    if (!evaluate_at(fitting, information->point, fitting->fine.rtol)) {
        memcpy(information->point, best->point, problem->size * sizeof *best->point);
        if (!evaluate_at(fitting, best->point, fitting->fine.rtol)) {
            return false;
        }
    }
    fitting->fit->summary.exact_derivatives =
        variations_were_exact(fitting->workers[0].likelihood.predictor.variations);
    fitting->nearby_rtol = greater(
        lesser(NOISE / fitting->workers[0].likelihood.signal, ROUGHEST_RTOL), fitting->fine.rtol);
    compare_slopes(fitting, true, information->exchanges);
    for (size_t j = 0; j < problem->size; j++) {
        information->held[j] = information->redundant[j] || information->vanishing[j] ||
                               best->point[j] <= problem->low[j] ||
                               best->point[j] >= problem->high[j];
    }
    return true;
}

/* Row k is a step of one standard error along axis k. That of a held coordinate is zero. */
static bool find_axes(const ecoepi_fit *fit, double *factor, double *axes) {
    const size_t n = fit->problem.size;
    const bool *held = fit->information.held;
    for (size_t k = 0; k < n * n; k++) {
        const bool is_diagonal = k % (n + 1) == 0;
        factor[k] = held[k / n] || held[k % n] ? is_diagonal : fit->optima.items[0].at.curvature[k];
        axes[k] = is_diagonal && !held[k / n];
    }
    if (!cholesky_factor(n, factor)) {
        return false;
    }
    for (size_t k = 0; k < n; k++) {
        cholesky_backward(n, factor, axes + k * n);
    }
    return true;
}

/* Adds the change of the gradient along one axis, seen along each, to a row of the information. */
static bool difference_along(struct fitting *fitting, const double *axes, size_t axis,
                             double *row) {
    const struct problem *problem = fitting->problem;
    const size_t n = problem->size;
    const double *best = fitting->fit->optima.items[0].at.point;
    const double *direction = axes + axis * n;
    struct quadratic *trial = &fitting->workers[0].likelihood.descent.trial;
    double step =
        STEPS[exactness(fitting)] / greater(1, sqrt(dot_product(n, direction, direction)));
    for (size_t j = 0; j < n; j++) {
        const double room = lesser(best[j] - problem->low[j], problem->high[j] - best[j]);
        step = direction[j] == 0 ? step : lesser(step, room / fabs(direction[j]));
    }
    for (int side = -1; side <= 1; side += 2) {
        for (size_t j = 0; j < n; j++) {
            trial->point[j] = best[j] + side * step * direction[j];
        }
        if (!evaluate_at(fitting, trial->point,
                         exactness(fitting) ? fitting->nearby_rtol : fitting->fine.rtol)) {
            return false;
        }
        for (size_t k = 0; k < n; k++) {
            row[k] += side * dot_product(n, axes + k * n, trial->gradient) / (2 * step);
        }
    }
    return true;
}

/* Leaves the Cholesky factor of the information, in units of the axes. */
static bool observe_information(struct fitting *fitting, const double *axes, double *observed) {
    const size_t n = fitting->problem->size;
    memset(observed, 0, n * n * sizeof *observed);
    for (size_t k = 0; k < n; k++) {
        if (fitting->fit->information.held[k]) {
            observed[k * n + k] = 1;
        } else if (!difference_along(fitting, axes, k, observed + k * n) ||
                   observed[k * n + k] > IMPLAUSIBLE) {
            return false;
        }
        for (size_t i = 0; i < k; i++) {
            observed[k * n + i] = (observed[k * n + i] + observed[i * n + k]) / 2;
        }
    }
    return cholesky_factor(n, observed);
}

static void find_covariance(struct fitting *fitting, double *factor, double *axes) {
    ecoepi_fit *fit = fitting->fit;
    const size_t n = fit->problem.size;
    double *covariance = fit->information.covariance;
    if (fitting->options.uncertainty == ECOEPI_UNCERTAINTY_NONE || !find_axes(fit, factor, axes)) {
        for (size_t k = 0; k < n * n; k++) {
            covariance[k] = NAN;
        }
        return;
    }
    const bool is_observed = observe_information(fitting, axes, factor);
    if (!is_observed) {
        add_sentence(&fit->warnings,
                     "the likelihood has no smooth peak at the best values, so the standard errors "
                     "come from the expected information; rely on the limits");
    }
    transpose(n, axes);
    for (size_t i = 0; i < n && is_observed; i++) {
        cholesky_forward(n, factor, axes + i * n);
    }
    for (size_t i = 0; i < n; i++) {
        for (size_t j = 0; j < n; j++) {
            covariance[i * n + j] = dot_product(n, axes + i * n, axes + j * n);
        }
    }
}

ecoepi_status find_information(struct fitting *fitting, ecoepi_error *error) {
    struct arena *arena = &fitting->fit->arena;
    const size_t n = fitting->problem->size;
    double *work = NEW(&fitting->arena, double, 2 * n * n);
    fitting->fit->information = (struct information){.redundant = NEW(arena, bool, n),
                                                     .vanishing = NEW(arena, bool, n),
                                                     .held = NEW(arena, bool, n),
                                                     .exchanges = NEW(arena, double, n *n),
                                                     .covariance = NEW(arena, double, n *n),
                                                     .point = NEW(arena, double, n)};
    TRY(workers_status(fitting, error));
    if (!find_redundancies(fitting)) {
        const ecoepi_error *cause = &fitting->workers[0].likelihood.error;
        return FAIL(error, cause->status, "the best values cannot be run accurately: %.900s",
                    cause->message);
    }
    TRY(workers_status(fitting, error));
    find_covariance(fitting, work, work + n * n);
    return workers_status(fitting, error);
}

double variance_of(const ecoepi_fit *fit, const double *slopes, size_t count) {
    double variance = 0;
    for (size_t i = 0; i < count; i++) {
        variance += slopes[i] *
                    dot_product(count, fit->information.covariance + i * fit->problem.size, slopes);
    }
    return variance < 0 ? 0 : variance;
}
