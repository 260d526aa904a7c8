/* Newton's iteration for the sign of a matrix (Roberts 1980). A tends to minus the identity, and D
 * to twice the solution. */
#include "numerics/lyapunov.h"

#include "numerics/lu.h"

#include <math.h>
#include <string.h>

enum { MOST_ITERATIONS = 100 };

/* Convergence is quadratic, so one more step from here reaches the rounding. */
static const double NEARLY_THERE = 1e-9;

/* product = a b' */
static void multiply_transposed(size_t n, const double *a, const double *b, double *product) {
    for (size_t i = 0; i < n; i++) {
        for (size_t j = 0; j < n; j++) {
            product[i * n + j] = dot_product(n, a + i * n, b + j * n);
        }
    }
}

static double distance_from_minus_one(size_t n, const double *a) {
    double distance = 0;
    for (size_t k = 0; k < n * n; k++) {
        distance += fabs(a[k] + (k % (n + 1) == 0));
    }
    return distance;
}

bool solve_lyapunov(size_t n, const double *a, const double *d, double *x, struct arena *arena) {
    struct lu lu = lu_allocate(arena, n);
    double *sign = COPY(arena, double, a, n *n);
    double *inverse = NEW(arena, double, 3 * n * n);
    if (arena->failed) {
        return false;
    }
    double *half = inverse + n * n;
    double *whole = half + n * n;
    bool is_done = false;
    memcpy(x, d, n * n * sizeof *x);
    for (size_t k = 0; k < MOST_ITERATIONS && !is_done; k++) {
        is_done = distance_from_minus_one(n, sign) < NEARLY_THERE;
        memcpy(lu.factors, sign, n * n * sizeof *sign);
        if (!lu_factor(&lu)) {
            return false;
        }
        lu_invert(&lu, inverse);
        const double scale = sqrt(fastest_rate(inverse, n) / fastest_rate(sign, n));
        multiply_transposed(n, inverse, x, half);
        multiply_transposed(n, half, inverse, whole);
        for (size_t entry = 0; entry < n * n; entry++) {
            sign[entry] = (scale * sign[entry] + inverse[entry] / scale) / 2;
            x[entry] = (scale * x[entry] + whole[entry] / scale) / 2;
        }
    }
    for (size_t entry = 0; entry < n * n; entry++) {
        x[entry] /= 2;
    }
    return is_done;
}
