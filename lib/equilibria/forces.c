/* A term that is not linear, such as b S I / N, is read as a carrier (S, the class that it drains)
 * times a pressure (I / N). Pressures that always occur in the same proportions make one force. */
#include "equilibria/forces.h"

enum { MOST_PRESSURES = 400 };

#define NO_CARRIER SIZE_MAX

struct pressure {
    struct monomial monomial;
    struct polynomial *effects; /* on each equation: the sum of its carriers */
    size_t force;
    bool leads;          /* the first of its force */
    struct exact weight; /* in its force */
};

struct lifting {
    const struct problem *plain;
    const struct polynomial *rates;
    struct algebra algebra;
    LIST(struct pressure) pressures;
    struct polynomial *others; /* per equation: the terms that stay as they are */
    size_t force_count;
};

static bool drains(const struct term *term, size_t variable) {
    return term->coefficient.range.hi < 0 &&
           monomial_exponent(&term->monomial, variable) >= EXPONENT_ONE;
}

static size_t carrier_of(const struct lifting *lifting, size_t equation, const struct term *term) {
    const struct monomial *monomial = &term->monomial;
    if (monomial->count == 0 ||
        (monomial->count == 1 && monomial->factors[0].exponent == EXPONENT_ONE)) {
        return NO_CARRIER;
    }
    if (drains(term, equation)) {
        return equation;
    }
    for (size_t k = 0; k < monomial->count && monomial->factors[k].symbol < lifting->plain->n;
         k++) {
        const size_t variable = monomial->factors[k].symbol;
        const struct term *loss = polynomial_find(lifting->rates[variable], monomial);
        if (loss && drains(loss, variable)) {
            return variable;
        }
    }
    return NO_CARRIER;
}

/* NULL if memory ran out. */
static struct pressure *find_pressure(struct lifting *lifting, const struct monomial *monomial) {
    struct arena *arena = lifting->algebra.arena;
    for (size_t k = 0; k < lifting->pressures.count; k++) {
        if (monomial_compare(&lifting->pressures.items[k].monomial, monomial) == 0) {
            return &lifting->pressures.items[k];
        }
    }
    const struct pressure fresh = {*monomial, NEW(arena, struct polynomial, lifting->plain->n),
                                   .leads = false};
    return fresh.effects && PUSH(arena, lifting->pressures, fresh)
               ? &lifting->pressures.items[lifting->pressures.count - 1]
               : NULL;
}

static void sort_term(struct lifting *lifting, size_t equation, const struct term *term) {
    struct algebra *algebra = &lifting->algebra;
    const struct polynomial whole = {term, 1};
    const size_t carrier = carrier_of(lifting, equation, term);
    if (carrier == NO_CARRIER) {
        lifting->others[equation] = polynomial_add(algebra, lifting->others[equation], whole);
        return;
    }
    const struct polynomial per_head =
        polynomial_multiply(algebra, whole, polynomial_symbol(algebra, carrier, -EXPONENT_ONE));
    struct pressure *pressure =
        per_head.count ? find_pressure(lifting, &per_head.terms->monomial) : NULL;
    if (pressure) {
        const struct polynomial effect = polynomial_scale(
            algebra, polynomial_symbol(algebra, carrier, EXPONENT_ONE), term->coefficient);
        pressure->effects[equation] = polynomial_add(algebra, pressure->effects[equation], effect);
    }
    algebra->overflowed |= lifting->pressures.count > MOST_PRESSURES;
}

/* The positive ratio of all the effects of two pressures, or zero if they have none. */
static struct exact proportion(const struct pressure *pressure, const struct pressure *leader,
                               size_t n) {
    struct exact ratio = EXACT_ZERO;
    for (size_t j = 0; j < n; j++) {
        const struct polynomial mine = pressure->effects[j];
        const struct polynomial theirs = leader->effects[j];
        if (mine.count != theirs.count) {
            return EXACT_ZERO;
        }
        for (size_t k = 0; k < mine.count; k++) {
            const struct exact here =
                exact_divide(mine.terms[k].coefficient, theirs.terms[k].coefficient);
            if (exact_is_zero(ratio)) {
                ratio = here;
            }
            if (!(here.range.lo > 0) || !exact_is_zero(exact_add(here, exact_negate(ratio))) ||
                monomial_compare(&mine.terms[k].monomial, &theirs.terms[k].monomial) != 0) {
                return EXACT_ZERO;
            }
        }
    }
    return ratio;
}

static void group_pressures(struct lifting *lifting) {
    struct pressure *pressures = lifting->pressures.items;
    for (size_t k = 0; k < lifting->pressures.count; k++) {
        struct pressure *pressure = &pressures[k];
        for (size_t j = 0; j < k && exact_is_zero(pressure->weight); j++) {
            if (pressures[j].leads) {
                pressure->weight = proportion(pressure, &pressures[j], lifting->plain->n);
                pressure->force = pressures[j].force;
            }
        }
        if (exact_is_zero(pressure->weight)) {
            pressure->leads = true;
            pressure->weight = EXACT_ONE;
            pressure->force = lifting->force_count++;
        }
    }
}

/* The atoms come after the variables, so they make room for the forces. */
static struct polynomial renumbered(const struct lifting *lifting, struct polynomial polynomial) {
    struct term *terms =
        COPY(lifting->algebra.arena, struct term, polynomial.terms, polynomial.count);
    for (size_t i = 0; terms && i < polynomial.count; i++) {
        for (size_t k = 0; k < terms[i].monomial.count; k++) {
            struct factor *factor = &terms[i].monomial.factors[k];
            if (factor->symbol >= lifting->plain->n) {
                factor->symbol += (uint32_t)lifting->force_count;
            }
        }
    }
    return (struct polynomial){terms, terms ? polynomial.count : 0};
}

/* Adds the pressure to the definition of its force, and a leader's effects to the equations. */
static void apply_pressure(struct lifting *lifting, const struct pressure *pressure,
                           const struct interval *ranges, struct problem *lifted) {
    struct algebra *algebra = &lifting->algebra;
    struct polynomial *equations = lifted->expansion.polynomials;
    const size_t unknown = lifting->plain->n + pressure->force;
    const struct polynomial force = polynomial_symbol(algebra, unknown, EXPONENT_ONE);
    const struct term term = {pressure->monomial, exact_negate(pressure->weight)};
    const struct polynomial part = {&term, 1};
    if (pressure->leads) {
        equations[unknown] = force;
        for (size_t j = 0; j < lifting->plain->n; j++) {
            equations[j] = polynomial_add(
                algebra, equations[j], polynomial_multiply(algebra, pressure->effects[j], force));
        }
    }
    equations[unknown] = polynomial_add(algebra, equations[unknown], renumbered(lifting, part));
    lifted->domain[unknown] =
        interval_subtract(lifted->domain[unknown], polynomial_range(part, ranges));
}

static void build_problem(struct lifting *lifting, struct problem *lifted) {
    const struct problem *plain = lifting->plain;
    struct arena *arena = plain->arena;
    const size_t atoms = plain->expansion.atoms.count;
    struct interval *ranges = NEW(arena, struct interval, symbol_count(plain));
    *lifted = *plain;
    lifted->n = lifted->expansion.variable_count = plain->n + lifting->force_count;
    lifted->force_count = lifting->force_count;
    lifted->domain = NEW(arena, struct interval, lifted->n);
    lifted->expansion.polynomials = NEW(arena, struct polynomial, lifted->n);
    lifted->expansion.atoms.items = COPY(arena, struct atom, plain->expansion.atoms.items, atoms);
    if (arena->failed) {
        return;
    }
    for (size_t j = 0; j < plain->n; j++) {
        ranges[j] = lifted->domain[j] = plain->domain[j];
        lifted->expansion.polynomials[j] = renumbered(lifting, lifting->others[j]);
    }
    enclose_atoms(plain, ranges);
    for (size_t k = 0; k < atoms; k++) {
        lifted->expansion.atoms.items[k].expansion =
            renumbered(lifting, plain->expansion.atoms.items[k].expansion);
    }
    for (size_t k = 0; k < lifting->pressures.count; k++) {
        apply_pressure(lifting, &lifting->pressures.items[k], ranges, lifted);
    }
}

bool add_forces(const struct problem *plain, const struct polynomial *rates,
                struct problem *with_forces) {
    struct lifting lifting = {.plain = plain,
                              .rates = rates,
                              .algebra = {.arena = plain->arena},
                              .others = NEW(plain->arena, struct polynomial, plain->n)};
    for (size_t j = 0; j < plain->n && !plain->arena->failed; j++) {
        const struct polynomial equation = plain->expansion.polynomials[j];
        for (size_t k = 0; k < equation.count && !lifting.algebra.overflowed; k++) {
            sort_term(&lifting, j, &equation.terms[k]);
        }
    }
    if (plain->arena->failed || lifting.algebra.overflowed) {
        return false;
    }
    group_pressures(&lifting);

    /* With a force for nearly every variable, as in a food web, nothing is gained. */
    if (lifting.force_count == 0 || 3 * lifting.force_count > 2 * plain->n) {
        return false;
    }
    build_problem(&lifting, with_forces);
    return !plain->arena->failed && !lifting.algebra.overflowed;
}
