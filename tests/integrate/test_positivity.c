#include "integrate/run.h"
#include "model/model.h"
#include "support/solving.h"

TEST(a_deep_cycle_keeps_its_minima_and_its_first_integral) {
    const ecoepi_watch minima[] = {{ECOEPI_EVENT_MINIMUM, "x", false},
                                   {ECOEPI_EVENT_MINIMUM, "y", false}};
    ecoepi_model *model = model_of("x'=x*(1-y)\ny'=y*(x-1)\ninit x=30, y=1", NULL);
    ecoepi_trajectory *run = NULL;
    OK(ecoepi_trajectory_solve(model, 100, WITH(.watches = minima, .watch_count = 2), &run,
                               &error));
    const ecoepi_trajectory_summary *summary = ecoepi_trajectory_get_summary(run);
    assert_int_equal(summary->at_events.count, 5);
    for (size_t k = 0; k < summary->at_events.count; k++) {
        CLOSE(summary->at_events.states[2 * k + summary->events[k].index], 2.8073e-12, 1e-5);
    }
    for (size_t k = 0; k < summary->rows.count; k++) {
        const double *x = summary->rows.states + 2 * k;
        NEAR(x[0] + x[1] - log(x[0] * x[1]), 31 - log(30), 1e-7);
    }
    ecoepi_trajectory_free(run);
    ecoepi_model_free(model);
}

TEST(populations_go_beyond_the_smallest_double_and_return) {
    CLOSE(end_of("x'=-x\ninit x=1", 1e4, NULL).log10[0], -1e4 / log(10), 1e-12);
    CLOSE(end_of("x'=x*(t-100)\ninit x=1", 200, NULL).state[0], 1, 1e-8);

    /* Neither variable factors out of its rate; the slow eigenvalue is -1. */
    const struct ending pair = end_of("e'=i-2*e\ni'=e-2*i\ninit e=1", 5000, NULL);
    NEAR(pair.log10[1], -5000 / log(10) - log10(2), 1e-7);

    /* With x = y the ratio is constant, and both fall at rate 1/2. */
    NEAR(end_of("x'=-x*y/(x+y)\ny'=x*y/(x+y)-y\ninit x=1, y=1", 4000, NULL).log10[0],
         -2000 / log(10), 1e-7);

    /* Gompertz: log x = -2000 (1 - exp(-t)). */
    NEAR(end_of("x'=-x*(log(x)+2000)\ninit x=1", 1, NULL).log10[0], -2000 * (1 - exp(-1)) / log(10),
         1e-6);
    NEAR(end_of("x'=-x\ninit x=1\nglobal 1 t-900 {x=x/10}", 1000, NULL).log10[0],
         -1000 / log(10) - 1, 1e-8);
}

/* exp(x) - 1 = (exp(x0) - 1) exp(-t) */
TEST(a_saturating_loss_does_not_round_to_zero) {
    NEAR(end_of("x'=-(1-exp(-x))\ninit x=1", 2000, NULL).log10[0],
         log10(exp(1) - 1) - 2000 / log(10), 1e-7);
    NEAR(end_of("x'=-tanh(x)\ninit x=1", 2000, NULL).log10[0], log10(sinh(1)) - 2000 / log(10),
         1e-7);
    NEAR(end_of("x'=-(1+x)*log(1+x)\ninit x=1", 2000, NULL).log10[0],
         log10(log(2)) - 2000 / log(10), 1e-7);
}

TEST(what_starts_at_zero_without_inflow_stays_there) {
    ecoepi_model *model = model_of("predator-disease", NULL);
    set_initial(model, "I=0");
    for (ecoepi_method method = ECOEPI_METHOD_AUTO; method <= ECOEPI_METHOD_ROSENBROCK; method++) {
        const struct ending end = try_model(model, 50, WITH(.method = method));
        assert_true(end.status == ECOEPI_OK && end.state[2] == 0 && end.state[1] > 0);
    }
    ecoepi_model_free(model);
    const struct ending end = end_of("x'=x-x*y/(x+y)\ny'=x*y/(x+y)\nz'=1+x*y/(x+y)-z", 1, NULL);
    assert_true(end.state[0] == 0 && end.state[1] == 0);
    CLOSE(end.state[2], 1 - exp(-1), 1e-9);
}

TEST(extinction_in_finite_time) {
    const struct ending end =
        end_of("F=0.001*S^0.9*I^0.7\nS'=-F\nI'=F-0.001*I\nR'=0.001*I\ninit S=99, I=1", 1000, NULL);
    assert_true(end.state[0] == 0 && end.events == 1);
    NEAR(end.state[1], 43.05837, 1e-5);
    NEAR(end.state[2], 56.94163, 1e-5);
    CLOSE(end_of("x'=-sqrt(x)\ninit x=1", 1.999, NULL).state[0], 0.0005 * 0.0005, 1e-6);
    for (size_t m = 0; m < COUNT_OF(ADAPTIVE); m++) {
        const ecoepi_method method = ADAPTIVE[m];
        assert_true(end_of("x'=-sqrt(x)\ninit x=1", 5, WITH(.method = method)).state[0] == 0);
    }
    assert_true(end_of("par p=0.3\nx'=-x^p\ninit x=1", 5, NULL).state[0] == 0);
    assert_true(end_of("x'=-if(x>0)then(1)else(0)\ninit x=1", 5, NULL).state[0] == 0);
    CLOSE(end_of("x'=heav(t-10)-sqrt(x)\ninit x=1", 100, NULL).state[0], 1, 1e-8);
}

TEST(an_inflow_may_swamp_a_tiny_population) {
    CLOSE(end_of("x'=heav(t-1000)-x\ninit x=1", 1001, NULL).state[0], 1 - exp(-1), 1e-8);
    CLOSE(end_of("y'=1\nx'=max(0,y-200)-x\ninit x=1", 201, NULL).state[1], exp(-1), 1e-8);
    CLOSE(end_of("x'=1-x\ninit x=1e-200", 1, NULL).state[0], 1 - exp(-1), 1e-8);
}

/* Stage k holds t^k exp(-t) / k!. */
TEST(another_variable_may_switch_an_inflow_on) {
    for (int trial = 0; trial < 40; trial++) {
        char text[128];
        const double gate = (double)(1 + below(999)) / 1000;
        (void)snprintf(text, sizeof text, "u'=1\nx'=3*heav(u-%.3f)-x", gate);
        CLOSE(end_of(text, 2, NULL).state[1], 3 * (1 - exp(gate - 2)), 1e-8);
    }
}

TEST(a_long_chain_leaves_zero) {
    char text[1024] = "x0'=-x0\ninit x0=1\n";
    for (int k = 1; k < 16; k++) {
        (void)snprintf(text + strlen(text), sizeof text - strlen(text), "x%d'=x%d-x%d\n", k, k - 1,
                       k);
    }
    CLOSE(end_of(text, 0.5, NULL).state[15], pow(0.5, 15) * exp(-0.5) / tgamma(16), 1e-7);
    CLOSE(end_of(text, 900, NULL).log10[15], (15 * log(900) - 900 - log(tgamma(16))) / log(10),
          1e-10);
}

TEST(variables_that_change_sign_are_left_alone) {
    CLOSE(end_of("x'=-1\ninit x=1", 3, NULL).state[0], -2, 1e-14);
    CLOSE(end_of("x'=y\ny'=-1\ninit x=1, y=1", 4, NULL).state[0], -3, 1e-12);
    CLOSE(end_of("x'=-x\ninit x=-1e-20", 2, NULL).state[0], -1e-20 * exp(-2), 1e-9);
    CLOSE(end_of("par h=0\nx'=-x-h\ninit x=1\nglobal 1 t-30 {h=1}", 31, NULL).state[0], exp(-1) - 1,
          1e-9);
}

TEST(a_fixed_step_warns_and_does_not_clamp) {
    ecoepi_model *model = model_of("x'=-3*x\ninit x=1", NULL);
    ecoepi_trajectory *run = NULL;
    OK(ecoepi_trajectory_solve(
        model, 0.5, WITH(.method = ECOEPI_METHOD_EULER, .dt = 0.5, .every = 0.5), &run, &error));
    assert_true(ecoepi_trajectory_get_summary(run)->rows.states[1] == -0.5);
    CONTAINS(ecoepi_trajectory_get_summary(run)->warning, "cannot be negative");
    ecoepi_trajectory_free(run);
    ecoepi_model_free(model);
}

TEST(rates_in_logarithms_equal_the_rates_per_head) {
    for (int trial = 0; trial < 400; trial++) {
        char text[16384];
        (void)snprintf(text, sizeof text, "par a=0.7, b=1.3\ny'=1\nz'=1\nx'=%s",
                       random_formula(4, true));
        ecoepi_model *model = model_of(text, NULL);
        const uint8_t kinds[] = {(uint8_t)(POSITIVE + below(2)), (uint8_t)(POSITIVE + below(2)),
                                 LOGARITHMIC};
        double state[3];
        double stored[3 + INPUT_FIRST_DELAY] = {0};
        double plain[3];
        double rates[3];
        for (size_t i = 0; i < 3; i++) {
            state[i] = uniform(0.01, 2);
            stored[i] = convert_value(SIGNED, kinds[i], state[i]);
        }
        SCRATCH_ARENA(arena);
        struct graph graph;
        const node_id *roots = rates_in_coordinates(model->definition, model->definition->rates,
                                                    kinds, &graph, &arena);
        const struct evaluator evaluator =
            evaluator_create(&graph, roots, 3, model->values, &arena);
        evaluate(&evaluator, stored, rates);
        OK(ecoepi_model_rates(model, 0, state, plain, &error));
        CHECK(fabs(rates[2] * state[2] - plain[2]) <= 1e-9 * (1 + fabs(plain[2])), "%s: %g, not %g",
              text, rates[2] * state[2], plain[2]);
        ecoepi_model_free(model);
    }
}

TEST(a_crashed_population_can_be_emptied_later) {
    const struct ending end =
        end_of("par h=0, c=0\nx'=c-5*x-h*(x>0)\nglobal 1 t-20 {h=1;c=3}\ninit x=1", 21, NULL);
    CLOSE(end.state[0], -0.4 * expm1(-5), 1e-8);
}

TEST(a_run_knows_who_was_never_there) {
    ecoepi_model *model =
        model_of("x'=-x\ny'=-y\nz'=heav(t-0.5)\nglobal 1 t-0.7 {x=0;z=0}\ninit x=1", NULL);
    ecoepi_solver *run = NULL;
    OK(run_create(model, NULL, &run, &error));
    run_restart(run);
    assert_true(run_step(run, 1) && run_step_count(run) == 1 && run_time(run) > 0);
    run_until(run, 1);
    assert_true(!run_was_always_zero(run, 0) && run_was_always_zero(run, 1) &&
                !run_was_always_zero(run, 2));
    assert_int_equal(run_reset_count(run), 1);
    ecoepi_solver_free(run);
    ecoepi_model_free(model);
}

TEST(the_explicit_method_returns_when_stiffness_is_over) {
    const char *text = "k=1e6*heav(1-t)+30\nx'=k*(y-x)\ny'=20*z\nz'=-20*y\ninit y=1";
    const size_t early = end_of(text, 1, NULL).work.stiff_steps;
    const struct ending late = end_of(text, 100, NULL);
    assert_true(early > 0 && late.work.stiff_steps < 2 * early + 200);
    CLOSE(late.state[1], cos(2000), 1e-5);
}

/* The total is not negative only while no term of it can be. */
TEST(a_shared_total_keeps_the_signs_of_its_terms) {
    const struct {
        const char *factor, *last;
        enum coordinate first_kind, last_kind;
    } cases[] = {{"1", "-u40*all\ninit u40=1", POSITIVE, POSITIVE},
                 {"1", "-1\ninit u40=1", SIGNED, SIGNED},
                 {"1", "-u40*all", ABSENT, ABSENT},
                 {"u40", "-all\ninit u40=1, u2=1", POSITIVE, POSITIVE}};
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        char text[200];
        (void)snprintf(text, sizeof text,
                       "all=sum(1,40)of(%s*shift(u1,i'-1))\nu[1..39]'=all-u[j]\nu40'=%s",
                       cases[k].factor, cases[k].last);
        ecoepi_model *model = model_of(text, NULL);
        ecoepi_solver *run = NULL;
        OK(run_create(model, NULL, &run, &error));
        run_restart(run);
        assert_int_equal(run_coordinate(run, 0), cases[k].first_kind);
        assert_int_equal(run_coordinate(run, 39), cases[k].last_kind);
        ecoepi_solver_free(run);
        ecoepi_model_free(model);
    }
}

RUN_TESTS(T(a_shared_total_keeps_the_signs_of_its_terms),
          T(a_deep_cycle_keeps_its_minima_and_its_first_integral),
          T(populations_go_beyond_the_smallest_double_and_return),
          T(a_saturating_loss_does_not_round_to_zero),
          T(what_starts_at_zero_without_inflow_stays_there), T(extinction_in_finite_time),
          T(an_inflow_may_swamp_a_tiny_population), T(another_variable_may_switch_an_inflow_on),
          T(a_long_chain_leaves_zero), T(variables_that_change_sign_are_left_alone),
          T(a_fixed_step_warns_and_does_not_clamp), T(rates_in_logarithms_equal_the_rates_per_head),
          T(a_crashed_population_can_be_emptied_later), T(a_run_knows_who_was_never_there),
          T(the_explicit_method_returns_when_stiffness_is_over))
