#include "integrate/solver.h"
#include "support/solving.h"

TEST(a_jump_at_the_start) {
    for (size_t m = 0; m < COUNT_OF(ADAPTIVE); m++) {
        const ecoepi_method method = ADAPTIVE[m];
        NEAR(end_of("x'=-delay(x,1)\ninit x=1", 3, WITH(.method = method)).state[0], -1.0 / 2,
             1e-10);
        NEAR(end_of("x'=-delay(x,1)\ninit x=1", 4, WITH(.method = method)).state[0], -1.0 / 6,
             1e-10);
    }
    NEAR(end_of("x'=-delay(x,1)\ninit x=1", 4, WITH(.dt = 0.3)).state[0], -1.0 / 6, 1e-12);
}

/* With history 0 and x(0) = 1, x is the sum of (-1)^(j+k) (t - j a - k b)^(j+k) / (j! k!). */
TEST(several_lags) {
    double exact = 0;
    for (int j = 0; j < 20; j++) {
        for (int k = 0; 5 - 0.3 * j - sqrt(2) * k > 0; k++) {
            exact += pow(0.3 * j + sqrt(2) * k - 5, j + k) / tgamma(j + 1) / tgamma(k + 1);
        }
    }
    NEAR(end_of("x'=-delay(x,0.3)-delay(x,sqrt(2))\ninit x=1", 5, NULL).state[0], exact, 1e-9);
}

TEST(a_history_that_is_a_formula) {
    NEAR(end_of("x'=-delay(x,pi/2)\nx(0)=sin(t)", 30, NULL).state[0], sin(30), 1e-8);
    ecoepi_model *model = model_of("x'=-delay(x,1)\nx(0)=1", NULL);
    set_initial(model, "x=2");
    NEAR(try_model(model, 0.5, NULL).state[0], 1, 1e-12);
    ecoepi_model_free(model);
}

/* Each has the solution exp(-t). */
TEST(lags_shorter_than_a_step_and_of_zero) {
    const char *const lags[] = {"lag=0", "lag=1e-9", "lag=1e-3", "lag=0.05", "lag=0.7"};
    for (size_t k = 0; k < COUNT_OF(lags); k++) {
        ecoepi_model *model =
            model_of("par lag=1\nx'=-exp(-lag)*delay(x,lag)\nx(0)=exp(-t)", lags[k]);
        const struct ending end = try_model(model, 4, NULL);
        OK(end.status);
        CLOSE(end.state[0], exp(-4), 1e-7);
        assert_true(end.work.steps < 100);
        ecoepi_model_free(model);
    }
}

/* The first is Neves' problem: x = t, then exp(t/e), then (e / (3 - log t))^e. */
TEST(lags_that_depend_on_the_state_or_the_time) {
    const char *neves = "x'=x*delay(x,t-log(x))/t\nx(0)=1\n@ t0=1";
    CLOSE(end_of(neves, 5, NULL).state[0], exp(5 / exp(1)), 1e-9);
    CLOSE(end_of(neves, 10, NULL).state[0], pow(exp(1) / (3 - log(10)), exp(1)), 1e-8);
    CLOSE(end_of("x'=delay(x,t/2)^2\nx(0)=1", 5, NULL).state[0], exp(5), 1e-8);

    /* The jump at 0 is met at t = 2, after which x = 1 + (t - 2). */
    NEAR(end_of("x'=delay(x,1+t/2)\ninit x=1", 5, NULL).state[0], 4, 1e-9);
}

TEST(a_reset_returns_through_the_lag) {
    NEAR(end_of("x'=0\ny'=delay(x,1)\nglobal 1 t-0.7 {x=1}", 3, NULL).state[1], 1.3, 1e-12);
}

TEST(a_delayed_population_keeps_its_accuracy_when_tiny) {
    const struct ending end = end_of("x'=-2*x+exp(-1)*delay(x,1)\nx(0)=exp(-t)", 1500, NULL);
    NEAR(end.log10[0], -1500 / log(10), 1e-6);
    CLOSE(end_of("x'=-1e6*(x-exp(-1)*delay(x,1))-x\nx(0)=exp(-t)", 5, NULL).state[0], exp(-5),
          1e-6);
}

TEST(memory_is_bounded_by_the_longest_lag) {
    ecoepi_model *model = model_of("hutchinson", "tau=2");
    ecoepi_solver *solver = NULL;
    OK(ecoepi_solver_create(model, NULL, &solver, &error));
    OK(ecoepi_solver_advance(solver, 5000, &error));
    assert_true(solver->summary.work.steps > 10000 && solver->past.capacity <= 64);
    OK(ecoepi_solver_set(solver, "tau", 50, &error));
    FAILS(ecoepi_solver_advance(solver, 5001, &error), ECOEPI_BAD_LAG, "longer than the past");
    assert_true(solver->summary.time == 5000);
    ecoepi_solver_free(solver);
    ecoepi_model_free(model);
}

/* Constant lags are read for a whole step at once, and varying ones stage by stage. */
TEST(constant_lags_agree_with_lags_that_hardly_vary) {
    const ecoepi_method methods[] = {ECOEPI_METHOD_DOP853, ECOEPI_METHOD_DOPRI5, ECOEPI_METHOD_RK4};
    for (int trial = 0; trial < 24; trial++) {
        const int lags[] = {1 + (int)below(300), 1 + (int)below(30)};
        struct ending ends[2];
        for (int varies = 0; varies < 2; varies++) {
            char text[256];
            (void)snprintf(text, sizeof text,
                           "w=%s\nx'=x*(1-delay(x,%d/100+w))\ny'=delay(x,%d/"
                           "100+w)-delay(y,0.5+w)\nx(0)=0.3+t/20\ninit y=0",
                           varies ? "1e-300*x" : "0", lags[0], lags[1]);
            ends[varies] = end_of(text, 12,
                                  WITH(.method = methods[trial % 3],
                                       .dt = trial % 3 == 2 ? 0.001 : 0, .rtol = 1e-11));
        }
        CLOSE(ends[0].state[0], ends[1].state[0], 1e-7);
        NEAR(ends[0].state[1], ends[1].state[1], 1e-7);
    }
}

/* The values are SciPy's, by the method of steps. */
TEST(a_long_lag_revives_a_tiny_population) {
    const char *const starts[] = {"init x=1", "x(0)=1"};
    const double want[] = {3.26321743, 3.9951475};
    for (size_t k = 0; k < 2; k++) {
        char text[200];
        (void)sprintf(text, "x'=delay(x,365)/(1+delay(x,365))-0.2*x\n%s", starts[k]);
        CLOSE(end_of(text, 1500, NULL).state[0], want[k], 1e-7);
    }
}

TEST(rows_already_passed_do_not_depend_on_the_end) {
    const char *text = "y'=5-delay(y,2+y^2)\ny(0)=if(t<(-1))then(4.5)else(-0.5)\n@ delay=50";
    ecoepi_model *model = model_of(text, NULL);
    ecoepi_trajectory *run = NULL;
    NEAR(end_of(text, 1, NULL).state[0], 0, 1e-9);
    CHECK(ecoepi_trajectory_solve(model, 2, WITH(.every = 0.5), &run, &error), "it ran through");
    CONTAINS(error.message, "ends at t = 1.03306");
    NEAR(ecoepi_trajectory_get_summary(run)->rows.states[2], 0, 1e-9);
    ecoepi_trajectory_free(run);
    ecoepi_model_free(model);
}

/* Each lag adds a generation, (b s)^k exp(-d s) / k!, whose onset is smooth but comes out of
 * nothing. */
TEST(a_population_starves_between_many_generations) {
    ecoepi_model *model = model_of("x'=2*delay(x,365)-2*x\ninit x=1", NULL);
    ecoepi_solver *solver = NULL;
    OK(ecoepi_solver_create(model, NULL, &solver, &error));
    for (int k = 1; k <= 20; k++) {
        OK(ecoepi_solver_advance(solver, 365 * k + k / 2.0, &error));
        CLOSE(ecoepi_solver_get_summary(solver)->state[0], pow(k, k) * exp(-k) / tgamma(k + 1),
              1e-7);
    }
    ecoepi_solver_free(solver);
    ecoepi_model_free(model);
}

RUN_TESTS(T(constant_lags_agree_with_lags_that_hardly_vary), T(a_jump_at_the_start),
          T(several_lags), T(a_history_that_is_a_formula), T(lags_shorter_than_a_step_and_of_zero),
          T(lags_that_depend_on_the_state_or_the_time), T(a_reset_returns_through_the_lag),
          T(a_delayed_population_keeps_its_accuracy_when_tiny),
          T(memory_is_bounded_by_the_longest_lag), T(a_long_lag_revives_a_tiny_population),
          T(rows_already_passed_do_not_depend_on_the_end),
          T(a_population_starves_between_many_generations))
