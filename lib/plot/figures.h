/* The pictures of results, for files and for the page alike. */
#ifndef PLOT_FIGURES_H
#define PLOT_FIGURES_H

#include "drawing/chart.h"
#include "platform/float_mode.h"

#include <ecoepi/plot.h>

/* The body of a public _plot call, whose subject has its result as this member. */
#define PLOT_AS(member, result, path, error)                                                       \
    REQUIRE(result, error);                                                                        \
    REQUIRE(path, error);                                                                          \
    return ecoepi_plot(&(const ecoepi_subject){sizeof(ecoepi_subject), .member = (result)}, NULL,  \
                       path, error)

/* A plane beside the main panels is only for a figure that nobody has shaped. */
static inline bool has_room_beside(const struct canvas *canvas) {
    return !canvas->narrow && !canvas_is_sized(canvas) && canvas->style.show_count == 0 &&
           !style_changes_axes(&canvas->style);
}

ecoepi_status draw_trajectory(struct canvas *canvas, const ecoepi_trajectory *trajectory,
                              ecoepi_error *error);
ecoepi_status draw_ensemble(struct canvas *canvas, const ecoepi_ensemble *ensemble,
                            ecoepi_error *error);
ecoepi_status draw_attractor(struct canvas *canvas, const ecoepi_attractor *attractor,
                             ecoepi_error *error);
ecoepi_status draw_fuzzy(struct canvas *canvas, const ecoepi_fuzzy *fuzzy, ecoepi_error *error);
ecoepi_status draw_equilibria(struct canvas *canvas, const ecoepi_equilibria *found,
                              ecoepi_error *error);
ecoepi_status draw_map(struct canvas *canvas, const ecoepi_map *map, ecoepi_error *error);
ecoepi_status draw_flows(struct canvas *canvas, const ecoepi_flows *flows, ecoepi_error *error);
ecoepi_status draw_space(struct canvas *canvas, const ecoepi_space *space, ecoepi_error *error);
ecoepi_status draw_history(struct canvas *canvas, const ecoepi_film *film, ecoepi_error *error);
ecoepi_status draw_simulation(struct canvas *canvas, const ecoepi_simulation *simulation,
                              ecoepi_error *error);
ecoepi_status draw_sweep(struct canvas *canvas, const ecoepi_outcomes *outcomes,
                         ecoepi_error *error);
ecoepi_status draw_tornado(struct canvas *canvas, const ecoepi_sensitivity *sensitivity,
                           ecoepi_error *error);
ecoepi_status draw_table(struct canvas *canvas, const ecoepi_table *table,
                         const ecoepi_table_plot_options *options, ecoepi_error *error);
ecoepi_status draw_runs(struct canvas *canvas, const ecoepi_trajectory *const *runs,
                        const char *const *labels, size_t count, ecoepi_error *error);
ecoepi_status draw_phase(struct canvas *canvas, const ecoepi_phase *phase, ecoepi_error *error);
ecoepi_status draw_dispersion(struct canvas *canvas, const ecoepi_survey *survey,
                              ecoepi_error *error);
ecoepi_status draw_roots(struct canvas *canvas, const ecoepi_equilibria *found,
                         ecoepi_error *error);
ecoepi_status draw_elasticities(struct canvas *canvas, const ecoepi_r0 *r0, ecoepi_error *error);
ecoepi_status draw_diagram(struct canvas *canvas, const ecoepi_diagram *diagram,
                           ecoepi_error *error);

ecoepi_status draw_cycles(struct canvas *canvas, const ecoepi_cycles *cycles, ecoepi_error *error);

/* For a canvas without a style, on which only memory can fail. */
void draw_time_series(struct canvas *canvas, const ecoepi_trajectory *trajectory);

/* Marks the equilibria whose places fall inside the chart by their type, and adds the legend. */
void mark_equilibria(struct chart *chart, const ecoepi_equilibria *found,
                     const struct point *places);

#endif
