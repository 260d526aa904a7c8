/* Attempting the steps of several solvers at once, one to each lane of a vector register. */
#ifndef INTEGRATE_LANES_H
#define INTEGRATE_LANES_H

#include "integrate/solver.h"

/* Each solver has a step planned. Those that share the commonest program step on until one of them
 * ends or changes its program; `planned` tells which have a step planned afterwards. `block` has
 * room for KERNEL_LANES blocks and two sets of parameters. */
void step_together(ecoepi_solver *const *solvers, bool *planned, size_t count, double *block);

#endif
