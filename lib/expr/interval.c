/* Arithmetic is correctly rounded, so one step outward encloses it. The functions of libm are
 * assumed to be within LIBM_ERROR of the truth. */
#include "expr/interval.h"

#include "expr/lookup.h"

#include <float.h>

/* glibc documents at most 5 units in the last place for the functions used here. */
static const double LIBM_ERROR = 8 * DBL_EPSILON;

/* Beyond this, powers go through pow rather than repeated squaring. */
static const double LARGEST_SQUARED_POWER = 64;

static const struct interval UNIT = {-1, 1};
static const struct interval UNDECIDED = {0, 1};

static double product_down(double a, double b) {
    return -product_up(-a, b);
}

struct interval interval_multiply(struct interval a, struct interval b) {
    if (a.lo >= 0 && b.lo >= 0) {
        return (struct interval){product_down(a.lo, b.lo), product_up(a.hi, b.hi)};
    }
    if (interval_is_empty(a) || interval_is_empty(b)) {
        return INTERVAL_EMPTY;
    }
    if (a.lo >= 0) {
        return (struct interval){product_down(a.hi, b.lo),
                                 product_up(b.hi < 0 ? a.lo : a.hi, b.hi)};
    }
    if (a.hi <= 0) {
        return interval_negate(interval_multiply(interval_negate(a), b));
    }
    return (struct interval){lesser(product_down(a.lo, b.hi), product_down(a.hi, b.lo)),
                             greater(product_up(a.lo, b.lo), product_up(a.hi, b.hi))};
}

/* The divisor is not negative. */
static double quotient_up(double a, double b) {
    if (a == 0 || b == 0) {
        return a == 0 ? 0 : copysign(INFINITY, a);
    }
    if (isinf(b)) {
        return 0;
    }
    return b == 1 || a == b ? a / b : step_up(a / b);
}

struct interval interval_divide(struct interval a, struct interval b) {
    if (interval_is_empty(a) || interval_is_empty(b) || interval_is_zero(b)) {
        return INTERVAL_EMPTY;
    }
    if (b.lo >= 0) {
        return (struct interval){-quotient_up(-a.lo, a.lo < 0 ? b.lo : b.hi),
                                 quotient_up(a.hi, a.hi > 0 ? b.lo : b.hi)};
    }
    if (b.hi <= 0) {
        return interval_negate(interval_divide(a, interval_negate(b)));
    }
    return interval_is_zero(a) ? a : INTERVAL_ENTIRE;
}

struct interval interval_abs(struct interval a) {
    return interval_is_empty(a) ? a
                                : (struct interval){interval_mignitude(a), interval_magnitude(a)};
}

struct interval interval_around(double value) {
    const bool short_binary =
        is_integer(value) || (fabs(value) < 0x1p20 && is_integer(value * 0x1p10));
    return short_binary ? interval_point(value)
                        : (struct interval){-step_up(-value), step_up(value)};
}

static double libm_up(double value) {
    return isinf(value) ? step_up(value) : step_up(value + LIBM_ERROR * fabs(value));
}

/* An upper bound on sign * op(at). Values at 0, and the logarithm of 1, are exact. */
static double function_up(enum op op, double at, double sign) {
    const double value = sign * op_apply_slowly(op, at, 0, 0);
    const bool exact = (at == 0 && op != OP_ACOS) || (at == 1 && value == 0);
    return exact ? value : libm_up(value);
}

/* For a function that is least at `from` and greatest at `to`. */
static struct interval between(enum op op, double from, double to) {
    return (struct interval){-function_up(op, from, -1), function_up(op, to, 1)};
}

static struct interval rising(enum op op, struct interval a) {
    return between(op, a.lo, a.hi);
}

static struct interval restrict_to(struct interval a, struct interval domain, bool *rough) {
    *rough |= !interval_within(a, domain);
    return interval_intersect(a, domain);
}

static struct interval logarithm(enum op op, struct interval a, bool *rough) {
    *rough |= !(a.lo > 0);
    return a.hi > 0 ? between(op, greater(a.lo, 0), a.hi) : INTERVAL_EMPTY;
}

/* Whether `a` may hold (phase + k * period) * pi for an integer k. */
static bool meets_phase(struct interval a, double phase, double period) {
    const double slack = LIBM_ERROR * (1 + interval_magnitude(a));
    return ceil((a.lo / PI - phase - slack) / period) <= (a.hi / PI - phase + slack) / period;
}

static struct interval wave(enum op op, struct interval a) {
    if (!interval_is_bounded(a)) {
        return UNIT;
    }
    const double crest = op == OP_SIN ? 0.5 : 0;
    const struct interval ends = interval_hull(between(op, a.lo, a.lo), between(op, a.hi, a.hi));
    return (struct interval){meets_phase(a, crest + 1, 2) ? -1 : greater(ends.lo, -1),
                             meets_phase(a, crest, 2) ? 1 : lesser(ends.hi, 1)};
}

static struct interval tangent(struct interval a, bool *rough) {
    if (!interval_is_bounded(a) || meets_phase(a, 0.5, 1)) {
        *rough = true;
        return INTERVAL_ENTIRE;
    }
    return rising(OP_TAN, a);
}

static struct interval angle(struct interval y, struct interval x, bool *rough) {
    if (x.lo <= 0 && interval_contains(y, 0)) {
        *rough = true;
        return (struct interval){-libm_up(PI), libm_up(PI)};
    }
    struct interval corners = INTERVAL_EMPTY;
    for (unsigned k = 0; k < 4; k++) {
        const double value = atan2(k & 1U ? y.lo : y.hi, k & 2U ? x.lo : x.hi);
        corners = interval_hull(corners, (struct interval){-libm_up(-value), libm_up(value)});
    }
    return corners;
}

static struct interval integer_power(struct interval a, unsigned exponent) {
    if (exponent % 2 == 0) {
        a = interval_abs(a);
    } else if (a.lo < 0 && a.hi > 0) {
        return interval_hull(integer_power((struct interval){a.lo, 0}, exponent),
                             integer_power((struct interval){0, a.hi}, exponent));
    }
    struct interval result = interval_point(1);
    for (; exponent > 1; exponent /= 2) {
        if (exponent % 2) {
            result = interval_multiply(result, a);
        }
        a = interval_multiply(a, a);
    }
    return exponent ? interval_multiply(result, a) : result;
}

/* The base is not negative, so the power is monotonic in each operand. */
static struct interval real_power(struct interval base, struct interval exponent) {
    if (interval_is_empty(base) || (base.hi == 0 && exponent.hi < 0)) {
        return INTERVAL_EMPTY;
    }
    struct interval corners = INTERVAL_EMPTY;
    for (unsigned k = 0; k < 4; k++) {
        const double at = fabs(k & 1U ? base.lo : base.hi);
        const double value = pow(at, k & 2U ? exponent.lo : exponent.hi);
        const struct interval corner = {-libm_up(-value), libm_up(value)};
        corners = interval_hull(corners, at == 0 || at == 1 ? interval_point(value) : corner);
    }
    return (struct interval){greater(lesser(corners.lo, DBL_MAX), 0), corners.hi};
}

static struct interval power(struct interval a, struct interval b, bool *rough) {
    const bool whole = b.lo == b.hi && is_integer(b.lo);
    *rough |= b.lo <= 0 && !interval_is_zero(b) && interval_contains(a, 0);
    if (whole && fabs(b.lo) <= LARGEST_SQUARED_POWER) {
        const struct interval positive = integer_power(a, (unsigned)fabs(b.lo));
        return b.lo < 0 ? interval_divide(interval_point(1), positive) : positive;
    }
    const struct interval right = real_power(interval_intersect(a, INTERVAL_NON_NEGATIVE), b);
    if (a.lo >= 0) {
        return right;
    }
    *rough |= !whole;
    if (ceil(b.lo) > b.hi) {
        return right;
    }
    /* The exponent is, or may be, an integer, for which a negative base is allowed. */
    const struct interval size = real_power((struct interval){greater(-a.hi, 0), -a.lo}, b);
    const bool odd = !whole || fmod(b.lo, 2) != 0;
    const bool even = !whole || !odd;
    return interval_hull(interval_hull(right, even ? size : INTERVAL_EMPTY),
                         odd ? interval_negate(size) : INTERVAL_EMPTY);
}

static struct interval whole_part(struct interval a, bool *rough) {
    *rough |= floor(a.lo) != floor(a.hi);
    return (struct interval){floor(a.lo), floor(a.hi)};
}

static struct interval modulo(struct interval a, struct interval b, bool *rough) {
    if (!(b.lo > 0)) {
        *rough = true;
        return (struct interval){-2 * interval_magnitude(b), interval_magnitude(b)};
    }
    const struct interval turns = whole_part(interval_divide(a, b), rough);
    return interval_intersect(interval_subtract(a, interval_multiply(turns, b)),
                              (struct interval){0, b.hi});
}

static struct interval truth(bool always, bool never, bool *rough) {
    *rough |= !always && !never;
    return always || never ? interval_point(always) : UNDECIDED;
}

static struct interval choose(struct interval condition, struct interval then,
                              struct interval otherwise, bool *rough) {
    if (!interval_contains(condition, 0)) {
        return then;
    }
    if (interval_is_zero(condition)) {
        return otherwise;
    }
    *rough = true;
    return interval_hull(then, otherwise);
}

static struct interval apply_function(enum op op, struct interval a, bool *rough) {
    switch (op) {
    case OP_ABS: return interval_abs(a);
    case OP_SQRT: return rising(op, restrict_to(a, INTERVAL_NON_NEGATIVE, rough));
    case OP_FLOOR: return whole_part(a, rough);
    case OP_EXP: return interval_intersect(rising(op, a), INTERVAL_NON_NEGATIVE);
    case OP_LOG:
    case OP_LOG10: return logarithm(op, a, rough);
    case OP_SIN:
    case OP_COS: return wave(op, a);
    case OP_TAN: return tangent(a, rough);
    case OP_ASIN: return rising(op, restrict_to(a, UNIT, rough));
    case OP_ACOS: a = restrict_to(a, UNIT, rough); return between(op, a.hi, a.lo);
    case OP_COSH: return rising(op, interval_abs(a));
    case OP_TANH:
    case OP_ERF: return interval_intersect(rising(op, a), UNIT);
    case OP_ERFC: return between(op, a.hi, a.lo);
    case OP_ATAN:
    case OP_SINH: return rising(op, a);
    default: *rough = true; return INTERVAL_ENTIRE;
    }
}

struct interval interval_apply(enum op op, struct interval a, struct interval b, struct interval c,
                               bool *rough) {
    /* In floating point, these may turn an undefined operand into a number. */
    const bool absorbs = op == OP_MIN || op == OP_MAX || op_is_comparison(op);
    if (interval_is_empty(a) || (op != OP_SELECT && op >= OP_ADD && interval_is_empty(b))) {
        *rough = true;
        return absorbs ? INTERVAL_ENTIRE : INTERVAL_EMPTY;
    }
    switch (op) {
    case OP_NEGATE: return interval_negate(a);
    case OP_ADD: return interval_add(a, b);
    case OP_SUBTRACT: return interval_subtract(a, b);
    case OP_MULTIPLY: return interval_multiply(a, b);
    case OP_DIVIDE: *rough |= interval_contains(b, 0); return interval_divide(a, b);
    case OP_POWER: return power(a, b, rough);
    case OP_MIN: return (struct interval){lesser(a.lo, b.lo), lesser(a.hi, b.hi)};
    case OP_MAX: return (struct interval){greater(a.lo, b.lo), greater(a.hi, b.hi)};
    case OP_MOD: return modulo(a, b, rough);
    case OP_ATAN2: return angle(a, b, rough);
    case OP_LOOKUP: return b.lo < 0 ? lookup_range(lookup_at(b.lo), a, rough) : INTERVAL_ENTIRE;
    case OP_LESS: return truth(a.hi < b.lo, a.lo >= b.hi, rough);
    case OP_LESS_EQUAL: return truth(a.hi <= b.lo, a.lo > b.hi, rough);
    case OP_EQUAL: return truth(a.lo == b.hi && a.hi == b.lo, !interval_overlaps(a, b), rough);
    case OP_SELECT: return choose(a, b, c, rough);
    default: return apply_function(op, a, rough);
    }
}

/* The x in `within` for which x * factor can lie in `product`. */
static struct interval cofactor(struct interval product, struct interval factor,
                                struct interval within) {
    if (!interval_contains(factor, 0)) {
        return interval_divide(product, factor);
    }
    if (interval_contains(product, 0)) {
        return within;
    }
    const struct interval left = interval_divide(product, (struct interval){factor.lo, 0});
    const struct interval right = interval_divide(product, (struct interval){0, factor.hi});
    return interval_hull(interval_intersect(left, within), interval_intersect(right, within));
}

static struct interval either_sign(struct interval size, struct interval within) {
    return interval_hull(interval_intersect(size, within),
                         interval_intersect(interval_negate(size), within));
}

static struct interval power_base(struct interval result, struct interval base,
                                  struct interval exponent) {
    if (interval_contains(exponent, 0)) {
        return base;
    }
    const struct interval size = interval_abs(result);
    if (exponent.lo == 2 && exponent.hi == 2) {
        return either_sign(rising(OP_SQRT, size), base);
    }
    return either_sign(real_power(size, interval_divide(interval_point(1), exponent)), base);
}

struct interval interval_invert(enum op op, struct interval result, const struct interval *operand,
                                size_t which) {
    const struct interval self = operand[which];
    const struct interval other = operand[which == 0];
    bool rough = false;
    switch (op) {
    case OP_NEGATE: return interval_negate(result);
    case OP_ABS: return either_sign(result, self);
    case OP_SQRT: return integer_power(result, 2);
    case OP_EXP: return logarithm(OP_LOG, result, &rough);
    case OP_LOG: return rising(OP_EXP, result);
    case OP_ADD: return interval_subtract(result, other);
    case OP_SUBTRACT:
        return which == 0 ? interval_add(result, other) : interval_subtract(other, result);
    case OP_MULTIPLY: return cofactor(result, other, self);
    case OP_DIVIDE:
        return which == 0 ? interval_multiply(result, other) : cofactor(other, result, self);
    case OP_POWER: return which == 0 ? power_base(result, self, other) : self;
    default: return self;
    }
}
