/* Linear dependences between polynomials. */
#ifndef EXPR_RELATIONS_H
#define EXPR_RELATIONS_H

#include "expr/polynomial.h"

/* For each polynomial, the n weights with which it and the earlier ones add up to zero, or NULL.
 * Its own weight is 1. Failure shows in the arena. */
struct exact **find_linear_relations(const struct polynomial *polynomials, size_t n,
                                     struct algebra *algebra, struct arena *arena);

#endif
