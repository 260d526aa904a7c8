/* What is found around an equilibrium: projections, coexistence and critical values. */
#include "support/solving.h"

/* The dissertation's systems (53) to (60); the last is rosenzweig-macarthur. */
TEST(the_eight_projections_of_prey_disease) {
    const double low[] = {0, -INFINITY, 0};
    const ecoepi_equilibria_options options = {.size = sizeof options, .low = low};
    ecoepi_model *model = model_of("prey-disease", "a=0.5;b=2.5;m=7;d=1.1;g=0.26;eps=0.9");
    ecoepi_equilibria *found = NULL;
    ecoepi_projections *list = NULL;
    OK(ecoepi_equilibria_find(model, &options, &found, &error));
    OK(ecoepi_projections_find(found, &list, &error));
    const double u = 0.26 / 0.43;
    const double values[] = {0, u, 1, 1.1, -1.0 / 30, 0, 0, 0.45 * 0.17 / (0.43 * 0.43)};
    assert_int_equal(ecoepi_projections_count(list), 8);
    for (size_t k = 0; k < 8; k++) {
        CLOSE(ecoepi_projections_get(list, k)->value, values[k], 1e-12);
        assert_int_equal(ecoepi_projections_get(list, k)->negative, k == 4);
    }
    const ecoepi_projection *planar = ecoepi_projections_get(list, 4);
    assert_int_equal(ecoepi_equilibria_count(planar->equilibria), 3);
    assert_true(planar->origins[0] == ECOEPI_ORIGIN_SHADOW &&
                planar->origins[1] == ECOEPI_ORIGIN_SHARED &&
                planar->origins[2] == ECOEPI_ORIGIN_EXTRA);
    CLOSE(ecoepi_equilibria_get(planar->equilibria, 2)->state[1], 0.2 * (1.1 - u) * (1 + 7 * u),
          1e-12);
    ecoepi_projections_free(list);
    ecoepi_equilibria_free(found);
    ecoepi_model_free(model);
}

static ecoepi_equilibria *found;

static void use(const char *text) {
    ecoepi_model *model = model_of(text, NULL);
    ecoepi_equilibria_free(found);
    OK(ecoepi_equilibria_find(model, NULL, &found, &error));
    ecoepi_model_free(model);
}

TEST(coexistence_may_be_the_only_equilibrium) {
    use("x'=2-x\ny'=x-y/2");
    CLOSE(ecoepi_equilibria_coexistence(found)->state[1], 4, 1e-14);
    use("x'=-x\ny'=1-y");
    assert_null(ecoepi_equilibria_coexistence(found));
}

/* The Brusselator's Hopf point is b = 1 + a^2, and that of Hutchinson's equation r tau = pi/2. */
TEST(critical_values_with_closed_forms) {
    double critical = 0;
    use("par a=1.5, b=2\nx'=a-(b+1)*x+x^2*y\ny'=b*x-x^2*y");
    OK(ecoepi_equilibria_critical(found, 0, "b", &critical, &error));
    CLOSE(critical, 3.25, 1e-8);
    OK(ecoepi_equilibria_critical(found, 0, "a", &critical, &error));
    CLOSE(critical, 1, 1e-8);
    use("par r=0.5, tau=1\nx'=r*x*(1-delay(x,tau))\nx(0)=1");
    OK(ecoepi_equilibria_critical(found, 1, "tau", &critical, &error));
    CLOSE(critical, PI, 1e-8);
}

/* At R0 = 1 the eigenvalue is zero, though the decimals do not cancel in doubles. */
TEST(rounding_gives_no_sign_to_a_zero_eigenvalue) {
    for (int k = 1; k < 40; k++) {
        char text[256];
        (void)snprintf(text, sizeof text, "par b=%d.3, g=%d.1, m=0.2\nx'=b*x-g*x-m*x-x^3\ny'=1-y",
                       k, k);
        use(text);
        assert_int_equal(ecoepi_equilibria_count(found), 1);
        assert_true(ecoepi_equilibria_get(found, 0)->unstable == 0 &&
                    !ecoepi_equilibria_get(found, 0)->stable);
        (void)snprintf(text, sizeof text,
                       "par a=%d.7, c=0.3\nx'=x*(a-c*y)\ny'=y*(x*(1+y)-c*(1+y))/(1+y)", k);
        use(text);
        assert_int_equal(ecoepi_equilibria_coexistence(found)->type, ECOEPI_TYPE_CENTRE);
    }
}

RUN_TESTS(T(the_eight_projections_of_prey_disease), T(coexistence_may_be_the_only_equilibrium),
          T(critical_values_with_closed_forms), T(rounding_gives_no_sign_to_a_zero_eigenvalue))
