/* From the work of a fit to what its caller sees, with the sentences on what is left open. */
#include "expr/interval.h"
#include "fit/fitting.h"
#include "numerics/lu.h"

/* An outcome that has fallen to this share of its estimate has no limit above zero. */
static const double NEARLY_ZERO = 1e-4;

/* Residuals within this many times their least are the runs' own error. */
static const double NOISELESS = 3;

/* Counts that scatter this many times more than Poisson's law allows, beyond chance, are not its.
 */
static const double OVERDISPERSED = 1.5;

/* Residuals with less than this share of their variance are those of counts that are all zero. */
static const double FAINT_SCATTER = 0.1;

/* In standard deviations. */
static const double BEYOND_CHANCE = 3.5;

static double value_of(const ecoepi_fit *fit, const struct quantity *quantity, double level) {
    return has_coordinate(quantity) ? value_at(&fit->problem.scalings[quantity->index], level)
                                    : level;
}

static double limit_of(const ecoepi_fit *fit, const struct quantity *quantity, struct walk *walk,
                       double side) {
    if (!has_coordinate(quantity) && walk->kind == ECOEPI_LIMIT_BOUND &&
        fabs(walk->level) < NEARLY_ZERO * fabs(quantity->level)) {
        walk->kind = ECOEPI_LIMIT_NONE;
        return 0;
    }
    if (walk->kind == ECOEPI_LIMIT_NONE) {
        const bool is_poisson = quantity->kind == ECOEPI_ESTIMATE_DISPERSION && side < 0;
        return is_poisson ? INFINITY : value_of(fit, quantity, side * INFINITY);
    }
    return walk->kind == ECOEPI_LIMIT_MISSING ? NAN : value_of(fit, quantity, walk->level);
}

static struct profile_point point_of(const struct walk *walks, size_t k) {
    return k < walks[0].count ? walks[0].points[k] : walks[1].points[k - walks[0].count];
}

/* Whether the walks from another optimum pass below the point. */
static bool is_hidden(const struct walk *walks, struct profile_point point) {
    struct profile_point left[MOST_FOLLOWED];
    struct profile_point right[MOST_FOLLOWED];
    bool hidden = false;
    for (size_t k = 0; k < MOST_FOLLOWED; k++) {
        left[k] = (struct profile_point){.level = -INFINITY, .fall = NAN};
        right[k] = (struct profile_point){.level = INFINITY, .fall = NAN};
    }
    for (size_t k = 0; k < walks[0].count + walks[1].count; k++) {
        const struct profile_point other = point_of(walks, k);
        if (other.level <= point.level && other.level > left[other.optimum].level) {
            left[other.optimum] = other;
        } else if (other.level > point.level && other.level < right[other.optimum].level) {
            right[other.optimum] = other;
        }
    }
    for (size_t k = 0; k < MOST_FOLLOWED; k++) {
        const double share = (point.level - left[k].level) / (right[k].level - left[k].level);
        hidden |= k != point.optimum &&
                  left[k].fall + share * (right[k].fall - left[k].fall) < point.fall;
    }
    return hidden;
}

static void keep_profile(ecoepi_fit *fit, const struct quantity *quantity, const struct walk *walks,
                         ecoepi_estimate *estimate) {
    const size_t most = walks[0].count + walks[1].count;
    double *values = NEW(&fit->arena, double, most);
    double *falls = NEW(&fit->arena, double, most);
    size_t count = 0;
    for (size_t k = 0; k < most && !fit->arena.failed; k++) {
        const struct profile_point point = point_of(walks, k);
        const double value = value_of(fit, quantity, point.level);
        if (!isfinite(value) || is_hidden(walks, point)) {
            continue;
        }
        size_t at = count++;
        for (; at > 0 && values[at - 1] > value; at--) {
            values[at] = values[at - 1];
            falls[at] = falls[at - 1];
        }
        values[at] = value;
        falls[at] = greater(point.fall, 0);
    }
    estimate->profile_count = count;
    estimate->profile_values = values;
    estimate->profile_falls = falls;
}

static void take_limits(ecoepi_fit *fit, const struct quantity *quantity, struct walk *walks,
                        ecoepi_estimate *estimate) {
    const size_t lower = quantity->kind == ECOEPI_ESTIMATE_DISPERSION;
    estimate->lower = limit_of(fit, quantity, &walks[lower], lower ? 1 : -1);
    estimate->upper = limit_of(fit, quantity, &walks[1 - lower], lower ? -1 : 1);
    estimate->lower_kind = walks[lower].kind;
    estimate->upper_kind = walks[1 - lower].kind;
    estimate->identifiable &=
        estimate->lower_kind == ECOEPI_LIMIT_FOUND && estimate->upper_kind == ECOEPI_LIMIT_FOUND;
    keep_profile(fit, quantity, walks, estimate);
}

static void tell_limit(ecoepi_fit *fit, const ecoepi_estimate *estimate, bool upper) {
    const ecoepi_limit_kind kind = upper ? estimate->upper_kind : estimate->lower_kind;
    const double limit = upper ? estimate->upper : estimate->lower;
    const char *side = upper ? "upper" : "lower";
    if (kind == ECOEPI_LIMIT_NONE && upper && estimate->kind == ECOEPI_ESTIMATE_DISPERSION) {
        add_sentence(&fit->findings, "%s has no upper limit: Poisson scatter is not ruled out.",
                     estimate->name);
    } else if (kind == ECOEPI_LIMIT_NONE) {
        add_sentence(&fit->findings, "The data give %s no %s limit, within a factor of 10000.",
                     estimate->name, side);
    } else if (kind == ECOEPI_LIMIT_BOUND) {
        add_sentence(&fit->findings, "The %s limit of %s is not set by the data, but by %s %s.",
                     side, estimate->name,
                     estimate->kind == ECOEPI_ESTIMATE_UNKNOWN ? "its bound"
                                                               : "the end of its range,",
                     SHOWN(limit));
    } else if (kind == ECOEPI_LIMIT_MISSING) {
        add_sentence(&fit->warnings,
                     "the %s limit of %s was not found: its profile could not be followed so far",
                     side, estimate->name);
    }
}

static void publish_estimate(struct fitting *fitting, size_t index) {
    ecoepi_fit *fit = fitting->fit;
    const struct quantity *quantity = &fitting->quantities.items[index];
    ecoepi_estimate *estimate = &fit->estimates[index];
    const bool is_held = has_coordinate(quantity) && fit->information.held[quantity->index];
    const bool has_value = quantity->is_determined && isfinite(quantity->level);
    const double slope = has_coordinate(quantity)
                             ? value_slope(&fit->problem.scalings[quantity->index], quantity->level)
                             : 1;
    *estimate = (ecoepi_estimate){quantity->name,
                                  quantity->kind,
                                  has_value ? value_of(fit, quantity, quantity->level) : NAN,
                                  has_value && !is_held ? fabs(slope) * quantity->spread : NAN,
                                  NAN,
                                  NAN,
                                  ECOEPI_LIMIT_MISSING,
                                  ECOEPI_LIMIT_MISSING,
                                  .identifiable = has_value && !is_held};
    if (fitting->walks) {
        take_limits(fit, quantity, fitting->walks + 2 * index, estimate);
    }
    if (has_value && has_coordinate(quantity) && fit->information.vanishing[quantity->index]) {
        add_sentence(
            &fit->findings,
            "At its best value, %s no longer changes the predictions, so its digits mean nothing.",
            estimate->name);
    }
    if (fitting->walks && has_value) {
        tell_limit(fit, estimate, false);
        tell_limit(fit, estimate, true);
    } else if (!has_value && isfinite(quantity->level) && !has_coordinate(quantity)) {
        add_sentence(&fit->findings, "%s is not determined either.", estimate->name);
    }
}

static ecoepi_status check_means(const ecoepi_fit *fit, const struct series *series,
                                 const double *means, ecoepi_error *error) {
    const ecoepi_distribution scatter = fit->problem.scatter;
    for (size_t k = 0; k < series->count; k++) {
        const bool is_impossible = series->observed[k] > 0 ? !(means[k] > 0) : means[k] < -0.5;
        if (is_impossible &&
            (scatter_counts(scatter) || scatter == ECOEPI_DISTRIBUTION_LOGNORMAL)) {
            return FAIL(error, ECOEPI_NO_CONVERGENCE,
                        "even at the best values found, %.200s is %s at t = %s, where '%s' is %s; "
                        "under %s that cannot be, so add a background to the formula, or estimate "
                        "the start",
                        series->formula, SHOWN(means[k]),
                        SHOWN(fit->problem.times[series->time_indices[k]]), series->column,
                        SHOWN(series->observed[k]), ecoepi_distribution_name(scatter));
        }
    }
    return ECOEPI_OK;
}

static double serial_correlation(const ecoepi_fit_series *shown) {
    const double *residuals = shown->residuals;
    return dot_product(shown->count - 1, residuals, residuals + 1) /
           dot_product(shown->count, residuals, residuals);
}

static void judge_scatter(ecoepi_fit *fit, const struct series *series,
                          const ecoepi_fit_series *shown) {
    const ecoepi_distribution scatter = fit->problem.scatter;
    const double size = scatter == ECOEPI_DISTRIBUTION_LOGNORMAL ? 1 : series->size;
    const double freedom = (double)series->count * (1 - (double)fit->information.rank /
                                                            (double)fit->problem.observation_count);
    const double pearson = dot_product(series->count, shown->residuals, shown->residuals) / freedom;
    if (shown->sigma < NOISELESS * LEAST_DEVIATION * size) {
        add_sentence(&fit->warnings,
                     "the model passes through every value of '%s', so the log-likelihood and the "
                     "limits show only the accuracy of its runs",
                     series->column);
    } else if (scatter == ECOEPI_DISTRIBUTION_POISSON && freedom >= 1 &&
               pearson > greater(OVERDISPERSED, 1 + BEYOND_CHANCE * sqrt(2 / freedom))) {
        add_sentence(&fit->warnings,
                     "the variance of '%s' about the fit is %s times what poisson allows, so the "
                     "limits are too narrow; try negbin",
                     series->column, number_format(pearson, 3).text);
    } else if (pearson > FAINT_SCATTER &&
               serial_correlation(shown) > BEYOND_CHANCE / sqrt((double)series->count)) {
        add_sentence(
            &fit->warnings,
            "the residuals of '%s' come in runs (each has the correlation %s with the next), so "
            "the model "
            "misses something or the data are running totals, and the limits are too narrow",
            series->column, number_format(serial_correlation(shown), 2).text);
    }
}

static ecoepi_status publish_series(struct fitting *fitting, ecoepi_error *error) {
    ecoepi_fit *fit = fitting->fit;
    const struct problem *problem = fitting->problem;
    struct likelihood *likelihood = &fitting->workers[0].likelihood;
    struct quadratic *best = &fit->optima.items[0].at;
    likelihood_evaluate(likelihood, best, fitting->fine.rtol);
    const size_t count = problem->observation_count;
    const double *means = COPY(&fit->arena, double, likelihood->means, count);
    const double *residuals = COPY(&fit->arena, double, likelihood->residuals, count);
    double *times = NEW(&fit->arena, double, count);
    TRY(workers_status(fitting, error));
    for (size_t column = 0, first = 0; column < problem->series_count; column++) {
        const struct series *series = &problem->series[column];
        for (size_t k = 0; k < series->count; k++) {
            times[first + k] = problem->times[series->time_indices[k]];
        }
        fit->series[column] = (ecoepi_fit_series){
            series->column,
            series->formula,
            series->count,
            times + first,
            series->observed,
            means + first,
            residuals + first,
            likelihood->squares[column],
            scatter_counts(problem->scatter) ? NAN : likelihood->deviations[column],
            problem->scatter == ECOEPI_DISTRIBUTION_NEGBIN
                ? 1 / overdispersion_at(problem, best->point, column)
                : NAN};
        TRY(check_means(fit, series, means + first, error));
        judge_scatter(fit, series, &fit->series[column]);
        first += series->count;
    }
    return ECOEPI_OK;
}

static void publish_optima(ecoepi_fit *fit, bool has_limits) {
    const struct problem *problem = &fit->problem;
    const struct optimum *best = &fit->optima.items[0];
    size_t rivals = 0;
    for (size_t k = 0; k < fit->optima.count; k++) {
        const struct optimum *optimum = &fit->optima.items[k];
        double *values = NEW(&fit->arena, double, problem->size);
        for (size_t j = 0; values && j < problem->size; j++) {
            values[j] = value_at(&problem->scalings[j], optimum->at.point[j]);
        }
        fit->shown_optima[k] = (ecoepi_optimum){-optimum->at.value, values, optimum->starts};
        rivals += k > 0 && optimum->at.value < best->at.value + LIMIT_FALL;
    }
    if (rivals > 0) {
        add_sentence(&fit->findings, "The data do not rule out %zu other optim%s%s.", rivals,
                     rivals == 1 ? "um" : "a", has_limits ? ", which the limits take in" : "");
    }
    if (!best->converged) {
        add_sentence(&fit->warnings, "the search had not come to rest at the best values");
    } else if (best->starts < 2 && fit->summary.starts > 1) {
        add_sentence(&fit->warnings,
                     "%s the best values, so there may be better ones; try more starts, better "
                     "guesses, or bounds",
                     best->starts == 1 ? "only one start reached"
                                       : "no start, but a profile, led to");
    }
}

ecoepi_status publish_fit(struct fitting *fitting, ecoepi_error *error) {
    ecoepi_fit *fit = fitting->fit;
    const struct problem *problem = fitting->problem;
    ecoepi_fit_summary *summary = &fit->summary;
    fit->estimates = NEW(&fit->arena, ecoepi_estimate, fitting->quantities.count);
    fit->series = NEW(&fit->arena, ecoepi_fit_series, problem->series_count);
    fit->shown_optima = NEW(&fit->arena, ecoepi_optimum, fit->optima.count);
    TRY(workers_status(fitting, error));
    TRY(ecoepi_model_copy(problem->model, &fit->model, error));
    TRY(set_unknowns(problem, fit->optima.items[0].at.point, fit->model, error));
    TRY(publish_series(fitting, error));
    for (size_t k = 0; k < fitting->quantities.count; k++) {
        publish_estimate(fitting, k);
    }
    publish_optima(fit, wants_limits(fitting));
    summary->model = fit->model;
    summary->distribution = problem->scatter;
    summary->loglik = -fit->optima.items[0].at.value;
    summary->observation_count = problem->observation_count;
    summary->rank = fit->information.rank;
    summary->free = summary->rank + scatter_parameter_count(problem);
    summary->aic = 2 * (double)summary->free - 2 * summary->loglik;
    summary->unknown_count = problem->unknown_count;
    summary->estimate_count = fitting->quantities.count;
    summary->series_count = problem->series_count;
    summary->optimum_count = fit->optima.count;
    summary->finding_count = fit->findings.count;
    summary->findings = fit->findings.items;
    summary->warning_count = fit->warnings.count;
    summary->warnings = fit->warnings.items;
    return workers_status(fitting, error);
}
