/* Most steps of a run have no row, event, switch or failure in them. For those, judging one attempt
 * and planning the next come down to a few moves within the block, to the same bits. */
#ifndef INTEGRATE_ROUTINE_STEP_H
#define INTEGRATE_ROUTINE_STEP_H

#include "integrate/solver.h"

static inline size_t weigh_evidence(size_t evidence, bool speaks_for_change) {
    return speaks_for_change ? evidence + 1 : evidence - (evidence > 0);
}

/* `block` is the solver's own, or its lane. False if the attempt needs solver_judge; call
 * end_routine_steps first then. */
static inline bool take_routine_step(ecoepi_solver *solver, double *block, size_t stride) {
    const size_t n = solver->n;
    const bool accepted = step_is_accepted(block[STEP_SQUARED_ERROR * stride]);
    const double t = accepted ? solver->end : solver->t;
    const double proposal = block[STEP_PROPOSAL * stride];
    if (solver->routine_attempts == 0 || block[STEP_UNUSUAL * stride] != 0 ||
        !(t + proposal < solver->horizon) || proposal > solver->longest_step ||
        proposal < SOUND_STEP * shortest_step(t) ||
        solver->stiffness.evidence >= solver->stiffness.enough) {
        return false;
    }
    solver->routine_attempts--;
    solver->summary.work.steps += accepted;
    solver->summary.work.rejected += !accepted;
    if (accepted) {
        solver->stiffness.evidence = weigh_evidence(
            solver->stiffness.evidence, block[STEP_STIFFNESS * stride] > solver->stiffness.mark);
        block[STEP_IDEAL * stride] = block[STEP_NEW_IDEAL * stride];
        block[STEP_LARGEST * stride] = block[STEP_NEW_LARGEST * stride];
        for (size_t i = 0; i < n; i++) {
            block[(step_offset(n, STEP_PEAKS) + i) * stride] =
                block[(step_offset(n, STEP_NEW_PEAKS) + i) * stride];
            block[(step_offset(n, STEP_START) + i) * stride] =
                block[(step_offset(n, STEP_END) + i) * stride];
            block[(step_offset(n, STEP_STAGES) + i) * stride] =
                block[(step_offset(n, STEP_END_RATES) + i) * stride];
        }
    }
    solver->proposed = proposal;
    solver->t = block[STEP_TIME * stride] = t;
    solver->end = t + proposal;
    block[STEP_LENGTH * stride] = solver->end - t;
    block[STEP_GROWTH * stride] = growth_limit(!accepted, MOST_GROWTH);
    return true;
}

static inline void end_routine_steps(ecoepi_solver *solver) {
    copy_vector(solver->now, step_vector(solver, STEP_START), solver->n);
    copy_vector(solver->rates, step_vector(solver, STEP_STAGES), solver->n);
}

#endif
