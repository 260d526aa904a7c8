/* How equilibria and eigenvalues are drawn, in every figure that shows them. */
#ifndef REPORT_MARKERS_H
#define REPORT_MARKERS_H

#include "io/chart.h"

#include <ecoepi/equilibria.h>

/* Marks the equilibria that fall inside the chart by their type, and adds the legend. With
 * `vertical` past the last variable, they lie on the horizontal axis. */
void mark_equilibria(struct chart *chart, const ecoepi_equilibria *found, size_t horizontal,
                     size_t vertical);

/* Draws a chart of the complex plane with each equilibrium's eigenvalues. */
void draw_spectra(struct canvas *canvas, struct rectangle frame, const ecoepi_equilibria *found);

#endif
