/* Heights on a grid, as colours and contours. */
#ifndef DRAWING_RELIEF_H
#define DRAWING_RELIEF_H

#include "drawing/chart.h"

struct relief {
    const double *x, *y; /* rising */
    size_t columns, rows;
    const double *heights; /* by rows; NaN where there is none */
};

/* Fills the frame with the colours of chart_colour_bar, and with grey where there is no height. */
void chart_relief(const struct chart *chart, const struct relief *relief, struct axis scale);

/* Returns a point on it for a label, or NaN if the heights do not pass the level. */
struct point chart_contour(const struct chart *chart, const struct relief *relief, double level,
                           struct pen pen);

#endif
