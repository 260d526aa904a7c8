/* The lanes run the same graph as a single step, so they give the same bits, and a member may move
 * between lanes, threads and single steps at will. */
#include "integrate/lanes.h"

struct crew {
    size_t count;
    size_t members[KERNEL_LANES];
};

static bool share_program(const ecoepi_solver *a, const ecoepi_solver *b) {
    return a->fused && b->fused && memcmp(a->kinds, b->kinds, a->n + 1) == 0;
}

/* A solver that cannot share comes first, so that it does not hold its place for long. */
static struct crew choose_crew(ecoepi_solver *const *solvers, const bool *planned, size_t count) {
    struct crew best = {0};
    for (size_t k = 0; k < count; k++) {
        if (planned[k] && !solvers[k]->fused) {
            return (struct crew){1, {k}};
        }
    }
    for (size_t k = 0; k < count && best.count < KERNEL_LANES; k++) {
        struct crew crew = {0};
        for (size_t j = k; j < count && planned[k] && crew.count < KERNEL_LANES; j++) {
            if (planned[j] && share_program(solvers[k], solvers[j])) {
                crew.members[crew.count++] = j;
            }
        }
        best = crew.count > best.count ? crew : best;
    }
    return best;
}

static bool step_alone(ecoepi_solver *solver) {
    const struct program *program = solver->program;
    bool planned = true;
    while (planned && solver->program == program) {
        solver_attempt(solver);
        solver_judge(solver);
        planned = solver_plan(solver);
    }
    return planned;
}

static void take_results(ecoepi_solver *solver, const double *lane) {
    const size_t n = solver->n;
    const size_t stages = METHODS[solver->method].tableau->stages;
    if (solver_needs_stages(solver)) {
        for (size_t i = step_offset(n, STEP_STAGES + 1); i < step_offset(n, STEP_STAGES + stages);
             i++) {
            solver->block[i] = lane[i * KERNEL_LANES];
        }
    }
    for (size_t i = step_offset(n, STEP_END); i < step_offset(n, STEP_VECTORS); i++) {
        solver->block[i] = lane[i * KERNEL_LANES];
    }
    solver->summary.work.evaluations += stages;
}

void step_together(ecoepi_solver *const *solvers, bool *planned, size_t count, double *block) {
    struct crew crew = choose_crew(solvers, planned, count);
    if (crew.count == 0) {
        return;
    }
    ecoepi_solver *leader = solvers[crew.members[0]];
    const struct frame *frame = crew.count > 1 ? solver_frame(leader, ROUTINE_LANES) : NULL;
    if (!frame) {
        planned[crew.members[0]] = step_alone(leader);
        return;
    }
    const size_t width = size_min(frame->kernel->lanes, KERNEL_LANES);
    const size_t inputs = step_offset(leader->n, STEP_STAGES + 1);
    crew.count = size_min(crew.count, width);
    for (size_t lane = 0; lane < crew.count; lane++) {
        frame_bind_lane(frame, lane, solvers[crew.members[lane]]->model->values);
    }
    for (bool together = true; together;) {
        for (size_t lane = 0; lane < crew.count; lane++) {
            const double *own = solvers[crew.members[lane]]->block;
            for (size_t i = 0; i < inputs; i++) {
                block[i * KERNEL_LANES + lane] = own[i];
            }
        }
        (void)kernel_run(frame, &block, width);
        for (size_t lane = 0; lane < crew.count; lane++) {
            ecoepi_solver *solver = solvers[crew.members[lane]];
            const size_t renewals = solver->renewals;
            take_results(solver, block + lane);
            solver_judge(solver);
            planned[crew.members[lane]] = solver_plan(solver);
            together &= planned[crew.members[lane]] && solver->renewals == renewals;
        }
    }
}
