/* The negative log-likelihood of a point, and descents on it. Each thread has its own. */
#ifndef FIT_LIKELIHOOD_H
#define FIT_LIKELIHOOD_H

#include "fit/predictor.h"
#include "numerics/descent.h"

struct likelihood {
    struct arena arena;
    const struct problem *problem;
    struct predictor predictor;
    struct descent descent;
    ecoepi_status fatal; /* a failure that no other point would mend */
    ecoepi_error error;  /* of that, or else of the last point that had no likelihood */

    /* Of the last point. Residuals, and the slopes of the means, are in standard deviations. */
    double *means, *residuals, *slopes; /* per observation, column by column */
    double *squares, *deviations;       /* per column: the residuals' sum of squares, and sigma */
    double signal;                      /* the length of the means, in standard deviations */
};

/* Call likelihood_release at the end, even after a failure. */
ecoepi_status likelihood_init(struct likelihood *likelihood, const struct problem *problem,
                              ecoepi_error *error);
void likelihood_release(struct likelihood *likelihood);

/* Fills in all but the point. The curvature is Fisher's information. */
void likelihood_evaluate(struct likelihood *likelihood, struct quadratic *at, double rtol);

struct precision {
    double rtol;
    struct descent_goal goal;
};

/* The result is in the descent. */
void likelihood_descend(struct likelihood *likelihood, const double *start,
                        struct precision precision);

/* 1 / k, or 0. */
double overdispersion_at(const struct problem *problem, const double *point, size_t column);

/* Residuals this small, as a share of the data, cannot be told from the runs' own error. */
#define LEAST_DEVIATION 1e-8

#endif
