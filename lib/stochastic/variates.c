/* Normals are those of Box and Muller (1958). A Poisson number with a small mean is found by
 * inversion, and one with a large mean by the normal expansion of the inverse (Giles 2016), to one
 * more term.
 *
 * A uniform needs none of the special cases or the reductions of the general logarithm and sine,
 * which would be half the work of a step. The series here are good to 1e-13. */
#include "stochastic/variates.h"

#include "stochastic/nodes.h"

enum { LOG_TERMS = 8, WAVE_TERMS = 10 };

/* On either side of this mean, the distribution function is right to 2e-4, and far better away from
 * it. */
static const double SMALL_MEAN = 5;
enum { INVERSION_TERMS = 17 };

static const double EXPONENT_BIAS = 1023;

static node_id multiply_add(struct graph *graph, node_id a, node_id b, node_id c) {
    return graph_apply(graph, OP_MULTIPLY_ADD, a, b, c);
}

static node_id with_constant(struct graph *graph, enum op op, node_id a, double b) {
    return graph_binary(graph, op, a, graph_constant(graph, b));
}

static node_id horner(struct graph *graph, node_id x, const double *terms, size_t count) {
    node_id sum = graph_constant(graph, terms[count - 1]);
    for (size_t k = count - 1; k-- > 0;) {
        sum = multiply_add(graph, sum, x, graph_constant(graph, terms[k]));
    }
    return sum;
}

/* With u = m 2^e and s = (m - sqrt 2) / (m + sqrt 2), log u = (e + 1/2) log 2 + 2 atanh s. The
 * result is kept above zero, so that it can be divided by a rate of zero. */
node_id exponential_variate(struct graph *graph, node_id uniform) {
    const double mantissa_mask = double_of((UINT64_C(1) << MANTISSA_BITS) - 1);
    const node_id field =
        with_constant(graph, OP_BIT_OR, graph_unary(graph, OP_FROM_EXPONENT, uniform), 0x1p52);
    const node_id twos = with_constant(graph, OP_SUBTRACT, field, 0x1p52 + EXPONENT_BIAS);
    const node_id mantissa = with_constant(
        graph, OP_BIT_OR, with_constant(graph, OP_BIT_AND, uniform, mantissa_mask), 1);
    const node_id s = graph_divide(graph, with_constant(graph, OP_SUBTRACT, mantissa, sqrt(2)),
                                   with_constant(graph, OP_ADD, mantissa, sqrt(2)));
    double terms[LOG_TERMS];
    for (size_t k = 0; k < LOG_TERMS; k++) {
        terms[k] = -2 / (double)(2 * k + 1);
    }
    const node_id whole = multiply_add(graph, twos, graph_constant(graph, -log(2)),
                                       graph_constant(graph, -log(2) / 2));
    const node_id series = horner(graph, graph_multiply(graph, s, s), terms, LOG_TERMS);
    return with_constant(graph, OP_MAX, multiply_add(graph, s, series, whole), 0x1p-60);
}

/* The series of cos(pi x) for `first` 0, and of sin(pi x) / x for 1, in the square of x. */
static node_id wave_series(struct graph *graph, node_id square, size_t first) {
    double terms[WAVE_TERMS] = {first ? PI : 1};
    for (size_t k = 1; k < WAVE_TERMS; k++) {
        terms[k] = -terms[k - 1] * PI * PI / (double)((2 * k + first) * (2 * k + first - 1));
    }
    return horner(graph, square, terms, WAVE_TERMS);
}

/* The angle is twice one from -pi/2 to pi/2. */
struct normal_pair normal_variates(struct graph *graph, node_id radial, node_id angular) {
    const node_id radius =
        graph_unary(graph, OP_SQRT, times(graph, 8, exponential_variate(graph, radial)));
    const node_id x = with_constant(graph, OP_SUBTRACT, angular, 0.5);
    const node_id square = graph_multiply(graph, x, x);
    const node_id cosine = wave_series(graph, square, 0);
    const node_id sine = graph_multiply(graph, x, wave_series(graph, square, 1));
    return (struct normal_pair){
        graph_multiply(graph, radius,
                       multiply_add(graph, cosine, cosine, graph_constant(graph, -0.5))),
        graph_multiply(graph, radius, graph_multiply(graph, sine, cosine))};
}

/* Takes the terms of the exponential series off the uniform times exp(mean). */
static node_id by_inversion(struct graph *graph, node_id mean, node_id uniform) {
    node_id left =
        multiply_add(graph, uniform, graph_unary(graph, OP_EXP, mean), graph_constant(graph, -1));
    node_id power = NODE_ONE;
    node_id count = NODE_ZERO;
    double factorial = 1;
    for (size_t k = 1; k <= INVERSION_TERMS; k++) {
        count =
            choose(graph, less(graph, NODE_ZERO, left), graph_constant(graph, (double)k), count);
        factorial *= (double)k;
        power = graph_multiply(graph, power, mean);
        left = multiply_add(graph, power, graph_constant(graph, -1 / factorial), left);
    }
    return count;
}

static node_id by_expansion(struct graph *graph, node_id mean, node_id w) {
    static const double FIRST[] = {1.0 / 3, 1.0 / 6};
    static const double SECOND[] = {-1.0 / 36, -1.0 / 72};
    static const double THIRD[] = {-8.0 / 405, 7.0 / 810, 1.0 / 270};
    static const double FOURTH[] = {671.0 / 38880, -137.0 / 38880, -23.0 / 17280};
    const node_id root = graph_unary(graph, OP_SQRT, mean);
    const node_id inverse = graph_divide(graph, NODE_ONE, root);
    const node_id square = graph_multiply(graph, w, w);
    node_id sum = graph_multiply(graph, w, horner(graph, square, FOURTH, COUNT_OF(FOURTH)));
    sum = multiply_add(graph, inverse, sum, horner(graph, square, THIRD, COUNT_OF(THIRD)));
    sum = multiply_add(graph, inverse, sum,
                       graph_multiply(graph, w, horner(graph, square, SECOND, COUNT_OF(SECOND))));
    sum = multiply_add(graph, inverse, sum, horner(graph, square, FIRST, COUNT_OF(FIRST)));
    sum = graph_add(graph, multiply_add(graph, root, w, sum), mean);
    return maximum(graph, NODE_ZERO, graph_unary(graph, OP_FLOOR, sum));
}

node_id poisson_variate(struct graph *graph, node_id mean, node_id first, node_id second) {
    return choose(graph, with_constant(graph, OP_LESS, mean, SMALL_MEAN),
                  by_inversion(graph, mean, first),
                  by_expansion(graph, mean, normal_variates(graph, first, second).first));
}
