/* The derivatives of outcomes, at the values of the task's model. */
#ifndef OUTCOME_SLOPES_H
#define OUTCOME_SLOPES_H

#include "outcome/task.h"

/* The runs need about this, for their error not to show in a difference. */
#define SLOPE_RTOL 1e-12

struct outcome_slopes {
    const size_t *varied; /* entries of the model's values; each must be marked as set */
    size_t count;
    double *outcomes; /* one for each */
    double *slopes;   /* [outcome * count + varied]; NaN where there is none */
    bool exact;       /* otherwise some are differences */
};

/* Fails if the outcomes themselves cannot be found. */
ecoepi_status find_outcome_slopes(const struct outcome_task *task, struct outcome_slopes *result,
                                  ecoepi_error *error);

#endif
