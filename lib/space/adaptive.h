/* The methods with error control: RKC and ADI. */
#ifndef SPACE_ADAPTIVE_H
#define SPACE_ADAPTIVE_H

#include "space/space.h"

/* Takes one step, but not past the target, on which it lands exactly. */
ecoepi_status adaptive_advance(ecoepi_space *space, double target, ecoepi_error *error);

/* Goes back to the last step that no target has shortened. */
void return_to_anchor(ecoepi_space *space);

bool has_settled(const ecoepi_space *space, double share);

struct trial {
    double step, end;
    double *fields, *slope; /* at its end */
    double error;           /* acceptable up to 1 */
    size_t worst_variable;
    double retry; /* the step that would suit its crossings, if they spoil it; or 0 */
};

/* rkc.c and adi.c: each fills the fields and the slope of a trial. */

ecoepi_status rkc_try_step(ecoepi_space *space, struct trial *trial, ecoepi_error *error);
double rkc_longest_step(const ecoepi_space *space);
ecoepi_status adi_try_step(ecoepi_space *space, struct trial *trial, ecoepi_error *error);
double adi_longest_step(const ecoepi_space *space);

/* Refuses a model that ADI cannot take, and makes room for its factors. */
ecoepi_status adi_prepare(ecoepi_space *space, ecoepi_error *error);

/* step_error.c */

/* Fills the error, and the space's trial extremes. It mends the crossings of thresholds, and
 * leaves the modes of the end if the trial is acceptable. */
ecoepi_status judge_trial(ecoepi_space *space, struct trial *trial, ecoepi_error *error);

/* The step that a run starts with. */
double first_step(const ecoepi_space *space);

#endif
