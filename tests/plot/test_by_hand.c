/* A derivative that is written for a reader has the value of the graph's own. */
#include "support/support.h"

#include "expr/derivative.h"
#include "model/formula.h"
#include "model/model.h"
#include "report/by_hand.h"

static double value_of(const ecoepi_model *model, const struct graph *graph, node_id node,
                       struct arena *arena) {
    static const double inputs[] = {0.7, 1.9, 0.3, 1.1, 2.3, 0.6, 1.4, 0.2, 0.9};
    const struct evaluator evaluator = evaluator_create(graph, &node, 1, model->values, arena);
    double value = 0;
    assert_true(definition_input_count(model->definition) <= COUNT_OF(inputs));
    evaluate(&evaluator, inputs, &value);
    return value;
}

static void compare(const char *text) {
    SCRATCH_ARENA(arena);
    ecoepi_model *model = model_of(text, NULL);
    const size_t n = model->summary.variable_count;
    struct graph graph;
    struct graph read;
    struct spelling spelling = {model->summary.parameter_names, model->summary.variable_names};
    struct hand hand = {&graph, &spelling};
    assert_true(graph_clone(&graph, &model->definition->graph, &arena));
    const node_id *jacobian = graph_jacobian(&graph, model->definition->rates, n, n);
    for (size_t k = 0; k < n * n; k++) {
        const char *entry = derivative_by_hand(&hand, model->definition->rates[k / n],
                                               graph_variable(&graph, k % n));
        const double expected = value_of(model, &graph, jacobian[k], &arena);
        node_id node = NODE_ZERO;
        OK(parse_loose_formula(model->definition, entry, NAMES_OF_MODEL, &read, &arena, &node,
                               &error));
        NEAR(value_of(model, &read, node, &arena), expected, 1e-12 * (1 + fabs(expected)));
    }
    ecoepi_model_free(model);
}

TEST(derivatives_keep_their_values) {
    static const char *const models[] = {
        "generalist",
        "hastings-powell",
        "holling-3",
        "leslie-gower",
        "predator-disease",
        "ross-macdonald",
        "seir-vaccination",
        "sir-flows",
        "par a=1.3\nu'=u^a*v^-2/(-3)+sqrt(u*v)*pi-(u-v)^3\nv'=-exp(-a*u/v)*max(u,v)/(u/(1-v))",
        "par a=2\nu'=if(u<v)then(u*u)else(v)-abs(u-v)*u^0.5\nv'=a^u*log(v)*heav(u)+u/u-(v-u)*v"};
    for (size_t k = 0; k < COUNT_OF(models); k++) {
        compare(models[k]);
    }

    /* Too many factors to be rewritten. */
    compare("par "
            "a[1..17]=1.1\nu'=a1*a2*a3*a4*a5*a6*a7*a8*a9*a10*a11*a12*a13*a14*a15*a16*a17*u/"
            "v\nv'=v*(u-(u-v))");
}

RUN_TESTS(T(derivatives_keep_their_values))
