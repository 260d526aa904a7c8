/* What is to be fitted to what. Once it is read, threads may share it.
 *
 * The search moves a *point*, with a coordinate for each unknown and then for each column's k. */
#ifndef FIT_PROBLEM_H
#define FIT_PROBLEM_H

#include "fit/observables.h"
#include "fit/scatter.h"

enum scale {
    SCALE_LOGARITHM,
    SCALE_SIGNED,    /* asinh(value / unit): even near zero, and logarithmic far from it */
    SCALE_DISPERSION /* log(1 + unit / k), so that the Poisson limit is the bound 0 */
};

struct scaling {
    const char *name;
    enum scale scale;
    double unit;
    double bounds[2]; /* of the value; NaN where the coordinate's bound is only far away */
    bool is_moment;   /* the model switches when t reaches it */
};

double value_at(const struct scaling *scaling, double coordinate);
double coordinate_at(const struct scaling *scaling, double value);

/* The value's derivative by the coordinate. */
double value_slope(const struct scaling *scaling, double coordinate);

struct series {
    const char *column, *formula;
    size_t count;
    size_t *time_indices; /* among the problem's times */
    double *observed;
    double size;     /* their root mean square, or 1 */
    double least;    /* a prediction that must be positive is no smaller than this */
    double constant; /* the part of the log-likelihood that depends on the data alone */
};

struct problem {
    ecoepi_model *model;
    ecoepi_solve_options solve;
    ecoepi_distribution scatter;
    struct observables observables;
    struct series *series;
    size_t series_count, observation_count;
    double *times; /* the model's start, and then the data's other times, each once */
    size_t time_count;
    double spacing; /* the usual one */

    size_t unknown_count, size; /* the latter counts the coordinates */
    size_t *varied;             /* the unknowns, among the model's values */
    struct scaling *scalings;
    double *low, *high, *guess;
};

struct sentences {
    struct arena *arena;
    const char **items;
    size_t count, capacity;
};

void add_sentence(struct sentences *sentences, const char *format, ...) PRINTF_LIKE(2);

/* Fills a zeroed problem, in the warnings' arena. Free its model even after a failure. */
ecoepi_status problem_read(struct problem *problem, const ecoepi_model *model,
                           const ecoepi_data *data, const ecoepi_fit_options *options,
                           struct sentences *warnings, ecoepi_error *error);

/* The two halves of that: series.c, and then unknowns.c. */
ecoepi_status read_series(struct problem *problem, const ecoepi_data *data,
                          const ecoepi_fit_options *options, struct sentences *warnings,
                          ecoepi_error *error);
ecoepi_status read_unknowns(struct problem *problem, const ecoepi_fit_options *options,
                            struct arena *arena, ecoepi_error *error);

/* Each sigma or k. */
size_t scatter_parameter_count(const struct problem *problem);

/* Gives a copy of the problem's model the values of a point. */
ecoepi_status set_unknowns(const struct problem *problem, const double *point, ecoepi_model *model,
                           ecoepi_error *error);

#endif
