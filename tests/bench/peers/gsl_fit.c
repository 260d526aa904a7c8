#include "gsl_fit.h"

#include <gsl/gsl_multifit_nlinear.h>
#include <gsl/gsl_odeiv2.h>
#include <math.h>

enum { P = HARE_LYNX_UNKNOWNS, WITH_SLOPES = 2 + 2 * P, MOST_ITERATIONS = 200 };

static const double TOLERANCE = 1e-8;
static const double FIRST_STEP = 0.1;

struct job {
    const struct pelts *pelts;
    double values[P];
    gsl_odeiv2_driver *plain, *varied;
};

static int rates(double t, const double *x, double *f, void *user) {
    const double *p = user;
    f[0] = x[0] * (p[0] - p[1] * x[1]);
    f[1] = x[1] * (p[3] * x[0] - p[2]);
    return GSL_SUCCESS;
}

/* After the state come its derivatives by the logarithm of each unknown. */
static int varied_rates(double t, const double *x, double *f, void *user) {
    const double *p = user;
    for (int j = 2; j < WITH_SLOPES; j += 2) {
        f[j] = (p[0] - p[1] * x[1]) * x[j] - p[1] * x[0] * x[j + 1];
        f[j + 1] = p[3] * x[1] * x[j] + (p[3] * x[0] - p[2]) * x[j + 1];
    }
    f[2] += p[0] * x[0];
    f[4] -= p[1] * x[0] * x[1];
    f[7] -= p[2] * x[1];
    f[9] += p[3] * x[0] * x[1];
    return rates(t, x, f, user);
}

static int run(const gsl_vector *logarithms, struct job *job, gsl_vector *residuals,
               gsl_matrix *jacobian) {
    const struct pelts *pelts = job->pelts;
    gsl_odeiv2_driver *driver = jacobian ? job->varied : job->plain;
    double x[WITH_SLOPES] = {0};
    double t = pelts->years[0];
    for (size_t j = 0; j < P; j++) {
        job->values[j] = exp(gsl_vector_get(logarithms, j));
    }
    x[0] = x[10] = job->values[4];
    x[1] = x[13] = job->values[5];
    gsl_odeiv2_driver_reset_hstart(driver, FIRST_STEP);
    for (size_t k = 0; k < 2 * pelts->count; k++) {
        if (t < pelts->years[k / 2] &&
            gsl_odeiv2_driver_apply(driver, &t, pelts->years[k / 2], x)) {
            return GSL_FAILURE;
        }
        for (size_t j = 0; jacobian && j < P; j++) {
            gsl_matrix_set(jacobian, k, j, x[2 + 2 * j + k % 2]);
        }
        if (residuals) {
            gsl_vector_set(residuals, k, x[k % 2] - (k % 2 ? pelts->lynxes : pelts->hares)[k / 2]);
        }
    }
    return GSL_SUCCESS;
}

static int find_residuals(const gsl_vector *logarithms, void *job, gsl_vector *residuals) {
    return run(logarithms, job, residuals, NULL);
}

static int find_jacobian(const gsl_vector *logarithms, void *job, gsl_matrix *jacobian) {
    return run(logarithms, job, NULL, jacobian);
}

double fit_gsl(const struct pelts *pelts, const double *guesses, bool by_hand) {
    struct job job = {pelts};
    const gsl_odeiv2_system plain = {rates, NULL, 2, job.values};
    const gsl_odeiv2_system varied = {varied_rates, NULL, WITH_SLOPES, job.values};
    const gsl_multifit_nlinear_parameters settings = gsl_multifit_nlinear_default_parameters();
    gsl_multifit_nlinear_fdf problem = {.f = find_residuals,
                                        .df = by_hand ? find_jacobian : NULL,
                                        .n = 2 * pelts->count,
                                        .p = P,
                                        .params = &job};
    gsl_multifit_nlinear_workspace *work =
        gsl_multifit_nlinear_alloc(gsl_multifit_nlinear_trust, &settings, problem.n, P);
    double start[P];
    double squares = 0;
    int reason = 0;
    for (size_t j = 0; j < P; j++) {
        start[j] = log(guesses[j]);
    }
    job.plain = gsl_odeiv2_driver_alloc_y_new(&plain, gsl_odeiv2_step_rk8pd, FIRST_STEP, TOLERANCE,
                                              TOLERANCE);
    job.varied = gsl_odeiv2_driver_alloc_y_new(&varied, gsl_odeiv2_step_rk8pd, FIRST_STEP,
                                               TOLERANCE, TOLERANCE);
    gsl_set_error_handler_off();
    const gsl_vector_view view = gsl_vector_view_array(start, P);
    gsl_multifit_nlinear_init(&view.vector, &problem, work);

    /* The test of the step is looser than the usual 1e-8, in GSL's favour. */
    const int status = gsl_multifit_nlinear_driver(MOST_ITERATIONS, 1e-5, TOLERANCE, TOLERANCE,
                                                   NULL, NULL, &reason, work);
    for (size_t k = 0; k < problem.n; k++) {
        squares += pow(gsl_vector_get(work->f, k), 2);
    }
    gsl_odeiv2_driver_free(job.plain);
    gsl_odeiv2_driver_free(job.varied);
    gsl_multifit_nlinear_free(work);
    return status == GSL_SUCCESS ? squares : NAN;
}
