/* Numbers that know when they have cancelled exactly.
 *
 * Intervals alone turn a - a into a small interval, and a term that should vanish would live on as
 * a possible root near infinity. So each number also carries its rational value modulo the prime
 * 2^61 - 1. It counts as zero when the interval allows that and the residue is zero; an accident
 * has a chance of 2^-61. A value that is not rational gets a residue by hashing. */
#ifndef EXPR_EXACT_H
#define EXPR_EXACT_H

#include "expr/interval.h"

struct exact {
    struct interval range;
    uint64_t residue;
};

#define EXACT_ZERO ((struct exact){{0, 0}, 0})
#define EXACT_ONE ((struct exact){{1, 1}, 1})

/* The short decimal that `value` was rounded from, if there is one, and otherwise itself. */
struct exact exact_from(double value);

/* A number of which only a range is known. Equal ranges and tags stand for equal numbers. */
struct exact exact_within(struct interval range, uint64_t tag);

static inline bool exact_is_zero(struct exact a) {
    return interval_is_zero(a.range);
}

struct exact exact_negate(struct exact a);
struct exact exact_add(struct exact a, struct exact b);
struct exact exact_multiply(struct exact a, struct exact b);
struct exact exact_divide(struct exact a, struct exact b);
struct exact exact_power(struct exact a, int exponent);
struct exact exact_power_of_two(int exponent);

#endif
