/* Ending a run that is cancelled, or that would take too many steps. */
#include "integrate/solver.h"

enum { ATTEMPTS_PER_AUDIT = 1 << 17, CHATTER_BUDGET = 20000000 };

/* Steps below this share of the time so far are taken to be held up by a jump, if there is one. */
static const double CHATTERING_STEP = 1e-7;

static void audit_budget(ecoepi_solver *solver, size_t attempts) {
    const double step = (solver->t - solver->checked_time) / ATTEMPTS_PER_AUDIT;
    const double needed = (double)attempts + (solver->limit - solver->t) / step;
    const bool is_callback = !definition_has_graph(solver->model->definition);
    const bool chatters = solver->options.budget == DEFAULT_STEP_BUDGET &&
                          (is_callback || solver->modes.any_watched) &&
                          !(needed <= CHATTER_BUDGET) && step < CHATTERING_STEP * fabs(solver->t);
    const size_t variable = worst_variable(solver);
    if (chatters) {
        solver_fail(
            solver, ECOEPI_STEP_COLLAPSED, variable,
            "at t = %s the step is only %s, so the run would take %s steps; the rate of '%s' %s",
            SHOWN_TIME(solver), number_format(step, 2).text, number_format(needed, 2).text,
            variable_name(solver, variable),
            is_callback ? "may be sliding along a jump, which only a text model can follow: smooth "
                          "the jump, or use a fixed dt"
                        : "switches to and fro ever faster: smooth the jump");
    } else if (!(needed <= (double)solver->options.budget)) {
        solver_fail(solver, ECOEPI_OUT_OF_BUDGET, variable,
                    "at t = %s the step is only %s, so the run would take %s steps; raise the "
                    "budget, or look at '%s'",
                    SHOWN_TIME(solver), number_format(step, 2).text, number_format(needed, 2).text,
                    variable_name(solver, variable));
    }
    solver->checked_time = solver->t;
}

void check_in(ecoepi_solver *solver) {
    const size_t attempts = solver->summary.work.steps + solver->summary.work.rejected;
    const double start = solver->model->summary.start;
    if (attempts >= solver->options.budget) {
        solver_fail(solver, ECOEPI_OUT_OF_BUDGET, solver->n,
                    "the budget of %zu steps ran out at t = %s", attempts, SHOWN_TIME(solver));
    }
    if (attempts % ATTEMPTS_PER_REPORT != 0) {
        return;
    }
    if (solver->options.progress &&
        solver->options.progress((solver->t - start) / (solver->limit - start),
                                 solver->options.user)) {
        solver_fail(solver, ECOEPI_CANCELLED, solver->n, "the run was cancelled at t = %s",
                    SHOWN_TIME(solver));
    }
    if (attempts % ATTEMPTS_PER_AUDIT == 0) {
        audit_budget(solver, attempts);
    }
}
