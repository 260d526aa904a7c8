/* Vector exp, log, pow, sin and cos are written once, as graph nodes, and serve every instruction
 * set. They use the reductions of Cody and Waite (1980) with Taylor series, and rely on fused
 * multiply-add.
 */
#include "kernel/lower.h"

#include <float.h>

/* ln 2 in two parts; the first has 21 trailing zero bits, so its integer multiples are exact. */
static const double LN2_HIGH = 0x1.62e42feep-1;
static const double LN2_LOW = 0x1.a39ef35793c76p-33;
static const double LOG2_E = 1.44269504088896340736;
static const double TWO_THIRDS[] = {0x1.5555555555555p-1, 0x1.5555555555555p-55};
static const double SQRT_2 = 1.41421356237309504880;

/* Adding this rounds to an integer and leaves it in the low bits. */
static const double ROUNDER = 0x1.8p52;
static const double EXPONENT_BIAS = 1023;

/* exp overflows or underflows well inside this range. */
static const double EXP_REACH = 800;

/* Enough terms that the first one left out is below 2^-56 of the sum. */
enum { EXP_TERMS = 12, LOG_TERMS = 10, WAVE_TERMS = 8 };

static const double HALF_PI[] = {0x1.921fb54442d18p0, 0x1.1a62633145c07p-54,
                                 -0x1.f1976b7ed8fbcp-110};

static node_id constant(struct graph *g, double value) {
    return graph_constant(g, value);
}

static node_id with_constant(struct graph *g, enum op op, node_id a, double b) {
    return graph_binary(g, op, a, constant(g, b));
}

static node_id multiply_add(struct graph *g, node_id a, node_id b, node_id c) {
    return graph_apply(g, OP_MULTIPLY_ADD, a, b, c);
}

static node_id blend(struct graph *g, node_id mask, node_id if_set, node_id if_clear) {
    return graph_apply(g, OP_BLEND, mask, if_set, if_clear);
}

static node_id absolute(struct graph *g, node_id a) {
    return with_constant(g, OP_BIT_AND, a, double_of(UINT64_MAX >> 1U));
}

/* A NaN passes through, because minimum and maximum then return their second operand. */
static node_id clamp(struct graph *g, node_id a, double reach) {
    const node_id capped = graph_binary(g, OP_MIN, constant(g, reach), a);
    return graph_binary(g, OP_MAX, constant(g, -reach), capped);
}

/* Estrin's scheme, for a short chain of dependent operations. Overwrites the terms. */
static node_id polynomial(struct graph *g, node_id x, node_id *terms, size_t count) {
    for (; count > 1; count = (count + 1) / 2) {
        for (size_t i = 0; i < count; i += 2) {
            terms[i / 2] = i + 1 < count ? multiply_add(g, terms[i + 1], x, terms[i]) : terms[i];
        }
        x = graph_multiply(g, x, x);
    }
    return terms[0];
}

/* exp(high + low), where `whole` is that sum, rounded. */
static node_id exponential(struct graph *g, node_id whole, node_id high, node_id low) {
    const node_id rounder = constant(g, ROUNDER);
    const node_id k =
        graph_subtract(g, multiply_add(g, whole, constant(g, LOG2_E), rounder), rounder);
    node_id r = multiply_add(g, k, constant(g, -LN2_HIGH), high);
    r = multiply_add(g, k, constant(g, -LN2_LOW), graph_add(g, r, low));

    node_id terms[EXP_TERMS];
    double factorial = 1;
    for (size_t i = 0; i < EXP_TERMS; i++) {
        factorial *= (double)(i + 2);
        terms[i] = constant(g, 1 / factorial);
    }
    const node_id tail = polynomial(g, r, terms, EXP_TERMS);
    const node_id excess = multiply_add(g, graph_multiply(g, r, r), tail, r);

    /* 2^k in two halves, so that each is a normal number and the product rounds correctly. */
    const node_id biased = constant(g, ROUNDER + EXPONENT_BIAS);
    const node_id half = multiply_add(g, k, constant(g, 0.5), biased);
    const node_id rest =
        with_constant(g, OP_ADD, graph_subtract(g, k, half), 2 * (ROUNDER + EXPONENT_BIAS));
    const node_id first = graph_unary(g, OP_TO_EXPONENT, half);
    const node_id scaled = multiply_add(g, excess, first, first);
    return graph_multiply(g, scaled, graph_unary(g, OP_TO_EXPONENT, rest));
}

/* x = mantissa 2^twos, with the mantissa within a factor of sqrt 2 of 1; for a finite x > 0. */
struct reduced {
    node_id mantissa, twos;
};

static struct reduced reduce(struct graph *g, node_id x) {
    const node_id subnormal = with_constant(g, OP_MASK_LESS, x, DBL_MIN);
    const node_id normal = blend(g, subnormal, with_constant(g, OP_MULTIPLY, x, 0x1p54), x);
    const node_id field =
        with_constant(g, OP_BIT_OR, graph_unary(g, OP_FROM_EXPONENT, normal), 0x1p52);
    node_id twos = with_constant(g, OP_SUBTRACT, field, 0x1p52 + EXPONENT_BIAS);
    twos = graph_subtract(g, twos, with_constant(g, OP_BIT_AND, subnormal, 54));

    const node_id fraction =
        with_constant(g, OP_BIT_AND, normal, double_of((UINT64_C(1) << MANTISSA_BITS) - 1));
    const node_id large = graph_binary(g, OP_MASK_LESS, constant(g, SQRT_2),
                                       with_constant(g, OP_BIT_OR, fraction, 1));
    const node_id unit = blend(g, large, constant(g, 0.5), NODE_ONE);
    const node_id mantissa = graph_binary(g, OP_BIT_OR, fraction, unit);
    twos = graph_add(g, twos, with_constant(g, OP_BIT_AND, large, 1));

    return (struct reduced){mantissa, twos};
}

/* The sum of 2 z^i / (2 (first + i) + 1): the tail of the series of 2 atanh(s) / s, with z = s^2.
 */
static node_id atanh_series(struct graph *g, node_id z, size_t first) {
    node_id terms[LOG_TERMS];
    for (size_t i = 0; i < LOG_TERMS; i++) {
        terms[i] = constant(g, 2 / (double)(2 * (first + i) + 1));
    }
    return polynomial(g, z, terms, LOG_TERMS);
}

/* With f = mantissa - 1 and s = f / (2 + f), log(1 + f) = f - s (f - s^2 (2/3 + 2 s^2/5 + ...)). */
static node_id logarithm(struct graph *g, node_id x) {
    const struct reduced parts = reduce(g, x);
    const node_id f = graph_subtract(g, parts.mantissa, NODE_ONE);
    const node_id s = graph_divide(g, f, graph_add(g, parts.mantissa, NODE_ONE));
    const node_id z = graph_multiply(g, s, s);
    const node_id inner = graph_apply(g, OP_SUBTRACT_PRODUCT, z, atanh_series(g, z, 1), f);
    const node_id rest = graph_apply(g, OP_SUBTRACT_PRODUCT, s, inner, f);
    node_id result = multiply_add(g, parts.twos, constant(g, LN2_HIGH),
                                  multiply_add(g, parts.twos, constant(g, LN2_LOW), rest));
    result = blend(g, with_constant(g, OP_MASK_LESS, x, INFINITY), result, x);
    result = blend(g, with_constant(g, OP_MASK_EQUAL, x, 0), constant(g, -INFINITY), result);
    return graph_binary(g, OP_BIT_OR, result, with_constant(g, OP_MASK_LESS, x, 0));
}

/* A number as the sum of two doubles (Dekker 1971). */
struct twofold {
    node_id high, low;
};

static struct twofold exact_product(struct graph *g, node_id a, node_id b) {
    const node_id high = graph_multiply(g, a, b);
    return (struct twofold){high, graph_apply(g, OP_MULTIPLY_SUBTRACT, a, b, high)};
}

/* `a` is zero, or at least as large as `b`. */
static struct twofold exact_sum(struct graph *g, node_id a, node_id b) {
    const node_id high = graph_add(g, a, b);
    return (struct twofold){high, graph_add(g, graph_subtract(g, a, high), b)};
}

/* A power multiplies the logarithm's error by up to 700, so its first two terms, 2 s and 2 s^3 / 3,
 * are kept to twice the precision. */
static struct twofold precise_logarithm(struct graph *g, node_id x) {
    const struct reduced parts = reduce(g, x);
    const node_id f = graph_subtract(g, parts.mantissa, NODE_ONE);
    const node_id inverse = graph_divide(g, NODE_ONE, graph_add(g, parts.mantissa, NODE_ONE));
    const node_id s = graph_multiply(g, f, inverse);
    const node_id remainder =
        graph_apply(g, OP_SUBTRACT_PRODUCT, s, f, multiply_add(g, s, constant(g, -2), f));
    const struct twofold z = exact_product(g, s, s);
    const struct twofold cube = exact_product(g, s, z.high);
    const struct twofold third = exact_product(g, cube.high, constant(g, TWO_THIRDS[0]));
    const struct twofold leading =
        exact_sum(g, with_constant(g, OP_MULTIPLY, parts.twos, LN2_HIGH), graph_add(g, s, s));
    const struct twofold sum = exact_sum(g, leading.high, third.high);
    const node_id slope = multiply_add(g, z.high, constant(g, 2), constant(g, 2));
    node_id low =
        multiply_add(g, parts.twos, constant(g, LN2_LOW), graph_add(g, leading.low, third.low));
    low = multiply_add(g, slope, graph_multiply(g, remainder, inverse), low);
    low = multiply_add(g, multiply_add(g, s, z.low, cube.low), constant(g, TWO_THIRDS[0]), low);
    const node_id tail =
        multiply_add(g, z.high, atanh_series(g, z.high, 2), constant(g, TWO_THIRDS[1]));
    return (struct twofold){sum.high, multiply_add(g, cube.high, tail, graph_add(g, low, sum.low))};
}

/* (-1)^y: 1, -1, or NaN if y is not an integer. */
static node_id sign_of_power(struct graph *g, node_id y) {
    const node_id half = with_constant(g, OP_MULTIPLY, y, 0.5);
    const node_id even = graph_binary(g, OP_MASK_EQUAL, graph_unary(g, OP_FLOOR, half), half);
    const node_id whole = graph_binary(g, OP_MASK_EQUAL, graph_unary(g, OP_FLOOR, y), y);
    const node_id not_even = blend(g, whole, constant(g, -1), constant(g, NAN));
    return blend(g, even, NODE_ONE, not_even);
}

static node_id power(struct graph *g, node_id x, node_id y) {
    const node_id size = absolute(g, x);
    const struct twofold parts = precise_logarithm(g, size);
    const node_id finite_y = clamp(g, y, 0x1p900);
    const node_id high = graph_multiply(g, finite_y, parts.high);
    const node_id lost = graph_apply(g, OP_MULTIPLY_SUBTRACT, finite_y, parts.high, high);
    const node_id low = multiply_add(g, finite_y, parts.low, lost);
    const node_id sum = graph_add(g, high, low);
    const node_id whole = clamp(g, sum, EXP_REACH);
    const node_id in_range = graph_binary(g, OP_MASK_EQUAL, sum, whole);
    const node_id kept_high = blend(g, in_range, high, whole);
    node_id result = exponential(g, whole, kept_high, graph_binary(g, OP_BIT_AND, low, in_range));

    /* A base of 0, infinity or NaN gives itself, its reciprocal or 1, by the sign of y. */
    const node_id rising = graph_binary(g, OP_MASK_LESS, NODE_ZERO, y);
    const node_id falling = with_constant(g, OP_MASK_LESS, y, 0);
    const node_id flat = graph_add(g, NODE_ONE, y);
    const node_id flipped = with_constant(g, OP_BIT_XOR, size, INFINITY);
    const node_id reciprocal = blend(g, graph_binary(g, OP_MASK_EQUAL, x, x), flipped, x);
    const node_id limit = blend(g, rising, size, blend(g, falling, reciprocal, flat));
    const node_id above_zero = graph_binary(g, OP_MASK_LESS, NODE_ZERO, size);
    const node_id finite = with_constant(g, OP_MASK_LESS, size, INFINITY);
    const node_id ordinary = graph_binary(g, OP_BIT_AND, above_zero, finite);
    result = blend(g, ordinary, result, limit);

    /* Minus zero and minus infinity have every power, and 1 has even that to NaN. */
    const node_id unit = with_constant(g, OP_BIT_OR, with_constant(g, OP_BIT_AND, x, -0.0), 1);
    const node_id sign = sign_of_power(g, y);
    const node_id signed_power =
        graph_binary(g, OP_BIT_OR, ordinary, graph_binary(g, OP_MASK_EQUAL, sign, sign));
    const node_id negative =
        graph_binary(g, OP_BIT_AND, with_constant(g, OP_MASK_LESS, unit, 0), signed_power);
    result = graph_multiply(g, result, blend(g, negative, sign, NODE_ONE));
    return blend(g, graph_binary(g, OP_MASK_EQUAL, x, NODE_ONE), NODE_ONE, result);
}

/* The terms of sin(r) / r, from 3, or of cos(r), from 2, after the first, in powers of r^2. */
static node_id wave_series(struct graph *g, node_id r_squared, size_t first) {
    node_id terms[WAVE_TERMS];
    double term = 1;
    for (size_t i = 0; i < WAVE_TERMS; i++) {
        term /= -(double)((first + 2 * i) * (first + 2 * i - 1));
        terms[i] = constant(g, term);
    }
    return polynomial(g, r_squared, terms, WAVE_TERMS);
}

/* sin(x + quarters pi / 2). Beyond 2^51, neighbouring doubles are half a radian apart or more, and
 * the result is no more than some value of a sine. */
static node_id wave(struct graph *g, node_id x, double quarters) {
    const node_id rounder = constant(g, ROUNDER);
    const node_id k = graph_subtract(g, multiply_add(g, x, constant(g, 2 / PI), rounder), rounder);
    node_id r = x;
    for (size_t i = 0; i < COUNT_OF(HALF_PI); i++) {
        r = multiply_add(g, k, constant(g, -HALF_PI[i]), r);
    }
    r = clamp(g, r, 1);
    const node_id r_squared = graph_multiply(g, r, r);
    const node_id sine =
        multiply_add(g, graph_multiply(g, r, r_squared), wave_series(g, r_squared, 3), r);
    const node_id cosine = multiply_add(g, r_squared, wave_series(g, r_squared, 2), NODE_ONE);
    const node_id halves = multiply_add(g, k, constant(g, 0.5), constant(g, quarters / 2));
    const node_id whole_halves = graph_unary(g, OP_FLOOR, halves);
    const node_id turns = with_constant(g, OP_MULTIPLY, whole_halves, 0.5);
    const node_id negative = graph_binary(g, OP_MASK_LESS, graph_unary(g, OP_FLOOR, turns), turns);
    const node_id size =
        blend(g, graph_binary(g, OP_MASK_LESS, whole_halves, halves), cosine, sine);
    return graph_binary(g, OP_BIT_XOR, size, with_constant(g, OP_BIT_AND, negative, -0.0));
}

static enum op mask_of(enum op comparison) {
    return (enum op)(OP_MASK_LESS + (comparison - OP_LESS));
}

static node_id select_by_mask(struct rewrite *pass, struct node node) {
    struct graph *g = pass->target;
    const struct node condition = graph_node(g, node.operand[0]);
    const node_id then = pass->image[node.operand[1]];
    const node_id otherwise = pass->image[node.operand[2]];
    if (op_is_comparison(condition.op)) {
        return blend(g,
                     graph_binary(g, mask_of(condition.op), pass->image[condition.operand[0]],
                                  pass->image[condition.operand[1]]),
                     then, otherwise);
    }
    return blend(g, with_constant(g, OP_MASK_EQUAL, pass->image[node.operand[0]], 0), otherwise,
                 then);
}

static node_id lower_node(struct rewrite *pass, struct node node) {
    struct graph *g = pass->target;
    const node_id a = pass->image[node.operand[0]];
    const node_id b = pass->image[node.operand[1]];
    if (op_is_comparison(node.op)) {
        return with_constant(g, OP_BIT_AND, graph_binary(g, mask_of(node.op), a, b), 1);
    }
    switch (node.op) {
    case OP_NEGATE: return with_constant(g, OP_BIT_XOR, a, -0.0);
    case OP_ABS: return absolute(g, a);
    case OP_SELECT: return select_by_mask(pass, node);

    case OP_EXP: {
        const node_id clamped = clamp(g, a, EXP_REACH);
        return exponential(g, clamped, clamped, NODE_ZERO);
    }
    case OP_SIN:
    case OP_COS: return wave(g, a, node.op == OP_COS);
    case OP_LOG: return logarithm(g, a);
    case OP_POWER: return power(g, a, b);
    default: return rewrite_copy(pass, node);
    }
}

void lower(struct graph *graph, node_id *roots, size_t count) {
    struct rewrite pass = rewrite_begin(graph, graph, roots, count);
    for (size_t i = 0; i < pass.order.count; i++) {
        const node_id id = pass.order.items[i];
        const struct node node = graph_node(graph, id);
        pass.image[id] = node.varies ? lower_node(&pass, node) : id;
    }
    rewrite_end(&pass, roots, count, roots);
}
