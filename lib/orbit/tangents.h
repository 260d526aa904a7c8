/* Lyapunov exponents along a run, by repeated orthogonalisation (Benettin et al. 1980). */
#ifndef ORBIT_TANGENTS_H
#define ORBIT_TANGENTS_H

#include "integrate/run.h"

struct tangents {
    size_t count, *variables; /* the block of the Jacobian that is followed */
    double *basis, *sums;     /* the vectors, and the logarithm of each one's growth */
    double *slopes, *stages;
    bool precise;    /* take shorter substeps, to tell a small exponent from zero */
    size_t substeps; /* since they were allocated */
    bool abandoned;  /* the run is too stiff for them */

    /* Since the mark, the marked basis has become the present one times a triangle. That is kept
     * with each row divided by its diagonal entry, whose logarithm is among the sums. */
    bool marked;
    double *marked_basis, *triangle, *factor;
};

/* The growth that stands for that of a vector which a singular matrix has wiped out. */
#define LEAST_GROWTH 1e-150

struct tangents tangents_allocate(struct arena *arena, size_t n);

/* If `followed` is NULL, all are. */
void tangents_start(struct tangents *tangents, const bool *followed, size_t n);

/* Starts the sums afresh, and keeps from now on what the multipliers need. */
void tangents_mark(struct tangents *tangents);

/* Multiplies each vector by a matrix of their own size. */
void tangents_transform(struct tangents *tangents, const double *matrix);

/* Over a stretch of the run's last step. */
void tangents_advance(struct tangents *tangents, ecoepi_solver *run, double from, double to);

#endif
