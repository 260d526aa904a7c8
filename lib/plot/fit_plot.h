/* The pictures of a fit, for files and for the page. */
#ifndef PLOT_FIT_PLOT_H
#define PLOT_FIT_PLOT_H

#include "plot/figures.h"

#include <ecoepi/fit.h>

ecoepi_status draw_fit(struct canvas *canvas, const ecoepi_fit *fit, ecoepi_error *error);
ecoepi_status draw_profiles(struct canvas *canvas, const ecoepi_fit *fit, ecoepi_error *error);

#endif
