#include "integrate/solver.h"

/* Features are looked at this many steps ahead, so that mild ones cost little. */
static const double LOOK_AHEAD = 64;

/* With no error control, a pulse needs steps this fine. */
static const double FIXED_STEP_CHANGE = 0.1;

void schedule_reset(ecoepi_solver *solver) {
    solver->schedule.stop = 0;
    solver->schedule.change = VISIBLE_CHANGE;
    clock_rewind(&solver->schedule.clock);
}

static struct interval next_stop(ecoepi_solver *solver) {
    const ecoepi_solve_options *options = &solver->options;
    struct schedule *schedule = &solver->schedule;
    for (; schedule->stop < options->stop_count; schedule->stop++) {
        const double t = options->stops[schedule->stop];
        const double rounding = shortest_step(greater(fabs(t), schedule->clock.scale)) / 4;
        if (t + rounding > solver->t) {
            return (struct interval){t - rounding, t + rounding};
        }
    }
    return interval_point(INFINITY);
}

void find_next_switch(ecoepi_solver *solver) {
    struct schedule *schedule = &solver->schedule;
    const struct interval stop = next_stop(solver);
    schedule->next = clock_next_switch(&schedule->clock, solver->t, solver->limit);
    if (stop.lo < schedule->next.lo) {
        schedule->next = stop;
    }
    schedule->searched = clock_has_switches(&schedule->clock) ? solver->limit : INFINITY;
}

static void set_clock_variables(ecoepi_solver *solver) {
    const struct structure *structure = solver->model->definition->structure;
    struct clock *clock = &solver->schedule.clock;
    clock->time = solver->t;
    for (size_t k = 0; k < structure->clock_variables.count; k++) {
        const size_t i = structure->clock_variables.items[k];
        clock->values[k] = plain_value(solver->kinds[i], solver->now[i]);
    }
}

double resolve_pulses(ecoepi_solver *solver, double step) {
    struct schedule *schedule = &solver->schedule;
    if (is_sliding(solver)) {
        /* What ends a slide need not move the state, so the error control may not see it. */
        set_clock_variables(solver);
        step = clock_resolve_waves(&schedule->clock, solver->t, step);
    }
    if (!clock_has_features(&schedule->clock)) {
        schedule->resolved = INFINITY;
    }
    if (solver->t + step <= schedule->resolved) {
        return step;
    }
    set_clock_variables(solver);
    const double usual = greater(step, solver->options.dt);
    const double span =
        clock_resolve_features(&schedule->clock, solver->t, LOOK_AHEAD * usual, schedule->change);
    if (span < usual && has_fixed_step(solver) && schedule->change != FIXED_STEP_CHANGE) {
        solver_warn(solver,
                    "the fixed step is too long for the pulse or ramp near t = %s, so it is "
                    "shortened at each; for an accurate run, leave dt unset",
                    SHOWN_TIME(solver));
        schedule->change = FIXED_STEP_CHANGE;
        return resolve_pulses(solver, step);
    }
    schedule->resolved = solver->t + span;
    if (span < step && schedule->change == VISIBLE_CHANGE) {
        add_breakpoint(solver, PULSE_ORDER);
    }
    return lesser(step, span);
}
