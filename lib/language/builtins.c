#include "language/builtins.h"

node_id logical_not(struct graph *graph, node_id a) {
    return graph_binary(graph, OP_EQUAL, a, NODE_ZERO);
}

static node_id heaviside(struct graph *graph, node_id a) {
    return graph_binary(graph, OP_LESS_EQUAL, NODE_ZERO, a);
}

static node_id ceiling(struct graph *graph, node_id a) {
    return graph_negate(graph, graph_unary(graph, OP_FLOOR, graph_negate(graph, a)));
}

#define OPERATION(spelling, count, operation)                                                      \
    { .name = (spelling), .arity = (count), .op = (operation) }
#define COMPOSITE(spelling, builder)                                                               \
    { .name = (spelling), .arity = 1, .build = (builder) }
#define REFUSED(spelling, feature)                                                                 \
    { .name = (spelling), .unsupported = (feature) }

static const struct builtin BUILTINS[] = {
    OPERATION("abs", 1, OP_ABS),
    OPERATION("sqrt", 1, OP_SQRT),
    OPERATION("exp", 1, OP_EXP),
    OPERATION("log", 1, OP_LOG),
    OPERATION("ln", 1, OP_LOG),
    OPERATION("log10", 1, OP_LOG10),
    OPERATION("sin", 1, OP_SIN),
    OPERATION("cos", 1, OP_COS),
    OPERATION("tan", 1, OP_TAN),
    OPERATION("asin", 1, OP_ASIN),
    OPERATION("acos", 1, OP_ACOS),
    OPERATION("atan", 1, OP_ATAN),
    OPERATION("sinh", 1, OP_SINH),
    OPERATION("cosh", 1, OP_COSH),
    OPERATION("tanh", 1, OP_TANH),
    OPERATION("erf", 1, OP_ERF),
    OPERATION("erfc", 1, OP_ERFC),
    OPERATION("flr", 1, OP_FLOOR),
    OPERATION("floor", 1, OP_FLOOR),
    OPERATION("atan2", 2, OP_ATAN2),
    OPERATION("min", 2, OP_MIN),
    OPERATION("max", 2, OP_MAX),
    OPERATION("mod", 2, OP_MOD),
    OPERATION("pow", 2, OP_POWER),
    COMPOSITE("heav", heaviside),
    COMPOSITE("sign", graph_sign),
    COMPOSITE("ceil", ceiling),
    COMPOSITE("not", logical_not),
    REFUSED("ran", "random numbers"),
    REFUSED("normal", "random numbers"),
    REFUSED("poisson", "random numbers"),
    REFUSED("besselj", "Bessel functions"),
    REFUSED("bessely", "Bessel functions"),
    REFUSED("besseli", "Bessel functions"),
    REFUSED("lgamma", "gamma functions"),

    REFUSED("ishift", "interpolated shifts"),

    REFUSED("hom_bcs", "boundary-value problems"),
};

const struct builtin *builtin_find(const char *name) {
    for (size_t i = 0; i < COUNT_OF(BUILTINS); i++) {
        if (equal_ignoring_case(name, BUILTINS[i].name)) {
            return &BUILTINS[i];
        }
    }
    return NULL;
}

void builtins_suggest(struct suggestion *suggestion) {
    for (size_t i = 0; i < COUNT_OF(BUILTINS); i++) {
        if (!BUILTINS[i].unsupported) {
            suggestion_offer(suggestion, BUILTINS[i].name);
        }
    }
}
