/* The form in which each variable is integrated, and the rates in that form. */
#ifndef INTEGRATE_COORDINATES_H
#define INTEGRATE_COORDINATES_H

#include "model/definition.h"

/* Stored one to a byte. */
enum coordinate {
    SIGNED,      /* it may change sign */
    POSITIVE,    /* it cannot fall below zero, so its error is relative alone */
    LOGARITHMIC, /* the same, and its logarithm is what is stored */
    ABSENT       /* it is zero and stays so */
};

static inline double plain_value(enum coordinate kind, double stored) {
    return kind == LOGARITHMIC ? exp(stored) : stored;
}

static inline double convert_value(uint8_t from, uint8_t to, double stored) {
    if ((from == LOGARITHMIC) == (to == LOGARITHMIC)) {
        return stored;
    }
    return to == LOGARITHMIC ? log(stored) : exp(stored);
}

/* Builds the rates of the stored values, as functions of the stored values, in a graph that this
 * initialises. A delayed value has the form of its variable. NULL if memory ran out. */
node_id *rates_in_coordinates(const struct definition *definition, const node_id *plain_rates,
                              const uint8_t *kinds, struct graph *graph, struct arena *arena);

#endif
