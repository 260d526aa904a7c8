/* Choosing each step, judging its error, and moving on. */
#include "integrate/recorder.h"

enum { ATTEMPTS_PER_REPORT = 1 << 12, ATTEMPTS_PER_AUDIT = 1 << 17, CHATTER_BUDGET = 20000000 };

static const double SAFETY = 0.85;
static const double MOST_GROWTH = 6;
static const double MOST_SHRINKING = 0.2;
static const double FIRST_STEP_SHARE = 0.01;

/* A variable that can change sign is held to the tolerance down to this share of its own peak, and
 * of the largest one, below which it may be mere rounding. */
static const double SHARE_OF_PEAK = 1e-3;
static const double SHARE_OF_LARGEST = 1e-8;

/* A variable that is leaving zero has no size yet to compare its error with. */
static const double SHARE_AT_BIRTH = 1e-12;

/* Passes over a step that looks into itself cost more than this many steps of one lag. */
static const double OVERLAP_COST = 3;

/* The last piece is extrapolated over at most this many of its lengths. */
static const double FARTHEST_EXTRAPOLATION = 2.5;

/* A fixed step's grid point that is nearer than this share of the step has been reached. */
static const double NEGLIGIBLE_SHARE = 1e-7;

double error_allowed(const ecoepi_solver *solver, size_t variable) {
    const double start = step_vector(solver, STEP_START)[variable];
    const double size = greater(fabs(start), fabs(step_vector(solver, STEP_END)[variable]));
    const double rtol = solver->options.rtol;
    const double largest = solver->largest > 0 ? solver->largest : 1;
    if (solver->kinds[variable] == LOGARITHMIC) {
        return rtol + 8 * DBL_EPSILON * size;
    }
    if (solver->kinds[variable] != SIGNED) {
        return rtol * (start == 0 ? size + SHARE_AT_BIRTH * largest : size) + DBL_MIN;
    }
    if (solver->options.atol > 0) {
        return rtol * size + solver->options.atol;
    }
    return rtol * greater(size, greater(SHARE_OF_PEAK * solver->peaks[variable],
                                        SHARE_OF_LARGEST * largest)) +
           DBL_MIN;
}

/* The square of the error, in units of the tolerance; NaN or infinite for a step that is no use.
 * DOP853 tempers its estimate with a coarser one, which the other methods leave at zero. */
static double squared_error(ecoepi_solver *solver) {
    double *end = step_vector(solver, STEP_END);
    double fine = 0;
    double coarse = 0;
    double spoilt = solver->past.bad_lag < solver->past.count ? NAN : 0;
    for (size_t i = 0; i < solver->n; i++) {
        const double allowed = error_allowed(solver, i);
        const double error = step_vector(solver, STEP_ERROR)[i] / allowed;
        const double coarse_error = step_vector(solver, STEP_COARSE_ERROR)[i] / allowed;
        fine += error * error;
        coarse += coarse_error * coarse_error;
        spoilt += 0 * (end[i] + step_vector(solver, STEP_END_RATES)[i]);
        if (end[i] < 0 && solver->kinds[i] == POSITIVE && !has_fixed_step(solver)) {
            const bool unborn = solver->now[i] == 0 && -end[i] <= allowed;
            spoilt += unborn || !definition_has_graph(solver->model->definition) ? 0 : INFINITY;
            end[i] = unborn ? 0 : end[i];
        }
    }
    if (has_fixed_step(solver) || fine == 0) {
        return spoilt;
    }
    return spoilt + fine * fine / (fine + 0.01 * coarse);
}

/* About squared^(-1 / (2 order)): the bits of a double are close to its logarithm. */
static double step_factor(double squared, unsigned order) {
    if (!(squared < INFINITY)) {
        return MOST_SHRINKING;
    }
    const int64_t one = (int64_t)bits_of(1);
    const int64_t excess = (int64_t)((double)((int64_t)bits_of(squared) - one) * (0.5 / order));
    return lesser(greater(SAFETY * double_of((uint64_t)(one - excess)), MOST_SHRINKING),
                  MOST_GROWTH);
}

static double first_step(const ecoepi_solver *solver) {
    double time = solver->limit - solver->t;
    for (size_t i = 0; i < solver->n; i++) {
        const double size = solver->kinds[i] == LOGARITHMIC ? 1 : solver->peaks[i];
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
        end = end > stop - NEGLIGIBLE_SHARE * step ? stop : end;
    } else {
        solver->proposed = solver->proposed > 0 ? solver->proposed : first_step(solver);
        step = lesser(greater(solver->proposed, shortest_step(t)), stop - t);
        step = solver->forcing.terms.tape.output_count > 0 ? resolve_pulses(solver, step) : step;
        if (solver->past.count > 0 && step < OVERLAP_COST * solver->past.shortest) {
            step = lesser(step, solver->past.shortest);
        }
        end = step == stop - t ? stop : t + step;
    }
    if (solver->past.count > 0) {
        if (fresh || solver->was_rejected || step > FARTHEST_EXTRAPOLATION * solver->piece.length) {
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

static void audit_budget(ecoepi_solver *solver, size_t attempts) {
    const size_t rejections = solver->summary.work.rejected - solver->checked_rejections;
    const bool chatters =
        rejections > ATTEMPTS_PER_AUDIT / 4 && solver->options.budget == DEFAULT_STEP_BUDGET;
    const double step = (solver->t - solver->checked_time) / ATTEMPTS_PER_AUDIT;
    const double needed = (double)attempts + (solver->limit - solver->t) / step;
    if (!(needed <= (double)(chatters ? CHATTER_BUDGET : solver->options.budget))) {
        const size_t variable = worst_variable(solver);
        solver_fail(solver, chatters ? ECOEPI_STEP_COLLAPSED : ECOEPI_OUT_OF_BUDGET, variable,
                    "at t = %s the step is only %s, so the run would take %s steps; %s '%s'%s",
                    SHOWN(solver->t), number_format(step, 2).text, number_format(needed, 2).text,
                    chatters ? "the rate of" : "raise the budget, or look at",
                    variable_name(solver, variable),
                    chatters ? " may be sliding along a jump: smooth the jump, or use a fixed dt"
                             : "");
    }
    solver->checked_time = solver->t;
    solver->checked_rejections = solver->summary.work.rejected;
}

static void check_in(ecoepi_solver *solver) {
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

bool solver_plan(ecoepi_solver *solver) {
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
        return solver->status == ECOEPI_OK;
    }
    return false;
}

static bool needs_piece(const ecoepi_solver *solver) {
    return solver->keeps_pieces || (solver->recorder && solver->recorder->next < solver->end);
}

bool solver_needs_stages(const ecoepi_solver *solver) {
    return needs_piece(solver) || has_fixed_step(solver) || solver->was_rejected ||
           solver->rescues > 0 || solver->block[STEP_LENGTH] <= 2 * shortest_step(solver->t);
}

static bool overflows(const ecoepi_solver *solver) {
    for (size_t i = 0; i < solver->n; i++) {
        if (solver->kinds[i] == LOGARITHMIC &&
            step_vector(solver, STEP_END)[i] > DBL_MAX_EXP * 0.6931) {
            return true;
        }
    }
    return false;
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
    solver->summary.previous_time = solver->t;
    solver->summary.event_count = 0;
    solver->summary.work.steps++;
    solver->summary.work.stiff_steps += solver->method == ECOEPI_METHOD_ROSENBROCK;
    solver->t = t;
    if (solver->past.count > 0) {
        past_append(solver);
        pass_breakpoints(solver);
    }
    if (solver->recorder && solver->recorder->next <= t) {
        record_step(solver);
    }
    review_stiffness(solver);
    follow_magnitudes(solver);
    if (solver->triggers.all.count > 0) {
        fire_events(solver);
    }
    if (t >= solver->forcing.after) {
        solver->forcing.searched = -INFINITY;
    }
}

void solver_judge(ecoepi_solver *solver) {
    if (solver->status != ECOEPI_OK) {
        return;
    }
    const double length = solver->block[STEP_LENGTH];
    const double squared = overflows(solver) ? INFINITY : squared_error(solver);
    const bool at_floor = length <= 2 * shortest_step(solver->t);
    bool accepted = squared <= 1;
    if (has_fixed_step(solver)) {
        if (!accepted) {
            diagnose_failure(solver);
        }
    } else {
        const double factor = step_factor(squared, METHODS[solver->method].error_order);
        const double wanted = length * (solver->was_rejected ? lesser(factor, 1) : factor);
        const bool cut_short = accepted && factor > 1 && length < solver->proposed / 2;
        solver->proposed = cut_short ? greater(wanted, solver->proposed) : wanted;
        accepted = accepted || (at_floor && rescue_step(solver));
        solver->rescues =
            accepted && length > SOUND_STEP * shortest_step(solver->t) ? 0 : solver->rescues;
    }
    solver->was_rejected = !accepted;
    solver->summary.work.rejected += !accepted;
    if (accepted) {
        take_step(solver);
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
