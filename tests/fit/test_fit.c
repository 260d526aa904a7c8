/* Every kind of model, what data cannot determine, and bad input. */
#include "fit/simulated.h"

static const char DECAY[] = "par a=0.1\nx'=-a*x\ninit x=100";

static void expect_recovery(const char *text, const char *truth, bool rises, bool exact) {
    ecoepi_unknown unknowns[4] = {{0}};
    char names[4][64];
    char values[4][128];
    size_t count = 0;
    for (const char *rest = truth; count < 4 && next_setting(&rest, names[count], values[count]);
         count++) {
        unknowns[count].name = names[count];
    }
    const ecoepi_fit_summary *summary =
        fit_sample(text, run_of(text, truth, 30, rises),
                   FITTING(OBSERVE(rises ? "diff(x)" : "x"), unknowns, count, .starts = 6,
                           .uncertainty = ECOEPI_UNCERTAINTY_NONE));
    for (size_t j = 0; j < count; j++) {
        CLOSE(estimate_of(names[j])->value, number_of(values[j]), 1e-6);
    }
    assert_true(summary->exact_derivatives == exact && summary->rank == count);
    CONTAINS(words_of_fit(), "passes through every value");
}

TEST(data_without_noise_give_the_truth) {
    expect_recovery("par b=0.5,cut=0.5,day=10,I0=5\nl=b*(1-cut*heav(t-day))*S*I/1e5\nx'=l\nS'=-l\n"
                    "I'=l-I/5\ninit S=1e5-I0,I=I0",
                    "b=0.7;cut=0.8;day=13.4;I0=9", true, true);
    expect_recovery(
        "par r=0.15,top=40,q=0.5\nx'=z\nz'=r*z*(1-z/60)\ninit z=10\nglobal 1 z-top {z=q*z}",
        "r=0.16;top=43;q=0.45", false, true);
    expect_recovery("par r=0.4,lag=2\nx'=r*x*(1-delay(x,lag))\nx(0)=0.2\n@ delay=10",
                    "r=0.6;lag=2.5", false, false);
    expect_recovery("par r=1,K=300\nx(t+1)=x*exp(r*(1-x/K))\ninit x=10", "r=1.8;K=500", false,
                    false);
    expect_recovery("par k=1,on=1e5\nx'=k*c\ns'=on*(c-s)\nc'=on*(s-c)-k*c\ninit s=1", "k=0.3",
                    false, true);
    expect_recovery("par day=3.3\ntable f {0 1, 5 3, 10 0, 40 0} interpolation=step\nx'=f(t-day)",
                    "day=2.6", false, true);
}

static int decay(double t, const double *state, const double *parameters, double *rates,
                 void *user) {
    (void)t;
    (void)user;
    rates[0] = -parameters[0] * state[0];
    return parameters[0] > 0.5;
}

TEST(a_callback_fits_as_its_text_does) {
    const ecoepi_callbacks callbacks = {
        .size = sizeof callbacks, .variables = "x=100", .parameters = "a=0.1", .rates = decay};
    const struct sample sample = scattered(run_of(DECAY, "a=0.2", 12, false), 0, 2);
    const ecoepi_fit_options options = FITTING(OBSERVE("x"), .starts = 24);
    ecoepi_model *model = NULL;
    (void)fit_sample(DECAY, sample, options);
    const ecoepi_estimate exact = *estimate_of("a");
    OK(ecoepi_model_define(&callbacks, &model, &error));
    OK(try_fit(model, csv_of(&sample), options));
    CLOSE(estimate_of("a")->value, exact.value, 1e-6);
    CLOSE(estimate_of("a")->se, exact.se, 1e-3);
    CLOSE(estimate_of("a")->upper, exact.upper, 1e-5);
    const ecoepi_fit_summary *summary = ecoepi_fit_get_summary(fit);
    assert_true(summary->failed_starts > 0);
    assert_int_equal(summary->failed_starts + ecoepi_fit_get_optimum(fit, 0)->starts, 24);
    CONTAINS(words_of_fit(), "could not be run");
    FAILS(ecoepi_fit_save(fit, scratch_path("fitted.ode"), &error), ECOEPI_UNSUPPORTED, "no text");
}

TEST(only_a_combination_is_determined) {
    static const char *const cases[][4] = {
        {"par a=2,b=0.1\nx'=-a*b*x\ninit x=100", "a*b", "only a·b is determined", "a and b"},
        {"par a=2,b=3\nx'=-a/b^2*x\ninit x=100", "a/b^2", "only a/b^2 is", "a and b"},
        {"par a=0.1,b=0.1\nx'=-(a+b)*x\ninit x=100", "a+b", "only a+b is determined", "a and b"},
        {"par a=1,b=0.1,c=0.1\nx'=-(a*b+c)*x\ninit x=100", NULL, "only 1 combination is",
         "a, b and c"}};
    const struct sample sample = scattered(run_of(DECAY, "a=0.2", 12, false), 0, 2);
    const ecoepi_fit_options options = FITTING(OBSERVE("x"), .starts = 8);
    const double aic = fit_sample(DECAY, sample, options)->aic;
    const ecoepi_estimate rate = *estimate_of("a");
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        const ecoepi_fit_summary *summary = fit_sample(cases[k][0], sample, options);
        NEAR(summary->aic, aic, 1e-6);
        assert_true(summary->rank == 1 && summary->optimum_count == 1);
        assert_true(isnan(estimate_of("b")->value) && !estimate_of("b")->identifiable);
        assert_true(estimate_of("a")->lower == 0);
        CONTAINS(words_of_fit(), cases[k][2]);
        CONTAINS(words_of_fit(), cases[k][3]);
        if (cases[k][1]) {
            CLOSE(estimate_of(cases[k][1])->value, rate.value, 1e-6);
            CLOSE(estimate_of(cases[k][1])->se, rate.se, 1e-4);
            CLOSE(estimate_of(cases[k][1])->lower, rate.lower, 1e-5);
        }

        /* A term of a sum is level up to the wall where the others are zero. */
        if (k >= 2) {
            CLOSE(estimate_of(k == 2 ? "a" : "c")->upper, rate.upper, 1e-5);
        }
    }
    (void)fit_sample("par a=0.1,idle=1\nx'=-a*x\ninit x=100", sample,
                     FITTING(OBSERVE("x"), .starts = 2, OUTCOME("a*idle")));
    CLOSE(estimate_of("a")->upper, rate.upper, 1e-5);
    assert_true(isnan(estimate_of("a*idle")->value) && isinf(estimate_of("idle")->upper));
    CONTAINS(words_of_fit(), "The data do not determine idle");
}

TEST(early_growth_gives_no_upper_limit_to_the_capacity) {
    (void)fit_csv("par K=100\nx'=log(2)*x*(1-x/K)\ninit x=1", "t,y\n1,2\n2,4\n3,9\n4,17\n5,35\n",
                  FITTING(OBSERVE("x"), .distribution = ECOEPI_DISTRIBUTION_POISSON, .starts = 4));
    const ecoepi_estimate *capacity = estimate_of("K");
    assert_true(isinf(capacity->upper) && capacity->upper_kind == ECOEPI_LIMIT_NONE);
    assert_true(capacity->lower_kind == ECOEPI_LIMIT_FOUND && !capacity->identifiable);
    CONTAINS(words_of_fit(), "The data give K no upper limit,");
}

TEST(limits_span_every_optimum_that_the_data_allow) {
    /* The mean is (c - 3)^2, so c is 3 plus or minus the root of 4. */
    static const char csv[] = "t,y\n1,3.9\n2,4.1\n3,4\n4,4\n";
    const double reach = sqrt(0.005 * expm1(3.841458820694124 / 4));
    const ecoepi_fit_summary *summary = fit_csv("par c=4\nx'=0", csv, FITTING(OBSERVE("(c-3)^2")));
    assert_int_equal(summary->optimum_count, 2);
    CLOSE(ecoepi_fit_get_optimum(fit, 0)->values[0], 5, 1e-7);
    CLOSE(ecoepi_fit_get_optimum(fit, 1)->values[0], 1, 1e-6);
    CLOSE(estimate_of("c")->lower, 3 - sqrt(4 + reach), 1e-5);
    CLOSE(estimate_of("c")->upper, 3 + sqrt(4 + reach), 1e-5);
    CONTAINS(words_of_fit(), "do not rule out 1 other optimum");
}

TEST(a_profile_finds_what_one_start_has_missed) {
    const ecoepi_fit_summary *summary =
        fit_csv("par c=1\nx'=0", "t,y\n1,-3\n2,3\n3,-3\n4,3\n",
                FITTING(OBSERVE("(log(c)^2+0.5)*(log(c)-2)"), .starts = 1));
    assert_int_equal(summary->optimum_count, 2);
    CLOSE(estimate_of("c")->value, exp(2), 1e-5);
}

TEST(starts_span_the_data_for_a_moment_and_profiles_leave_a_plateau) {
    static const char lockdown[] = "par day=500\nx'=if(t<day)then(0.2)else(-0.1)*x\ninit x=1";
    (void)fit_sample(lockdown, run_of(lockdown, "day=2.5", 4, false),
                     FITTING(OBSERVE("x"), .starts = 3));
    CLOSE(estimate_of("day")->value, 2.5, 1e-6);
    (void)fit_csv("par a=1e6\nx'=0", "t,y\n1,0.4\n2,0.6\n3,0.5\n",
                  FITTING(OBSERVE("1-exp(-a)"), .starts = 2));
    CLOSE(estimate_of("a")->value, log(2), 1e-6);
}

TEST(running_totals_and_a_first_rise_are_remarked_on) {
    struct sample totals =
        scattered(run_of("x'=0\ninit x=20", NULL, 100, false), ECOEPI_DISTRIBUTION_POISSON, 0);
    for (size_t k = 1; k < totals.count; k++) {
        totals.y[k] += totals.y[k - 1];
    }
    (void)fit_sample("par c=1\nx'=c", totals, FITTING(OBSERVE("x"), .starts = 2));
    CONTAINS(words_of_fit(), "come in runs");
    const ecoepi_fit_options rises = FITTING(OBSERVE("diff(x)"), .starts = 2);
    assert_int_equal(fit_csv("par c=1\nx'=c", "t,y\n0,50\n1,2\n2,4\n", rises)->observation_count,
                     2);
    CLOSE(estimate_of("c")->value, 3, 1e-6);
    CONTAINS(words_of_fit(), "start the model at t0 = -1");
    (void)fit_csv("par c=1\nx'=c", "t,y\n9,3\n10,2\n11,4\n", rises);
    CONTAINS(words_of_fit(), "the rise from t = 0 to 9");
}

TEST(threads_change_no_bit) {
    static const char sir[] = "par b=1,g=0.3\nx'=b*S*x-g*x\nS'=-b*S*x\ninit S=1,x=0.01";
    const struct sample sample = scattered(run_of(sir, "b=0.7", 25, false), 0, 0.01);
    double found[2][5];
    for (size_t k = 0; k < 2; k++) {
        const double loglik = fit_sample(sir, sample,
                                         FITTING(OBSERVE("x"), OUTCOME("peak(x)"), .starts = 12,
                                                 .threads = 1 + 2 * k))
                                  ->loglik;
        const ecoepi_estimate *peak = estimate_of("peak(x)");
        memcpy(found[k],
               (double[]){loglik, peak->value, peak->se, peak->lower, estimate_of("g")->upper},
               sizeof *found);
    }
    assert_memory_equal(found[0], found[1], sizeof *found);
}

static int cancel(double fraction, void *user) {
    (void)user;
    return fraction > 0.7;
}

#define REFUSES(csv, status, part, ...)                                                            \
    FAILS(try_fit(model_of(DECAY, NULL), csv, FITTING(__VA_ARGS__)), status, part)

TEST(bad_input_is_named) {
    static const char good[] = "t,y\n1,90\n2,80\n3,75\n";
    const ecoepi_status bad = ECOEPI_BAD_ARGUMENT;
    REFUSES("t,cases\n1,2\n2,3\n", ECOEPI_UNKNOWN_NAME, "cases", OBSERVE("x"));
    REFUSES(good, bad, "say what is observed, as in y=x", .starts = 1);
    REFUSES("t,y\n1,2\n2,-3\n", bad, ":3: 'y' is -3, which is negative", OBSERVE("x"),
            .distribution = ECOEPI_DISTRIBUTION_POISSON);
    REFUSES("t,y\n1,2.5\n2,3\n", bad, "2.5, which is not a whole", OBSERVE("x"),
            .distribution = ECOEPI_DISTRIBUTION_NEGBIN);
    REFUSES("t,y\n1,2\n2,0\n", bad, "zero, which has no logarithm", OBSERVE("x"),
            .distribution = ECOEPI_DISTRIBUTION_LOGNORMAL);
    REFUSES("t,y\n-1,2\n2,0\n", bad, "before the start", OBSERVE("x"));
    REFUSES("t,y\n1,2\n2,1\n", bad, "fewer points than estimates", OBSERVE("x"),
            ESTIMATE({"a"}, {"x"}));
    REFUSES(good, ECOEPI_UNKNOWN_NAME, "'q'", OBSERVE("x"), ESTIMATE({"q"}));
    REFUSES(good, bad, "named twice", OBSERVE("x"), ESTIMATE({"a"}, {"A"}));
    REFUSES(good, bad, "must rise", OBSERVE("x"), ESTIMATE({"a", 2, 1}));
    REFUSES(good, ECOEPI_BAD_SYNTAX, "inside another", OBSERVE("diff(diff(x))"));
    REFUSES(good, ECOEPI_BAD_SYNTAX, "')'", OBSERVE("diff(x"));
    REFUSES(good, ECOEPI_NOT_FINITE, "no start of the fit could be run", OBSERVE("sqrt(-x)"));
    REFUSES(good, ECOEPI_NO_CONVERGENCE, "even at the best values", OBSERVE("diff(x)"),
            .distribution = ECOEPI_DISTRIBUTION_POISSON);
    REFUSES(good, ECOEPI_CANCELLED, "cancelled", OBSERVE("x"), .progress = cancel);
    FAILS(try_fit(model_of("par a=1\nx(t+1)=a*x", NULL), "t,x\n1,1\n1.5,2\n", FITTING(.starts = 1)),
          bad, "1.5");
}

/* The saved model, fitted again from that one start, must already be at the optimum. */
static char *saved_text(const char *text, ecoepi_fit_options options) {
    static const char csv[] = "t,y\n1,90\n2,80\n3,75\n4,66\n5,61\n";
    ecoepi_model *saved = NULL;
    ecoepi_trajectory *run = NULL;
    (void)fit_csv(text, csv, options);
    OK(ecoepi_fit_save(fit, scratch_path("fitted.ode"), &error));
    OK(ecoepi_model_load(scratch_path("fitted.ode"), &saved, &error));
    OK(ecoepi_trajectory_solve(saved, 5, NULL, &run, &error));
    const ecoepi_rows rows = ecoepi_trajectory_get_summary(run)->rows;
    CLOSE(rows.states[(rows.count - 1) * ecoepi_model_get_summary(saved)->variable_count],
          ecoepi_fit_get_series(fit, 0)->fitted[4], 1e-8);
    ecoepi_trajectory_free(run);
    ecoepi_model_free(saved);
    return read_file(scratch_path("fitted.ode"), NULL);
}

TEST(the_saved_model_keeps_its_text) {
    static const char *const cases[][2] = {
        {"# Deaths.\npar a=1/10, n=50 # rough\nx -> : a*x\ninit x=2*n\n",
         ", n=50 # rough\nx -> : a*x\ninit x=9"},
        {"par a=0.1\nx'=-a*x\ndone\nnotes", "x'=-a*x\ninit x=9"},
        {"par a=0.1\nx'=-a*delay(x,1)\ninit x=100\n@ delay=1", "x(0)=9"},
        {"par a=0.1\nx'=-a*delay(x,1)\nx(0)=100-t\n@ delay=1", "x(0)=100-t\n"},
        {"par a\nx'=-a*x\ninit x=100", "# Fitted a, x to "}};
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        char *text =
            saved_text(cases[k][0], FITTING(OBSERVE("x"), ESTIMATE({"a"}, {"x"}), .starts = 4,
                                            .uncertainty = ECOEPI_UNCERTAINTY_NONE));
        CONTAINS(text, cases[k][1]);
        free(text);
    }
    free(saved_text("par a[1..2]=0.1\nx'=-a1*x+a2\ninit x=100",
                    FITTING(OBSERVE("x"), ESTIMATE({"a1"}), .starts = 1)));
}

TEST(the_page_shows_the_fit) {
    const ecoepi_fit_summary *summary =
        fit_csv(DECAY, "t,y\n1,90\n2,80\n3,75\n", FITTING(OBSERVE("x"), .starts = 2));
    const ecoepi_report_options options = {.size = sizeof options,
                                           .fit = fit,
                                           .fit_arguments =
                                               (const char *[]){"m.ode", "--observe", "y=2*x"},
                                           .fit_argument_count = 3};
    OK(ecoepi_report_write(summary->model, scratch_path("fit.html"), &options, NULL, &error));
    char *page = read_file(scratch_path("fit.html"), NULL);
    CONTAINS(page, "<h2>Fit to the data</h2>");
    CONTAINS(page, "(95% limits ");
    CONTAINS(page, "ecoepi fit m.ode --observe ");
    CONTAINS(page, "ecoepi solve model --set a=0.10");
    free(page);
}

RUN_TESTS(T(data_without_noise_give_the_truth), T(a_callback_fits_as_its_text_does),
          T(only_a_combination_is_determined), T(early_growth_gives_no_upper_limit_to_the_capacity),
          T(limits_span_every_optimum_that_the_data_allow),
          T(a_profile_finds_what_one_start_has_missed),
          T(running_totals_and_a_first_rise_are_remarked_on), T(threads_change_no_bit),
          T(starts_span_the_data_for_a_moment_and_profiles_leave_a_plateau), T(bad_input_is_named),
          T(the_saved_model_keeps_its_text), T(the_page_shows_the_fit))
