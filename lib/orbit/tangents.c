#include "orbit/tangents.h"

#include "model/model.h"
#include "numerics/lu.h"

enum { MOST_SUBSTEPS = 2000, NODES = 3, REFINEMENT = 3, SUBSTEPS_PER_BASIS = 8 };

/* A substep times the fastest rate; RK4 is then good to a few parts in 10^4. */
static const double SUBSTEP = 0.45;

/* The first basis is skewed by 1 / (SKEW + k), so that no vector lies in an invariant plane. */
static const double SKEW = 2.3;

/* A vector this much shorter than the first has lost half its digits. */
static const double CANCELLED = 1e-6;

struct tangents tangents_allocate(struct arena *arena, size_t n) {
    return (struct tangents){.variables = NEW(arena, size_t, n),
                             .basis = NEW(arena, double, n *n),
                             .sums = NEW(arena, double, n),
                             .marked_basis = NEW(arena, double, n *n),
                             .triangle = NEW(arena, double, n *n),
                             .factor = NEW(arena, double, n *n),
                             .slopes = NEW(arena, double, NODES *n *n),
                             .stages = NEW(arena, double, LINEAR_STEP_VECTORS *n)};
}

/* Multiplies the triangle by the latest factor, before the sums take in its diagonal. */
static void extend_triangle(struct tangents *tangents) {
    const size_t m = tangents->count;
    for (size_t i = 0; i < m; i++) {
        for (size_t k = i + 1; k < m; k++) {
            const double weight = tangents->factor[i * m + k] / tangents->factor[i * m + i] *
                                  exp(tangents->sums[k] - tangents->sums[i]);
            for (size_t j = k; j < m; j++) {
                tangents->triangle[i * m + j] += weight * tangents->triangle[k * m + j];
            }
        }
    }
}

void tangents_mark(struct tangents *tangents) {
    const size_t m = tangents->count;
    memcpy(tangents->marked_basis, tangents->basis, m * m * sizeof *tangents->basis);
    memset(tangents->sums, 0, m * sizeof *tangents->sums);
    for (size_t k = 0; k < m * m; k++) {
        tangents->triangle[k] = k % (m + 1) == 0;
    }
    tangents->marked = true;
}

static void orthonormalise(struct tangents *tangents) {
    const size_t m = tangents->count;
    for (size_t k = 0; k < m; k++) {
        double *vector = tangents->basis + k * m;
        const double length =
            orthonormalise_against(m, tangents->basis, k, vector, tangents->factor + k, m);
        tangents->factor[k * m + k] = length < LEAST_GROWTH ? LEAST_GROWTH : length;

        /* What is left of a vector that has all but vanished is rounding, in any direction. */
        if (length < LEAST_GROWTH || (k > 0 && length < CANCELLED * tangents->factor[0])) {
            if (length < LEAST_GROWTH ||
                orthonormalise_against(m, tangents->basis, k, vector, NULL, 0) < 0.5) {
                extend_basis(m, tangents->basis, k);
            }
        }
    }
    if (tangents->marked) {
        extend_triangle(tangents);
    }
    for (size_t k = 0; k < m; k++) {
        tangents->sums[k] += log(tangents->factor[k * m + k]);
    }
}

void tangents_start(struct tangents *tangents, const bool *followed, size_t n) {
    tangents->count = 0;
    tangents->marked = false;
    for (size_t i = 0; i < n; i++) {
        if (!followed || followed[i]) {
            tangents->variables[tangents->count++] = i;
        }
    }
    const size_t m = tangents->count;
    for (size_t k = 0; k < m * m; k++) {
        tangents->basis[k] = (k % (m + 1) == 0) + 1 / (SKEW + (double)k);
    }
    orthonormalise(tangents);
    memset(tangents->sums, 0, m * sizeof *tangents->sums);
    tangents->abandoned = false;
}

void tangents_transform(struct tangents *tangents, const double *matrix) {
    const size_t m = tangents->count;
    for (double *vector = tangents->basis; vector < tangents->basis + m * m; vector += m) {
        for (size_t i = 0; i < m; i++) {
            tangents->stages[i] = dot_product(m, matrix + i * m, vector);
        }
        memcpy(vector, tangents->stages, m * sizeof *vector);
    }
    orthonormalise(tangents);
}

static void load_slopes(const struct tangents *tangents, ecoepi_solver *run, double t,
                        double *slopes) {
    const size_t columns = run_model(run)->summary.variable_count + 1;
    const double *jacobian = run_jacobian_at(run, t);
    for (size_t i = 0; i < tangents->count && jacobian; i++) {
        for (size_t j = 0; j < tangents->count; j++) {
            slopes[i * tangents->count + j] =
                jacobian[tangents->variables[i] * columns + tangents->variables[j]];
        }
    }
}

void tangents_advance(struct tangents *tangents, ecoepi_solver *run, double from, double to) {
    const size_t m = tangents->count;
    double *last = tangents->slopes + 2 * m * m;
    if (tangents->abandoned || !(to > from)) {
        return;
    }
    load_slopes(tangents, run, from, tangents->slopes);
    load_slopes(tangents, run, to, last);
    const double wanted =
        (to - from) * greater(fastest_rate(tangents->slopes, m), fastest_rate(last, m)) / SUBSTEP;
    tangents->abandoned = !(wanted < MOST_SUBSTEPS);
    const size_t count =
        tangents->abandoned ? 0 : ((size_t)wanted + 1) * (tangents->precise ? REFINEMENT : 1);
    tangents->substeps += count;
    for (size_t k = 0; k < count; k++) {
        const double length = (to - from) / (double)count;
        load_slopes(tangents, run, from + ((double)k + 0.5) * length, tangents->slopes + m * m);
        if (count > 1) {
            load_slopes(tangents, run, from + (double)(k + 1) * length, last);
        }
        for (size_t v = 0; v < m; v++) {
            linear_step(m, tangents->slopes, length, tangents->basis + v * m, tangents->stages);
        }
        memcpy(tangents->slopes, last, m * m * sizeof *last);
        if ((k + 1) % SUBSTEPS_PER_BASIS == 0 || k + 1 == count) {
            orthonormalise(tangents);
        }
    }
}
