/* Inverse iteration (Golub and Van Loan, Matrix Computations, section 7.6.1). */
#include "numerics/eigenvector.h"

#include <math.h>

/* Each one gains the ten digits of DETUNING, unless another eigenvalue is close. */
enum { ITERATIONS = 3 };

/* The shift stays this far off the eigenvalue, relatively, so that the matrix is regular. */
static const double DETUNING = 1e-10;

/* The start is 1 / (START_OFFSET + i): uneven, so that no symmetry of the model makes it
 * orthogonal to the vector sought. */
static const double START_OFFSET = 1.3;

bool factor_shifted(struct lu *lu, const double *matrix, ecoepi_complex shift) {
    const size_t n = lu->n / 2;
    for (size_t i = 0; i < n; i++) {
        double *real_row = lu->factors + i * lu->n;
        double *imaginary_row = lu->factors + (n + i) * lu->n;
        for (size_t j = 0; j < n; j++) {
            const ecoepi_complex diagonal = i == j ? shift : (ecoepi_complex){0, 0};
            real_row[j] = imaginary_row[n + j] = diagonal.re - matrix[i * n + j];
            imaginary_row[j] = diagonal.im;
            real_row[n + j] = -diagonal.im;
        }
    }
    return lu_factor(lu);
}

static ecoepi_complex detuned(size_t n, const double *matrix, ecoepi_complex eigenvalue) {
    if (eigenvalue.re == 0 && eigenvalue.im == 0) {
        const double rate = fastest_rate(matrix, n);
        return (ecoepi_complex){DETUNING * (rate > 0 ? rate : 1), 0};
    }
    return (ecoepi_complex){eigenvalue.re * (1 + DETUNING), eigenvalue.im * (1 + DETUNING)};
}

static bool normalise(size_t n, const double *scales, double *vector) {
    double largest = 0;
    for (size_t i = 0; i < n; i++) {
        const double size = hypot(vector[i], vector[n + i]) / (scales ? scales[i] : 1);
        if (!isfinite(size)) {
            return false;
        }
        largest = fmax(largest, size);
    }
    for (size_t i = 0; i < 2 * n; i++) {
        vector[i] /= largest;
    }
    return largest > 0;
}

bool inverse_iteration(struct lu *lu, const double *matrix, ecoepi_complex eigenvalue,
                       const double *scales, double *vector) {
    const size_t n = lu->n / 2;
    if (!factor_shifted(lu, matrix, detuned(n, matrix, eigenvalue))) {
        return false;
    }
    for (size_t i = 0; i < n; i++) {
        vector[i] = (scales ? scales[i] : 1) / (START_OFFSET + (double)i);
        vector[n + i] = 0;
    }
    for (size_t k = 0; k < ITERATIONS; k++) {
        lu_solve(lu, vector);
        if (!normalise(n, scales, vector)) {
            return false;
        }
    }
    return true;
}
