#include "support/support.h"

#include "expr/derivative.h"
#include "expr/exact.h"
#include "kernel/enclosure.h"
#include "model/model.h"

static ecoepi_model *model_with_rate(const char *formula) {
    static char text[1 << 16];
    (void)snprintf(text, sizeof text, "par a=1.3, b=-0.6\nx'=%s\ny'=0\nz'=0", formula);
    return model_of(text, NULL);
}

TEST(derivatives_to_third_order_match_differences) {
    for (int trial = 0; trial < 400; trial++) {
        SCRATCH_ARENA(arena);
        struct graph graph;
        ecoepi_model *model = model_with_rate(random_formula(3, true));
        assert_true(graph_clone(&graph, &model->definition->graph, &arena));
        node_id pair[2] = {model->definition->rates[0]};
        for (int order = 1; order <= 3; order++, pair[0] = pair[1]) {
            const size_t by = below(3);
            graph_differentiate(&graph, pair, 1, graph_variable(&graph, by), pair + 1);
            const struct evaluator evaluator =
                evaluator_create(&graph, pair, 2, model->values, &arena);
            double point[3] = {uniform(-1, 1), uniform(-1, 1), uniform(-1, 1)}, values[5][2];
            const double h = 1e-4, centre = point[by];
            for (int k = 0; k < 5; k++) {
                point[by] = centre + (k - 2) * h;
                evaluate(&evaluator, point, values[k]);
            }
            const double difference =
                (8 * (values[3][0] - values[1][0]) - (values[4][0] - values[0][0])) / (12 * h);
            NEAR(values[2][1], difference, 1e-7 * (1 + fabs(difference) + fabs(values[2][0])));
        }
        ecoepi_model_free(model);
    }
}

static void check_enclosure(const char *formula) {
    SCRATCH_ARENA(arena);
    ecoepi_model *model = model_with_rate(formula);
    const struct definition *definition = model->definition;
    const struct interval parameters[] = {interval_around(1.3), interval_around(-0.6)};
    const struct evaluator evaluator =
        evaluator_create(&definition->graph, definition->rates, 1, model->values, &arena);
    const struct enclosure enclosure =
        enclosure_create(&definition->graph, definition->rates, 1, parameters, &arena);
    for (int sample = 0; sample < 30; sample++) {
        struct interval box[3];
        double point[3], value = 0;
        for (size_t i = 0; i < 3; i++) {
            point[i] = below(8) ? uniform(-2, 2) : 0;
            box[i] = (struct interval){point[i] - (double)below(2) * pow(10, uniform(-8, 1)),
                                       point[i] + (double)below(2) * pow(10, uniform(-8, 1))};
            box[i].hi = below(10) ? box[i].hi : INFINITY;
        }
        evaluate(&evaluator, point, &value);
        enclose(&enclosure, box);
        const struct interval range = enclosed(&enclosure, 0);
        if (!isfinite(value)) {
            assert_false(enclosure_is_continuous(&enclosure, 1));
            continue;
        }
        CHECK(interval_contains(range, value), "%s: %.17g is outside [%.17g, %.17g]", formula,
              value, range.lo, range.hi);
        const struct interval allowed = {value - 1e-9 * (1 + fabs(value)),
                                         value + 1e-9 * (1 + fabs(value))};
        CHECK(enclosure_narrow(&enclosure, &allowed, box), "%s: narrowing lost the whole box",
              formula);
        for (size_t i = 0; i < 3; i++) {
            CHECK(interval_contains(box[i], point[i]), "%s: narrowing lost a solution", formula);
        }
    }
    ecoepi_model_free(model);
}

TEST(intervals_hold_every_value_and_narrowing_loses_none) {
    const char *const partial[] = {"x/y",
                                   "sqrt(x)+log(y)",
                                   "x^a",
                                   "x^(-2)",
                                   "x^(-3)*y^3",
                                   "x^y",
                                   "x^101",
                                   "tan(3*x)",
                                   "atan2(x,y)",
                                   "asin(x)-acos(y)",
                                   "mod(x,y)",
                                   "x*y*z",
                                   "exp(x)*cosh(y)-sinh(z)"};
    for (size_t i = 0; i < 20 * COUNT_OF(partial); i++) {
        check_enclosure(partial[i % COUNT_OF(partial)]);
    }
    for (int trial = 0; trial < 1000; trial++) {
        check_enclosure(random_formula(3, false));
    }
}

TEST(exact_numbers_cancel_as_decimals_do) {
    const struct exact tenth = exact_from(0.1), third = exact_divide(EXACT_ONE, exact_from(3));
    assert_true(exact_is_zero(exact_add(exact_multiply(tenth, exact_from(3)), exact_from(-0.3))));
    assert_true(exact_is_zero(exact_add(exact_multiply(third, exact_from(-3)), EXACT_ONE)));
    assert_true(exact_is_zero(exact_add(exact_power(exact_from(0.5), 70), exact_from(-0x1p-70))));
    const struct exact nearly = exact_add(third, exact_from(-1.0 / 3));
    assert_true(!exact_is_zero(nearly) && interval_contains(nearly.range, 0));
}

TEST(equal_subexpressions_are_one_node) {
    ecoepi_model *model = model_of("f(u)=u/(1+u)\nx'=y*f(x)\ny'=(x/(x+1))*y", NULL);
    assert_int_equal(model->definition->rates[0], model->definition->rates[1]);
    ecoepi_model_free(model);
}

RUN_TESTS(T(derivatives_to_third_order_match_differences),
          T(intervals_hold_every_value_and_narrowing_loses_none),
          T(exact_numbers_cancel_as_decimals_do), T(equal_subexpressions_are_one_node))
