#include "support/solving.h"

static ecoepi_fuzzy *bands_of(const char *text, const ecoepi_fuzzy_number *numbers, size_t count,
                              double until, double every) {
    const ecoepi_fuzzy_options options = {.size = sizeof options, .solve = WITH(.every = every)};
    ecoepi_model *model = model_of(text, NULL);
    ecoepi_fuzzy *fuzzy = NULL;
    OK(ecoepi_fuzzy_solve(model, numbers, count, until, &options, &fuzzy, &error));
    ecoepi_model_free(model);
    return fuzzy;
}

TEST(reference_bands) {
    const struct csv csv = csv_load("tests/data/fuzzy.csv");
    const ecoepi_fuzzy_number tau = {"tau", 0.1, 1, 1, 1.9};
    ecoepi_fuzzy *both[] = {bands_of("delayed-lv", &tau, 1, 200, 50),
                            bands_of("delayed-lv-both", &tau, 1, 200, 50)};
    for (size_t row = 0; row < csv.rows; row++) {
        const ecoepi_fuzzy_summary *summary =
            ecoepi_fuzzy_get_summary(both[strstr(csv_text(csv, row, "model"), "both") != NULL]);
        const size_t output =
            (size_t)(csv_number(csv, row, "t") / 25) + (csv_text(csv, row, "variable")[1] == '2');
        const size_t at = 3 * output + (size_t)(2 * csv_number(csv, row, "alpha"));
        CLOSE(summary->low[at], csv_number(csv, row, "low"), 1e-6);
        CLOSE(summary->high[at], csv_number(csv, row, "high"), 1e-6);
        CLOSE(summary->centroid[output], csv_number(csv, row, "centroid"), 2e-4);
        assert_null(summary->warning);
    }
    ecoepi_fuzzy_free(both[0]);
    ecoepi_fuzzy_free(both[1]);
    csv_free(csv);
}

/* x = a cos(w t): the extremes lie on edges and ridges, not at corners. */
TEST(several_numbers_and_many_peaks) {
    const ecoepi_fuzzy_number numbers[] = {{"w", 1, 1.4, 1.6, 2}, {"x", 1, 2, 2, 4}};
    ecoepi_fuzzy *fuzzy = bands_of("par w=1\nx'=w*y\ny'=-w*x", numbers, 2, 20, 4);
    const ecoepi_fuzzy_summary *summary = ecoepi_fuzzy_get_summary(fuzzy);
    for (size_t k = 0; k < summary->time_count * 3; k++) {
        const double level = summary->levels[k % 3];
        const double t = summary->times[k / 3];
        const double from = (1 + 0.4 * level) * t;
        const double to = (2 - 0.4 * level) * t;
        const double crest = ceil(from / (2 * PI)) <= to / (2 * PI) ? 1 : fmax(cos(from), cos(to));
        NEAR(summary->high[k / 3 * 6 + k % 3], crest * (crest > 0 ? 4 - 2 * level : 1 + level),
             1e-6);
    }
    for (size_t k = 0; k < summary->time_count * 6; k++) {
        assert_true(k % 3 == 0 || (summary->low[k] >= summary->low[k - 1] &&
                                   summary->high[k] <= summary->high[k - 1]));
    }
    ecoepi_fuzzy_free(fuzzy);
}

TEST(a_peak_inside_three_numbers) {
    const ecoepi_fuzzy_number numbers[] = {
        {"a", 0, 0.3, 0.3, 1}, {"b", 0, 0.5, 0.5, 1}, {"c", 0, 0.6, 0.6, 1}};
    ecoepi_fuzzy *fuzzy = bands_of(
        "par a=0, b=0, c=0\nx'=exp(-9*(a-b+0.17)^2-(a+b-0.9)^2-(c-0.71)^2)", numbers, 3, 1, 1);
    NEAR(ecoepi_fuzzy_get_summary(fuzzy)->high[3], 1, 1e-7);
    NEAR(ecoepi_fuzzy_get_summary(fuzzy)->high[4], 1, 1e-7);
    ecoepi_fuzzy_free(fuzzy);
}

TEST(the_centroid_of_a_triangle_is_the_mean_of_its_corners) {
    const ecoepi_fuzzy_number r = {"r", 1, 2, 2, 6};
    ecoepi_fuzzy *fuzzy = bands_of("par r=0\nx'=r\naux twice=2*x", &r, 1, 1, 1);
    CLOSE(ecoepi_fuzzy_get_summary(fuzzy)->centroid[2], 3, 1e-12);
    CLOSE(ecoepi_fuzzy_get_summary(fuzzy)->centroid[3], 6, 1e-12);
    ecoepi_fuzzy_free(fuzzy);
    fuzzy = bands_of("par r=0\nx'=heav(r-3.3)", &r, 1, 1, 1);
    CONTAINS(ecoepi_fuzzy_get_summary(fuzzy)->warning, "too narrow");
    ecoepi_fuzzy_free(fuzzy);
}

TEST(bad_numbers_are_refused) {
    ecoepi_model *model = model_of("par r=1\nx'=r*x^2\ninit x=1", NULL);
    ecoepi_fuzzy *fuzzy = NULL;
    const ecoepi_fuzzy_number numbers[] = {
        {"r", 0, 2, 2, 1}, {"r", 0, 1, 1, 2}, {"r", 0, 1, 1, 2}, {"q", 0, 1, 1, 2}};
    const ecoepi_fuzzy_options levels = {
        .size = sizeof levels, .levels = (const double[]){1.5}, .level_count = 1};
    FAILS(ecoepi_fuzzy_solve(model, numbers, 1, 1, NULL, &fuzzy, &error), ECOEPI_BAD_ARGUMENT,
          "out of order");
    FAILS(ecoepi_fuzzy_solve(model, numbers + 1, 2, 1, NULL, &fuzzy, &error), ECOEPI_BAD_ARGUMENT,
          "twice");
    FAILS(ecoepi_fuzzy_solve(model, numbers + 3, 1, 1, NULL, &fuzzy, &error), ECOEPI_UNKNOWN_NAME,
          "'q'");
    FAILS(ecoepi_fuzzy_solve(model, numbers + 1, 1, 1, &levels, &fuzzy, &error),
          ECOEPI_BAD_ARGUMENT, "1.5");
    FAILS(ecoepi_fuzzy_solve(model, numbers + 1, 1, 1, NULL, &fuzzy, &error), ECOEPI_NOT_FINITE,
          "blows up");
    assert_null(fuzzy);
    ecoepi_model_free(model);
}

TEST(a_band_sees_a_narrow_window_and_a_pulse) {
    const ecoepi_fuzzy_number width = {"w", 0.01, 0.02, 0.02, 0.04};
    ecoepi_fuzzy *fuzzy = bands_of("par w=1\nx'=heav(t-300)*heav(300+w-t)+exp(-((t-700)/w)^2)",
                                   &width, 1, 1000, 1000);
    const ecoepi_fuzzy_summary *summary = ecoepi_fuzzy_get_summary(fuzzy);
    CLOSE(summary->low[3], 0.01 * (1 + sqrt(PI)), 1e-6);
    CLOSE(summary->high[3], 0.04 * (1 + sqrt(PI)), 1e-6);
    ecoepi_fuzzy_free(fuzzy);
}

RUN_TESTS(T(reference_bands), T(several_numbers_and_many_peaks), T(a_peak_inside_three_numbers),
          T(the_centroid_of_a_triangle_is_the_mean_of_its_corners), T(bad_numbers_are_refused),
          T(a_band_sees_a_narrow_window_and_a_pulse))
