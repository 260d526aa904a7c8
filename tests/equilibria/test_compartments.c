/* Compartment models as epidemiologists write them, and the guards and kinks that come with them.
 */
#include "support/support.h"

#include <glob.h>

static ecoepi_equilibria *equilibria_of(const char *source, const char *settings) {
    ecoepi_model *model = model_of(source, settings);
    ecoepi_equilibria *found = NULL;
    OK(ecoepi_equilibria_find(model, NULL, &found, &error));
    ecoepi_model_free(model);
    return found;
}

static const ecoepi_equilibrium *listed(const ecoepi_equilibria *found, const double *state,
                                        size_t n, double tolerance) {
    for (size_t k = 0; k < ecoepi_equilibria_count(found); k++) {
        const ecoepi_equilibrium *e = ecoepi_equilibria_get(found, k);
        size_t i = 0;
        while (i < n && fabs(e->state[i] - state[i]) <= tolerance * state[i]) {
            i++;
        }
        if (i == n) {
            return e;
        }
    }
    return NULL;
}

static size_t read_state(const char *text, double *state) {
    size_t n = 0;
    for (char *end = NULL; *text; text = end + (*end == ';')) {
        state[n++] = strtod(text, &end);
    }
    return n;
}

TEST(the_collection_matches_a_separate_multistart) {
    const struct csv rows = csv_load("tests/data/compartments.csv");
    glob_t files;
    size_t complete = 0;
    size_t matched = 0;
    assert_true(glob("tests/data/compartments/*.ode", 0, NULL, &files) == 0 &&
                files.gl_pathc >= 30);
    for (size_t k = 0; k < files.gl_pathc; k++) {
        ecoepi_equilibria *found = equilibria_of(files.gl_pathv[k], NULL);
        size_t own = 0;
        complete += ecoepi_equilibria_get_summary(found)->complete;
        for (size_t row = 0; row < rows.rows; row++) {
            char path[128];
            double state[16];
            (void)snprintf(path, sizeof path, "tests/data/compartments/%s.ode",
                           csv_text(rows, row, "model"));
            if (strcmp(path, files.gl_pathv[k]) == 0) {
                const ecoepi_equilibrium *e =
                    listed(found, state, read_state(csv_text(rows, row, "state"), state), 1e-9);
                CHECK(e && e->proved, "%s lacks %s", path, csv_text(rows, row, "state"));
                CHECK(e->stable == (*csv_text(rows, row, "stable") == 'y'), "%s", path);
                own++;
            }
        }
        CHECK(own == ecoepi_equilibria_count(found), "%s has more than the multistart",
              files.gl_pathv[k]);
        matched += own;
        ecoepi_equilibria_free(found);
    }
    assert_int_equal(matched, rows.rows);
    CHECK(10 * complete >= 9 * files.gl_pathc, "only %zu are complete", complete);
    globfree(&files);
    csv_free(rows);
}

TEST(standard_incidence_is_proved_complete) {
    const double states[2][6] = {
        {454545.45, 0, 0, 2045454.5, 0, 0},
        {105475.07, 547.67854, 348522.70, 107899.06, 105.45653, 1937450.0}};
    ecoepi_equilibria *found = equilibria_of("tests/data/thresholds/two-ages.ode", NULL);
    assert_true(ecoepi_equilibria_get_summary(found)->complete &&
                ecoepi_equilibria_count(found) == 2);
    assert_true(listed(found, states[0], 6, 1e-7) && listed(found, states[1], 6, 1e-7));
    ecoepi_equilibria_free(found);
    found = equilibria_of("tests/data/thresholds/eight-classes.ode", NULL);
    assert_true(ecoepi_equilibria_get_summary(found)->complete &&
                ecoepi_equilibria_count(found) == 2);
    ecoepi_equilibria_free(found);
}

TEST(a_search_that_is_cut_short_still_lists_the_stable_state) {
    const ecoepi_equilibria_options options = {.size = sizeof options, .budget = 2000};
    ecoepi_model *model = model_of("tests/data/compartments/influenza-two-strains.ode", NULL);
    ecoepi_equilibria *found = NULL;
    FAILS(ecoepi_equilibria_find(model, &options, &found, &error), ECOEPI_OUT_OF_BUDGET, "budget");
    assert_false(ecoepi_equilibria_get_summary(found)->complete);
    assert_true(ecoepi_equilibria_coexistence(found) &&
                ecoepi_equilibria_coexistence(found)->stable);
    ecoepi_equilibria_free(found);
    ecoepi_model_free(model);
}

TEST(a_guard_is_seen_from_inside_the_orthant) {
    const char *const guards[] = {
        "max(I,0)",  "max(0,I)", "abs(I)",       "(if(I>0)then(I)else(0))",
        "I*heav(I)", "I*(I>0)",  "(-min(-I,0))", "min(I,100)"};
    for (size_t k = 0; k < COUNT_OF(guards); k++) {
        char text[256];
        (void)snprintf(text, sizeof text, "S'=1-0.5*%s*S-0.1*S\nI'=0.5*%s*S-0.3*I", guards[k],
                       guards[k]);
        ecoepi_equilibria *found = equilibria_of(text, NULL);
        const ecoepi_equilibrium *free = listed(found, (const double[]){10, 0}, 2, 1e-12);
        CHECK(free && free->type == ECOEPI_TYPE_SADDLE && ecoepi_equilibria_count(found) == 2, "%s",
              guards[k]);
        CLOSE(free->max_real, 4.7, 1e-12);
        ecoepi_invasion invasions[2];
        OK(ecoepi_invasion_at(found, (size_t)(free - ecoepi_equilibria_get(found, 0)), invasions,
                              &error));
        CLOSE(invasions[1].ratio, 5 / 0.3, 1e-12);
        ecoepi_equilibria_free(found);
    }
}

TEST(a_kink_inside_is_named) {
    ecoepi_equilibria *found =
        equilibria_of("x'=2*abs(x-1)-(x-1)\ny'=1-y\ndiffusion x=1, y=9", NULL);
    const ecoepi_equilibrium *e = listed(found, (const double[]){1, 1}, 2, 1e-9);
    assert_true(e && e->type == ECOEPI_TYPE_KINK && !e->stable && isnan(e->jacobian[0]));
    assert_string_equal(ecoepi_type_name(e->type), "kink");
    ecoepi_equilibria_free(found);
    found = equilibria_of("x'=1-x-max(x-1,0)^2", NULL);
    assert_true(ecoepi_equilibria_get(found, 0)->stable);
    ecoepi_equilibria_free(found);
}

TEST(rounding_is_no_result) {
    ecoepi_equilibria *found = equilibria_of("par a=1e-17\nx'=(1-exp(-a))/a-x", NULL);
    assert_int_equal(ecoepi_equilibria_count(found), 1);
    CLOSE(ecoepi_equilibria_get(found, 0)->state[0], 1, 1e-14);
    ecoepi_equilibria_free(found);

    /* Every state without infection is at rest, so zero is a root and never an unstable one. */
    found = equilibria_of("tests/data/thresholds/delayed-immunity.ode", NULL);
    for (size_t k = 0; k < ecoepi_equilibria_count(found); k++) {
        const ecoepi_equilibrium *e = ecoepi_equilibria_get(found, k);
        for (size_t j = 0; j < e->eigenvalue_count; j++) {
            assert_true(e->eigenvalues[j].re == 0 || fabs(e->eigenvalues[j].re) > 1e-9);
        }
    }
    ecoepi_equilibria_free(found);

    /* At the origin the adults grow for every lag, if ever more slowly. */
    double critical = 0;

    found = equilibria_of("tests/data/thresholds/stages.ode", NULL);
    assert_true(ecoepi_equilibria_get(found, 0)->state[1] == 0);
    OK(ecoepi_equilibria_critical(found, 0, "tau", &critical, &error));
    assert_true(isnan(critical));
    ecoepi_equilibria_free(found);
}

TEST(variables_that_change_sign_are_searched_on_both_sides) {
    static const struct {
        const char *text;
        bool is_signed[2];
    } cases[] = {{"tests/data/verdicts/signed.ode", {true, true}},
                 {"x'=y\ny'=-1-x-y", {true, true}},
                 {"x'=-1-x\ny'=y*(1-y)\ninit y=0.5", {true, false}},
                 {"x'=-1-x\ny'=x-y\ninit y=1e9\n@ total=0.1", {true, true}},
                 {"tests/data/thresholds/seis.ode", {false, false}},
                 {"x'=x*(1-x)-0.1\ny'=x-y\ninit x=0.5", {false, false}},
                 {"x'=x*(1-x)-0.1\ny'=x-y\ninit x=0.01", {false, false}}};
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        ecoepi_equilibria *found = equilibria_of(cases[k].text, NULL);
        const double *low = ecoepi_equilibria_get_summary(found)->low;
        CHECK((low[0] < 0) == cases[k].is_signed[0] && (low[1] < 0) == cases[k].is_signed[1] &&
                  ecoepi_equilibria_count(found) > 0,
              "%s", cases[k].text);
        ecoepi_equilibria_free(found);
    }
}

RUN_TESTS(T(the_collection_matches_a_separate_multistart), T(standard_incidence_is_proved_complete),
          T(a_search_that_is_cut_short_still_lists_the_stable_state),
          T(a_guard_is_seen_from_inside_the_orthant), T(a_kink_inside_is_named),
          T(rounding_is_no_result), T(variables_that_change_sign_are_searched_on_both_sides))
