/* Runs in whole individuals, of models as people write them, against closed forms. */
#include "support/chance.h"

#include <stdio.h>

static const char SIR[] = "S -> I: 2*S*I/N\nI -> R: I\nN=S+I+R\ninit S=197, I=3";

/* With this beside it, a model has enough flows to go through the tree of sums. */
static const char *in_network(const char *text, bool wanted) {
    static char both[1024];
    (void)snprintf(both, sizeof both, "%s%s", text, wanted ? "\nidle[1..201] ->: idle[j]" : "");
    return both;
}

/* Exact runs across lanes, leaps, and exact runs through the tree. */
#define FOR_EACH_WAY(way) for (int way = 0; (way) < 3; (way)++)
#define BY_WAY(way, text, until, runs, ...)                                                        \
    simulated(in_network(text, (way) == 2), until,                                                 \
              CHANCE((way) == 1 ? ECOEPI_SIMULATION_LEAP : ECOEPI_SIMULATION_EXACT,                \
                     (way) == 2 ? (runs) / 20 : (runs), .every = (until), __VA_ARGS__))

/* Arrivals alone are Poisson, with the integral of their rate as the mean. */
TEST(no_pulse_or_window_is_missed) {
    const struct {
        const char *text;
        double mean;
    } cases[] = {
        {"-> X: 1e5*heav(t-7)*heav(7.0001-t)", 10},
        {"-> X: 2000*exp(-((t-3.3)/0.002)^2)", 4 * sqrt(PI)},
        {"-> X: if(mod(t,2)<0.001)then(1000)else(0)", 5},
        {"-> X: t^2/100", 10.0 / 3},
        {"-> X: 3*(day>4)\nday'=2", 24},
        {"table f % 3 0 10 abs(t-5)\n-> X: f(t)", 25},
        {"table f % 3 0 10 abs(t-5)\n-> X: f(t+lag)\npar lag=0\nglobal 1 t-5 {lag=-5}", 25},
        {"-> X: 500*(tau>2.99)\ntau'=1\nglobal 1 tau-3 {tau=0}", 15},
        {"-> X: 1+sin(pi*tau)\ntau'=1\nglobal 1 tau-1 {tau=0}", 10 + 20 / PI},
        {"-> X: twice\npar b=1\n!twice=2*b\nglobal 1 t-6 {b=0.25}", 14},
        {"-> X: 4*(t>(since+1))\npar since=0\nglobal 0 mod(t,2) {since=t}", 20}};
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        FOR_EACH_WAY(way) {
            BY_WAY(way, cases[k].text, 10, 1000, OUTCOMES("final(X)"));
            CHECK(fabs(outcome_sample(0)->mean - cases[k].mean) < 4 * outcome_sample(0)->mean_error,
                  "way %d gives %g for %s", way, outcome_sample(0)->mean, cases[k].text);
            HAS_SD(outcome_sample(0), sqrt(cases[k].mean));
        }
    }
}

TEST(an_event_is_set_off_by_the_count_that_reaches_it) {
    FOR_EACH_WAY(way) {
        BY_WAY(way, "-> X: b\npar b=1, when=0\nglobal 1 X-5 {b=0; when=t}", 100, 4000,
               OUTCOMES("final(X)", "final(when)", "peak_time(X)-final(when)", "integral(X<5)"));
        assert_true(outcome_sample(0)->least == 5 && outcome_sample(0)->greatest == 5);
        HAS_MEAN(outcome_sample(1), 5);
        HAS_SD(outcome_sample(1), sqrt(5));
        assert_true(outcome_sample(2)->least == 0 && outcome_sample(2)->greatest == 0);
        CLOSE(outcome_sample(3)->mean, outcome_sample(1)->mean, 1e-12);
    }
}

TEST(leaps_do_not_overshoot_a_threshold) {
    simulated("X -> 2 X: b*X\npar b=1\ninit X=1000\nglobal 1 X-1e6 {b=0}", 10,
              CHANCE(ECOEPI_SIMULATION_LEAP, 50));
    assert_true(final_sample(0)->least == 1e6 && final_sample(0)->greatest == 1e6);
    simulated("X -> 2 X: X*(X<1e6)\ninit X=1000", 10, CHANCE(ECOEPI_SIMULATION_LEAP, 50));
    assert_true(final_sample(0)->least == 1e6 && final_sample(0)->greatest == 1e6);
    assert_true(last_summary()->steps < 1000);
}

/* The first arrival sets it off at once if it comes before t = 1, and otherwise the time does. */
TEST(a_condition_of_counts_and_time_is_met_between_jumps_too) {
    FOR_EACH_WAY(way) {
        BY_WAY(way, "-> X: 1\npar when=0\nglobal 1 X+t-1 {when=t}", 2, 4000,
               OUTCOMES("final(when)"));
        HAS_MEAN(outcome_sample(0), 1 - exp(-1));
        NEAR(outcome_sample(0)->greatest, 1, 1e-14);
    }
}

TEST(a_share_that_an_event_moves_is_rounded_without_loss) {
    const ecoepi_simulation *runs =
        simulated("S ->: 0\nV ->: 0\naux N=S+V\ninit S=15\nglobal 1 t-1 {V=V+0.3*S; S=0.7*S}", 2,
                  CHANCE(.runs = 4000, .every = 1, .summarise = true));
    NEAR(ecoepi_simulation_get(runs, 1, 0)->mean, 15, 0);
    HAS_MEAN(final_sample(1), 4.5);
    assert_true(final_sample(1)->least == 4 && final_sample(1)->greatest == 5);
    assert_true(final_sample(2)->least == 15 && final_sample(2)->greatest == 15);
    assert_true(has_note("rounded up or down at random"));
    simulated("X ->: 0\ninit X=3\nglobal 1 t-1.5 {X=0}", 2, CHANCE(.runs = 2));
    assert_false(has_note("rounded"));
    NEAR(ecoepi_simulation_get_extinction(
             simulated("X ->: 0\ninit X=3\nglobal 1 t-1.5 {X=0}", 2, CHANCE(.runs = 2)), 0)
             ->mean,
         1.5, 1e-14);
}

TEST(inferred_flows_are_shown_and_a_counter_counts_the_very_events) {
    simulated("par b=2, g=1, N=100\nS'=-b*S*I/N\nI'=b*S*I/N-g*I\nC'=b*S*I/N\ninit S=95, I=5", 30,
              CHANCE(.runs = 200, OUTCOMES("final(S)+final(C)")));
    assert_true(has_note("S -> I + C: ") && has_note("I ->: g*I") &&
                has_note("method chosen is exact"));
    assert_true(outcome_sample(0)->least == 95 && outcome_sample(0)->greatest == 95);
    simulated(SIR, 1, CHANCE(.runs = 1));
    assert_false(has_note("inferred"));
}

/* Each of the 50 is in S, in I or in the class without an equation, by itself. */
TEST(a_class_without_an_equation_is_one_flow) {
    const char *texts[] = {"par w=0.5, N=50\nS'=w*(N-S-I)-S\nI'=S-2*I\ninit S=50",
                           "S'=0.5*(50-S-I)-S\nI'=S-2*I\ninit S=50"};
    for (size_t k = 0; k < COUNT_OF(texts); k++) {
        simulated(texts[k], 10, CHANCE(.runs = 2000, .every = 10));
        HAS_MEAN(final_sample(0), 50 * 2.0 / 7);
        HAS_SD(final_sample(0), sqrt(50 * 2.0 / 7 * 5.0 / 7));
    }
}

TEST(a_net_rate_that_changes_sign_is_births_and_deaths) {
    simulated("n'=n*(2*heav(t-1)-1)\ninit n=10", 1, CHANCE(.runs = 2000));
    assert_true(has_note("n ->: n"));
    HAS_SD(final_sample(0), sqrt(10 * exp(-1) * (1 - exp(-1))));
    simulated("n'=-n*(1-0.5*heav(t-1))\ninit n=10", 2, CHANCE(.runs = 1));
    assert_false(has_note("-> n"));
}

TEST(equations_of_many_patches_give_a_flow_for_each) {
    simulated(
        "all=sum(0,199)of(shift(I1,i'))/200\nS[1..200]'=-S[j]*all/50\nI[1..200]'=S[j]*all/50-I[j]\n"
        "init S[1..200]=99\ninit I[1..200]=1",
        0.5, CHANCE(.runs = 1));
    assert_true(has_note("and 360 more"));
}

/* Each individual dies by itself, so the survivors are binomial. */
TEST(a_size_turns_densities_into_counts) {
    const double alive = exp(-1);
    simulated("x'=-x\ny'=x\naux total=x+y\naux share=x/(x+y)\ninit x=0.07", 1,
              CHANCE(.runs = 4000, .system_size = 100, .summarise = true,
                     OUTCOMES("peak(x)", "peak(2*x)")));
    HAS_MEAN(final_sample(0), 7 * alive);
    HAS_SD(final_sample(0), sqrt(7 * alive * (1 - alive)));
    NEAR(final_sample(2)->mean, 7, 0);
    HAS_MEAN(final_sample(3), alive);
    NEAR(outcome_sample(0)->mean, 7, 0);
    CLOSE(outcome_sample(1)->mean, 0.14, 1e-14);
    CLOSE(last_summary()->deterministic[(last_summary()->time_count - 1) * 4], 7 * alive, 1e-7);
    simulated("x'=-x\ninit x=0.333", 1, CHANCE(.system_size = 100));
    assert_true(has_note("33.3, which was rounded to 33"));
}

TEST(a_population_that_divides_may_die_out) {
    FOR_EACH_WAY(way) {
        BY_WAY(way, "S -> I: (2/N)*S*I\nS ->: S\nI ->: I\nN=S+I\ninit S=4, I=1", 50, 2000,
               OUTCOMES("extinction_time(N)", "trough(S/N)"));
        HAS_MEAN(outcome_sample(0), 1 + 1.0 / 2 + 1.0 / 3 + 1.0 / 4 + 1.0 / 5);
        assert_true(outcome_sample(1)->missing == 0 && outcome_sample(1)->greatest == 0);
    }
}

/* A flow's count less the integral of its rate has the mean zero, and the variance of that count.
 */
TEST(an_integral_with_time_in_it_matches_the_events) {
    FOR_EACH_WAY(way) {
        BY_WAY(way, "f=(1+0.9*cos(2*pi*t))*X\nX -> D: f\ninit X=30", 2, 2000,
               OUTCOMES("final(D)-integral(f)", "integral(cos(t)^2)", "peak(sin(t))"));
        HAS_MEAN(outcome_sample(0), 0);
        HAS_SD(outcome_sample(0), sqrt(30 * (1 - exp(-2))));
        CLOSE(outcome_sample(1)->mean, 1 + sin(4) / 4, 1e-6);
        CLOSE(outcome_sample(2)->mean, 1, 2e-3);
    }
}

/* Patches that all mix make one linear birth and death process. */
TEST(a_sum_over_all_patches_is_kept_up_to_date) {
    const double growth = exp(0.5 * 2);
    simulated(
        "X[1..120] ->: X[j]\nall=sum(0,119)of(shift(X1,i'))\n-> X[1..120]: 1.5*all/120\ninit X1=4",
        2,
        CHANCE(ECOEPI_SIMULATION_EXACT, 1500, .every = 2,
               OUTCOMES("final(all)", "extinction_time(all)")));
    HAS_MEAN(outcome_sample(0), 4 * growth);
    HAS_SD(outcome_sample(0), sqrt(4 * 5 * growth * (growth - 1)));
    HAS_ZEROS(outcome_sample(0), pow((growth - 1) / (1.5 * growth - 1), 4));
    NEAR((double)outcome_sample(1)->count, 1500 * outcome_sample(0)->zero, 1e-9);
}

TEST(leaps_are_chosen_for_millions_and_keep_their_mean_and_scatter) {
    const double growth = exp(4);
    simulated("X -> 2 X: 2*X\nX ->: X\ninit X=100000", 4, CHANCE(.runs = 2000, .every = 4));
    assert_true(last_summary()->method == ECOEPI_SIMULATION_LEAP &&
                has_note("about 1.6e+07 events"));
    assert_true(last_summary()->steps < 300);
    HAS_MEAN(final_sample(0), 1e5 * growth);
    HAS_SD(final_sample(0), sqrt(1e5 * 3 * growth * (growth - 1)));
    simulated("-> X: 1e6*(1+0.8*sin(2*pi*t))\nX ->: 2*X\ninit X=500000", 3.25,
              CHANCE(.runs = 2000, .every = 3.25));
    const double arrived = 5e4 * reference("stochastic", "immigration_fast", "mean_t=3.25");
    CLOSE(final_sample(0)->mean, arrived + 5e5 * exp(-6.5), 5e-4);
    HAS_SD(final_sample(0), sqrt(arrived + 5e5 * exp(-6.5)));
}

/* The last of n lives ends at the sum of 1/k, and a hidden class must not be overdrawn. */
TEST(leaps_follow_a_population_down_to_its_last_member) {
    const ecoepi_simulation *runs =
        simulated("X ->: X\ninit X=1e9", 60, CHANCE(.runs = 2000, .every = 1, .summarise = true));
    HAS_MEAN(ecoepi_simulation_get_extinction(runs, 0), log(1e9) + 0.5772156649);
    HAS_SD(ecoepi_simulation_get_extinction(runs, 0), PI / sqrt(6));
    for (size_t row = 0; row < last_summary()->time_count; row++) {
        assert_true(ecoepi_simulation_get(runs, row, 0)->least >= 0);
    }
    simulated(
        "-> I: 1e6-I\ninit I=0", 40,
        CHANCE(ECOEPI_SIMULATION_LEAP, 1000, .every = 40, OUTCOMES("peak(I)", "peak_time(I)")));
    assert_true(outcome_sample(0)->least == 1e6 && outcome_sample(0)->greatest == 1e6);
    HAS_MEAN(outcome_sample(1), log(1e6) + 0.5772156649);
}

/* The rate rises so steeply that the second half of a leap would empty the class many times. */
TEST(a_leap_that_goes_too_far_is_taken_again) {
    simulated("-> C: 1e4\nX ->: 1e5*X*flr(C/5000)\nC ->: 1e-9*C\ninit X=1000", 1,
              CHANCE(ECOEPI_SIMULATION_LEAP, 200, OUTCOMES("trough(X)", "extinction_time(X)")));
    assert_true(outcome_sample(0)->least == 0 && outcome_sample(0)->greatest == 0);
    NEAR(outcome_sample(1)->mean, 0.5, 0.02);
}

static double *outcomes_of(const char *text, ecoepi_simulation_options options) {
    options.outcomes = (const char *[]){"integral(I)"};
    options.outcome_count = 1;
    simulated(text, 8, options);
    return memcpy(calloc(last_summary()->runs + 1, sizeof(double)), last_summary()->outcomes,
                  last_summary()->runs * sizeof(double));
}

TEST(a_run_depends_on_the_seed_and_its_number_alone) {
    for (ecoepi_simulation_method method = ECOEPI_SIMULATION_AUTO; method <= ECOEPI_SIMULATION_SDE;
         method++) {
        const char *text = in_network(SIR, method == ECOEPI_SIMULATION_AUTO);
        double *all = outcomes_of(text, CHANCE(method, 150, 7, .every = 2, .summarise = true));
        const ecoepi_sample one_thread = *final_sample(0);
        double *threads =
            outcomes_of(text, CHANCE(method, 150, 7, .every = 2, .summarise = true, .threads = 3));
        assert_memory_equal(&one_thread, final_sample(0), sizeof one_thread);
        double *few = outcomes_of(
            text,
            CHANCE(method, 3, 7, .every = method <= ECOEPI_SIMULATION_EXACT ? 0.01 : 2, .keep = 3));
        double *shard =
            outcomes_of(text, CHANCE(method, 150, 7, .every = 2, .shard = 3, .shards = 4));
        assert_true(last_summary()->first == 76 && last_summary()->runs == 37);
        double *other = outcomes_of(text, CHANCE(method, 3, 8, .every = 2));
        assert_memory_equal(all, threads, 150 * sizeof *all);
        assert_memory_equal(all, few, 3 * sizeof *all);
        assert_memory_equal(all + 75, shard, 37 * sizeof *all);
        assert_true(all[0] != other[0] && all[0] != all[1] && all[1] != other[0]);
        free(all), free(threads), free(few), free(shard), free(other);
    }
}

TEST(every_back_end_draws_the_same_runs) {
    for (ecoepi_simulation_method method = ECOEPI_SIMULATION_EXACT; method <= ECOEPI_SIMULATION_SDE;
         method++) {
        const ecoepi_simulation_options options = CHANCE(method, 20, .every = 1);
        ecoepi_model *model = model_of(SIR, NULL);
        set_initial(model, "S=1e4;I=500");
        double first = NAN;
        FOR_EACH_BACKEND(backend) {
            ecoepi_simulation *runs = NULL;
            OK(ecoepi_model_set_backend(model, backend, &error));
            OK(ecoepi_simulation_run(model, 1, &options, &runs, &error));
            first = isnan(first) ? ecoepi_simulation_get(runs, 1, 0)->mean : first;
            CLOSE(ecoepi_simulation_get(runs, 1, 0)->mean, first, 1e-11);
            ecoepi_simulation_free(runs);
        }
        ecoepi_model_free(model);
    }
}

TEST(bad_input_is_named) {
    const struct {
        const char *text;
        ecoepi_status status;
        const char *words;
    } cases[] = {{"-> X: 2-X\n-> X: 1\ninit X=0", ECOEPI_BAD_ARGUMENT,
                  "with X = 3, the flow '-> X: 2 - X' has the negative rate -1"},
                 {"-> X: 0.001*(1+1.5*sin(t))", ECOEPI_BAD_ARGUMENT, "has the negative rate"},
                 {"X ->: 5\ninit X=2", ECOEPI_BAD_ARGUMENT,
                  "the flow 'X ->: 5' takes from 'X', which is already empty"},
                 {"2 X ->: X\ninit X=3", ECOEPI_BAD_ARGUMENT, "which has too few"},
                 {"-> X: sqrt(2-X)+1", ECOEPI_NOT_FINITE, "which is not finite"},
                 {"X ->: X\ninit X=2.5", ECOEPI_BAD_ARGUMENT,
                  "'X' starts at 2.5, which is not a whole number"},
                 {"X ->: X\ninit X=-1", ECOEPI_BAD_ARGUMENT, "'X' starts at -1"},
                 {"X -> 1.5 Y: X\ninit X=2", ECOEPI_BAD_ARGUMENT, "changes 'Y' by 1.5"},
                 {"X'=-delay(X,1)\ninit X=2", ECOEPI_UNSUPPORTED, "has delays"},
                 {"X(t+1)=X\ninit X=2", ECOEPI_UNSUPPORTED, "is a map"},
                 {"X ->: X\ninit X=2\nglobal 1 t-1 {X=X-5}", ECOEPI_BAD_ARGUMENT,
                  "which is no number of individuals"},
                 {"wiener w\nX'=-X+w", ECOEPI_UNSUPPORTED, "would leave out the noise 'w'"}};
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        FOR_EACH_WAY(way) {
            const bool has_flows = strstr(cases[k].text, "->") != NULL;
            FAILS(try_simulating(
                      in_network(cases[k].text, way == 2 && has_flows), 100,
                      CHANCE(way == 1 ? ECOEPI_SIMULATION_LEAP : ECOEPI_SIMULATION_EXACT, 20)),
                  cases[k].status, cases[k].words);
        }
    }
    FAILS(try_simulating(SIR, 0, CHANCE(.runs = 1)), ECOEPI_BAD_ARGUMENT, "after their start");
    FAILS(try_simulating(SIR, 1, CHANCE(.dt = 0.1)), ECOEPI_BAD_ARGUMENT, "only an SDE");
    FAILS(try_simulating(SIR, 1, CHANCE(.runs = 2, .shard = 1, .shards = 3)), ECOEPI_BAD_ARGUMENT,
          "no shard");
    FAILS(try_simulating("x'=-x\ninit x=1e-4", 1, CHANCE(.system_size = 100)), ECOEPI_BAD_ARGUMENT,
          "rounds to none");
}

static int count_runs(const ecoepi_simulation *simulation, const ecoepi_runs *runs, void *user) {
    size_t *seen = user;
    assert_int_equal(runs->first, *seen + 1);
    *seen += runs->count;
    return 0;
}

static int give_up(double fraction, void *user) {
    return 1;
}

TEST(a_run_that_explodes_ends_the_call_after_those_before_it) {
    const char text[] = "X -> 2 X: X^2\nX ->: 20*X\ninit X=12";
    char first[sizeof error.message];
    size_t seen = 0;
    FOR_EACH_WAY(way) {
        const ecoepi_simulation_method method =
            way == 1 ? ECOEPI_SIMULATION_LEAP : ECOEPI_SIMULATION_EXACT;
        const ecoepi_status status = way == 1 ? ECOEPI_NOT_FINITE : ECOEPI_OUT_OF_BUDGET;
        seen = 0;
        FAILS(try_simulating(
                  in_network(text, way == 2), 5,
                  CHANCE(method, 300, .budget = 5000, .observe = count_runs, .user = &seen)),
              status, "explode");
        (void)snprintf(first, sizeof first, "in run %zu, ", seen + 1);
        CONTAINS(error.message, first);
        memcpy(first, error.message, sizeof first);
        FAILS(try_simulating(in_network(text, way == 2), 5,
                             CHANCE(method, 300, .budget = 5000, .threads = 2)),
              status, first);
        FAILS(
            try_simulating(in_network(SIR, way == 2), 5, CHANCE(method, 300, .progress = give_up)),
            ECOEPI_CANCELLED, "cancelled");
    }
}

RUN_TESTS(T(no_pulse_or_window_is_missed), T(an_event_is_set_off_by_the_count_that_reaches_it),
          T(leaps_do_not_overshoot_a_threshold),
          T(a_condition_of_counts_and_time_is_met_between_jumps_too),
          T(a_share_that_an_event_moves_is_rounded_without_loss),
          T(inferred_flows_are_shown_and_a_counter_counts_the_very_events),
          T(a_class_without_an_equation_is_one_flow),
          T(a_net_rate_that_changes_sign_is_births_and_deaths),
          T(equations_of_many_patches_give_a_flow_for_each), T(a_size_turns_densities_into_counts),
          T(a_population_that_divides_may_die_out),
          T(an_integral_with_time_in_it_matches_the_events),
          T(a_sum_over_all_patches_is_kept_up_to_date),
          T(leaps_are_chosen_for_millions_and_keep_their_mean_and_scatter),
          T(leaps_follow_a_population_down_to_its_last_member),
          T(a_leap_that_goes_too_far_is_taken_again),
          T(a_run_depends_on_the_seed_and_its_number_alone), T(every_back_end_draws_the_same_runs),
          T(bad_input_is_named), T(a_run_that_explodes_ends_the_call_after_those_before_it))
