#include "numerics/cholesky.h"

#include "numerics/lu.h"

#include <math.h>

bool cholesky_factor(size_t n, double *matrix) {
    for (size_t j = 0; j < n; j++) {
        double *row = matrix + j * n;
        const double pivot = row[j] - dot_product(j, row, row);
        if (!(pivot > 0) || isinf(pivot)) {
            return false;
        }
        row[j] = sqrt(pivot);
        for (size_t i = j + 1; i < n; i++) {
            matrix[i * n + j] = (matrix[i * n + j] - dot_product(j, matrix + i * n, row)) / row[j];
        }
    }
    return true;
}

void cholesky_forward(size_t n, const double *factor, double *vector) {
    for (size_t i = 0; i < n; i++) {
        vector[i] = (vector[i] - dot_product(i, factor + i * n, vector)) / factor[i * n + i];
    }
}

void cholesky_backward(size_t n, const double *factor, double *vector) {
    for (size_t i = n; i-- > 0;) {
        vector[i] /= factor[i * n + i];
        for (size_t k = 0; k < i; k++) {
            vector[k] -= factor[i * n + k] * vector[i];
        }
    }
}
