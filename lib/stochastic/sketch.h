/* The moments and quantiles of a stream of values, in fixed memory. The first values are kept.
 * Once there is no more room they become the edges of a histogram, whose bins therefore hold about
 * equal shares, whatever the scale. A value that equals an edge is counted there, so zeros and
 * small whole numbers stay exact. */
#ifndef STOCHASTIC_SKETCH_H
#define STOCHASTIC_SKETCH_H

#include "core/arena.h"

#include <ecoepi/simulate.h>

enum { LARGEST_SKETCH = 1024, SKETCH_MOMENTS = 4 };

struct sketch {
    size_t count, missing, zeros;
    double shift, sums[SKETCH_MOMENTS]; /* of the powers of each value less the first */
    double least, greatest;
    bool has_fraction;
    double *edges;
    size_t room, edge_count; /* the latter is 0 while values are kept */
    uint32_t *bins;          /* entry 2k counts those just below edge k, and 2k + 1 those at it */
};

/* For up to `most` values. Failure shows in the arena. */
struct sketch *sketches_create(size_t count, size_t room, size_t most, struct arena *arena);

/* A value that is not finite counts as missing. */
void sketch_add(struct sketch *sketch, double value);

/* Nothing can be added afterwards. */
ecoepi_sample sketch_finish(struct sketch *sketch);

#endif
