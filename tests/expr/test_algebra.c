/* Polynomials, expansion and guards, against the values of the formulas that they came from. */
#include "support/support.h"

#include "expr/derivative.h"
#include "expr/expand.h"
#include "expr/guards.h"
#include "expr/print.h"
#include "model/model.h"

enum { SYMBOLS = 3 };

static struct polynomial random_polynomial(struct algebra *algebra, size_t terms) {
    struct polynomial sum = {0};
    for (size_t k = 0; k < terms; k++) {
        struct polynomial term = polynomial_constant(algebra, exact_from((double)below(19) - 9));
        for (size_t i = 0; i < SYMBOLS; i++) {
            term = polynomial_multiply(
                algebra, term, polynomial_symbol(algebra, i, (int32_t)below(3) * EXPONENT_ONE));
        }
        sum = polynomial_add(algebra, sum, term);
    }
    return sum;
}

static double value_of(struct polynomial polynomial, const double *point) {
    double sum = 0;
    for (size_t k = 0; k < polynomial.count; k++) {
        const struct term *term = &polynomial.terms[k];
        double product = interval_middle(term->coefficient.range);
        /* Whole coefficients keep this sum exact where its terms cancel. */
        if (interval_contains(term->coefficient.range, round(product))) {
            product = round(product);
        }
        assert_true(k == 0 || monomial_compare(&term[-1].monomial, &term->monomial) < 0);
        for (size_t j = 0; j < term->monomial.count; j++) {
            product *= pow(point[term->monomial.factors[j].symbol],
                           (double)term->monomial.factors[j].exponent / EXPONENT_ONE);
        }
        sum += product;
    }
    return sum;
}

#define SAME(got, want) NEAR(got, want, 1e-10 * (1 + fabs(want)))

TEST(polynomial_arithmetic_commutes_with_evaluation) {
    for (int trial = 0; trial < 500; trial++) {
        SCRATCH_ARENA(arena);
        struct algebra algebra = {.arena = &arena};
        double x[SYMBOLS] = {(double)below(4) + 1, (double)below(5) - 2, (double)below(3) + 1};
        const struct exact exact[SYMBOLS] = {exact_from(x[0]), exact_from(x[1]), exact_from(x[2])};
        const struct polynomial p = random_polynomial(&algebra, 1 + below(4));
        const struct polynomial q = random_polynomial(&algebra, 1 + below(3));
        const double a = value_of(p, x);
        const double b = value_of(q, x);
        SAME(value_of(polynomial_add(&algebra, p, q), x), a + b);
        SAME(value_of(polynomial_multiply(&algebra, p, q), x), a * b);
        SAME(value_of(polynomial_power(&algebra, q, 3), x), b * b * b);
        SAME(interval_middle(polynomial_value(p, exact).range), a);
        assert_true(interval_contains(
            polynomial_range(p, (struct interval[]){{0, 4}, {-2, 2}, {1, 3}}), a));
        assert_int_equal(
            polynomial_add(&algebra, p, polynomial_scale(&algebra, p, exact_from(-1))).count, 0);
        double parts = 0;
        for (int32_t k = 0; k < 3; k++) {
            parts += value_of(polynomial_part(&algebra, p, 0, k * EXPONENT_ONE), x) * pow(x[0], k);
        }
        SAME(parts, a);
        const struct polynomial z = polynomial_symbol(&algebra, 2, EXPONENT_ONE);
        const struct polynomial top = polynomial_part(&algebra, q, 0, 0);
        const double degree = (double)polynomial_exponents(p, 0).highest / EXPONENT_ONE;
        const double substituted = value_of(polynomial_substitute(&algebra, p, 0, top, z), x);
        x[0] = value_of(top, x) / x[2];
        SAME(substituted, p.count ? value_of(p, x) * pow(x[2], degree) : 0);
        assert_false(algebra.overflowed);
    }
}

static double value_at(const struct graph *graph, node_id node, const double *parameters,
                       const double *point) {
    SCRATCH_ARENA(arena);
    double value = 0;
    const struct evaluator evaluator = evaluator_create(graph, &node, 1, parameters, &arena);
    evaluate(&evaluator, point, &value);
    return value;
}

static ecoepi_model *model;

static node_id formula_of(const char *formula, struct graph *graph, struct arena *arena) {
    static char text[1 << 16];
    (void)snprintf(text, sizeof text, "par a=1.3, b=-0.6\nx'=+(%s)\ny'=0\nz'=0", formula);
    ecoepi_model_free(model);
    model = model_of(text, NULL);
    assert_true(graph_clone(graph, &model->definition->graph, arena));
    return model->definition->rates[0];
}

TEST(an_expansion_in_horners_form_is_the_same_formula) {
    for (int trial = 0; trial < 400; trial++) {
        SCRATCH_ARENA(arena);
        struct graph graph;
        struct algebra algebra = {.arena = &arena};
        char text[8192];
        (void)snprintf(text, sizeof text, "(x+y*x^3-2*z*x^2)*(%s)", random_formula(3, true));
        const node_id formula = formula_of(text, &graph, &arena);
        const struct expansion expansion =
            expand(&graph, &formula, 1, (struct exact[]){exact_from(1.3), exact_from(-0.6)},
                   (struct interval[]){INTERVAL_NON_NEGATIVE, INTERVAL_NON_NEGATIVE,
                                       INTERVAL_NON_NEGATIVE},
                   SYMBOLS, &algebra);
        node_id *symbols = NEW(&arena, node_id, SYMBOLS + expansion.atoms.count);
        for (size_t k = 0; k < SYMBOLS + expansion.atoms.count; k++) {
            symbols[k] =
                k < SYMBOLS ? graph_variable(&graph, k) : expansion.atoms.items[k - SYMBOLS].node;
        }
        struct interval_list ranges = {(struct interval[]){{1.3, 1.3}, {-0.6, -0.6}}, 2, 2};
        const node_id nested =
            polynomial_to_graph(expansion.polynomials[0], symbols, &ranges, &graph);
        double *parameters = NEW(&arena, double, ranges.count);
        for (size_t k = 0; k < ranges.count; k++) {
            parameters[k] = interval_middle(ranges.items[k]);
        }
        const double point[] = {uniform(0.2, 1), uniform(0.2, 1), uniform(0.2, 1)};
        SAME(value_at(&graph, nested, parameters, point),
             value_at(&graph, formula, parameters, point));
    }
}

TEST(a_rate_of_change_is_the_chain_rule) {
    for (int trial = 0; trial < 300; trial++) {
        SCRATCH_ARENA(arena);
        struct graph graph;
        const node_id formula = formula_of(random_formula(3, trial % 2), &graph, &arena);
        const double point[] = {uniform(0.2, 1), uniform(0.2, 1), uniform(0.2, 1)};
        const node_id velocities[] = {graph_constant(&graph, 2), graph_variable(&graph, 0),
                                      graph_constant(&graph, -3)};
        const node_id *slopes = graph_jacobian(&graph, &formula, 1, SYMBOLS);
        node_id change = NODE_ZERO;
        double sum = 0;
        graph_rates_of_change(&graph, &formula, 1, velocities, &change);
        for (size_t i = 0; i < SYMBOLS; i++) {
            sum += value_at(&graph, slopes[i], model->values, point) *
                   value_at(&graph, velocities[i], model->values, point);
        }
        if (isfinite(sum + value_at(&graph, formula, model->values, point))) {
            SAME(value_at(&graph, change, model->values, point), sum);
        }
    }
}

static const char *printed(const struct graph *graph, node_id node, struct arena *arena) {
    struct spelling spelling = {(const char *[]){"a", "b"}, (const char *[]){"x", "y", "z"}};
    const char *text = NULL;
    print_expressions(graph->nodes.items, graph->nodes.count, &node, 1, &spelling, &text, arena);
    return text;
}

TEST(only_guards_that_make_no_difference_are_dropped) {
    const char *const cases[][2] = {{"max(x,0)*y", "x*y"},  {"abs(x)-min(-y,z)", "x - (-y)"},
                                    {"x*(x>0)", "x"},       {"if(x>=0)then(y)else(z)", "y"},
                                    {"y*(x<-1)+z", "z"},    {"max(x,1)", "max(x,1)"},
                                    {"y*(x>0)", "y*(0<x)"}, {"abs(x-y)", "abs(x - y)"},
                                    {"min(b,x)", "b"},      {"y*(x>1)", "y*(1<x)"}};
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        SCRATCH_ARENA(arena);
        struct graph graph;
        node_id formula = formula_of(cases[k][0], &graph, &arena);
        drop_guards(&graph, &formula, 1, model->values,
                    (struct interval[]){INTERVAL_NON_NEGATIVE, INTERVAL_NON_NEGATIVE,
                                        INTERVAL_NON_NEGATIVE},
                    SYMBOLS);
        assert_string_equal(printed(&graph, formula, &arena), cases[k][1]);
    }
}

TEST(at_a_kink_the_slope_is_that_of_larger_values) {
    const struct {
        const char *text;
        double slope;
    } cases[] = {{"max(x,0)", 1},
                 {"max(0,x)", 1},
                 {"min(x,0)", 0},
                 {"abs(x)", 1},
                 {"if(x>0)then(3*x)else(x)", 3},
                 {"max(-x,0)", 0}};
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        SCRATCH_ARENA(arena);
        struct graph graph;
        const node_id formula = formula_of(cases[k].text, &graph, &arena);
        node_id *slope = graph_jacobian(&graph, &formula, 1, 1);
        face_inward(&graph, slope, 1, SYMBOLS, SYMBOLS);
        NEAR(value_at(&graph, *slope, model->values, (double[]){0, 1, 1}), cases[k].slope, 0);
    }
}

/* With whole ends, these operations take their extremes at whole points. */
TEST(intervals_are_no_wider_than_their_values) {
    const enum op ops[] = {OP_ABS,   OP_ADD,  OP_SUBTRACT,   OP_MULTIPLY, OP_MIN,  OP_MAX,
                           OP_POWER, OP_LESS, OP_LESS_EQUAL, OP_EQUAL,    OP_COSH, OP_EXP,
                           OP_ATAN,  OP_TANH, OP_SINH,       OP_FLOOR};
    for (int trial = 0; trial < 5000; trial++) {
        const enum op op = ops[below(COUNT_OF(ops))];
        const int low[] = {(int)below(7) - 4,
                           op == OP_POWER ? (int)below(5) + 1 : (int)below(7) - 4};
        const int high[] = {low[0] + (int)below(4), low[1] + (op == OP_POWER ? 0 : (int)below(3))};
        struct interval values = {INFINITY, -INFINITY};
        for (int a = low[0]; a <= high[0]; a++) {
            for (int b = low[1]; b <= high[1]; b++) {
                values = (struct interval){fmin(values.lo, op_apply(op, a, b, 0)),
                                           fmax(values.hi, op_apply(op, a, b, 0))};
            }
        }
        bool rough = false;
        const struct interval range =
            interval_apply(op, (struct interval){low[0], high[0]},
                           (struct interval){low[1], high[1]}, interval_point(0), &rough);
        SAME(range.lo, values.lo);
        SAME(range.hi, values.hi);
    }
}

RUN_TESTS(T(polynomial_arithmetic_commutes_with_evaluation),
          T(an_expansion_in_horners_form_is_the_same_formula),
          T(a_rate_of_change_is_the_chain_rule), T(only_guards_that_make_no_difference_are_dropped),
          T(at_a_kink_the_slope_is_that_of_larger_values),
          T(intervals_are_no_wider_than_their_values))
