/* Balancing by powers of two (Parlett and Reinsch 1969), Householder reduction, and the
 * characteristic polynomial by La Budde's recurrence on the leading principal minors. */
#include "numerics/hessenberg.h"

#include "core/arena.h"
#include "platform/float_mode.h"

#include <ecoepi/stability.h>
#include <math.h>
#include <string.h>

enum { LARGEST_MATRIX = 4096, BALANCING_SWEEPS = 100 };

/* A rescaling must shrink the row and the column by this much, or sweeps might never end. */
static const double WORTHWHILE_GAIN = 0.95;

static bool balance_index(size_t n, double *a, size_t i) {
    double column = 0;
    double row = 0;
    for (size_t j = 0; j < n; j++) {
        column += j == i ? 0 : fabs(a[j * n + i]);
        row += j == i ? 0 : fabs(a[i * n + j]);
    }
    if (column == 0 || row == 0 || !isfinite(column + row)) {
        return false;
    }
    const int shift = (ilogb(row) - ilogb(column)) / 2;
    if (shift == 0 ||
        ldexp(column, shift) + ldexp(row, -shift) >= WORTHWHILE_GAIN * (column + row)) {
        return false;
    }
    for (size_t j = 0; j < n; j++) {
        if (j != i) {
            a[j * n + i] = ldexp(a[j * n + i], shift);
            a[i * n + j] = ldexp(a[i * n + j], -shift);
        }
    }
    return true;
}

static void balance(size_t n, double *a) {
    bool changed = true;
    for (int sweep = 0; changed && sweep < BALANCING_SWEEPS; sweep++) {
        changed = false;
        for (size_t i = 0; i < n; i++) {
            changed |= balance_index(n, a, i);
        }
    }
}

void reflect(double *line, size_t stride, const double *v, size_t size) {
    double projection = 0;
    for (size_t i = 0; i < size; i++) {
        projection += v[i] * line[i * stride];
    }
    projection /= v[0];
    for (size_t i = 0; i < size; i++) {
        line[i * stride] -= projection * v[i];
    }
}

void hessenberg_reduce(size_t n, double *matrix, double *work) {
    balance(n, matrix);
    for (size_t k = 0; k + 2 < n; k++) {
        double below = 0;
        for (size_t i = k + 2; i < n; i++) {
            below = hypot(below, matrix[i * n + k]);
        }
        if (below == 0) {
            continue;
        }
        const double lead = matrix[(k + 1) * n + k];
        const double norm = copysign(hypot(lead, below), lead);
        for (size_t i = k + 1; i < n; i++) {
            work[i] = matrix[i * n + k] / norm + (i == k + 1);
            matrix[i * n + k] = i == k + 1 ? -norm : 0;
        }
        for (size_t j = k + 1; j < n; j++) {
            reflect(&matrix[(k + 1) * n + j], n, &work[k + 1], n - k - 1);
        }
        for (size_t i = 0; i < n; i++) {
            reflect(&matrix[i * n + k + 1], 1, &work[k + 1], n - k - 1);
        }
    }
}

ecoepi_status matrix_check(size_t n, const double *matrix, ecoepi_error *error) {
    if (n == 0 || n > LARGEST_MATRIX) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "a matrix needs from 1 to %d rows, not %zu",
                    LARGEST_MATRIX, n);
    }
    return require_finite(matrix, n * n, "the matrix", error);
}

ecoepi_status ecoepi_matrix_characteristic(size_t n, const double *matrix, double *coefficients,
                                           ecoepi_error *error) {
    REQUIRE(matrix, error);
    REQUIRE(coefficients, error);
    DEFAULT_FLOAT_MODE;
    TRY(matrix_check(n, matrix, error));
    SCRATCH_ARENA(arena);
    double *h = COPY(&arena, double, matrix, n *n);
    double *work = NEW(&arena, double, n);
    /* Row k is the polynomial of the leading k by k block. */
    double *minors = NEW(&arena, double, (n + 1) * (n + 1));
    if (arena.failed) {
        return OUT_OF_MEMORY(error);
    }
    hessenberg_reduce(n, h, work);
    minors[0] = 1;
    for (size_t k = 1; k <= n; k++) {
        double *current = &minors[k * (n + 1)];
        memcpy(current, current - (n + 1), k * sizeof *current);
        double subdiagonals = 1;
        for (size_t i = k; i-- > 0;) {
            const double weight = h[i * n + k - 1] * subdiagonals;
            for (size_t j = 0; j <= i; j++) {
                current[j + k - i] -= weight * minors[i * (n + 1) + j];
            }
            subdiagonals *= i > 0 ? h[i * n + i - 1] : 0;
        }
    }
    memcpy(coefficients, &minors[n * (n + 1)], (n + 1) * sizeof *coefficients);
    if (require_finite(coefficients, n + 1, "", NULL)) {
        return FAIL(error, ECOEPI_NOT_FINITE, "the characteristic polynomial overflows");
    }
    return ECOEPI_OK;
}
