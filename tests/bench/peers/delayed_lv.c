/* `delayed-lv-both` as a compiled model for deSolve. */
#include <R.h>
#include <R_ext/Rdynload.h>

static double tau;
static void (*past_values)(double, int *, int, double *);

void start(void (*fill)(int *, double *)) {
    int count = 1;
    fill(&count, &tau);
    past_values = (void (*)(double, int *, int, double *))R_GetCCallable("deSolve", "lagvalue");
}

void rates(const int *n, const double *t, const double *x, double *f, const double *outputs,
           const int *sizes) {
    double before = 15;
    int prey = 0;
    if (*t > tau) {
        past_values(*t - tau, &prey, 1, &before);
    }
    f[0] = 0.1 * before - 0.01 * x[0] * x[1];
    f[1] = (0.001 * before - 0.05) * x[1];
}
