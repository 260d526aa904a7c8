/* R0 and invasion under seasons, pulses and lockdowns, in maps, and with lags. */
#include "support/support.h"

static ecoepi_r0 *r0;

/* The result lasts until the next call. `infected` may be NULL. */
static const ecoepi_r0_summary *r0_of(const char *source, const char *settings,
                                      const char *infected) {
    ecoepi_model *model = model_of(source, settings);
    ecoepi_r0_free(r0);
    OK(ecoepi_r0_find(model, &infected, infected != NULL, NULL, &r0, &error));
    ecoepi_model_free(model);
    assert_int_equal(ecoepi_r0_get_summary(r0)->count, 1);
    return ecoepi_r0_get_summary(r0);
}

static const ecoepi_r0_summary *check_season(const char *source, const char *settings,
                                             const char *which) {
    const ecoepi_r0_summary *found = r0_of(source, settings, NULL);
    CLOSE(found->states[0].r0, reference("seasonal", which, "R0_periodic"), 1e-9);
    CLOSE(found->averaged[0], reference("seasonal", which, "R0_of_time_averaged_F"), 1e-10);
    CLOSE(found->states[0].growth, reference("seasonal", which, "floquet_growth_rate"), 1e-8);
    assert_true(found->period == 1 && found->states[0].stable && found->states[0].isolated &&
                found->states[0].sound && !found->formulas[0]);
    return found;
}

TEST(seasons) {
    NEAR(check_season(PERIODIC_MODEL("measles"), "b1=0.2", "seir_r0_measles")
             ->states[0]
             .elasticities[0],
         1, 2e-6);
    (void)check_season(PERIODIC_MODEL("measles"), "b0=12.7;b1=0.9;sigma=12;gamma=12",
                       "seir_r0_slow");
    (void)check_season(PERIODIC_MODEL("mosquito-bites"), NULL, "ross_macdonald_biting");
    CLOSE(check_season(PERIODIC_MODEL("mosquito-births"), NULL, "ross_macdonald_births")
              ->states[0]
              .state[1],
          reference("seasonal", "ross_macdonald_births", "disease_free_Sv(0)"), 1e-10);

    /* In days, a year multiplies the infection by e^438. The first cases count as susceptibles. */
    const ecoepi_r0_summary *found = r0_of(
        "S -> I: 1.3*(1+sin(2*pi*t/365)/2)*S*I/1000\nI -> R: I/10\ninit S=990, I=10", NULL, "I");
    CLOSE(found->states[0].r0, 13, 1e-9);
    CLOSE(found->states[0].growth, 1.2, 1e-9);
    found = r0_of("S'=1-S-3*cos(t)*S*I\nI'=3*cos(t)*S*I-I", NULL, "I");
    assert_true(isnan(found->states[0].r0) && isnan(found->averaged[0]) && found->doubts[0]);
}

static double pulse_number(double p, double gap) {
    const double before = -expm1(-0.02 * gap) / (1 - (1 - p) * exp(-0.02 * gap));
    return 1800 * (1 - p * before / (0.02 * gap)) / 100.02;
}

TEST(pulses) {
    const ecoepi_r0_summary *found = r0_of(PERIODIC_MODEL("pulse-vaccination"), NULL, NULL);
    const double by_gap = log(pulse_number(0.5, 2.0002) / pulse_number(0.5, 1.9998)) / 2e-4;
    CLOSE(found->states[0].r0, reference("seasonal", "pulse_vaccination", "R_pulse"), 1e-10);
    CLOSE(found->averaged[0], found->states[0].r0, 1e-10);
    NEAR(found->states[0].elasticities[0], by_gap, 2e-6);
    NEAR(found->states[0].elasticities[4],
         log(pulse_number(0.50005, 2) / pulse_number(0.49995, 2)) / 2e-4, 2e-6);
    found = r0_of("par gap=2, next=2\nS'=0.02-0.02*S-1800*S*I\nI'=1800*S*I-100.02*I\nglobal 1 "
                  "t-next {S=S/2;next=next+gap}\ninit S=1",
                  NULL, "I");
    NEAR(found->states[0].elasticities[0], by_gap, 2e-6);
    assert_null(ecoepi_model_get_summary(found->model)->era);

    /* Mass treatment shortens the infection, which the mean of V does not know. */
    found =
        r0_of("S'=I-2*S*I\nI'=2*S*I-I\nglobal 1 mod(t,2)-0.5 {S=S+0.8*I;I=0.2*I}\ninit S=0.9,I=0.1",
              NULL, "I");
    CLOSE(found->states[0].r0, 2 / (1 - log(0.2) / 2), 1e-9);
    assert_true(isnan(found->averaged[0]));
}

TEST(a_lockdown_has_not_come_yet) {
    const char *const rates[] = {"beta=0.6*(1-heav(t-30)/2)", "beta=if(t<30)then(0.6)else(0.1*t)",
                                 "beta=0.6*exp(-t/50)", "par beta=0.6\nglobal 1 t-30 {beta=0.1}",
                                 "beta=0.6+heav(t-9)*sin(t)/2"};
    for (size_t k = 0; k < COUNT_OF(rates); k++) {
        char text[256];
        (void)snprintf(text, sizeof text,
                       "%s\nS'=-beta*S*I\nI'=beta*S*I-0.2*I\nR'=0.2*I\ninit S=0.99, I=0.01",
                       rates[k]);
        const ecoepi_r0_summary *found = r0_of(text, NULL, "I");
        CLOSE(found->states[0].r0, 3, 1e-12);
        CONTAINS(ecoepi_model_get_summary(found->model)->era, "as it starts at t = 0");
        assert_true(isnan(found->period) && !found->averaged);
    }
}

TEST(maps) {
    const ecoepi_r0_summary *found = r0_of(PERIODIC_MODEL("leslie"), NULL, NULL);
    CLOSE(found->states[0].r0, reference("discrete", "leslie", "R0"), 1e-12);
    CLOSE(exp(found->states[0].growth), reference("discrete", "leslie", "lambda"), 1e-11);
    NEAR(found->growth_elasticities[3], reference("discrete", "leslie", "elasticity_s1"), 2e-9);
    for (size_t k = 0; k < 4; k++) {
        char name[32];
        (void)snprintf(name, sizeof name, "stable_fraction_%zu", k + 1);
        CLOSE(found->stable_shares[k], reference("discrete", "leslie", name), 1e-10);
        (void)snprintf(name, sizeof name, "reproductive_value_%zu", k + 1);
        CLOSE(found->reproductive_values[k], reference("discrete", "leslie", name), 1e-10);
    }
    found = r0_of(PERIODIC_MODEL("flour-beetles"), NULL, NULL);
    CLOSE(found->states[0].r0, reference("discrete", "lpa_cpa=0.35", "R0"), 1e-11);
    assert_string_equal(found->formulas[0], "b*(1 - ml)/ma");
    found = r0_of("par "
                  "N=1000\nS(t+1)=S*exp(-0.5*I/N)\nI(t+1)=S*(1-exp(-0.5*I/"
                  "N))+(1-0.2)*I\nR(t+1)=R+0.2*I\ninit S=999, I=1",
                  NULL, "I");
    CLOSE(found->states[0].r0, 2.5, 1e-12);
    CLOSE(found->states[0].growth, log(1.3), 1e-12);
    found = r0_of("x(t+1)=(1.5+0.6*cos(pi*t))*x/(1+x)\ninit x=1", NULL, NULL);
    CLOSE(found->states[0].r0, sqrt(2.1 * 0.9), 1e-10);
    CLOSE(found->averaged[0], 1.5, 1e-12);

    assert_true(isnan(r0_of("A(t+1)=0.2*J+0.5*A\nJ(t+1)=4*A", NULL, NULL)->states[0].r0));
    assert_true(
        isnan(r0_of("I(t+1)=(1-I-R)*0.1*I+0.8*I\nR(t+1)=0.9*R+0.2*I", NULL, "I")->states[0].r0));
    found = r0_of("J(t+1)=4*A\nA(t+1)=(0.2*J+0.5*A)*exp(-P)\nP(t+1)=0.1+P/2\ninfected J, A", NULL,
                  NULL);
    CLOSE(found->states[0].r0, 0.8 / (exp(0.2) - 0.5), 1e-12);

    /* Do the young stay young, or breed? */
    found = r0_of("par p=0.3\nJ(t+1)=p*J+2*A\nA(t+1)=0.2*J+0.5*A", NULL, NULL);
    CONTAINS(found->doubts[0], "which survives");
    CLOSE(exp(found->states[0].growth), 0.4 + sqrt(0.41), 1e-12);
}

TEST(lags) {
    const ecoepi_r0_summary *found = r0_of(PERIODIC_MODEL("delayed-seir"), NULL, NULL);
    CLOSE(found->states[0].r0, reference("delay-cycles", "delayed_seir", "R0"), 1e-11);
    CLOSE(found->states[0].growth, reference("delay-cycles", "delayed_seir", "growth_rate"), 1e-10);
    found = r0_of("new=0.6*S*I\nold=0.6*exp(-0.1)*delay(S,5)*delay(I,5)\nS'=0.02-new-0.02*S\nE'="
                  "new-old-0.02*E\nI'=old-0.22*I\ninfected E, I",
                  NULL, NULL);
    CLOSE(found->states[0].r0, reference("delay-cycles", "delayed_seir", "R0"), 1e-11);

    /* A fixed infectious period. */
    found = r0_of("S'=0.02-0.3*S*I-0.02*S\nI'=0.3*S*I-0.3*exp(-0.2)*delay(S,10)*delay(I,10)-0.02*I",
                  NULL, "I");
    const double shifted = found->states[0].growth + 0.02;
    CLOSE(found->states[0].r0, -0.3 * expm1(-0.2) / 0.02, 1e-12);
    CLOSE(-0.3 * expm1(-10 * shifted), shifted, 1e-10);
    CLOSE(r0_of("x'=8*delay(x,15)*exp(-delay(x,15))-0.175*x", NULL, "x")->states[0].r0, 8 / 0.175,
          1e-12);
}

static ecoepi_invasion invasion_at(const char *source, size_t variable) {
    ecoepi_model *model = model_of(source, NULL);
    ecoepi_equilibria *found = NULL;
    ecoepi_invasion invasions[2] = {{NAN}, {NAN}};
    OK(ecoepi_equilibria_find(model, NULL, &found, &error));
    for (size_t k = 0; k < ecoepi_equilibria_count(found); k++) {
        const double *state = ecoepi_equilibria_get(found, k)->state;
        if (state[0] > 0 && state[variable] == 0) {
            OK(ecoepi_invasion_at(found, k, invasions, &error));
        }
    }
    ecoepi_equilibria_free(found);
    ecoepi_model_free(model);
    return invasions[variable];
}

TEST(invasions) {
    const ecoepi_invasion host = invasion_at("H(t+1)=H*exp(1-H/3-P)\nP(t+1)=H*(1-exp(-P))", 1);
    CLOSE(host.rate, log(3), 1e-12);
    CLOSE(host.ratio, 3, 1e-12);
    CLOSE(invasion_at("S'=0.02-0.02*S-0.6*S*I\nI'=0.6*exp(-0.1)*delay(S,5)*delay(I,5)-0.22*I", 1)
              .rate,
          reference("delay-cycles", "delayed_seir", "growth_rate"), 1e-10);

    /* Beside the infection, x could grow at the mean of its rates. */
    ecoepi_model *model = model_of("S'=0.02-0.02*S-b*S*I\nb=12.7*(1+0.9*cos(2*pi*t))\nE'=b*S*I-12."
                                   "02*E\nI'=12*E-12.02*I\nx'=(2+sin(2*pi*t))*S*x-3*x\ninit S=1",
                                   NULL);
    ecoepi_cycles *cycles = NULL;
    ecoepi_invasion invasions[4];
    double averaged[4];
    OK(ecoepi_cycles_find(model, NULL, &cycles, &error));
    OK(ecoepi_invasion_on(cycles, 0, invasions, averaged, &error));
    assert_true(isnan(invasions[0].rate) && isnan(averaged[0]) &&
                invasions[1].rate == invasions[2].rate);
    CLOSE(invasions[2].rate, reference("seasonal", "seir_r0_slow", "floquet_growth_rate"), 1e-8);
    CLOSE(invasions[2].ratio, reference("seasonal", "seir_r0_slow", "R0_periodic"), 1e-9);
    CLOSE(averaged[1], reference("seasonal", "seir_r0_slow", "R0_of_time_averaged_F"), 1e-10);
    CLOSE(invasions[3].rate, -1, 1e-9);
    CLOSE(invasions[3].ratio, 2 / 3.0, 1e-9);
    FAILS(ecoepi_invasion_on(cycles, 1, invasions, NULL, &error), ECOEPI_BAD_ARGUMENT, "index 1");
    ecoepi_cycles_free(cycles);
    ecoepi_model_free(model);
}

RUN_TESTS(T(seasons), T(pulses), T(a_lockdown_has_not_come_yet), T(maps), T(lags), T(invasions))
