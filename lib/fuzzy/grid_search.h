/* The global search for the ends of all bands. */
#ifndef FUZZY_GRID_SEARCH_H
#define FUZZY_GRID_SEARCH_H

#include "fuzzy/extension.h"

/* Covers the support and the cuts' corners with runs, and searches from the promising ones.
 * `corners` gets the values at the 2^dimensions corners of each cut. */
ecoepi_status search_bands(struct extension *extension, double *corners);
struct spot cut_corner(const struct extension *extension, size_t index);

#endif
