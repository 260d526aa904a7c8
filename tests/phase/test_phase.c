#include "support/support.h"

static ecoepi_phase *portrait_of(const char *text, double low, double high) {
    const double lows[] = {low, low, low};
    const double highs[] = {high, high, high};
    const ecoepi_phase_options options = {sizeof options, lows, highs, 0, 0};
    ecoepi_model *model = model_of(text, NULL);
    ecoepi_phase *phase = NULL;
    OK(ecoepi_phase_find(model, &options, &phase, &error));
    OK(ecoepi_phase_plot(phase, scratch_path("phase.svg"), &error));
    ecoepi_model_free(model);
    return phase;
}

/* Counts the curves of a kind, and checks that `miss` is small at each of their points. */
static size_t check_curves(const ecoepi_phase *phase, ecoepi_curve_kind kind,
                           double (*miss)(size_t, double, double), double tolerance) {
    const ecoepi_phase_summary *summary = ecoepi_phase_get_summary(phase);
    size_t count = 0;
    for (const ecoepi_curve *curve = summary->curves;
         curve < summary->curves + summary->curve_count; curve++) {
        for (size_t k = 0; k < curve->count && curve->kind == kind; k++) {
            NEAR(miss(curve->index, curve->states[2 * k], curve->states[2 * k + 1]), 0, tolerance);
        }
        count += curve->kind == kind;
    }
    return count;
}

static double duffing_energy(size_t index, double x, double y) {
    return index < 3 ? y * y - x * x + x * x * x * x / 2 : NAN;
}

static double competition_rate(size_t variable, double x, double y) {
    return variable == 0 ? x * (1 - x - 2 * y) : y * (1 - y - 2 * x);
}

static double circle_or_line(size_t variable, double x, double y) {
    return variable == 0 ? hypot(x, y) - 1 : y - x;
}

TEST(manifolds_lie_on_the_saddles_level) {
    ecoepi_phase *phase = portrait_of("x'=y\ny'=x-x^3", -2, 2);
    assert_int_equal(check_curves(phase, ECOEPI_CURVE_STABLE_MANIFOLD, duffing_energy, 1e-5), 2);
    assert_int_equal(check_curves(phase, ECOEPI_CURVE_UNSTABLE_MANIFOLD, duffing_energy, 1e-5), 2);
    ecoepi_phase_free(phase);
}

TEST(nullclines_include_axes_and_loops_but_no_poles) {
    ecoepi_phase *phase =
        portrait_of("x'=x*(1-x-2*y)\ny'=y*(1-y-2*x)\ninit x=0.1, y=0.2", NAN, NAN);
    assert_int_equal(check_curves(phase, ECOEPI_CURVE_NULLCLINE, competition_rate, 1e-12), 4);
    assert_true(ecoepi_phase_get_summary(phase)->low[0] == 0 &&
                ecoepi_phase_get_summary(phase)->high[0] > 1);
    ecoepi_phase_free(phase);
    phase = portrait_of("x'=1-x^2-y^2\ny'=(x-y)/(x-1.5031)", -2, 2);
    assert_in_range(check_curves(phase, ECOEPI_CURVE_NULLCLINE, circle_or_line, 1e-9), 2, 3);
    ecoepi_phase_free(phase);
}

TEST(other_dimensions) {
    ecoepi_phase_free(portrait_of("logistic", NAN, NAN));
    ecoepi_phase *phase = portrait_of("x'=x\ny'=-y\nz'=-2*z", -1, 1);
    const ecoepi_phase_summary *summary = ecoepi_phase_get_summary(phase);
    size_t manifolds = 0;
    for (const ecoepi_curve *curve = summary->curves;
         curve < summary->curves + summary->curve_count; curve++) {
        const double *end = curve->states + 3 * (curve->count - 1);
        assert_true(curve->kind != ECOEPI_CURVE_STABLE_MANIFOLD ||
                    (end[0] == 0 && hypot(end[1], end[2]) > 1));
        assert_true(curve->kind != ECOEPI_CURVE_UNSTABLE_MANIFOLD ||
                    (fabs(end[0]) > 1 && end[1] == 0));
        manifolds += curve->kind != ECOEPI_CURVE_ORBIT;
    }
    assert_int_equal(manifolds, 8);
    ecoepi_phase_free(phase);
    ecoepi_model *model = model_of("x'=t", NULL);
    FAILS(ecoepi_phase_find(model, NULL, &phase, &error), ECOEPI_UNSUPPORTED, "time t");
    ecoepi_model_free(model);
}

RUN_TESTS(T(manifolds_lie_on_the_saddles_level), T(nullclines_include_axes_and_loops_but_no_poles),
          T(other_dimensions))
