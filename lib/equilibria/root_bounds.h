/* How large and how small a variable can be where a polynomial is zero. */
#ifndef EQUILIBRIA_ROOT_BOUNDS_H
#define EQUILIBRIA_ROOT_BOUNDS_H

#include "equilibria/case.h"

/* Narrows the range of a variable that is not negative, by each equation of the branch. */
struct interval bound_roots(const struct problem *problem, const struct branch *branch,
                            size_t variable, struct arena *arena);

#endif
