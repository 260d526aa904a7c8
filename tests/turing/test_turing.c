#include "support/support.h"

static void expect_cell(double got, struct csv csv, size_t row, const char *column) {
    const double want = csv_number(csv, row, column);
    CHECK(isnan(want) ? isnan(got) : fabs(got - want) <= 1e-7 * fabs(want),
          "row %zu: %s is %.12g, not %.12g", row, column, got, want);
}

TEST(every_reference_row) {
    const struct csv csv = csv_load("tests/data/turing.csv");
    const char *const columns[] = {"k2_low", "k2_high", "k2_fastest", "growth", "critical"};
    assert_int_equal(csv.rows, 8);
    for (size_t row = 0; row < csv.rows; row++) {
        ecoepi_model *model = model_of(csv_text(csv, row, "model"), csv_text(csv, row, "set"));
        ecoepi_equilibria *found = NULL;
        ecoepi_table *table = NULL;
        double state[2];
        size_t match = 0;
        (void)values_of(csv_text(csv, row, "state"), state);
        OK(ecoepi_equilibria_find(model, NULL, &found, &error));
        OK(ecoepi_turing_table(found,
                               &(ecoepi_turing_report_options){
                                   .size = sizeof(ecoepi_turing_report_options), .critical = "D"},
                               &table, &error));
        while (fabs(ecoepi_table_number(table, match, 0) - state[0]) > 1e-9) {
            match++;
        }
        assert_string_equal(ecoepi_table_text(table, match, 2), csv_text(csv, row, "stable"));
        assert_string_equal(ecoepi_table_text(table, match, 3), csv_text(csv, row, "turing"));
        for (size_t k = 0; k < COUNT_OF(columns); k++) {
            assert_string_equal(ecoepi_table_column_name(table, 4 + k), columns[k]);
            expect_cell(ecoepi_table_number(table, match, 4 + k), csv, row, columns[k]);
        }
        ecoepi_table_free(table);
        ecoepi_equilibria_free(found);
        ecoepi_model_free(model);
    }
    csv_free(csv);
}

TEST(two_species_match_the_closed_forms) {
    size_t patterns = 0;
    for (int trial = 0; trial < 500; trial++) {
        const double j[] = {uniform(-0.3, 1), uniform(-3, 0), uniform(0, 3), uniform(-3, 0)};
        const double d[] = {pow(10, uniform(-4, 0)), pow(10, uniform(-1, 3))};
        const double b = d[1] * j[0] + d[0] * j[3], det = j[0] * j[3] - j[1] * j[2],
                     gap = b * b - 4 * d[0] * d[1] * det;
        ecoepi_turing *turing = NULL;
        OK(ecoepi_turing_analyse(2, j, d, &turing, &error));
        const ecoepi_turing_summary *summary = ecoepi_turing_get_summary(turing);
        assert_int_equal(summary->turing, j[0] + j[3] < 0 && det > 0 && b > 0 && gap > 0);
        NEAR(summary->conditions[3].value, gap, 0);
        if (summary->turing) {
            CLOSE(summary->fastest->k2_high, (b + sqrt(gap)) / (2 * d[0] * d[1]), 1e-9);
            CLOSE(summary->fastest->k2_low, 2 * det / (b + sqrt(gap)), 1e-9);
            CLOSE(summary->fastest->k2_peak,
                  ((d[0] + d[1]) * sqrt(-j[1] * j[2] / (d[0] * d[1])) - j[0] + j[3]) /
                      (d[1] - d[0]),
                  1e-6);
            patterns++;
        }
        ecoepi_turing_free(turing);
    }
    assert_true(patterns > 100);
}

/* The Brusselator with A = 2 and diffusion (1, 16) turns unstable at B = 2.25, k^2 = 0.5. */
TEST(a_narrow_band_is_not_hidden_by_a_slow_third_species) {
    const double b = 2.25 + 1e-9;
    const double j[] = {b - 1, 4, 0, -b, -4, 0, 0, 0, -1e-7};
    ecoepi_turing *turing = NULL;
    OK(ecoepi_turing_analyse(3, j, (const double[]){1, 16, 0}, &turing, &error));
    assert_int_equal(ecoepi_turing_get_summary(turing)->verdict, ECOEPI_TURING_PATTERN);
    CLOSE(ecoepi_turing_get_summary(turing)->fastest->k2_peak, 0.5, 1e-4);
    ecoepi_turing_free(turing);
}

TEST(no_wavenumber_beats_the_fastest_or_grows_outside_a_band) {
    for (int trial = 0; trial < 300; trial++) {
        const size_t n = 2 + below(4);
        double j[25], d[5];
        for (size_t i = 0; i < n * n; i++) {
            j[i] = uniform(-1, 1) - (i % (n + 1) ? 0 : 0.4);
            d[i % n] = pow(10, uniform(-2, 2));
        }
        ecoepi_turing *turing = NULL;
        OK(ecoepi_turing_analyse(n, j, d, &turing, &error));
        const ecoepi_turing_summary *summary = ecoepi_turing_get_summary(turing);
        for (int k = 0; k < 400; k++) {
            const double k2 =
                k % 2 ? pow(10, uniform(-4, 3)) : summary->fastest->k2_peak * uniform(0.98, 1.02);
            ecoepi_complex growth;
            bool inside = false;
            OK(ecoepi_turing_dispersion(turing, 1, &k2, &growth, &error));
            for (size_t b = 0; b < summary->band_count; b++) {
                inside |= k2 >= summary->bands[b].k2_low && k2 <= summary->bands[b].k2_high;
            }
            CHECK(growth.re <= summary->fastest->growth + 1e-12 && inside == (growth.re > 0),
                  "trial %d, k2 = %g", trial, k2);
        }
        ecoepi_turing_free(turing);
    }
}

TEST(the_other_verdicts) {
    const struct {
        size_t n;
        double jacobian[9], diffusion[3];
        ecoepi_turing_verdict verdict;
    } cases[] = {{2, {4.5, 4, -5.5, -4}, {1, 16}, ECOEPI_TURING_HOPF},
                 {2, {4.5, 4, -5.5, -4}, {1, 1}, ECOEPI_TURING_UNSTABLE},
                 {2, {0, 1, -1, 0}, {1, 2}, ECOEPI_TURING_NEUTRAL},
                 {1, {-1}, {0}, ECOEPI_TURING_STABLE},
                 /* An unstable oscillator, held down by a species that diffusion takes away. */
                 {3, {0.3, -1, -2, 1, 0, 0, 2, 0, -3}, {0.01, 0.01, 10}, ECOEPI_TURING_WAVE}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        ecoepi_turing *turing = NULL;
        OK(ecoepi_turing_analyse(cases[i].n, cases[i].jacobian, cases[i].diffusion, &turing,
                                 &error));
        assert_int_equal(ecoepi_turing_get_summary(turing)->verdict, cases[i].verdict);
        ecoepi_turing_free(turing);
    }
    ecoepi_turing *turing = NULL;
    OK(ecoepi_turing_analyse(2, (const double[]){1, -2, 2, -3}, (const double[]){0, 1}, &turing,
                             &error));
    const ecoepi_band *band = ecoepi_turing_get_summary(turing)->fastest;
    assert_true(isinf(band->k2_high) && isinf(band->k2_peak) && band->growth == 1);
    CLOSE(band->k2_low, 1, 1e-12);
    ecoepi_turing_free(turing);
    FAILS(ecoepi_turing_analyse(1, &(double){-1}, &(double){-1}, &turing, &error),
          ECOEPI_BAD_ARGUMENT, "not negative");
}

TEST(critical_reaction_parameter_and_modes) {
    const char *const starts[] = {"B=1", "B=3", "B=6"};
    for (size_t i = 0; i < COUNT_OF(starts); i++) {
        ecoepi_model *model =
            model_of("par B=3\nu'=2-(B+1)*u+u^2*v\nv'=B*u-u^2*v\ndiffusion u=1, v=16", starts[i]);
        ecoepi_equilibria *found = NULL;
        double critical = 0;
        OK(ecoepi_equilibria_find(model, NULL, &found, &error));
        OK(ecoepi_turing_critical(found, 0, "B", &critical, &error));
        CLOSE(critical, 2.25, 1e-11);
        ecoepi_equilibria_free(found);
        ecoepi_model_free(model);
    }
    /* At B = 3 the band is 0.1569 < k^2 < 1.5931; on sides of 2 pi, k^2 = (i^2 + j^2) / 4. */
    ecoepi_turing *turing = NULL;
    ecoepi_mode modes[2];
    size_t count = 0;
    OK(ecoepi_turing_analyse(2, (const double[]){2, 4, -3, -4}, (const double[]){1, 16}, &turing,
                             &error));
    OK(ecoepi_turing_modes(turing, 2 * PI, 2 * PI, modes, 2, &count, &error));
    assert_true(count == 7 && modes[0].i == 1 && modes[0].j == 1 &&
                modes[0].growth > modes[1].growth);
    OK(ecoepi_turing_modes(turing, 2, 0, NULL, 0, &count, &error));
    assert_int_equal(count, 0);
    ecoepi_turing_free(turing);
}

/* With the Jacobian (1 -2; 2 -3), the band ends at a root of D k^4 - (1 - 3 D) k^2 + 1. */
TEST(a_band_may_span_many_decades) {
    const double slow = 1e-12;
    ecoepi_turing *turing = NULL;
    OK(ecoepi_turing_analyse(2, (const double[]){1, -2, 2, -3}, (const double[]){slow, 1}, &turing,
                             &error));
    CLOSE(ecoepi_turing_get_summary(turing)->fastest->k2_high,
          (1 - 3 * slow + sqrt(pow(1 - 3 * slow, 2) - 4 * slow)) / (2 * slow), 1e-7);
    ecoepi_turing_free(turing);
}

RUN_TESTS(T(every_reference_row), T(two_species_match_the_closed_forms),
          T(a_narrow_band_is_not_hidden_by_a_slow_third_species),
          T(no_wavenumber_beats_the_fastest_or_grows_outside_a_band), T(the_other_verdicts),
          T(critical_reaction_parameter_and_modes), T(a_band_may_span_many_decades))
