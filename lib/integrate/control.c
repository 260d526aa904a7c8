/* Choosing each step, judging its error, and moving on. */
#include "integrate/recorder.h"

enum { ATTEMPTS_PER_REPORT = 1 << 12, ATTEMPTS_PER_AUDIT = 1 << 17, CHATTER_BUDGET = 20000000 };

/* Steps below this share of the time so far are taken to be held up by a jump, if there is one. */
static const double CHATTERING_STEP = 1e-7;

static const double FIRST_STEP_SHARE = 0.01;

/* Passes over a step that looks into itself cost more than this many steps of one lag. */
static const double OVERLAP_COST = 3;

/* The last piece is extrapolated over at most this many of its lengths. */
static const double FARTHEST_EXTRAPOLATION = 2.5;

/* A fixed step's grid point that is nearer than this share of the step has been reached. */
static const double NEGLIGIBLE_SHARE = 1e-7;

/* A variable that is leaving zero may undershoot within its error. */
static void clip_unborn(ecoepi_solver *solver) {
    double *end = step_vector(solver, STEP_END);
    for (size_t i = 0; i < solver->n && !has_fixed_step(solver); i++) {
        if (solver->kinds[i] == POSITIVE && solver->now[i] == 0 && end[i] < 0 &&
            -end[i] <= error_allowed(solver, i)) {
            end[i] = 0;
        }
    }
}

/* Whether an attempt that was assessed as unusual is no use, whatever its error. */
static bool is_spoilt(const ecoepi_solver *solver) {
    const double *end = step_vector(solver, STEP_END);
    const bool adaptive = !has_fixed_step(solver);
    bool spoilt = adaptive && !isfinite(solver->block[STEP_SQUARED_ERROR]);
    for (size_t i = 0; i < solver->n; i++) {
        spoilt |= !isfinite(end[i] + step_vector(solver, STEP_END_RATES)[i]);
        if (solver->kinds[i] == LOGARITHMIC) {
            const double probe = fabs(step_vector(solver, STEP_PROBE)[i]);
            spoilt |= end[i] > LARGEST_STORED_LOGARITHM ||
                      probe > LARGEST_PROBE + SOUND_STEP * error_allowed(solver, i);
        } else if (end[i] < 0 && solver->kinds[i] == POSITIVE && adaptive) {
            spoilt |= definition_has_graph(solver->model->definition);
        }
    }
    return spoilt;
}

static double first_step(const ecoepi_solver *solver) {
    double time = solver->limit - solver->t;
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

static double choose_end(ecoepi_solver *solver, bool fresh) {
    const double t = solver->t;
    const double stop = lesser(solver->limit, solver->forcing.before);
    double step = solver->options.dt;
    double end = 0;
    if (has_fixed_step(solver)) {
        const double start = solver->model->summary.start;
        end = start + (floor((t - start) / step + NEGLIGIBLE_SHARE) + 1) * step;
        if (end > stop - NEGLIGIBLE_SHARE * step) {
            end = stop;
        }
    } else {
        if (!(solver->proposed > 0)) {
            solver->proposed = first_step(solver);
        }
        step = lesser(greater(solver->proposed, shortest_step(t)), stop - t);
        if (solver->forcing.terms.tape.output_count > 0) {
            step = resolve_pulses(solver, step);
        }
        if (solver->past.count > 0 && step < OVERLAP_COST * solver->past.shortest) {
            step = lesser(step, solver->past.shortest);
        }
        end = step == stop - t ? stop : t + step;
    }
    if (solver->past.count > 0) {
        if (fresh || solver->block[STEP_GROWTH] == 1 ||
            step > FARTHEST_EXTRAPOLATION * solver->piece.length) {
            guess_piece(solver);
        }
        solver->past.middle = t + (end - t) / 2;
        end = next_breakpoint(solver, end);
    }
    return end;
}

/* Moves the time on by a few roundings, over a switch or up to a breakpoint. */
static void skip_to(ecoepi_solver *solver, double t) {
    solver->t = solver->past.known_to = solver->past.middle = t;
    if (solver->recorder) {
        record_present(solver);
    }
    if (solver->past.count > 0) {
        pass_breakpoints(solver);
    }
    if (t >= solver->forcing.after) {
        solver->forcing.searched = -INFINITY;
        solver->stale = true;
        add_breakpoint(solver, 1);
        find_events_at_switch(solver);
        fire_events(solver);
    }
}

static bool may_jump(const ecoepi_solver *solver) {
    const struct tape *rates = &solver->signs.rates.tape;
    bool jumps = !definition_has_graph(solver->model->definition);
    for (size_t i = rates->uniform_count; i < rates->count; i++) {
        jumps |= op_jumps(rates->steps[i].op);
    }
    return jumps;
}

static void audit_budget(ecoepi_solver *solver, size_t attempts) {
    const double step = (solver->t - solver->checked_time) / ATTEMPTS_PER_AUDIT;
    const double needed = (double)attempts + (solver->limit - solver->t) / step;
    const bool slides = solver->options.budget == DEFAULT_STEP_BUDGET && may_jump(solver) &&
                        !(needed <= CHATTER_BUDGET) && step < CHATTERING_STEP * fabs(solver->t);
    if (slides || !(needed <= (double)solver->options.budget)) {
        const size_t variable = worst_variable(solver);
        solver_fail(solver, slides ? ECOEPI_STEP_COLLAPSED : ECOEPI_OUT_OF_BUDGET, variable,
                    "at t = %s the step is only %s, so the run would take %s steps; %s '%s'%s",
                    SHOWN(solver->t), number_format(step, 2).text, number_format(needed, 2).text,
                    slides ? "the rate of" : "raise the budget, or look at",
                    variable_name(solver, variable),
                    slides ? " may be sliding along a jump: smooth the jump, or use a fixed dt"
                           : "");
    }
    solver->checked_time = solver->t;
}

void check_in(ecoepi_solver *solver) {
    const size_t attempts = solver->summary.work.steps + solver->summary.work.rejected;
    const double start = solver->model->summary.start;
    if (attempts >= solver->options.budget) {
        solver_fail(solver, ECOEPI_OUT_OF_BUDGET, solver->n,
                    "the budget of %zu steps ran out at t = %s", attempts, SHOWN(solver->t));
    }
    if (attempts % ATTEMPTS_PER_REPORT != 0) {
        return;
    }
    if (solver->options.progress &&
        solver->options.progress((solver->t - start) / (solver->limit - start),
                                 solver->options.user)) {
        solver_fail(solver, ECOEPI_CANCELLED, solver->n, "the run was cancelled at t = %s",
                    SHOWN(solver->t));
    }
    if (attempts % ATTEMPTS_PER_AUDIT == 0) {
        audit_budget(solver, attempts);
    }
}

static void allow_routine_steps(ecoepi_solver *solver) {
    const size_t attempts = solver->summary.work.steps + solver->summary.work.rejected;
    const bool routine = !solver->keeps_pieces && !has_fixed_step(solver) && solver->rescues == 0 &&
                         solver->forcing.terms.tape.output_count == 0 &&
                         attempts < solver->options.budget;
    solver->routine_attempts = routine
                                   ? size_min(ATTEMPTS_PER_REPORT - attempts % ATTEMPTS_PER_REPORT,
                                              solver->options.budget - attempts) -
                                         1
                                   : 0;
    solver->horizon = lesser(lesser(solver->limit, solver->forcing.before),
                             solver->recorder ? solver->recorder->next : INFINITY);
}

bool solver_plan(ecoepi_solver *solver) {
    if (solver->method == ECOEPI_METHOD_ITERATION) {
        while (iterate(solver) && !solver->pauses_at_events) {
        }
        return false;
    }
    while (solver->status == ECOEPI_OK && solver->t < solver->limit && !solver->stopped) {
        const bool fresh = solver->stale || solver->edited;
        if (fresh) {
            solver_renew(solver);
        }
        if (solver->forcing.searched < solver->limit) {
            find_next_switch(solver);
        }
        if (solver->t >= solver->forcing.before) {
            skip_to(solver, lesser(solver->forcing.after, solver->limit));
            solver->stopped |= solver->pauses_at_events && solver->summary.event_count > 0;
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

static bool needs_piece(const ecoepi_solver *solver) {
    return solver->keeps_pieces || (solver->recorder && solver->recorder->next < solver->end);
}

static void take_step(ecoepi_solver *solver) {
    const size_t n = solver->n;
    const struct piece *piece = needs_piece(solver) ? solver_piece(solver) : NULL;
    const double t = solver->triggers.all.count > 0 ? find_first_event(solver) : solver->end;
    if (solver->status != ECOEPI_OK) {
        return;
    }
    copy_vector(solver->now, step_vector(solver, STEP_END), n);
    copy_vector(solver->rates, step_vector(solver, STEP_END_RATES), n);
    for (size_t i = 0; piece && t < solver->end && i < n; i++) {
        solver->now[i] = piece_value(piece, n, i, solver->kinds[i], t);
    }
    copy_vector(step_vector(solver, STEP_PEAKS), step_vector(solver, STEP_NEW_PEAKS), n);
    solver->block[STEP_LARGEST] = solver->block[STEP_NEW_LARGEST];
    solver->summary.previous_time = solver->t;
    solver->summary.event_count = 0;
    solver->summary.work.steps++;
    solver->summary.work.stiff_steps += solver->method == ECOEPI_METHOD_ROSENBROCK;
    solver->t = t;
    if (solver->past.count > 0) {
        past_append(solver);
        pass_breakpoints(solver);
    }
    if (solver->recorder) {
        record_step(solver);
    }
    review_stiffness(solver);
    if (solver->block[STEP_UNUSUAL] != 0) {
        look_for_crash(solver);
    }
    if (solver->triggers.all.count > 0) {
        fire_events(solver);
    }
    if (t >= solver->forcing.after) {
        solver->forcing.searched = -INFINITY;
    }
}

static bool judge_error(ecoepi_solver *solver, bool spoilt) {
    double *block = solver->block;
    const double length = block[STEP_LENGTH];
    const bool accurate = !spoilt && step_is_accepted(block[STEP_SQUARED_ERROR]);
    const bool cut_short = length < solver->proposed / 2 && block[STEP_NEW_IDEAL] > 2 * length;
    if (accurate && cut_short) {
        solver->proposed = greater(solver->proposed, block[STEP_PROPOSAL]);
    } else {
        solver->proposed = spoilt ? MOST_SHRINKING * length : block[STEP_PROPOSAL];
        if (accurate) {
            block[STEP_IDEAL] = block[STEP_NEW_IDEAL];
        }
    }
    if (accurate && length > SOUND_STEP * shortest_step(solver->t)) {
        solver->rescues = 0;
    }
    return accurate || (length <= 2 * shortest_step(solver->t) && rescue_step(solver));
}

void solver_judge(ecoepi_solver *solver) {
    if (solver->status != ECOEPI_OK) {
        return;
    }
    if (solver->block[STEP_UNUSUAL] != 0) {
        clip_unborn(solver);
    }
    const bool spoilt = solver->past.bad_lag < solver->past.count ||
                        (solver->block[STEP_UNUSUAL] != 0 && is_spoilt(solver));
    const bool accepted = has_fixed_step(solver) ? !spoilt : judge_error(solver, spoilt);
    solver->block[STEP_GROWTH] = growth_limit(!accepted, MOST_GROWTH);
    solver->summary.work.rejected += !accepted;
    if (accepted) {
        take_step(solver);
    } else if (has_fixed_step(solver)) {
        diagnose_failure(solver);
    }
    if (solver->t < solver->limit) {
        check_in(solver);
    }
}

void solver_run(ecoepi_solver *solver) {
    while (solver_plan(solver)) {
        solver_attempt(solver);
        solver_judge(solver);
    }
}
