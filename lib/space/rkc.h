/* The Runge-Kutta-Chebyshev method of second order (Sommeijer, Shampine and Verwer 1997). */
#ifndef SPACE_RKC_H
#define SPACE_RKC_H

#include "space/space.h"

/* Takes one step, but not past the target, on which it lands exactly. */
ecoepi_status rkc_advance(ecoepi_space *space, double target, ecoepi_error *error);

/* Goes back to the last step that no target has shortened. */
void rkc_return_to_anchor(ecoepi_space *space);

bool rkc_has_settled(const ecoepi_space *space, double share);

/* rkc_error.c */

struct trial {
    double step, end;
    double *fields, *slope; /* at its end */
    double error;           /* acceptable up to 1 */
    size_t worst_variable;
    double retry; /* the step that would suit its crossings, if they spoil it; or 0 */
};

/* Fills the error, and the space's trial extremes. It mends the crossings of thresholds, and
 * leaves the modes of the end if the trial is acceptable. */
ecoepi_status judge_trial(ecoepi_space *space, struct trial *trial, ecoepi_error *error);

/* The step that a run starts with. */
double first_step(const ecoepi_space *space);

#endif
