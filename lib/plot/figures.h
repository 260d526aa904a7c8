/* The pictures of results, for files and for the page alike. */
#ifndef PLOT_FIGURES_H
#define PLOT_FIGURES_H

#include "drawing/chart.h"
#include "platform/float_mode.h"

#include <ecoepi/report.h>

/* The body of a public _plot call. */
#define SAVE_FIGURE(draw, result, path, error)                                                     \
    REQUIRE(result, error);                                                                        \
    REQUIRE(path, error);                                                                          \
    DEFAULT_FLOAT_MODE;                                                                            \
    SCRATCH_ARENA(arena);                                                                          \
    struct canvas canvas = {.arena = &arena};                                                      \
    TRY(draw(&canvas, result, error));                                                             \
    return canvas_save(&canvas, path, error)

ecoepi_status draw_phase(struct canvas *canvas, const ecoepi_phase *phase, ecoepi_error *error);
ecoepi_status draw_dispersion(struct canvas *canvas, const ecoepi_survey *survey,
                              ecoepi_error *error);
ecoepi_status draw_roots(struct canvas *canvas, const ecoepi_equilibria *found,
                         ecoepi_error *error);
ecoepi_status draw_elasticities(struct canvas *canvas, const ecoepi_r0 *r0, ecoepi_error *error);
ecoepi_status draw_diagram(struct canvas *canvas, const ecoepi_diagram *diagram,
                           ecoepi_error *error);

ecoepi_status draw_cycles(struct canvas *canvas, const ecoepi_cycles *cycles, ecoepi_error *error);

/* Without the phase plane. */
void draw_time_series(struct canvas *canvas, const ecoepi_trajectory *trajectory);

/* Marks the equilibria whose places fall inside the chart by their type, and adds the legend. */
void mark_equilibria(struct chart *chart, const ecoepi_equilibria *found,
                     const struct point *places);

/* Draws a chart of the complex plane with each equilibrium's eigenvalues. */
void draw_spectra(struct canvas *canvas, struct rectangle frame, const ecoepi_equilibria *found);

#endif
