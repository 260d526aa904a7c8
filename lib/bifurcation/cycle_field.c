/* The rates and the Jacobian along a cycle, in its stored form. A text model runs as one vector
 * kernel over the nodes. */
#include "bifurcation/collocation.h"
#include "expr/derivative.h"
#include "integrate/run.h"
#include "kernel/compile.h"

enum { CHUNK = 64, MOST_INTERVALS = 3000, WORK_VALUES = 1 << 23 };

/* A chunk has CHUNK values of each variable, then of each rate, then of each entry of the Jacobian.
 */
static ecoepi_status build(const struct definition *definition, const struct kernel_key *key,
                           struct kernel **kernel, ecoepi_error *error) {
    const size_t n = definition->summary.variable_count;
    SCRATCH_ARENA(arena);
    struct graph graph;
    struct place *places = NEW(&arena, struct place, n * (n + 2));
    node_id *roots = NEW(&arena, node_id, n * (n + 1));
    const node_id *rates =
        rates_in_coordinates(definition, definition->rates, key->details, &graph, &arena);
    const node_id *slopes = rates ? graph_jacobian(&graph, rates, n, n) : NULL;
    if (!slopes) {
        return OUT_OF_MEMORY(error);
    }
    for (size_t k = 0; k < n * (n + 2); k++) {
        places[k].offset = (int32_t)(k * CHUNK);
    }
    memcpy(roots, rates, n * sizeof *roots);
    memcpy(roots + n, slopes, n * n * sizeof *roots);
    const struct kernel_plan plan = {&graph, roots,      n * (n + 1),      places,
                                     n,      places + n, .stream_count = 1};
    return kernel_compile(&plan, key->backend, kernel, error);
}

static uint8_t kind_on_cycle(const struct collocation *c, const ecoepi_solver *run, size_t i,
                             double value) {
    const enum coordinate kind = run_coordinate(run, i);
    const bool stays_zero =
        kind == ABSENT || (kind == POSITIVE && value == 0 && !run_is_fed(run, i));
    if (stays_zero && !c->moves[i]) {
        return ABSENT;
    }

    return kind != SIGNED && value > 0 ? LOGARITHMIC : SIGNED;
}

/* Whether each total is a sum of populations, which can be pulled per head. */
static bool can_pull_per_head(const struct collocation *c) {
    const struct totals *totals = &c->family->totals->conserved;
    bool can = definition_has_graph(c->family->model->definition);
    for (size_t k = 0; k < totals->count; k++) {
        can &= totals->items[k].total > 0;
        for (size_t i = 0; i < c->family->n; i++) {
            const double weight = totals->items[k].weights[i];
            can &= weight == 0 || (weight > 0 && c->kinds[i] != SIGNED);
        }
    }
    return can;
}

/* The integrator knows which variables stay positive, or zero. */
static void choose_kinds(struct collocation *c, const double *state) {
    struct family *family = c->family;
    ecoepi_solver *run = NULL;
    family->status = run_create(family->model, NULL, &run, family->error);
    if (family->status != ECOEPI_OK) {
        return;
    }
    model_set_start(run_model(run), state);
    run_restart(run);
    family->status = run_status(run, family->error);
    for (size_t i = 0; i < family->n; i++) {
        c->kinds[i] = kind_on_cycle(c, run, i, state[i]);
    }
    c->pulls_plainly = family->totals->conserved.count > 0 && !can_pull_per_head(c);
    for (size_t i = 0; i < family->n; i++) {
        if (c->pulls_plainly && c->kinds[i] == LOGARITHMIC) {
            c->kinds[i] = SIGNED;
        }
        c->units[i] = c->kinds[i] == LOGARITHMIC
                          ? 1
                          : greater(fabs(state[i]), state[i] > 0 ? 0 : family->typical[i]);
        if (c->kinds[i] != ABSENT) {
            c->variables[c->d++] = i;
        }
    }
    ecoepi_solver_free(run);
}

void collocation_create(struct collocation *c, struct family *family, const double *state,
                        const bool *moves, struct arena *arena) {
    const size_t n = family->n;
    *c = (struct collocation){.family = family,
                              .variables = NEW(arena, size_t, n),
                              .kinds = NEW(arena, uint8_t, n),
                              .moves = moves,
                              .units = NEW(arena, double, n),
                              .chunk = arena_aligned(arena, n * (n + 2) * CHUNK),
                              .state = NEW(arena, double, n),
                              .rates = NEW(arena, double, n),
                              .scale = NEW(arena, double, n),
                              .arena = arena};
    family->arena->failed |= arena->failed;
    if (family_has_failed(family)) {
        return;
    }
    choose_kinds(c, state);
    const size_t d = c->d;
    const size_t intervals = c->most_intervals =
        size_min(MOST_INTERVALS, WORK_VALUES / (NODES_PER_INTERVAL * (d + 3) * (d + 3)));
    const size_t width = 3 * d + 4;
    c->field = arena_unset(arena, intervals * NODES_PER_INTERVAL * d);
    c->moved_field = arena_unset(arena, intervals * NODES_PER_INTERVAL * d);
    c->change = arena_unset(arena, intervals * NODES_PER_INTERVAL * d + 2);
    c->slopes = arena_unset(arena, intervals * NODES_PER_INTERVAL * d * d);
    c->stages = arena_unset(arena, intervals * GAUSS_POINTS * d * (d + 3));
    c->transfers = arena_unset(arena, intervals * (d + 2) * (d + 3));
    c->triangles = arena_unset(arena, intervals * d * width);
    c->sweep = NEW(arena, double, (2 * d + 2) * width);
    c->solution = arena_unset(arena, (intervals + 1) * d + 2);
    c->system = NEW(arena, double, GAUSS_POINTS *d *(NODES_PER_INTERVAL * d + 4));
    c->border = lu_allocate(arena, d + 2);
    if (!family_has_failed(family) && definition_has_graph(family->model->definition)) {
        const struct kernel_key key = {KERNEL_CYCLE, family->model->summary.backend, c->kinds, n};
        family->status =
            borrow_kernel(family->model->definition, &key, build, &c->loan, family->error);
        if (c->loan.kernel) {
            c->frame = frame_create(c->loan.kernel, arena);
        }
    }
    family->arena->failed |= arena->failed;
}

void collocation_release(struct collocation *c) {
    return_kernel(c->loan);
}

double stored_form(const struct collocation *c, size_t free_variable, double value) {
    const size_t i = c->variables[free_variable];
    return convert_value(SIGNED, c->kinds[i], value) / c->units[i];
}

void plain_state(const struct collocation *c, const double *stored, double *state) {
    memset(state, 0, c->family->n * sizeof *state);
    for (size_t k = 0; k < c->d; k++) {
        const size_t i = c->variables[k];
        state[i] = plain_value(c->kinds[i], stored[k] * c->units[i]);
    }
}

/* For callbacks and the plain pull on totals: one node, by the chain rule. */
static void evaluate_plainly(struct collocation *c, const double *stored, double *rates,
                             double *slopes) {
    struct family *family = c->family;
    plain_state(c, stored, c->state);
    family_rates(family, c->state, c->rates);
    if (slopes) {
        family_jacobian(family, c->state, family->jacobian);
    }
    for (size_t row = 0; row < c->d; row++) {
        const size_t i = c->variables[row];
        const double size = c->kinds[i] == LOGARITHMIC ? c->state[i] : c->units[i];
        rates[row] = c->rates[i] / size;
        for (size_t column = 0; slopes && column < c->d; column++) {
            const size_t j = c->variables[column];
            const double entry = family->jacobian[i * family->n + j] *
                                 ((c->kinds[j] == LOGARITHMIC ? c->state[j] : c->units[j]) / size);
            slopes[row * c->d + column] =
                entry - (i == j && c->kinds[i] == LOGARITHMIC ? rates[row] : 0);
        }
    }
}

static void evaluate_chunk(const struct collocation *c, const double *stored, size_t count,
                           double *rates, double *slopes) {
    const size_t n = c->family->n;
    const size_t d = c->d;
    for (size_t row = 0; row < d; row++) {
        for (size_t k = 0; k < count; k++) {
            c->chunk[c->variables[row] * CHUNK + k] =
                stored[k * d + row] * c->units[c->variables[row]];
        }
    }
    (void)kernel_run(&c->frame, &c->chunk, round_up_to(count, KERNEL_LANES));
    for (size_t row = 0; row < d; row++) {
        const size_t i = c->variables[row];
        const double inverse = 1 / c->units[i];
        for (size_t k = 0; k < count; k++) {
            rates[k * d + row] = c->chunk[(n + i) * CHUNK + k] * inverse;
        }
        for (size_t column = 0; slopes && column < d; column++) {
            const size_t j = c->variables[column];
            for (size_t k = 0; k < count; k++) {
                slopes[(k * d + row) * d + column] =
                    c->chunk[(2 * n + i * n + j) * CHUNK + k] * (c->units[j] * inverse);
            }
        }
    }
}

/* The family's own pull acts on one variable, and would swamp its logarithm when it is tiny. */
static void pull_per_head(struct collocation *c, const double *stored, double *rates,
                          double *slopes) {
    const struct family *family = c->family;
    const struct totals *totals = &family->totals->conserved;
    plain_state(c, stored, c->state);
    for (size_t k = 0; k < totals->count; k++) {
        const double *weights = totals->items[k].weights;
        double total = 0;
        double present = 0;
        double heaviest = 0;
        for (size_t i = 0; i < family->n; i++) {
            total += weights[i] * family->model->summary.initial[i];
            present += weights[i] * c->state[i];
            heaviest = greater(heaviest, weights[i]);
        }
        for (size_t row = 0; row < c->d; row++) {
            const double pull = family->pull * weights[c->variables[row]] / (heaviest * total);
            rates[row] -= pull * (present - total);
            for (size_t column = 0; slopes && column < c->d; column++) {
                const size_t j = c->variables[column];
                slopes[row * c->d + column] -= pull * weights[j] * c->state[j];
            }
        }
    }
}

void evaluate_field(struct collocation *c, const struct cycle *cycle, double parameter,
                    double *rates, double *slopes) {
    const size_t count = cycle->intervals * NODES_PER_INTERVAL;
    const size_t d = c->d;
    const bool vectorised = c->loan.kernel && !c->pulls_plainly;
    family_move(c->family, (const double[]){parameter, parameter});
    if (vectorised) {
        frame_bind(&c->frame, c->family->model->values);
    }
    for (size_t k = 0; k < count; k += vectorised ? CHUNK : 1) {
        if (vectorised) {
            evaluate_chunk(c, cycle->values + k * d, size_min(CHUNK, count - k), rates + k * d,
                           slopes ? slopes + k * d * d : NULL);
        } else {
            evaluate_plainly(c, cycle->values + k * d, rates + k * d,
                             slopes ? slopes + k * d * d : NULL);
        }
    }
    for (size_t k = 0; k < count && vectorised && c->family->totals->conserved.count > 0; k++) {
        pull_per_head(c, cycle->values + k * d, rates + k * d, slopes ? slopes + k * d * d : NULL);
    }
}
