/* The Illinois form of regula falsi, with the caller owning the loop. */
#ifndef NUMERICS_BRACKET_H
#define NUMERICS_BRACKET_H

#include <math.h>

/* The two values have opposite signs; the second point is the newer. */
struct bracket {
    double at[2], value[2];
};

static inline double bracket_guess(const struct bracket *bracket) {
    const double share = bracket->value[0] / (bracket->value[0] - bracket->value[1]);
    return bracket->at[0] +
           (share >= 0 && share <= 1 ? share : 0.5) * (bracket->at[1] - bracket->at[0]);
}

static inline void bracket_narrow(struct bracket *bracket, double at, double value) {
    if ((value > 0) == (bracket->value[1] > 0)) {
        bracket->value[0] /= 2;
    } else {
        bracket->at[0] = bracket->at[1];
        bracket->value[0] = bracket->value[1];
    }
    bracket->at[1] = at;
    bracket->value[1] = value;
}

#endif
