/* Gaussian elimination with partial pivoting on rows scaled to unit size. */
#include "numerics/lu.h"

#include "core/pair.h"

#include <math.h>

static void swap(double *a, double *b) {
    const double kept = *a;
    *a = *b;
    *b = kept;
}

struct lu lu_allocate(struct arena *arena, size_t n) {
    return (struct lu){n, NEW(arena, double, n *n), NEW(arena, double, n), NEW(arena, size_t, n)};
}

static bool measure_rows(struct lu *lu) {
    for (size_t i = 0; i < lu->n; i++) {
        double size = 0;
        for (size_t j = 0; j < lu->n; j++) {
            size += fabs(lu->factors[i * lu->n + j]);
        }
        if (size == 0 || !isfinite(size)) {
            return false;
        }
        lu->row_scale[i] = size;
    }
    return true;
}

static size_t choose_pivot(const struct lu *lu, size_t column) {
    size_t pivot = column;
    double best = 0;
    for (size_t i = column; i < lu->n; i++) {
        const double size = fabs(lu->factors[i * lu->n + column]) / lu->row_scale[i];
        if (size > best) {
            best = size;
            pivot = i;
        }
    }
    return pivot;
}

bool lu_factor(struct lu *lu) {
    const size_t n = lu->n;
    double *a = lu->factors;
    if (!measure_rows(lu)) {
        return false;
    }
    for (size_t k = 0; k < n; k++) {
        const size_t pivot = choose_pivot(lu, k);
        lu->swaps[k] = pivot;
        swap(&lu->row_scale[k], &lu->row_scale[pivot]);
        for (size_t j = 0; j < n; j++) {
            swap(&a[k * n + j], &a[pivot * n + j]);
        }
        if (a[k * n + k] == 0 || !isfinite(a[k * n + k])) {
            return false;
        }
        for (size_t i = k + 1; i < n; i++) {
            const double multiplier = a[i * n + k] /= a[k * n + k];
            for (size_t j = k + 1; j < n && multiplier != 0; j++) {
                a[i * n + j] -= multiplier * a[k * n + j];
            }
        }
    }
    return true;
}

void lu_solve(const struct lu *lu, double *vector) {
    const size_t n = lu->n;
    const double *a = lu->factors;
    for (size_t i = 0; i < n; i++) {
        swap(&vector[i], &vector[lu->swaps[i]]);
        for (size_t j = 0; j < i; j++) {
            vector[i] -= a[i * n + j] * vector[j];
        }
    }
    for (size_t i = n; i-- > 0;) {
        for (size_t j = i + 1; j < n; j++) {
            vector[i] -= a[i * n + j] * vector[j];
        }
        vector[i] /= a[i * n + i];
    }
}

void transpose(size_t n, double *matrix) {
    for (size_t i = 0; i < n; i++) {
        for (size_t j = 0; j < i; j++) {
            swap(&matrix[i * n + j], &matrix[j * n + i]);
        }
    }
}

void lu_invert(const struct lu *lu, double *inverse) {
    const size_t n = lu->n;
    for (size_t column = 0; column < n; column++) {
        for (size_t i = 0; i < n; i++) {
            inverse[column * n + i] = i == column;
        }
        lu_solve(lu, &inverse[column * n]);
    }
    transpose(n, inverse);
}

double lu_determinant(const struct lu *lu) {
    double product = 1;
    for (size_t i = 0; i < lu->n; i++) {
        product *= lu->swaps[i] == i ? lu->factors[i * lu->n + i] : -lu->factors[i * lu->n + i];
    }
    return product;
}

static inline void subtract_row(double *row, double multiplier, const double *pivot, size_t from,
                                size_t width) {
    for (size_t j = from & ~(size_t)1; j < width; j += 2) {
        *(pair *)(row + j) -= multiplier * *(const pair *)(pivot + j);
    }
}

bool solve_together(size_t n, size_t width, double *rows) {
    for (size_t k = 0; k < n; k++) {
        size_t best = k;
        double *pivot = rows + k * width;
        for (size_t i = k + 1; i < n; i++) {
            if (fabs(rows[i * width + k]) > 2 * fabs(rows[best * width + k])) {
                best = i;
            }
        }
        for (size_t j = k; j < width && best != k; j++) {
            swap(pivot + j, rows + best * width + j);
        }
        const double inverse = 1 / pivot[k];
        if (!isnormal(inverse)) {
            return false;
        }
        for (size_t j = k & ~(size_t)1; j < width; j += 2) {
            *(pair *)(pivot + j) *= inverse;
        }
        for (size_t i = 0; i < n; i++) {
            if (i != k) {
                subtract_row(rows + i * width, rows[i * width + k], pivot, k + 1, width);
            }
        }
    }
    return true;
}

double fastest_rate(const double *matrix, size_t n) {
    double fastest = 0;
    for (size_t i = 0; i < n; i++) {
        double sum = 0;
        for (size_t j = 0; j < n; j++) {
            sum += fabs(matrix[i * n + j] * matrix[j * n + i]);
        }
        if (!(sum < fastest)) {
            fastest = sum;
        }
    }
    return sqrt(fastest);
}

/* Modified Gram-Schmidt. */
double orthonormalise_against(size_t n, const double *others, size_t count, double *vector,
                              double *parts, size_t stride) {
    for (size_t k = 0; k < count; k++) {
        const double part = dot_product(n, vector, others + k * n);
        for (size_t i = 0; i < n; i++) {
            vector[i] -= part * others[k * n + i];
        }
        if (parts) {
            parts[k * stride] = part;
        }
    }
    const double length = sqrt(dot_product(n, vector, vector));
    for (size_t i = 0; i < n && length > 0; i++) {
        vector[i] /= length;
    }
    return length;
}

/* Some axis keeps at least 1 / sqrt(n) of its length. */
void extend_basis(size_t n, double *basis, size_t count) {
    double *vector = basis + count * n;
    for (size_t axis = 0; axis < n; axis++) {
        for (size_t i = 0; i < n; i++) {
            vector[i] = i == axis;
        }
        if (orthonormalise_against(n, basis, count, vector, NULL, 0) > 0.5 / sqrt((double)n)) {
            return;
        }
    }
}
