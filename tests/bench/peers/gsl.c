#include "problems.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_odeiv2.h>

#define WRAP(name)                                                                                 \
    static int wrap_##name(double t, const double *x, double *f, void *p) {                        \
        name(t, x, f, *(double *)p);                                                               \
        return 0;                                                                                  \
    }
#define LIST(name) wrap_##name,

EACH_PROBLEM(WRAP)

bool solve_gsl_rk8pd(struct attempt *attempt) {
    int (*const rates[])(double, const double *, double *, void *) = {EACH_PROBLEM(LIST)};
    gsl_odeiv2_system system = {rates[attempt->problem], NULL, VARIABLES, &attempt->parameter};
    gsl_odeiv2_driver *driver = gsl_odeiv2_driver_alloc_y_new(&system, gsl_odeiv2_step_rk8pd, 1e-3,
                                                              attempt->atol, attempt->rtol);
    double t = 0;
    gsl_set_error_handler_off();
    gsl_odeiv2_driver_set_nmax(driver, MOST_STEPS);
    const int status = gsl_odeiv2_driver_apply(driver, &t, attempt->until, attempt->x);
    gsl_odeiv2_driver_free(driver);
    return status == GSL_SUCCESS;
}
