#include "support/support.h"

#include "core/random.h"

#include <fenv.h>

TEST(printing_round_trips) {
    for (uint64_t i = 0; i < 20000; i++) {
        const double value = fabs(double_of(random_bits(1, i)));
        double read = 0;
        if (isfinite(value)) {
            const struct number_text printed = number_format_exact(value);
            assert_int_equal(number_scan(printed.text, &read), strlen(printed.text));
            assert_true(read == value && strtod(printed.text, NULL) == value);
        }
    }
    assert_string_equal(number_format_exact(0.1).text, "0.1");
    assert_string_equal(number_format_exact(-0.0).text, "0");
    assert_string_equal(number_format_exact(-INFINITY).text, "-inf");
}

TEST(scanning_stops_where_the_number_does) {
    const struct {
        const char *text;
        size_t length;
        double value;
    } cases[] = {
        {"1.5e3x", 5, 1500}, {".25", 3, 0.25}, {"2.", 2, 2},      {"3e", 1, 3},
        {"3e+", 1, 3},       {"007", 3, 7},    {"1.2.3", 3, 1.2}, {"1E-999999999999", 15, 0},
        {".", 0, 0},         {"e3", 0, 0}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        double value = 0;
        assert_int_equal(number_scan(cases[i].text, &value), cases[i].length);
        NEAR(value, cases[i].value, 0);
    }
}

TEST(multiples_of_a_decimal_stay_decimal) {
    NEAR(decimal_multiple(0, 0.1, 3), 0.3, 0);
    NEAR(decimal_multiple(1.5, -0.05, 7), 1.15, 0);
    NEAR(decimal_multiple(0, PI, 2), 2 * PI, 0);
}

TEST(the_callers_rounding_mode_is_neither_used_nor_lost) {
    double third = 0;
    assert_int_equal(fesetround(FE_UPWARD), 0);
    ecoepi_model *model = model_of("x'=-x", NULL);
    const ecoepi_status status = ecoepi_model_evaluate(model, "1/3", &third, &error);
    const int mode = fegetround();
    assert_int_equal(fesetround(FE_TONEAREST), 0);
    OK(status);
    assert_int_equal(mode, FE_UPWARD);
    NEAR(third, 0x1.5555555555555p-2, 0);
    ecoepi_model_free(model);
}

TEST(options_of_another_size) {
    ecoepi_model *model = model_of("x'=1-x", NULL);
    ecoepi_equilibria *found = NULL;
    struct {
        ecoepi_equilibria_options known;
        size_t future;
    } options = {{.size = offsetof(ecoepi_equilibria_options, budget), .budget = 1}, 0};
    OK(ecoepi_equilibria_find(model, &options.known, &found, &error));
    ecoepi_equilibria_free(found);
    options.known = (ecoepi_equilibria_options){0};
    FAILS(ecoepi_equilibria_find(model, &options.known, &found, &error), ECOEPI_BAD_ARGUMENT,
          "size field");
    options.known.size = sizeof options;
    options.future = 1;
    FAILS(ecoepi_equilibria_find(model, &options.known, &found, &error), ECOEPI_UNSUPPORTED,
          "does not have");
    FAILS(ecoepi_equilibria_find(NULL, NULL, &found, &error), ECOEPI_BAD_ARGUMENT,
          "'model' is NULL");
    ecoepi_model_free(model);
}

RUN_TESTS(T(printing_round_trips), T(scanning_stops_where_the_number_does),
          T(multiples_of_a_decimal_stay_decimal),
          T(the_callers_rounding_mode_is_neither_used_nor_lost), T(options_of_another_size))
