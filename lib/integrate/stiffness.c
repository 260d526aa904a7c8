/* When the implicit method pays, and when logarithms only hold it back. */
#include "integrate/routine_step.h"

enum { PATIENCE = 8, STEPS_PER_LOOK = 8 };

/* With fewer steps than this to go, a change of method gains nothing. */
static const double WORTH_CHANGING = 1000;

/* Above this step times the fastest rate, stability rather than accuracy holds DOP853 back. At a
 * tight tolerance a stiff mode holds it back sooner, as it does any other: by the eighth root. */
static const double STIFF = 2.5;
static const double STIFF_PER_ROOT = 25;

/* On a stiff problem it runs at about this many times that mark. */
static const double EXPLICIT_REACH = 1.6;

/* What a step costs, in operations of the rates: DOP853's beside its twelve stages, and Radau's. */
static const double EXPLICIT_PER_VARIABLE = 100;
static const double IMPLICIT_EVALUATIONS = 12;
static const double IMPLICIT_PER_VARIABLE = 700;
static const double IMPLICIT_PER_SLOT = 60;
static const double IMPLICIT_PER_OPERATION = 12;

/* After this many steps in a row in which no logarithm changed by more, plain values do as well. */
static const struct idleness {
    size_t steps;
    double change;
} ROSENBROCK_IDLENESS = {100, 2e-3}, RADAU_IDLENESS = {8, 0.3};

void stiffness_reset(ecoepi_solver *solver, bool may_change) {
    struct stiffness *stiffness = &solver->stiffness;
    stiffness->evidence = stiffness->idle_steps = 0;
    stiffness->enough = may_change ? FIRST_PATIENCE : SIZE_MAX;
    stiffness->mark = lesser(STIFF, STIFF_PER_ROOT * sqrt(sqrt(sqrt(solver->options.rtol))));
}

/* How many steps of DOP853 cost as much as the last one of Radau. */
static double relative_cost(const ecoepi_solver *solver) {
    const struct sparse_system *system = solver->radau.system;
    const double n = (double)solver->n;
    const double rates = greater((double)solver->signs.rates.tape.count, 10 * n);
    const double passes = 1 + (double)system->products / 2;
    return (IMPLICIT_EVALUATIONS * rates + IMPLICIT_PER_VARIABLE * n +
            IMPLICIT_PER_SLOT * passes * (double)system->plan->slot_count +
            IMPLICIT_PER_OPERATION * system->plan->operations) /
           (12 * rates + EXPLICIT_PER_VARIABLE * n);
}

static void review_explicit_method(ecoepi_solver *solver) {
    struct stiffness *stiffness = &solver->stiffness;
    if (stiffness->evidence < stiffness->enough) {
        stiffness->evidence =
            weigh_evidence(stiffness->evidence, solver->block[STEP_STIFFNESS] > stiffness->mark);
        return;
    }
    stiffness->evidence = 0;
    if (greater(solver->limit, solver->t + (solver->t - solver->model->summary.start) / 2) -
            solver->t >
        WORTH_CHANGING * solver->block[STEP_LENGTH]) {
        solver->method = ECOEPI_METHOD_RADAU;
        solver->stale = true;
    }
}

/* Each return from the implicit method makes the next trial wait longer. */
static void review_implicit_method(ecoepi_solver *solver) {
    struct stiffness *stiffness = &solver->stiffness;
    const bool too_short = solver->proposed * sparse_radius(solver->radau.system) <
                           EXPLICIT_REACH * stiffness->mark * relative_cost(solver);
    stiffness->evidence = weigh_evidence(stiffness->evidence, too_short);
    stiffness->enough -= too_short ? 0 : (stiffness->enough - FIRST_PATIENCE) / STEPS_PER_LOOK;
    if (stiffness->evidence > PATIENCE) {
        solver->method = ECOEPI_METHOD_DOP853;
        solver->signs.prefers_plain = false;
        solver->stale = true;
        stiffness->evidence = 0;
        stiffness->enough *= 3;
    }
}

void review_stiffness(ecoepi_solver *solver) {
    struct stiffness *stiffness = &solver->stiffness;
    if (!is_implicit(solver->method)) {
        stiffness->idle_steps = 0;
        review_explicit_method(solver);
        return;
    }
    const struct idleness idleness =
        solver->method == ECOEPI_METHOD_RADAU ? RADAU_IDLENESS : ROSENBROCK_IDLENESS;
    stiffness->idle_steps =
        logarithms_are_idle(solver, idleness.change) ? stiffness->idle_steps + 1 : 0;
    if (stiffness->idle_steps > idleness.steps) {
        leave_logarithms(solver);
    } else if (stiffness->enough < SIZE_MAX &&
               (stiffness->evidence > 0 || solver->summary.work.steps % STEPS_PER_LOOK == 0)) {
        review_implicit_method(solver);
    }
}
