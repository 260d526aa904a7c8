/* Random numbers for runs side by side. Each run has a generator of its own, xoshiro256++ (Blackman
 * and Vigna 2021), which SplitMix64 starts from the seed and the run's number. */
#ifndef STOCHASTIC_GENERATOR_H
#define STOCHASTIC_GENERATOR_H

#include <ecoepi/backend.h>

/* Enough vectors to hide the latency of a logarithm, and as many as a mask has bits. */
enum { LANES = 64 };
enum { GENERATOR_WORDS = 4 };

struct generators {
    uint64_t words[GENERATOR_WORDS][LANES];
};

void generator_start(struct generators *generators, size_t lane, uint64_t seed, size_t run);
void generator_move(struct generators *generators, size_t to, size_t from);

uint64_t generator_bits(struct generators *generators, size_t lane);

/* Strictly between 0 and 1. */
double generator_uniform(struct generators *generators, size_t lane);

/* The next `count` of those for each of the first lanes, whose number is a multiple of 8. Draw k
 * of a lane goes to uniforms[k * LANES + lane]. */
typedef void (*generator_fill)(struct generators *generators, size_t lanes, size_t count,
                               double *uniforms);

/* Every back end draws the same numbers. */
generator_fill generator_fill_for(ecoepi_backend backend);

#endif
