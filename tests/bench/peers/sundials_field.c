/* The implicit methods are matrix-free, with exact products by the Jacobian. The preconditioner
 * inverts each cell's own block. */
#include "field.h"
#include "vectors.h"

#include <arkode/arkode_arkstep.h>
#include <arkode/arkode_erkstep.h>
#include <cvode/cvode.h>
#include <stdlib.h>
#include <sunlinsol/sunlinsol_spgmr.h>
#include <time.h>

enum { KRYLOV_VECTORS = 10 };

struct system {
    struct field field;
    double *jacobian; /* four planes */
    clock_t deadline;
};

static void add_diffusion(const struct field *field, const double *restrict u,
                          double *restrict out) {
    const long n = field->side;
    for (long row = 0; row < 2 * n; row++) {
        const double rate = (row < n ? field->diffusion : 1) / (field->dx * field->dx);
        const double *line = u + row * n;
        const double *south = row % n > 0 ? line - n : line;
        const double *north = row % n < n - 1 ? line + n : line;
        double *result = out + row * n;
        result[0] += rate * (line[1] + south[0] + north[0] - 3 * line[0]);
        for (long i = 1; i < n - 1; i++) {
            result[i] += rate * (line[i - 1] + line[i + 1] + south[i] + north[i] - 4 * line[i]);
        }
        result[n - 1] += rate * (line[n - 2] + south[n - 1] + north[n - 1] - 3 * line[n - 1]);
    }
}

static int rates(double t, N_Vector state, N_Vector result, void *user) {
    const struct system *system = user;
    const long cells = system->field.side * system->field.side;
    const double b = system->field.b;
    const double *restrict u = NV_DATA_S(state);
    double *restrict f = NV_DATA_S(result);
    for (long k = 0; k < cells; k++) {
        const double n = u[k], p = u[cells + k];
        const double eaten = n * n * p / (1 + 100 * n * n);
        f[k] = n * (1 - n) - eaten;
        f[cells + k] = p / (1 + 0.9 * p) - 0.5 * p + b * eaten;
    }
    add_diffusion(&system->field, u, f);
    return clock() > system->deadline ? -1 : 0;
}

static int linearise(double t, N_Vector state, N_Vector unused, void *user) {
    const struct system *system = user;
    const long cells = system->field.side * system->field.side;
    const double b = system->field.b;
    const double *restrict u = NV_DATA_S(state);
    double *restrict jacobian = system->jacobian;
    for (long k = 0; k < cells; k++) {
        const double n = u[k], p = u[cells + k];
        const double share = 1 / (1 + 100 * n * n), crowding = 1 / (1 + 0.9 * p);
        jacobian[k] = 1 - 2 * n - 2 * n * p * share * share;
        jacobian[cells + k] = -n * n * share;
        jacobian[2 * cells + k] = 2 * b * n * p * share * share;
        jacobian[3 * cells + k] = crowding * crowding - 0.5 + b * n * n * share;
    }
    return 0;
}

static int multiply(N_Vector vector, N_Vector result, double t, N_Vector state, N_Vector slope,
                    void *user, N_Vector work) {
    const struct system *system = user;
    const long cells = system->field.side * system->field.side;
    const double *restrict v = NV_DATA_S(vector);
    const double *restrict j = system->jacobian;
    double *restrict out = NV_DATA_S(result);
    for (long k = 0; k < cells; k++) {
        out[k] = j[k] * v[k] + j[cells + k] * v[cells + k];
        out[cells + k] = j[2 * cells + k] * v[k] + j[3 * cells + k] * v[cells + k];
    }
    add_diffusion(&system->field, v, out);
    return 0;
}

static int precondition(double t, N_Vector state, N_Vector slope, N_Vector residual,
                        N_Vector result, double gamma, double delta, int side, void *user) {
    const struct system *system = user;
    const long cells = system->field.side * system->field.side;
    const double loss = 4 / (system->field.dx * system->field.dx);
    const double prey_loss = loss * system->field.diffusion;
    const double *restrict r = NV_DATA_S(residual);
    const double *restrict j = system->jacobian;
    double *restrict z = NV_DATA_S(result);
    for (long k = 0; k < cells; k++) {
        const double a = 1 - gamma * (j[k] - prey_loss), b = -gamma * j[cells + k];
        const double c = -gamma * j[2 * cells + k], d = 1 - gamma * (j[3 * cells + k] - loss);
        const double inverse = 1 / (a * d - b * c);
        z[k] = inverse * (d * r[k] - b * r[cells + k]);
        z[cells + k] = inverse * (a * r[cells + k] - c * r[k]);
    }
    return 0;
}

static int run_cvode(struct system *system, N_Vector x, SUNLinearSolver solver, double until,
                     double rtol) {
    void *memory = CVodeCreate(CV_BDF, x->sunctx);
    CVodeInit(memory, rates, 0, x);
    CVodeSetUserData(memory, system);
    CVodeSStolerances(memory, rtol, rtol / 100);
    CVodeSetMaxNumSteps(memory, -1);
    CVodeSetErrFile(memory, NULL);
    CVodeSetLinearSolver(memory, solver, NULL);
    CVodeSetJacTimes(memory, linearise, multiply);
    CVodeSetPreconditioner(memory, NULL, precondition);
    const int status = CVode(memory, until, x, &until, CV_NORMAL);
    CVodeFree(&memory);
    return status;
}

static int run_arkode(struct system *system, N_Vector x, SUNLinearSolver solver, double until,
                      double rtol) {
    void *memory = ARKStepCreate(solver ? NULL : rates, solver ? rates : NULL, 0, x, x->sunctx);
    ARKStepSetUserData(memory, system);
    ARKStepSStolerances(memory, rtol, rtol / 100);
    ARKStepSetMaxNumSteps(memory, -1);
    ARKStepSetErrFile(memory, NULL);
    ARKStepSetOrder(memory, 3);
    if (solver) {
        ARKStepSetLinearSolver(memory, solver, NULL);
        ARKStepSetJacTimes(memory, linearise, multiply);
        ARKStepSetPreconditioner(memory, NULL, precondition);
        ARKStepSetPredictorMethod(memory, 1);
    }
    const int status = ARKStepEvolve(memory, until, x, &until, ARK_NORMAL);
    ARKStepFree(&memory);
    return status;
}

bool sundials_advance(struct field *field, enum field_method method, double until, double rtol,
                      double patience) {
    const long count = 2 * field->side * field->side;
    struct system system = {*field, calloc(2 * count, sizeof(double)),
                            clock() + (clock_t)(patience * CLOCKS_PER_SEC)};
    SUNContext context = NULL;
    SUNContext_Create(NULL, &context);
    N_Vector x = fast_vector(count, field->values, context);
    SUNLinearSolver solver = SUNLinSol_SPGMR(
        x, method == CVODE_PLAIN ? SUN_PREC_NONE : SUN_PREC_LEFT, KRYLOV_VECTORS, context);
    const int status =
        method <= CVODE_PRECONDITIONED
            ? run_cvode(&system, x, solver, until, rtol)
            : run_arkode(&system, x, method == ARKODE_IMPLICIT ? solver : NULL, until, rtol);
    SUNLinSolFree(solver);
    N_VDestroy(x);
    SUNContext_Free(&context);
    free(system.jacobian);
    return status >= 0;
}
