/* The trajectories that every side solves, with the rates written as a C programmer would. */
#ifndef PROBLEMS_H
#define PROBLEMS_H

#include <math.h>
#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

enum { VARIABLES = 3 };

static inline void hastings_powell(double t, const double *x, double *f, double p) {
    const double first = 5 * x[0] * x[1] / (1 + p * x[0]);
    const double second = 0.1 * x[1] * x[2] / (1 + 2 * x[1]);
    f[0] = x[0] * (1 - x[0]) - first;
    f[1] = first - second - 0.4 * x[1];
    f[2] = second - 0.01 * x[2];
}

static inline void predator_disease(double t, const double *x, double *f, double p) {
    const double eaten = 5 * x[0] * (x[1] + p * x[2]) / (1 + 2.5 * x[0]);
    const double infected = 0.13 * x[1] * x[2] / (1 + 1.5 * x[1]);
    f[0] = x[0] * (1 - x[0]) - eaten;
    f[1] = eaten - infected - 0.01 * x[1];
    f[2] = infected - 0.01 * x[2];
}

static inline void may_leonard(double t, const double *x, double *f, double p) {
    const double u = x[0], v = x[1], w = x[2];
    f[0] = u * (1 - u - p * v - 0.8 * w);
    f[1] = v * (1 - v - p * w - 0.8 * u);
    f[2] = w * (1 - w - p * u - 0.8 * v);
}

static inline void seasonal_seir(double t, const double *x, double *f, double p) {
    const double infected = 500 * (1 + p * cos(2 * M_PI * t)) * x[0] * x[2];
    f[0] = 0.02 - infected - 0.02 * x[0];
    f[1] = infected - 36.02 * x[1];
    f[2] = 36 * x[1] - 100.02 * x[2];
}

#define EACH_PROBLEM(X) X(hastings_powell) X(predator_disease) X(may_leonard) X(seasonal_seir)

/* A peer takes `x` from time 0 to `until`, and returns false if it gives up. */
struct attempt {
    int problem;
    double parameter, until, rtol, atol, x[VARIABLES];
};

enum { MOST_STEPS = 200000 };

bool solve_gsl_rk8pd(struct attempt *attempt);
bool solve_odeint_fehlberg78(struct attempt *attempt);
bool solve_odeint_dopri5(struct attempt *attempt);
bool solve_arkode_verner(struct attempt *attempt);
bool solve_cvode_adams(struct attempt *attempt);

#ifdef __cplusplus
}
#endif
#endif
