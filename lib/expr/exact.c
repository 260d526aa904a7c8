#include "expr/exact.h"

#include "core/random.h"

static const uint64_t PRIME = (UINT64_C(1) << 61U) - 1;

enum { PRIME_BITS = 61, EXACT_POWERS_OF_TEN = 22 };

/* A decimal of fewer digits than this is recovered from its double. */
static const double SHORT_DECIMAL = 1e15;

static uint64_t reduce(uint64_t value) {
    value = (value & PRIME) + (value >> PRIME_BITS);
    return value >= PRIME ? value - PRIME : value;
}

/* In halves of 31 bits, using 2^61 = 1. */
static uint64_t multiply(uint64_t a, uint64_t b) {
    const uint64_t low_bits = (UINT64_C(1) << 31U) - 1;
    const uint64_t middle = (a >> 31U) * (b & low_bits) + (a & low_bits) * (b >> 31U);
    return reduce(2 * (a >> 31U) * (b >> 31U) + (middle >> 30U) + ((middle << 31U) & PRIME) +
                  (a & low_bits) * (b & low_bits));
}

static uint64_t raise(uint64_t base, uint64_t exponent) {
    uint64_t result = 1;
    for (; exponent > 0; exponent /= 2) {
        if (exponent % 2) {
            result = multiply(result, base);
        }
        base = multiply(base, base);
    }
    return result;
}

/* By Fermat's little theorem. */
static uint64_t invert(uint64_t a) {
    return a == 1 || a == PRIME - 1 ? a : raise(a, PRIME - 2);
}

static struct exact settle(struct interval range, uint64_t residue) {
    const bool vanishes = interval_is_zero(range) || (residue == 0 && interval_contains(range, 0));
    return vanishes ? EXACT_ZERO : (struct exact){range, residue};
}

struct exact exact_power_of_two(int exponent) {
    const unsigned turn = (unsigned)(exponent % PRIME_BITS + PRIME_BITS) % PRIME_BITS;
    return (struct exact){interval_point(ldexp(1, exponent)), UINT64_C(1) << turn};
}

static uint64_t residue_of(double size) {
    const uint64_t tenth = PRIME - (PRIME - 1) / 10;
    double scale = 1;
    for (unsigned places = 0; places <= EXACT_POWERS_OF_TEN && size * scale < SHORT_DECIMAL;
         places++) {
        const uint64_t digits = (uint64_t)llround(size * scale);
        if ((double)digits / scale == size) {
            return multiply(digits, raise(tenth, places));
        }
        scale *= 10;
    }
    int exponent = 0;
    const uint64_t mantissa = (uint64_t)ldexp(frexp(size, &exponent), MANTISSA_BITS + 1);
    return multiply(mantissa, exact_power_of_two(exponent - MANTISSA_BITS - 1).residue);
}

struct exact exact_from(double value) {
    if (!isfinite(value)) {
        return (struct exact){INTERVAL_EMPTY, 1};
    }
    const struct exact size = {interval_around(fabs(value)), residue_of(fabs(value))};
    return value < 0 ? exact_negate(size) : size;
}

struct exact exact_within(struct interval range, uint64_t tag) {
    if (range.lo == range.hi && is_integer(range.lo)) {
        return exact_from(range.lo);
    }
    return (struct exact){range,
                          reduce(random_bits(bits_of(range.lo) + tag, bits_of(range.hi))) | 1U};
}

struct exact exact_negate(struct exact a) {
    return (struct exact){interval_negate(a.range), reduce(PRIME - a.residue)};
}

struct exact exact_add(struct exact a, struct exact b) {
    return settle(interval_add(a.range, b.range), reduce(a.residue + b.residue));
}

struct exact exact_multiply(struct exact a, struct exact b) {
    return (struct exact){interval_multiply(a.range, b.range), multiply(a.residue, b.residue)};
}

struct exact exact_divide(struct exact a, struct exact b) {
    const struct interval range = interval_divide(a.range, b.range);
    return b.residue == 0 ? exact_within(range, a.residue)
                          : (struct exact){range, multiply(a.residue, invert(b.residue))};
}

struct exact exact_power(struct exact a, int exponent) {
    if (exponent < 0) {
        return exact_divide(EXACT_ONE, exact_power(a, -exponent));
    }
    bool rough = false;
    return (struct exact){
        interval_apply(OP_POWER, a.range, interval_point(exponent), a.range, &rough),
        raise(a.residue, (uint64_t)exponent)};
}
