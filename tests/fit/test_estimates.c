/* Estimates, errors and limits, against closed forms. */
#include "fit/scatter.h"
#include "fit/simulated.h"
#include "model/model.h"
#include "support/figure.h"

static const double CHI_SQUARED = 3.841458820694124;
static const char LINE[] = "par m=1\nx'=m\ninit x=3\n@ total=30";
static const char CONSTANT[] = "par c=5\nx'=0";

struct regression {
    double n, mean_t, spread, slope, intercept, rss;
};

static struct regression regress(struct sample sample) {
    const double n = (double)sample.count;
    struct regression line = {n, (n + 1) / 2, n * (n * n - 1) / 12, 0, 0, 0};
    for (size_t k = 0; k < sample.count; k++) {
        line.slope += ((double)k + 1 - line.mean_t) * sample.y[k] / line.spread;
        line.intercept += sample.y[k] / n;
    }
    line.intercept -= line.slope * line.mean_t;
    for (size_t k = 0; k < sample.count; k++) {
        line.rss += pow(sample.y[k] - line.intercept - line.slope * ((double)k + 1), 2);
    }
    return line;
}

static double error_at(struct regression line, double t) {
    return sqrt(line.rss / line.n * (1 / line.n + pow(t - line.mean_t, 2) / line.spread));
}

/* With sigma free, the log-likelihood falls by n/2 log(1 + z^2/n) at z standard errors. */
static double reach_of(double n) {
    return sqrt(n * expm1(CHI_SQUARED / n));
}

static void expect_normal(const char *name, double value, double se, double n) {
    const ecoepi_estimate *estimate = estimate_of(name);
    NEAR(estimate->value, value, 2e-5 * se);
    CLOSE(estimate->se, se, 1e-4);
    NEAR(estimate->lower, value - reach_of(n) * se, 1e-4 * se);
    NEAR(estimate->upper, value + reach_of(n) * se, 1e-4 * se);
    assert_true(estimate->identifiable);
}

TEST(a_straight_line_is_a_regression) {
    const struct sample sample = scattered(run_of(LINE, "m=2", 20, false), 0, 0.5);
    const struct regression line = regress(sample);
    const ecoepi_fit_summary *summary = fit_sample(
        LINE, sample, FITTING(OBSERVE("x"), ESTIMATE({"m"}, {"x"}), OUTCOME("final(x)")));
    expect_normal("m", line.slope, sqrt(line.rss / line.n / line.spread), line.n);
    expect_normal("x", line.intercept, error_at(line, 0), line.n);
    expect_normal("final(x)", line.intercept + 30 * line.slope, error_at(line, 30), line.n);
    NEAR(summary->loglik, -10 * (log(2 * PI * line.rss / 20) + 1), 1e-7);
    NEAR(summary->aic, 6 - 2 * summary->loglik, 1e-12);
    CLOSE(ecoepi_fit_get_series(fit, 0)->rss, line.rss, 1e-9);
    CLOSE(summary->model->summary.parameters[0], line.slope, 1e-7);
    assert_true(summary->exact_derivatives && summary->warning_count == 0);
    CONTAINS(words_of_fit(), "64 of 64 starts reached the best value.");
}

TEST(bands_and_pictures_of_a_regression) {
    const struct sample sample = scattered(run_of(LINE, "m=2", 20, false), 0, 3);
    const struct regression line = regress(sample);
    const double sigma = sqrt(line.rss / line.n);
    const double reach = 2.100922 * sqrt(20.0 / 18); /* Student's, at 18 degrees of freedom */
    const double until = 25;
    ecoepi_table *table = NULL;
    (void)fit_sample(LINE, sample,
                     FITTING(OBSERVE("x"), ESTIMATE({"m"}, {"x", -50, 50}), .until = &until));
    OK(ecoepi_fit_predict(fit, NULL, 0, &table, &error));
    assert_int_equal(ecoepi_table_row_count(table), 25);
    for (size_t row = 0; row < 25; row++) {
        const double t = (double)row + 1;
        const double mean = line.intercept + line.slope * t;
        NEAR(ecoepi_table_number(table, row, 0), t, 0);
        NEAR(ecoepi_table_number(table, row, 3), mean, 1e-4);
        NEAR(ecoepi_table_number(table, row, 4), mean - reach * error_at(line, t), 1e-3);
        NEAR(ecoepi_table_number(table, row, 7), mean + reach * hypot(sigma, error_at(line, t)),
             1e-3);
        assert_true(isnan(ecoepi_table_number(table, row, 2)) == (row >= 20));
    }
    ecoepi_table_free(table);
    FAILS(ecoepi_fit_predict(fit, (double[]){2, 1}, 2, &table, &error), ECOEPI_BAD_ARGUMENT,
          "cannot go from t = 2 to 1");

    DRAW(ecoepi_fit_plot(fit, FIGURE, &error));
    assert_int_equal(panel_count(), 2);
    SAYS("y = x");
    PASSES(0, 24, line.intercept + 24 * line.slope, "");
    PASSES(0, 24, line.intercept + 24 * line.slope + reach * hypot(sigma, error_at(line, 24)), "");
    PASSES(1, 10, 1.96, "dasharray");
    DRAW(ecoepi_fit_profiles_plot(fit, FIGURE, &error));
    const double se = sigma / sqrt(line.spread);
    PASSES(0, line.slope + 1.3 * se, 10 * log1p(1.3 * 1.3 / 20), "");
}

TEST(lognormal_growth_is_a_regression_of_logarithms) {
    static const char growth[] = "par r=-0.5\nx'=r*x\ninit x=1";
    const struct sample sample =
        scattered(run_of(growth, "r=0.3", 15, false), ECOEPI_DISTRIBUTION_LOGNORMAL, 0.2);
    struct sample logarithms = sample;
    double jacobian = 0;
    for (size_t k = 0; k < sample.count; k++) {
        jacobian += logarithms.y[k] = log(sample.y[k]);
    }
    const struct regression line = regress(logarithms);
    const ecoepi_fit_summary *summary =
        fit_sample(growth, sample,
                   FITTING(OBSERVE("x"), ESTIMATE({"r"}, {"x"}),
                           .distribution = ECOEPI_DISTRIBUTION_LOGNORMAL));
    expect_normal("r", line.slope, sqrt(line.rss / line.n / line.spread), line.n);
    CLOSE(estimate_of("x")->upper, exp(line.intercept + reach_of(15) * error_at(line, 0)), 1e-5);
    NEAR(summary->loglik, -7.5 * (log(2 * PI * line.rss / 15) + 1) - jacobian, 1e-7);
}

TEST(columns_have_one_sigma_or_one_each) {
    static const char csv[] = "t,u,v\n1,1,10\n2,3,\n2,2,30\n4,2,20\n";
    static const char model[] = "u'=0\nv'=0\ninit u=1,v=1";
    const ecoepi_fit_summary *summary = fit_csv(model, csv, FITTING(ESTIMATE({"u"}, {"v"})));
    expect_normal("u", 2, sqrt(2.0 / 4 / 4), 4);
    expect_normal("v", 20, sqrt(200.0 / 3 / 3), 3);
    assert_true(summary->observation_count == 7 && summary->free == 4);
    summary = fit_csv(
        model, csv,
        FITTING(ESTIMATE({"u", -99, 99}, {"v"}), .distribution = ECOEPI_DISTRIBUTION_POOLED));
    expect_normal("u", 2, sqrt(202.0 / 7 / 4), 7);
    assert_int_equal(summary->free, 3);
}

TEST(poisson_limits_solve_the_equation_of_the_deviance) {
    /* The rises are over 1, 2, 2 and 3 units of time; that to the empty row is not observed. */
    const ecoepi_fit_summary *summary =
        fit_csv("par c=1\nx'=c", "t,y\n1,2\n3,9\n4,\n6,4\n9,0\n",
                FITTING(OBSERVE("diff(x)/2"), .distribution = ECOEPI_DISTRIBUTION_POISSON));
    const ecoepi_estimate *c = estimate_of("c");
    CLOSE(c->value, 15.0 / 4, 1e-6);
    CLOSE(c->se, sqrt(15.0) / 4, 1e-5);
    NEAR(15 * log(3.75 / c->lower) + 4 * c->lower - 15, CHI_SQUARED / 2, 1e-4);
    NEAR(15 * log(3.75 / c->upper) + 4 * c->upper - 15, CHI_SQUARED / 2, 1e-4);
    NEAR(summary->loglik, 15 * log(3.75) - 2 * log(2) - 15 - lgamma(3) - lgamma(10) - lgamma(5),
         1e-9);
    CONTAINS(words_of_fit(), "try negbin");
}

static double negbin(double y, double mean, double k) {
    return lgamma(y + k) - lgamma(k) - lgamma(y + 1) + k * log(k / (k + mean)) +
           y * log(mean / (k + mean));
}

static double negbin_loglik(struct sample sample, double mean, double k) {
    double total = 0;
    for (size_t i = 0; i < sample.count; i++) {
        total += negbin(sample.y[i], mean, k);
    }
    return total;
}

TEST(the_density_of_counts_is_the_textbook_one) {
    for (size_t trial = 0; trial < 2000; trial++) {
        const double y = floor(exp(uniform(-1, 7)));
        const double mean = exp(uniform(-3, 7));
        const double k = exp(uniform(-5, 8));
        const struct count_density density = count_density(y, mean, 1 / k);
        const double slope =
            (negbin(y, mean, k / (1 + 1e-4)) - negbin(y, mean, k / (1 - 1e-4))) / 2e-4;
        NEAR(density.logarithm + count_constant(y), negbin(y, mean, k), 1e-9);
        NEAR(density.by_alpha / k, slope, 1e-6 * (1 + fabs(slope)));
    }
    NEAR(count_density(7, 3, 1e-13).by_alpha, (16 - 7) / 2.0, 1e-9);
    NEAR(count_density(7, 3, 1e-13).logarithm + count_constant(7), 7 * log(3) - 3 - log(5040),
         1e-11);

    /* A huge count is a gamma variable. */
    NEAR(count_density(1e14, 2e14, 1.0 / 3).logarithm + count_constant(1e14),
         log(1.5 * 1.5 * 1.5 / 2 / 1e14) - 1.5, 1e-11);

    /* From scipy.stats. */
    assert_true(count_quantile(10, 0, false) == 4 && count_quantile(10, 0, true) == 17);
    assert_true(count_quantile(50, 0.5, false) == 5 && count_quantile(50, 0.5, true) == 141);
    CLOSE(count_quantile(5000, 0.1, true), 8546, 1e-3);
}

TEST(the_dispersion_of_a_constant_mean) {
    const struct sample sample =
        scattered(run_of("x'=0\ninit x=20", NULL, 60, false), ECOEPI_DISTRIBUTION_NEGBIN, 4);
    const ecoepi_fit_options options =
        FITTING(OBSERVE("c"), .distribution = ECOEPI_DISTRIBUTION_NEGBIN, .starts = 4);
    const double loglik = fit_sample(CONSTANT, sample, options)->loglik;
    const struct regression line = regress(sample);
    const double mean = line.intercept + line.slope * line.mean_t;
    const ecoepi_estimate *k = estimate_of("k:y");
    CLOSE(estimate_of("c")->value, mean, 1e-6);
    NEAR(loglik, negbin_loglik(sample, mean, k->value), 1e-8);
    NEAR(negbin_loglik(sample, mean, k->value * 1.001),
         negbin_loglik(sample, mean, k->value / 1.001), 1e-6);
    NEAR(loglik - negbin_loglik(sample, mean, k->lower), CHI_SQUARED / 2, 1e-4);
    NEAR(loglik - negbin_loglik(sample, mean, k->upper), CHI_SQUARED / 2, 1e-4);
    assert_true(k->lower < k->value && k->value < k->upper);

    (void)fit_csv(CONSTANT, "t,y\n1,9\n2,10\n3,11\n4,10\n", options);
    assert_true(isinf(estimate_of("k:y")->value) && isinf(estimate_of("k:y")->upper));
    CLOSE(estimate_of("c")->se, sqrt(10.0 / 4), 1e-5);
    CONTAINS(words_of_fit(), "Poisson scatter is not ruled out");
}

TEST(a_bound_stands_for_a_limit) {
    (void)fit_csv(CONSTANT, "t,y\n1,1\n2,2\n3,3\n4,2\n",
                  FITTING(OBSERVE("c"), ESTIMATE({"c", 0.5, 1.9})));
    const ecoepi_estimate *c = estimate_of("c");
    assert_true(c->value == 1.9 && c->upper == 1.9 && c->upper_kind == ECOEPI_LIMIT_BOUND);
    assert_true(isnan(c->se) && !c->identifiable);
    CLOSE(c->lower, 2 - sqrt(0.51 * exp(CHI_SQUARED / 4) - 0.5), 1e-5);
    CONTAINS(words_of_fit(), "The upper limit of c is not set by the data, but by its bound 1.9.");
}

TEST(an_outcome_may_change_sign_within_its_limits) {
    (void)fit_csv(CONSTANT, "t,y\n1,1\n2,2\n3,3\n4,2\n", FITTING(OBSERVE("c"), OUTCOME("c-1.9")));
    expect_normal("c-1.9", 0.1, sqrt(0.5 / 4), 4);
}

RUN_TESTS(T(a_straight_line_is_a_regression), T(bands_and_pictures_of_a_regression),
          T(lognormal_growth_is_a_regression_of_logarithms), T(columns_have_one_sigma_or_one_each),
          T(poisson_limits_solve_the_equation_of_the_deviance),
          T(the_density_of_counts_is_the_textbook_one), T(the_dispersion_of_a_constant_mean),
          T(a_bound_stands_for_a_limit), T(an_outcome_may_change_sign_within_its_limits))
