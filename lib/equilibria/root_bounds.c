/* Terms that differ only in their power of x form a polynomial in x. Beyond Kioustelidis' bound
 * (1986), each has the sign of its leading term. If those signs agree, and what they multiply is
 * not negative, their sum has no zero there. The same in 1/x gives a bound from below. */
#include "equilibria/root_bounds.h"

#include <stdlib.h>

/* The bound's factor of 2, with room for the rounding of pow. */
static const double SAFETY = 2.001;

static int sign_of(const struct term *term) {
    return (term->coefficient.range.lo > 0) - (term->coefficient.range.hi < 0);
}

static struct monomial without(struct monomial monomial, size_t variable) {
    struct monomial rest = {0};
    for (size_t k = 0; k < monomial.count; k++) {
        if (monomial.factors[k].symbol != variable) {
            rest.factors[rest.count++] = monomial.factors[k];
        }
    }
    return rest;
}

struct power {
    struct monomial rest;
    double exponent;
    const struct term *term;
};

static int leaders_first(const void *left, const void *right) {
    const struct power *a = left;
    const struct power *b = right;
    const int order = monomial_compare(&a->rest, &b->rest);
    return order ? order : compare_doubles(&b->exponent, &a->exponent);
}

/* -1 if it may be negative, 1 if it is positive, and otherwise 0. */
static int positivity(const struct problem *problem, const struct branch *branch,
                      const struct monomial *monomial) {
    int least = 1;
    for (size_t k = 0; k < monomial->count; k++) {
        const size_t symbol = monomial->factors[k].symbol;
        if (!(branch->ranges[symbol].lo >= 0)) {
            return -1;
        }
        if (!cannot_vanish(problem, branch, symbol)) {
            least = 0;
        }
    }
    return least;
}

static double bound_of(const struct problem *problem, const struct branch *branch,
                       const struct power *powers, size_t count) {
    const int sign = sign_of(powers[0].term);
    const struct power *leader = NULL;
    bool strict = false;
    double bound = 0;
    for (const struct power *power = powers; power < powers + count; power++) {
        if (!leader || monomial_compare(&leader->rest, &power->rest) != 0) {
            const int positive = positivity(problem, branch, &power->rest);
            if (positive < 0 || sign == 0 || sign_of(power->term) != sign) {
                return INFINITY;
            }
            leader = power;
            strict |= positive > 0;
        } else if (sign_of(power->term) != sign) {
            const double gap = leader->exponent - power->exponent;
            const double ratio = interval_magnitude(power->term->coefficient.range) /
                                 interval_mignitude(leader->term->coefficient.range);
            bound = gap == floor(gap) ? greater(bound, SAFETY * pow(ratio, 1 / gap)) : INFINITY;
        }
    }
    return strict ? greater(bound, SMALLEST_MAGNITUDE) : INFINITY;
}

/* On x if `direction` is 1, and on 1/x if it is -1. */
static double bound_by(const struct problem *problem, const struct branch *branch,
                       struct polynomial equation, size_t variable, double direction,
                       struct arena *arena) {
    struct power *powers = NEW(arena, struct power, equation.count);
    if (!powers || equation.count == 0) {
        return INFINITY;
    }
    for (size_t k = 0; k < equation.count; k++) {
        const struct term *term = &equation.terms[k];
        const double exponent = (double)monomial_exponent(&term->monomial, variable) / EXPONENT_ONE;
        powers[k] = (struct power){without(term->monomial, variable), direction * exponent, term};
    }
    qsort(powers, equation.count, sizeof *powers, leaders_first);
    return bound_of(problem, branch, powers, equation.count);
}

struct interval bound_roots(const struct problem *problem, const struct branch *branch,
                            size_t variable, struct arena *arena) {
    struct interval range = branch->ranges[variable];
    for (size_t i = 0; i < branch->equation_count && range.lo >= 0; i++) {
        const struct polynomial equation = branch->equations[i];
        if (isinf(range.hi)) {
            range.hi = greater(range.lo, bound_by(problem, branch, equation, variable, 1, arena));
        }
        if (range.lo == 0 && cannot_vanish(problem, branch, variable)) {
            range.lo =
                lesser(range.hi, 1 / bound_by(problem, branch, equation, variable, -1, arena));
        }
    }
    return range;
}
