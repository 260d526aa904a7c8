/* Intervals of real numbers, rounded outward. An infinite end means "unbounded", so 0 times any
 * interval is 0. Results that are exactly zero stay so, which keeps invariant faces exact. */
#ifndef EXPR_INTERVAL_H
#define EXPR_INTERVAL_H

#include "expr/op.h"

struct interval {
    double lo, hi;
};

#define INTERVAL_EMPTY ((struct interval){NAN, NAN})
#define INTERVAL_ENTIRE ((struct interval){-INFINITY, INFINITY})
#define INTERVAL_NON_NEGATIVE ((struct interval){0, INFINITY})

static inline double lesser(double a, double b) {
    return a < b ? a : b;
}

static inline double greater(double a, double b) {
    return a > b ? a : b;
}

static inline struct interval interval_point(double value) {
    return (struct interval){value, value};
}

static inline bool interval_is_empty(struct interval a) {
    return !(a.lo <= a.hi);
}

static inline bool interval_is_zero(struct interval a) {
    return a.lo == 0 && a.hi == 0;
}

static inline bool interval_is_bounded(struct interval a) {
    return isfinite(a.hi - a.lo);
}

static inline bool interval_contains(struct interval a, double value) {
    return a.lo <= value && value <= a.hi;
}

static inline bool interval_within(struct interval inner, struct interval outer) {
    return outer.lo <= inner.lo && inner.hi <= outer.hi;
}

static inline bool interval_overlaps(struct interval a, struct interval b) {
    return a.lo <= b.hi && b.lo <= a.hi;
}

static inline double interval_width(struct interval a) {
    return a.hi - a.lo;
}

static inline double interval_middle(struct interval a) {
    return a.lo == a.hi ? a.lo : a.lo / 2 + a.hi / 2;
}

static inline double interval_magnitude(struct interval a) {
    return greater(-a.lo, a.hi);
}

/* The distance from zero. */
static inline double interval_mignitude(struct interval a) {
    return greater(greater(a.lo, -a.hi), 0);
}

static inline struct interval interval_intersect(struct interval a, struct interval b) {
    return interval_overlaps(a, b) ? (struct interval){greater(a.lo, b.lo), lesser(a.hi, b.hi)}
                                   : INTERVAL_EMPTY;
}

static inline struct interval interval_hull(struct interval a, struct interval b) {
    if (interval_is_empty(a) || interval_is_empty(b)) {
        return interval_is_empty(a) ? b : a;
    }
    return (struct interval){lesser(a.lo, b.lo), greater(a.hi, b.hi)};
}

/* The next double up. A zero keeps its side: the -0 left by a negative underflow becomes 0. */
static inline double step_up(double value) {
    if (!(value < INFINITY)) {
        return value;
    }
    const uint64_t bits = bits_of(value);
    if (!signbit(value)) {
        return double_of(bits + 1);
    }
    return value == 0 ? 0 : double_of(bits - 1);
}

static inline double sum_up(double a, double b) {
    const double sum = a + b;
    return sum == 0 || a == 0 || b == 0 ? sum : step_up(sum);
}

static inline struct interval interval_negate(struct interval a) {
    return (struct interval){-a.hi, -a.lo};
}

static inline struct interval interval_add(struct interval a, struct interval b) {
    return (struct interval){-sum_up(-a.lo, -b.lo), sum_up(a.hi, b.hi)};
}

static inline struct interval interval_subtract(struct interval a, struct interval b) {
    return interval_add(a, interval_negate(b));
}

static inline double product_up(double a, double b) {
    if (a == 0 || b == 0) {
        return 0;
    }
    return fabs(a) == 1 || fabs(b) == 1 ? a * b : step_up(a * b);
}

struct interval interval_multiply(struct interval a, struct interval b);

/* The hull of the quotients that exist. */
struct interval interval_divide(struct interval a, struct interval b);
struct interval interval_abs(struct interval a);

/* Holds the decimal number that `value` was rounded from. */
struct interval interval_around(double value);

/* The values of an operation on those operands where it is defined. Sets `*rough` unless it is
 * defined and continuous on all of them. */
struct interval interval_apply(enum op op, struct interval a, struct interval b, struct interval c,
                               bool *rough);

/* The part of `operand[which]` that can give a value in `result`, or a superset of it. */
struct interval interval_invert(enum op op, struct interval result, const struct interval *operand,
                                size_t which);

#endif
