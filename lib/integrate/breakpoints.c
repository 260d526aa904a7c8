/* A jump returns one lag later in the next derivative (Bellen and Zennaro 2003, chapter 2). Steps
 * end there, until it is too smooth for any of the methods to notice. */
#include "integrate/solver.h"

enum {
    HIGHEST_ORDER = 8,
    HIGHEST_VARYING_ORDER = 5,
    CROWDED = 2000,
    HIGHEST_CROWDED_ORDER = 2,
    MOST_HISTORY_SWITCHES = 20000
};

static void schedule(ecoepi_solver *solver, struct breakpoint point) {
    struct past *past = &solver->past;
    const double tolerance = breakpoint_tolerance(solver, point.time);
    size_t at = 0;
    while (at < past->coming.count && past->coming.items[at].time > point.time + tolerance) {
        at++;
    }
    if (at < past->coming.count && past->coming.items[at].time >= point.time - tolerance) {
        struct breakpoint *same = &past->coming.items[at];
        if (point.order < same->order) {
            same->order = point.order;
        }
    } else if (RESERVE(&solver->arena, past->coming, 1)) {
        struct breakpoint *place = past->coming.items + at;
        memmove(place + 1, place, (past->coming.count++ - at) * sizeof *place);
        *place = point;
    }
}

static void add_origin(ecoepi_solver *solver, double origin, unsigned order) {
    struct past *past = &solver->past;
    const unsigned highest = past->coming.count < CROWDED ? HIGHEST_ORDER : HIGHEST_CROWDED_ORDER;
    for (size_t k = 0; k < past->count && order < highest; k++) {
        const double time = origin + past->lags[k].length;
        if (!past->lags[k].varies && time >= solver->t &&
            past->lags[k].length > 4 * breakpoint_tolerance(solver, time)) {
            schedule(solver, (struct breakpoint){time, order + 1});
        }
    }
    if (past->any_varies && order < HIGHEST_VARYING_ORDER && past->origins.count < CROWDED) {
        (void)PUSH(&solver->arena, past->origins, ((struct breakpoint){origin, order}));
    }
    solver_check_memory(solver);
}

void add_breakpoint(ecoepi_solver *solver, unsigned order) {
    add_origin(solver, solver->t, order);
}

static void add_history_pulses(ecoepi_solver *solver, double t) {
    struct clock *clock = &solver->past.clock;
    for (size_t k = 0; k < CROWDED && t < solver->t; k++) {
        const double span = clock_resolve_features(clock, t, solver->t - t, VISIBLE_CHANGE);
        if (span == solver->t - t) {
            return;
        }
        t += span;
        add_origin(solver, t, PULSE_ORDER);
    }
}

void add_history_breakpoints(ecoepi_solver *solver) {
    struct clock *clock = &solver->past.clock;
    const double reach =
        isfinite(solver->past.reach) ? solver->past.reach : fabs(solver->model->summary.duration);
    clock_bind(clock, solver->model->values);
    clock_rewind(clock);
    struct interval next = clock_next_switch(clock, solver->t - reach, solver->t);
    for (size_t k = 0; k < MOST_HISTORY_SWITCHES && next.hi < solver->t; k++) {
        add_origin(solver, interval_middle(next), 0);
        next = clock_next_switch(clock, next.hi, solver->t);
    }
    add_history_pulses(solver, solver->t - reach);
}

/* Beyond the present, the last piece is extrapolated. */
static double time_looked_at(ecoepi_solver *solver, size_t lag, double t) {
    for (size_t i = 0; i < solver->n; i++) {
        solver->work[i] = t == solver->t
                              ? solver->now[i]
                              : piece_value(&solver->piece, solver->n, i, solver->kinds[i], t);
    }
    (void)plain_inputs(solver, t, solver->work);
    return t - solver->past.lags[lag].length;
}

double time_looked_at_in_step(ecoepi_solver *solver, size_t lag, double t) {
    (void)plain_inputs(solver, t, state_in_step(solver, t));
    return t - solver->past.lags[lag].length;
}

void find_lag_spans(ecoepi_solver *solver) {
    struct past *past = &solver->past;
    for (size_t k = 0; k < past->count; k++) {
        struct lag *lag = &past->lags[k];
        if (!lag->varies) {
            continue;
        }
        lag->looked = time_looked_at(solver, k, solver->t);
        lag->span = INTERVAL_ENTIRE;
        for (size_t j = 0; j < past->origins.count; j++) {
            const struct breakpoint origin = past->origins.items[j];
            if (origin.order == 0 && origin.time <= lag->looked) {
                lag->span.lo = greater(lag->span.lo, origin.time);
            } else if (origin.order == 0) {
                lag->span.hi = lesser(lag->span.hi, origin.time);
            }
        }
    }
}

/* Positive until the lag looks clearly past an end of its span. */
static double room_in_span(ecoepi_solver *solver, size_t k, double t) {
    const struct lag *lag = &solver->past.lags[k];
    const double looked = time_looked_at_in_step(solver, k, t);
    return lesser(looked - lag->span.lo, lag->span.hi - looked) +
           breakpoint_tolerance(solver, fabs(t) + lag->length);
}

double first_lag_crossing(ecoepi_solver *solver) {
    struct past *past = &solver->past;
    double first = INFINITY;
    past->crossed = past->count;
    for (size_t k = 0; k < past->count; k++) {
        if (!past->lags[k].varies ||
            (isinf(past->lags[k].span.lo) && isinf(past->lags[k].span.hi))) {
            continue;
        }
        double samples[STEP_SAMPLES + 1];
        for (size_t s = 0; s <= STEP_SAMPLES; s++) {
            samples[s] = room_in_span(solver, k, sample_time(solver, s, solver->end));
        }
        const double t =
            samples[0] <= 0 ? solver->t
                            : first_sampled_zero(solver, room_in_span, k, -1, samples, solver->end);
        if (t < first) {
            first = t;
            past->crossed = k;
        }
    }
    return first;
}

void report_stuck_lag(ecoepi_solver *solver) {
    const struct lag *lag = &solver->past.lags[solver->past.crossed];
    solver_fail(solver, ECOEPI_STEP_COLLAPSED, lag->variable,
                "the solution ends at t = %s: the lag of '%s' looks back at a jump, at t = %s, and "
                "is pushed back to it from both sides",
                SHOWN_TIME(solver), variable_name(solver, lag->variable), SHOWN(lag->looked));
}

static bool passes(const ecoepi_solver *solver, double from, double to, double origin) {
    const double slack = copysign(2 * breakpoint_tolerance(solver, solver->t), to - from);
    return (from + slack < origin) != (to + slack < origin) && !isnan(from + to);
}

double next_breakpoint(ecoepi_solver *solver, double end) {
    struct past *past = &solver->past;
    if (past->coming.count > 0) {
        end = lesser(end, past->coming.items[past->coming.count - 1].time);
    }
    for (size_t k = 0; k < past->count && past->origins.count > 0; k++) {
        if (!past->lags[k].varies) {
            continue;
        }
        const double from = past->lags[k].looked = time_looked_at(solver, k, solver->t);
        double to = time_looked_at(solver, k, end);
        for (size_t j = 0; j < past->origins.count; j++) {
            const double origin = past->origins.items[j].time;
            if (passes(solver, from, to, origin) && (from < origin) != (to < origin)) {
                end = locate_crossing(solver, time_looked_at, k, origin,
                                      (struct interval){solver->t, end});
                to = origin;
            }
        }
    }
    return end;
}

static void pass_origins(ecoepi_solver *solver) {
    struct past *past = &solver->past;
    unsigned order = HIGHEST_ORDER;
    size_t kept = 0;
    for (size_t k = 0; k < past->count; k++) {
        const double looked = past->lags[k].varies ? time_looked_at(solver, k, solver->t) : NAN;
        for (size_t j = 0; j < past->origins.count; j++) {
            const struct breakpoint origin = past->origins.items[j];
            if (origin.order + 1 < order &&
                passes(solver, past->lags[k].looked, looked, origin.time)) {
                order = origin.order + 1;
            }
        }
        past->lags[k].looked = looked;
    }
    for (size_t j = 0; j < past->origins.count; j++) {
        if (past->origins.items[j].time >= solver->piece.start - past->reach) {
            past->origins.items[kept++] = past->origins.items[j];
        }
    }
    past->origins.count = kept;
    if (order < HIGHEST_ORDER) {
        add_breakpoint(solver, order);
        if (order == 1) {
            solver->stale = solver->modes.unsettled = true;
        }
    }
}

void pass_breakpoints(ecoepi_solver *solver) {
    struct past *past = &solver->past;
    if (past->origins.count > 0) {
        pass_origins(solver);
    }
    while (past->coming.count > 0 && past->coming.items[past->coming.count - 1].time <=
                                         solver->t + breakpoint_tolerance(solver, solver->t)) {
        const unsigned order = past->coming.items[--past->coming.count].order;
        add_breakpoint(solver, order);
        if (order == 1) {
            solver->stale = solver->modes.unsettled = true;
        }
    }
}
