#include "integrate/recorder.h"

enum { ROWS_PER_PIECE = 512, FIRST_ROWS = 16, SMOOTH_ROWS = 8, MOST_KEPT_VALUES = 1 << 27 };

/* A row nearer to the end than this share of the interval is the row at the end. */
static const double NEGLIGIBLE_SHARE = 1e-7;

/* The time of a blow-up is uncertain by about this many tolerances of the run's length. */
static const double BLOW_UP_DOUBT = 100;

struct row_store rows_allocate(const ecoepi_model *model, size_t capacity, struct arena *arena) {
    const size_t n = model->summary.variable_count;
    double *times = NEW(arena, double, capacity *(1 + 2 * n + model->summary.auxiliary_count));
    if (!times) {
        return (struct row_store){0};
    }
    return (struct row_store){0,
                              capacity,
                              times,
                              times + capacity,
                              times + capacity * (1 + n),
                              times + capacity * (1 + 2 * n)};
}

ecoepi_status check_times(const ecoepi_model *model, double until,
                          const ecoepi_solve_options *options, ecoepi_error *error) {
    const double start = model->summary.start;
    const double direction = options->backward ? -1 : 1;
    TRY(options->backward ? require_forward(model, until, start, error)
                          : require_forward(model, start, until, error));
    for (size_t k = 0; k < options->time_count; k++) {
        const double t = direction * options->times[k];
        if (!(t >= direction * start && t <= direction * until) ||
            (k > 0 && t <= direction * options->times[k - 1])) {
            return FAIL(error, ECOEPI_BAD_ARGUMENT,
                        "the times must %s from %s to %s, but number %zu is %s",
                        options->backward ? "fall" : "rise", SHOWN(start), SHOWN(until), k,
                        SHOWN(options->times[k]));
        }
    }
    return ECOEPI_OK;
}

void summarise_trajectory(const ecoepi_solver *solver) {
    ecoepi_trajectory *trajectory = solver->recorder->trajectory;
    const char *warning = solver->summary.warning;
    if (warning && !trajectory->summary.warning) {
        trajectory->summary.warning = arena_string(&trajectory->arena, warning, strlen(warning));
    }
    trajectory->summary = (ecoepi_trajectory_summary){trajectory->model,
                                                      rows_view(&solver->recorder->rows),
                                                      trajectory->events.items,
                                                      rows_view(&trajectory->at_events),
                                                      solver->options.method,
                                                      solver->options.dt,
                                                      solver->summary.work,
                                                      trajectory->summary.warning,
                                                      rows_view(&trajectory->curve),
                                                      solver->slide_count};
}

static void grow_rows(ecoepi_solver *solver, struct row_store *rows) {
    const size_t n = solver->n;
    const size_t auxiliary_count = solver->model->summary.auxiliary_count;
    const size_t capacity =
        size_max(2 * rows->capacity, solver->options.observe ? ROWS_PER_PIECE : FIRST_ROWS);
    const bool too_many = rows->count * (1 + 2 * n + auxiliary_count) > MOST_KEPT_VALUES / 4;
    if (too_many && rows == &solver->recorder->trajectory->curve) {
        solver_warn(solver, "the picture is cut short at t = %s: its rows are too many to keep",
                    SHOWN_TIME(solver));
        solver->recorder->curve = NULL;
        return;
    }
    if (too_many) {
        solver_fail(solver, ECOEPI_OUT_OF_BUDGET, n,
                    "the %zu rows up to t = %s are too many to keep; ask for fewer, or take them "
                    "through an observer",
                    rows->count, SHOWN_TIME(solver));
        return;
    }
    struct row_store grown =
        rows_allocate(solver->model, capacity, &solver->recorder->trajectory->arena);
    if (!grown.times) {
        solver_fail(solver, ECOEPI_NO_MEMORY, n, "out of memory");
        return;
    }
    grown.count = rows->count;
    copy_vector(grown.times, rows->times, rows->count);
    copy_vector(grown.states, rows->states, rows->count * n);
    copy_vector(grown.log10, rows->log10, rows->count * n);
    copy_vector(grown.auxiliaries, rows->auxiliaries, rows->count * auxiliary_count);
    *rows = grown;
}

static bool make_room(ecoepi_solver *solver, struct row_store *rows) {
    ecoepi_trajectory *trajectory = solver->recorder->trajectory;
    if (rows->count < rows->capacity || !trajectory || solver->status == ECOEPI_CANCELLED) {
        return rows->count < rows->capacity;
    }
    if (!solver->options.observe || rows->capacity == 0 || rows == &trajectory->curve) {
        grow_rows(solver, rows);
        return rows->count < rows->capacity;
    }
    summarise_trajectory(solver);
    if (solver->options.observe(trajectory, solver->options.user)) {
        solver_fail(solver, ECOEPI_CANCELLED, solver->n, "the run was cancelled at t = %s",
                    SHOWN_TIME(solver));
    }
    solver->recorder->rows.count = trajectory->at_events.count = trajectory->events.count = 0;
    return true;
}

static bool write_row(ecoepi_solver *solver, struct row_store *rows, double t,
                      const double *stored) {
    if (!make_room(solver, rows)) {
        return false;
    }
    const size_t k = rows->count++;
    rows->times[k] = true_time(solver, t);
    solver_show(solver, t, stored, rows->states + k * solver->n,
                solver->recorder->skips_log10 ? NULL : rows->log10 + k * solver->n,
                rows->auxiliaries + k * solver->model->summary.auxiliary_count);
    return true;
}

static void add_row(ecoepi_solver *solver, struct row_store *rows, double t, bool from_piece) {
    if (!rows) {
        return;
    }
    for (size_t i = 0; i < solver->n; i++) {
        solver->work[i] = from_piece && t < solver->t && !solver->model->summary.is_map
                              ? piece_value(&solver->piece, solver->n, i, solver->kinds[i], t)
                              : solver->now[i];
    }
    (void)write_row(solver, rows, t, solver->work);
    if (rows == &solver->recorder->rows) {
        solver->recorder->last_time = t;
    }
}

double row_time(const ecoepi_solve_options *options, double start,
                const struct recorder *recorder) {
    if (recorder->every == 0) {
        if (recorder->index >= options->time_count) {
            return INFINITY;
        }
        return options->backward ? -options->times[recorder->index]
                                 : options->times[recorder->index];
    }
    const double t = decimal_multiple(start, recorder->every, recorder->index);
    const double margin = recorder->index > 0 ? NEGLIGIBLE_SHARE * recorder->every : 0;
    return t < recorder->until - margin ? t : recorder->until;
}

static void aim_at_next(const ecoepi_solver *solver, struct recorder *recorder) {
    if (solver->options.smooth || recorder->last_time == recorder->until) {
        recorder->next = INFINITY;
    } else {
        recorder->next = row_time(&solver->options, solver->model->summary.start, recorder);
    }
}

static void write_due_rows(ecoepi_solver *solver, bool from_piece) {
    struct recorder *recorder = solver->recorder;
    while (recorder->next <= solver->t && solver->status == ECOEPI_OK) {
        add_row(solver, &recorder->rows, recorder->next, from_piece);
        recorder->index++;
        aim_at_next(solver, recorder);
    }
}

void record_present(ecoepi_solver *solver) {
    write_due_rows(solver, false);
}

void record_step(ecoepi_solver *solver) {
    write_due_rows(solver, true);
    const double from = solver->step_start;
    const size_t rows = has_fixed_step(solver) ? 1 : SMOOTH_ROWS;
    for (size_t k = 1; k <= rows && solver->recorder->curve && solver->status == ECOEPI_OK; k++) {
        const double t =
            k == rows ? solver->t : from + (solver->t - from) * (double)k / (double)rows;
        add_row(solver, solver->recorder->curve, t, true);
    }
}

void record_event(ecoepi_solver *solver, ecoepi_event event) {
    ecoepi_trajectory *trajectory = solver->recorder->trajectory;
    if (!trajectory) {
        return;
    }
    if (event.kind >= ECOEPI_EVENT_RESET && solver->recorder->curve) {
        add_row(solver, solver->recorder->curve, solver->t, false);
    }
    if (!RESERVE(&trajectory->arena, trajectory->events, 1)) {
        solver_fail(solver, ECOEPI_NO_MEMORY, solver->n, "out of memory");
    } else if (write_row(solver, &trajectory->at_events, solver->t, solver->now)) {
        trajectory->events.items[trajectory->events.count++] = event;
    }
}

void record_start(ecoepi_solver *solver, struct recorder *recorder) {
    solver->recorder = recorder;
    solver_reset(solver);
    solver->limit = recorder->until;
    recorder->last_time = NAN;
    aim_at_next(solver, recorder);
    if (solver->options.smooth) {
        recorder->curve = &recorder->rows;
    } else if (solver->options.keep_curve && recorder->trajectory) {
        recorder->curve = &recorder->trajectory->curve;
    }
    solver->keeps_pieces |= recorder->curve != NULL;
    add_row(solver, recorder->curve, solver->t, false);
    record_present(solver);
    if (recorder->probe) {
        recorder->probe->see_start(recorder->probe);
    }
    fire_events(solver);
}

/* A run that ends within the error of a blow-up's time has a finite value only by luck. */
static void look_past_the_end(ecoepi_solver *solver, double doubt) {
    struct recorder *recorder = solver->recorder;
    solver->recorder = NULL;
    solver->limit += doubt;
    solver_run(solver);
    solver->recorder = recorder;
    if (!solver->blown_up) {
        solver->status = ECOEPI_OK;
    }
}

void record_end(ecoepi_solver *solver) {
    struct recorder *recorder = solver->recorder;
    struct row_store *rows = &recorder->rows;
    const double doubt = has_fixed_step(solver) ? 0
                                                : BLOW_UP_DOUBT * solver->options.rtol *
                                                      (solver->t - solver->model->summary.start);
    if (recorder->probe) {
        recorder->probe->see_end(recorder->probe);
    }
    if (solver->status == ECOEPI_OK && recorder->last_time != solver->t) {
        add_row(solver, rows, solver->t, false);
    }
    if (solver->status == ECOEPI_OK && !solver->stopped && !solver->edited && !solver->stale &&
        racing_variable(solver, doubt) < solver->n) {
        look_past_the_end(solver, doubt);
    }
    while (solver->blown_up && rows->count > 0 &&
           solver->direction * rows->times[rows->count - 1] > solver->t - doubt) {
        rows->count--;
        recorder->last_time = NAN;
    }
    if (solver->status != ECOEPI_OK && recorder->last_time != solver->t) {
        add_row(solver, rows, solver->t, false);
    }
}
