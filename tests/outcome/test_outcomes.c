#include "support/solving.h"

static ecoepi_outcomes *outcomes_of(const char *source, const char *formula, double until,
                                    const ecoepi_solve_options *solve) {
    ecoepi_model *model = model_of(source, NULL);
    ecoepi_outcomes *found = NULL;
    const ecoepi_outcome_options options = {.size = sizeof options, .solve = solve};
    OK(ecoepi_outcomes_find(model, &formula, 1, NULL, until, &options, &found, &error));
    ecoepi_model_free(model);
    return found;
}

static double outcome_with(const char *source, const char *formula, double until,
                           const ecoepi_solve_options *solve) {
    ecoepi_outcomes *found = outcomes_of(source, formula, until, solve);
    const double value = ecoepi_outcomes_get(found, 0)->outcomes[0];
    ecoepi_outcomes_free(found);
    return value;
}

static double outcome(const char *source, const char *formula, double until) {
    return outcome_with(source, formula, until, NULL);
}

/* All of them, one after another. */
static const char *warnings_of(const char *source, const char *formula, double until) {
    static char text[1024];
    ecoepi_outcomes *found = outcomes_of(source, formula, until, NULL);
    const ecoepi_outcomes_summary *summary = ecoepi_outcomes_get_summary(found);
    text[0] = '\0';
    for (size_t k = 0; k < summary->warning_count; k++) {
        (void)snprintf(text + strlen(text), sizeof text - strlen(text), "%s", summary->warnings[k]);
    }
    ecoepi_outcomes_free(found);
    return text;
}

static void refused(const char *source, const char *formula, ecoepi_status status,
                    const char *part) {
    ecoepi_model *model = model_of(source, NULL);
    ecoepi_outcomes *found = NULL;
    FAILS(ecoepi_outcomes_find(model, &formula, 1, NULL, 2, NULL, &found, &error), status, part);
    ecoepi_outcomes_free(found);
    ecoepi_model_free(model);
}

static double sir_peak(double beta, double gamma) {
    return 1000 - 1000 * gamma / beta * (1 + log(beta * 0.99 / gamma));
}

TEST(an_epidemic_in_counts) {
    CLOSE(outcome("sir-flows", "peak(I)", 100), sir_peak(0.5, 0.25), 1e-9);
    CLOSE(outcome("sir-flows", "peak(I/N)", 100), sir_peak(0.5, 0.25) / 1000, 1e-9);
    CLOSE(outcome("sir-flows", "integral(beta*S*I/N) + final(S)", 100), 990, 1e-10);
    CLOSE(outcome("sir-flows", "gamma*integral(I)/final(R)", 100), 1, 1e-10);
    CLOSE(outcome("sir-flows", "r0", 100), 2, 1e-14);
    CLOSE(outcome("sir-flows", "peak(S+I+R)", 100), 1000, 1e-9);
    NEAR(outcome("sir-flows", "peak(S)", 100), 990, 0);
    NEAR(outcome("sir-flows", "peak_time(S)", 100), 0, 0);
}

/* y = t exp(-t) peaks at 1, and its square times x at 2/3. */
TEST(every_method_locates_a_peak) {
    const char *model = "x'=-x\ny'=x-y\ninit x=1";
    const ecoepi_method methods[] = {ECOEPI_METHOD_AUTO, ECOEPI_METHOD_DOPRI5,
                                     ECOEPI_METHOD_ROSENBROCK, ECOEPI_METHOD_RK4};
    for (size_t k = 0; k < COUNT_OF(methods); k++) {
        const ecoepi_solve_options *options = WITH(.method = methods[k]);
        CLOSE(outcome_with(model, "peak(y)", 9, options), exp(-1), 1e-9);
        CLOSE(outcome_with(model, "peak_time(y)", 9, options), 1, k == 0 ? 1e-8 : 1e-6);
        CLOSE(outcome_with(model, "peak_time(x*y^2)", 9, options), 2.0 / 3, k == 0 ? 1e-8 : 1e-6);
        CLOSE(outcome_with(model, "trough(-y)", 9, options), -exp(-1), 1e-9);
    }
}

TEST(the_greatest_peak_is_not_the_first) {
    const char *spiral = "x'=0.1*x+y\ny'=0.1*y-x\ninit y=1";
    const double time = 4 * PI + PI / 2 + atan(0.1);
    CLOSE(outcome(spiral, "peak_time(x)", 17), time, 1e-9);
    CLOSE(outcome(spiral, "peak(x)", 17), exp(0.1 * time) * sin(time), 1e-9);
    CLOSE(outcome_with(spiral, "peak_time(x)", 17, WITH(.rtol = 1e-2)), time, 1e-2);
    assert_string_equal(warnings_of(spiral, "peak(x)", 17), "");
}

/* The method is exact for these, so one step holds all the turns. The second is SciPy's. */
TEST(turns_within_one_step) {
    const char *quartic = "x'=-(t-50)*(t-51)*(t-53)\ninit x=-1";
    CLOSE(outcome(quartic, "peak_time(x)", 54), 53, 1e-9);
    CLOSE(outcome("x'=0", "peak(t*sin(40*t))", 1), 0.9820658251723, 1e-9);
    CLOSE(outcome("x'=0", "peak_time(exp(-((t-70)/0.01)^2))", 100), 70, 1e-9);
    CLOSE(outcome("x'=0", "integral(exp(-((t-70)/0.01)^2))", 100), 0.01 * sqrt(PI), 1e-8);
}

TEST(peaks_at_resets_and_kinks) {
    const char *harvest = "x'=x\ninit x=1\nglobal 1 t-2 {x=x/10}";
    CLOSE(outcome(harvest, "peak(x)", 3), exp(2), 1e-9);
    CLOSE(outcome(harvest, "peak_time(x)", 3), 2, 1e-12);
    CLOSE(outcome(harvest, "trough(x)", 3), exp(2) / 10, 1e-9);
    CLOSE(outcome(harvest, "integral(x)", 3), expm1(2) + exp(2) / 10 * expm1(1), 1e-9);
    const char *lockdown = "x'=if(t<3)then(x)else(-x)\ninit x=1";
    CLOSE(outcome(lockdown, "peak(x)", 9), exp(3), 1e-9);
    CLOSE(outcome(lockdown, "peak_time(x)", 9), 3, 1e-12);
    const char *growth = "x'=x\ninit x=1";
    CLOSE(outcome(growth, "peak(if(x<5)then(x)else(0))", 3), 5, 1e-12);
    CLOSE(outcome(growth, "peak_time(min(x,5))", 3), log(5), 1e-9);
    CLOSE(outcome(growth, "peak(heav(t-1)/x)", 3), exp(-1), 1e-9);
    CLOSE(outcome(growth, "integral(x>5)", 3), 3 - log(5), 1e-9);
}

TEST(a_parameter_that_an_event_sets) {
    const char *model = "par a=1\nx'=0\ninit x=1\nglobal 1 t-1 {a=3}\nglobal 1 t-2 {a=2}";
    NEAR(outcome(model, "peak(a*x)", 4), 3, 0);
    CLOSE(outcome(model, "peak_time(a*x)", 4), 1, 1e-12);
    CLOSE(outcome(model, "integral(a*x)", 4), 8, 1e-12);
    NEAR(outcome(model, "final(a)/a", 4), 2, 0);
}

/* From x = 1 on, the harvest holds the stock there, and takes just what grows. */
TEST(a_harvest_that_slides) {
    const char *model = "h=3*heav(x-1)\nx'=x-h\ninit x=0.5";
    CLOSE(outcome(model, "integral(h)", 5), 5 - log(2), 1e-9);
    CLOSE(outcome(model, "peak(h)", 5), 1, 1e-9);
    CLOSE(outcome(model, "peak_time(x)", 5), log(2), 1e-9);
}

/* By the method of steps, x = 1 - t up to 1, and then 1 - t + (t-1)^2/2 up to 2. */
TEST(a_delay) {
    const char *model = "x'=-delay(x,1)\nx(0)=1\naux before=delay(x,1)";
    CLOSE(outcome(model, "trough(x)", 6), -0.5, 1e-9);
    CLOSE(outcome(model, "peak_time(-x)", 6), 2, 1e-8);
    CLOSE(outcome(model, "peak_time(-before)", 6), 3, 1e-8);
    CLOSE(outcome(model, "integral(before)", 2), 1.5, 1e-9);
}

TEST(a_map) {
    const char *model = "x(t+1)=x*(4-t)/2\ninit x=1";
    NEAR(outcome(model, "peak(x)", 4), 3, 0);
    NEAR(outcome(model, "peak_time(x)", 4), 2, 0);
    NEAR(outcome(model, "trough(x^2)", 4), 1, 0);
    NEAR(outcome(model, "integral(x)", 4), 1 + 2 + 3 + 3, 0);
    NEAR(outcome(model, "final(x)", 4), 1.5, 0);
}

static int chain(double t, const double *x, const double *p, double *rates, void *user) {
    (void)t;
    (void)user;
    rates[0] = -p[0] * x[0];
    rates[1] = p[0] * (x[0] - x[1]);
    return 0;
}

TEST(a_callback) {
    const ecoepi_callbacks callbacks = {sizeof callbacks, "x=1, y=0", "k=2", .rates = chain};
    const char *formulas[] = {"peak_time(y)", "integral(k*(x-y))-final(y)", "peak(x*y)"};
    ecoepi_model *model = NULL;
    ecoepi_outcomes *found = NULL;
    OK(ecoepi_model_define(&callbacks, &model, &error));
    OK(ecoepi_outcomes_find(model, formulas, 3, NULL, 3, NULL, &found, &error));
    CLOSE(ecoepi_outcomes_get(found, 0)->outcomes[0], 0.5, 1e-8);
    NEAR(ecoepi_outcomes_get(found, 0)->outcomes[1], 0, 1e-10);
    CLOSE(ecoepi_outcomes_get(found, 0)->outcomes[2], exp(-1) / 2, 1e-9);
    ecoepi_outcomes_free(found);
    ecoepi_model_free(model);
}

TEST(backward_and_stopped_runs) {
    CLOSE(outcome("x'=cos(t)", "peak_time(x^2*(t>-2))", -3), -PI / 2, 1e-8);
    CLOSE(outcome("x'=x\ninit x=1", "integral(x)", -1), expm1(-1), 1e-9);
    const ecoepi_watch watch = {ECOEPI_EVENT_RISING, "twice-6", true};
    CLOSE(outcome_with("twice=2*x\nx'=x\ninit x=1", "final(t)", 9,
                       WITH(.watches = &watch, .watch_count = 1)),
          log(3), 1e-9);
}

TEST(doubtful_peaks_are_told) {
    CONTAINS(warnings_of("sir", "peak(I)", 5), "I is greatest at the end of the run");
    CONTAINS(warnings_of("sir", "trough(S)", 5), "S is least at the end");
    const char *circle = "x'=y\ny'=-x\ninit y=1";
    CONTAINS(warnings_of(circle, "peak_time(x)", 30), "several peaks of the same height");
    CLOSE(outcome(circle, "peak_time(x)", 30), PI / 2, 1e-8);
    const char *saturation = "x'=x*(1-x)\ninit x=0.1";
    CONTAINS(warnings_of(saturation, "peak_time(x)", 500), "levels off");
    NEAR(outcome(saturation, "peak_time(x)", 500), 500, 0);
    assert_string_equal(warnings_of(saturation, "peak(x)", 500), "");
}

TEST(a_models_own_names_come_first) {
    const char *model = "par R0=7, b=3\nS->I: b*S*I\nI->: I\ninfected I\ninit S=1";
    NEAR(outcome(model, "R0", 1), 7, 0);
    NEAR(outcome(model, "r0", 1), 3, 1e-14);
    NEAR(outcome("par peak=2\nx'=0\ninit x=3", "peak*Peak(x)", 1), 6, 0);
}

TEST(bad_outcomes_are_refused) {
    refused("sir", "I", ECOEPI_BAD_ARGUMENT, "changes during the run");
    refused("sir", "peak(J)", ECOEPI_UNKNOWN_NAME, "unknown name 'J'");
    refused("sir", "peak(I", ECOEPI_BAD_SYNTAX, "expected ')'");
    refused("sir", "peak()", ECOEPI_BAD_SYNTAX, "expected a number");
    refused("sir", "", ECOEPI_BAD_SYNTAX, "expected a number");
    refused("sir", "peak(I-final(I))", ECOEPI_BAD_SYNTAX, "cannot stand inside peak");
    refused("sir", "r0", ECOEPI_BAD_ARGUMENT, "--infected");
    refused("sir", "extinction_time(I)", ECOEPI_UNSUPPORTED, "`simulate`");
    refused("sir", "log(-peak(I))", ECOEPI_NOT_FINITE, "is undefined");
    refused("sir", "peak(I/R)", ECOEPI_NOT_FINITE, "the formula in peak(I/R) is undefined");
    refused("x'=x^2\ninit x=1", "max(peak(x),0)", ECOEPI_NOT_FINITE, "'x'");
    refused("x(t+1)=x-1\ninit x=1", "peak(sqrt(x))", ECOEPI_NOT_FINITE, "undefined");
}

TEST(members_match_single_runs_on_any_threads) {
    enum { COUNT = 40 };
    const char *formulas[] = {"peak(I)", "peak_time(beta*S*I/N)", "r0"};
    const char *name = "beta";
    double values[COUNT];
    ecoepi_model *model = model_of("sir-flows", NULL);
    for (size_t k = 0; k < COUNT; k++) {
        values[k] = uniform(0.4, 3);
    }
    for (size_t threads = 1; threads <= 2; threads++) {
        const ecoepi_members members = {sizeof members, &name, 1, values, COUNT, threads};
        ecoepi_outcomes *all = NULL;
        OK(ecoepi_outcomes_find(model, formulas, 3, &members, 100, NULL, &all, &error));
        for (size_t k = 0; k < COUNT; k++) {
            const double *outcomes = ecoepi_outcomes_get(all, k)->outcomes;
            ecoepi_outcomes *one = NULL;
            OK(ecoepi_model_set(model, name, values[k], &error));
            OK(ecoepi_outcomes_find(model, formulas, 3, NULL, 100, NULL, &one, &error));
            assert_memory_equal(outcomes, ecoepi_outcomes_get(one, 0)->outcomes,
                                3 * sizeof(double));
            CLOSE(outcomes[0], sir_peak(values[k], 0.25), 1e-9);
            CLOSE(outcomes[2], 4 * values[k], 1e-14);
            ecoepi_outcomes_free(one);
        }
        ecoepi_outcomes_free(all);
    }
    ecoepi_model_free(model);
}

TEST(a_failed_member_keeps_its_row) {
    const char *formulas[] = {"peak(x)", "2*a"};
    const char *name = "a";
    const ecoepi_members members = {sizeof members, &name, 1, (const double[]){0.5, 2, -1}, 3, 0};
    ecoepi_model *model = model_of("par a=1\nx'=a*x^2\ninit x=1", NULL);
    ecoepi_outcomes *found = NULL;
    FAILS(ecoepi_outcomes_find(model, formulas, 2, &members, 1, NULL, &found, &error),
          ECOEPI_NOT_FINITE, "1 of 3 runs failed, the first with a = 2");
    CLOSE(ecoepi_outcomes_get(found, 0)->outcomes[0], 2, 1e-9);
    assert_true(ecoepi_outcomes_get(found, 0)->at_end[0]);
    assert_false(ecoepi_outcomes_get(found, 0)->at_end[1]);
    assert_true(isnan(ecoepi_outcomes_get(found, 1)->outcomes[0]));
    NEAR(ecoepi_outcomes_get(found, 1)->outcomes[1], 4, 0);
    assert_false(ecoepi_outcomes_get(found, 2)->at_end[0]);
    assert_null(ecoepi_outcomes_get(found, 3));
    ecoepi_outcomes_free(found);
    ecoepi_model_free(model);
}

RUN_TESTS(T(an_epidemic_in_counts), T(every_method_locates_a_peak),
          T(the_greatest_peak_is_not_the_first), T(turns_within_one_step),
          T(peaks_at_resets_and_kinks), T(a_parameter_that_an_event_sets), T(a_harvest_that_slides),
          T(a_delay), T(a_map), T(a_callback), T(backward_and_stopped_runs),
          T(doubtful_peaks_are_told), T(a_models_own_names_come_first), T(bad_outcomes_are_refused),
          T(members_match_single_runs_on_any_threads), T(a_failed_member_keeps_its_row))
