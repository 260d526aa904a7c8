#include "support/support.h"

TEST(zero_pivots_and_zero_rows) {
    /* Products of small factors, whose roots are known by inspection. */
    const struct {
        size_t degree, right, axis;
        double coefficients[3];
    } factors[] = {{1, 0, 0, {1, 1}},    {1, 1, 0, {1, -1}},    {1, 0, 1, {1, 0}},
                   {1, 0, 0, {1, 2}},    {1, 1, 0, {1, -2}},    {2, 0, 2, {1, 0, 1}},
                   {2, 0, 2, {1, 0, 4}}, {2, 0, 0, {1, 1, 1}},  {2, 2, 0, {1, -1, 1}},
                   {2, 0, 0, {1, 2, 2}}, {2, 2, 0, {1, -2, 3}}, {2, 1, 0, {1, 1, -3}}};
    size_t pivots = 0, rows = 0;
    for (int trial = 0; trial < 5000; trial++) {
        double product[12] = {below(2) ? 1 : -3};
        size_t degree = 0, right = 0, axis = 0;
        for (size_t count = 1 + below(4); count > 0; count--) {
            const size_t k = below(COUNT_OF(factors));
            degree += factors[k].degree, right += factors[k].right, axis += factors[k].axis;
            for (size_t i = degree; i > 0; i--) {
                product[i] += factors[k].coefficients[1] * product[i - 1] +
                              (i > 1 ? factors[k].coefficients[2] * product[i - 2] : 0);
            }
        }
        ecoepi_routh *routh = NULL;
        OK(ecoepi_routh_test(degree, product, &routh, &error));
        const ecoepi_routh_summary *summary = ecoepi_routh_get_summary(routh);
        assert_int_equal(summary->right, right);
        assert_int_equal(summary->axis, axis);
        for (size_t i = 0; i <= degree; i++) {
            pivots += summary->row_kinds[i] == ECOEPI_ROUTH_ZERO_PIVOT;
            rows += summary->row_kinds[i] == ECOEPI_ROUTH_ZERO_ROW;
        }
        ecoepi_routh_free(routh);
    }
    assert_true(pivots > 100 && rows > 100);
}

TEST(hurwitz_determinants_match_their_formulas) {
    const double cases[][5] = {{2, 3, 5, 4, 1}, {1, 1, 2, 2, 3}, {1, 0, 2, 3, 1}};
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        const double *a = cases[k];
        const double second = a[1] * a[2] - a[0] * a[3], third = a[3] * second - a[1] * a[1] * a[4];
        const double want[] = {a[1], second, third, a[4] * third};
        ecoepi_routh *routh = NULL;
        OK(ecoepi_routh_test(4, a, &routh, &error));
        for (size_t i = 0; i < 4; i++) {
            NEAR(ecoepi_routh_get_summary(routh)->determinants[i], want[i], 1e-13);
        }
        ecoepi_routh_free(routh);
    }
    ecoepi_routh *routh = NULL;
    FAILS(ecoepi_routh_test(1, (const double[]){0, 1}, &routh, &error), ECOEPI_BAD_ARGUMENT,
          "first coefficient");
}

TEST(every_type) {
    const struct {
        size_t n;
        double matrix[9];
        const char *type;
    } cases[] = {{2, {-1, 0, 0, -2}, "stable-node"},
                 {2, {-1, 2, -2, -1}, "stable-focus"},
                 {2, {1, 5, 0, 2}, "unstable-node"},
                 {2, {1, 2, -2, 1}, "unstable-focus"},
                 {2, {0, 1, 1, 0}, "saddle"},
                 {3, {1, 2, 0, -2, 1, 0, 0, 0, -1}, "saddle-focus"},
                 {2, {0.3, 1, -1, -0.3}, "centre"},
                 {2, {0.1, 0.2, 0.3, 0.6}, "degenerate"},
                 {2, {-1e-12, 1, 0, -1e9}, "stable-node"},
                 {2, {-0.1, 0.1, -0.1, -0.3}, "stable-node"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        ecoepi_type type = ECOEPI_TYPE_CONTINUUM;
        OK(ecoepi_matrix_classify(cases[i].n, cases[i].matrix, &type, NULL, &error));
        assert_string_equal(ecoepi_type_name(type), cases[i].type);
    }
}

RUN_TESTS(T(zero_pivots_and_zero_rows), T(hurwitz_determinants_match_their_formulas), T(every_type))
