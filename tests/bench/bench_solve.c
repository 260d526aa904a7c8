/* Trajectories and ensembles beside GSL's rk8pd with a compiled right-hand side. Each side gets the
 * loosest tolerance that meets the same error, and GSL the better of absolute and relative control.
 */
#include "bench.h"

#include <sys/resource.h>

#ifdef HAVE_GSL
#include <gsl/gsl_errno.h>
#include <gsl/gsl_odeiv2.h>

enum { MEMBERS = 2048, CHECKED = 16, MOST = 4 };
static const double WANTED_ERROR = 1e-7;

static int hastings_powell(double t, const double *x, double *f, void *p) {
    const double first = 5 * x[0] * x[1] / (1 + *(double *)p * x[0]);
    const double second = 0.1 * x[1] * x[2] / (1 + 2 * x[1]);
    f[0] = x[0] * (1 - x[0]) - first;
    f[1] = first - second - 0.4 * x[1];
    f[2] = second - 0.01 * x[2];
    return t < 0;
}

static int predator_disease(double t, const double *x, double *f, void *p) {
    const double eaten = 5 * x[0] * (x[1] + *(double *)p * x[2]) / (1 + 2.5 * x[0]);
    const double infected = 0.13 * x[1] * x[2] / (1 + 1.5 * x[1]);
    f[0] = x[0] * (1 - x[0]) - eaten;
    f[1] = eaten - infected - 0.01 * x[1];
    f[2] = infected - 0.01 * x[2];
    return t < 0;
}

static int competition(double t, const double *x, double *f, void *p) {
    for (int i = 0; i < 3; i++) {
        f[i] = x[i] * (1 - x[i] - *(double *)p * x[(i + 1) % 3] - 0.8 * x[(i + 2) % 3]);
    }
    return t < 0;
}

static int seasonal_seir(double t, const double *x, double *f, void *p) {
    const double infected = 500 * (1 + *(double *)p * cos(2 * M_PI * t)) * x[0] * x[2];
    f[0] = 0.02 - infected - 0.02 * x[0];
    f[1] = infected - 36.02 * x[1];
    f[2] = 36 * x[1] - 100.02 * x[2];
    return 0;
}

static const struct problem {
    const char *name, *text, *parameter;
    double low, high, until;
    int (*rates)(double, const double *, double *, void *);
} PROBLEMS[] = {
    {"hastings-powell", NULL, "b1", 2.2, 2.4, 1000, hastings_powell},
    {"predator-disease", NULL, "b", 0.4, 0.6, 1500, predator_disease},
    {"may-leonard",
     "par a=1\nx'=x*(1-x-a*y-0.8*z)\ny'=y*(1-y-a*z-0.8*x)\nz'=z*(1-z-a*x-0.8*y)\ninit x=0.6, "
     "y=0.3, z=0.1",
     "a", 1.15, 1.2, 1000, competition},
    {"seasonal-seir",
     "par e=0\nF=500*(1+e*cos(2*pi*t))*S*I\nS'=0.02-F-0.02*S\nE'=F-36.02*E\nI'=36*E-100.02*I\ninit "
     "S=0.2, E=4e-4, I=1.5e-4",
     "e", 0.01, 0.05, 20, seasonal_seir}};

struct contest {
    const struct problem *problem;
    ecoepi_model *model;
    size_t n;
    double values[MEMBERS], exact[CHECKED][MOST];
};

/* Member k * MEMBERS / CHECKED goes to ends[k]. */
static void run_gsl(struct contest *c, double tolerance, bool relative, size_t stride,
                    double ends[][MOST]) {
    double value = 0;
    gsl_odeiv2_system system = {c->problem->rates, NULL, c->n, &value};
    gsl_odeiv2_driver *driver = gsl_odeiv2_driver_alloc_y_new(
        &system, gsl_odeiv2_step_rk8pd, 1e-3, relative ? 1e-300 : tolerance, tolerance);
    gsl_odeiv2_driver_set_nmax(driver, 1000000);
    for (size_t k = 0; k < MEMBERS; k += stride) {
        double t = 0;
        double x[MOST];
        value = c->values[k];
        memcpy(x, ecoepi_model_get_summary(c->model)->initial, c->n * sizeof *x);
        gsl_odeiv2_driver_reset_hstart(driver, 1e-3);
        x[0] = gsl_odeiv2_driver_apply(driver, &t, c->problem->until, x) ? NAN : x[0];
        if (k % (MEMBERS / CHECKED) == 0) {
            memcpy(ends[k / (MEMBERS / CHECKED)], x, sizeof x);
        }
    }
    gsl_odeiv2_driver_free(driver);
}

static void run_singly(struct contest *c, double rtol, double ends[][MOST]) {
    const ecoepi_solve_options options = {
        .size = sizeof options, .rtol = rtol, .every = c->problem->until};
    for (size_t k = 0; k < CHECKED; k++) {
        ecoepi_trajectory *run = NULL;
        check(ecoepi_model_set(c->model, c->problem->parameter, c->values[k * (MEMBERS / CHECKED)],
                               &error));
        check(ecoepi_trajectory_solve(c->model, c->problem->until, &options, &run, &error));
        memcpy(ends[k], ecoepi_trajectory_get_summary(run)->rows.states + c->n,
               c->n * sizeof(double));
        ecoepi_trajectory_free(run);
    }
}

static void run_ensemble(struct contest *c, double rtol, size_t threads) {
    const ecoepi_solve_options options = {.size = sizeof options, .rtol = rtol};
    const ecoepi_members members = {sizeof members, &c->problem->parameter, 1, c->values, MEMBERS,
                                    threads};
    ecoepi_ensemble *ensemble = NULL;
    check(
        ecoepi_ensemble_solve(c->model, &members, c->problem->until, &options, &ensemble, &error));
    ecoepi_ensemble_free(ensemble);
}

/* The root mean square of the relative errors. */
static double error_of(const struct contest *c, double ends[][MOST]) {
    double sum = 0;
    for (size_t k = 0; k < CHECKED * c->n; k++) {
        sum += pow(ends[k / c->n][k % c->n] / c->exact[k / c->n][k % c->n] - 1, 2);
    }
    return sqrt(sum / (double)(CHECKED * c->n));
}

/* Side 0 is ours; 1 and 2 are GSL's. Returns 0 if no tolerance will do. */
static double loosest_tolerance(struct contest *c, int side) {
    double ends[CHECKED][MOST];
    for (int k = 40; k <= 140; k++) {
        const double tolerance = pow(10, -k / 10.0);
        side == 0 ? run_singly(c, tolerance, ends)
                  : run_gsl(c, tolerance, side == 2, MEMBERS / CHECKED, ends);
        if (error_of(c, ends) <= WANTED_ERROR) {
            return tolerance;
        }
    }
    return 0;
}

static void compete(const struct problem *problem) {
    static struct contest c;
    double ends[CHECKED][MOST];
    double times[6][ROUNDS];
    c.problem = problem;
    check(problem->text ? ecoepi_model_parse(problem->text, &c.model, &error)
                        : ecoepi_model_load(problem->name, &c.model, &error));
    c.n = ecoepi_model_get_summary(c.model)->variable_count;
    for (size_t k = 0; k < MEMBERS; k++) {
        c.values[k] =
            ecoepi_range_value(&(ecoepi_range){NULL, problem->low, problem->high, MEMBERS}, k);
    }
    run_gsl(&c, 1e-14, true, MEMBERS / CHECKED, c.exact);
    const double tolerances[] = {loosest_tolerance(&c, 0), loosest_tolerance(&c, 1),
                                 loosest_tolerance(&c, 2)};
    require(tolerances[0] > 0 && tolerances[2] > 0, "the wanted error was not reached");
    double least[3] = {0, INFINITY, INFINITY};
    for (int k = 0; k < 2 * ROUNDS; k++) {
        const int side = tolerances[1] > 0 ? 1 + k % 2 : 2;
        const double start = seconds();
        run_gsl(&c, tolerances[side], side == 2, MEMBERS / CHECKED, ends);
        least[side] = fmin(least[side], seconds() - start);
    }
    const int side = least[1] < least[2] ? 1 : 2;
    for (int k = 0; k < 5 * ROUNDS; k++) {
        const double start = seconds();
        switch (k % 5) {
        case 0: run_gsl(&c, tolerances[side], side == 2, MEMBERS / CHECKED, ends); break;
        case 1: run_singly(&c, tolerances[0], ends); break;
        case 2: run_gsl(&c, tolerances[side], side == 2, 1, ends); break;
        default: run_ensemble(&c, tolerances[0], (size_t)(k % 5 - 2));
        }
        times[k % 5][k / 5] = seconds() - start;
    }
    printf("%-17s %8.1f", problem->name, 1e6 * median(times[1]) / CHECKED);
    print_ratio(times[0], times[1]);
    print_ratio(times[2], times[3]);
    print_ratio(times[2], times[4]);
    printf("\n");
    ecoepi_model_free(c.model);
}
#endif

static int discard(const ecoepi_trajectory *piece, void *user) {
    return !piece || user;
}

static void stream(double until) {
    const ecoepi_solve_options options = {.size = sizeof options, .every = 0.1, .observe = discard};
    ecoepi_model *model = NULL;
    ecoepi_trajectory *last = NULL;
    struct rusage usage;
    check(ecoepi_model_load("hutchinson", &model, &error));
    check(ecoepi_model_set(model, "tau", 2, &error));
    check(ecoepi_trajectory_solve(model, until, &options, &last, &error));
    getrusage(RUSAGE_SELF, &usage);
    printf("Peak memory after streaming %.0e rows of a delay model: %ld KiB\n", until / 0.1,
           usage.ru_maxrss);
    ecoepi_trajectory_free(last);
    ecoepi_model_free(model);
}

int main(void) {
    stream(1e3);
    stream(1e5);
#ifdef HAVE_GSL
    gsl_set_error_handler_off();
    printf("Speed over GSL's rk8pd at a relative error of %g\n%-17s %8s  %-21s  %-21s  %s\n",
           WANTED_ERROR, "model", "us/run", " one trajectory", " 2048, one thread",
           " 2048, two threads");
    for (size_t k = 0; k < sizeof PROBLEMS / sizeof *PROBLEMS; k++) {
        compete(&PROBLEMS[k]);
    }
#else
    printf("GSL is not installed, so trajectories are not compared.\n");
#endif
    return 0;
}
