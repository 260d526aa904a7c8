#include "integrate/solver.h"

enum { FIRST_CAPACITY = 16 };

/* As a share of the lag. */
static const double VELOCITY_DIFFERENCE = 1e-6;

void past_create(ecoepi_solver *solver) {
    const struct definition *definition = solver->model->definition;
    const struct graph *graph = &definition->graph;
    const size_t n = solver->n;
    struct arena *arena = &solver->arena;
    struct past *past = &solver->past;
    past->crossed = past->bad_lag = past->count = definition->delays.count;
    if (past->count == 0) {
        return;
    }
    past->parameters_change = events_set_parameters(definition);
    past->lags = NEW(arena, struct lag, past->count);
    past->history_inputs = NEW(arena, double, n + INPUT_FIRST_DELAY);
    past->history_values = NEW(arena, double, n);
    past->constant_history = NEW(arena, double, n);
    node_id *roots = NEW(arena, node_id, n + past->count);
    if (arena->failed) {
        return;
    }
    memcpy(roots, definition->history, n * sizeof *roots);
    for (size_t k = 0; k < past->count; k++) {
        const struct delay delay = definition->delays.items[k];
        roots[n + k] = delay.lag;
        past->lags[k] = (struct lag){
            .variable = delay.variable,
            .formula = evaluator_create(graph, &delay.lag, 1, solver->model->values, arena),
            .varies = graph_node(graph, delay.lag).varies};
        past->any_varies |= past->lags[k].varies;
    }
    past->history = evaluator_create(graph, definition->history, n, solver->model->values, arena);
    past->bounds = enclosure_create(graph, roots, n + past->count, NULL, arena);
    past->slice = slice_allocate(&past->bounds.tape, arena);
    past->clock = clock_create(definition, &definition->structure->history, false, arena);
}

/* A lag with no bound keeps what `@ delay` says, or else everything. */
void past_rebind(ecoepi_solver *solver) {
    const struct definition *definition = solver->model->definition;
    struct past *past = &solver->past;
    if (past->count == 0) {
        return;
    }
    for (size_t i = 0; i < definition_input_count(definition); i++) {
        solver->signs.box[i] = INTERVAL_ENTIRE;
    }
    enclosure_bind(&past->bounds, solver->parameter_ranges);
    enclose(&past->bounds, solver->signs.box);
    const double stated = definition->run.longest_lag > 0 ? definition->run.longest_lag : INFINITY;
    past->reach = past->parameters_change ? stated : 0;
    past->shortest = INFINITY;
    for (size_t k = 0; k < past->count; k++) {
        struct lag *lag = &past->lags[k];
        const double bound = enclosed(&past->bounds, solver->n + k).hi;
        past->reach = greater(past->reach, isfinite(bound) ? bound : stated);
        evaluator_bind(&lag->formula, solver->model->values);
        if (!lag->varies) {
            evaluate(&lag->formula, NULL, &lag->length);
            if (lag->length > 0) {
                past->shortest = lesser(past->shortest, lag->length);
            }
        }
    }
}

/* The reader has warned of a jump that the text itself makes. */
static void warn_of_jump(ecoepi_solver *solver) {
    const ecoepi_model *model = solver->model;
    const struct past *past = &solver->past;
    for (size_t k = 0; k < past->count; k++) {
        const size_t i = past->lags[k].variable;
        if (model->is_set[model->summary.parameter_count + i] && isnan(past->constant_history[i]) &&
            past->history_values[i] != model->summary.initial[i]) {
            solver_warn(solver,
                        "'%s' jumps at the start: its history ends at %s, and it starts at %s; a "
                        "new start replaces a constant history only",
                        variable_name(solver, i), SHOWN(past->history_values[i]),
                        SHOWN(model->summary.initial[i]));
        }
    }
}

void past_reset(ecoepi_solver *solver) {
    const ecoepi_model *model = solver->model;
    struct past *past = &solver->past;
    if (past->count == 0) {
        return;
    }
    past->first = past->end = past->coming.count = past->origins.count = 0;
    past->known_to = past->middle = solver->t;
    past->bad_lag = past->count;
    for (size_t k = 0; k < past->count; k++) {
        past->lags[k].looked = NAN;
        past->lags[k].span = INTERVAL_ENTIRE;
    }
    past->history_inputs[solver->n + INPUT_TIME] = solver->t;
    evaluator_bind(&past->history, model->values);
    evaluate(&past->history, past->history_inputs, past->history_values);
    solver->signs.box[solver->n + INPUT_TIME] =
        (struct interval){solver->t - past->reach, solver->t};
    enclose(&past->bounds, solver->signs.box);
    for (size_t i = 0; i < solver->n; i++) {
        const bool constant =
            !graph_node(&model->definition->graph, model->definition->history[i]).varies;
        const bool replaced = model->is_set[model->summary.parameter_count + i];
        const double value = replaced ? model->summary.initial[i] : past->history_values[i];
        past->constant_history[i] = constant ? value : NAN;
        solver->signs.earlier[i] = constant ? interval_point(value) : enclosed(&past->bounds, i);
    }
    warn_of_jump(solver);
    add_history_breakpoints(solver);
}

double breakpoint_tolerance(const ecoepi_solver *solver, double t) {
    const double start = solver->model->summary.start;
    return 2 * shortest_step(greater(fabs(t), fabs(start)));
}

static double read_history(ecoepi_solver *solver, size_t variable, double t) {
    struct past *past = &solver->past;
    double value = past->constant_history[variable];
    if (isnan(value)) {
        past->history_inputs[solver->n + INPUT_TIME] = lesser(t, solver->model->summary.start);
        evaluate(&past->history, past->history_inputs, past->history_values);
        value = past->history_values[variable];
    }
    return convert_value(SIGNED, solver->kinds[variable], value);
}

/* NULL if that time has been forgotten. */
static const struct piece *find_piece(const struct past *past, struct lag *lag, double t) {
    size_t k = size_min(size_max(lag->cursor, past->first), past->end - 1);
    while (k + 1 < past->end && past->ring[(k + 1) & (past->capacity - 1)].start <= t) {
        k++;
    }
    while (k > past->first && past->ring[k & (past->capacity - 1)].start > t) {
        k--;
    }
    lag->cursor = k;
    const struct piece *piece = &past->ring[k & (past->capacity - 1)];
    return piece->start <= t || k == 0 ? piece : NULL;
}

static double read_past(ecoepi_solver *solver, size_t k, double now) {
    struct past *past = &solver->past;
    struct lag *lag = &past->lags[k];
    const double nudge = 4 * breakpoint_tolerance(solver, now);
    if (fabs(lag->length) <= nudge) {
        return solver->point[lag->variable];
    }
    /* The time looked at is rounded like the lag, and it may be a history's switch. */
    const double blur = 4 * breakpoint_tolerance(solver, fabs(now) + lag->length);
    double t = now - lag->length;
    double side = now <= past->middle ? t + blur : t - blur;
    if (lag->varies) {
        t = lesser(greater(t, lag->span.lo), lag->span.hi);
        side = lesser(greater(side, lag->span.lo + blur), lag->span.hi - blur);
    }
    const struct piece *piece = NULL;
    if (lag->length > 0 && side < solver->model->summary.start) {
        return read_history(solver, lag->variable, clock_has_switches(&past->clock) ? side : t);
    }
    if (lag->length > 0 && (side > past->known_to || past->end == 0)) {
        past->overlapped = true;
        piece = &solver->piece;
    } else if (lag->length > 0) {
        piece = find_piece(past, lag, side);
        if (piece) {
            /* A piece may be shorter than the blur. */
            t = lesser(greater(t, piece->start), piece->start + piece->length);
        }
    }
    if (!piece) {
        if (past->bad_lag == past->count) {
            past->bad_length = lag->length;
        }
        past->bad_lag = size_min(past->bad_lag, k);
        return NAN;
    }
    return piece_value(piece, solver->n, lag->variable, solver->kinds[lag->variable], t);
}

void load_delayed(ecoepi_solver *solver) {
    struct past *past = &solver->past;
    const size_t first = solver->n + INPUT_FIRST_DELAY;
    for (size_t k = 0; k < past->count; k++) {
        struct lag *lag = &past->lags[k];
        if (lag->varies) {
            evaluate(&lag->formula, solver->plain, &lag->length);
        }
        solver->point[first + k] = read_past(solver, k, solver->point[solver->n + INPUT_TIME]);
        if (past->any_varies) {
            solver->plain[first + k] =
                plain_value(solver->kinds[lag->variable], solver->point[first + k]);
        }
    }
}

/* The piece that holds this time, and the span of times that are well inside it; or NULL. */
static const struct piece *piece_around(ecoepi_solver *solver, struct lag *lag, double t,
                                        double margin, struct interval *span) {
    struct past *past = &solver->past;
    const struct piece *piece = &solver->piece;
    *span = (struct interval){past->known_to, INFINITY};
    if (t < past->known_to) {
        piece = past->end > 0 ? find_piece(past, lag, t) : NULL;
        span->lo = piece ? piece->start : INFINITY;
        span->hi = lag->cursor + 1 < past->end
                       ? past->ring[(lag->cursor + 1) & (past->capacity - 1)].start
                       : past->known_to;
    }
    *span = (struct interval){span->lo + margin, span->hi - margin};
    if (!interval_contains(*span, t) ||
        piece->kinds[lag->variable] != solver->kinds[lag->variable] ||
        piece->values[lag->variable] == 0) {
        return NULL;
    }
    past->overlapped |= piece == &solver->piece;
    return piece;
}

/* Copies what was found for the times in the span, and returns a bit for each of those. */
static unsigned take_within(struct interval span, const double *times, const double *found,
                            double *values) {
    pair_bits taken = {0, 0};
#pragma GCC unroll 8
    for (size_t s = 0; s < MOST_STAGES; s += 2) {
        const pair at = pair_at(times + s);
        const pair_bits inside =
            pair_lesser(pair_greater(at, pair_of(span.lo)), pair_of(span.hi)) == at;
        *(pair *)(values + s) = (pair)(((pair_bits)pair_at(found + s) & inside) |
                                       ((pair_bits)pair_at(values + s) & ~inside));
        taken |= inside & (pair_bits){1 << s, 2 << s};
    }
    return (unsigned)(taken[0] | taken[1]);
}

/* The times are read a piece at once, in vectors, and those near a piece's ends one by one. */
static void load_lag(ecoepi_solver *solver, size_t k, const struct tableau *tableau,
                     double margin) {
    struct lag *lag = &solver->past.lags[k];
    double *values = step_vector(solver, STEP_DELAYED) + k * MOST_STAGES;
    const size_t count = tableau->stages + 1 + tableau->dense_stages;
    double times[MOST_STAGES];
    double found[MOST_STAGES];
    for (size_t s = 0; s < MOST_STAGES; s++) {
        times[s] =
            solver->block[STEP_TIME] + tableau->c[s] * solver->block[STEP_LENGTH] - lag->length;
    }
    for (unsigned left = (1U << count) - 2; left != 0; left &= left - 1) {
        const size_t first = (size_t)__builtin_ctz(left);
        struct interval span;
        const struct piece *piece = piece_around(solver, lag, times[first], margin, &span);
        if (!piece) {
            values[first] = read_past(solver, k,
                                      solver->block[STEP_TIME] +
                                          tableau->c[first] * solver->block[STEP_LENGTH]);
            continue;
        }
        piece_values(piece, solver->n, lag->variable, times, found);
        left &= ~take_within(span, times, found, values) | 1U << first;
    }
}

bool load_delayed_stages(ecoepi_solver *solver, const struct tableau *tableau) {
    const double start = solver->block[STEP_TIME];
    const double margin =
        8 * breakpoint_tolerance(solver, fabs(start) + solver->block[STEP_LENGTH]);
    for (size_t k = 0; k < solver->past.count; k++) {
        if (!(solver->past.lags[k].length > margin)) {
            return false;
        }
        load_lag(solver, k, tableau, margin);
    }
    return true;
}

static struct motion history_motion(ecoepi_solver *solver, size_t variable, struct interval times) {
    struct past *past = &solver->past;
    if (!isnan(past->constant_history[variable])) {
        return (struct motion){interval_point(past->constant_history[variable]), interval_point(0)};
    }
    past->clock.box[solver->n + INPUT_TIME] = times;
    return (struct motion){enclose_one(&past->bounds, &past->slice, past->clock.box, variable),
                           INTERVAL_ENTIRE};
}

static void include_piece(struct motion *motion, const ecoepi_solver *solver,
                          const struct piece *piece, size_t variable, struct interval times) {
    if (!interval_is_empty(times)) {
        const struct motion part = piece_motion(piece, solver->n, variable, times);
        *motion = (struct motion){interval_hull(motion->range, part.range),
                                  interval_hull(motion->velocity, part.velocity)};
    }
}

/* A lag that varies is smooth within a step, so three of its values stand for it. */
static struct interval times_looked_at(ecoepi_solver *solver, size_t k, struct interval times) {
    const struct lag *lag = &solver->past.lags[k];
    struct interval looked = {times.lo - lag->length, times.hi - lag->length};
    if (lag->varies) {
        looked = INTERVAL_EMPTY;
        for (size_t s = 0; s <= 2; s++) {
            const double t =
                time_looked_at_in_step(solver, k, times.lo + (double)s * interval_width(times) / 2);
            looked = interval_hull(looked, interval_point(t));
        }
    }
    const double blur = lesser(4 * breakpoint_tolerance(solver, fabs(times.hi) + lag->length),
                               interval_width(looked) / 2);
    return (struct interval){looked.lo + blur, greater(looked.hi - blur, looked.lo + blur)};
}

struct motion delayed_motion(ecoepi_solver *solver, size_t k, struct interval times) {
    struct past *past = &solver->past;
    struct lag *lag = &past->lags[k];
    const double start = solver->model->summary.start;
    const struct interval looked = times_looked_at(solver, k, times);
    struct motion motion = {INTERVAL_EMPTY, INTERVAL_EMPTY};
    if (looked.lo < start) {
        motion = history_motion(solver, lag->variable,
                                (struct interval){looked.lo, lesser(looked.hi, start)});
    }
    if (past->end > 0 && looked.hi >= start && find_piece(past, lag, greater(looked.lo, start))) {
        for (size_t p = lag->cursor; p < past->end; p++) {
            const struct piece *piece = &past->ring[p & (past->capacity - 1)];
            const double end = p + 1 < past->end ? past->ring[(p + 1) & (past->capacity - 1)].start
                                                 : past->known_to;
            if (piece->start > looked.hi) {
                break;
            }
            include_piece(&motion, solver, piece, lag->variable,
                          interval_intersect(looked, (struct interval){piece->start, end}));
        }
    }
    include_piece(&motion, solver, &solver->piece, lag->variable,
                  interval_intersect(looked, (struct interval){past->known_to, INFINITY}));
    if (lag->varies) {
        motion.velocity = INTERVAL_ENTIRE;
    }
    return motion;
}

/* A lag's own change is left out. */
double delayed_velocity(ecoepi_solver *solver, size_t k, double t) {
    const struct lag *lag = &solver->past.lags[k];
    const double step =
        copysign(VELOCITY_DIFFERENCE * lag->length, t <= solver->past.middle ? 1 : -1);
    double values[3];
    for (size_t s = 0; s < COUNT_OF(values); s++) {
        values[s] =
            plain_value(solver->kinds[lag->variable], read_past(solver, k, t + (double)s * step));
    }
    return step != 0 ? (4 * values[1] - values[2] - 3 * values[0]) / (2 * step) : 0;
}

void report_bad_lag(ecoepi_solver *solver) {
    const struct past *past = &solver->past;
    const size_t variable = past->lags[past->bad_lag].variable;
    if (past->bad_length > 0) {
        solver_fail(solver, ECOEPI_BAD_LAG, variable,
                    "the lag of '%s' is %s at t = %s, longer than the past that was kept; state a "
                    "larger '@ delay='",
                    variable_name(solver, variable), SHOWN(past->bad_length), SHOWN_TIME(solver));
    } else {
        solver_fail(solver, ECOEPI_BAD_LAG, variable,
                    "the lag of '%s' is %s at t = %s; a lag must not be negative",
                    variable_name(solver, variable), SHOWN(past->bad_length), SHOWN_TIME(solver));
    }
}

static bool grow_ring(struct past *past, size_t n, struct arena *arena) {
    const size_t capacity = size_max(2 * past->capacity, FIRST_CAPACITY);
    struct piece *ring = NEW(arena, struct piece, capacity);
    for (size_t k = past->first; k < past->first + capacity && !arena->failed; k++) {
        ring[k & (capacity - 1)] =
            k < past->end ? past->ring[k & (past->capacity - 1)] : piece_allocate(arena, n);
    }
    if (!arena->failed) {
        past->ring = ring;
        past->capacity = capacity;
    }
    return !arena->failed;
}

void past_append(ecoepi_solver *solver) {
    struct past *past = &solver->past;
    const struct piece *piece = &solver->piece;
    const double margin = 16 * breakpoint_tolerance(solver, fabs(solver->t) + past->reach);
    while (past->first + 2 < past->end &&
           past->ring[(past->first + 2) & (past->capacity - 1)].start <
               piece->start - past->reach - margin) {
        past->first++;
    }
    if (past->end - past->first == past->capacity && !grow_ring(past, solver->n, &solver->arena)) {
        solver_check_memory(solver);
        return;
    }
    struct piece *kept = &past->ring[past->end++ & (past->capacity - 1)];

    /* Of a step that had all but collapsed, only the ends can be trusted. */
    const size_t terms = piece->length < SOUND_STEP * shortest_step(solver->t) ? 1 : piece->terms;
    *kept = (struct piece){piece->start, piece->length, terms, kept->values, kept->kinds};
    memcpy(kept->values, piece->values, (piece->terms + 1) * solver->n * sizeof *kept->values);
    memcpy(kept->kinds, piece->kinds, solver->n);
    past->known_to = solver->t;
}
