#include "stochastic/generator.h"

#include "core/arena.h"
#include "core/number.h"
#include "core/random.h"

/* The top 52 bits become the mantissa of a number from 1 to 2. Taking off a little less than 1 is
 * exact, and leaves an odd multiple of 2^-53. */
enum { DROPPED_BITS = 12 };
static const uint64_t BITS_OF_ONE = 0x3FF0000000000000U;
static const double JUST_BELOW_ONE = 1 - 0x1p-53;

/* These serve a word and a vector of words alike. */
#define ROTATED(word, bits) ((word) << (bits) | (word) >> (64U - (bits)))
#define OUTPUT(s) (ROTATED((s)[0] + (s)[3], 23U) + (s)[0])
#define ADVANCE(type, s)                                                                           \
    do {                                                                                           \
        const type shifted = (s)[1] << 17U;                                                        \
        (s)[2] ^= (s)[0];                                                                          \
        (s)[3] ^= (s)[1];                                                                          \
        (s)[1] ^= (s)[2];                                                                          \
        (s)[0] ^= (s)[3];                                                                          \
        (s)[2] ^= shifted;                                                                         \
        (s)[3] = ROTATED((s)[3], 45U);                                                             \
    } while (0)

void generator_start(struct generators *generators, size_t lane, uint64_t seed, size_t run) {
    for (size_t k = 0; k < GENERATOR_WORDS; k++) {
        generators->words[k][lane] = random_bits(random_bits(seed, run), k);
    }
}

void generator_move(struct generators *generators, size_t to, size_t from) {
    for (size_t k = 0; k < GENERATOR_WORDS; k++) {
        generators->words[k][to] = generators->words[k][from];
    }
}

uint64_t generator_bits(struct generators *generators, size_t lane) {
    uint64_t state[GENERATOR_WORDS];
    for (size_t k = 0; k < GENERATOR_WORDS; k++) {
        state[k] = generators->words[k][lane];
    }
    const uint64_t bits = OUTPUT(state);
    ADVANCE(uint64_t, state);
    for (size_t k = 0; k < GENERATOR_WORDS; k++) {
        generators->words[k][lane] = state[k];
    }
    return bits;
}

double generator_uniform(struct generators *generators, size_t lane) {
    const uint64_t mantissa = generator_bits(generators, lane) >> DROPPED_BITS;
    return double_of(mantissa | BITS_OF_ONE) - JUST_BELOW_ONE;
}

/* A vector wider than the processor's would be kept in memory, so each width has its own loop. */
#define DEFINE_FILL(name, width)                                                                   \
    static void name(struct generators *generators, size_t lanes, size_t count,                    \
                     double *uniforms) {                                                           \
        typedef uint64_t words __attribute__((vector_size(8 * (width)), aligned(8), may_alias));   \
        typedef double reals __attribute__((vector_size(8 * (width)), aligned(8), may_alias));     \
        for (size_t lane = 0; lane < lanes; lane += (width)) {                                     \
            words *kept = (words *)&generators->words[0][lane];                                    \
            const size_t stride = LANES / (width);                                                 \
            words state[GENERATOR_WORDS] = {kept[0], kept[stride], kept[2 * stride],               \
                                            kept[3 * stride]};                                     \
            for (size_t k = 0; k < count; k++) {                                                   \
                const words bits = OUTPUT(state) >> DROPPED_BITS | BITS_OF_ONE;                    \
                *(reals *)&uniforms[k * LANES + lane] = (reals)bits - JUST_BELOW_ONE;              \
                ADVANCE(words, state);                                                             \
            }                                                                                      \
            kept[0] = state[0];                                                                    \
            kept[stride] = state[1];                                                               \
            kept[2 * stride] = state[2];                                                           \
            kept[3 * stride] = state[3];                                                           \
        }                                                                                          \
    }

DEFINE_FILL(fill_by_two, 2)

#ifdef __x86_64__
__attribute__((target("avx2"))) DEFINE_FILL(fill_by_four, 4) __attribute__((target("avx512f")))
DEFINE_FILL(fill_by_eight, 8)
#endif

    generator_fill generator_fill_for(ecoepi_backend backend) {
#ifdef __x86_64__
    if (backend == ECOEPI_BACKEND_AVX512 || backend == ECOEPI_BACKEND_AVX2) {
        return backend == ECOEPI_BACKEND_AVX512 ? fill_by_eight : fill_by_four;
    }
#endif
    (void)backend;
    return fill_by_two;
}
