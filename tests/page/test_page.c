/* The page of a whole study. */
#include "support/support.h"

static char *page;
static ecoepi_table *parts;

static ecoepi_status report(const char *source, ecoepi_report_options options) {
    ecoepi_model *model = model_of(source, NULL);
    options.size = sizeof options;
    ecoepi_table_free(parts);
    const ecoepi_status status =
        ecoepi_report_write(model, scratch_path("page.html"), &options, &parts, &error);
    free(page);
    page = read_file(scratch_path("page.html"), NULL);
    ecoepi_model_free(model);
    return status;
}

static const char *status_of(const char *part) {
    size_t row = 0;
    while (strcmp(ecoepi_table_text(parts, row, 0), part) != 0) {
        row++;
    }
    return ecoepi_table_text(parts, row, 1);
}

static size_t occurrences(const char *part) {
    size_t count = 0;
    for (const char *at = page; (at = strstr(at, part)); at++) {
        count++;
    }
    return count;
}

static void expect_a_sound_page(void) {
    const char *const tags[][2] = {{"<section", "</section>"}, {"<svg", "</svg>"},
                                   {"<math", "</math>"},       {"<table", "</table>"},
                                   {"<figure", "</figure>"},   {"<mrow", "</mrow>"}};
    for (size_t k = 0; k < COUNT_OF(tags); k++) {
        assert_int_equal(occurrences(tags[k][0]), occurrences(tags[k][1]));
    }
    assert_int_equal(occurrences("href="), occurrences("href=\"#") + occurrences("href=\"data:"));
    assert_int_equal(occurrences("src=") + occurrences("<script"), 0);
}

TEST(a_turing_model_gets_its_pattern_and_its_diagram) {
    const ecoepi_range range = {"b", 0.5, 1.2, 0};
    OK(report("par a=0.1, b=0.9\nu'=a-u+u^2*v\nv'=b-u^2*v\ninit u=1, v=1\ndiffusion u=1, v=40",
              (ecoepi_report_options){.ranges = &range, .range_count = 1}));
    expect_a_sound_page();
    assert_string_equal(status_of("pattern"), "done");
    assert_string_equal(status_of("roots"), "skipped");
    CONTAINS(page, "<msup>");
    CONTAINS(page, "Turing instability");
    CONTAINS(page, "hot spots");
    CONTAINS(page, "ecoepi branch model --vary b=0.5:1.2");

    /* The root of b - a = (a + b)^3. */
    CONTAINS(page, "0.778885");
}

TEST(epidemics_get_r0_and_delays_get_roots) {
    const char *infected = "I";
    OK(report("sir", (ecoepi_report_options){.infected = &infected, .infected_count = 1}));
    expect_a_sound_page();
    CONTAINS(page, "R0 = 2");
    OK(report("hutchinson", (ecoepi_report_options){0}));
    expect_a_sound_page();
    CONTAINS(page, "-0.318132");
    assert_string_equal(status_of("phase"), "skipped");
}

TEST(a_part_may_fail_and_the_rest_appears) {
    assert_int_not_equal(report("x'=x^2-1\ninit x=2", (ecoepi_report_options){0}), ECOEPI_OK);
    CONTAINS(error.message, "the report is written");
    expect_a_sound_page();
    assert_string_equal(status_of("series"), "failed");
    assert_string_equal(status_of("equilibria"), "done");
    CONTAINS(page, "blows up");
}

TEST(comments_stay_text) {
    OK(report("# <script>alert(\"x\")</script> & </p>\nx'=(x<9)-x/4", (ecoepi_report_options){0}));
    expect_a_sound_page();
    CONTAINS(page, "&#60;script&#62;");
}

static int cancel(double fraction, void *user) {
    return 1;
}

TEST(cancelling_keeps_the_old_page) {
    OK(report("logistic", (ecoepi_report_options){0}));
    FAILS(report("sir", (ecoepi_report_options){.progress = cancel}), ECOEPI_CANCELLED,
          "cancelled");
    CONTAINS(page, "<h1>logistic");
}

TEST(the_page_shows_the_settings_the_equations_and_the_run) {
    ecoepi_model *model = model_of("par a=1, b=2\nprey'=a-b*(prey+1)+prey/9\ninit prey=1", "b=0.5");
    OK(ecoepi_model_set_initial(model, "prey", 3, &error));
    OK(ecoepi_model_set(model, "a", 4, &error));
    OK(ecoepi_report_write(model, scratch_path("page.html"), NULL, NULL, &error));
    ecoepi_model_free(model);
    free(page);
    page = read_file(scratch_path("page.html"), NULL);
    CONTAINS(page, "--set a=4,b=0.5 --init prey=3");

    /* A line may break before each outermost sign, and not inside the brackets. */
    assert_int_equal(occurrences("<wbr><math"), 2);
    const char *figure = strstr(page, "Each variable in time");
    assert_non_null(figure);
    while (strncmp(figure, "<figure", 7) != 0) {
        figure--;
    }
    assert_true(strstr(figure, ">t</text>") &&
                strstr(figure, ">t</text>") < strstr(figure, "</figure>"));
}

TEST(a_season_has_its_own_parts) {
    OK(report("par b=3\nx'=b*x*(1+cos(t)/2)-x-x^2\ny'=-y\ninit x=1, y=1\ninfected x",
              (ecoepi_report_options){0}));
    assert_string_equal(status_of("cycles"), "done");
    assert_string_equal(status_of("equilibria"), "skipped");
    CONTAINS(page, "in a regular cycle, of period 6.283; y dies out.");
    CONTAINS(page, "R0 is 3 at");
    CONTAINS(page, "Left out, as they do not apply here: <span title=\"finding equilibria");
    assert_true(occurrences("id=\"equilibria\"") + occurrences("#equilibria") == 0 &&
                occurrences("#cycles") == 1);
    OK(report("x'=2-heav(t-5)-x", (ecoepi_report_options){0}));
    CONTAINS(page, "After its last change, the model has 1 equilibrium");
    CONTAINS(page, "from t = 5 on.");
}

TEST(flows_are_shown_as_equations) {
    OK(report("par q=2\nu -> v: q*u^3\ninit u=1", (ecoepi_report_options){0}));
    assert_int_equal(occurrences("<msup><mrow><mi>u</mi></mrow><mrow><mn>3</mn>"), 2);
}

RUN_TESTS(T(flows_are_shown_as_equations), T(a_turing_model_gets_its_pattern_and_its_diagram),
          T(epidemics_get_r0_and_delays_get_roots), T(a_part_may_fail_and_the_rest_appears),
          T(comments_stay_text), T(cancelling_keeps_the_old_page),
          T(the_page_shows_the_settings_the_equations_and_the_run), T(a_season_has_its_own_parts))
