/* One case of the algebraic search: some variables are zero, some are not, and some have been
 * solved for. */
#ifndef EQUILIBRIA_CASE_H
#define EQUILIBRIA_CASE_H

#include "equilibria/problem.h"

enum assumption { ASSUME_NOTHING, ASSUME_NONZERO, ASSUME_ZERO };

struct substitution {
    size_t variable;
    struct polynomial numerator, denominator; /* in variables that were still unknown */
};

struct branch {
    struct polynomial *equations;
    size_t equation_count;
    size_t definition_count;      /* the last so many equations define forces */
    enum assumption *assumptions; /* per variable */
    struct interval *ranges;      /* per symbol */
    struct substitution *substitutions;
    size_t substitution_count;
};

bool cannot_vanish(const struct problem *problem, const struct branch *branch, size_t symbol);

/* Searches what algebra has left of a branch, and adds the results to the problem. */
void search_remainder(struct problem *problem, const struct branch *branch,
                      struct algebra *algebra);

#endif
