/* The dense output of one step. With s the share of the step and r = 1 - s, a variable is
 * v0 + s (v1 + r (v2 + s (v3 + r (v4 + ...)))). */
#ifndef INTEGRATE_PIECE_H
#define INTEGRATE_PIECE_H

#include "core/pair.h"
#include "integrate/coordinates.h"
#include "integrate/methods.h"

struct piece {
    double start, length;
    size_t terms;   /* after v0 */
    double *values; /* v0 for each variable, then v1, and so on */
    uint8_t *kinds;
};

static inline struct piece piece_allocate(struct arena *arena, size_t n) {
    return (struct piece){.values = NEW(arena, double, (MOST_DENSE_TERMS + 1) * n),
                          .kinds = NEW(arena, uint8_t, n)};
}

/* At MOST_STAGES times, in the piece's own coordinate. */
static inline void piece_values(const struct piece *piece, size_t n, size_t variable,
                                const double *times, double *values) {
    enum { PAIRS = MOST_STAGES / 2 };
    const double scale = 1 / piece->length;
    pair shares[2][PAIRS];
    pair sums[PAIRS];
    double reach = 0;
#pragma GCC unroll 8
    for (size_t s = 0; s < PAIRS; s++) {
        shares[1][s] = (pair_at(times + 2 * s) - piece->start) * scale;
        shares[0][s] = 1 - shares[1][s];
        sums[s] = (pair){0, 0};
    }
    for (size_t k = piece->terms; k > 0; k--) {
        const double term = piece->values[k * n + variable];
        reach += fabs(term);
#pragma GCC unroll 8
        for (size_t s = 0; s < PAIRS; s++) {
            sums[s] = (sums[s] + term) * shares[k % 2][s];
        }
    }
#pragma GCC unroll 8
    for (size_t s = 0; s < PAIRS; s++) {
        *(pair *)(values + 2 * s) = sums[s] + piece->values[variable];
    }

    /* As in piece_value. Within the piece, the terms add up to no more than their sizes. */
    if (piece->values[variable] <= reach && piece->kinds[variable] == POSITIVE) {
        for (size_t s = 0; s < MOST_STAGES; s++) {
            values[s] = values[s] < 0 ? 0 : values[s];
        }
    }
}

/* In the coordinate `kind`. */
static inline double piece_value(const struct piece *piece, size_t n, size_t variable, uint8_t kind,
                                 double t) {
    const double share = (t - piece->start) / piece->length;
    double sum = 0;
    for (size_t k = piece->terms; k > 0; k--) {
        sum = (sum + piece->values[k * n + variable]) * (k % 2 ? share : 1 - share);
    }
    sum += piece->values[variable];

    /* As it leaves zero, or nearly zero, a variable has no relative accuracy yet. */
    if (sum < 0 && piece->kinds[variable] == POSITIVE) {
        sum = 0;
    }
    return convert_value(piece->kinds[variable], kind, sum);
}

/* Bounds on a plain value, and on its rate of change. */
struct motion {
    struct interval range, velocity;
};

struct motion piece_motion(const struct piece *piece, size_t n, size_t variable,
                           struct interval times);

#endif
