/* The table of methods. */
#ifndef INTEGRATE_METHODS_H
#define INTEGRATE_METHODS_H

#include <ecoepi/solve.h>

enum { MOST_STAGES = 16, MOST_DENSE_TERMS = 7, HERMITE_TERMS = 3 };

/* Stage `stages` is the rate at the end of the step, so that row of `a` holds the weights. Later
 * rows serve the dense output alone. */
struct tableau {
    size_t stages, dense_stages;
    double c[MOST_STAGES];
    double a[MOST_STAGES][MOST_STAGES];
    double error[MOST_STAGES], coarse_error[MOST_STAGES];
    double dense[MOST_DENSE_TERMS - HERMITE_TERMS][MOST_STAGES];
};

struct method {
    const char *name;
    const struct tableau *tableau; /* NULL unless it is an explicit Runge-Kutta method */
    unsigned error_order;          /* the power of the step in its error estimate; 0 without one */
    size_t dense_terms;
};

enum { METHOD_COUNT = ECOEPI_METHOD_RADAU + 1 };
extern const struct method METHODS[METHOD_COUNT];

static inline bool is_implicit(ecoepi_method method) {
    return method == ECOEPI_METHOD_ROSENBROCK || method == ECOEPI_METHOD_RADAU;
}

#endif
