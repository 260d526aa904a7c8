/* Each polynomial is reduced by the earlier ones, as in Gaussian elimination. */
#include "expr/relations.h"

struct row {
    struct polynomial polynomial;
    struct exact *combination;
    const struct term *lead;
};

static void reduce_row(struct row *row, const struct row *earlier, size_t n,
                       struct algebra *algebra) {
    const struct term *shared =
        earlier->lead ? polynomial_find(row->polynomial, &earlier->lead->monomial) : NULL;
    if (!shared) {
        return;
    }
    const struct exact factor =
        exact_negate(exact_divide(shared->coefficient, earlier->lead->coefficient));
    row->polynomial = polynomial_add(algebra, row->polynomial,
                                     polynomial_scale(algebra, earlier->polynomial, factor));
    for (size_t j = 0; j < n; j++) {
        row->combination[j] =
            exact_add(row->combination[j], exact_multiply(factor, earlier->combination[j]));
    }
}

static const struct term *largest_term(struct polynomial polynomial) {
    const struct term *largest = NULL;
    double size = 0;
    for (size_t i = 0; i < polynomial.count; i++) {
        if (interval_mignitude(polynomial.terms[i].coefficient.range) > size) {
            largest = &polynomial.terms[i];
            size = interval_mignitude(largest->coefficient.range);
        }
    }
    return largest;
}

struct exact **find_linear_relations(const struct polynomial *polynomials, size_t n,
                                     struct algebra *algebra, struct arena *arena) {
    struct row *rows = NEW(arena, struct row, n);
    struct exact *combinations = NEW(arena, struct exact, n * n);
    struct exact **dependences = NEW(arena, struct exact *, n);
    for (size_t i = 0; i < n && !arena->failed && !algebra->overflowed; i++) {
        rows[i] = (struct row){polynomials[i], &combinations[i * n], NULL};
        rows[i].combination[i] = EXACT_ONE;
        for (size_t k = 0; k < i; k++) {
            reduce_row(&rows[i], &rows[k], k + 1, algebra);
        }
        rows[i].lead = largest_term(rows[i].polynomial);
        if (rows[i].polynomial.count == 0 && !algebra->overflowed) {
            dependences[i] = rows[i].combination;
        }
    }
    return dependences;
}
