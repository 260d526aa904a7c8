/* How equilibria and eigenvalues are drawn, in every figure that shows them. */
#ifndef REPORT_MARKERS_H
#define REPORT_MARKERS_H

#include "io/chart.h"

#include <ecoepi/equilibria.h>

/* Marks the equilibria whose places fall inside the chart by their type, and adds the legend. */
void mark_equilibria(struct chart *chart, const ecoepi_equilibria *found,
                     const struct point *places);

/* Draws a chart of the complex plane with each equilibrium's eigenvalues. */
void draw_spectra(struct canvas *canvas, struct rectangle frame, const ecoepi_equilibria *found);

#endif
