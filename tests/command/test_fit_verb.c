/* The verb `fit`, and `report --data`, as a shell runs them. */
#include "support/support.h"

#include <stdio.h>
#include <sys/wait.h>

#define SCRATCH BUILD_DIRECTORY "/tests/scratch-fit-"
#define OUTBREAK                                                                                   \
    " examples/data/outbreak.ode --data examples/data/outbreak.csv --error poisson --starts 4"     \
    " --observe 'cases=reported*diff(C)'"

static char *out;

/* Returns the exit status, and leaves both output streams in `out`. */
static int run(const char *arguments) {
    char line[1024];
    (void)snprintf(line, sizeof line, "$EMULATOR " BUILD_DIRECTORY "/%s > " SCRATCH "out 2>&1",
                   arguments);
    const int status = system(line); /* NOLINT(cert-env33-c) */
    free(out);
    out = read_file(SCRATCH "out", NULL);
    return WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

#define RUNS(arguments) CHECK(run(arguments) == 0, "%s", out)

/* The data were simulated with R0 = 2. */
TEST(the_saved_model_has_the_fitted_r0) {
    RUNS("ecoepi fit" OUTBREAK
         " --estimate 'beta, gamma=0.1:1' --estimate I0 --of r0 --csv --until 70"
         " --save " SCRATCH "model.ode --predict " SCRATCH "rows.csv --plot " SCRATCH "curve.png"
         " --profiles " SCRATCH "profiles.svg");
    CONTAINS(out, "name,estimate,se,lower,upper,identifiable,loglik,aic\nbeta,");
    struct csv csv = csv_parse(out);
    const double r0 = csv_number(csv, 3, "estimate");
    assert_true(csv_number(csv, 3, "lower") < 2 && csv_number(csv, 3, "upper") > 2);
    csv_free(csv);
    RUNS("ecoepi r0 " SCRATCH "model.ode --csv");
    csv = csv_parse(out);
    CLOSE(csv_number(csv, 0, "r0"), r0, 1e-9);
    csv_free(csv);
    csv = csv_load(SCRATCH "rows.csv");
    assert_int_equal(csv.rows, 70);
    assert_true(csv_number(csv, 69, "new_upper") >= csv_number(csv, 69, "fit"));
    csv_free(csv);
}

TEST(a_report_studies_the_fitted_model) {
    RUNS("ecoepi report" OUTBREAK " --estimate beta,gamma,I0 --csv --out " SCRATCH "page.html");
    CONTAINS(out, "\nfit,done,");
    char *page = read_file(SCRATCH "page.html", NULL);
    CONTAINS(page, "--estimate beta,gamma,I0 --plot fit.png");
    CONTAINS(page, "R0 is 1.9");
    free(page);
}

TEST(slips_are_refused) {
    static const char *const cases[][2] = {
        {"ecoepi fit generalist", "needs data"},
        {"ecoepi fit" OUTBREAK " --observe deaths", "COLUMN=FORMULA"},
        {"ecoepi fit" OUTBREAK " --observe deaths=I", "deaths"},
        {"ecoepi fit" OUTBREAK " --estimate beta=2:1", "must rise"},
        {"ecoepi fit" OUTBREAK " --error gamma", "there are normal, pooled"},
        {"ecoepi fit generalist --data " SCRATCH "out --predict " SCRATCH "out",
         "would replace the data"},
        {"ecoepi report generalist --estimate a", "needs --data"}};
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        assert_int_equal(run(cases[k][0]), 2);
        CONTAINS(out, cases[k][1]);
    }
}

TEST(the_example_brackets_the_true_r0) {
    RUNS("examples/fit_outbreak");
    char *rest = strchr(strstr(out, "r0 = "), '(');
    const double lower = strtod(rest + 1, &rest);
    assert_true(lower > 1.7 && lower < 2 && strtod(rest + strlen(" to "), NULL) > 2);
}

RUN_TESTS(T(the_saved_model_has_the_fitted_r0), T(a_report_studies_the_fitted_model),
          T(slips_are_refused), T(the_example_brackets_the_true_r0))
