#include "support/support.h"

#define MEASLES(quantity) reference("seasonal", "seir_measles_1800", quantity)
#define PULSES(quantity) reference("seasonal", "pulse_vaccination", quantity)

static ecoepi_cycles *cycles;

/* The list lasts until the next call. */
static const ecoepi_cycles_summary *search(const char *source, const char *settings,
                                           size_t multiple, size_t count) {
    const ecoepi_cycles_options options = {sizeof options, multiple};
    ecoepi_model *model = model_of(source, settings);
    ecoepi_cycles_free(cycles);
    OK(ecoepi_cycles_find(model, &options, &cycles, &error));
    ecoepi_model_free(model);
    assert_int_equal(ecoepi_cycles_get_summary(cycles)->count, count);
    assert_null(ecoepi_cycles_get(cycles, count));
    assert_false(ecoepi_cycles_get_summary(cycles)->cut_short);
    return ecoepi_cycles_get_summary(cycles);
}

static const ecoepi_cycle *cycle(size_t index) {
    return ecoepi_cycles_get(cycles, index);
}

static double measles(const char *orbit, const char *quantity) {
    char name[96];
    (void)snprintf(name, sizeof name, "%s_%s", orbit, quantity);
    return MEASLES(name);
}

static void check_measles(const ecoepi_cycle *found, const char *orbit, bool stable) {
    CLOSE(found->state[0], measles(orbit, "S(0)"), 1e-9);
    CLOSE(found->state[1], measles(orbit, "E(0)"), 1e-8);
    CLOSE(found->state[2], measles(orbit, "I(0)"), 1e-8);
    CLOSE(found->high[2], measles(orbit, "I_max"), 1e-6);
    CLOSE(found->low[2], measles(orbit, "I_min"), 1e-6);
    NEAR(found->multipliers[0].re, measles(orbit, "multiplier1_re"), 1e-6);
    NEAR(found->multipliers[0].im, measles(orbit, "multiplier1_im"), 1e-6);
    NEAR(found->multipliers[1].re, measles(orbit, "multiplier2_re"), 1e-6);
    NEAR(found->multipliers[1].im, measles(orbit, "multiplier2_im"), 1e-6);
    NEAR(found->log_moduli[2], measles(orbit, "ln_abs_multiplier3"), 1e-4);
    assert_true(found->stable == stable && found->isolated && found->multiplier_count == 3);
    assert_true(found->times[0] == 0 && found->times[found->point_count - 1] == found->period);
    assert_true(found->points[3 * found->point_count - 1] == found->state[2]);
}

TEST(the_orbits_of_measles) {
    assert_true(search(PERIODIC_MODEL("measles"), "b1=0.02", 1, 2)->period == 1);
    check_measles(cycle(0), "b1=0.02_period1", true);
    (void)search(PERIODIC_MODEL("measles"), "b1=0.1", 0, 2);
    check_measles(cycle(0), "b1=0.1_period1", false);
    (void)search(PERIODIC_MODEL("measles"), "b1=0.2", 2, 3);
    check_measles(cycle(2), "b1=0.2_period2", true);
    assert_true(cycle(0)->period == 1 && cycle(2)->period == 2 && cycle(1)->state[2] == 0);
    const double growth = reference("seasonal", "seir_r0_measles", "floquet_growth_rate");
    NEAR(cycle(1)->log_moduli[0], growth, 1e-5);
    NEAR(cycle(1)->log_moduli[1], -0.02, 1e-7);
    NEAR(cycle(1)->log_moduli[2], -135.882 - growth, 1e-3);
}

TEST(a_pulse_comes_once_however_it_is_written) {
    const char *const pulses[] = {
        "global 1 sin(pi*t) {S=S/2}", "global -1 mod(t,2)-1.9999999999999 {S=S/2}",
        "tau'=1\nglobal 1 tau-2 {S=S/2;tau=0}", "par next=2\nglobal 1 t-next {S=S/2;next=next+2}",
        "due'=0\ninit due=8\nglobal 1 t-due {S=S/2;due=t+2}"};
    for (size_t k = 0; k < COUNT_OF(pulses); k++) {
        char text[256];
        (void)snprintf(text, sizeof text,
                       "S'=0.02-0.02*S-1800*S*I\nI'=1800*S*I-100.02*I\ninit S=0.05,I=1e-4\n%s",
                       pulses[k]);
        CLOSE(search(text, NULL, 1, 2)->period, 2, 1e-12);
        CLOSE(cycle(1)->state[0], PULSES("S_after_pulse"), 1e-9);
        CLOSE(cycle(1)->high[0], PULSES("S_before_pulse"), 1e-9);
        CLOSE(cycle(1)->log_moduli[0], PULSES("ln_multiplier_I"), 1e-7);
        CLOSE(cycle(1)->multipliers[1].re, PULSES("multiplier_S"), 1e-6);
        assert_true(cycle(0)->stable && !cycle(1)->stable);
    }
}

/* The annual orbit and its multiplier are SciPy's, by shooting in logarithms. */
TEST(totals_are_held_and_counters_left_out) {
    (void)search(
        "par "
        "mu=1/(50*365)\nN=S+I+R\nnew=1.3*(1+0.05*sin(2*pi*t/365))*S*I/"
        "N\nS'=mu*N-new-mu*S\nI'=new-I/13-mu*I\nR'=I/13-mu*R\nC'=new\ninit S=6e4,I=100,R=939900",
        NULL, 2, 2);
    CLOSE(cycle(0)->state[0], 59422.566217, 1e-9);
    CLOSE(cycle(0)->state[0] + cycle(0)->state[1] + cycle(0)->state[2], 1e6, 1e-11);
    CLOSE(exp(cycle(0)->log_moduli[0]), 0.96426461, 1e-6);
    assert_true(cycle(0)->multiplier_count == 2 && isnan(cycle(0)->state[3]));
    CLOSE(cycle(1)->log_moduli[0], 365 * (1.3 - 1 / 13.0) - 0.02, 1e-9);

    /* Without the disease, any number of susceptibles stays as it is; a fast one grows by e^30000.
     */
    (void)search("S'=-(2+sin(t))*S*I\nI'=(2+sin(t))*S*I-I\ninit S=2400", NULL, 1, 1);
    assert_true(!cycle(0)->isolated && cycle(0)->multiplier_count == 2 &&
                cycle(0)->log_moduli[1] == 0);
    CLOSE(cycle(0)->log_moduli[0], 2 * PI * 4799, 1e-9);

    /* Treatment keeps the total, and culling does not. */
    (void)search(
        "S'=I-2*S*I\nI'=2*S*I-I\nglobal 1 mod(t,2)-0.5 {S=S+0.8*I;I=0.2*I}\ninit S=0.9,I=0.1", NULL,
        1, 2);
    CLOSE(cycle(0)->state[0] + cycle(0)->state[1], 1, 1e-11);
    CLOSE(cycle(0)->multipliers[0].re, 5 * exp(-2), 1e-6);
    (void)search("x'=y-x\ny'=x-y\nglobal 1 mod(t,1)-0.5 {x=x/2+1}\ninit x=1", NULL, 1, 1);
    CLOSE(cycle(0)->state[1], 2, 1e-9);
}

TEST(the_cycles_of_maps) {
    const double r = 3.5;
    (void)search(PERIODIC_MODEL("logistic-map"), NULL, 4, 4);
    assert_true(cycle(0)->state[0] == 0 && cycle(3)->period == 4 && cycle(3)->stable);
    CLOSE(cycle(1)->multipliers[0].re, 2 - r, 1e-12);
    CLOSE(cycle(2)->state[0], (r + 1 + sqrt((r - 3) * (r + 1))) / (2 * r), 1e-11);
    CLOSE(cycle(2)->low[0], (r + 1 - sqrt((r - 3) * (r + 1))) / (2 * r), 1e-11);
    CLOSE(cycle(2)->multipliers[0].re, 4 + 2 * r - r * r, 1e-10);

    /* Henon's map has four orbits of period 7 (Auerbach et al. 1987). */
    (void)search(PERIODIC_MODEL("henon"), NULL, 7, 6);
    CLOSE(cycle(0)->state[0], (-0.7 - sqrt(0.49 + 5.6)) / 2.8, 1e-11);
    CLOSE(cycle(5)->log_moduli[0] + cycle(5)->log_moduli[1], 7 * log(0.3), 1e-11);
    (void)search(PERIODIC_MODEL("flour-beetles"), "cpa=0.05", 8, 4);
    CLOSE(cycle(3)->state[0], reference("discrete", "lpa_cpa=0.05", "L_at_largest_L"), 1e-8);
    CLOSE(cycle(3)->log_moduli[0] / 8, reference("discrete", "lpa_cpa=0.05", "lyapunov1"), 1e-5);
    assert_true(search("x(t+1)=(1.5+0.6*cos(pi*t))*x/(1+x)\ninit x=1", NULL, 1, 2)->period == 2);
    CLOSE(cycle(1)->state[0], (2.1 * 0.9 - 1) / 3.1, 1e-11);
    (void)search("x(t+1)=2*x*(1-x)\ninit x=0.1", NULL, 1, 2);
    assert_true(cycle(1)->stable && fabs(cycle(1)->multipliers[0].re) < 1e-9);
}

/* In polar form, r' = r (-0.2 + r^2 - r^4). */
TEST(the_cycles_of_flows) {
    assert_true(isnan(
        search("q=x^2+y^2\nx'=x*(q-q^2-0.2)-y\ny'=y*(q-q^2-0.2)+x\ninit x=1,y=-0.1", NULL, 1, 2)
            ->period));
    for (size_t k = 0; k < 2; k++) {
        const double square = (1 + (cycle(k)->stable ? 1 : -1) * sqrt(0.2)) / 2;
        CLOSE(cycle(k)->period, 2 * PI, 1e-9);
        CLOSE(cycle(k)->state[0], sqrt(square), 1e-8);
        CLOSE(cycle(k)->log_moduli[0], 4 * PI * square * (1 - 2 * square), 1e-6);
        assert_int_equal(cycle(k)->multiplier_count, 1);
    }
    assert_true(cycle(0)->stable != cycle(1)->stable);
    (void)search("x'=x*(1-x)\ny'=x-y\nglobal 1 x-0.8 {x=0.4}\ninit x=0.1,y=0.1", NULL, 1, 1);
    CLOSE(cycle(0)->period, log(6), 1e-9);
    CLOSE(cycle(0)->multipliers[0].re, 1 / 6.0, 1e-6);
    (void)search("lotka-volterra", NULL, 1, 1);
    assert_true(!cycle(0)->isolated && !cycle(0)->stable);
    (void)search("logistic", NULL, 1, 0);
}

static int forced_decay(double t, const double *x, const double *p, double *rates, void *user) {
    rates[0] = 2 + cos(t) - x[0];
    return user && t > 3;
}

static int give_up(double fraction, void *user) {
    return fraction > 0.3;
}

TEST(a_period_may_be_given) {
    ecoepi_callbacks callbacks = {sizeof callbacks, "x=1", .rates = forced_decay};
    ecoepi_cycles_options options = {sizeof options, .period = 2 * PI};
    ecoepi_model *model = NULL;
    ecoepi_cycles *found = NULL;
    OK(ecoepi_model_define(&callbacks, &model, &error));
    OK(ecoepi_cycles_find(model, &options, &found, &error));
    CLOSE(ecoepi_cycles_get(found, 0)->state[0], 2.5, 1e-10);
    CLOSE(ecoepi_cycles_get(found, 0)->log_moduli[0], -2 * PI, 1e-7);
    ecoepi_cycles_free(found);
    ecoepi_model_free(model);
    callbacks.user = &callbacks;
    OK(ecoepi_model_define(&callbacks, &model, &error));
    FAILS(ecoepi_cycles_find(model, &options, &found, &error), ECOEPI_CALLBACK_FAILED, "callback");
    ecoepi_model_free(model);
    model = model_of(PERIODIC_MODEL("measles"), NULL);
    FAILS(ecoepi_cycles_find(model, &options, &found, &error), ECOEPI_BAD_ARGUMENT,
          "no multiple of 1");
    options = (ecoepi_cycles_options){sizeof options, .progress = give_up};
    FAILS(ecoepi_cycles_find(model, &options, &found, &error), ECOEPI_CANCELLED, "cancelled");
    options.multiple = 65;
    FAILS(ecoepi_cycles_find(model, &options, &found, &error), ECOEPI_TOO_LARGE, "64");
    ecoepi_model_free(model);
}

TEST(what_has_no_return_map_is_refused) {
    const char *const cases[][2] = {{"x'=sin(t)+sin(pi*t)-x", "shows no period"},
                                    {"x'=-delay(x,1)", "has delays"},
                                    {"x'=cos(t)", "no orbit is isolated"},
                                    {"par a=1\nx'=a\nglobal 0 x^2-1 {a=-a}", "set a parameter"}};
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        ecoepi_model *model = model_of(cases[k][0], NULL);
        ecoepi_cycles *found = NULL;
        FAILS(ecoepi_cycles_find(model, NULL, &found, &error), ECOEPI_UNSUPPORTED, cases[k][1]);
        ecoepi_model_free(model);
    }
}

RUN_TESTS(T(the_orbits_of_measles), T(a_pulse_comes_once_however_it_is_written),
          T(totals_are_held_and_counters_left_out), T(the_cycles_of_maps), T(the_cycles_of_flows),
          T(a_period_may_be_given), T(what_has_no_return_map_is_refused))
