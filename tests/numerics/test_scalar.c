#include "support/support.h"

#include "numerics/eigenvector.h"
#include "numerics/minimum.h"
#include "numerics/root.h"

static size_t calls;

static struct root_search root_of(double (*f)(double), double from, double to, double tolerance) {
    struct root_search search = root_search_begin((struct evaluation){from, f(from)},
                                                  (struct evaluation){to, f(to)}, tolerance);
    for (calls = 0; root_search_is_open(&search); calls++) {
        CHECK(calls < 200, "the search does not end");
        CHECK((search.trial - search.before.at) * (search.trial - search.after.at) < 0,
              "%.17g is outside the bracket", search.trial);
        root_search_tell(&search, f(search.trial));
    }
    return search;
}

static double cube_less_two(double x) {
    return x * x * x - 2;
}

static double step_at_a_third(double x) {
    return x < 1.0 / 3 ? -1 : 1;
}

static double zero_from_one_on(double x) {
    return fmax(1 - x, 0);
}

static double ninth_power(double x) {
    return pow(x - 1, 9);
}

TEST(a_simple_root_takes_few_steps_from_either_side) {
    struct root_search search = root_of(cos, 0, 3, 0);
    NEAR(root_search_best(&search).at, PI / 2, 3e-16);
    assert_in_range(calls, 1, 8);
    search = root_of(cube_less_two, 5, 0, 1e-12);
    NEAR(root_search_best(&search).at, cbrt(2), 1e-12);
    assert_true(search.before.value > 0 && search.after.value <= 0);
    assert_in_range(calls, 1, 12);
    search = root_of(log, 0, 7, 1e-14);
    NEAR(root_search_best(&search).at, 1, 1e-14);
}

TEST(a_jump_a_plateau_and_a_flat_root_are_bracketed) {
    struct root_search search = root_of(step_at_a_third, 0, 1, 0);
    assert_true(search.after.at == 1.0 / 3 && search.before.at == nextafter(1.0 / 3, 0));
    (void)root_of(step_at_a_third, 0, 1, 0x1p-10);
    assert_int_equal(calls, 10);
    search = root_of(zero_from_one_on, -2, 40, 0);
    assert_true(search.after.at == 1);
    search = root_of(ninth_power, -3, 2, 1e-9);
    NEAR(search.after.at, 1, 1e-9);
    assert_in_range(calls, 1, 45);
}

TEST(the_best_end_is_that_of_the_smaller_value) {
    struct root_search search = {.before = {1, -3}, .after = {2, 0.5}};
    assert_true(root_search_best(&search).at == 2);
    search.after.value = NAN;
    assert_true(root_search_best(&search).at == 1);
}

static double minimum_of(double (*f)(double), double low, double inside, double high,
                         double tolerance) {
    struct minimum_search search =
        minimum_search_begin(low, (struct evaluation){inside, f(inside)}, high, tolerance);
    for (calls = 0; minimum_search_is_open(&search); calls++) {
        CHECK(calls < 200, "the search does not end");
        CHECK(search.trial > low && search.trial < high, "%g is outside", search.trial);
        minimum_search_tell(&search, f(search.trial));
    }
    return search.best.at;
}

static double entropy(double x) {
    return x * log(x);
}

static double corner(double x) {
    return fabs(x - 0.7);
}

TEST(minima_are_found_whether_smooth_or_not) {
    NEAR(minimum_of(cos, 2, 2.5, 6, 1e-7), PI, 1e-7);
    assert_in_range(calls, 1, 10);
    NEAR(minimum_of(entropy, 0, 0.9, 1, 1e-7), exp(-1), 1e-7);
    assert_in_range(calls, 1, 14);
    NEAR(minimum_of(corner, -5, -5, 5, 0), 0.7, 1e-15);
    NEAR(minimum_of(exp, 1, 2, 3, 1e-6), 1, 1e-6);
    NEAR(minimum_of(entropy, -1, -0.1, 2, 1e-7), exp(-1), 1e-7);
}

TEST(inverse_iteration_gives_real_complex_and_null_vectors) {
    SCRATCH_ARENA(arena);
    struct lu lu = lu_allocate(&arena, 4);
    double v[4];

    /* [[2, 1], [0, -3]] takes (1, -5) to -3 times itself. */
    assert_true(inverse_iteration(&lu, (double[]){2, 1, 0, -3}, (ecoepi_complex){-3, 0}, NULL, v));
    CLOSE(v[1] / v[0], -5, 1e-13);
    NEAR(fabs(v[1]), 1, 1e-15);
    assert_true(v[2] == 0 && v[3] == 0);

    /* [[1, -4], [1, 1]] takes (2i, 1) to 1 + 2i times itself. */
    const double spiral[] = {1, -4, 1, 1};
    assert_true(inverse_iteration(&lu, spiral, (ecoepi_complex){1, 2}, (double[]){100, 10}, v));
    NEAR(v[0], -2 * v[3], 1e-12);
    NEAR(v[2], 2 * v[1], 1e-12);
    NEAR(hypot(v[1], v[3]), 10, 1e-13);

    assert_true(inverse_iteration(&lu, (double[]){-1, 2, 1, -2}, (ecoepi_complex){0, 0}, NULL, v));
    CLOSE(v[0] / v[1], 2, 1e-13);
    assert_false(inverse_iteration(&lu, (double[]){NAN, 0, 0, 1}, (ecoepi_complex){1, 0}, NULL, v));
}

RUN_TESTS(T(a_simple_root_takes_few_steps_from_either_side),
          T(a_jump_a_plateau_and_a_flat_root_are_bracketed),
          T(the_best_end_is_that_of_the_smaller_value), T(minima_are_found_whether_smooth_or_not),
          T(inverse_iteration_gives_real_complex_and_null_vectors))
