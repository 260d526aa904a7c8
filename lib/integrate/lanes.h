/* Attempting the steps of several solvers at once, one to each lane of some vector registers. */
#ifndef INTEGRATE_LANES_H
#define INTEGRATE_LANES_H

#include "integrate/solver.h"

/* A step is one long chain of dependent operations, so two vectors take turns in it. More would
 * overflow the registers and the first-level cache. */
enum { MOST_VECTORS = 2, MOST_LANES = MOST_VECTORS * KERNEL_LANES };

/* Twice the lanes, so that they stay full while solvers move from one program to another. */
enum { MOST_SEATS = 2 * MOST_LANES };

struct convoy {
    size_t width, seat_count;
    bool has_lags;
    ecoepi_solver *solvers[MOST_SEATS];
    bool planned[MOST_SEATS]; /* whether the seat's solver has a step planned */

    /* A solver stays in its lane between calls, and without lags its own block is out of date
     * meanwhile. */
    bool riding[MOST_SEATS];
    size_t riders[MOST_LANES], rider_count; /* the seat in each lane, or else MOST_SEATS */
    double *block;
    struct program programs[KEPT_PROGRAMS], *program;
    size_t programs_made;
};

/* For about this many runs. The caller fills the seats. Failure shows in the arena. */
void convoy_create(struct convoy *convoy, const ecoepi_model *model, ecoepi_method method,
                   size_t runs, struct arena *arena);

/* Frees the solvers too. */
void convoy_release(struct convoy *convoy);

/* Of the solvers with a step planned, those that share the commonest program step on until one of
 * them ends or changes its program. */
void step_together(struct convoy *convoy);

#endif
