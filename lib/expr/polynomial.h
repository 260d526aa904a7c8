/* Sparse polynomials in numbered symbols, with exponents that may be negative or fractional.
 * They are immutable. A result that is too large, or has no memory, is zero and sets `overflowed`.
 */
#ifndef EXPR_POLYNOMIAL_H
#define EXPR_POLYNOMIAL_H

#include "core/arena.h"
#include "expr/exact.h"

/* Exponents count in units of 1/60000, which covers four decimals and thirds. */
enum { EXPONENT_ONE = 60000, MOST_FACTORS = 7 };

struct factor {
    uint32_t symbol;
    int32_t exponent;
};

struct monomial {
    size_t count;
    struct factor factors[MOST_FACTORS]; /* by rising symbol */
};

struct term {
    struct monomial monomial;
    struct exact coefficient;
};

struct polynomial {
    const struct term *terms; /* sorted by monomial */
    size_t count;
};

struct algebra {
    struct arena *arena;
    bool overflowed;
    size_t terms_made;
};

int32_t monomial_exponent(const struct monomial *monomial, size_t symbol);
int monomial_compare(const struct monomial *a, const struct monomial *b);

/* NULL if it has no such term. */
const struct term *polynomial_find(struct polynomial polynomial, const struct monomial *monomial);

struct polynomial polynomial_constant(struct algebra *algebra, struct exact value);
struct polynomial polynomial_symbol(struct algebra *algebra, size_t symbol, int32_t exponent);
struct polynomial polynomial_add(struct algebra *algebra, struct polynomial a, struct polynomial b);
struct polynomial polynomial_scale(struct algebra *algebra, struct polynomial a,
                                   struct exact factor);
struct polynomial polynomial_multiply(struct algebra *algebra, struct polynomial a,
                                      struct polynomial b);

/* A negative exponent needs a single term. */
struct polynomial polynomial_power(struct algebra *algebra, struct polynomial a, int exponent);

/* The terms in which the symbol has this exponent, with the symbol taken out. */
struct polynomial polynomial_part(struct algebra *algebra, struct polynomial a, size_t symbol,
                                  int32_t exponent);

struct exponent_range {
    int32_t lowest, highest;
    bool whole; /* every exponent is an integer */
};

struct exponent_range polynomial_exponents(struct polynomial a, size_t symbol);

/* Puts numerator / denominator for a symbol whose exponents are whole and not negative, and
 * multiplies by the power of the denominator that clears it. */
struct polynomial polynomial_substitute(struct algebra *algebra, struct polynomial a, size_t symbol,
                                        struct polynomial numerator, struct polynomial denominator);

/* Scales by a power of two, so that the largest coefficient is near 1. */
struct polynomial polynomial_normalise(struct algebra *algebra, struct polynomial a);

struct exact polynomial_value(struct polynomial a, const struct exact *symbols);
struct interval polynomial_range(struct polynomial a, const struct interval *symbols);

#endif
