/* The search for each output's least and greatest value over nested cuts. A point is given by its
 * share of each fuzzy number's support. */
#ifndef FUZZY_EXTENSION_H
#define FUZZY_EXTENSION_H

#include "model/model.h"

#include <ecoepi/fuzzy.h>

enum { MOST_FUZZY = 8 };

struct spot {
    double at[MOST_FUZZY];
};

struct cut {
    double level;
    bool shown; /* otherwise it serves the centroid alone */
    struct spot low, high;
};

struct extension {
    const ecoepi_model *model;
    const ecoepi_fuzzy_number *numbers;
    size_t dimensions;
    ecoepi_solve_options solve; /* with the times */
    double until;
    size_t threads, outputs; /* all of one run: every output at every time */
    const struct cut *cuts;  /* by rising level */
    size_t cut_count;
    struct interval *bands; /* [cut * outputs + output], from the runs within that cut */
    size_t runs;
    char warning[512];
    struct arena *arena;
    ecoepi_error *error;
};

/* Solves at each spot, widens the bands, and fills `outputs` values for each. */
ecoepi_status run_spots(struct extension *extension, const struct spot *spots, size_t count,
                        double *values);

/* Makes each band hold those of higher levels. */
void nest_bands(const struct extension *extension);

/* A local search for one end of one band. */
struct climb {
    size_t cut, output;
    double sign; /* of the direction that is sought */
    struct spot spot;
    double value; /* at the spot, times the sign */
    double radius;
};

struct climbs {
    struct climb *items;
    size_t count, capacity;
};

/* The gain below which a search stops. */
double negligible_gain(const struct extension *extension, size_t cut, size_t output, double value);
ecoepi_status climb_all(struct extension *extension, struct climbs climbs);

/* Covers the support and the cuts' corners with runs, and climbs from the promising ones.
 * `corners` gets the values at the 2^dimensions corners of each cut. */
ecoepi_status search_bands(struct extension *extension, double *corners);
struct spot cut_corner(const struct extension *extension, size_t index);

#endif
