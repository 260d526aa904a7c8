/* Francis's implicit double-shift QR iteration on the balanced Hessenberg form (Golub and Van Loan,
 * Matrix Computations, 7.5). The matrix is first split into its irreducible blocks: at a boundary
 * equilibrium this gives each invasion rate exactly, however small beside the other rates. */
#include "numerics/eigen.h"

#include "numerics/hessenberg.h"
#include "platform/float_mode.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

enum { ITERATION_LIMIT = 300, EXCEPTIONAL_SHIFT_EVERY = 10 };

struct eigen eigen_allocate(struct arena *arena, size_t n) {
    return (struct eigen){.n = n,
                          .values = NEW(arena, struct eigenvalue, n),
                          .block = NEW(arena, double, n *n),
                          .work = NEW(arena, double, n),
                          .reaches = NEW(arena, bool, n *n),
                          .members = NEW(arena, size_t, n)};
}

static void solve_two_by_two(const double *top, const double *bottom, struct eigenvalue *pair) {
    const double half_gap = (top[0] - bottom[1]) / 2;
    const double coupling = top[1] * bottom[0];
    const double discriminant = half_gap * half_gap + coupling;
    const double root = sqrt(fabs(discriminant));
    if (discriminant < 0) {
        pair[0] = (struct eigenvalue){.re = (top[0] + bottom[1]) / 2, .im = root};
        pair[1] = (struct eigenvalue){.re = pair[0].re, .im = -root};
        return;
    }
    const double far = half_gap + copysign(root, half_gap);
    const double repulsion = far == 0 ? 0 : coupling / far;
    pair[0] = (struct eigenvalue){.re = top[0] + repulsion};
    pair[1] = (struct eigenvalue){.re = bottom[1] - repulsion};
}

/* Reflects `size` rows and columns from `k` on, so that `v` becomes a multiple of the first axis.
 */
static void chase_bulge(size_t n, double *h, size_t first, size_t last, size_t k, double v[3]) {
    const size_t size = k + 2 <= last ? 3 : 2;
    const double norm = copysign(hypot(v[0], hypot(v[1], v[2])), v[0]);
    if (norm == 0) {
        return;
    }
    for (size_t i = 0; i < size; i++) {
        v[i] = v[i] / norm + (i == 0);
        if (k > first) {
            h[(k + i) * n + k - 1] = i == 0 ? -norm : 0;
        }
    }
    for (size_t j = k; j <= last; j++) {
        reflect(&h[k * n + j], n, v, size);
    }
    for (size_t i = first; i <= size_min(k + 3, last); i++) {
        reflect(&h[i * n + k], 1, v, size);
    }
}

static void francis_step(size_t n, double *h, size_t first, size_t last, int iteration) {
    struct eigenvalue shifts[2];
    solve_two_by_two(&h[(last - 1) * n + last - 1], &h[last * n + last - 1], shifts);
    if (iteration % EXCEPTIONAL_SHIFT_EVERY == 0) {
        /* Breaks the symmetry that stalls the usual shifts, as on a cyclic permutation. */
        const double size = fabs(h[last * n + last - 1]) + fabs(h[(last - 1) * n + last - 2]);
        shifts[0] = (struct eigenvalue){.re = h[last * n + last] + 0.75 * size, .im = 0.66 * size};
        shifts[1] = (struct eigenvalue){.re = shifts[0].re, .im = -shifts[0].im};
    }
    const double *top = &h[first * n + first];
    double v[3] = {(top[0] - shifts[0].re) * (top[0] - shifts[1].re) - shifts[0].im * shifts[1].im +
                       top[1] * top[n],
                   top[n] * ((top[0] - shifts[0].re) + (top[n + 1] - shifts[1].re)),
                   top[n] * top[2 * n + 1]};
    for (size_t k = first; k < last; k++) {
        for (size_t i = 0; i < 3 && k > first; i++) {
            v[i] = k + i <= last ? h[(k + i) * n + k - 1] : 0;
        }
        chase_bulge(n, h, first, last, k, v);
    }
}

/* The first row of the unreduced block that ends at `last`. The matrix has unit size. */
static size_t unreduced_start(size_t n, double *h, size_t last, int iteration) {
    for (size_t i = last; i > 0; i--) {
        const double neighbours = fabs(h[i * n + i]) + fabs(h[(i - 1) * n + i - 1]);
        const bool stalled = neighbours == 0 || iteration > 3 * EXCEPTIONAL_SHIFT_EVERY;
        if (fabs(h[i * n + i - 1]) <= DBL_EPSILON * (stalled ? 1 + neighbours : neighbours)) {
            h[i * n + i - 1] = 0;
            return i;
        }
    }
    return 0;
}

static bool hessenberg_eigenvalues(size_t n, double *h, struct eigenvalue *values) {
    int iteration = 0;
    for (size_t remaining = n; remaining > 0;) {
        const size_t last = remaining - 1;
        const size_t first = unreduced_start(n, h, last, iteration);
        if (first + 1 < last) {
            if (++iteration > ITERATION_LIMIT) {
                return false;
            }
            francis_step(n, h, first, last, iteration);
            continue;
        }
        if (first == last) {
            values[last] = (struct eigenvalue){.re = h[last * n + last]};
        } else {
            solve_two_by_two(&h[first * n + first], &h[last * n + first], &values[first]);
        }
        remaining = first;
        iteration = 0;
    }
    return true;
}

static bool block_eigenvalues(size_t n, double *block, double *work, struct eigenvalue *values) {
    hessenberg_reduce(n, block, work);
    double largest = DBL_MIN;
    for (size_t i = 0; i < n * n; i++) {
        largest = fmax(largest, fabs(block[i]));
    }
    const double unit = ldexp(1, ilogb(largest));
    for (size_t i = 0; i < n * n; i++) {
        block[i] /= unit;
    }
    if (!hessenberg_eigenvalues(n, block, values)) {
        return false;
    }
    for (size_t i = 0; i < n; i++) {
        values[i].re *= unit;
        values[i].im *= unit;
        values[i].rounding = 2 * (double)n * DBL_EPSILON * largest;
    }
    return true;
}

/* Warshall's transitive closure of the pattern of nonzero entries. */
void close_transitively(size_t n, bool *reaches) {
    for (size_t k = 0; k < n; k++) {
        for (size_t i = 0; i < n; i++) {
            for (size_t j = 0; j < n && reaches[i * n + k]; j++) {
                reaches[i * n + j] |= reaches[k * n + j];
            }
        }
    }
}

static int by_falling_real_part(const void *left, const void *right) {
    const struct eigenvalue *a = left;
    const struct eigenvalue *b = right;
    return a->re != b->re ? (a->re < b->re) - (a->re > b->re) : (a->im < b->im) - (a->im > b->im);
}

ecoepi_status eigen_solve(struct eigen *eigen, const double *matrix, ecoepi_error *error) {
    const size_t n = eigen->n;
    if (require_finite(matrix, n * n, "", NULL)) {
        return FAIL(error, ECOEPI_NOT_FINITE, "the matrix has an entry that is not finite");
    }
    for (size_t i = 0; i < n * n; i++) {
        eigen->reaches[i] = matrix[i] != 0 || i % (n + 1) == 0;
    }
    close_transitively(n, eigen->reaches);
    size_t found = 0;
    for (size_t i = 0; i < n; i++) {
        size_t size = 0;
        for (size_t j = 0; j < n; j++) {
            if (eigen->reaches[i * n + j] && eigen->reaches[j * n + i]) {
                eigen->members[size++] = j;
            }
        }
        if (eigen->members[0] != i) {
            continue;
        }
        for (size_t k = 0; k < size * size; k++) {
            eigen->block[k] = matrix[eigen->members[k / size] * n + eigen->members[k % size]];
        }
        if (!block_eigenvalues(size, eigen->block, eigen->work, &eigen->values[found])) {
            return FAIL(error, ECOEPI_NO_CONVERGENCE, "the QR iteration did not converge");
        }
        found += size;
    }
    qsort(eigen->values, n, sizeof *eigen->values, by_falling_real_part);
    return ECOEPI_OK;
}

ecoepi_status ecoepi_matrix_eigenvalues(size_t n, const double *matrix, ecoepi_complex *eigenvalues,
                                        ecoepi_error *error) {
    REQUIRE(matrix, error);
    REQUIRE(eigenvalues, error);
    DEFAULT_FLOAT_MODE;
    TRY(matrix_check(n, matrix, error));
    SCRATCH_ARENA(arena);
    struct eigen eigen = eigen_allocate(&arena, n);
    if (arena.failed) {
        return OUT_OF_MEMORY(error);
    }
    TRY(eigen_solve(&eigen, matrix, error));
    for (size_t i = 0; i < n; i++) {
        eigenvalues[i] = (ecoepi_complex){eigen.values[i].re, eigen.values[i].im};
    }
    return ECOEPI_OK;
}
