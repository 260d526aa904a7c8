/* The fitted curves, with their 95% bands. */
#ifndef FIT_BANDS_H
#define FIT_BANDS_H

#include "core/arena.h"

#include <ecoepi/fit.h>

struct band {
    double fit;
    double lower, upper;         /* of the curve */
    double new_lower, new_upper; /* of a new observation */
};

struct bands {
    size_t count;
    double *times;
    struct band *items; /* [column * count + time] */
};

/* At the given times, or without any at those of ecoepi_fit_predict. */
ecoepi_status find_fit_bands(const ecoepi_fit *fit, const double *times, size_t count,
                             struct bands *bands, struct arena *arena, ecoepi_error *error);

/* At enough times for a picture. */
ecoepi_status find_smooth_bands(const ecoepi_fit *fit, struct bands *bands, struct arena *arena,
                                ecoepi_error *error);

/* Whether the column is a rise, which has no value between the rows. */
bool fit_column_rises(const ecoepi_fit *fit, size_t column);

#endif
