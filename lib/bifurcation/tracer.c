#include "bifurcation/tracer.h"

enum { MOST_ITERATIONS = 10, MOST_ROOTS = 400 };

/* A variable's steps are relative to itself down to this share of its size at the start. */
static const double FLOOR_SHARE = 0.05;

/* A zero stays zero if its rate is zero when the other variables and the parameters move. */
static void find_pinned(struct tracer *tracer, const double *place) {
    struct family *family = tracer->family;
    double *moved = tracer->step;
    for (size_t i = 0; i < family->n + 2; i++) {
        tracer->pinned[i] = i < family->n && place[i] == 0;
    }
    for (bool changed = true; changed;) {
        changed = false;
        for (size_t i = 0; i < family->n + 2; i++) {
            moved[i] =
                tracer->pinned[i] ? 0 : place[i] + 1e-3 * tracer->scale[i] / (1.37 + (double)i);
        }
        family_move(family, moved + family->n);
        family_rates(family, moved, tracer->rates);
        for (size_t i = 0; i < family->n; i++) {
            changed |= tracer->pinned[i] && tracer->rates[i] != 0;
            tracer->pinned[i] &= tracer->rates[i] == 0;
        }
    }
}

struct tracer tracer_create(struct family *family, ecoepi_branch_kind kind, size_t which,
                            const double *place, struct arena *arena) {
    const size_t n = family->n;
    struct tracer tracer = {family,
                            kind,
                            NEW(arena, size_t, n + 2),
                            .pinned = NEW(arena, bool, n + 2),
                            .scale = NEW(arena, double, n + 2),
                            .floor = NEW(arena, double, n),
                            .lu = lu_allocate(arena, n + 2),
                            .residual = NEW(arena, double, n + 2),
                            .moved_residual = NEW(arena, double, n + 2),
                            .rates = NEW(arena, double, n),
                            .step = NEW(arena, double, n + 2),
                            .arena = arena};
    if (arena->failed) {
        return tracer;
    }
    for (size_t i = 0; i < n; i++) {
        const bool signed_side = family->box[i].lo < 0;
        tracer.floor[i] =
            FLOOR_SHARE * (place[i] == 0 || signed_side
                               ? family->typical[i]
                               : sqrt(place[i] * lesser(place[i] * 1e4, family->typical[i])));
    }
    set_scale(&tracer, place);
    find_pinned(&tracer, place);
    for (size_t i = 0; i < n + 2; i++) {
        tracer.unknowns[tracer.size] = i;
        tracer.size +=
            i < n ? !tracer.pinned[i] : kind != ECOEPI_BRANCH_EQUILIBRIA || i == n + which;
        if (i < n) {
            tracer.free_count = tracer.size;
        }
    }
    tracer.lu.n = tracer.size;
    return tracer;
}

static size_t spectrum_room(const struct family *family) {
    return family->n + (family->model->summary.delay_count > 0 ? MOST_ROOTS : 0);
}

struct solution solution_create(const struct tracer *tracer) {
    const size_t n = tracer->family->n;
    return (struct solution){NEW(tracer->arena, double, n + 2), NEW(tracer->arena, double, n + 2),
                             .spectrum =
                                 NEW(tracer->arena, ecoepi_complex, spectrum_room(tracer->family)),
                             .spectrum_room = spectrum_room(tracer->family)};
}

void solution_copy(const struct tracer *tracer, struct solution *to, const struct solution *from) {
    const struct solution kept = *to;
    *to = *from;
    to->place = memcpy(kept.place, from->place, (tracer->family->n + 2) * sizeof(double));
    to->tangent = memcpy(kept.tangent, from->tangent, (tracer->family->n + 2) * sizeof(double));
    to->spectrum =
        memcpy(kept.spectrum, from->spectrum, from->spectrum_count * sizeof *from->spectrum);
}

void set_scale(const struct tracer *tracer, const double *place) {
    const size_t n = tracer->family->n;
    for (size_t i = 0; i < n + 2; i++) {
        tracer->scale[i] = i < n ? RELATIVE_UNIT * hypot(place[i], tracer->floor[i])
                                 : parameter_scale(tracer->family, i - n, place[i]);
    }
}

double scaled_product(const struct tracer *tracer, const double *a, const double *b) {
    double sum = 0;
    for (size_t k = 0; k < tracer->size; k++) {
        const size_t i = tracer->unknowns[k];
        sum += a[i] / tracer->scale[i] * (b[i] / tracer->scale[i]);
    }
    return sum;
}

static void find_residual(struct tracer *tracer, const double *place, double *residual) {
    family_move(tracer->family, place + tracer->family->n);
    family_rates(tracer->family, place, tracer->rates);
    for (size_t k = 0; k < tracer->free_count; k++) {
        residual[k] = tracer->rates[tracer->unknowns[k]];
    }
    if (tracer->kind != ECOEPI_BRANCH_EQUILIBRIA) {
        residual[tracer->free_count] = curve_condition(tracer, place);
    }
}

/* The Jacobian is exact. Parameters and the extra condition take differences, towards the middle of
 * the range; their error slows Newton's method a little, and does not move its answer. */
static void fill_matrix(struct tracer *tracer, double *place, const double *normal) {
    struct family *family = tracer->family;
    const size_t size = tracer->size;
    double *matrix = tracer->lu.factors;
    for (size_t column = 0; column < size; column++) {
        const size_t i = tracer->unknowns[column];
        const double kept = place[i];
        if (column >= tracer->free_count || tracer->kind != ECOEPI_BRANCH_EQUILIBRIA) {
            const bool downward =
                i >= family->n && kept > interval_middle(family->ranges[i - family->n]);
            place[i] += (downward ? -1 : 1) * sqrt(family->accuracy) *
                        greater(tracer->scale[i] / RELATIVE_UNIT, 1e-3 * fabs(kept));
            find_residual(tracer, place, tracer->moved_residual);
            for (size_t row = 0; row + 1 < size; row++) {
                matrix[row * size + column] =
                    (tracer->moved_residual[row] - tracer->residual[row]) / (place[i] - kept) *
                    tracer->scale[i];
            }
            place[i] = kept;
        }
        matrix[(size - 1) * size + column] = normal[i] / tracer->scale[i];
    }
    family_move(family, place + family->n);
    family_jacobian(family, place, family->jacobian);
    for (size_t row = 0; row < tracer->free_count; row++) {
        for (size_t column = 0; column < tracer->free_count; column++) {
            const size_t j = tracer->unknowns[column];
            matrix[row * size + column] =
                family->jacobian[tracer->unknowns[row] * family->n + j] * tracer->scale[j];
        }
    }
}

static void find_tangent(struct tracer *tracer, struct solution *solution) {
    double length = 0;
    for (size_t k = 0; k < tracer->size; k++) {
        tracer->step[k] = k + 1 == tracer->size;
    }
    lu_solve(&tracer->lu, tracer->step);
    for (size_t k = 0; k < tracer->size; k++) {
        length = hypot(length, tracer->step[k]);
    }
    memset(solution->tangent, 0, (tracer->family->n + 2) * sizeof(double));
    for (size_t k = 0; k < tracer->size; k++) {
        solution->tangent[tracer->unknowns[k]] =
            tracer->step[k] / length * tracer->scale[tracer->unknowns[k]];
    }
    solution->tests[TEST_BORDERED] = lu_determinant(&tracer->lu);
}

bool find_direction(struct tracer *tracer, struct solution *solution, const double *normal) {
    find_residual(tracer, solution->place, tracer->residual);
    fill_matrix(tracer, solution->place, normal);
    if (!lu_factor(&tracer->lu)) {
        return false;
    }
    find_tangent(tracer, solution);
    return true;
}

size_t correct(struct tracer *tracer, struct solution *solution, const double *normal) {
    const double tolerance = greater(
        1e-10, tracer->kind == ECOEPI_BRANCH_EQUILIBRIA ? 0 : 10 * tracer->family->accuracy);
    double previous = INFINITY;
    for (size_t iteration = 1; iteration <= MOST_ITERATIONS; iteration++) {
        find_residual(tracer, solution->place, tracer->residual);
        fill_matrix(tracer, solution->place, normal);
        if (!lu_factor(&tracer->lu)) {
            return 0;
        }
        tracer->residual[tracer->size - 1] = 0;
        lu_solve(&tracer->lu, tracer->residual);
        double change = 0;
        for (size_t k = 0; k < tracer->size; k++) {
            solution->place[tracer->unknowns[k]] -=
                tracer->residual[k] * tracer->scale[tracer->unknowns[k]];
            change = hypot(change, tracer->residual[k]);
        }
        if (change < tolerance || (change < 1e3 * tolerance && change > previous / 2)) {
            find_tangent(tracer, solution);
            return iteration;
        }
        if (!(change < previous)) {
            return 0;
        }
        previous = change;
    }
    return 0;
}
