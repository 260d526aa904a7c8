/* Stochastic differential equations, and the linear noise. */
#include "support/chance.h"

static double order_between(double coarse, double fine) {
    return log2(fabs(coarse / fine));
}

/* W is the very noise that X has felt, so each run has its exact solution beside it. */
TEST(the_strong_order_is_one) {
    double errors[2];
    for (size_t k = 0; k < 2; k++) {
        simulated("wiener w\nX'=-X^2/8+X*w\nB'=w\nA'=exp(B-t/2)\ninit X=1", 1,
                  CHANCE(.runs = 2000, .every = 1, .dt = k ? 1.0 / 128 : 1.0 / 64,
                         OUTCOMES("abs(final(X)-exp(final(B)-0.5)/(1+final(A)/8))")));
        errors[k] = outcome_sample(0)->mean;
    }
    NEAR(order_between(errors[0], errors[1]), 1, 0.15);
}

TEST(the_weak_order_is_two) {
    double errors[2];
    for (size_t k = 0; k < 2; k++) {
        simulated("wiener w\nX'=X*(1-X/100)+0.5*X*w\ninit X=10", 3,
                  CHANCE(.runs = 800000, .every = 3, .dt = k ? 0.5 : 1));
        errors[k] = final_sample(0)->mean - reference("stochastic", "logistic_sde", "mean_t=3");
        assert_true(fabs(errors[k]) > 8 * final_sample(0)->mean_error);
    }
    NEAR(order_between(errors[0], errors[1]), 2, 0.3);
}

/* The mean of X^2 + Y^2 grows as exp(t). A step of the second order has three terms of that series;
 * without the Lévy area, the third would be half as large. */
TEST(noises_that_do_not_commute_keep_that_order) {
    simulated("wiener v, w\nX'=Y*v\nY'=X*w\naux m=X^2+Y^2\ninit X=1", 1,
              CHANCE(.runs = 100000, .every = 1, .dt = 1));
    HAS_MEAN(final_sample(2), 2.5);
    assert_true(final_sample(2)->mean_error < 0.02);
}

TEST(a_population_stays_positive_under_any_step) {
    simulated("wiener w\nX'=X*(1-X)+1.2*X*w\ninit X=0.5", 20,
              CHANCE(.runs = 2000, .every = 20, .dt = 0.25, OUTCOMES("trough(X)")));
    assert_true(outcome_sample(0)->least > 0);
    simulated("wiener w\nS'=-3*S*I-S*I*w+I\nI'=3*S*I+S*I*w-I\ninit S=0.99, I=0.01", 20,
              CHANCE(.runs = 500, OUTCOMES("trough(min(S,I))", "peak(abs(S+I-1))")));
    assert_true(outcome_sample(0)->least > 0 && outcome_sample(1)->greatest < 1e-13);
}

/* Feller's diffusion is at zero by t with the chance exp(-2 x / (s^2 t)). */
TEST(noise_of_a_square_root_reaches_zero_and_stays) {
    simulated("wiener w\nX'=sqrt(X)*w\ninit X=1", 2, CHANCE(.runs = 4000, .every = 2));
    HAS_ZEROS(final_sample(0), exp(-1));
    HAS_MEAN(final_sample(0), 1);
    NEAR(final_sample(0)->least, 0, 0);
}

TEST(added_noise_crosses_zero_and_the_step_follows_a_fast_rate) {
    simulated("wiener w\nz'=-400*z+20*w", 1, CHANCE(.runs = 1000, .every = 1));
    HAS_SD(final_sample(0), sqrt(0.5));
    assert_true(final_sample(0)->least < -1 && has_note("does not vanish at zero"));
}

TEST(without_noise_a_run_is_that_of_the_equations) {
    const char *texts[] = {
        "par s=0\nwiener w\nx'=x*(1-y)+s*x*w\ny'=y*(x-1)\ninit x=2, y=1",
        "par s=0\nwiener w\nx'=x*(1-x)+s*x*w\ninit x=0.5",
        "par s=0\nwiener w\nx'=-x+100*heav(t-9)*heav(9.01-t)+sin(7*t)^2+s*w\nglobal 1 t-8 {x=2*x}"};
    for (size_t k = 0; k < COUNT_OF(texts); k++) {
        simulated(texts[k], 10, CHANCE(.every = 10, .keep = 1));
        const size_t last = last_summary()->output_count;
        CLOSE(last_summary()->kept.values[last], last_summary()->deterministic[last], 3e-3);
    }
}

TEST(flows_give_the_langevin_equation) {
    simulated("-> X: 1000\nX ->: X\ninit X=1000", 5,
              CHANCE(ECOEPI_SIMULATION_SDE, 3000, .every = 5));
    HAS_MEAN(final_sample(0), 1000);
    HAS_SD(final_sample(0), sqrt(1000));
    simulated("wiener w\nx'=1-x+0.1*w\ninit x=1", 5,
              CHANCE(.runs = 3000, .system_size = 200, .every = 5));
    HAS_SD(final_sample(0), sqrt(200 + 200 * 200 * 0.01 / 2));
}

/* The logarithm of N is a random walk. */
TEST(a_map_draws_new_numbers_for_each_step) {
    simulated("wiener v, w\nN(t+1)=N*exp(0.1+0.3*v+0.4*w)\nk(t+1)=k+1\ninit N=1", 9,
              CHANCE(.runs = 4000,
                     OUTCOMES("log(final(N))", "integral(k+t)", "peak(k)", "peak_time(k)")));
    HAS_MEAN(outcome_sample(0), 0.9);
    HAS_SD(outcome_sample(0), 1.5);
    assert_true(outcome_sample(1)->mean == 72 && outcome_sample(2)->mean == 9 &&
                outcome_sample(3)->mean == 9);
    assert_int_equal(last_summary()->time_count, 10);
    FAILS(try_simulating("wiener w\nN(t+1)=w", 2.5, CHANCE(.runs = 1)), ECOEPI_BAD_ARGUMENT,
          "whole steps");
}

TEST(noise_must_be_a_factor) {
    const char *texts[] = {"wiener w\nX'=w^2", "wiener w\nX'=max(0,1+w)", "wiener v,w\nX'=v*w",
                           "wiener w\nX'=heav(w)"};
    for (size_t k = 0; k < COUNT_OF(texts); k++) {
        FAILS(try_simulating(texts[k], 1, CHANCE(.runs = 1)), ECOEPI_UNSUPPORTED,
              "white noise has no meaning");
    }
    FAILS(try_simulating("wiener w\nX'=X^2+X*w\ninit X=5", 9, CHANCE(.runs = 9)), ECOEPI_NOT_FINITE,
          "explodes");
}

static void check_scatter(const char *text, size_t entry, double covariance, const char *doubt) {
    ecoepi_model *model = model_of(text, NULL);
    ecoepi_fluctuations *fluctuations = NULL;
    OK(ecoepi_fluctuations_find(model, NULL, &fluctuations, &error));
    const ecoepi_scatter *scatter = ecoepi_fluctuations_get(fluctuations, 0);
    assert_non_null(scatter);
    if (doubt) {
        CONTAINS(scatter->doubt, doubt);
        assert_null(scatter->covariance);
    } else {
        CLOSE(scatter->covariance[entry], covariance, 1e-12);
        NEAR(scatter->frequencies[0], 0, 0);
    }
    ecoepi_fluctuations_free(fluctuations);
    ecoepi_model_free(model);
}

TEST(linear_noise_matches_closed_forms) {
    check_scatter("-> X: 30\nX ->: 2*X", 0, 15, NULL);                              /* Poisson */
    check_scatter("A -> B: A\nB -> A: 3*B\ninit A=80", 1, -80 * 0.25 * 0.75, NULL); /* binomial */
    check_scatter("wiener w\nX'=2*X*(1-X/50)+0.2*X*w", 0, 100.0 / 4, NULL);
    check_scatter("-> X: 30*heav(t-5)\nX ->: 2*X", 0, 15, NULL);
    check_scatter("-> A: A+B\nA ->: A\nB ->: B\nA -> B: A\ninit A=80", 0, 0, "wanders by chance");
    ecoepi_model *model = model_of("wiener w\nx'=1-x+sin(t)*w", NULL);
    ecoepi_fluctuations *fluctuations = NULL;
    FAILS(ecoepi_fluctuations_find(model, NULL, &fluctuations, &error), ECOEPI_UNSUPPORTED,
          "noise keeps changing");
    ecoepi_model_free(model);
}

RUN_TESTS(T(the_strong_order_is_one), T(the_weak_order_is_two),
          T(noises_that_do_not_commute_keep_that_order),
          T(a_population_stays_positive_under_any_step),
          T(noise_of_a_square_root_reaches_zero_and_stays),
          T(added_noise_crosses_zero_and_the_step_follows_a_fast_rate),
          T(without_noise_a_run_is_that_of_the_equations), T(flows_give_the_langevin_equation),
          T(a_map_draws_new_numbers_for_each_step), T(noise_must_be_a_factor),
          T(linear_noise_matches_closed_forms))
