/* The chance of a major outbreak, against closed forms and against exact runs. */
#include "support/chance.h"

#include <stdio.h>

static ecoepi_r0 *found;

static const ecoepi_outbreak *outbreak_of(const char *text, const char *settings, double size) {
    const ecoepi_r0_options options = {
        .size = sizeof options, .skip_elasticities = true, .outbreaks = true, .system_size = size};
    ecoepi_model *model = model_of(text, settings);
    ecoepi_r0_free(found);
    OK(ecoepi_r0_find(model, NULL, 0, &options, &found, &error));
    ecoepi_model_free(model);
    const ecoepi_r0_summary *summary = ecoepi_r0_get_summary(found);
    assert_true(summary->count > 0);
    return &summary->outbreaks[summary->count - 1];
}

TEST(hosts_and_vectors) {
    const char *which = "vector_host_branching";
    const ecoepi_outbreak *outbreak =
        outbreak_of("par a=0.3, b=0.4, c=0.5, H=1000\nIh'=a*b*Iv*(H-Ih)/H-0.1*Ih\n"
                    "Iv'=a*c*(2*H-Iv)*Ih/H-0.125*Iv\ninfected Ih, Iv\ninit Ih=2, Iv=3",
                    NULL, 0);
    CLOSE(ecoepi_r0_get_summary(found)->states[0].r0,
          reference("stochastic", which, "R0_next_generation"), 1e-11);
    CLOSE(outbreak->from_one[0], reference("stochastic", which, "P(outbreak)_Ih=1"), 1e-11);
    CLOSE(outbreak->from_one[1], reference("stochastic", which, "P(outbreak)_Iv=1"), 1e-11);
    CLOSE(outbreak->chance, reference("stochastic", which, "P(outbreak)_Ih=2_Iv=3"), 1e-11);
}

TEST(the_chance_follows_the_season) {
    char text[256];
    for (int quarter = 0; quarter < 4; quarter++) {
        (void)snprintf(text, sizeof text,
                       "-> I: 18*(1+0.6*cos(2*pi*t))*I\nI ->: 12*I\ninfected I\ninit I=1\n@ t0=%g",
                       quarter / 4.0);
        const double chance = outbreak_of(text, NULL, 0)->chance;
        (void)snprintf(text, sizeof text, "P(outbreak)_t0=%g", quarter / 4.0);
        CLOSE(chance, reference("stochastic", "seasonal_branching", text), 1e-8);
    }
}

TEST(closed_forms) {
    const char seir[] =
        "par b=3, m=0.1, s=0.4, g=0.9\nS'=m-b*S*I-m*S\nE'=b*S*I-(s+m)*E\nI'=s*E-(g+m)*I\ninfected "
        "E, I\ninit S=1, I=0.002";
    assert_true(isnan(outbreak_of(seir, NULL, 0)->chance));
    CLOSE(outbreak_of(seir, NULL, 0)->from_one[0], 0.8 * (1 - 1 / 2.4), 1e-12);
    CLOSE(outbreak_of(seir, NULL, 1000)->chance, 1 - pow(2.4, -2), 1e-12);
    NEAR(outbreak_of(seir, "b=1.2", 1000)->chance, 0, 0);
    CLOSE(outbreak_of(seir, "b=1.2500125", 500)->chance, 1e-5 / (1 + 1e-5), 1e-7);

    /* Twins: q = (1 + q^3) / 2. Of two strains, one cannot spread. */
    CLOSE(outbreak_of("I -> 3 I: I\nI ->: I\ninfected I\ninit I=1", NULL, 0)->chance,
          (3 - sqrt(5)) / 2, 1e-12);
    const ecoepi_outbreak *strains =
        outbreak_of("-> A: 2*A\nA ->: A\n-> B: B/2\nB ->: B\ninfected A, B", NULL, 0);
    assert_true(fabs(strains->from_one[0] - 0.5) < 1e-12 && strains->from_one[1] == 0 &&
                isnan(strains->chance));
}

TEST(a_pulse_of_vaccine_and_a_school_term_agree_with_runs) {
    const char text[] =
        "par N=1e5\n-> S: N\nS ->: S\nS -> I: if(mod(t,1)<0.7)then(30)else(8)*S*I/N\nI ->: 10*I\n"
        "global 1 mod(t,1)-0.5 {S=0.5*S}\ninfected I\ninit I=1, S=1e5";
    char start[512];
    const double chance = outbreak_of(text, NULL, 0)->chance;
    const double susceptible = round(ecoepi_r0_get_summary(found)->states[0].state[0]);
    (void)snprintf(start, sizeof start, "%.*s, S=%g\npar big=0\nglobal 1 I-300 {big=1; I=0}",
                   (int)(strlen(text) - 7), text, susceptible);
    simulated(start, 4, CHANCE(ECOEPI_SIMULATION_LEAP, 6000, .every = 4, OUTCOMES("final(big)")));
    HAS_MEAN(outcome_sample(0), chance);
}

TEST(where_the_theory_does_not_reach_there_is_a_doubt) {
    const char *cases[][2] = {
        {"I'=2*delay(I,1)-I\ninfected I\ninit I=1", "delays"},
        {"I -> 2.5 I: I\nI ->: I\ninfected I\ninit I=1", "whole number"},
        {"-> I: 3*I\nI ->: I\nglobal 0 mod(t,1) {I=I/2}\ninfected I\ninit I=1",
         "an event changes the infected"}};
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        const ecoepi_outbreak *outbreak = outbreak_of(cases[k][0], NULL, 0);
        CONTAINS(outbreak->doubt, cases[k][1]);
        assert_true(isnan(outbreak->chance) && isnan(outbreak->from_one[0]));
    }
}

RUN_TESTS(T(hosts_and_vectors), T(the_chance_follows_the_season), T(closed_forms),
          T(a_pulse_of_vaccine_and_a_school_term_agree_with_runs),
          T(where_the_theory_does_not_reach_there_is_a_doubt))
