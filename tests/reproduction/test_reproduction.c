#include "support/support.h"

static ecoepi_r0 *r0_with(const char *text, const char *settings, const char *infected,
                          const char *const *overrides) {
    char list[64];
    const char *names[8];
    size_t count = 0;
    (void)snprintf(list, sizeof list, "%s", infected);
    for (char *name = strtok(list, ","); name; name = strtok(NULL, ",")) {
        names[count++] = name;
    }
    const ecoepi_r0_options options = {sizeof options, overrides, false};
    ecoepi_model *model = model_of(text, settings);
    ecoepi_r0 *r0 = NULL;
    OK(ecoepi_r0_find(model, names, count, &options, &r0, &error));
    ecoepi_model_free(model);
    return r0;
}

/* At the last disease-free state, which has the most present. */
static double r0_of(const char *text, const char *settings, const char *infected) {
    ecoepi_r0 *r0 = r0_with(text, settings, infected, NULL);
    const ecoepi_r0_summary *summary = ecoepi_r0_get_summary(r0);
    assert_true(summary->count > 0);
    const ecoepi_disease_free last = summary->states[summary->count - 1];
    CHECK(last.agrees && last.sound && last.isolated, "%s", text);
    ecoepi_r0_free(r0);
    return last.r0;
}

TEST(closed_populations) {
    CLOSE(r0_of("sir", NULL, "I"), 2, 1e-14);
    CLOSE(r0_of("S'=-0.5*S*I\nI'=0.5*S*I-0.25*I\nR'=0.25*I\ninit S=0.7, I=0.1, R=0.2", NULL, "I"),
          2, 1e-14);
    CLOSE(r0_of("S'=-2e-3*S*I+R/9\nI'=2e-3*S*I-I/2\nR'=I/2-R/9\ninit S=990, I=10", NULL, "I"), 4,
          1e-13);
    CLOSE(r0_of("S'=-S*I\nE'=S*I-E/3\nI'=E/3-I/5-I/20\nR'=I/5\nD'=I/20\ninit S=0.99, E=0.01", NULL,
                "E,I"),
          4, 1e-14);
    CLOSE(r0_of("par N=500\nI'=0.6*I*(N-I)/N-0.2*I", NULL, "I"), 3, 1e-14);

    /* Two groups with totals 2 and 3: the matrix is ((2, 2), (3, 0)). */
    CLOSE(r0_of("S1'=-S1*(I1+I2)\nI1'=S1*(I1+I2)-I1\nR1'=I1\nS2'=-S2*I1\nI2'=S2*I1-I2\nR2'="
                "I2\ninit S1=1.9, I1=0.1, S2=3",
                NULL, "I1,I2"),
          1 + sqrt(7), 1e-14);
    ecoepi_r0 *r0 = r0_with("S'=-S*I\nI'=S*I-I/4\ninit S=0.9, I=0.1", NULL, "I", NULL);
    assert_true(ecoepi_r0_get_summary(r0)->from_start);
    CLOSE(ecoepi_r0_get_summary(r0)->states[0].r0, 4, 1e-14);
    ecoepi_r0_free(r0);
}

TEST(seir_with_its_split_and_elasticities) {
    ecoepi_r0 *r0 = r0_with("seir", NULL, "E,I", NULL);
    const ecoepi_r0_summary *summary = ecoepi_r0_get_summary(r0);
    const double elasticities[] = {1, 0.001 / 0.201, -0.1 / 0.101, -0.001 / 0.201 - 0.001 / 0.101};
    assert_true(summary->count == 1 && summary->complete && summary->states[0].stable);
    CLOSE(summary->states[0].r0, 0.5 * 0.2 / (0.201 * 0.101), 1e-14);
    assert_string_equal(summary->new_infections[0], "beta*S*I");
    assert_string_equal(summary->new_infections[1], "0");
    for (size_t p = 0; p < 4; p++) {
        NEAR(summary->states[0].elasticities[p], elasticities[p], 2e-9);
    }
    ecoepi_r0_free(r0);
    r0 = r0_with("seir", NULL, "E,I", (const char *[]){NULL, "sigma*E"});
    CLOSE(ecoepi_r0_get_summary(r0)->states[0].r0, sqrt(0.5 * 0.2 / (0.201 * 0.101)), 1e-14);
    ecoepi_r0_free(r0);
    r0 = r0_with("par A=10, m=0.1\nS'=A-0.01*S*I-m*S\nI'=0.01*S*I-0.4*I", NULL, "I", NULL);
    NEAR(ecoepi_r0_get_summary(r0)->states[0].elasticities[1], -1, 2e-9);
    ecoepi_r0_free(r0);
}

TEST(vectors_shedding_and_treatment) {
    const char *host_vector =
        "par bh=0.3, bv=0.2, g=0.1, mh=0.01, mv=0.07, "
        "A=14\nS'=mh-bh*S*V-mh*S\nI'=bh*S*V-(g+mh)*I\nM'=A-bv*M*I-mv*M\nV'=bv*M*I-mv*V";
    CLOSE(r0_of(host_vector, NULL, "I,V"), sqrt(0.3 * 0.2 * 200 / (0.11 * 0.07)), 1e-13);
    CLOSE(
        r0_of(
            "par m=4, a=0.3, b=0.5, c=0.4, r=0.05, g=0.1\nx'=m*a*b*y*(1-x)-r*x\ny'=a*c*x*(1-y)-g*y",
            NULL, "x,y"),
        sqrt(4 * 0.09 * 0.2 / 0.005), 1e-13);
    CLOSE(r0_of("T'=100-0.1*T-2e-4*T*V\nY'=2e-4*T*V-0.5*Y\nV'=50*Y-5*V", NULL, "Y,V"), 4, 1e-13);
    CLOSE(r0_of("S'=1-S*(I+H/2)-S\nI'=S*(I+H/2)-I/4-I/(4+I)\nH'=I/(4+I)-H", NULL, "I,H"), 2.25,
          1e-13);
}

TEST(ossanis_thresholds) {
    const struct {
        const char *set;
        double r01, r02;
    } cases[] = {{"b=1;d1=2;d2=2", 0.714, NAN},
                 {"b=1;d1=1;d2=1", 1.429, 0.023},
                 {"b=1;d1=0.6;d2=0.6", 2.381, 0.038},
                 {"b=1;d1=0.01;d2=0.01", 142.857, 2.005}};
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        ecoepi_model *model = model_of("predator-disease", cases[k].set);
        ecoepi_equilibria *found = NULL;
        ecoepi_invasion invasions[3];
        OK(ecoepi_equilibria_find(model, NULL, &found, &error));
        OK(ecoepi_invasion_at(found, 1, invasions, &error));
        NEAR(invasions[1].ratio, cases[k].r01, 5e-4);
        CLOSE(invasions[1].rate, 5 / 3.5 * (1 - 1 / invasions[1].ratio), 1e-12);
        assert_true(isnan(invasions[0].rate));
        if (!isnan(cases[k].r02)) {
            OK(ecoepi_invasion_at(found, 2, invasions, &error));
            NEAR(invasions[2].ratio, cases[k].r02, 5e-4);
            NEAR(r0_of("predator-disease", cases[k].set, "I"), cases[k].r02, 5e-4);
        }
        ecoepi_equilibria_free(found);
        ecoepi_model_free(model);
    }
}

static double rate_along(const char *text, size_t variable, double until) {
    ecoepi_model *model = model_of(text, NULL);
    ecoepi_invasion invasions[4];
    OK(ecoepi_invasion_along(model, until, invasions, &error));
    ecoepi_model_free(model);
    return invasions[variable].rate;
}

static int cycle_and_invader(double t, const double *x, const double *p, double *rates,
                             void *user) {
    rates[0] = x[0] * (2 - x[1]);
    rates[1] = x[1] * (x[0] - 3);
    rates[2] = x[2] * (x[0] - 1);
    return t < 0 || !p || user;
}

/* Over a Lotka-Volterra cycle, and over Hutchinson's, each mean is the equilibrium's value. */
TEST(invasion_along_an_orbit) {
    NEAR(rate_along("x'=x*(2-y)\ny'=y*(x-3)\nz'=z*(x-1)\ninit x=1, y=1", 2, 500), 2, 1e-7);
    NEAR(rate_along("x'=x*(1-delay(x,2))\nz'=z*(x-1.5)\nx(0)=0.5", 1, 1500), -0.5, 1e-7);
    NEAR(rate_along("S'=1-S\nI'=(2+sin(5*t))*S*I-I\ninit S=1", 1, 200), 1, 1e-7);
    NEAR(rate_along("S'=1-S\nE'=4*S*I-E\nI'=E-I\nR'=I-R\ninit S=1", 1, 100), 1, 1e-7);
    const ecoepi_callbacks callbacks = {sizeof callbacks, "x=1, y=1, z=0",
                                        .rates = cycle_and_invader};
    ecoepi_model *model = NULL;
    ecoepi_invasion invasions[3];
    OK(ecoepi_model_define(&callbacks, &model, &error));
    OK(ecoepi_invasion_along(model, 500, invasions, &error));
    NEAR(invasions[2].rate, 2, 1e-7);
    set_initial(model, "z=1e-9");
    FAILS(ecoepi_invasion_along(model, 1, invasions, &error), ECOEPI_BAD_ARGUMENT,
          "none can invade");
    ecoepi_model_free(model);
}

/* Leonel et al., with the Hopf condition that theorems 4 and 5 lack; and Routh-Hurwitz beside the
 * eigenvalues. */
TEST(the_theorems_on_prey_disease) {
    size_t hopf_cases = 0;
    ecoepi_model *model = model_of("prey-disease", NULL);
    for (int trial = 0; trial < 300; trial++) {
        const double p[] = {uniform(0.2, 2),    uniform(0.5, 3),    uniform(0.2, 8),
                            uniform(0.05, 1.6), uniform(0.02, 0.5), uniform(0.2, 1)};
        for (size_t k = 0; k < 6; k++) {
            OK(ecoepi_model_set(model, ecoepi_model_get_summary(model)->parameter_names[k], p[k],
                                &error));
        }
        const double gain = p[5] * p[1];
        const bool disease = p[3] < 1;
        const bool predator = gain / (1 + p[2]) > p[4];
        const bool predator_wins = gain * p[3] / (1 + p[2] * p[3]) > p[4];
        const bool damped = p[4] / (gain - p[2] * p[4]) > (p[2] - 1) / (2 * p[2]);
        const bool stable[] = {false, !disease && !predator, disease && !predator_wins,
                               predator && predator_wins && damped};
        ecoepi_equilibria *found = NULL;
        OK(ecoepi_equilibria_find(model, NULL, &found, &error));
        assert_int_equal(ecoepi_equilibria_count(found), 2U + disease + predator);
        hopf_cases += predator && predator_wins && !damped;
        for (size_t k = 0; k < ecoepi_equilibria_count(found); k++) {
            const ecoepi_equilibrium *e = ecoepi_equilibria_get(found, k);
            ecoepi_routh *routh = NULL;
            assert_int_equal(e->stable,
                             stable[(e->state[0] > 0) + (e->state[1] > 0) + 2 * (e->state[2] > 0)]);
            OK(ecoepi_routh_test(3, e->characteristic, &routh, &error));
            assert_true(ecoepi_routh_get_summary(routh)->stable == e->stable &&
                        ecoepi_routh_get_summary(routh)->right == e->unstable);
            ecoepi_routh_free(routh);
        }
        ecoepi_equilibria_free(found);
    }
    assert_true(hopf_cases > 10);
    ecoepi_model_free(model);
}

RUN_TESTS(T(closed_populations), T(seir_with_its_split_and_elasticities),
          T(vectors_shedding_and_treatment), T(ossanis_thresholds), T(invasion_along_an_orbit),
          T(the_theorems_on_prey_disease))
