/* The lanes run the same graph as a single step, so they give the same bits, and a member may move
 * between lanes, threads and single steps at will. */
#include "integrate/lanes.h"

#include "integrate/routine_step.h"

struct lane_group {
    size_t count;
    size_t members[KERNEL_LANES];
};

static bool share_program(const ecoepi_solver *a, const ecoepi_solver *b) {
    return a->fused && b->fused && memcmp(a->kinds, b->kinds, a->n + 1) == 0;
}

/* A solver that cannot share comes first, so that it does not hold its place for long. */
static struct lane_group choose_group(ecoepi_solver *const *solvers, const bool *planned,
                                      size_t count) {
    struct lane_group best = {0};
    for (size_t k = 0; k < count; k++) {
        if (planned[k] && !solvers[k]->fused) {
            return (struct lane_group){1, {k}};
        }
    }
    for (size_t k = 0; k < count && best.count < KERNEL_LANES; k++) {
        struct lane_group group = {0};
        for (size_t j = k; j < count && planned[k] && group.count < KERNEL_LANES; j++) {
            if (planned[j] && share_program(solvers[k], solvers[j])) {
                group.members[group.count++] = j;
            }
        }
        if (group.count > best.count) {
            best = group;
        }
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

static void load_lane(const ecoepi_solver *solver, double *lane) {
    for (size_t i = 0; i < step_offset(solver->n, STEP_STAGES + 1); i++) {
        lane[i * KERNEL_LANES] = solver->block[i];
    }
}

static void unload_lane(ecoepi_solver *solver, const double *lane) {
    for (size_t i = 0; i < step_offset(solver->n, STEP_VECTORS); i++) {
        solver->block[i] = lane[i * KERNEL_LANES];
    }
    end_routine_steps(solver);
}

/* Returns whether the solver stays in its lane. */
static bool follow_up(ecoepi_solver *solver, double *lane, bool *planned) {
    solver->summary.work.evaluations += METHODS[solver->method].tableau->stages;
    if (take_routine_step(solver, lane, KERNEL_LANES)) {
        return true;
    }
    const size_t renewals = solver->renewals;
    unload_lane(solver, lane);
    solver_judge(solver);
    *planned = solver_plan(solver);
    load_lane(solver, lane);
    return *planned && solver->renewals == renewals;
}

void step_together(ecoepi_solver *const *solvers, bool *planned, size_t count, double *block) {
    struct lane_group group = choose_group(solvers, planned, count);
    if (group.count == 0) {
        return;
    }
    ecoepi_solver *leader = solvers[group.members[0]];
    const struct frame *step = group.count > 1 ? solver_frame(leader, ROUTINE_STEP_LANES) : NULL;
    const struct frame *assessment = step ? solver_frame(leader, ROUTINE_ASSESS_LANES) : NULL;
    if (!assessment) {
        planned[group.members[0]] = step_alone(leader);
        return;
    }
    const size_t width = size_min(step->kernel->lanes, KERNEL_LANES);
    const size_t parameter_count = leader->parameter_count;
    double *parameters = block + KERNEL_LANES * step_offset(leader->n, STEP_VECTORS);
    for (size_t lane = 0; lane < width; lane++) {
        for (size_t half = 0; half * width < KERNEL_LANES; half++) {
            const ecoepi_solver *solver =
                solvers[group.members[size_min(lane + half * width, group.count - 1)]];
            copy_vector(parameters + half * parameter_count, solver->parameters, parameter_count);
            load_lane(solver, block + lane + half * width);
        }
        frame_bind_lane(step, lane, parameters);
    }
    for (bool together = true; together;) {
        (void)kernel_run(step, &block, width);
        (void)kernel_run(assessment, &block, KERNEL_LANES);
        for (size_t lane = 0; lane < group.count; lane++) {
            together &= follow_up(solvers[group.members[lane]], block + lane,
                                  &planned[group.members[lane]]);
        }
    }
    for (size_t lane = 0; lane < group.count; lane++) {
        if (planned[group.members[lane]]) {
            unload_lane(solvers[group.members[lane]], block + lane);
        }
    }
}
