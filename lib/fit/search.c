/* Descents from many starts with rough runs; the ends are grouped, and the good ones refined. */
#include "core/random.h"
#include "expr/interval.h"
#include "fit/fitting.h"
#include "numerics/cholesky.h"
#include "numerics/lu.h"

static const struct precision ROUGH = {1e-6, {.gain = 1e-5, .evaluations = 150}};
static const struct precision FINE = {1e-10, {.gain = 1e-11, .noise = 1e-7, .evaluations = 1000}};

/* The runs' error times the signal is the noise of the log-likelihood. */
static const double STRONG_SIGNAL = 1e3;
static const double FINEST_RTOL = 1e-13;

/* Starts take turns to lie within these factors of the guess. */
static const double SPREADS[] = {3, 10, 1.5, 10, 3, 30};

static const double LARGEST_FIRST_K = 1000;

/* The optima that are refined: so many, and no further below the best than this. */
enum { MOST_REFINED = 8 };
static const double WORTH_REFINING = 3 * LIMIT_FALL;

/* Ends are one optimum if all coordinates agree to this, whatever their likelihoods; or if those
 * are the same, to this share of a standard error. */
static const double SAME_PLACE = 1e-4;
static const double SAME_WITHIN_ERROR = 0.3;

/* Information that stands for none: a standard error of a thousand. */
static const double NO_INFORMATION = 1e-6;

/* A search tries wild values, and must not wait long for their runs. So unless the caller gives a
 * budget, it is this many steps beyond a multiple of those that the guesses take. */
enum { FIRST_BUDGET = 1000000, SPARE_STEPS = 5000, STEPS_PER_TIME = 20, STEP_MULTIPLE = 50 };
enum { STEPS_IF_UNKNOWN = 2000 };

static const double SEARCH_SHARE = 0.6;

static double draw_coordinate(const struct fitting *fitting, size_t start, size_t j) {
    const struct problem *problem = fitting->problem;
    const struct scaling *scaling = &problem->scalings[j];
    const double share = random_uniform(fitting->options.seed, start * problem->size + j);
    const double reach = log(SPREADS[start % COUNT_OF(SPREADS)]);
    if (scaling->scale == SCALE_DISPERSION) {
        return coordinate_at(scaling, pow(LARGEST_FIRST_K, share));
    }
    if (scaling->is_moment) {
        const double first = fmax(problem->times[0], scaling->bounds[0]);
        const double last = fmin(problem->times[problem->time_count - 1], scaling->bounds[1]);
        const double guess = value_at(scaling, problem->guess[j]);
        const double anywhere = last - share * (last - first);
        const bool is_near = start % 2 == 0 && guess > first && guess < last;
        const double drawn =
            coordinate_at(scaling, is_near ? guess + (anywhere - guess) / 4 : anywhere);
        if (first < last && isfinite(drawn)) {
            return drawn;
        }
    }
    double low = greater(problem->guess[j] - reach, problem->low[j]);
    double high = lesser(problem->guess[j] + reach, problem->high[j]);

    /* Every other start spans the bounds. Zero is one only for a positive value. */
    if (start % 2 == 1 && isfinite(scaling->bounds[1])) {
        if (isnan(scaling->bounds[0]) && scaling->scale == SCALE_LOGARITHM) {
            return coordinate_at(scaling, (1 - share) * scaling->bounds[1]);
        }
        low = isnan(scaling->bounds[0]) ? low : problem->low[j];
        high = problem->high[j];
    }
    return low + share * (high - low);
}

static void descend_from_start(struct fitting *fitting, struct worker *worker, size_t start) {
    const struct problem *problem = fitting->problem;
    const struct descent *descent = &worker->likelihood.descent;
    struct end *end = &fitting->ends[start];
    for (size_t j = 0; j < problem->size; j++) {
        end->at.point[j] = start == 0 ? problem->guess[j] : draw_coordinate(fitting, start, j);
    }
    likelihood_descend(&worker->likelihood, end->at.point, ROUGH);
    end->state = descent->state;
    if (end->state != DESCENT_UNDEFINED) {
        quadratic_copy(&end->at, &descent->best, problem->size);
    }
}

/* By the expected information. `work` has room for a matrix and a vector. */
static double rough_error(const struct quadratic *at, size_t n, size_t j, double *work) {
    double *unit = work + n * n;
    memcpy(work, at->curvature, n * n * sizeof *work);
    for (size_t i = 0; i < n; i++) {
        work[i * n + i] += NO_INFORMATION * (1 + NO_INFORMATION * work[i * n + i]);
        unit[i] = i == j;
    }
    if (!cholesky_factor(n, work)) {
        return INFINITY;
    }
    cholesky_forward(n, work, unit);
    return sqrt(dot_product(n, unit, unit));
}

static bool are_one_optimum(const struct quadratic *a, const struct quadratic *b, size_t n,
                            double *work) {
    const bool level = fabs(a->value - b->value) < SAME_LIKELIHOOD;
    for (size_t j = 0; j < n; j++) {
        const double gap = fabs(a->point[j] - b->point[j]);
        if (gap > SAME_PLACE &&
            (!level || (gap > SAME_WITHIN_ERROR * rough_error(a, n, j, work) &&
                        gap > SAME_WITHIN_ERROR * rough_error(b, n, j, work)))) {
            return false;
        }
    }
    return true;
}

/* Keeps the list in order. Of two that tie, the earlier stays in front: it is nearer the guess. */
static void add_optimum(ecoepi_fit *fit, struct optimum added, double *work) {
    const size_t n = fit->problem.size;
    for (size_t k = 0; k < fit->optima.count; k++) {
        struct optimum *known = &fit->optima.items[k];
        if (are_one_optimum(&known->at, &added.at, n, work)) {
            known->starts += added.starts;
            known->converged |= added.converged;
            return;
        }
    }
    if (!PUSH(&fit->arena, fit->optima, added)) {
        return;
    }
    struct optimum *items = fit->optima.items;
    for (size_t k = fit->optima.count - 1;
         k > 0 && added.at.value < items[k - 1].at.value - SAME_LIKELIHOOD / 10; k--) {
        items[k] = items[k - 1];
        items[k - 1] = added;
    }
}

static void refine(struct fitting *fitting, struct optimum *optimum) {
    struct likelihood *likelihood = &fitting->workers[0].likelihood;
    for (bool again = true; again;) {
        likelihood_descend(likelihood, optimum->at.point, fitting->fine);
        if (likelihood->descent.state == DESCENT_UNDEFINED) {
            optimum->converged = false;
            return;
        }
        quadratic_copy(&optimum->at, &likelihood->descent.best, fitting->problem->size);
        optimum->converged = likelihood->descent.state == DESCENT_CONVERGED;
        again = likelihood->signal > STRONG_SIGNAL && fitting->fine.rtol > FINEST_RTOL;
        fitting->fine.rtol = again ? FINEST_RTOL : fitting->fine.rtol;
    }
}

/* Refines those of the list that may matter, and then groups it afresh. An end that is no optimum
 * stays only if it is the best. */
static void settle_optima(struct fitting *fitting, double *work) {
    ecoepi_fit *fit = fitting->fit;
    const size_t count = fit->optima.count;
    const double best = fit->optima.items[0].at.value;
    fit->optima.count = 0;
    for (size_t k = 0; k < count; k++) {
        struct optimum optimum = fit->optima.items[k];
        if (k < MOST_REFINED && optimum.at.value < best + WORTH_REFINING) {
            refine(fitting, &optimum);
        }
        add_optimum(fit, optimum, work);
    }
    const size_t grouped = fit->optima.count;
    fit->optima.count = 0;
    for (size_t k = 0; k < grouped; k++) {
        const struct optimum optimum = fit->optima.items[k];
        if (k == 0 || optimum.converged) {
            fit->optima.items[fit->optima.count++] = optimum;
        } else {
            fit->summary.unfinished_starts += optimum.starts;
        }
    }
}

static void set_budget(struct fitting *fitting) {
    const struct problem *problem = fitting->problem;
    struct likelihood *first = &fitting->workers[0].likelihood;
    size_t budget = problem->solve.budget;
    first->predictor.request.budget = budget > 0 ? budget : FIRST_BUDGET;
    memcpy(first->descent.trial.point, problem->guess, problem->size * sizeof *problem->guess);
    likelihood_evaluate(first, &first->descent.trial, ROUGH.rtol);
    fitting->first_failure = first->error;
    if (budget == 0) {
        const size_t steps = isnan(first->descent.trial.value)
                                 ? STEPS_IF_UNKNOWN
                                 : variations_step_count(first->predictor.variations);
        budget = SPARE_STEPS + STEPS_PER_TIME * problem->time_count + STEP_MULTIPLE * steps;
    }
    for (size_t k = 0; k < fitting->threads; k++) {
        fitting->workers[k].likelihood.predictor.request.budget = budget;
    }
}

static ecoepi_status report_no_start(const struct fitting *fitting, ecoepi_error *error) {
    const ecoepi_error *cause = &fitting->first_failure;
    if (cause->status == ECOEPI_OK) {
        return FAIL(error, ECOEPI_NOT_FINITE,
                    "no start of the fit has a likelihood with finite derivatives");
    }
    error_set(error, cause->status,
              "no start of the fit could be run; from the model's own values, %.900s",
              cause->message);
    error_locate(error, cause->time, cause->variable);
    return cause->status;
}

ecoepi_status search_optima(struct fitting *fitting, ecoepi_error *error) {
    ecoepi_fit *fit = fitting->fit;
    const size_t n = fitting->problem->size;
    const size_t starts = fit->summary.starts = fitting->options.starts;
    double *work = NEW(&fitting->arena, double, n *(n + 1));
    fitting->fine = FINE;
    fitting->ends = NEW(&fitting->arena, struct end, starts);
    for (size_t k = 0; fitting->ends && k < starts; k++) {
        fitting->ends[k].at = quadratic_allocate(&fit->arena, n);
    }
    TRY(workers_status(fitting, error));
    set_budget(fitting);
    TRY(workers_run(fitting, descend_from_start, starts, wants_limits(fitting) ? SEARCH_SHARE : 1,
                    error));
    for (const struct end *end = fitting->ends; end < fitting->ends + starts; end++) {
        if (end->state == DESCENT_UNDEFINED) {
            fit->summary.failed_starts++;
        } else {
            add_optimum(fit, (struct optimum){end->at, 1, end->state == DESCENT_CONVERGED}, work);
        }
    }
    TRY(workers_status(fitting, error));
    if (fit->optima.count == 0) {
        return report_no_start(fitting, error);
    }
    settle_optima(fitting, work);
    return workers_status(fitting, error);
}

bool add_optimum_near(struct fitting *fitting, const double *point) {
    ecoepi_fit *fit = fitting->fit;
    const size_t n = fitting->problem->size;
    const size_t count = fit->optima.count;
    double *work = NEW(&fitting->arena, double, n *(n + 1));
    struct optimum found = {.at = quadratic_allocate(&fit->arena, n)};
    if (!work || !found.at.point) {
        return false;
    }
    memcpy(found.at.point, point, n * sizeof *point);
    refine(fitting, &found);
    struct optimum *best = &fit->optima.items[0];
    const bool is_better = found.at.value < best->at.value - SAME_LIKELIHOOD / 2;
    if (is_better && are_one_optimum(&best->at, &found.at, n, work)) {
        best->at = found.at;
    } else if (is_better || found.converged) {
        add_optimum(fit, found, work);
    }
    return is_better || fit->optima.count > count;
}
