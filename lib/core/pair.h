/* Two doubles at once, which every 64-bit processor can do, at any address. */
#ifndef CORE_PAIR_H
#define CORE_PAIR_H

#include <stdint.h>
#ifdef __SSE2__
#include <emmintrin.h>
#endif

typedef double pair
    __attribute__((vector_size(2 * sizeof(double)), aligned(sizeof(double)), may_alias));
typedef int64_t pair_bits __attribute__((vector_size(2 * sizeof(double))));

static inline pair pair_at(const double *values) {
    return *(const pair *)values;
}

static inline pair pair_of(double value) {
    return (pair){value, value};
}

static inline pair pair_abs(pair a) {
    return (pair)((pair_bits)a & INT64_MAX);
}

/* Each gives `b` where either is NaN. */
static inline pair pair_greater(pair a, pair b) {
#ifdef __SSE2__
    return _mm_max_pd(a, b);
#else
    return (pair){a[0] > b[0] ? a[0] : b[0], a[1] > b[1] ? a[1] : b[1]};
#endif
}

static inline pair pair_lesser(pair a, pair b) {
#ifdef __SSE2__
    return _mm_min_pd(a, b);
#else
    return (pair){a[0] < b[0] ? a[0] : b[0], a[1] < b[1] ? a[1] : b[1]};
#endif
}

#endif
