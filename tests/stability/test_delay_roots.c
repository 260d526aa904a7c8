#include "support/support.h"

static ecoepi_equilibria *equilibria_of(const char *text, const char *settings) {
    ecoepi_model *model = model_of(text, settings);
    ecoepi_equilibria *found = NULL;
    OK(ecoepi_equilibria_find(model, NULL, &found, &error));
    ecoepi_model_free(model);
    return found;
}

static const ecoepi_equilibrium *last_of(const ecoepi_equilibria *found) {
    return ecoepi_equilibria_get(found, ecoepi_equilibria_count(found) - 1);
}

TEST(reference_roots) {
    const struct csv csv = csv_load("tests/data/delay-roots.csv");
    for (size_t row = 0; row < csv.rows; row++) {
        ecoepi_equilibria *found =
            equilibria_of(csv_text(csv, row, "model"), csv_text(csv, row, "set"));
        CLOSE(last_of(found)->eigenvalues[0].re, csv_number(csv, row, "re"), 1e-9);
        CLOSE(last_of(found)->eigenvalues[0].im, csv_number(csv, row, "im"), 1e-9);
        assert_int_equal(last_of(found)->stable, csv_number(csv, row, "re") < 0);
        ecoepi_equilibria_free(found);
    }
    csv_free(csv);
}

/* A pair crosses each time that r tau passes pi/2 + 2 pi k. */
TEST(every_unstable_root_is_counted) {
    for (int trial = 0; trial < 12; trial++) {
        char setting[64];
        const double tau = uniform(0.01, trial < 10 ? 20 : 150);
        (void)snprintf(setting, sizeof setting, "tau=%.17g", tau);
        ecoepi_equilibria *found = equilibria_of("hutchinson", setting);
        assert_int_equal(last_of(found)->unstable, 2 * (size_t)floor((tau + 1.5 * PI) / (2 * PI)));
        ecoepi_equilibria_free(found);
    }
}

static double critical_of(const char *text, const char *settings, const char *parameter) {
    ecoepi_equilibria *found = equilibria_of(text, settings);
    double critical = 0;
    OK(ecoepi_equilibria_critical(found, ecoepi_equilibria_count(found) - 1, parameter, &critical,
                                  &error));
    ecoepi_equilibria_free(found);
    return critical;
}

TEST(critical_delays) {
    CLOSE(critical_of("hutchinson", NULL, "tau"), PI / 2, 1e-11);
    CLOSE(critical_of("hutchinson", "tau=0", "tau"), PI / 2, 1e-11);
    CLOSE(critical_of("hutchinson", "tau=4", "r"), PI / 8, 1e-11);
    CLOSE(critical_of("par tau=1\nx'=3-x-2*delay(x,tau)", NULL, "tau"), acos(-0.5) / sqrt(3),
          1e-11);
    CLOSE(critical_of("par k=1\nx'=1-delay(x,k*x)", NULL, "k"), PI / 2, 1e-11);
    assert_true(isnan(critical_of("par tau=1\nx'=3-2*x-delay(x,tau)", NULL, "tau")));
    CLOSE(critical_of("par b=1\nx'=1-(b+1)*x+x^2*y\ny'=b*x-x^2*y", NULL, "b"), 2, 1e-11);
}

TEST(special_cases) {
    ecoepi_equilibria *found = equilibria_of("hutchinson", "tau=0");
    assert_true(last_of(found)->eigenvalue_count == 1 && last_of(found)->max_real == -1);
    ecoepi_equilibria_free(found);
    found = equilibria_of("hutchinson", "tau=1e-12");
    CLOSE(last_of(found)->max_real, -1, 1e-11);
    ecoepi_equilibria_free(found);

    /* A fast decay beside a long lag: exp(-100 z) = 2 + z / 500. */
    found = equilibria_of("x'=500-1000*x+500*delay(x,100)", NULL);
    CLOSE(last_of(found)->max_real, -log(2) / 100, 1e-4);
    ecoepi_equilibria_free(found);

    /* The total is conserved in the first, but not in the second. */
    found = equilibria_of("S'=I-2*S*delay(I,1)\nI'=2*S*delay(I,1)-I\ninit S=0.9, I=0.1", NULL);
    assert_true(ecoepi_equilibria_get_summary(found)->conserved_count == 1 &&
                last_of(found)->stable);
    ecoepi_equilibria_free(found);
    found = equilibria_of("a'=b-a\nb'=delay(a,1)-b\ninit a=1", NULL);
    assert_true(ecoepi_equilibria_get_summary(found)->conserved_count == 0 &&
                last_of(found)->type == ECOEPI_TYPE_CONTINUUM);
    ecoepi_equilibria_free(found);

    ecoepi_model *model = model_of("hutchinson", "tau=-1");
    FAILS(ecoepi_equilibria_find(model, NULL, &found, &error), ECOEPI_BAD_LAG, "negative");
    OK(ecoepi_model_set(model, "tau", 1e6, &error));
    FAILS(ecoepi_equilibria_find(model, NULL, &found, &error), ECOEPI_TOO_LARGE, "so long");
    ecoepi_model_free(model);
}

RUN_TESTS(T(reference_roots), T(every_unstable_root_is_counted), T(critical_delays),
          T(special_cases))
