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

/* A range below this many tolerances of the values is the integrator's error. */
#define NOISE 1e3

bool cut_holds(const struct extension *extension, size_t cut, const struct spot *spot);

/* The most spots in a batch. */
size_t batch_size(const struct extension *extension);

/* Solves at each spot, widens the bands, and fills `outputs` values for each. */
ecoepi_status run_batch(struct extension *extension, const struct spot *spots, size_t count,
                        double *values);

/* Makes each band hold those of higher levels. */
void nest_bands(const struct extension *extension);

#endif
