#include "support/figure.h"

static const char SIR[] = "par beta=0.6, gamma=0.175, S0=0.845\nS'=-beta*S*I\nI'=beta*S*I-gamma*I\n"
                          "init S=S0, I=0.001";
static const ecoepi_range SIR_RANGES[] = {
    {"beta", 0.4, 0.8}, {"gamma", 0.1, 0.25}, {"S0", 0.7, 0.99}};
static const char SIR_PEAK[] = "0.001+S0-gamma/beta*(1+ln(beta*S0/gamma))";

static ecoepi_status try_study(const char *source, const char *outcome, const ecoepi_range *ranges,
                               size_t count, double until, ecoepi_sensitivity_options options,
                               ecoepi_sensitivity **found) {
    ecoepi_model *model = model_of(source, NULL);
    options.size = sizeof options;
    const ecoepi_status status =
        ecoepi_sensitivity_find(model, outcome, ranges, count, until, &options, found, &error);
    ecoepi_model_free(model);
    return status;
}

static ecoepi_sensitivity *study(const char *source, const char *outcome,
                                 const ecoepi_range *ranges, size_t count, double until,
                                 ecoepi_sensitivity_options options) {
    ecoepi_sensitivity *found = NULL;
    OK(try_study(source, outcome, ranges, count, until, options, &found));
    return found;
}

#define DEFAULTS ((ecoepi_sensitivity_options){0})

static const char *words_of(const ecoepi_sensitivity *found) {
    static char text[2048];
    FILE *stream = fmemopen(text, sizeof text, "w");
    OK(ecoepi_sensitivity_describe(found, stream, &error));
    assert_int_equal(fclose(stream), 0);
    return text;
}

/* `expected` is like "a=1;b=-1/2", in the order of the parameters. Differences are promised to
 * six decimals. */
static void check_elasticities(const char *source, const char *outcome, double until,
                               const char *expected, bool exact) {
    ecoepi_sensitivity *found = study(source, outcome, NULL, 0, until, DEFAULTS);
    ecoepi_model *model = model_of(source, NULL);
    char name[64];
    char formula[128];
    size_t count = 0;
    for (; next_setting(&expected, name, formula); count++) {
        const ecoepi_influence *at = ecoepi_sensitivity_get(found, count);
        double value = 0;
        OK(ecoepi_model_evaluate(model, formula, &value, &error));
        assert_string_equal(at->name, name);
        CHECK(fabs(at->elasticity - value) <= (exact ? 2e-9 : 1e-6), "%s by %s: %.12g, not %.12g",
              outcome, name, at->elasticity, value);
    }
    assert_int_equal(ecoepi_sensitivity_get_summary(found)->count, count);
    CHECK(ecoepi_sensitivity_get_summary(found)->exact == exact, "%s: exact?", outcome);
    ecoepi_model_free(model);
    ecoepi_sensitivity_free(found);
}

/* y = c a (exp(-a t) - exp(-b t)) / (b - a) peaks at ln(b/a) / (b - a). */
TEST(elasticities_of_smooth_measures) {
    const char *chain = "par a=1, b=2, c=3\nx'=-a*x\ny'=a*x-b*y\ninit x=c";
    check_elasticities(chain, "peak_time(y)", 9, "a=1-1/ln(2);b=1/ln(2)-2;c=0", true);
    check_elasticities(chain, "peak(y)", 9, "a=2-2*ln(2);b=2*ln(2)-2;c=1", true);
    check_elasticities(chain, "b*integral(y)", 60, "a=0;b=0;c=1", true);
    check_elasticities(chain, "final(x)/c^2", 2, "a=-2;b=0;c=-1", true);
    check_elasticities(chain, "peak(x)*trough(x)", 2, "a=-2;b=0;c=2", true);
}

TEST(elasticities_through_jumps) {
    const char *lockdown = "par r=0.5, T0=3\nx'=if(t<T0)then(r*x)else(-x)\ninit x=1";
    check_elasticities(lockdown, "peak(x)", 9, "r=1.5;T0=1.5", true);
    check_elasticities(lockdown, "peak_time(x)", 9, "r=0;T0=1", true);
    check_elasticities(lockdown, "final(x)", 9, "r=1.5;T0=4.5", true);
    const char *harvest = "par r=0.5, L=4, h=0.1\nx'=r*x\ninit x=1\nglobal 1 x-L {x=h*x}";
    check_elasticities(harvest, "peak_time(x)", 4, "r=-1;L=1/ln(4);h=0", true);
    check_elasticities(harvest, "trough(x)", 4, "r=0;L=1;h=1", true);
}

TEST(elasticities_by_differences) {
    check_elasticities("par a=0.5, tau=1\nx'=-a*delay(x,tau)\nx(0)=1", "final(x)", 1.5,
                       "a=(-0.75+0.0625)/0.28125;tau=-0.125/0.28125", false);
    check_elasticities("par r=1.5\nx(t+1)=r*x\ninit x=1", "final(x)", 7, "r=7", false);

    /* The fast variable follows y = t exp(-a t) after 1/k. */
    check_elasticities("par a=2, k=1e9\nx'=-a*x\ny'=x-a*y\nz'=k*(y-z)\ninit x=1", "peak_time(z)", 3,
                       "a=-1;k=0", false);
}

TEST(chaos_has_no_elasticity) {
    ecoepi_sensitivity *found =
        study("par r=3.9\nx(t+1)=r*x*(1-x)\ninit x=0.4", "final(x)", NULL, 0, 200, DEFAULTS);
    assert_true(isnan(ecoepi_sensitivity_get(found, 0)->elasticity));
    CONTAINS(ecoepi_sensitivity_get_summary(found)->warnings[0], "no elasticity by r");
    ecoepi_sensitivity_free(found);
}

TEST(elasticities_of_r0) {
    check_elasticities("ross-macdonald", "r0", 1, "a=1;b=0.5;c=0.5;r=-0.5;mu=-0.5;H=-0.5;M=0.5",
                       true);
    const char *vaccine =
        "par b=2, m=0.1, v=0.3, g=1\n->S: m\nS->: (m+v)*S\nS->I: b*S*I\nI->: g*I\n"
        "infected I\ninit S=1";
    check_elasticities(vaccine, "r0", 1, "b=1;m=v/(m+v);v=-v/(m+v);g=-1", true);
    const char *logistic = "par r=1, K=5, h=0.25, b=2\nS'=r*S*(1-S/K)-h*S-b*S*I\nI'=b*S*I-I\n"
                           "infected I\ninit S=1";
    check_elasticities(logistic, "r0", 1, "r=h/(r-h);K=1;h=-h/(r-h);b=1", true);
    const char *closed = "par b=2, N=9\nS->I: b*S*I\nI->R: I\ninfected I\ninit S=N-1, I=1";
    check_elasticities(closed, "1-1/r0", 1, "b=1/17;N=1/17", true);
    const char *season = "par b=2, a=0.5, g=1.5\nS->I: b*(1+a*cos(t))*S*I\nI->S: g*I\ninfected I\n"
                         "init S=1";
    check_elasticities(season, "r0", 1, "b=1;a=0;g=-1", false);
}

TEST(a_parameter_that_follows_another_moves_with_it) {
    check_elasticities("par a=2\npar b=a^2\nx'=b", "final(x)", 1, "a=2", true);
}

static double sir_reference(const char *quantity, const char *name) {
    char row[64];
    (void)snprintf(row, sizeof row, "%s_%s", quantity, name);
    return reference("sensitivity", "sir_peak", row);
}

/* In its own standard errors: the PRCC, and the first and the total index. */
static void find_misses(const ecoepi_influence *at, double misses[3]) {
    misses[0] = (at->prcc - sir_reference("prcc", at->name)) / at->prcc_error;
    misses[1] = (at->first - sir_reference("sobol_first", at->name)) / at->first_error;
    misses[2] = (at->total - sir_reference("sobol_total", at->name)) / at->total_error;
}

TEST(the_reference_epidemic) {
    ecoepi_sensitivity *found = study(SIR, "peak(I)", SIR_RANGES, 3, 400, DEFAULTS);
    const ecoepi_sensitivity_summary *summary = ecoepi_sensitivity_get_summary(found);
    for (size_t j = 0; j < 3; j++) {
        const ecoepi_influence *at = ecoepi_sensitivity_get(found, j);
        double misses[3];
        find_misses(at, misses);
        NEAR(fmax(fabs(misses[0]), fmax(fabs(misses[1]), fabs(misses[2]))), 0, 3.5);
        NEAR(fmax(at->prcc_error, fmax(at->first_error, at->total_error)), 0, 0.006);
    }
    CLOSE(summary->mean, reference("sensitivity", "sir_peak", "mean"), 0.003);
    CLOSE(pow(summary->deviation, 2), reference("sensitivity", "sir_peak", "variance"), 0.02);
    assert_int_equal(summary->runs, 6 * 2048);
    assert_int_equal(summary->warning_count, 0);
    CONTAINS(words_of(found), "gamma matters most");
    DRAW(ecoepi_sensitivity_plot(found, FIGURE, &error));
    SAYS("partial rank correlation");
    assert_true(strstr(figure_text(), ">γ<") < strstr(figure_text(), ">β<"));
    ecoepi_sensitivity_free(found);
}

TEST(the_errors_are_honest_over_seeds) {
    enum { SEEDS = 40 };
    double squares[3] = {0};
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        ecoepi_sensitivity *found =
            study(SIR, SIR_PEAK, SIR_RANGES, 3, 1,
                  (ecoepi_sensitivity_options){.samples = 512, .seed = seed});
        for (size_t j = 0; j < 3; j++) {
            double misses[3];
            find_misses(ecoepi_sensitivity_get(found, j), misses);
            for (size_t k = 0; k < 3; k++) {
                squares[k] += misses[k] * misses[k] / (3 * SEEDS);
            }
        }
        ecoepi_sensitivity_free(found);
    }
    for (size_t k = 0; k < 3; k++) {
        NEAR(sqrt(squares[k]), 1, 0.25);
    }
}

/* Ishigami and Homma's function has its indices in closed form. */
TEST(interactions_and_effects_that_turn) {
    const ecoepi_range ranges[] = {{"a", -PI, PI}, {"b", -PI, PI}, {"c", -PI, PI}, {"d", 0, 1}};
    const double alone[] = {pow(1 + 0.02 * pow(PI, 4), 2) / 2, 49.0 / 8, 0, 0};
    const double together = 0.01 * pow(PI, 8) * (1.0 / 18 - 1.0 / 50);
    const double variance = alone[0] + alone[1] + together;
    ecoepi_sensitivity *found =
        study("par a=1, b=1, c=1, d=1\nx'=0", "sin(a)*(1+0.1*c^4)+7*sin(b)^2", ranges, 4, 1,
              (ecoepi_sensitivity_options){.samples = 8192});
    for (size_t j = 0; j < 4; j++) {
        const ecoepi_influence *at = ecoepi_sensitivity_get(found, j);
        NEAR(at->first, alone[j] / variance, 3.5 * at->first_error);
        NEAR(at->total, (alone[j] + (j % 2 ? 0 : together)) / variance, 3.5 * at->total_error);
    }
    CONTAINS(words_of(found), "b matters more than its PRCC shows");
    CONTAINS(words_of(found), "d hardly matters");
    CONTAINS(words_of(found), "Interactions make up 2");
    ecoepi_sensitivity_free(found);
}

TEST(outcomes_of_one_input_or_none) {
    const ecoepi_sensitivity_options few = {.samples = 64};
    ecoepi_sensitivity *found = study(SIR, "1/gamma", SIR_RANGES, 3, 1, few);
    NEAR(ecoepi_sensitivity_get(found, 0)->prcc, 0, 0);
    NEAR(ecoepi_sensitivity_get(found, 1)->prcc, -1, 0);
    ecoepi_sensitivity_free(found);
    found = study("sir", "final(S+I+R)", SIR_RANGES, 2, 50, few);
    assert_true(isnan(ecoepi_sensitivity_get(found, 0)->total));
    CONTAINS(words_of(found), "stays at 1,");
    ecoepi_sensitivity_free(found);
}

/* The run blows up before t = 1 if a is above 1, in a quarter of its range. */
TEST(failed_runs_are_counted) {
    const ecoepi_range ranges[] = {{"a", -2, 2}, {"b", 0, 1}};
    ecoepi_sensitivity *found = NULL;
    FAILS(try_study("par a=0, b=0\nx'=a*x^2\ninit x=1", "b+1/final(x)", ranges, 2, 1,
                    (ecoepi_sensitivity_options){.samples = 128}, &found),
          ECOEPI_NO_CONVERGENCE, "of 640 runs failed");
    const ecoepi_sensitivity_summary *summary = ecoepi_sensitivity_get_summary(found);
    assert_int_equal(summary->prcc_samples, 96);
    NEAR((double)summary->failures, 160, 20);
    CONTAINS(summary->warnings[0], "every run that failed has a from 1.0");
    CONTAINS(words_of(found), "That leaves 96 samples for the PRCC");
    ecoepi_sensitivity_free(found);
}

TEST(threads_do_not_change_the_bits) {
    ecoepi_sensitivity *found[2];
    for (size_t k = 0; k < 2; k++) {
        found[k] = study("sir-flows", "peak(I)/r0", SIR_RANGES, 2, 100,
                         (ecoepi_sensitivity_options){.samples = 64, .threads = 1 + k});
    }
    assert_memory_equal(&ecoepi_sensitivity_get(found[0], 1)->value,
                        &ecoepi_sensitivity_get(found[1], 1)->value, 11 * sizeof(double));
    ecoepi_sensitivity_free(found[0]);
    ecoepi_sensitivity_free(found[1]);
}

TEST(bad_requests_are_refused) {
    ecoepi_sensitivity *found = NULL;
    FAILS(try_study(SIR, "beta", &(ecoepi_range){"beta", 2, 1}, 1, 1, DEFAULTS, &found),
          ECOEPI_BAD_ARGUMENT, "it must rise");
    FAILS(try_study(SIR, "beta", &(ecoepi_range){"betta", 1, 2}, 1, 1, DEFAULTS, &found),
          ECOEPI_UNKNOWN_NAME, "did you mean 'beta'");
    FAILS(try_study(SIR, "beta", SIR_RANGES, 3, 1, (ecoepi_sensitivity_options){.samples = 5},
                    &found),
          ECOEPI_BAD_ARGUMENT, "at least 32");
    FAILS(try_study("x'=1", "final(x)", NULL, 0, 1, DEFAULTS, &found), ECOEPI_BAD_ARGUMENT,
          "has no parameter");
    assert_null(found);
}

RUN_TESTS(T(elasticities_of_smooth_measures), T(elasticities_through_jumps),
          T(elasticities_by_differences), T(chaos_has_no_elasticity), T(elasticities_of_r0),
          T(a_parameter_that_follows_another_moves_with_it), T(the_reference_epidemic),
          T(the_errors_are_honest_over_seeds), T(interactions_and_effects_that_turn),
          T(outcomes_of_one_input_or_none), T(failed_runs_are_counted),
          T(threads_do_not_change_the_bits), T(bad_requests_are_refused))
