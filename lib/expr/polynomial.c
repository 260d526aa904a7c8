#include "expr/polynomial.h"

#include "core/random.h"

#include <stdlib.h>

/* Past these, an expanded form loses more to cancellation than elimination gains. */
enum { MOST_TERMS = 2000, MOST_PRODUCTS = 20000, HIGHEST_EXPONENT = 64 * EXPONENT_ONE };

static const struct polynomial ZERO = {NULL, 0};

int32_t monomial_exponent(const struct monomial *monomial, size_t symbol) {
    for (size_t i = 0; i < monomial->count; i++) {
        if (monomial->factors[i].symbol == symbol) {
            return monomial->factors[i].exponent;
        }
    }
    return 0;
}

int monomial_compare(const struct monomial *a, const struct monomial *b) {
    for (size_t i = 0; i < a->count && i < b->count; i++) {
        const struct factor left = a->factors[i];
        const struct factor right = b->factors[i];
        if (left.symbol != right.symbol) {
            return left.symbol < right.symbol ? -1 : 1;
        }
        if (left.exponent != right.exponent) {
            return left.exponent < right.exponent ? -1 : 1;
        }
    }
    return (a->count > b->count) - (a->count < b->count);
}

static struct monomial monomial_multiply(struct algebra *algebra, const struct monomial *a,
                                         const struct monomial *b) {
    struct monomial product = {0};
    for (size_t i = 0, j = 0; i < a->count || j < b->count;) {
        const uint32_t left = i < a->count ? a->factors[i].symbol : UINT32_MAX;
        const uint32_t right = j < b->count ? b->factors[j].symbol : UINT32_MAX;
        struct factor factor = {left < right ? left : right, 0};
        factor.exponent += left == factor.symbol ? a->factors[i++].exponent : 0;
        factor.exponent += right == factor.symbol ? b->factors[j++].exponent : 0;
        if (factor.exponent == 0) {
            continue;
        }
        if (product.count == MOST_FACTORS || abs(factor.exponent) > HIGHEST_EXPONENT) {
            algebra->overflowed = true;
            break;
        }
        product.factors[product.count++] = factor;
    }
    return product;
}

const struct term *polynomial_find(struct polynomial polynomial, const struct monomial *monomial) {
    for (size_t i = 0; i < polynomial.count; i++) {
        if (monomial_compare(&polynomial.terms[i].monomial, monomial) == 0) {
            return &polynomial.terms[i];
        }
    }
    return NULL;
}

static struct term *allocate(struct algebra *algebra, size_t count) {
    struct term *terms = count <= MOST_PRODUCTS ? NEW(algebra->arena, struct term, count) : NULL;
    algebra->overflowed |= !terms;
    algebra->terms_made += terms ? count : 0;
    return terms;
}

static int by_monomial(const void *left, const void *right) {
    return monomial_compare(&((const struct term *)left)->monomial,
                            &((const struct term *)right)->monomial);
}

/* Adds up equal monomials, which must be neighbours, and drops what cancels. */
static struct polynomial collect(struct algebra *algebra, struct term *terms, size_t count) {
    size_t kept = 0;
    for (size_t i = 0; i < count;) {
        struct term sum = terms[i++];
        while (i < count && monomial_compare(&sum.monomial, &terms[i].monomial) == 0) {
            sum.coefficient = exact_add(sum.coefficient, terms[i++].coefficient);
        }
        algebra->overflowed |= !interval_is_bounded(sum.coefficient.range);
        if (!exact_is_zero(sum.coefficient)) {
            terms[kept++] = sum;
        }
    }
    algebra->overflowed |= kept > MOST_TERMS;
    return algebra->overflowed ? ZERO : (struct polynomial){terms, kept};
}

static struct polynomial sort_and_collect(struct algebra *algebra, struct term *terms,
                                          size_t count) {
    if (count > 1) {
        qsort(terms, count, sizeof *terms, by_monomial);
    }
    return collect(algebra, terms, count);
}

static struct polynomial single(struct algebra *algebra, struct term term) {
    struct term *terms = allocate(algebra, 1);
    if (!terms) {
        return ZERO;
    }
    terms[0] = term;
    return collect(algebra, terms, 1);
}

struct polynomial polynomial_constant(struct algebra *algebra, struct exact value) {
    return single(algebra, (struct term){.coefficient = value});
}

struct polynomial polynomial_symbol(struct algebra *algebra, size_t symbol, int32_t exponent) {
    return single(algebra,
                  (struct term){{exponent != 0, {{(uint32_t)symbol, exponent}}}, EXACT_ONE});
}

struct polynomial polynomial_add(struct algebra *algebra, struct polynomial a,
                                 struct polynomial b) {
    if (a.count == 0 || b.count == 0) {
        return a.count == 0 ? b : a;
    }
    struct term *terms = allocate(algebra, a.count + b.count);
    for (size_t i = 0, j = 0; terms && i + j < a.count + b.count;) {
        const bool from_a =
            j == b.count || (i < a.count && by_monomial(&a.terms[i], &b.terms[j]) <= 0);
        terms[i + j] = from_a ? a.terms[i] : b.terms[j];
        i += from_a;
        j += !from_a;
    }
    return terms ? collect(algebra, terms, a.count + b.count) : ZERO;
}

struct polynomial polynomial_scale(struct algebra *algebra, struct polynomial a,
                                   struct exact factor) {
    struct term *terms = allocate(algebra, a.count);
    for (size_t i = 0; terms && i < a.count; i++) {
        terms[i] =
            (struct term){a.terms[i].monomial, exact_multiply(a.terms[i].coefficient, factor)};
    }
    return terms ? collect(algebra, terms, a.count) : ZERO;
}

struct polynomial polynomial_multiply(struct algebra *algebra, struct polynomial a,
                                      struct polynomial b) {
    if (b.count == 1 && b.terms[0].monomial.count == 0) {
        return polynomial_scale(algebra, a, b.terms[0].coefficient);
    }
    struct term *terms = allocate(algebra, a.count * b.count);
    for (size_t i = 0; terms && i < a.count; i++) {
        for (size_t j = 0; j < b.count; j++) {
            terms[i * b.count + j] = (struct term){
                monomial_multiply(algebra, &a.terms[i].monomial, &b.terms[j].monomial),
                exact_multiply(a.terms[i].coefficient, b.terms[j].coefficient)};
        }
    }
    return terms ? sort_and_collect(algebra, terms, a.count * b.count) : ZERO;
}

struct polynomial polynomial_power(struct algebra *algebra, struct polynomial a, int exponent) {
    if (exponent < 0 && a.count == 1) {
        struct term inverse = {a.terms[0].monomial,
                               exact_divide(EXACT_ONE, a.terms[0].coefficient)};
        for (size_t i = 0; i < inverse.monomial.count; i++) {
            inverse.monomial.factors[i].exponent *= -1;
        }
        return polynomial_power(algebra, single(algebra, inverse), -exponent);
    }
    algebra->overflowed |= exponent < 0;
    struct polynomial result = exponent > 0 ? a : polynomial_constant(algebra, EXACT_ONE);
    for (int i = 1; i < exponent && !algebra->overflowed; i++) {
        result = polynomial_multiply(algebra, result, a);
    }
    return result;
}

struct polynomial polynomial_part(struct algebra *algebra, struct polynomial a, size_t symbol,
                                  int32_t exponent) {
    const struct monomial divisor = {exponent != 0, {{(uint32_t)symbol, -exponent}}};
    struct term *terms = allocate(algebra, a.count);
    size_t count = 0;
    for (size_t i = 0; terms && i < a.count; i++) {
        if (monomial_exponent(&a.terms[i].monomial, symbol) == exponent) {
            terms[count++] = (struct term){
                monomial_multiply(algebra, &a.terms[i].monomial, &divisor), a.terms[i].coefficient};
        }
    }
    return exponent == 0 ? collect(algebra, terms, count) : sort_and_collect(algebra, terms, count);
}

struct exponent_range polynomial_exponents(struct polynomial a, size_t symbol) {
    struct exponent_range range = {.whole = true};
    for (size_t i = 0; i < a.count; i++) {
        const int32_t exponent = monomial_exponent(&a.terms[i].monomial, symbol);
        if (i == 0 || exponent < range.lowest) {
            range.lowest = exponent;
        }
        if (i == 0 || exponent > range.highest) {
            range.highest = exponent;
        }
        range.whole &= exponent % EXPONENT_ONE == 0;
    }
    return range;
}

struct polynomial polynomial_substitute(struct algebra *algebra, struct polynomial a, size_t symbol,
                                        struct polynomial numerator,
                                        struct polynomial denominator) {
    const int32_t highest = polynomial_exponents(a, symbol).highest;
    if (highest == 0) {
        return a;
    }
    struct polynomial result = polynomial_part(algebra, a, symbol, highest);
    struct polynomial cleared = denominator;
    for (int32_t exponent = highest - EXPONENT_ONE; exponent >= 0; exponent -= EXPONENT_ONE) {
        const struct polynomial part = polynomial_part(algebra, a, symbol, exponent);
        const struct polynomial raised = polynomial_multiply(algebra, result, numerator);
        result = polynomial_add(algebra, raised, polynomial_multiply(algebra, part, cleared));
        if (exponent > 0) {
            cleared = polynomial_multiply(algebra, cleared, denominator);
        }
    }
    return result;
}

struct polynomial polynomial_normalise(struct algebra *algebra, struct polynomial a) {
    double largest = 0;
    for (size_t i = 0; i < a.count; i++) {
        largest = greater(largest, interval_magnitude(a.terms[i].coefficient.range));
    }
    if (!isnormal(largest) || (largest > 0x1p-20 && largest < 0x1p20)) {
        return a;
    }
    return polynomial_scale(algebra, a, exact_power_of_two(-ilogb(largest)));
}

static struct interval factor_range(struct factor factor, struct interval base) {
    if (factor.exponent == EXPONENT_ONE) {
        return base;
    }
    bool rough = false;
    return interval_apply(OP_POWER, base, interval_around((double)factor.exponent / EXPONENT_ONE),
                          base, &rough);
}

struct exact polynomial_value(struct polynomial a, const struct exact *symbols) {
    struct exact sum = EXACT_ZERO;
    for (size_t i = 0; i < a.count; i++) {
        struct exact product = a.terms[i].coefficient;
        for (size_t k = 0; k < a.terms[i].monomial.count; k++) {
            const struct factor factor = a.terms[i].monomial.factors[k];
            const struct exact base = symbols[factor.symbol];
            product = exact_multiply(
                product, factor.exponent % EXPONENT_ONE == 0
                             ? exact_power(base, factor.exponent / EXPONENT_ONE)
                             : exact_within(factor_range(factor, base.range),
                                            random_bits(base.residue, (uint32_t)factor.exponent)));
        }
        sum = exact_add(sum, product);
    }
    return sum;
}

struct interval polynomial_range(struct polynomial a, const struct interval *symbols) {
    struct interval sum = interval_point(0);
    for (size_t i = 0; i < a.count; i++) {
        struct interval product = a.terms[i].coefficient.range;
        for (size_t k = 0; k < a.terms[i].monomial.count; k++) {
            const struct factor factor = a.terms[i].monomial.factors[k];
            product = interval_multiply(product, factor_range(factor, symbols[factor.symbol]));
        }
        sum = interval_add(sum, product);
    }
    return sum;
}
