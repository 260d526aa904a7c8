#include "support/support.h"

enum { MOST = 12 };

/* A real matrix with the given eigenvalues: blocks, hidden by random rotations and a wild scaling.
 */
static void plant(size_t n, ecoepi_complex *values, double *a, double scaling) {
    memset(a, 0, n * n * sizeof *a);
    for (size_t i = 0; i < n; i++) {
        values[i] = (ecoepi_complex){uniform(-2, 1), 0};
        a[i * n + i] = values[i].re;
        if (i > 0 && values[i - 1].im == 0 && below(2)) {
            values[i - 1].im = a[(i - 1) * n + i] = uniform(0.1, 2);
            values[i] = (ecoepi_complex){values[i - 1].re, -values[i - 1].im};
            a[i * n + i] = values[i].re;
            a[i * n + i - 1] = values[i].im;
        }
    }
    for (size_t turn = 0; turn < 4 * n && n > 1; turn++) {
        const size_t p = below(n), q = (p + 1 + below(n - 1)) % n;
        const double angle = uniform(0, 6), c = cos(angle), s = sin(angle);
        for (size_t k = 0; k < 2 * n; k++) {
            double *x = k < n ? &a[p * n + k] : &a[(k - n) * n + p];
            double *y = k < n ? &a[q * n + k] : &a[(k - n) * n + q];
            const double kept = *x;
            *x = c * kept - s * *y;
            *y = s * kept + c * *y;
        }
    }
    for (size_t i = 0; i < n; i++) {
        const double factor = pow(scaling, uniform(-1, 1));
        for (size_t j = 0; j < n; j++) {
            a[i * n + j] *= factor;
            a[j * n + i] /= factor;
        }
    }
}

TEST(planted_eigenvalues_are_found_at_any_scaling) {
    for (int trial = 0; trial < 600; trial++) {
        const size_t n = 1 + below(MOST);
        ecoepi_complex planted[MOST], found[MOST];
        double a[MOST * MOST];
        plant(n, planted, a, trial % 2 ? 1e8 : 1);
        OK(ecoepi_matrix_eigenvalues(n, a, found, &error));
        for (size_t i = 0; i < n; i++) {
            double nearest = INFINITY;
            for (size_t j = 0; j < n; j++) {
                nearest =
                    fmin(nearest, hypot(planted[i].re - found[j].re, planted[i].im - found[j].im));
            }
            NEAR(nearest, 0, 1e-11);
            assert_true(i == 0 || found[i].re <= found[i - 1].re);
        }
    }
}

TEST(routh_hurwitz_counts_the_planted_roots) {
    for (int trial = 0; trial < 600; trial++) {
        const size_t n = 1 + below(8);
        ecoepi_complex planted[MOST];
        double a[MOST * MOST], polynomial[MOST + 1];
        ecoepi_routh *routh = NULL;
        size_t right = 0, unstable = 0;
        ecoepi_type type = ECOEPI_TYPE_CENTRE;
        plant(n, planted, a, 100);
        for (size_t i = 0; i < n; i++) {
            right += planted[i].re > 0;
        }
        OK(ecoepi_matrix_characteristic(n, a, polynomial, &error));
        OK(ecoepi_routh_test(n, polynomial, &routh, &error));
        OK(ecoepi_matrix_classify(n, a, &type, &unstable, &error));
        assert_int_equal(ecoepi_routh_get_summary(routh)->right, right);
        assert_int_equal(ecoepi_routh_get_summary(routh)->stable, right == 0);
        assert_int_equal(unstable, right);
        ecoepi_routh_free(routh);
    }
}

TEST(a_cyclic_permutation_does_not_stall) {
    for (size_t n = 2; n <= MOST; n++) {
        double a[MOST * MOST] = {0};
        ecoepi_complex found[MOST];
        for (size_t i = 0; i < n; i++) {
            a[i * n + (i + 1) % n] = 1;
        }
        OK(ecoepi_matrix_eigenvalues(n, a, found, &error));
        for (size_t i = 0; i < n; i++) {
            const size_t turn = (i + 1) / 2;
            NEAR(found[i].re, cos(2 * PI * (double)turn / (double)n), 1e-13);
        }
    }
}

TEST(the_characteristic_polynomial_of_a_companion_matrix) {
    const double a[] = {0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, -7, 5, -3, 2};
    const double want[] = {1, -2, 3, -5, 7};
    double got[5];
    OK(ecoepi_matrix_characteristic(4, a, got, &error));
    for (size_t i = 0; i < 5; i++) {
        NEAR(got[i], want[i], 1e-13);
    }
    FAILS(ecoepi_matrix_characteristic(1, &(double){NAN}, got, &error), ECOEPI_BAD_ARGUMENT,
          "finite");
}

RUN_TESTS(T(planted_eigenvalues_are_found_at_any_scaling),
          T(routh_hurwitz_counts_the_planted_roots), T(a_cyclic_permutation_does_not_stall),
          T(the_characteristic_polynomial_of_a_companion_matrix))
