/* Most steps of a run have no row, event, switch or failure in them. For those, judging one attempt
 * and planning the next come down to a few moves within the block, to the same bits. */
#ifndef INTEGRATE_ROUTINE_STEP_H
#define INTEGRATE_ROUTINE_STEP_H

#include "integrate/solver.h"

static inline size_t weigh_evidence(size_t evidence, bool speaks_for_change) {
    return speaks_for_change ? evidence + 1 : evidence - (evidence > 0);
}

/* False if the attempt needs solver_judge; call end_routine_steps first then. Lanes follow the same
 * rules, in routine_lanes.c. */
static inline bool take_routine_step(ecoepi_solver *solver) {
    double *block = solver->block;
    const size_t n = solver->n;
    const bool accepted = step_is_accepted(block[STEP_SQUARED_ERROR]);
    const double t = accepted ? solver->end : solver->t;
    const double proposal = block[STEP_PROPOSAL];
    if (solver->routine_attempts == 0 || block[STEP_UNUSUAL] != 0 ||
        !(t + proposal < solver->horizon) || proposal > solver->longest_step ||
        proposal < SOUND_STEP * shortest_step(t) ||
        solver->stiffness.evidence >= solver->stiffness.enough) {
        return false;
    }
    solver->routine_attempts--;
    solver->summary.work.steps += accepted;
    solver->summary.work.rejected += !accepted;
    if (accepted) {
        solver->stiffness.evidence = weigh_evidence(solver->stiffness.evidence,
                                                    block[STEP_STIFFNESS] > solver->stiffness.mark);
        block[STEP_IDEAL] = block[STEP_NEW_IDEAL];
        block[STEP_LARGEST] = block[STEP_NEW_LARGEST];
        for (size_t i = 0; i < n; i++) {
            block[step_offset(n, STEP_PEAKS) + i] = block[step_offset(n, STEP_NEW_PEAKS) + i];
            block[step_offset(n, STEP_START) + i] = block[step_offset(n, STEP_END) + i];
            block[step_offset(n, STEP_STAGES) + i] = block[step_offset(n, STEP_END_RATES) + i];
        }
    }
    solver->proposed = proposal;
    solver->t = block[STEP_TIME] = t;
    solver->end = t + proposal;
    block[STEP_LENGTH] = solver->end - t;
    block[STEP_GROWTH] = growth_limit(!accepted, MOST_GROWTH);
    return true;
}

static inline void end_routine_steps(ecoepi_solver *solver) {
    copy_vector(solver->now, step_vector(solver, STEP_START), solver->n);
    copy_vector(solver->rates, step_vector(solver, STEP_STAGES), solver->n);
}

#endif
