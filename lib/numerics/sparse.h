/* Systems (s I - J) x = b for a real, sparse J and four complex shifts s at once.
 *
 * J may be *bordered*: beyond the n unknowns there are hubs, each a linear form in the unknowns and
 * the hubs before it. A sum that every row reads is then one row and one column, so a matrix that
 * is sparse plus low rank stays sparse. */
#ifndef NUMERICS_SPARSE_H
#define NUMERICS_SPARSE_H

#include "core/arena.h"
#include "core/pair.h"

enum { QUARTET_PAIRS = 2 };

/* Four complex numbers. */
struct quartet {
    pair re[QUARTET_PAIRS], im[QUARTET_PAIRS];
};

struct sparse_entry {
    uint32_t row, column;
    uint32_t slot; /* of its value */
};

/* Where the factors have entries. Pivots lie on the diagonal and are chosen once, so this suits a
 * matrix for Newton's method, in which an error only slows the iteration. */
struct sparse_plan {
    size_t n, size; /* the second counts the hubs too */
    const struct sparse_entry *entries;
    size_t entry_count;
    uint32_t *order;           /* of the pivots */
    uint32_t *first, *pivots;  /* slots: where the row of each pivot begins, and its own */
    uint32_t *ranks, *columns; /* per unknown: its place in the order; per slot: its unknown */
    size_t slot_count;
    double operations; /* of a factorisation */
    bool is_exact;     /* otherwise fill was dropped, and the factors only precondition */
};

/* `entries` lists the rows of the hubs first, in order. It must last, and gets its slots. Failure
 * shows in the arena. */
struct sparse_plan plan_elimination(size_t n, size_t size, struct sparse_entry *entries,
                                    size_t count, struct arena *arena);

struct sparse_system {
    const struct sparse_plan *plan;
    double *values; /* of J, by slot; zero where it has no entry */
    struct quartet shifts;
    struct quartet *vector; /* the right-hand sides, and then the solutions */
    struct quartet *factors, *work;
    double *real_work;
    size_t products; /* with J, by the iteration since the factorisation */
};

struct sparse_system sparse_allocate(const struct sparse_plan *plan, struct arena *arena);

/* A singular matrix leaves solutions that are not finite. */
void sparse_factor(struct sparse_system *system, const struct quartet *shifts);

/* An iteration stops once the error,
 * times `weights`, is far below 1 or below the solution; false if it does not get there. */
bool sparse_solve(struct sparse_system *system, const double *weights);

static inline double sparse_diagonal(const struct sparse_system *system, size_t i) {
    return system->values[system->plan->pivots[system->plan->ranks[i]]];
}

/* Per unknown, a bound on the rate at which it acts on itself: directly, or through the hubs if all
 * unknowns move by the reciprocals of their weights. */
void sparse_feedback(const struct sparse_system *system, const double *weights, double *rates);

/* About the size of the largest eigenvalue of J. */
double sparse_radius(const struct sparse_system *system);

#endif
