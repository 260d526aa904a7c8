#include "support/support.h"

static ecoepi_equilibria *search_in(const char *source, const char *settings, double low,
                                    double high) {
    const double lows[] = {low, low, low}, highs[] = {high, high, high};
    const ecoepi_equilibria_options options = {.size = sizeof options, .low = lows, .high = highs};
    ecoepi_model *model = model_of(source, settings);
    ecoepi_equilibria *found = NULL;
    OK(ecoepi_equilibria_find(model, low == 0 && isinf(high) ? NULL : &options, &found, &error));
    ecoepi_model_free(model);
    return found;
}

static ecoepi_equilibria *search(const char *source, const char *settings) {
    return search_in(source, settings, 0, INFINITY);
}

static const ecoepi_equilibrium *near_state(const ecoepi_equilibria *found, const double *state,
                                            double tolerance) {
    const ecoepi_model_summary *model =
        ecoepi_model_get_summary(ecoepi_equilibria_get_summary(found)->model);
    for (size_t k = 0; k < ecoepi_equilibria_count(found); k++) {
        bool same = true;
        for (size_t i = 0; i < model->variable_count; i++) {
            same &= fabs(ecoepi_equilibria_get(found, k)->state[i] - state[i]) <=
                    tolerance * fabs(state[i]);
        }
        if (same) {
            return ecoepi_equilibria_get(found, k);
        }
    }
    fail_at(__FILE__, __LINE__, "no equilibrium starts with %.17g in\n%.400s", state[0],
            model->text);
}

#define AT(found, ...) near_state(found, (const double[12]){__VA_ARGS__}, 1e-13)

/* Also frees the list. */
static void expect_complete(ecoepi_equilibria *found, size_t count, size_t proved) {
    assert_int_equal(ecoepi_equilibria_count(found), count);
    assert_true(ecoepi_equilibria_get_summary(found)->complete);
    for (size_t k = 0; k < count; k++) {
        proved -= ecoepi_equilibria_get(found, k)->proved;
    }
    assert_int_equal(proved, 0);
    ecoepi_equilibria_free(found);
}

TEST(every_reference_row) {
    const struct csv csv = csv_load("tests/data/equilibria.csv");
    size_t sets = 0;
    for (size_t first = 0, row = 0; first < csv.rows; first = row, sets++) {
        ecoepi_equilibria *found =
            search(csv_text(csv, first, "model"), csv_text(csv, first, "set"));
        for (;
             row < csv.rows && strcmp(csv_text(csv, row, "set"), csv_text(csv, first, "set")) == 0;
             row++) {
            double state[3];
            (void)values_of(csv_text(csv, row, "state"), state);
            const ecoepi_equilibrium *equilibrium = near_state(found, state, 1e-10);
            CLOSE(equilibrium->max_real, csv_number(csv, row, "max_real"), 1e-8);
            assert_int_equal(equilibrium->unstable, (size_t)csv_number(csv, row, "unstable"));
        }
        expect_complete(found, row - first, row - first);
    }
    assert_int_equal(sets, 32);
    csv_free(csv);
}

TEST(scale_does_not_matter) {
    for (int power = -24; power <= 24; power += 4) {
        const double k = pow(10, power);
        char settings[32];
        (void)snprintf(settings, sizeof settings, "K=1e%d", power);
        ecoepi_equilibria *found =
            search("par K=1\nx'=x*(1-x/K)-y*x/(x+K/2)\ny'=y*(x/(x+K/2)-0.4)", settings);
        assert_int_equal(AT(found, k / 3, 5 * k / 9)->type, ECOEPI_TYPE_STABLE_FOCUS);
        expect_complete(found, 3, 3);
        found = search("par K=1\nx'=x*(8*exp(-x/K)-1)\ny'=x-y*(1+y/K)", settings);
        assert_true(AT(found, k * log(8), k * (sqrt(1 + 4 * log(8)) - 1) / 2)->stable);
        expect_complete(found, 2, 2);
    }
}

TEST(close_roots_are_separated) {
    ecoepi_equilibria *found = search("x'=(x-1)*(x-1.000001)*(x-1.000002)", NULL);
    assert_true(!AT(found, 1)->stable && AT(found, 1.000001)->stable &&
                !AT(found, 1.000002)->stable);
    expect_complete(found, 3, 3);
    expect_complete(search("x'=x^2-2.000001*x+1.000001", NULL), 2, 2);
    expect_complete(search("x'=(x-1000)*(x-1000.000001)", NULL), 2, 2);
    expect_complete(search("x'=y-x^2\ny'=y-2*x+1-0.25e-12", NULL), 2, 2);
    expect_complete(search("x'=(x-1)^2+1e-20", NULL), 0, 0);
}

TEST(every_planted_root_is_found) {
    for (int trial = 0; trial < 60; trial++) {
        double u[3], v[2];
        char text[1024];
        for (size_t i = 0; i < 3; i++) {
            u[i] = (double)i + uniform(1.1, 1.9),
            v[i % 2] = uniform(0.1, 0.4) + (double)(i % 2) / 2;
        }
        /* The roots are where x + y is a u and x - y is a v. */
        (void)snprintf(text, sizeof text,
                       "f=(x+y-%.17g)*(x+y-%.17g)*(x+y-%.17g)\ng=(x-y-%.17g)*(x-y-%.17g)\n%s", u[0],
                       u[1], u[2], v[0], v[1],
                       trial % 2 ? "x'=f+g\ny'=g-f/2" : "x'=f/(1+x^2)\ny'=tanh(g)");
        ecoepi_equilibria *found = search_in(text, NULL, -1, 5);
        for (size_t k = 0; k < 6; k++) {
            (void)near_state(found,
                             (const double[]){(u[k / 2] + v[k % 2]) / 2, (u[k / 2] - v[k % 2]) / 2},
                             1e-11);
        }
        expect_complete(found, 6, 6);
    }
}

TEST(many_variables) {
    char text[4096], *at = text;
    for (int i = 0; i < 6; i++) {
        at += sprintf(at, "x%d'=x%d*(1-0.9*x%d-0.1*(x0+x1+x2+x3+x4+x5))\n", i, i, i);
    }
    ecoepi_equilibria *found = search(text, NULL);
    assert_true(AT(found, 1 / 1.5, 1 / 1.5, 1 / 1.5, 1 / 1.5, 1 / 1.5, 1 / 1.5)->stable);
    expect_complete(found, 64, 64);

    at = stpcpy(
        text,
        "par N=1e8, m=1e-4\nF=0.5*S*(I1+I2+I3+I4+I5+I6+I7+I8)/N\nS'=m*N-F-m*S\nI1'=F-(1+m)*I1\n");
    for (int i = 2; i <= 8; i++) {
        at += sprintf(at, "I%d'=I%d-(1+m)*I%d\n", i, i - 1, i);
    }
    (void)stpcpy(at, "R'=I8-m*R");
    found = search(text, NULL);
    const double r0 = 0.5 * (1 - pow(1.0001, -8)) / 1e-4;
    CLOSE(ecoepi_equilibria_coexistence(found)->state[0], 1e8 / r0, 1e-11);
    assert_int_equal(AT(found, 1e8)->unstable, 1);
    expect_complete(found, 2, 2);
}

TEST(multiple_roots_are_one_degenerate_row) {
    ecoepi_equilibria *found = search_in("x'=(x^2-2)^2", NULL, -10, 11);
    assert_true(AT(found, sqrt(2))->type == ECOEPI_TYPE_DEGENERATE &&
                AT(found, -sqrt(2))->type == ECOEPI_TYPE_DEGENERATE);
    expect_complete(found, 2, 0);
    expect_complete(search("x'=-x^3", NULL), 1, 0);
    expect_complete(search("x'=x-sin(x)", NULL), 1, 0);
    expect_complete(search("x'=y-x^2\ny'=y-2*x+1", NULL), 1, 0);
    expect_complete(search("x'=x*(1-x)-x*y\ny'=y*(x-1)", NULL), 2, 1);
}

TEST(a_continuum_is_one_row) {
    ecoepi_equilibria *found = search("prey-disease", "d=0.8571428571428571");
    const ecoepi_equilibrium *set = ecoepi_equilibria_get(found, 2);
    assert_true(set->type == ECOEPI_TYPE_CONTINUUM && set->dimension == 1);
    CLOSE(set->state[0], 6.0 / 7, 1e-14);
    expect_complete(found, 3, 2);
    found = search("x'=(x-1)*(x-2)\ny'=0", NULL);
    assert_int_equal(ecoepi_equilibria_get(found, 1)->type, ECOEPI_TYPE_CONTINUUM);
    expect_complete(found, 2, 0);
    expect_complete(search("x'=max(0,x-1)", NULL), 1, 0);
    found = search("x'=x*(1-x^2-y^2)\ny'=2*y*(1-x^2-y^2)", NULL);
    CLOSE(
        hypot(ecoepi_equilibria_get(found, 1)->state[0], ecoepi_equilibria_get(found, 1)->state[1]),
        1, 1e-12);
    expect_complete(found, 2, 1);
}

TEST(a_conserved_total_is_held) {
    ecoepi_equilibria *found =
        search("S'=-0.5*S*I+0.1*R\nI'=0.5*S*I-0.25*I\nR'=0.25*I-0.1*R\ninit S=0.99, I=0.01", NULL);
    CLOSE(ecoepi_equilibria_get_conserved(found, 0)->total, 1, 1e-15);
    const ecoepi_equilibrium *endemic = AT(found, 0.5, 1.0 / 7, 2.5 / 7);
    assert_true(endemic->stable && endemic->eigenvalue_count == 2);
    CLOSE(endemic->max_real, -(0.1 + 0.5 / 7) / 2, 1e-13);
    expect_complete(found, 2, 2);
}

TEST(rates_that_are_not_polynomials) {
    ecoepi_equilibria *found = search("x'=x*(1-x)-1.2*x*y/(x+y)\ny'=y*(0.8*x/(x+y)-0.5)", NULL);
    assert_true(AT(found, 0.55, 0.33)->stable && AT(found, 0, 0)->type == ECOEPI_TYPE_DEGENERATE);
    expect_complete(found, 3, 2);
    found = search("N=S+I\nS'=10-0.5*S*I/N-0.1*S\nI'=0.5*S*I/N-0.1*I", NULL);
    assert_true(AT(found, 20, 80)->stable);
    expect_complete(found, 2, 2);
    found = search("x'=x*(1-x)-y*(1-exp(-2*x))\ny'=y*(0.5-exp(-2*x))", NULL);
    assert_true(AT(found, log(2) / 2, log(2) * (1 - log(2) / 2))->stable);
    expect_complete(found, 3, 3);
    found = search("x'=x*(1-x)-min(0.2,0.5*x)", NULL);
    assert_true(AT(found, 0.5 + sqrt(0.05))->stable);
    expect_complete(found, 2, 2);
    expect_complete(search("x'=2/(1+y^2.5)-x\ny'=2/(1+x^2.5)-y", NULL), 3, 3);
    expect_complete(search("x'=sqrt(x)-x", NULL), 2, 1);
    expect_complete(search("x'=x*log(10/x)", NULL), 2, 1);
    expect_complete(
        search_in("x'=10*(y-x)\ny'=x*(28-z)-y\nz'=x*y-8/3*z", NULL, -INFINITY, INFINITY), 3, 3);
}

TEST(what_cannot_be_settled_is_named) {
    ecoepi_equilibria *found = search("x'=x*(1-x)-0.3*heav(x-0.5)", NULL);
    assert_true(ecoepi_equilibria_count(found) == 1 &&
                !ecoepi_equilibria_get_summary(found)->complete);
    assert_int_equal(ecoepi_equilibria_get_region(found, 0)->doubt, ECOEPI_DOUBT_SINGULAR);
    CLOSE(ecoepi_equilibria_get_region(found, 0)->low[0], 0.5, 1e-12);
    ecoepi_equilibria_free(found);
    found = search("x'=exp(-x)-exp(-2*x)", NULL);
    assert_true(ecoepi_equilibria_count(found) == 1 &&
                ecoepi_equilibria_get_region(found, 0)->low[0] > 600);
    ecoepi_equilibria_free(found);
}

static int cancel(double fraction, void *user) {
    return fraction > *(const double *)user;
}

TEST(the_budget_ends_a_search_and_keeps_its_finds) {
    ecoepi_model *model = model_of("x'=sin(x)", NULL);
    ecoepi_equilibria *found = NULL;
    ecoepi_equilibria_options options = {.size = sizeof options, .budget = 300};
    FAILS(ecoepi_equilibria_find(model, &options, &found, &error), ECOEPI_OUT_OF_BUDGET,
          "smaller box");
    assert_true(AT(found, PI)->proved && !ecoepi_equilibria_get_summary(found)->complete);
    ecoepi_equilibria_free(found);
    options = (ecoepi_equilibria_options){
        .size = sizeof options, .progress = cancel, .user = &(double){-1}};
    FAILS(ecoepi_equilibria_find(model, &options, &found, &error), ECOEPI_CANCELLED, "cancelled");
    assert_false(ecoepi_equilibria_get_summary(found)->complete);
    ecoepi_equilibria_free(found);
    ecoepi_model_free(model);
}

TEST(models_without_an_answer_are_refused) {
    const char *const cases[][2] = {{"x'=sin(t)-x", "time"},
                                    {"x'=1\nglobal 1 x-1 {x=0}", "events"},
                                    {"par K=0\nx'=x*(1-x/K)", "undefined"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        ecoepi_model *model = model_of(cases[i][0], NULL);
        ecoepi_equilibria *found = NULL;
        assert_true(
            ecoepi_status_is_bad_input(ecoepi_equilibria_find(model, NULL, &found, &error)) &&
            !found);
        CONTAINS(error.message, cases[i][1]);
        ecoepi_model_free(model);
    }
}

RUN_TESTS(T(every_reference_row), T(scale_does_not_matter), T(close_roots_are_separated),
          T(every_planted_root_is_found), T(many_variables),
          T(multiple_roots_are_one_degenerate_row), T(a_continuum_is_one_row),
          T(a_conserved_total_is_held), T(rates_that_are_not_polynomials),
          T(what_cannot_be_settled_is_named), T(the_budget_ends_a_search_and_keeps_its_finds),
          T(models_without_an_answer_are_refused))
