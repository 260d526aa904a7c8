/* How often the 95% limits hold the truth, over 500 simulated outbreaks for each error model. Each
 * is fitted from rough guesses at the default settings. */
#include "fit/simulated.h"

enum { DATA_SETS = 500, DAYS = 60 };

#define OUTBREAK(transmission)                                                                     \
    "par beta=1, gamma=0.5, I0=5, day=20, cut=0.5\ncases = " transmission "*S*I/50000\n"           \
    "C'=cases/10\nS'=-cases\nI'=cases-gamma*I\ninfected I\ninit S=50000-I0, I=I0"

static void expect_honest(const char *name, size_t held) {
    printf("  %s %.1f%%", name, 100.0 * (double)held / DATA_SETS);
    CHECK(held >= DATA_SETS * 92 / 100 && held <= DATA_SETS * 98 / 100,
          "the limits of %s hold it in %zu of %d", name, held, DATA_SETS);
}

static void expect_honest_band(const char *name, const size_t held[DAYS]) {
    size_t total = 0;
    size_t least = DATA_SETS;
    for (size_t day = 0; day < DAYS; day++) {
        total += held[day];
        least = size_min(least, held[day]);
    }
    expect_honest(name, total / DAYS);
    printf(" (worst day %.1f%%)", 100.0 * (double)least / DATA_SETS);
}

/* Counts the days on which the bands hold the true curve, and a fresh observation. */
static void count_bands(struct sample truth, struct sample fresh, size_t held[2][DAYS]) {
    ecoepi_table *table = NULL;
    OK(ecoepi_fit_predict(fit, NULL, 0, &table, &error));
    for (size_t day = 0; day < DAYS; day++) {
        for (size_t k = 0; k < 2; k++) {
            const double value = k == 0 ? truth.y[day] : fresh.y[day];
            held[k][day] += ecoepi_table_number(table, day, 4 + 2 * k) <= value &&
                            value <= ecoepi_table_number(table, day, 5 + 2 * k);
        }
    }
    ecoepi_table_free(table);
}

/* `truth` has the model's values; `checked` has those of the quantities to check. */
static void study(const char *model, ecoepi_fit_options options, double size, const char *truth,
                  const char *checked) {
    const struct sample means = run_of(model, truth, DAYS, true);
    size_t held[8] = {0};
    size_t bands[2][DAYS] = {{0}};
    char name[64];
    char value[128];
    for (size_t set = 0; set < DATA_SETS; set++) {
        (void)fit_sample(model, scattered(means, options.distribution, size), options);
        const char *rest = checked;
        for (size_t k = 0; next_setting(&rest, name, value); k++) {
            held[k] += estimate_of(name)->lower <= number_of(value) &&
                       number_of(value) <= estimate_of(name)->upper;
        }
        count_bands(means, scattered(means, options.distribution, size), bands);
    }
    for (size_t k = 0; next_setting(&checked, name, value); k++) {
        expect_honest(name, held[k]);
    }
    expect_honest_band("curve", bands[0]);
    expect_honest_band("new observation", bands[1]);
    printf("\n");
}

static void study_outbreak(ecoepi_distribution distribution, double size, const char *checked) {
    study(OUTBREAK("beta"),
          FITTING(OBSERVE("diff(C)"), ESTIMATE({"beta"}, {"gamma"}, {"I0"}), OUTCOME("r0"),
                  .distribution = distribution),
          size, "beta=0.5;gamma=0.25;I0=20", checked);
}

#define TRUTH "beta=0.5;gamma=0.25;I0=20;r0=2"

TEST(normal_errors) {
    study_outbreak(ECOEPI_DISTRIBUTION_NORMAL, 10, TRUTH);
}

TEST(lognormal_errors) {
    study_outbreak(ECOEPI_DISTRIBUTION_LOGNORMAL, 0.2, TRUTH);
}

TEST(poisson_errors) {
    study_outbreak(ECOEPI_DISTRIBUTION_POISSON, 0, TRUTH);
}

TEST(negbin_errors) {
    study_outbreak(ECOEPI_DISTRIBUTION_NEGBIN, 10, TRUTH ";k:y=10");
}

TEST(the_day_of_a_lockdown) {
    static const char truth[] = "beta=0.8;I0=20;day=14.4;cut=0.4";
    study(OUTBREAK("beta*(1-cut*heav(t-day))"),
          FITTING(OBSERVE("diff(C)"), ESTIMATE({"beta"}, {"I0"}, {"day"}, {"cut", 0, 1}),
                  .distribution = ECOEPI_DISTRIBUTION_POISSON),
          0, truth, truth);
}

RUN_TESTS(T(normal_errors), T(lognormal_errors), T(poisson_errors), T(negbin_errors),
          T(the_day_of_a_lockdown))
