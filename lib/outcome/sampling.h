/* Points in the unit cube. They come in independent replicates, whose spread gives each estimate
 * its error. Sample k is point k % size of replicate k / size. */
#ifndef OUTCOME_SAMPLING_H
#define OUTCOME_SAMPLING_H

#include "core/arena.h"

#include <stdint.h>

enum { REPLICATES = 32 };

/* Entry [sample * dimensions + j]: each replicate is a Latin hypercube. NULL if memory ran out. */
double *latin_hypercubes(size_t size, size_t dimensions, uint64_t seed, struct arena *arena);

/* The same for one lattice, shifted at random for each replicate. */
double *shifted_lattices(size_t size, size_t dimensions, uint64_t seed, struct arena *arena);

#endif
