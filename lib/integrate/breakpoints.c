/* A jump returns one lag later in the next derivative (Bellen and Zennaro 2003, chapter 2). Steps
 * end there, until it is too smooth for any of the methods to notice. */
#include "integrate/solver.h"

enum { HIGHEST_ORDER = 8, HIGHEST_VARYING_ORDER = 5, CROWDED = 2000, HIGHEST_CROWDED_ORDER = 2 };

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

void add_breakpoint(ecoepi_solver *solver, unsigned order) {
    struct past *past = &solver->past;
    const unsigned highest = past->coming.count < CROWDED ? HIGHEST_ORDER : HIGHEST_CROWDED_ORDER;
    for (size_t k = 0; k < past->count && order < highest; k++) {
        const double time = solver->t + past->lags[k].length;
        if (!past->lags[k].varies &&
            past->lags[k].length > 4 * breakpoint_tolerance(solver, time)) {
            schedule(solver, (struct breakpoint){time, order + 1});
        }
    }
    if (past->any_varies && order < HIGHEST_VARYING_ORDER && past->origins.count < CROWDED) {
        (void)PUSH(&solver->arena, past->origins, ((struct breakpoint){solver->t, order}));
    }
    solver_check_memory(solver);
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
        solver->stale |= order == 1;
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
        solver->stale |= order == 1;
    }
}
