/* Counter-based random numbers: draw k depends on the seed and k alone, so the order of the draws
 * and the number of threads do not matter. The mixer is SplitMix64's (Steele, Lea and Flood 2014).
 */
#ifndef CORE_RANDOM_H
#define CORE_RANDOM_H

#include <stdint.h>

static inline uint64_t random_mix(uint64_t z) {
    z = (z ^ (z >> 30U)) * 0xBF58476D1CE4E5B9U;
    z = (z ^ (z >> 27U)) * 0x94D049BB133111EBU;
    return z ^ (z >> 31U);
}

static inline uint64_t random_bits(uint64_t seed, uint64_t index) {
    return random_mix(random_mix(seed) + (index + 1) * 0x9E3779B97F4A7C15U);
}

/* Uniform on [0, 1). */
static inline double random_uniform(uint64_t seed, uint64_t index) {
    return (double)(random_bits(seed, index) >> 11U) * 0x1p-53;
}

#endif
