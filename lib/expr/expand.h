/* Between expressions and polynomials. The first symbols are the variables; each of the others is
 * an atom, which stands for a subexpression that is a divisor or no polynomial. */
#ifndef EXPR_EXPAND_H
#define EXPR_EXPAND_H

#include "expr/graph.h"
#include "expr/polynomial.h"

struct atom {
    node_id node;
    struct polynomial expansion; /* of a divisor; otherwise empty */
};

struct expansion {
    size_t variable_count;
    LIST(struct atom) atoms;
    struct polynomial *polynomials; /* one per root */
};

/* A variable gets a fractional exponent only if its range is not negative. Failure shows in the
 * algebra's arena. */
struct expansion expand(const struct graph *graph, const node_id *roots, size_t count,
                        const struct exact *parameters, const struct interval *ranges,
                        size_t variable_count, struct algebra *algebra);

/* A polynomial with the same zeros wherever the divisors are not zero, and no negative exponent. */
struct polynomial clear_divisors(const struct expansion *expansion, struct polynomial polynomial,
                                 struct algebra *algebra);

/* Coefficients become parameters of the graph, numbered as they are added to this list. */
struct interval_list {
    struct interval *items;
    size_t count, capacity;
};

/* In Horner's form, whose range shows the sign of the leading term towards infinity. */
node_id polynomial_to_graph(struct polynomial polynomial, const node_id *symbols,
                            struct interval_list *parameters, struct graph *graph);

#endif
