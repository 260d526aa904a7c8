/* Which parameters and starts an outcome depends on, and how much. See docs/sensitivity.md. */
#ifndef ECOEPI_SENSITIVITY_H
#define ECOEPI_SENSITIVITY_H

#include <ecoepi/outcome.h>
#include <ecoepi/range.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ecoepi_sensitivity ecoepi_sensitivity;

typedef struct ecoepi_sensitivity_options {
    size_t size;
    const ecoepi_outcome_options *outcome;
    size_t samples; /* by default 2048. With d ranges, each takes d + 3 runs */
    uint64_t seed;
    size_t threads;
    ecoepi_progress progress;
    void *user;
} ecoepi_sensitivity_options;

/* Of one parameter or start. NaN stands for what is not known, and each error is a standard one. */
typedef struct ecoepi_influence {
    const char *name;
    double value;              /* the model's, at which the next two are taken */
    double slope, elasticity;  /* d outcome / d value, and that times value / outcome */
    double low, high;          /* its range, over which the rest are taken */
    double prcc, prcc_error;   /* the partial rank correlation with the outcome */
    double first, first_error; /* Sobol's index: the share of the variance that it explains alone */
    double total, total_error; /* and together with the others */
} ecoepi_influence;

typedef struct ecoepi_sensitivity_summary {
    const ecoepi_model *model;
    const char *outcome;
    size_t count;
    double value; /* of the outcome, at the model's values */
    bool exact;   /* the slopes come from derivatives of the formulas; otherwise from differences */

    /* Over the ranges; without any, `samples` is 0. */
    size_t samples, runs, failures;
    size_t prcc_samples, sobol_samples; /* those in which no run failed */
    double mean, deviation;
    double q025, median, q975; /* quantiles of the outcome */
    bool is_constant;          /* within the error of the runs, so that there are no indices */
    size_t warning_count;
    const char *const *warnings; /* show them */
} ecoepi_sensitivity_summary;

/* Each range is uniform and independent of the others; its count is not used. Without ranges, only
 * the slopes and elasticities are found, for each parameter that does not follow others.
 *
 * If runs fail, the status is ECOEPI_NO_CONVERGENCE, and `*sensitivity` holds what the rest give.
 */
ecoepi_status ecoepi_sensitivity_find(const ecoepi_model *model, const char *outcome,
                                      const ecoepi_range *ranges, size_t count, double until,
                                      const ecoepi_sensitivity_options *options,
                                      ecoepi_sensitivity **sensitivity, ecoepi_error *error);
const ecoepi_sensitivity_summary *
ecoepi_sensitivity_get_summary(const ecoepi_sensitivity *sensitivity);

/* NULL when out of range. */
const ecoepi_influence *ecoepi_sensitivity_get(const ecoepi_sensitivity *sensitivity, size_t index);
void ecoepi_sensitivity_free(ecoepi_sensitivity *sensitivity);

/* As in report.h. The picture is a tornado plot. */
ecoepi_status ecoepi_sensitivity_table(const ecoepi_sensitivity *sensitivity, ecoepi_table **table,
                                       ecoepi_error *error);
ecoepi_status ecoepi_sensitivity_describe(const ecoepi_sensitivity *sensitivity, FILE *stream,
                                          ecoepi_error *error);
ecoepi_status ecoepi_sensitivity_plot(const ecoepi_sensitivity *sensitivity, const char *path,
                                      ecoepi_error *error);

#ifdef __cplusplus
}
#endif
#endif
