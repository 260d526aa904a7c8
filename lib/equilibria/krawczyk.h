/* A system of equations over boxes, and the test that proves a root. */
#ifndef EQUILIBRIA_KRAWCZYK_H
#define EQUILIBRIA_KRAWCZYK_H

#include "equilibria/box.h"
#include "kernel/enclosure.h"
#include "numerics/lu.h"

/* The outputs are the equations and then side conditions, each with its allowed range. The
 * equations depend on the first `unknowns` sides of a box only. */
struct system {
    size_t sides, unknowns, equations;
    struct enclosure values, jacobian;
    struct interval *allowed;
    size_t cost; /* of one box, in steps of the budget */

    struct interval *trial, *image, *centre, *residual;
    bool *idle; /* the variable is exactly zero, and so is its equation */
    double *middle, *radius, *inverse, *contraction, *vectors;
    struct lu lu;
};

/* `allowed` starts as zero for every output. Failure shows in the graph's arena. */
struct system system_create(struct graph *graph, const node_id *outputs, size_t output_count,
                            struct system shape, const struct interval *parameters);

enum root_test {
    NO_ROOT,
    ONE_ROOT,    /* the box is now a tight enclosure, which may stick out of the old one */
    AT_ROUNDING, /* undecided, and splitting would not help */
    UNDECIDED    /* the box may have shrunk; the system's Jacobian encloses it if it is bounded */
};

/* Needs at least as many equations as unknowns. */
enum root_test test_box(struct system *system, struct interval *box);

#endif
