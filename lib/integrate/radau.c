/* A step of Radau IIA by the simplified Newton method (Hairer and Wanner, Solving Ordinary
 * Differential Equations II, section IV.8).
 *
 * The error that is controlled is that of the collocation polynomial, which is the dense output:
 * its defect at the start and at the probe, filtered by the real system. On a slow manifold only
 * the second shows it. The end of the step is more accurate still.
 *
 * A Jacobian that is too large shrinks both the corrections and that estimate, so that any step
 * looks right. It happens when an inflow swamps a tiny population. So the one that was used must
 * also suit both ends of the step. */
#include "integrate/solver.h"

_Static_assert((int)RADAU_LANES == (int)KERNEL_LANES, "the stages are one vector of a kernel");

enum { LAST = RADAU_STAGES - 1, MOST_ITERATIONS = 10, MOST_FIXED_ITERATIONS = 50 };

/* Newton's method may leave this share of the tolerance. Where rounding stalls it, the second. */
static const double NEWTON_SHARE = 0.01;
static const double STALLED_SHARE = 0.1;

/* The next step aims at no slower a contraction than this. */
static const double GOOD_CONTRACTION = 0.25;

/* A failure to converge counts as this error, which halves the step. */
static const double ERROR_OF_FAILURE = 30;

/* The defect at the start is this many times less telling than that at the probe. */
static const double START_DEFECT_SHARE = 0.25;

/* The Jacobian is taken in the middle of the step if the guess is good to this relative error. */
static const double GOOD_GUESS = 0.1;
enum { MIDDLE_STAGE = 3, START = RADAU_LANES };

/* The Jacobian may overstate a variable's feedback by this factor. Beyond the second, the next step
 * does not grow. */
static const double MOST_EXCESS = 4;
static const double MILD_EXCESS = 2;

/* The most e-folds in the step in which a population leaves zero. */
static const double GROWTH_AT_BIRTH = 2;

#define EACH_PAIR _Pragma("GCC unroll 4") for (size_t p = 0; p < RADAU_LANES / 2; p++)

INLINED union lanes transform(const double matrix[RADAU_STAGES][RADAU_LANES],
                              const double *values) {
    union lanes sum;
    EACH_PAIR {
        sum.pairs[p] = values[0] * pair_at(matrix[0] + 2 * p);
    }
#pragma GCC unroll 6
    for (size_t j = 1; j < RADAU_STAGES; j++) {
        EACH_PAIR {
            sum.pairs[p] += values[j] * pair_at(matrix[j] + 2 * p);
        }
    }
    return sum;
}

static union lanes *allocate_lanes(struct arena *arena, size_t count) {
    return (union lanes *)arena_aligned(arena, RADAU_LANES * count);
}

static bool allocate(ecoepi_solver *solver) {
    struct radau *radau = &solver->radau;
    struct arena *arena = &solver->arena;
    if (!radau->changes) {
        radau->changes = allocate_lanes(arena, solver->n);
        radau->differences = allocate_lanes(arena, solver->n);
        radau->rates = allocate_lanes(arena, solver->n);
        radau->points = allocate_lanes(arena, definition_input_count(solver->model->definition));
        radau->weights = NEW(arena, double, solver->n);
        radau->feedback = NEW(arena, double, solver->n);
        radau->used_feedback = NEW(arena, double, solver->n);
        radau->work = NEW(arena, double, 2 * solver->n);
    }
    solver_check_memory(solver);
    return solver->status == ECOEPI_OK;
}

/* Row k gets what difference k adds to each stage, from the present time on. */
static void fill_basis(const ecoepi_solver *solver, double basis[RADAU_STAGES][RADAU_LANES]) {
    const struct radau *radau = &solver->radau;
    const double now = (solver->t - radau->start) / radau->length;
    const double ratio = solver->block[STEP_LENGTH] / radau->length;
    union lanes products = {.of = {1, 1, 1, 1, 1, 1, 1, 1}};
    double present = 1;
    for (size_t k = 0; k < RADAU_STAGES; k++) {
        const double distance = now - RADAU.nodes[LAST - k];
        present *= distance;
        EACH_PAIR {
            products.pairs[p] *= distance + ratio * pair_at(RADAU.nodes + 2 * p);
            *(pair *)(basis[k] + 2 * p) = products.pairs[p] - present;
        }
    }
}

/* Extrapolates the last polynomial, up to its smallest term: a high degree would run wild over a
 * long step. Returns the size of that term, in units of the tolerance. */
static double guess_stages(ecoepi_solver *solver) {
    const struct radau *radau = &solver->radau;
    const size_t n = solver->n;
    if (radau->length == 0) {
        memset(radau->changes, 0, n * sizeof *radau->changes);
        return INFINITY;
    }
    double basis[RADAU_STAGES][RADAU_LANES];
    union lanes sizes = {.of = {0}};
    fill_basis(solver, basis);
    for (size_t i = 0; i < n; i++) {
        EACH_PAIR {
            sizes.pairs[p] = pair_greater(
                sizes.pairs[p], radau->weights[i] * pair_abs(radau->differences[i].pairs[p]));
        }
    }
    size_t last = 0;
    for (size_t k = 0; k < RADAU_STAGES; k++) {
        sizes.of[k] *= fabs(basis[k][LAST]);
        if (sizes.of[k] <= sizes.of[last]) {
            last = k;
        }
    }
    memset(basis + last + 1, 0, (LAST - last) * sizeof *basis);
    for (size_t i = 0; i < n; i++) {
        radau->changes[i] =
            transform((const double(*)[RADAU_LANES])basis, radau->differences[i].of);
    }
    return sizes.of[last];
}

static void plan_full_matrix(ecoepi_solver *solver) {
    struct radau *radau = &solver->radau;
    const size_t n = solver->n;
    struct sparse_entry *entries = NEW(&solver->arena, struct sparse_entry, n * n);
    for (size_t k = 0; entries && k < n * n; k++) {
        entries[k] = (struct sparse_entry){(uint32_t)(k / n), (uint32_t)(k % n), 0};
    }
    radau->full_plan = plan_elimination(n, n, entries, n * n, &solver->arena);
    radau->full = sparse_allocate(&radau->full_plan, &solver->arena);
    solver_check_memory(solver);
}

/* A callback's rates, and the mixture in a slide, have no formula. NULL after a failure. */
static struct sparse_system *take_full_jacobian(ecoepi_solver *solver, double t,
                                                const double *stored) {
    struct radau *radau = &solver->radau;
    if (!radau->full.plan) {
        plan_full_matrix(solver);
    }
    const double *jacobian = solver_jacobian(solver, t, stored);
    for (size_t k = 0; jacobian && k < radau->full_plan.entry_count; k++) {
        const struct sparse_entry entry = radau->full_plan.entries[k];
        radau->full.values[entry.slot] = jacobian[entry.row * (solver->n + 1) + entry.column];
    }
    return jacobian ? &radau->full : NULL;
}

static struct sparse_system *take_jacobian(ecoepi_solver *solver, double t, const double *stored) {
    if (!definition_has_graph(solver->model->definition) ||
        (is_sliding(solver) && solver->n <= LARGEST_STIFF_MODEL)) {
        return take_full_jacobian(solver, t, stored);
    }
    const struct frame *frame = solver_frame(solver, ROUTINE_SPARSE_JACOBIAN);
    if (!frame) {
        return NULL;
    }
    struct sparse_system *system = &solver->program->system;
    double *const streams[] = {solver->point, system->values};
    load_point(solver, t, stored, solver->past.any_varies);
    (void)kernel_run(frame, streams, 1);

    /* A root has no slope at zero. */
    for (size_t k = 0; k < system->plan->slot_count; k++) {
        if (!isfinite(system->values[k])) {
            system->values[k] = 0;
        }
    }
    return system;
}

/* Takes the Jacobian at a stage, or at the START. False after a failure. */
static bool take_feedback(ecoepi_solver *solver, size_t stage, double *feedback) {
    struct radau *radau = &solver->radau;
    const bool is_stage = stage < RADAU_STAGES;
    for (size_t i = 0; i < solver->n; i++) {
        radau->work[i] = solver->now[i] + (is_stage ? radau->changes[i].of[stage] : 0);
    }
    radau->system = take_jacobian(
        solver, solver->t + (is_stage ? RADAU.nodes[stage] * solver->block[STEP_LENGTH] : 0),
        radau->work);
    if (radau->system) {
        sparse_feedback(radau->system, radau->weights, feedback);
    }
    return radau->system != NULL;
}

/* By which the factored matrix overstates the feedback. */
static double excess_of_jacobian(const ecoepi_solver *solver) {
    const struct radau *radau = &solver->radau;
    const double shift = RADAU.eigenvalues[0] / solver->block[STEP_LENGTH];
    double excess = 1;
    for (size_t i = 0; i < solver->n; i++) {
        excess = greater((shift + radau->used_feedback[i]) / (shift + radau->feedback[i]), excess);
    }
    return excess;
}

/* The error of a population that is leaving zero is absolute, so nothing else would show that a
 * long step has damped its growth. */
static bool damps_a_birth(const ecoepi_solver *solver) {
    for (size_t i = 0; i < solver->n; i++) {
        if (solver->kinds[i] == POSITIVE && solver->now[i] == 0 &&
            solver->radau.changes[i].of[LAST] != 0 &&
            sparse_diagonal(solver->radau.system, i) * solver->block[STEP_LENGTH] >
                GROWTH_AT_BIRTH) {
            return !has_fixed_step(solver);
        }
    }
    return false;
}

static bool factor(ecoepi_solver *solver, bool in_the_middle) {
    struct radau *radau = &solver->radau;
    const double length = solver->block[STEP_LENGTH];
    if (in_the_middle) {
        in_the_middle =
            (radau->feedback_time == solver->t || take_feedback(solver, START, radau->feedback)) &&
            take_feedback(solver, MIDDLE_STAGE, radau->used_feedback) &&
            excess_of_jacobian(solver) <= MOST_EXCESS;
    }
    if (!in_the_middle && !take_feedback(solver, START, radau->used_feedback)) {
        return false;
    }
    union lanes shifts;
    EACH_PAIR {
        shifts.pairs[p] = pair_at(RADAU.eigenvalues + 2 * p) / length;
    }
    sparse_factor(radau->system, &shifts.modes);
    return true;
}

static bool rates_are_finite(const struct radau *radau, size_t n) {
    pair sum = pair_of(0);
    for (size_t i = 0; i < n; i++) {
        EACH_PAIR {
            sum += radau->rates[i].pairs[p];
        }
    }
    return isfinite(sum[0] + sum[1]);
}

/* Those of lanes `first` up to `end`, at least. */
static void take_rates(ecoepi_solver *solver, size_t first, size_t end) {
    const struct radau *radau = &solver->radau;
    const size_t n = solver->n;
    union lanes *times = &radau->points[n + INPUT_TIME];
    EACH_PAIR {
        times->pairs[p] = solver->t + solver->block[STEP_LENGTH] * pair_at(RADAU.nodes + 2 * p);
    }
    for (size_t i = 0; i < n; i++) {
        EACH_PAIR {
            radau->points[i].pairs[p] = solver->now[i] + radau->changes[i].pairs[p];
        }
    }
    const bool in_lanes = definition_has_graph(solver->model->definition) &&
                          solver->past.count == 0 && !is_sliding(solver);
    const struct frame *frame = in_lanes ? solver_frame(solver, ROUTINE_RATES_LANES) : NULL;
    if (frame) {
        double *const streams[] = {radau->points->of, radau->rates->of};
        (void)kernel_run(frame, streams, RADAU_LANES);
        solver->summary.work.evaluations += end - first;
        if (solver->modes.count == 0 || rates_are_finite(radau, n)) {
            return;
        }
    }
    for (size_t lane = first; lane < end; lane++) {
        for (size_t i = 0; i < n; i++) {
            radau->work[i] = radau->points[i].of[lane];
        }
        solver_rates(solver, times->of[lane], radau->work, radau->work + n);
        for (size_t i = 0; i < n; i++) {
            radau->rates[i].of[lane] = radau->work[n + i];
        }
    }
}

/* The rates less the slopes of the polynomial. */
INLINED union lanes defects_of(const struct radau *radau, size_t i, double per_length) {
    union lanes defects = transform(RADAU.slopes, radau->changes[i].of);
    EACH_PAIR {
        defects.pairs[p] = radau->rates[i].pairs[p] - per_length * defects.pairs[p];
    }
    return defects;
}

/* Returns the largest correction, in units of the tolerance; NaN if it is not finite. */
static double newton_iteration(ecoepi_solver *solver) {
    const struct radau *radau = &solver->radau;
    union lanes *modes = (union lanes *)radau->system->vector;
    const double per_length = 1 / solver->block[STEP_LENGTH];
    take_rates(solver, 0, RADAU_STAGES);
    for (size_t i = 0; i < solver->n; i++) {
        const union lanes defects = defects_of(radau, i, per_length);
        modes[i] = transform(RADAU.to_modes, defects.of);
    }
    if (!sparse_solve(radau->system, radau->weights)) {
        return INFINITY;
    }
    pair largest = pair_of(0);
    pair sum = pair_of(0);
    for (size_t i = 0; i < solver->n; i++) {
        const double *m = modes[i].of;
        const union lanes correction =
            transform(RADAU.from_modes, (const double[]){m[0], m[1], m[2], m[3], m[5], m[6], m[7]});
        pair size = pair_of(0);
        EACH_PAIR {
            radau->changes[i].pairs[p] += correction.pairs[p];
            size = pair_greater(size, pair_abs(correction.pairs[p]));
        }

        /* A variable that is leaving zero gets its size only now. */
        const double grown =
            solver->options.rtol * fabs(solver->now[i] + radau->changes[i].of[LAST]);
        if (solver->kinds[i] != LOGARITHMIC && grown * radau->weights[i] > 2) {
            radau->weights[i] = 1 / grown;
        }
        largest = pair_greater(largest, radau->weights[i] * size);
        sum += size;
    }
    return isfinite(sum[0] + sum[1]) ? greater(largest[0], largest[1]) : NAN;
}

/* Returns the contraction of the iteration, or infinity if it does not converge in time. */
static double solve_stages(ecoepi_solver *solver) {
    const size_t most = has_fixed_step(solver) ? MOST_FIXED_ITERATIONS : MOST_ITERATIONS;
    double previous = newton_iteration(solver);
    double slowest = 0;
    for (size_t count = 2; count <= most && previous > 0 && previous < INFINITY; count++) {
        const double size = newton_iteration(solver);
        const double contraction = size / previous;
        if (contraction < 1 ? size * contraction <= NEWTON_SHARE * (1 - contraction)
                            : size <= STALLED_SHARE) {
            return size > STALLED_SHARE ? greater(slowest, contraction) : slowest;
        }
        if (!(contraction < 1) && !has_fixed_step(solver) && count > 2) {
            break;
        }
        slowest = greater(slowest, lesser(contraction, 1));
        previous = size;
    }
    return previous == 0 ? 0 : INFINITY;
}

/* The two defects are the real and the imaginary part of the real system's right-hand side. */
static bool estimate_error(ecoepi_solver *solver) {
    const struct radau *radau = &solver->radau;
    struct quartet *vector = radau->system->vector;
    const double per_length = 1 / solver->block[STEP_LENGTH];
    for (size_t i = 0; i < solver->n; i++) {
        radau->changes[i].of[RADAU_PROBE] =
            dot_product(RADAU_STAGES, RADAU.probe, radau->changes[i].of);
    }
    take_rates(solver, LAST, RADAU_LANES);
    for (size_t i = 0; i < solver->n; i++) {
        const double slope = dot_product(RADAU_STAGES, RADAU.first_slope, radau->changes[i].of);
        vector[i] = (struct quartet){.re = {{defects_of(radau, i, per_length).of[RADAU_PROBE]}},
                                     .im = {{solver->rates[i] - per_length * slope}}};
    }
    const bool solved = sparse_solve(radau->system, radau->weights);
    for (size_t i = 0; i < solver->n; i++) {
        step_vector(solver, STEP_END)[i] = radau->points[i].of[LAST];
        step_vector(solver, STEP_END_RATES)[i] = radau->rates[i].of[LAST];
        step_vector(solver, STEP_ERROR)[i] =
            fabs(vector[i].re[0][0]) + START_DEFECT_SHARE * fabs(vector[i].im[0][0]);
    }
    return solved;
}

/* Where the step cannot be halved, the error is not finite, and a rate that was not shows. */
static void report_failure(ecoepi_solver *solver) {
    const struct radau *radau = &solver->radau;
    const bool is_final = has_fixed_step(solver) ||
                          solver->block[STEP_LENGTH] < SOUND_STEP * shortest_step(solver->t);
    size_t worst = 0;
    for (size_t i = 0; i < solver->n; i++) {
        step_vector(solver, STEP_END)[i] = solver->now[i];
        step_vector(solver, STEP_END_RATES)[i] =
            is_final ? radau->rates[i].of[LAST] : solver->rates[i];
        step_vector(solver, STEP_ERROR)[i] = 0;
        if (fabs(solver->rates[i]) / error_allowed(solver, i) >
            fabs(solver->rates[worst]) / error_allowed(solver, worst)) {
            worst = i;
        }
    }
    step_vector(solver, STEP_ERROR)[worst] = ERROR_OF_FAILURE * error_allowed(solver, worst);
    if (is_final) {
        step_vector(solver, STEP_END)[worst] = step_vector(solver, STEP_ERROR)[worst] = NAN;
    }
}

/* The errors allowed at the start weigh the corrections. */
static void weigh_variables(ecoepi_solver *solver) {
    for (size_t i = 0; i < solver->n; i++) {
        step_vector(solver, STEP_END)[i] = solver->now[i];
        step_vector(solver, STEP_END_RATES)[i] = solver->rates[i];
        step_vector(solver, STEP_COARSE_ERROR)[i] = step_vector(solver, STEP_PROBE)[i] = 0;
    }
    assess_attempt(solver);
    for (size_t i = 0; i < solver->n; i++) {
        solver->radau.weights[i] = 1 / error_allowed(solver, i);
    }
}

void radau_attempt(ecoepi_solver *solver) {
    struct radau *radau = &solver->radau;
    if (!allocate(solver)) {
        return;
    }
    weigh_variables(solver);
    const double doubt = guess_stages(solver) * solver->options.rtol;
    if (!factor(solver, doubt < GOOD_GUESS)) {
        return;
    }
    const double contraction = solve_stages(solver);
    radau->feedback_time = NAN;
    const bool converged = !isinf(contraction) && estimate_error(solver) &&
                           take_feedback(solver, LAST, radau->feedback);
    const double excess = converged ? excess_of_jacobian(solver) : INFINITY;
    if (excess > MOST_EXCESS || damps_a_birth(solver)) {
        report_failure(solver);
        return;
    }
    const double growth = excess > MILD_EXCESS ? 1 : greater(GOOD_CONTRACTION / contraction, 1);
    solver->block[STEP_GROWTH] = lesser(solver->block[STEP_GROWTH], growth);
    radau->feedback_time = solver->end;
    radau->start = solver->t;
    radau->length = solver->block[STEP_LENGTH];
    for (size_t i = 0; i < solver->n; i++) {
        radau->differences[i] = transform(RADAU.differences, radau->changes[i].of);
    }
}

void radau_dense_terms(const ecoepi_solver *solver, double *terms) {
    for (size_t i = 0; solver->radau.changes && i < solver->n; i++) {
        const union lanes dense = transform(RADAU.dense, solver->radau.changes[i].of);
        for (size_t k = 1; k < RADAU_STAGES; k++) {
            terms[(k + 1) * solver->n + i] = dense.of[k];
        }
    }
}
