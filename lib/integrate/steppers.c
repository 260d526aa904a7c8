/* The rates, one explicit Runge-Kutta step, and its dense output. */
#include "integrate/routine_step.h"

enum { MOST_OVERLAP_PASSES = 12 };

/* Passes over a step that looks into itself end when they agree to this share of the tolerance. */
static const double OVERLAP_AGREEMENT = 0.3;

const struct frame *solver_frame(ecoepi_solver *solver, enum routine routine) {
    struct program *program = solver->program;
    if (solver->status != ECOEPI_OK) {
        return NULL;
    }
    if (program->bound[routine] != solver->version) {
        solver->status = program_prepare(program, solver->model, routine, &solver->error);
        if (solver->status != ECOEPI_OK) {
            return NULL;
        }
        const double tolerances[ASSESS_PARAMETERS] = {solver->options.rtol, solver->options.atol};
        frame_bind(&program->frames[routine],
                   routine == ROUTINE_ASSESS ? tolerances : solver->parameters);
        program->bound[routine] = solver->version;
    }
    return &program->frames[routine];
}

void load_point(ecoepi_solver *solver, double t, const double *stored, bool also_plain) {
    const size_t n = solver->n;
    copy_vector(solver->point, stored, n);
    solver->point[n + INPUT_TIME] = solver->plain[n + INPUT_TIME] = t;
    for (size_t i = 0; i < n && also_plain; i++) {
        solver->plain[i] = plain_value(solver->kinds[i], stored[i]);
    }
    if (solver->past.count > 0) {
        load_delayed(solver);
    }
}

const double *plain_inputs(ecoepi_solver *solver, double t, const double *stored) {
    const size_t first = solver->n + INPUT_FIRST_DELAY;
    load_point(solver, t, stored, true);
    for (size_t k = 0; k < solver->past.count; k++) {
        solver->plain[first + k] =
            plain_value(solver->kinds[solver->past.lags[k].variable], solver->point[first + k]);
    }
    return solver->plain;
}

static bool all_finite(const double *values, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (!isfinite(values[i])) {
            return false;
        }
    }
    return true;
}

void branch_rates(ecoepi_solver *solver, double t, const double *stored, double *rates) {
    const ecoepi_callbacks *callbacks = &solver->model->definition->callbacks;
    const struct frame *frame = callbacks->rates ? NULL : solver_frame(solver, ROUTINE_RATES);
    solver->summary.work.evaluations++;
    if (frame) {
        double *const streams[] = {solver->point, rates};
        load_point(solver, t, stored, solver->past.any_varies);
        (void)kernel_run(frame, streams, 1);

        /* Past its threshold a branch may be undefined, as sqrt(max(x,0)) is. */
        if (solver->modes.count > 0 && !all_finite(rates, solver->n) &&
            solver_frame(solver, ROUTINE_LITERAL_RATES)) {
            (void)kernel_run(solver_frame(solver, ROUTINE_LITERAL_RATES), streams, 1);
        }
    } else if (callbacks->rates && solver->status == ECOEPI_OK) {
        const int code = callbacks->rates(t, stored, solver->model->values, rates, callbacks->user);
        solver->status = callback_status(code, true_time(solver, t), &solver->error);
    }
    for (size_t i = 0; solver->status != ECOEPI_OK && i < solver->n; i++) {
        rates[i] = NAN;
    }
}

void solver_rates(ecoepi_solver *solver, double t, const double *stored, double *rates) {
    if (is_sliding(solver)) {
        sliding_rates(solver, t, stored, rates);
    } else {
        branch_rates(solver, t, stored, rates);
    }
}

static double weighted_stages(const double *first, size_t stride, const double *weights,
                              size_t count) {
    double sum = 0;
    for (size_t s = 0; s < count; s++) {
        sum += weights[s] * first[s * stride];
    }
    return sum;
}

/* The start, if asked, plus the step's length times a weighted sum of the first `count` stages. */
static void combine_stages(const ecoepi_solver *solver, bool from_start, const double *weights,
                           size_t count, double *result) {
    const size_t n = solver->n;
    const double *stages = step_vector(solver, STEP_STAGES);
    for (size_t i = 0; i < n; i++) {
        const double sum = weighted_stages(stages + i, n, weights, count);
        result[i] = (from_start ? step_vector(solver, STEP_START)[i] : 0) +
                    solver->block[STEP_LENGTH] * sum;
    }
}

static void take_stage(ecoepi_solver *solver, const struct tableau *tableau, size_t s,
                       double *point) {
    combine_stages(solver, true, tableau->a[s], s, point);
    solver_rates(solver, solver->block[STEP_TIME] + tableau->c[s] * solver->block[STEP_LENGTH],
                 point, step_vector(solver, STEP_STAGES + s));
}

static void explicit_attempt(ecoepi_solver *solver, const struct tableau *tableau) {
    const size_t last = tableau->stages;
    double *end = step_vector(solver, STEP_END);
    double *probe = step_vector(solver, STEP_PROBE);
    const double *end_rates = step_vector(solver, STEP_STAGES + last);
    for (size_t s = 1; s <= last; s++) {
        take_stage(solver, tableau, s, s == last ? end : probe);
    }
    combine_stages(solver, false, tableau->error, last + 1, step_vector(solver, STEP_ERROR));
    combine_stages(solver, false, tableau->coarse_error, last + 1,
                   step_vector(solver, STEP_COARSE_ERROR));
    for (size_t i = 0; i < solver->n; i++) {
        probe[i] = end[i] - probe[i];
        step_vector(solver, STEP_END_RATES)[i] = end_rates[i];
        step_vector(solver, STEP_PROBE_RATES)[i] =
            end_rates[i] - step_vector(solver, STEP_STAGES + last - 1)[i];
    }
}

static void explicit_dense_terms(ecoepi_solver *solver, const struct method *method,
                                 double *terms) {
    const size_t n = solver->n;
    const struct tableau *tableau = method->tableau;
    const double length = solver->block[STEP_LENGTH];
    const double *end_rates = step_vector(solver, STEP_END_RATES);
    const size_t stages = tableau->stages + 1 + tableau->dense_stages;
    copy_vector(step_vector(solver, STEP_STAGES + tableau->stages), end_rates, n);
    for (size_t s = tableau->stages + 1; s < stages; s++) {
        take_stage(solver, tableau, s, solver->work);
    }
    for (size_t i = 0; i < n; i++) {
        const double change = terms[n + i];
        terms[2 * n + i] = length * step_vector(solver, STEP_STAGES)[i] - change;
        terms[3 * n + i] = change - length * end_rates[i] - terms[2 * n + i];
    }
    for (size_t k = HERMITE_TERMS; k < method->dense_terms; k++) {
        combine_stages(solver, false, tableau->dense[k - HERMITE_TERMS], stages,
                       terms + (k + 1) * n);
    }
}

const struct piece *solver_piece(ecoepi_solver *solver) {
    if (solver->has_piece) {
        return &solver->piece;
    }
    const size_t n = solver->n;
    const struct method *method = &METHODS[solver->method];

    /* Built aside, because the extra stages of a delay model may read the old one. */
    struct piece piece = {solver->block[STEP_TIME], solver->block[STEP_LENGTH], method->dense_terms,
                          solver->spare.values, solver->spare.kinds};
    for (size_t i = 0; i < n; i++) {
        piece.kinds[i] = has_fixed_step(solver) ? SIGNED : solver->kinds[i];
        piece.values[i] = step_vector(solver, STEP_START)[i];
        piece.values[n + i] = step_vector(solver, STEP_END)[i] - piece.values[i];
    }
    if (solver->past.has_terms) {
        copy_vector(piece.values + 2 * n, step_vector(solver, STEP_DENSE + 2),
                    (piece.terms - 1) * n);
    } else if (method->tableau) {
        explicit_dense_terms(solver, method, piece.values);
    } else if (solver->method == ECOEPI_METHOD_RADAU) {
        radau_dense_terms(solver, piece.values);
    } else {
        rosenbrock_dense_terms(solver, piece.values);
    }
    solver->spare = solver->piece;
    solver->piece = piece;
    solver->has_piece = true;
    return &solver->piece;
}

double value_in_step(const ecoepi_solver *solver, size_t variable, double t) {
    if (t == solver->end) {
        return step_vector(solver, STEP_END)[variable];
    }
    return piece_value(&solver->piece, solver->n, variable, solver->kinds[variable], t);
}

const double *state_in_step(ecoepi_solver *solver, double t) {
    for (size_t i = 0; i < solver->n; i++) {
        solver->within[i] = value_in_step(solver, i, t);
    }
    return solver->within;
}

void assess_attempt(ecoepi_solver *solver) {
    const struct frame *frame = solver_frame(solver, ROUTINE_ASSESS);
    if (frame) {
        (void)kernel_run(frame, &solver->block, 1);
    }
}

static void fused_attempts(ecoepi_solver *solver) {
    const struct frame *step = solver_frame(solver, ROUTINE_STEP);
    const struct frame *assessment = solver_frame(solver, ROUTINE_ASSESS);
    if (step && assessment) {
        do {
            (void)kernel_run(step, &solver->block, 1);
            (void)kernel_run(assessment, &solver->block, 1);
            solver->summary.work.evaluations += METHODS[solver->method].tableau->stages;
        } while (take_routine_step(solver));
        end_routine_steps(solver);
    }
}

bool begin_pass(ecoepi_solver *solver) {
    struct past *past = &solver->past;
    if (past->passes == 0) {
        past->overlapped = false;
        past->bad_lag = past->count;
        past->disagreement = INFINITY;
    }
    solver->has_piece = false;
    past->has_terms = past->fused && solver->status == ECOEPI_OK &&
                      load_delayed_stages(solver, METHODS[solver->method].tableau);
    return past->has_terms;
}

static void attempt_once(ecoepi_solver *solver) {
    const struct tableau *tableau = METHODS[solver->method].tableau;
    const struct frame *step = solver->past.fused ? solver_frame(solver, ROUTINE_STEP) : NULL;
    if (begin_pass(solver) && step) {
        (void)kernel_run(step, &solver->block, 1);
        solver->summary.work.evaluations += tableau->stages + tableau->dense_stages;
    } else if (tableau) {
        explicit_attempt(solver, tableau);
    } else if (solver->method == ECOEPI_METHOD_RADAU) {
        radau_attempt(solver);
    } else {
        rosenbrock_attempt(solver);
    }
    assess_attempt(solver);
}

/* Whether the passes are over. What is left of their disagreement counts as error. */
static bool has_settled(ecoepi_solver *solver, const double *before) {
    const double *end = step_vector(solver, STEP_END);
    double change = 0;
    for (size_t i = 0; i < solver->n; i++) {
        change += fabs(end[i] - before[i]) / error_allowed(solver, i);
    }
    if (change <= OVERLAP_AGREEMENT) {
        return true;
    }
    if (solver->past.passes < MOST_OVERLAP_PASSES && change < solver->past.disagreement) {
        solver->past.disagreement = change;
        return false;
    }
    for (size_t i = 0; i < solver->n; i++) {
        double *error = &step_vector(solver, STEP_ERROR)[i];
        *error = fabs(*error) + fabs(end[i] - before[i]);
        step_vector(solver, STEP_COARSE_ERROR)[i] = 0;
    }
    assess_attempt(solver);
    return true;
}

/* A lag shorter than the step reads the step's own dense output, so the step is repeated until
 * that settles. */
bool needs_another_pass(ecoepi_solver *solver) {
    struct past *past = &solver->past;
    double *before = solver->work + solver->n;
    if (!past->overlapped || (past->passes > 0 && has_settled(solver, before))) {
        past->passes = 0;
        return false;
    }
    past->passes++;
    (void)solver_piece(solver);
    copy_vector(before, step_vector(solver, STEP_END), solver->n);
    return true;
}

void solver_attempt(ecoepi_solver *solver) {
    if (solver->fused) {
        fused_attempts(solver);
        return;
    }
    do {
        attempt_once(solver);
    } while (needs_another_pass(solver));
}

void attempt_literally(ecoepi_solver *solver) {
    const bool finite = all_finite(step_vector(solver, STEP_END), solver->n) &&
                        all_finite(step_vector(solver, STEP_END_RATES), solver->n) &&
                        (!solver->past.has_terms ||
                         all_finite(step_vector(solver, STEP_DENSE + 2),
                                    (METHODS[solver->method].dense_terms - 1) * solver->n));
    if (finite || !(solver->fused || solver->past.fused)) {
        return;
    }
    const bool fused = solver->fused;
    solver->fused = solver->past.fused = false;
    solver_attempt(solver);
    solver->fused = fused;
    solver->past.fused = !fused;
}

void linear_step(size_t n, const double *matrices, double length, double *vector, double *work) {
    const struct tableau *tableau = METHODS[ECOEPI_METHOD_RK4].tableau;
    double *point = work + tableau->stages * n;
    copy_vector(point, vector, n);
    for (size_t s = 0; s < tableau->stages; s++) {
        const double *matrix = matrices + (size_t)(2 * tableau->c[s]) * n * n;
        for (size_t i = 0; i < n; i++) {
            work[s * n + i] = 0;
            for (size_t j = 0; j < n; j++) {
                work[s * n + i] += matrix[i * n + j] * point[j];
            }
        }
        for (size_t i = 0; i < n; i++) {
            point[i] = vector[i] + length * weighted_stages(work + i, n, tableau->a[s + 1], s + 1);
        }
    }
    copy_vector(vector, point, n);
}
