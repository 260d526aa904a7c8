/* The rule by which every adaptive method accepts a step (Hairer, Norsett and Wanner, Solving
 * Ordinary Differential Equations I, section II.4). */
#ifndef NUMERICS_STEP_CONTROL_H
#define NUMERICS_STEP_CONTROL_H

#include <stdbool.h>

/* `error` is in units of the tolerance, or the square of that. NaN is never accepted. */
static inline bool step_is_accepted(double error) {
    return error <= 1;
}

/* A step that follows a rejection must not grow. */
static inline double growth_limit(bool after_rejection, double most) {
    return after_rejection ? 1 : most;
}

#endif
