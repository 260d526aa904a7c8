#include "orbit/tangents.h"

enum { MOST_SUBSTEPS = 2000, NODES = 3, REFINEMENT = 3 };

/* A substep times the fastest rate; RK4 is then good to a few parts in 10^4. */
static const double SUBSTEP = 0.45;

struct tangents tangents_allocate(struct arena *arena, size_t n) {
    return (struct tangents){0,
                             NEW(arena, size_t, n),
                             NEW(arena, double, n *n),
                             NEW(arena, double, n),
                             NEW(arena, double, NODES *n *n),
                             NEW(arena, double, 3 * n),
                             NEW(arena, double, n),
                             false,
                             false};
}

static void orthonormalise(struct tangents *tangents) {
    const size_t m = tangents->count;
    for (size_t k = 0; k < m; k++) {
        double *vector = tangents->basis + k * m;
        for (size_t earlier = 0; earlier <= k; earlier++) {
            const double *other = tangents->basis + earlier * m;
            double product = 0;
            for (size_t i = 0; i < m; i++) {
                product += vector[i] * other[i];
            }
            const double inverse = earlier == k ? 1 / sqrt(product) : 0;
            for (size_t i = 0; i < m; i++) {
                vector[i] = earlier == k ? vector[i] * inverse : vector[i] - product * other[i];
            }
            tangents->sums[k] -= earlier == k ? log(inverse) : 0;
        }
    }
}

void tangents_start(struct tangents *tangents, const bool *followed, size_t n) {
    tangents->count = 0;
    for (size_t i = 0; i < n; i++) {
        tangents->variables[tangents->count] = i;
        tangents->count += followed[i];
    }
    const size_t m = tangents->count;
    for (size_t k = 0; k < m * m; k++) {
        tangents->basis[k] = (k % (m + 1) == 0) + 1 / (2.3 + (double)k);
    }
    orthonormalise(tangents);
    memset(tangents->sums, 0, m * sizeof *tangents->sums);
    tangents->abandoned = false;
}

static void load_slopes(const struct tangents *tangents, ecoepi_solver *solver, double t,
                        double *slopes) {
    for (size_t i = 0; i < solver->n; i++) {
        tangents->point[i] = piece_value(&solver->piece, solver->n, i, solver->kinds[i], t);
    }
    const double *jacobian = solver_jacobian(solver, t, tangents->point);
    for (size_t i = 0; i < tangents->count && jacobian; i++) {
        for (size_t j = 0; j < tangents->count; j++) {
            slopes[i * tangents->count + j] =
                jacobian[tangents->variables[i] * (solver->n + 1) + tangents->variables[j]];
        }
    }
}

static void carry(const struct tangents *tangents, double *vector, double length) {
    static const double reach[] = {0.5, 0.5, 1, 0};
    static const double weights[] = {1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6};
    const size_t m = tangents->count;
    double *point = tangents->stages;
    double *slope = point + m;
    double *sum = slope + m;
    copy_vector(point, vector, m);
    copy_vector(sum, vector, m);
    for (size_t stage = 0; stage < 4; stage++) {
        const double *slopes = tangents->slopes + (stage + 1) / 2 * m * m;
        for (size_t i = 0; i < m; i++) {
            slope[i] = 0;
            for (size_t j = 0; j < m; j++) {
                slope[i] += slopes[i * m + j] * point[j];
            }
        }
        for (size_t i = 0; i < m; i++) {
            point[i] = vector[i] + length * reach[stage] * slope[i];
            sum[i] += length * weights[stage] * slope[i];
        }
    }
    copy_vector(vector, sum, m);
}

void tangents_advance(struct tangents *tangents, ecoepi_solver *solver, double from, double to) {
    const size_t m = tangents->count;
    double *last = tangents->slopes + 2 * m * m;
    if (tangents->abandoned || !(to > from)) {
        return;
    }
    load_slopes(tangents, solver, from, tangents->slopes);
    load_slopes(tangents, solver, to, last);
    const double wanted =
        (to - from) * greater(fastest_rate(tangents->slopes, m), fastest_rate(last, m)) / SUBSTEP;
    tangents->abandoned = !(wanted < MOST_SUBSTEPS);
    const size_t count =
        tangents->abandoned ? 0 : ((size_t)wanted + 1) * (tangents->precise ? REFINEMENT : 1);
    for (size_t k = 0; k < count; k++) {
        const double length = (to - from) / (double)count;
        load_slopes(tangents, solver, from + ((double)k + 0.5) * length, tangents->slopes + m * m);
        if (count > 1) {
            load_slopes(tangents, solver, from + (double)(k + 1) * length, last);
        }
        for (size_t v = 0; v < m; v++) {
            carry(tangents, tangents->basis + v * m, length);
        }
        copy_vector(tangents->slopes, last, m * m);
        if (k % 8 == 7 || k + 1 == count) {
            orthonormalise(tangents);
        }
    }
}
