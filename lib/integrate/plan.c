/* Choosing where each step ends, and passing the switches between steps. */
#include "integrate/recorder.h"

static const double FIRST_STEP_SHARE = 0.01;

/* Passes over a step that looks into itself cost more than this many steps of one lag. */
static const double OVERLAP_COST = 3;

/* The last piece is extrapolated over at most this many of its lengths. */
static const double FARTHEST_EXTRAPOLATION = 2.5;

/* A fixed step's grid point that is nearer than this share of the step has been reached. */
static const double NEGLIGIBLE_SHARE = 1e-7;

static double first_step(const ecoepi_solver *solver) {
    double time = greater(fabs(solver->model->summary.duration), DBL_EPSILON);
    for (size_t i = 0; i < solver->n; i++) {
        const double size =
            solver->kinds[i] == LOGARITHMIC ? 1 : step_vector(solver, STEP_PEAKS)[i];
        if (size > 0 && size < time * fabs(solver->rates[i])) {
            time = size / fabs(solver->rates[i]);
        }
    }
    return FIRST_STEP_SHARE * time;
}

/* A straight line from the present state: the first guess of a step that looks into itself. */
static void guess_piece(ecoepi_solver *solver) {
    struct piece *piece = &solver->piece;
    *piece = (struct piece){solver->t, 1, 1, piece->values, piece->kinds};
    copy_vector(piece->values, solver->now, solver->n);
    copy_vector(piece->values + solver->n, solver->rates, solver->n);
    memcpy(piece->kinds, solver->kinds, solver->n);
}

static double fixed_end(ecoepi_solver *solver, double stop) {
    const double start = solver->model->summary.start;
    const double dt = solver->options.dt;
    const double end = start + (floor((solver->t - start) / dt + NEGLIGIBLE_SHARE) + 1) * dt;
    const double whole = (end > stop - NEGLIGIBLE_SHARE * dt ? stop : end) - solver->t;
    const double step = resolve_pulses(solver, lesser(whole, solver->longest_step));
    if (step < (1 - NEGLIGIBLE_SHARE) * whole) {
        return solver->t + step;
    }
    return end > stop - NEGLIGIBLE_SHARE * dt ? stop : end;
}

static double adaptive_end(ecoepi_solver *solver, double stop) {
    const double t = solver->t;
    if (!(solver->proposed > 0)) {
        solver->proposed = first_step(solver);
    }
    double step = greater(lesser(solver->proposed, solver->longest_step), shortest_step(t));
    step = resolve_pulses(solver, lesser(step, stop - t));
    if (solver->past.count > 0 && step < OVERLAP_COST * solver->past.shortest) {
        step = lesser(step, solver->past.shortest);
    }
    return step == stop - t ? stop : t + step;
}

static double choose_end(ecoepi_solver *solver, bool fresh) {
    const double t = solver->t;
    const double stop = lesser(lesser(solver->limit, solver->schedule.next.lo), solver->cut);
    const double end =
        has_fixed_step(solver) ? fixed_end(solver, stop) : adaptive_end(solver, stop);
    solver->cut = INFINITY;
    if (solver->past.count == 0) {
        return end;
    }
    if (fresh || solver->block[STEP_GROWTH] == 1 ||
        end - t > FARTHEST_EXTRAPOLATION * solver->piece.length) {
        guess_piece(solver);
    }
    solver->past.middle = t + (end - t) / 2;
    return next_breakpoint(solver, end);
}

/* The rates have changed branch while the state stood still. */
static void pass_switch(ecoepi_solver *solver) {
    add_breakpoint(solver, 1);
    keep_conditions_before_switch(&solver->triggers);
    solver->modes.unsettled = true;
    solver_renew(solver);
    find_events_at_switch(solver);
    fire_events(solver);
    solver->stopped |= solver->pauses_at_events && solver->summary.event_count > 0;
}

/* Moves the time on by a few roundings, over a switch or up to a breakpoint. */
static void skip_to(ecoepi_solver *solver, double t) {
    wake_triggers(solver, t);
    solver->t = solver->past.known_to = solver->past.middle = t;
    if (solver->recorder) {
        record_present(solver);
    }
    if (solver->past.count > 0) {
        pass_breakpoints(solver);
    }
    if (t >= solver->schedule.next.hi) {
        solver->schedule.searched = -INFINITY;
        pass_switch(solver);
    }
}

static void allow_routine_steps(ecoepi_solver *solver) {
    const size_t attempts = solver->summary.work.steps + solver->summary.work.rejected;
    solver->routine_attempts = 0;
    if (!inspects_steps(solver) && !has_fixed_step(solver) && solver->rescues == 0 &&
        attempts < solver->options.budget && !probes_steps(solver)) {
        solver->routine_attempts = size_min(ATTEMPTS_PER_REPORT - attempts % ATTEMPTS_PER_REPORT,
                                            solver->options.budget - attempts) -
                                   1;
    }
    solver->horizon =
        lesser(lesser(solver->limit, solver->schedule.next.lo), solver->schedule.resolved);
    if (solver->recorder) {
        solver->horizon = lesser(solver->horizon, solver->recorder->next);
    }
}

bool solver_plan(ecoepi_solver *solver) {
    if (solver->method == ECOEPI_METHOD_ITERATION) {
        while (iterate(solver) && !solver->pauses_at_events) {
        }
        return false;
    }
    bool fresh = false;
    while (solver->status == ECOEPI_OK && solver->t < solver->limit && !solver->stopped) {
        if (solver->stale || solver->edited) {
            solver_renew(solver);
            fresh = true;
        }
        if (solver->at_switch) {
            solver->at_switch = false;
            pass_switch(solver);
            fresh = true;
            continue;
        }
        if (solver->schedule.searched < solver->limit) {
            find_next_switch(solver);
        }
        if (solver->t >= solver->schedule.next.lo) {
            skip_to(solver, lesser(solver->schedule.next.hi, solver->limit));
            fresh = true;
            continue;
        }
        solver->end = choose_end(solver, fresh);
        if (solver->end - solver->t < shortest_step(solver->t) / 2) {
            skip_to(solver, lesser(greater(solver->end, solver->t + shortest_step(solver->t) / 4),
                                   solver->limit));
            continue;
        }
        solver->block[STEP_TIME] = solver->t;
        solver->block[STEP_LENGTH] = solver->end - solver->t;
        solver->past.middle = solver->t + solver->block[STEP_LENGTH] / 2;
        solver->has_piece = false;
        copy_vector(step_vector(solver, STEP_START), solver->now, solver->n);
        copy_vector(step_vector(solver, STEP_STAGES), solver->rates, solver->n);
        allow_routine_steps(solver);
        return solver->status == ECOEPI_OK;
    }
    return false;
}
