/* CVODE's BDF and LSODA on the problems of stiff.h. stiff.py hands over the LSODA that is compiled
 * into SciPy. */
#include "stiff.h"

#include <cvode/cvode.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunmatrix/sunmatrix_dense.h>

static size_t problem;

static void rates(const double *x, double *f) {
    if (problem < 2) {
        f[0] = -0.04 * x[0] + 1e4 * x[1] * x[2];
        f[2] = 3e7 * x[1] * x[1];
        f[1] = -f[0] - f[2];
    } else if (problem == 2) {
        f[0] = -1.71 * x[0] + 0.43 * x[1] + 8.32 * x[2] + 0.0007;
        f[1] = 1.71 * x[0] - 8.75 * x[1];
        f[2] = -10.03 * x[2] + 0.43 * x[3] + 0.035 * x[4];
        f[3] = 8.32 * x[1] + 1.71 * x[2] - 1.12 * x[3];
        f[4] = -1.745 * x[4] + 0.43 * x[5] + 0.43 * x[6];
        f[5] = -280 * x[5] * x[7] + 0.69 * x[3] + 1.71 * x[4] - 0.43 * x[5] + 0.69 * x[6];
        f[6] = 280 * x[5] * x[7] - 1.81 * x[6];
        f[7] = -f[6];
    } else {
        const double infections = 2.4e-8 * x[0] * x[3];
        f[0] = 1e4 - 0.01 * x[0] - infections;
        f[1] = 1e-3 * infections - 0.004 * x[1];
        f[2] = infections + 0.003 * x[1] - x[2];
        f[3] = 3000 * x[2] - 23 * x[3];
    }
}

/* By columns. */
static void jacobian(const double *x, double *matrix) {
    if (problem < 2) {
        const double columns[3][3] = {{-0.04, 0.04, 0},
                                      {1e4 * x[2], -1e4 * x[2] - 6e7 * x[1], 6e7 * x[1]},
                                      {1e4 * x[1], -1e4 * x[1], 0}};
        memcpy(matrix, columns, sizeof columns);
    } else if (problem == 2) {
        const double columns[8][8] = {
            {-1.71, 1.71},
            {0.43, -8.75, 0, 8.32},
            {8.32, 0, -10.03, 1.71},
            {0, 0, 0.43, -1.12, 0, 0.69},
            {0, 0, 0.035, 0, -1.745, 1.71},
            {0, 0, 0, 0, 0.43, -280 * x[7] - 0.43, 280 * x[7], -280 * x[7]},
            {0, 0, 0, 0, 0.43, 0.69, -1.81, 1.81},
            {0, 0, 0, 0, 0, -280 * x[5], 280 * x[5], -280 * x[5]}};
        memcpy(matrix, columns, sizeof columns);
    } else {
        const double by_cells = 2.4e-8 * x[3];
        const double by_virus = 2.4e-8 * x[0];
        const double columns[4][4] = {{-0.01 - by_cells, 1e-3 * by_cells, by_cells, 0},
                                      {0, -0.004, 0.003, 0},
                                      {0, 0, -1, 3000},
                                      {-by_virus, 1e-3 * by_virus, by_virus, -23}};
        memcpy(matrix, columns, sizeof columns);
    }
}

static int cvode_rates(double t, N_Vector x, N_Vector f, void *user) {
    rates(NV_DATA_S(x), NV_DATA_S(f));
    return 0;
}

static int cvode_jacobian(double t, N_Vector x, N_Vector f, SUNMatrix matrix, void *user,
                          N_Vector a, N_Vector b, N_Vector c) {
    jacobian(NV_DATA_S(x), SM_DATA_D(matrix));
    return 0;
}

/* Each returns its steps, or 0 if it fails. */
long solve_cvode(size_t which, double rtol, double atol, double *rows) {
    const struct stiff_problem *p = &STIFF_PROBLEMS[problem = which];
    double times[STIFF_ROWS];
    SUNContext context;
    SUNContext_Create(NULL, &context);
    N_Vector x = N_VNew_Serial((sunindextype)p->n, context);
    SUNMatrix matrix = SUNDenseMatrix((sunindextype)p->n, (sunindextype)p->n, context);
    SUNLinearSolver linear = SUNLinSol_Dense(x, matrix, context);
    void *solver = CVodeCreate(CV_BDF, context);
    memcpy(NV_DATA_S(x), p->start, p->n * sizeof *rows);
    CVodeInit(solver, cvode_rates, 0, x);
    CVodeSetErrFile(solver, NULL);
    CVodeSStolerances(solver, rtol, atol);
    CVodeSetLinearSolver(solver, linear, matrix);
    CVodeSetJacFn(solver, cvode_jacobian);
    CVodeSetMaxNumSteps(solver, 100000);
    list_stiff_rows(p, times);
    int status = 0;
    for (size_t k = 0; k < STIFF_ROWS && status >= 0; k++) {
        double t = 0;
        status = CVode(solver, times[k], x, &t, CV_NORMAL);
        memcpy(rows + k * p->n, NV_DATA_S(x), p->n * sizeof *rows);
    }
    long steps = 0;
    CVodeGetNumSteps(solver, &steps);
    CVodeFree(&solver);
    SUNLinSolFree(linear);
    SUNMatDestroy(matrix);
    N_VDestroy(x);
    SUNContext_Free(&context);
    return status >= 0 ? steps : 0;
}

static void lsoda_rates(const int *n, const double *t, const double *x, double *f) {
    rates(x, f);
}

static void lsoda_jacobian(const int *n, const double *t, const double *x, const int *lower,
                           const int *upper, double *matrix, const int *height) {
    jacobian(x, matrix);
}

void (*lsoda)(void *rates, int *n, double *x, double *t, double *until, int *tolerances,
              double *rtol, double *atol, int *task, int *state, int *has_options, double *reals,
              int *real_count, int *integers, int *integer_count, void *jacobian,
              int *jacobian_kind);

long solve_lsoda(size_t which, double rtol, double atol, double *rows) {
    enum { REALS = 256, INTEGERS = 32, MOST_STEPS = 5, STEPS_TAKEN = 10 };
    const struct stiff_problem *p = &STIFF_PROBLEMS[problem = which];
    double times[STIFF_ROWS];
    double x[MOST_STIFF_VARIABLES];
    double reals[REALS] = {0};
    int integers[INTEGERS] = {[MOST_STEPS] = 100000};
    double t = 0;
    int one = 1;
    int state = 1;
    memcpy(x, p->start, sizeof x);
    list_stiff_rows(p, times);
    for (size_t k = 0; k < STIFF_ROWS && state > 0; k++) {
        lsoda(lsoda_rates, &(int){(int)p->n}, x, &t, &times[k], &one, &rtol, &atol, &one, &state,
              &one, reals, &(int){REALS}, integers, &(int){INTEGERS}, lsoda_jacobian, &one);
        memcpy(rows + k * p->n, x, p->n * sizeof *rows);
    }
    return state > 0 ? integers[STEPS_TAKEN] : 0;
}

/* Answers each line "peer problem rtol atol" with the steps, the least time of a few runs, and the
 * rows. No Python runs meanwhile. */
void serve(const char *answers) {
    FILE *output = fopen(answers, "w");
    char line[256];
    while (output && fgets(line, sizeof line, stdin)) {
        char *rest = line;
        const long peer = strtol(rest, &rest, 10);
        const size_t which = strtoul(rest, &rest, 10);
        const double rtol = strtod(rest, &rest);
        const double atol = strtod(rest, &rest);
        double rows[STIFF_ROWS * MOST_STIFF_VARIABLES] = {0};
        double least = INFINITY;
        long steps = 0;
        for (int run = 0; run < STIFF_REPEATS; run++) {
            const double start = cpu_seconds();
            steps = (peer ? solve_lsoda : solve_cvode)(which, rtol, atol, rows);
            least = fmin(least, cpu_seconds() - start);
        }
        (void)fprintf(output, "%ld %.17g", steps, least);
        for (size_t k = 0; k < STIFF_ROWS * STIFF_PROBLEMS[which].n; k++) {
            (void)fprintf(output, " %.17g", rows[k]);
        }
        (void)fprintf(output, "\n");
    }
    if (output) {
        (void)fclose(output);
    }
}
