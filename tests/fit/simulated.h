/* Data that the library's own runs simulate, and short ways to fit them. */
#ifndef SIMULATED_H
#define SIMULATED_H

#include "support/support.h"

#include <stdio.h>

#define FITTING(...) ((ecoepi_fit_options){.size = sizeof(ecoepi_fit_options), __VA_ARGS__})
#define OBSERVE(formula) .observed = &(ecoepi_observable){"y", formula}, .observed_count = 1
#define ESTIMATE(...)                                                                              \
    .unknowns = (ecoepi_unknown[]){__VA_ARGS__},                                                   \
    .unknown_count = COUNT_OF(((ecoepi_unknown[]){__VA_ARGS__}))
#define OUTCOME(formula) .outcomes = (const char *[]){formula}, .outcome_count = 1

enum { MOST_ROWS = 128 };

/* At t = 1, 2, 3 and so on. */
struct sample {
    size_t count;
    double y[MOST_ROWS];
};

/* The first variable, or with `rises` its rise in each unit of time. */
static inline struct sample run_of(const char *text, const char *settings, size_t count,
                                   bool rises) {
    const ecoepi_solve_options options = {.size = sizeof options, .every = 1, .rtol = 1e-12};
    ecoepi_model *model = model_of(text, settings);
    ecoepi_trajectory *run = NULL;
    struct sample sample = {count};
    OK(ecoepi_trajectory_solve(model, (double)count, &options, &run, &error));
    const double *states = ecoepi_trajectory_get_summary(run)->rows.states;
    const size_t n = ecoepi_model_get_summary(model)->variable_count;
    for (size_t k = 0; k < count; k++) {
        sample.y[k] = states[(k + 1) * n] - (rises ? states[k * n] : 0);
    }
    ecoepi_trajectory_free(run);
    ecoepi_model_free(model);
    return sample;
}

static inline double exponential(void) {
    return -log(1 - uniform(0, 1));
}

static inline double normal(void) {
    const double radius = sqrt(2 * exponential());
    return radius * cos(uniform(0, 2 * PI));
}

/* The arrivals of a Poisson process, whose rate is a gamma variable if k, a whole number, is not 0.
 */
static inline double count_about(double mean, size_t k) {
    double left = k > 0 ? 0 : mean;
    size_t count = 0;
    for (size_t j = 0; j < k; j++) {
        left += exponential() * mean / (double)k;
    }
    while ((left -= exponential()) > 0) {
        count++;
    }
    return (double)count;
}

/* `size` is sigma or k. */
static inline struct sample scattered(struct sample means, ecoepi_distribution distribution,
                                      double size) {
    for (double *y = means.y; y < means.y + means.count; y++) {
        if (distribution >= ECOEPI_DISTRIBUTION_POISSON) {
            *y = count_about(*y, distribution == ECOEPI_DISTRIBUTION_NEGBIN ? (size_t)size : 0);
        } else if (distribution == ECOEPI_DISTRIBUTION_LOGNORMAL) {
            *y *= exp(size * normal());
        } else {
            *y += size * normal();
        }
    }
    return means;
}

/* With the columns t and y, in a static buffer. */
static inline const char *csv_of(const struct sample *sample) {
    static char text[MOST_ROWS * 40];
    size_t length = (size_t)snprintf(text, sizeof text, "t,y\n");
    for (size_t k = 0; k < sample->count; k++) {
        length += (size_t)snprintf(text + length, sizeof text - length, "%zu,%.17g\n", k + 1,
                                   sample->y[k]);
    }
    return text;
}

/* The last fit; each replaces the one before. */
static ecoepi_fit *fit;

/* Frees the model. */
static inline ecoepi_status try_fit(ecoepi_model *model, const char *csv,
                                    ecoepi_fit_options options) {
    const ecoepi_data_options reading = {.size = sizeof reading, .decimal = '.'};
    ecoepi_data *data = NULL;
    OK(ecoepi_data_parse(csv, &reading, &data, &error));
    ecoepi_fit_free(fit);
    options.threads += options.threads == 0;
    const ecoepi_status status = ecoepi_fit_find(model, data, &options, &fit, &error);
    ecoepi_data_free(data);
    ecoepi_model_free(model);
    return status;
}

static inline const ecoepi_fit_summary *fit_csv(const char *text, const char *csv,
                                                ecoepi_fit_options options) {
    OK(try_fit(model_of(text, NULL), csv, options));
    return ecoepi_fit_get_summary(fit);
}

static inline const ecoepi_fit_summary *fit_sample(const char *text, struct sample sample,
                                                   ecoepi_fit_options options) {
    return fit_csv(text, csv_of(&sample), options);
}

static inline const ecoepi_estimate *estimate_of(const char *name) {
    for (size_t k = 0; ecoepi_fit_get(fit, k); k++) {
        if (strcmp(ecoepi_fit_get(fit, k)->name, name) == 0) {
            return ecoepi_fit_get(fit, k);
        }
    }
    fail_at(__FILE__, __LINE__, "no estimate is named %s", name);
}

/* The description and then the warnings, in a static buffer. */
static inline const char *words_of_fit(void) {
    static char text[8192];
    const ecoepi_fit_summary *summary = ecoepi_fit_get_summary(fit);
    FILE *stream = fmemopen(text, sizeof text, "w");
    OK(ecoepi_fit_describe(fit, stream, &error));
    for (size_t k = 0; k < summary->warning_count; k++) {
        (void)fprintf(stream, "warning: %s\n", summary->warnings[k]);
    }
    assert_int_equal(fclose(stream), 0);
    return text;
}

#endif
