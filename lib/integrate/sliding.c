/* Where the rates on both sides of a boundary push towards it, the state moves along it, with the
 * mixture of the two that keeps it there (Filippov, Differential Equations with Discontinuous
 * Righthand Sides, 1988, section 4). Each of several boundaries adds its own share of its jump. */
#include "integrate/solver.h"

/* A slide ends once a side pulls away by this share of the jump, which rounding does not. */
static const double RELEASE = 1e-12;

/* Drift below this share of the jump's effect over a step is left alone. */
static const double NEGLIGIBLE_DRIFT = 1e-14;

/* Newton's method is exact on a threshold such as x - 0.5, and needs few steps on others. */
enum { PINNING_STEPS = 3 };

void put_on_side(ecoepi_solver *solver, size_t boundary, enum side side) {
    struct modes *modes = &solver->modes;
    const struct state_switch *switches = solver->model->definition->structure->switches.items;
    for (size_t c = 0; c < modes->contact_count; c++) {
        const struct contact *contact = &modes->contacts[c];
        if (contact->boundary == boundary) {
            const double above =
                switches[contact->number].kind == SWITCH_FLOOR ? contact->threshold : 1;
            modes->values[contact->number] =
                (int)side * contact->orientation > 0 ? above : above - 1;
        }
    }
    solver->version++;
}

static bool make_room(ecoepi_solver *solver, size_t count) {
    struct slides *slides = &solver->modes.slides;
    struct arena *arena = &solver->arena;
    if (count > slides->capacity) {
        const size_t capacity = size_min(2 * count, solver->modes.count);
        *slides = (struct slides){.capacity = capacity,
                                  .boundaries = NEW(arena, size_t, capacity),
                                  .base = NEW(arena, double, solver->n),
                                  .changes = NEW(arena, double, capacity * solver->n),
                                  .drift = NEW(arena, double, capacity),
                                  .matrix = NEW(arena, double, capacity *capacity),
                                  .shares = NEW(arena, double, capacity),
                                  .margins = NEW(arena, double, capacity),
                                  .samples = NEW(arena, double, capacity *(STEP_SAMPLES + 1)),
                                  .newton = newton_allocate(arena, capacity)};
    }
    solver_check_memory(solver);
    return !arena->failed;
}

void list_slides(ecoepi_solver *solver) {
    struct modes *modes = &solver->modes;
    size_t count = 0;
    for (size_t b = 0; b < modes->boundary_count; b++) {
        count += modes->boundaries[b].side == SLIDING;
    }
    modes->slides.count = 0;
    if (!make_room(solver, count)) {
        return;
    }
    for (size_t b = 0; b < modes->boundary_count; b++) {
        if (modes->boundaries[b].side == SLIDING) {
            modes->slides.boundaries[modes->slides.count++] = b;
            put_on_side(solver, b, BELOW);
        }
    }
}

static const struct contact *leader_of(const struct modes *modes, size_t boundary) {
    return &modes->contacts[modes->boundaries[boundary].leader];
}

/* Loads the state, and the velocities of the delayed values. */
static void load_state(ecoepi_solver *solver, double t, const double *stored) {
    const struct surfaces *surfaces = &solver->modes.surfaces;
    double *velocities = surfaces->inputs + surfaces->input_count;
    load_surfaces(solver, surfaces, t, stored);
    for (size_t k = 0; k < solver->past.count; k++) {
        velocities[solver->n + INPUT_FIRST_DELAY + k] = delayed_velocity(solver, k, t);
    }
}

static void evaluate_motion(ecoepi_solver *solver, const double *rates) {
    const struct surfaces *surfaces = &solver->modes.surfaces;
    double *velocities = surfaces->inputs + surfaces->input_count;
    for (size_t i = 0; i < solver->n; i++) {
        velocities[i] = solver->kinds[i] == LOGARITHMIC ? rates[i] * surfaces->inputs[i] : rates[i];
    }
    evaluate(&surfaces->points, surfaces->inputs, NULL);
}

static double evaluated_drift(const struct modes *modes, size_t boundary) {
    return evaluated(&modes->surfaces.points, modes->count + leader_of(modes, boundary)->number);
}

double boundary_drift(ecoepi_solver *solver, size_t boundary) {
    solver_rates(solver, solver->t, solver->now, solver->work);
    load_state(solver, solver->t, solver->now);
    evaluate_motion(solver, solver->work);
    return evaluated_drift(&solver->modes, boundary);
}

static void measure_jumps(ecoepi_solver *solver, double t, const double *stored) {
    struct modes *modes = &solver->modes;
    struct slides *slides = &modes->slides;
    const size_t m = slides->count;
    branch_rates(solver, t, stored, slides->base);
    load_state(solver, t, stored);
    evaluate_motion(solver, slides->base);
    for (size_t i = 0; i < m; i++) {
        slides->drift[i] = evaluated_drift(modes, slides->boundaries[i]);
    }
    for (size_t j = 0; j < m; j++) {
        double *change = slides->changes + j * solver->n;
        put_on_side(solver, slides->boundaries[j], ABOVE);
        branch_rates(solver, t, stored, change);
        put_on_side(solver, slides->boundaries[j], BELOW);
        evaluate_motion(solver, change);
        for (size_t i = 0; i < m; i++) {
            slides->matrix[i * m + j] =
                evaluated_drift(modes, slides->boundaries[i]) - slides->drift[i];
        }
        for (size_t i = 0; i < solver->n; i++) {
            change[i] -= slides->base[i];
        }
    }
}

/* Fills the shares of the jumps that cancel the Newton workspace's residual. */
static void find_shares(struct slides *slides) {
    const size_t m = slides->count;
    memcpy(slides->newton.jacobian, slides->matrix, m * m * sizeof *slides->matrix);
    for (size_t j = 0; j < m; j++) {
        slides->shares[j] = 1;
    }
    const bool solved = newton_step(&slides->newton, m, m, slides->shares);
    for (size_t j = 0; j < m; j++) {
        slides->shares[j] = solved ? -slides->newton.step[j] : 0;
    }
}

static void add_shares(const struct slides *slides, size_t n, double *vector) {
    for (size_t j = 0; j < slides->count; j++) {
        for (size_t i = 0; i < n; i++) {
            vector[i] += slides->shares[j] * slides->changes[j * n + i];
        }
    }
}

void sliding_rates(ecoepi_solver *solver, double t, const double *stored, double *rates) {
    struct slides *slides = &solver->modes.slides;
    const size_t m = slides->count;
    measure_jumps(solver, t, stored);
    copy_vector(slides->newton.residual, slides->drift, m);
    find_shares(slides);
    copy_vector(rates, slides->base, solver->n);
    add_shares(slides, solver->n, rates);
    for (size_t i = 0; i < m; i++) {
        const struct boundary *boundary = &solver->modes.boundaries[slides->boundaries[i]];
        const double jump = slides->matrix[i * m + i];
        double below = slides->drift[i];
        for (size_t j = 0; j < m; j++) {
            if (j != i) {
                below += slides->matrix[i * m + j] * slides->shares[j];
            }
        }
        slides->margins[i] = lesser(below, -(below + jump)) + RELEASE * fabs(jump) + DBL_MIN;
        if (boundary->pins) {
            rates[boundary->variable] = 0;
        }
    }
}

static double margin_at(ecoepi_solver *solver, size_t slide, double t) {
    sliding_rates(solver, t, state_in_step(solver, t), solver->work);
    return solver->modes.slides.margins[slide];
}

double first_release(ecoepi_solver *solver, double end) {
    const struct slides *slides = &solver->modes.slides;
    for (size_t s = 0; s <= STEP_SAMPLES; s++) {
        (void)margin_at(solver, 0, sample_time(solver, s, end));
        for (size_t j = 0; j < slides->count; j++) {
            slides->samples[j * (STEP_SAMPLES + 1) + s] = slides->margins[j];
        }
    }
    double first = INFINITY;
    for (size_t j = 0; j < slides->count; j++) {
        const double *samples = slides->samples + j * (STEP_SAMPLES + 1);
        first = lesser(first, samples[0] > 0
                                  ? first_sampled_zero(solver, margin_at, j, -1, samples, end)
                                  : solver->t);
    }
    return first;
}

static void pin_variable(ecoepi_solver *solver, const struct contact *contact, size_t i) {
    struct surfaces *surfaces = &solver->modes.surfaces;
    const size_t slope = surfaces->count + contact->number;
    slice_select(&surfaces->slice, &surfaces->points.tape, contact->number);
    slice_add(&surfaces->slice, &surfaces->points.tape, slope);
    surfaces->inputs[surfaces->input_count + i] = 1;
    surfaces->inputs[i] = plain_value(solver->kinds[i], solver->now[i]);
    for (size_t step = 0; step < PINNING_STEPS; step++) {
        evaluate_slice(&surfaces->points, &surfaces->slice, surfaces->inputs);
        const double excess = (evaluated(&surfaces->points, contact->number) - contact->threshold) /
                              evaluated(&surfaces->points, slope);
        if (isfinite(excess)) {
            surfaces->inputs[i] -= excess;
        }
    }
    const double pinned = convert_value(SIGNED, solver->kinds[i], surfaces->inputs[i]);
    if (isfinite(pinned)) {
        solver->now[i] = pinned;
    }
}

/* The state moves as it would under the jumps, so conserved totals keep their values. */
void return_to_boundaries(ecoepi_solver *solver) {
    struct modes *modes = &solver->modes;
    struct slides *slides = &modes->slides;
    if (slides->count == 0) {
        return;
    }
    measure_jumps(solver, solver->t, solver->now);
    bool drifted = false;
    for (size_t j = 0; j < slides->count; j++) {
        const struct contact *leader = leader_of(modes, slides->boundaries[j]);
        const double excess =
            evaluated(&modes->surfaces.points, leader->number) - leader->threshold;
        slides->newton.residual[j] = excess;
        drifted |= fabs(excess) > NEGLIGIBLE_DRIFT * fabs(slides->matrix[j * slides->count + j]) *
                                      solver->block[STEP_LENGTH];
    }
    if (drifted) {
        find_shares(slides);
        add_shares(slides, solver->n, solver->now);
        solver->stale = true;
    }
    for (size_t j = 0; j < slides->count; j++) {
        const struct boundary *boundary = &modes->boundaries[slides->boundaries[j]];
        if (boundary->pins) {
            pin_variable(solver, leader_of(modes, slides->boundaries[j]), boundary->variable);
        }
    }
}
