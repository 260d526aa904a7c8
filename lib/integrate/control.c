/* Judging an attempted step, and taking it up to its first switch or event. */
#include "integrate/recorder.h"

/* Crossings with no time between them, beyond two for each switch, that end a run. */
enum { MOST_STALLS = 50 };

/* A lag that looks at a jump earlier in the step than this has put a kink into it. */
static const double LATE_SHARE = 0.9;
static const double OVERSHOOT = 1.01;

/* The next step aims at this share of the length that its features allow. */
static const double FEATURE_SAFETY = 0.8;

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

static void take_step(ecoepi_solver *solver, double t) {
    const size_t n = solver->n;
    if (probes_steps(solver)) {
        solver->recorder->probe->see_step(solver->recorder->probe, t);
    }
    copy_vector(solver->now,
                t < solver->end ? state_in_step(solver, t) : step_vector(solver, STEP_END), n);
    copy_vector(solver->rates, step_vector(solver, STEP_END_RATES), n);
    copy_vector(step_vector(solver, STEP_PEAKS), step_vector(solver, STEP_NEW_PEAKS), n);
    solver->block[STEP_LARGEST] = solver->block[STEP_NEW_LARGEST];
    solver->stale |= t < solver->end;
    solver->step_start = solver->t;
    solver->summary.event_count = 0;
    solver->summary.work.steps++;
    solver->summary.work.stiff_steps += is_implicit(solver->method);
    solver->t = t;
    if (solver->past.count > 0) {
        past_append(solver);
        pass_breakpoints(solver);
    }
    if (is_sliding(solver)) {
        return_to_boundaries(solver);
    }
    if (solver->recorder && (solver->recorder->next <= t || solver->recorder->curve)) {
        record_step(solver);
    }
    review_stiffness(solver);
    if (solver->block[STEP_UNUSUAL] != 0) {
        look_for_crash(solver);
    }
    if (solver->triggers.all.count > 0) {
        fire_events(solver);
    }
    if (t >= solver->schedule.next.hi) {
        solver->schedule.searched = -INFINITY;
        solver->at_switch = true;
    }
}

static void count_stall(ecoepi_solver *solver, double t) {
    if (t - solver->t >
        SOUND_STEP * shortest_step(greater(fabs(t), solver->schedule.clock.scale))) {
        solver->stalls = 0;
    } else if (solver->at_switch && ++solver->stalls > MOST_STALLS + 2 * solver->modes.count) {
        if (solver->past.crossed < solver->past.count) {
            report_stuck_lag(solver);
        } else {
            solver_fail(solver, ECOEPI_STEP_COLLAPSED, solver->n,
                        "at t = %s the rates switch to and fro with no time in between, and no "
                        "single motion follows from them; smooth the jump",
                        SHOWN_TIME(solver));
        }
    }
}

/* Whether an accurate step may still have missed a feature of the state. Sets the next try. */
static bool hides_feature(ecoepi_solver *solver) {
    if (!has_state_features(solver) || has_fixed_step(solver)) {
        return false;
    }
    const double resolved = resolve_state_features(solver);
    const bool hides = resolved < solver->block[STEP_LENGTH];
    solver->proposed = lesser(solver->proposed, hides ? resolved : FEATURE_SAFETY * resolved);
    return hides;
}

/* How far an accurate step holds: up to its first switch or event. The present time if it must be
 * tried again. */
static double inspect_step(ecoepi_solver *solver) {
    (void)solver_piece(solver);
    if (hides_feature(solver)) {
        return solver->t;
    }
    double change = solver->past.any_varies ? first_lag_crossing(solver) : INFINITY;
    const double lead = change - solver->t;
    if (lead < LATE_SHARE * solver->block[STEP_LENGTH] &&
        lead > SOUND_STEP * shortest_step(change)) {
        solver->cut = solver->t + OVERSHOOT * lead;
        return solver->t;
    }
    if (is_sliding(solver) && change > solver->t) {
        change = lesser(change, first_release(solver, lesser(change, solver->end)));
    }
    if (solver->modes.any_watched && change > solver->t) {
        change = lesser(change, first_switch(solver, lesser(change, solver->end)));
    }
    double t = lesser(change, solver->end);
    if (solver->triggers.all.count > 0 && t > solver->t) {
        t = find_first_event(solver, t);
    }
    solver->at_switch = t >= change;
    if (!solver->at_switch) {
        solver->modes.crossed = NO_SWITCH;
    }
    count_stall(solver, t);
    return t;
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
    if (solver->modes.count > 0) {
        attempt_literally(solver);
    }
    if (solver->block[STEP_UNUSUAL] != 0) {
        clip_unborn(solver);
    }
    const bool spoilt = solver->past.bad_lag < solver->past.count ||
                        (solver->block[STEP_UNUSUAL] != 0 && is_spoilt(solver));
    const bool accepted = has_fixed_step(solver) ? !spoilt : judge_error(solver, spoilt);
    solver->block[STEP_GROWTH] = growth_limit(!accepted, MOST_GROWTH);
    double t = accepted ? solver->end : solver->t;
    const bool may_be_cut = solver->past.any_varies || solver->triggers.all.count > 0 ||
                            solver->modes.count > 0 || has_state_features(solver);
    if (accepted && may_be_cut && inspects_steps(solver)) {
        t = inspect_step(solver);
    } else if (accepted && (solver->keeps_pieces ||
                            (solver->recorder && solver->recorder->next < solver->end))) {
        (void)solver_piece(solver);
    } else if (!accepted && has_fixed_step(solver)) {
        diagnose_failure(solver);
    }
    if (t > solver->t && solver->status == ECOEPI_OK) {
        take_step(solver, t);
    } else {
        solver->summary.work.rejected++;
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
