/* The solvers are made once and restarted, which favours them. */
#include "problems.h"
#include "vectors.h"

#include <arkode/arkode_erkstep.h>
#include <cvode/cvode.h>
#include <sunnonlinsol/sunnonlinsol_fixedpoint.h>

#define LIST(name) name,

static SUNContext context;

static int rates(double t, N_Vector x, N_Vector f, void *user) {
    static void (*const all[])(double, const double *, double *, double) = {EACH_PROBLEM(LIST)};
    const struct attempt *attempt = user;
    all[attempt->problem](t, NV_DATA_S(x), NV_DATA_S(f), attempt->parameter);
    return 0;
}

static N_Vector state_of(struct attempt *attempt) {
    static N_Vector state;
    if (!state) {
        SUNContext_Create(NULL, &context);
        state = fast_vector(VARIABLES, attempt->x, context);
    }
    N_VSetArrayPointer(attempt->x, state);
    return state;
}

bool solve_arkode_verner(struct attempt *attempt) {
    static void *memory;
    N_Vector x = state_of(attempt);
    double t = 0;
    if (!memory) {
        memory = ERKStepCreate(rates, 0, x, context);
        ERKStepSetTableNum(memory, ARKODE_VERNER_8_5_6);
        ERKStepSetMaxNumSteps(memory, MOST_STEPS);
        ERKStepSetErrFile(memory, NULL);
    }
    ERKStepReInit(memory, rates, 0, x);
    ERKStepSetUserData(memory, attempt);
    ERKStepSStolerances(memory, attempt->rtol, attempt->atol);
    ERKStepSetStopTime(memory, attempt->until);
    return ERKStepEvolve(memory, attempt->until, x, &t, ARK_NORMAL) >= 0;
}

bool solve_cvode_adams(struct attempt *attempt) {
    static void *memory;
    N_Vector x = state_of(attempt);
    double t = 0;
    if (!memory) {
        memory = CVodeCreate(CV_ADAMS, context);
        CVodeInit(memory, rates, 0, x);
        CVodeSetNonlinearSolver(memory, SUNNonlinSol_FixedPoint(x, 0, context));
        CVodeSetMaxNumSteps(memory, MOST_STEPS);
        CVodeSetErrFile(memory, NULL);
    }
    CVodeReInit(memory, 0, x);
    CVodeSetUserData(memory, attempt);
    CVodeSStolerances(memory, attempt->rtol, attempt->atol);
    return CVode(memory, attempt->until, x, &t, CV_NORMAL) >= 0;
}
