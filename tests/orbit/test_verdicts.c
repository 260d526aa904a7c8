/* A verdict waits for what is still to come, and rests on evidence. */
#include "support/support.h"

#define FAULT(name) "tests/data/verdicts/" name ".ode"

/* It lasts until the next call. */
static const ecoepi_attractor_summary *verdict(const char *source, const char *settings,
                                               ecoepi_attractor_kind kind) {
    static ecoepi_attractor *attractor;
    const ecoepi_attractor_options options = {.size = sizeof options, .budget = kind ? 0 : 20000};
    ecoepi_model *model = model_of(source, settings);
    ecoepi_attractor_free(attractor);
    OK(ecoepi_attractor_find(model, &options, &attractor, &error));
    ecoepi_model_free(model);
    const ecoepi_attractor_summary *summary = ecoepi_attractor_get_summary(attractor);
    CHECK(summary->kind == kind, "%s is %s", source, ecoepi_attractor_name(summary->kind));
    return summary;
}

TEST(seasons_switches_events_and_lags_are_waited_for) {
    const ecoepi_attractor_summary *found = verdict(FAULT("winter"), NULL, ECOEPI_ATTRACTOR_CYCLE);
    CLOSE(found->period, 365, 1e-7);
    NEAR(found->high[0], 0.6548, 1e-3);
    CLOSE(found->exponents[0], -0.1, 1e-4);
    assert_false(verdict(FAULT("winter"), "r0=-0.01", ECOEPI_ATTRACTOR_EQUILIBRIUM)->survivors[0]);
    found = verdict(FAULT("late-control"), NULL, ECOEPI_ATTRACTOR_EQUILIBRIUM);
    assert_false(found->survivors[0]);
    CLOSE(found->exponents[0], -0.1, 1e-12);
    found = verdict("x'=2+cos(t)-x\nC'=x", NULL, ECOEPI_ATTRACTOR_CYCLE);
    assert_true(found->counters[1] && !found->counters[0] && found->exponent_count == 1);
    CLOSE(found->exponents[0], -1, 1e-4);
    assert_false(verdict("x'=1-x\nC'=cos(t)\ninit C=2", NULL, ECOEPI_ATTRACTOR_CYCLE)->counters[1]);
    CLOSE(verdict("x'=1-x\ndue'=0\nglobal 1 t-due {x=x/2;due=due+3}\ninit due=1", NULL,
                  ECOEPI_ATTRACTOR_CYCLE)
              ->exponents[0],
          log(0.5) / 3 - 1, 1e-6);
    CLOSE(verdict(FAULT("yearly-cull"), NULL, ECOEPI_ATTRACTOR_CYCLE)->period, 365, 1e-7);
    CLOSE(verdict(FAULT("long-lag"), NULL, ECOEPI_ATTRACTOR_EQUILIBRIUM)->state[0], 4, 1e-9);
    CLOSE(verdict(FAULT("long-lag"), "b=5;d=1", ECOEPI_ATTRACTOR_EQUILIBRIUM)->state[0], 4, 1e-9);
    CLOSE(verdict("par K=1\nx'=K-x\nglobal 1 t-5000 {K=3}", NULL, ECOEPI_ATTRACTOR_EQUILIBRIUM)
              ->state[0],
          3, 1e-12);
    CLOSE(verdict("x'=x*(2+tanh(t-700)-x)\ninit x=1", NULL, ECOEPI_ATTRACTOR_EQUILIBRIUM)->state[0],
          3, 1e-12);
    CLOSE(
        verdict("n'=n*(1-n)-0.4*(n>0.5)\ninit n=0.1", NULL, ECOEPI_ATTRACTOR_EQUILIBRIUM)->state[0],
        0.5, 1e-9);
    (void)verdict("x'=1+1e-9*sin(sqrt(t+1))-x", NULL, ECOEPI_ATTRACTOR_UNDECIDED);
}

/* By Liouville's formula they sum to the Jacobian's mean trace, which is from SciPy. */
TEST(a_tiny_multiplier_keeps_its_exponent) {
    const char *const totals[] = {"par N=500000", "N=S+E+I+R"};
    for (size_t k = 0; k < COUNT_OF(totals); k++) {
        char text[512];
        (void)snprintf(text, sizeof text,
                       "%s\nnew=0.31*(1+0.35*cos(2*pi*t/365))*S*I/N\n"
                       "S'=200-new-0.0004*S+0.004*R\nE'=new-0.2504*E\nI'=0.25*E-0.2004*I\n"
                       "R'=0.2*I-0.0044*R\ninit S=499900,I=100",
                       totals[k]);
        const ecoepi_attractor_summary *found = verdict(text, NULL, ECOEPI_ATTRACTOR_CYCLE);
        const double *exponents = found->exponents;
        assert_int_equal(found->exponent_count, 4);
        CLOSE(exponents[0] + exponents[1] + exponents[2] + exponents[3], -0.45813738, 1e-4);
    }
}

/* The Hopf point is at K = 150000. */
TEST(a_slow_focus_is_no_cycle) {
    CLOSE(verdict(FAULT("slow-focus"), "K=149980", ECOEPI_ATTRACTOR_EQUILIBRIUM)->state[0], 25000,
          1e-12);
    (void)verdict(FAULT("slow-focus"), "K=150200", ECOEPI_ATTRACTOR_CYCLE);
    ecoepi_model *model = model_of(FAULT("slow-focus"), NULL);
    ecoepi_table *table = NULL;
    OK(ecoepi_orbit_diagram_table(model, &(ecoepi_range){"K", 1e5, 1.4e5, 3}, "N", 40, 1, &table,
                                  &error));
    assert_int_equal(ecoepi_table_row_count(table), 3);
    for (size_t row = 0; row < 3; row++) {
        CLOSE(ecoepi_table_number(table, row, 1), 25000, 1e-9);
        assert_string_equal(ecoepi_table_text(table, row, 2), "yes");
    }
    ecoepi_table_free(table);
    ecoepi_model_free(model);

    /* The radius tends to the root of p, slowly; the second model never settles. */
    model = model_of("par p=1\nx'=x*(p-x^2-y^2)/100-y\ny'=y*(p-x^2-y^2)/100+x\ninit x=0.1", NULL);
    OK(ecoepi_orbit_diagram_table(model, &(ecoepi_range){"p", 4, 9, 2}, "x", 1, 1, &table, &error));
    CLOSE(ecoepi_table_number(table, 0, 1), 2, 1e-5);
    ecoepi_table_free(table);
    ecoepi_model_free(model);
    model = model_of("par p=1\nx'=p*t-x", NULL);
    OK(ecoepi_orbit_diagram_table(model, &(ecoepi_range){"p", 1, 2, 2}, "x", 1, 1, &table, &error));
    assert_string_equal(ecoepi_table_text(table, 0, 2), "no");
    ecoepi_table_free(table);
    ecoepi_model_free(model);
}

/* For the measles model, the multipliers over a year are -0.856262797 ± 0.111232345i and
 * e^-135.94811. */
TEST(a_cycle_has_the_exponents_of_its_multipliers) {
    NEAR(verdict(FAULT("seasonal-seir"), NULL, ECOEPI_ATTRACTOR_CYCLE)->exponents[0], -0.107, 5e-4);
    const ecoepi_attractor_summary *found = verdict(
        FAULT("seasonal-seir"), "b0=1800;sigma=35.842;gamma=100;b1=0.02", ECOEPI_ATTRACTOR_CYCLE);
    CLOSE(found->period, 1, 1e-7);
    CLOSE(found->exponents[0], log(hypot(0.856262797, 0.111232345)), 1e-4);
    CLOSE(found->exponents[1], found->exponents[0], 1e-12);
    CLOSE(found->exponents[2], -135.94811, 1e-4);

    /* Each half turn of the relay shrinks a disturbance by exp(-time / 4). */
    found = verdict("x'=y\ny'=sign(y)-x-y/2\ninit x=3", NULL, ECOEPI_ATTRACTOR_CYCLE);
    assert_true(found->exponent_count == 2 && found->exponents[0] == 0);
    CLOSE(found->exponents[1], -0.25, 1e-6);
    found = verdict(PERIODIC_MODEL("pulse-vaccination"), "p=0.6", ECOEPI_ATTRACTOR_CYCLE);
    CLOSE(found->exponents[0], log(0.4) / 2 - 0.02, 1e-6);

    /* The root of z = -1 + exp(-z) / 2. */
    NEAR(verdict("x'=2+sin(t)-x+delay(x,1)/2", NULL, ECOEPI_ATTRACTOR_CYCLE)->exponents[0],
         -0.3149231, 2e-3);
}

TEST(cycles_of_a_single_delayed_variable) {
    const char *mackey_glass = "par tau=7\nx'=0.2*delay(x,tau)/(1+delay(x,tau)^10)-0.1*x\nx(0)=0.5";
    CLOSE(verdict(mackey_glass, NULL, ECOEPI_ATTRACTOR_CYCLE)->period, 22.9583964, 1e-6);
    CLOSE(verdict(mackey_glass, "tau=10", ECOEPI_ATTRACTOR_CYCLE)->period, 31.1654441, 1e-6);

    /* After the first doubling, a period is about six lags. */
    NEAR(verdict(mackey_glass, "tau=14", ECOEPI_ATTRACTOR_CYCLE)->period / 14, 6, 0.2);
    CLOSE(verdict("hutchinson", "tau=2", ECOEPI_ATTRACTOR_CYCLE)->period, 8.8054873, 1e-6);
}

static int saddle(double t, const double *x, const double *p, double *rates, void *user) {
    rates[0] = 1 - x[0];
    rates[1] = x[1] - 1;
    return 0;
}

static int failing_near_rest(double t, const double *x, const double *p, double *jacobian,
                             void *user) {
    jacobian[0] = -1;
    jacobian[3] = 1;
    return fabs(x[0] - 1) < 1e-3;
}

TEST(a_failure_is_no_verdict) {
    const ecoepi_callbacks callbacks = {sizeof callbacks, "u=2, v=1", .rates = saddle,
                                        .jacobian = failing_near_rest};
    ecoepi_model *model = NULL;
    ecoepi_attractor *attractor = NULL;
    OK(ecoepi_model_define(&callbacks, &model, &error));
    FAILS(ecoepi_attractor_find(model, NULL, &attractor, &error), ECOEPI_CALLBACK_FAILED,
          "callback");
    ecoepi_model_free(model);
}

/* x' = x (r(t) - x) persists just when r is positive on average in the long run. */
TEST(random_calendars_give_the_fate_of_the_closed_form) {
    size_t persisting = 0;
    for (int trial = 0; trial < 60; trial++) {
        char text[512];
        const double period = round(exp(uniform(0, 6)));
        const double late = below(2) ? uniform(0.02, 0.3) : -uniform(0.02, 0.3);
        const double kept = trial % 3 == 0 ? exp(-period * uniform(0, 0.01)) : 1;
        (void)snprintf(text, sizeof text,
                       "x'=x*(if(t<%g)then(%g)else(%.17g)+%g*cos(2*pi*t/%g+%g)-x)\nglobal 1 "
                       "mod(t,%g)-0.5 {x=%.17g*x}\ninit x=0.1",
                       exp(uniform(0, 7)), uniform(-0.3, 0.3), late, uniform(0.1, 0.6), period,
                       uniform(0, 6), period, kept);
        const ecoepi_attractor_summary *found =
            verdict(text, NULL, late > 0 ? ECOEPI_ATTRACTOR_CYCLE : ECOEPI_ATTRACTOR_EQUILIBRIUM);
        CHECK(found->survivors[0] == (late > 0) &&
                  (late < 0 || fabs(found->period / period - 1) < 1e-5),
              "%s", text);
        persisting += late > 0;
    }
    assert_true(persisting > 15 && persisting < 45);
}

static void check_map(const char *source, const char *settings, ecoepi_attractor_kind kind,
                      const char *which, const char *quantity) {
    const ecoepi_attractor_summary *found = verdict(source, settings, kind);
    NEAR(found->exponents[0], reference("discrete", which, quantity), 4 * found->errors[0] + 1e-6);
    assert_true(found->errors[0] < 2e-3 &&
                (found->errors[0] > 0) == (kind > ECOEPI_ATTRACTOR_CYCLE));
}

TEST(the_attractors_of_maps) {
    const char *logistic = PERIODIC_MODEL("logistic-map");
    const char *beetles = PERIODIC_MODEL("flour-beetles");
    check_map(logistic, "r=3.2", ECOEPI_ATTRACTOR_CYCLE, "logistic_map", "lyapunov_r=3.2");
    check_map(logistic, "r=3.9", ECOEPI_ATTRACTOR_CHAOS, "logistic_map", "lyapunov_r=3.9");
    check_map(logistic, "r=4", ECOEPI_ATTRACTOR_CHAOS, "logistic_map", "lyapunov_r=4");
    check_map(PERIODIC_MODEL("ricker"), NULL, ECOEPI_ATTRACTOR_CYCLE, "ricker", "lyapunov_r=2.3");
    check_map(PERIODIC_MODEL("ricker"), "r=3", ECOEPI_ATTRACTOR_CHAOS, "ricker", "lyapunov_r=3");
    check_map(beetles, "cpa=0.0047;ma=0.007629", ECOEPI_ATTRACTOR_EQUILIBRIUM, "lpa_control",
              "lyapunov1");
    check_map(beetles, "cpa=0", ECOEPI_ATTRACTOR_EQUILIBRIUM, "lpa_cpa=0", "lyapunov1");
    check_map(beetles, "cpa=0.05", ECOEPI_ATTRACTOR_CYCLE, "lpa_cpa=0.05", "lyapunov1");
    check_map(beetles, "cpa=0.1", ECOEPI_ATTRACTOR_TORUS, "lpa_cpa=0.1", "lyapunov1");
    check_map(beetles, "cpa=0.25", ECOEPI_ATTRACTOR_CHAOS, "lpa_cpa=0.25", "lyapunov1");
    check_map(beetles, "cpa=0.35", ECOEPI_ATTRACTOR_CHAOS, "lpa_cpa=0.35", "lyapunov1");
    check_map(beetles, "cpa=0.5", ECOEPI_ATTRACTOR_CHAOS, "lpa_cpa=0.5", "lyapunov1");
    const ecoepi_attractor_summary *found = verdict(beetles, "cpa=1", ECOEPI_ATTRACTOR_CYCLE);
    assert_true(found->period == 3);
    CLOSE(found->high[0], reference("discrete", "lpa_cpa=1", "L_at_largest_L"), 1e-8);
    found = verdict(PERIODIC_MODEL("henon"), NULL, ECOEPI_ATTRACTOR_CHAOS);
    NEAR(found->exponents[0], reference("discrete", "henon", "lyapunov1"), 4 * found->errors[0]);
    CLOSE(found->exponents[0] + found->exponents[1], log(0.3), 1e-10);
    assert_false(verdict(logistic, "r=0.5", ECOEPI_ATTRACTOR_EQUILIBRIUM)->survivors[0]);
    assert_true(verdict("x(t+1)=x/2+cos(2*pi*t/12)+3", NULL, ECOEPI_ATTRACTOR_CYCLE)->period == 12);
    CLOSE(verdict("x(t+1)=x/2+1+heav(t-3000)", NULL, ECOEPI_ATTRACTOR_EQUILIBRIUM)->state[0], 4,
          1e-12);
    (void)verdict(logistic, "r=4.1", ECOEPI_ATTRACTOR_UNBOUNDED);
    (void)verdict(logistic, "r=3", ECOEPI_ATTRACTOR_UNDECIDED);

    /* Rounding lands the tent map on its unstable zero. */
    (void)verdict("x(t+1)=2*min(x,1-x)\ninit x=0.3", NULL, ECOEPI_ATTRACTOR_UNDECIDED);
}

TEST(an_orbit_diagram_of_a_map_has_all_its_values) {
    ecoepi_model *model = model_of(PERIODIC_MODEL("logistic-map"), NULL);
    ecoepi_table *table = NULL;
    OK(ecoepi_orbit_diagram_table(model, &(ecoepi_range){"r", 2.5, 3.2, 2}, "x", 40, 1, &table,
                                  &error));
    assert_int_equal(ecoepi_table_row_count(table), 3);
    CLOSE(ecoepi_table_number(table, 0, 1), 0.6, 1e-10);
    CLOSE(ecoepi_table_number(table, 1, 1) + ecoepi_table_number(table, 2, 1), 4.2 / 3.2, 1e-10);
    ecoepi_table_free(table);
    ecoepi_model_free(model);
}

/* The pulsed model is Ricker's map in disguise. The measles exponent is from 45 000 years of RK4
 * with its tangent. */
TEST(chaos_with_lags_pulses_and_seasons) {
    const ecoepi_attractor_summary *found =
        verdict(PERIODIC_MODEL("mackey-glass"), NULL, ECOEPI_ATTRACTOR_CHAOS);
    NEAR(found->exponents[0], reference("delay-cycles", "mackey_glass", "tau=17_lyapunov1"), 3e-4);
    assert_int_equal(found->exponent_count, 1);
    found = verdict("x'=-x\nglobal 1 mod(t,1)-0.5 {x=x*exp(4-3*x)}\ninit x=0.4", NULL,
                    ECOEPI_ATTRACTOR_CHAOS);
    NEAR(found->exponents[0], reference("discrete", "ricker", "lyapunov_r=3"), 0.03);
    found = verdict(PERIODIC_MODEL("measles"), "b1=0.28", ECOEPI_ATTRACTOR_CHAOS);
    NEAR(found->exponents[0], 0.318, 0.05);
    assert_true(found->errors[0] < 0.03);
}

RUN_TESTS(T(seasons_switches_events_and_lags_are_waited_for),
          T(a_tiny_multiplier_keeps_its_exponent), T(a_slow_focus_is_no_cycle),
          T(a_cycle_has_the_exponents_of_its_multipliers), T(cycles_of_a_single_delayed_variable),
          T(a_failure_is_no_verdict), T(random_calendars_give_the_fate_of_the_closed_form),
          T(the_attractors_of_maps), T(an_orbit_diagram_of_a_map_has_all_its_values),
          T(chaos_with_lags_pulses_and_seasons))
