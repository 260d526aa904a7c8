/* Lyapunov's equation, A X + X A' + D = 0. */
#ifndef NUMERICS_LYAPUNOV_H
#define NUMERICS_LYAPUNOV_H

#include "core/arena.h"

/* False unless A is stable, or if memory ran out, which shows in the arena. */
bool solve_lyapunov(size_t n, const double *a, const double *d, double *x, struct arena *arena);

#endif
