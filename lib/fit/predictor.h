/* What the model gives for each column at a list of times, and its derivatives by the coordinates.
 */
#ifndef FIT_PREDICTOR_H
#define FIT_PREDICTOR_H

#include "fit/problem.h"
#include "integrate/variations.h"
#include "kernel/gradient.h"

struct predictor {
    const struct problem *problem;
    struct variations *variations;
    struct variation_request request;
    double *values, *units;
    struct gradient outer;
    double *pieces, *piece_slopes;
};

/* The times begin with the model's start, and must outlive it. Free the variations at the end. */
ecoepi_status predictor_create(struct predictor *predictor, const struct problem *problem,
                               const double *times, size_t count, struct arena *arena,
                               ecoepi_error *error);
ecoepi_status predictor_run(struct predictor *predictor, const double *point, double rtol,
                            ecoepi_error *error);

/* From the last run. `slopes` gets one for each unknown. */
double predicted(const struct predictor *predictor, size_t column, size_t time, double *slopes);

#endif
