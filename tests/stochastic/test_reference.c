/* Every row of tests/data/stochastic.csv but those of the branching process. */
#include "support/chance.h"

#include <stdio.h>

#define EXPECTED(quantity) reference("stochastic", which, quantity)

TEST(the_final_size_of_an_epidemic) {
    const char *which = "sir_final_size";
    FOR_EXACT_AND_LEAP(method) {
        simulated("S -> I: 2*S*I/100\nI -> R: I\ninit S=99, I=1", 100,
                  CHANCE(method, 20000, .every = 100,
                         OUTCOMES("final(R)", "final(R)==1", "final(R)<=10", "final(R)<=30",
                                  "extinction_time(I)",
                                  "if(final(R)>10)then(final(R))else(sqrt(-1))", "integral(I)")));
        HAS_MEAN(outcome_sample(0), EXPECTED("mean_Z"));
        HAS_SD(outcome_sample(0), EXPECTED("sd_Z"));
        HAS_MEAN(outcome_sample(1), EXPECTED("P(Z=1)"));
        HAS_MEAN(outcome_sample(2), EXPECTED("P(Z<=10)"));
        HAS_MEAN(outcome_sample(3), EXPECTED("P(Z<=30)"));
        HAS_MEAN(outcome_sample(4), EXPECTED("mean_duration"));
        HAS_MEAN(outcome_sample(5), EXPECTED("mean_Z_given_Z>10"));
        HAS_MEAN(outcome_sample(6), EXPECTED("mean_Z")); /* Wald's identity */
    }
}

TEST(the_extinction_of_an_endemic_disease) {
    const char *which = "sis_extinction";
    const int starts[] = {1, 10, 50};
    char text[128];
    for (size_t k = 0; k < COUNT_OF(starts); k++) {
        (void)snprintf(text, sizeof text, "I'=1.5*I*(50-I)/50-I\ninit I=%d", starts[k]);
        const ecoepi_sample *times =
            ecoepi_simulation_get_extinction(simulated(text, 1e4, CHANCE(.runs = 4000)), 0);
        assert_int_equal(times->missing, 0);
        (void)snprintf(text, sizeof text, "mean_time_I0=%d", starts[k]);
        HAS_MEAN(times, EXPECTED(text));
        (void)snprintf(text, sizeof text, "sd_time_I0=%d", starts[k]);
        HAS_SD(times, EXPECTED(text));
    }
}

/* By t = 50 the survivors have forgotten their start. */
TEST(the_quasi_stationary_distribution) {
    const char *which = "sis_extinction";
    simulated(
        "-> I: 1.5*I*(50-I)/50\nI ->: I\ninit I=10", 1e4,
        CHANCE(.runs = 6000,
               OUTCOMES("extinction_time(I)<=50",
                        "if(extinction_time(I)>50)then(extinction_time(I)-50)else(sqrt(-1))")));
    HAS_MEAN(outcome_sample(0), EXPECTED("P(extinct_by_t=50)_I0=10"));
    HAS_MEAN(outcome_sample(1), EXPECTED("mean_time_from_QSD"));
    simulated("-> I: 1.5*I*(50-I)/50\nI ->: I\ninit I=10", 50,
              CHANCE(.runs = 6000, OUTCOMES("final(I)^2/final(I)")));
    HAS_MEAN(outcome_sample(0), EXPECTED("QSD_mean"));
}

TEST(births_and_deaths) {
    const char *which = "birth_death";
    const char text[] = "X -> 2 X: X\nX ->: 0.8*X\ninit X=5";
    FOR_EXACT_AND_LEAP(method) {
        simulated(text, 3, CHANCE(method, 30000, .every = 3));
        HAS_MEAN(final_sample(0), EXPECTED("mean_t=3"));
        HAS_SD(final_sample(0), sqrt(EXPECTED("variance_t=3")));
        HAS_ZEROS(final_sample(0), EXPECTED("P(extinct_by_t=3)"));
    }
    simulated(text, 50, CHANCE(ECOEPI_SIMULATION_LEAP, 5000, .every = 50));
    HAS_ZEROS(final_sample(0), EXPECTED("P(ever_extinct)"));
}

static void check_immigration(const char *which, const char *text, bool has_zeros) {
    const double times[] = {0.5, 1, 3.25};
    char name[64];
    FOR_EXACT_AND_LEAP(method) {
        const ecoepi_simulation *runs = simulated(
            text, 3.25, CHANCE(method, 8000, .times = times, .time_count = 3, .summarise = true));
        for (size_t k = 0; k < COUNT_OF(times); k++) {
            const ecoepi_sample *sample = ecoepi_simulation_get(runs, k, 0);
            (void)snprintf(name, sizeof name, "mean_t=%g", times[k]);
            HAS_MEAN(sample, EXPECTED(name));
            (void)snprintf(name, sizeof name, "variance_t=%g", times[k]);
            HAS_SD(sample, sqrt(EXPECTED(name)));
            (void)snprintf(name, sizeof name, "P(X=0)_t=%g", times[k]);
            if (has_zeros) {
                HAS_ZEROS(sample, EXPECTED(name));
            }
        }
    }
}

TEST(rates_are_not_frozen_between_events) {
    check_immigration("immigration_fast", "X'=20*(1+0.8*sin(2*pi*t))-2*X", false);
    check_immigration("immigration_slow", "-> X: 1+sin(2*pi*t)\nX ->: 2*X", true);
}

TEST(geometric_brownian_motion) {
    const char *which = "gbm";
    simulated("wiener w\nX'=0.1*X+0.4*X*w\ninit X=1", 2, CHANCE(.runs = 20000, .every = 2));
    assert_int_equal(last_summary()->method, ECOEPI_SIMULATION_SDE);
    HAS_MEAN(final_sample(0), EXPECTED("mean_t=2"));
    HAS_SD(final_sample(0), sqrt(EXPECTED("variance_t=2")));
    WITHIN_ERROR(final_sample(0)->quantiles[2], final_sample(0)->quantile_errors[2],
                 EXPECTED("median_t=2"));
    simulated("wiener w\nX'=(0.1+0.4^2/2)*X+0.4*X*w\ninit X=1", 2,
              CHANCE(.runs = 20000, .every = 2));
    HAS_MEAN(final_sample(0), EXPECTED("stratonovich_mean_t=2"));
}

TEST(a_logistic_population_in_a_noisy_environment) {
    const char *which = "logistic_sde";
    const char text[] = "wiener w\nX'=X*(1-X/100)+0.5*X*w\naux inverse=1/X\ninit X=10";
    simulated(text, 3, CHANCE(.runs = 20000, .every = 3));
    HAS_MEAN(final_sample(0), EXPECTED("mean_t=3"));
    HAS_SD(final_sample(0), sqrt(EXPECTED("variance_t=3")));
    HAS_MEAN(final_sample(1), EXPECTED("mean_of_1/X_t=3"));
    simulated(text, 20, CHANCE(.runs = 10000, .every = 20));
    HAS_MEAN(final_sample(0), EXPECTED("stationary_mean"));
    HAS_SD(final_sample(0), sqrt(EXPECTED("stationary_variance")));
    WITHIN_ERROR(final_sample(0)->quantiles[2], final_sample(0)->quantile_errors[2],
                 EXPECTED("stationary_median"));
    simulated("wiener w\nX'=X*(1-X/100)+X/8+0.5*X*w\ninit X=10", 20,
              CHANCE(.runs = 10000, .every = 20));
    HAS_MEAN(final_sample(0), EXPECTED("stratonovich_stationary_mean"));
}

TEST(the_linear_noise_of_an_endemic_disease) {
    const char *which = "sir_births_lna";
    const char *texts[] = {
        "par N=1e5\n-> S: 0.05*N\nS -> I: 3.15*S*I/N\nS ->: 0.05*S\nI ->: 1.05*I",
        "par b=3.15, m=0.05, g=1\nS'=m-b*S*I-m*S\nI'=b*S*I-(g+m)*I"};
    for (size_t k = 0; k < COUNT_OF(texts); k++) {
        const ecoepi_fluctuations_options options = {sizeof options, k == 0 ? 0 : 1e5};
        ecoepi_model *model = model_of(texts[k], NULL);
        ecoepi_fluctuations *fluctuations = NULL;
        OK(ecoepi_fluctuations_find(model, &options, &fluctuations, &error));
        const ecoepi_fluctuations_summary *summary = ecoepi_fluctuations_get_summary(fluctuations);
        const ecoepi_scatter *scatter = ecoepi_fluctuations_get(fluctuations, 0);
        assert_int_equal(summary->count, 1);
        CLOSE(scatter->mean[0], EXPECTED("S_equilibrium"), 1e-10);
        CLOSE(scatter->mean[1], EXPECTED("I_equilibrium"), 1e-10);
        CLOSE(scatter->covariance[0], EXPECTED("var_S"), 1e-10);
        CLOSE(scatter->covariance[1], EXPECTED("cov_SI"), 1e-10);
        CLOSE(scatter->covariance[3], EXPECTED("var_I"), 1e-10);
        CLOSE(scatter->frequencies[1], EXPECTED("I_spectrum_peak_angular_frequency"), 2e-7);
        CLOSE(fabs(ecoepi_equilibria_get(summary->equilibria, scatter->equilibrium)
                       ->eigenvalues[0]
                       .im),
              EXPECTED("eigenvalue_imag"), 1e-10);
        ecoepi_fluctuations_free(fluctuations);
        ecoepi_model_free(model);
    }
}

RUN_TESTS(T(the_final_size_of_an_epidemic), T(the_extinction_of_an_endemic_disease),
          T(the_quasi_stationary_distribution), T(births_and_deaths),
          T(rates_are_not_frozen_between_events), T(geometric_brownian_motion),
          T(a_logistic_population_in_a_noisy_environment),
          T(the_linear_noise_of_an_endemic_disease))
