/* Radau IIA of order 13. Its seven stages, and a probe between two of them, fill the eight lanes of
 * a kernel. Its Newton system falls into one real and three complex ones, which are a quartet. */
#ifndef INTEGRATE_RADAU_H
#define INTEGRATE_RADAU_H

#include "numerics/sparse.h"

#include <ecoepi/solve.h>

enum { RADAU_STAGES = 7, RADAU_PROBE = RADAU_STAGES, RADAU_LANES = 8 };

/* A value for each stage, and one for the probe; or the four modes. */
union lanes {
    double of[RADAU_LANES];
    pair pairs[RADAU_LANES / 2];
    struct quartet modes;
};

/* Row j of each matrix is what stage j's change from the start adds. Time is in steps. */
struct radau_tables {
    double nodes[RADAU_LANES];
    double eigenvalues[RADAU_LANES]; /* of `slopes`: the real parts, and then the imaginary ones */
    double slopes[RADAU_STAGES][RADAU_LANES];
    double first_slope[RADAU_STAGES], probe[RADAU_STAGES];
    double to_modes[RADAU_STAGES][RADAU_LANES];
    double from_modes[RADAU_STAGES][RADAU_LANES];  /* by the seven parts that are not always zero */
    double dense[RADAU_STAGES][RADAU_LANES];       /* the terms of piece.h */
    double differences[RADAU_STAGES][RADAU_LANES]; /* divided, from the last node back */
};

extern const struct radau_tables RADAU;

struct radau {
    union lanes *changes;        /* per variable: of each stage from the start */
    union lanes *points, *rates; /* per input and per variable */
    double *weights, *work;
    double *feedback,
        *used_feedback; /* of the Jacobian at `feedback_time`, and of the one factored */
    double feedback_time;
    struct sparse_system *system; /* that of the last attempt */
    struct sparse_plan full_plan; /* for a Jacobian that has no formula */
    struct sparse_system full;

    /* The last polynomial that converged, from which the next is guessed. */
    union lanes *differences;
    double start, length; /* the length is 0 if there is none */
};

/* Fills the block's results from its start. */
void radau_attempt(ecoepi_solver *solver);
void radau_dense_terms(const ecoepi_solver *solver, double *terms);

#endif
