/* Terms that cancel exactly are what intervals cannot see, so expressions are expanded first. */
#include "proof/algebra.h"

struct numerator numerator_of(struct prover *prover, node_id node, const struct interval *box,
                              bool rounded) {
    struct algebra algebra = {.arena = prover->arena};
    struct numerator result = {
        .expansion =
            expand(&prover->graph, &node, 1, prover->parameters.items, box, prover->n, &algebra)};
    if (prover->arena->failed) {
        return result;
    }
    const struct polynomial cleared =
        clear_divisors(&result.expansion, result.expansion.polynomials[0], &algebra);
    struct term *terms = NEW(prover->arena, struct term, cleared.count);
    result.polynomial.terms = terms;
    for (size_t k = 0; terms && k < cleared.count; k++) {
        terms[result.polynomial.count] = cleared.terms[k];
        result.polynomial.count +=
            !rounded || !interval_contains(cleared.terms[k].coefficient.range, 0);
    }
    return result;
}

static node_id symbol_node(struct prover *prover, const struct expansion *expansion,
                           size_t symbol) {
    return symbol < prover->n ? graph_variable(&prover->graph, symbol)
                              : expansion->atoms.items[symbol - prover->n].node;
}

node_id numerator_node(struct prover *prover, const struct numerator *numerator) {
    const size_t count = prover->n + numerator->expansion.atoms.count;
    const size_t known = prover->parameters.count;
    node_id *symbols = NEW(prover->arena, node_id, count);
    struct interval_list coefficients = {NEW(prover->arena, struct interval, known), known, known};
    if (prover->arena->failed) {
        return NODE_ZERO;
    }
    for (size_t symbol = 0; symbol < count; symbol++) {
        symbols[symbol] = symbol_node(prover, &numerator->expansion, symbol);
    }
    const node_id node =
        polynomial_to_graph(numerator->polynomial, symbols, &coefficients, &prover->graph);
    for (size_t k = known; k < coefficients.count; k++) {
        (void)bring_in(prover, exact_within(coefficients.items[k], k));
    }
    return node;
}

/* Whether each variable has a power of its own among the terms, and is zero at the anchor. */
static bool vanishes_only_at_anchor(const struct prover *prover, struct polynomial polynomial,
                                    const struct exact *anchor) {
    for (size_t i = 0; i < prover->n; i++) {
        bool alone = false;
        for (size_t k = 0; k < polynomial.count; k++) {
            alone |= polynomial.terms[k].monomial.count == 1 &&
                     polynomial.terms[k].monomial.factors[0].symbol == i;
        }
        if (!anchor || !alone || !exact_is_zero(anchor[i])) {
            return false;
        }
    }
    return true;
}

enum termwise sign_of_terms(struct prover *prover, struct numerator *numerator,
                            const struct inequality *inequality) {
    const size_t count = prover->n + numerator->expansion.atoms.count;
    struct algebra algebra = {.arena = prover->arena};
    struct interval *ranges = NEW(prover->arena, struct interval, count);
    for (size_t symbol = 0; ranges && symbol < count; symbol++) {
        const node_id node = symbol_node(prover, &numerator->expansion, symbol);
        ranges[symbol] = range_on(prover, node, inequality->box);
        if (graph_node(&prover->graph, node).op == OP_EXP) {
            ranges[symbol].lo = greater(ranges[symbol].lo, 1e-300);
        }
        const int32_t lowest = polynomial_exponents(numerator->polynomial, symbol).lowest;
        if (lowest > 0 && (ranges[symbol].lo > 0 ||
                           (ranges[symbol].lo == 0 && inequality->relation == NOT_BELOW_ZERO))) {
            const struct polynomial quotient = polynomial_multiply(
                &algebra, numerator->polynomial, polynomial_symbol(&algebra, symbol, -lowest));
            if (!algebra.overflowed) {
                numerator->polynomial = quotient;
            }
        }
    }
    bool positive = false;
    for (size_t k = 0; k < numerator->polynomial.count && ranges; k++) {
        const struct term *term = &numerator->polynomial.terms[k];
        bool this_positive = true;
        bool not_negative = term->coefficient.range.lo > 0;
        for (const struct factor *f = term->monomial.factors;
             f < term->monomial.factors + term->monomial.count; f++) {
            not_negative &= ranges[f->symbol].lo >= 0 || f->exponent % (2 * EXPONENT_ONE) == 0;
            this_positive &= !interval_contains(ranges[f->symbol], 0);
        }
        if (!not_negative) {
            return TERMS_DIFFER;
        }
        positive |= this_positive;
    }
    return positive || vanishes_only_at_anchor(prover, numerator->polynomial, inequality->anchor)
               ? TERMS_POSITIVE
               : TERMS_NOT_NEGATIVE;
}
