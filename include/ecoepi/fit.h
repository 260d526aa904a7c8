/* Fitting a model to data by maximum likelihood. docs/fitting.md gives the methods. */
#ifndef ECOEPI_FIT_H
#define ECOEPI_FIT_H

#include <ecoepi/data.h>
#include <ecoepi/outcome.h>

#ifdef __cplusplus
extern "C" {
#endif

/* How an observation scatters about the model's value mu. */
typedef enum ecoepi_distribution {
    ECOEPI_DISTRIBUTION_NORMAL = 0,    /* with a standard deviation for each column */
    ECOEPI_DISTRIBUTION_POOLED = 1,    /* with one for all columns: plain least squares */
    ECOEPI_DISTRIBUTION_LOGNORMAL = 2, /* normal in its logarithm; mu is the median */
    ECOEPI_DISTRIBUTION_POISSON = 3,
    ECOEPI_DISTRIBUTION_NEGBIN = 4 /* with the variance mu + mu^2 / k, and a k for each column */
} ecoepi_distribution;

/* "normal", "pooled", "lognormal", "poisson" or "negbin". */
const char *ecoepi_distribution_name(ecoepi_distribution distribution);
ecoepi_status ecoepi_distribution_find(const char *name, ecoepi_distribution *distribution,
                                       ecoepi_error *error);

/* What a column of the data measures. In the formula, diff(F) is the rise of F since the data's
 * previous time, or for the first since the start. */
typedef struct ecoepi_observable {
    const char *column, *formula;
} ecoepi_observable;

/* A parameter, or a variable for its initial value. The model's value is the first guess. Bounds
 * may be infinite. With both at zero, a positive guess stays positive, an initial value of zero
 * does not fall below it, and any other is free. */
typedef struct ecoepi_unknown {
    const char *name;
    double low, high;
} ecoepi_unknown;

/* What comes with the estimates. What is left out is NaN. */
typedef enum ecoepi_uncertainty {
    ECOEPI_UNCERTAINTY_LIMITS = 0, /* profile limits, and all of the next */
    ECOEPI_UNCERTAINTY_ERRORS = 1, /* standard errors and bands */
    ECOEPI_UNCERTAINTY_NONE = 2
} ecoepi_uncertainty;

typedef struct ecoepi_fit_options {
    size_t size;
    const ecoepi_observable *observed; /* by default the columns that are named like variables */
    size_t observed_count;
    const ecoepi_unknown *unknowns; /* by default every parameter that is a plain number */
    size_t unknown_count;
    ecoepi_distribution distribution;
    size_t starts; /* of the search; by default 64. The first is the model's own values */
    ecoepi_uncertainty uncertainty;

    const char *const *outcomes; /* as in outcome.h; each gets an estimate and limits */
    size_t outcome_count;
    const ecoepi_outcome_options *outcome_options; /* its `solve` applies to every run */

    /* The end of the predictions, by default that of the data; and of the outcomes' runs, by
     * default the later of the data's and the model's. */
    const double *until;
    uint64_t seed; /* by default 1 */
    size_t threads;
    ecoepi_progress progress;
    void *user;
} ecoepi_fit_options;

typedef enum ecoepi_estimate_kind {
    ECOEPI_ESTIMATE_UNKNOWN = 0,
    ECOEPI_ESTIMATE_DISPERSION = 1,  /* a column's k, named like "k:cases" */
    ECOEPI_ESTIMATE_COMBINATION = 2, /* such as "a*b", where a and b cannot be told apart */
    ECOEPI_ESTIMATE_OUTCOME = 3
} ecoepi_estimate_kind;

typedef enum ecoepi_limit_kind {
    ECOEPI_LIMIT_FOUND = 0,
    ECOEPI_LIMIT_NONE = 1,   /* within a factor of 10^4; the limit is 0 or infinite */
    ECOEPI_LIMIT_BOUND = 2,  /* a bound came first, and stands for it */
    ECOEPI_LIMIT_MISSING = 3 /* not looked for, or the runs failed on the way; it is NaN */
} ecoepi_limit_kind;

typedef struct ecoepi_estimate {
    const char *name;
    ecoepi_estimate_kind kind;
    double value;        /* NaN if other values fit exactly as well */
    double se;           /* from the observed information; NaN on a bound, or with no value */
    double lower, upper; /* the 95% profile limits */
    ecoepi_limit_kind lower_kind, upper_kind;
    bool identifiable; /* it has a value, and the data limit it on both sides */

    /* The profile: values in rising order, and how far the log-likelihood has fallen at each. */
    size_t profile_count;
    const double *profile_values, *profile_falls;
} ecoepi_estimate;

typedef struct ecoepi_fit_series {
    const char *column, *formula;
    size_t count; /* of the observations used */
    const double *times, *observed, *fitted;
    const double *residuals; /* in standard deviations */
    double rss;              /* the sum of their squares in the data's units, or in logarithms */
    double sigma, k;         /* NaN where the scatter has none */
} ecoepi_fit_series;

typedef struct ecoepi_optimum {
    double loglik;
    const double *values; /* of the unknowns, and then of each k */
    size_t starts;        /* that ended here */
} ecoepi_optimum;

typedef struct ecoepi_fit_summary {
    const ecoepi_model *model;         /* with the best values */
    const char *data_name, *time_name; /* the latter is like "week" or "days from 2020-03-01" */
    ecoepi_distribution distribution;
    double loglik, aic;
    size_t observation_count;
    size_t rank; /* how many of the unknowns, or combinations of them, change the predictions */
    size_t free; /* those, with each sigma and k; AIC counts these */
    size_t unknown_count, estimate_count, series_count, optimum_count;
    size_t starts, failed_starts, unfinished_starts;
    bool exact_derivatives; /* at the best values; otherwise they are differences */
    size_t finding_count;
    const char *const *findings; /* sentences on what the data cannot determine; show them */
    size_t warning_count;
    const char *const *warnings; /* reasons to distrust the fit; show them */
} ecoepi_fit_summary;

typedef struct ecoepi_fit ecoepi_fit;

/* Runs start at the model's `start`. The result is the same on any number of threads. */
ecoepi_status ecoepi_fit_find(const ecoepi_model *model, const ecoepi_data *data,
                              const ecoepi_fit_options *options, ecoepi_fit **fit,
                              ecoepi_error *error);
const ecoepi_fit_summary *ecoepi_fit_get_summary(const ecoepi_fit *fit);

/* These are NULL when out of range. Estimates come in the order of their kinds, and optima from
 * the best down. */
const ecoepi_estimate *ecoepi_fit_get(const ecoepi_fit *fit, size_t index);
const ecoepi_fit_series *ecoepi_fit_get_series(const ecoepi_fit *fit, size_t index);
const ecoepi_optimum *ecoepi_fit_get_optimum(const ecoepi_fit *fit, size_t index);
void ecoepi_fit_free(ecoepi_fit *fit);

/* Writes the model's text with the best values in it. A callback model has no text. */
ecoepi_status ecoepi_fit_save(const ecoepi_fit *fit, const char *path, ecoepi_error *error);

/* As in report.h. */
ecoepi_status ecoepi_fit_table(const ecoepi_fit *fit, ecoepi_table **table, ecoepi_error *error);
ecoepi_status ecoepi_fit_describe(const ecoepi_fit *fit, FILE *stream, ecoepi_error *error);

/* Each column's fit, with 95% bands for the curve and for new observations. The times must rise,
 * and diff is the rise from one to the next. Without them, they are the data's, and go on at their
 * usual spacing to `until`. */
ecoepi_status ecoepi_fit_predict(const ecoepi_fit *fit, const double *times, size_t count,
                                 ecoepi_table **table, ecoepi_error *error);

/* The data, the fit and its bands, above the residuals, for the first six columns. */
ecoepi_status ecoepi_fit_plot(const ecoepi_fit *fit, const char *path, ecoepi_error *error);
ecoepi_status ecoepi_fit_profiles_plot(const ecoepi_fit *fit, const char *path,
                                       ecoepi_error *error);

#ifdef __cplusplus
}
#endif
#endif
