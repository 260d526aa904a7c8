/* Any result as a figure, in the caller's style. docs/figures.md shows each option.
 *
 *     const ecoepi_subject subject = {sizeof subject, .trajectory = run};
 *     const ecoepi_plot_options options = {sizeof options, .log_y = true, .width = 85, .height =
 * 60}; ecoepi_plot(&subject, &options, "outbreak.pdf", &error);
 *
 * Each _plot call is this one without options. */
#ifndef ECOEPI_PLOT_H
#define ECOEPI_PLOT_H

#include <ecoepi/fit.h>
#include <ecoepi/outcome.h>
#include <ecoepi/report.h>
#include <ecoepi/sensitivity.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Set exactly one result. Its figure is that of the _plot call of the same name. */
typedef struct ecoepi_subject {
    size_t size;
    const ecoepi_trajectory *trajectory;
    const ecoepi_ensemble *ensemble;
    const ecoepi_attractor *attractor;
    const ecoepi_fuzzy *fuzzy;
    const ecoepi_equilibria *equilibria;
    const ecoepi_equilibria *roots;
    const ecoepi_survey *survey;
    const ecoepi_r0 *r0;
    const ecoepi_phase *phase;
    const ecoepi_diagram *diagram;
    const ecoepi_cycles *cycles;
    const ecoepi_map *map;
    const ecoepi_flows *flows;
    const ecoepi_space *space;
    const ecoepi_film *film;
    const ecoepi_simulation *simulation;
    const ecoepi_outcomes *outcomes;
    const ecoepi_sensitivity *sensitivity;
    const ecoepi_fit *fit;
    const ecoepi_fit *fit_profiles;

    const ecoepi_table *table;
    const ecoepi_table_plot_options *table_options; /* may be NULL */

    /* Up to 14 runs of one model on shared axes. Solve them with `keep_curve` or `smooth`. */
    const ecoepi_trajectory *const *runs;
    const char *const *run_labels; /* for the legend; by default they are numbered */
    size_t run_count;
} ecoepi_subject;

typedef struct ecoepi_plot_options {
    size_t size;
    const char *const
        *show; /* variables, auxiliaries or formulas; or the rows or columns to draw */
    size_t show_count;
    bool log_x, log_y;
    const double *x_limits, *y_limits; /* low and high; an infinite end is left to the figure */
    const char *title;                 /* "" for none */
    double width, height;              /* in millimetres, from 20 to 600; give both or neither */
} ecoepi_plot_options;

/* Writes PNG, SVG or PDF, as the path's ending says. An option that the figure cannot follow is
 * refused by name, and a file that was there then stays as it was. */
ecoepi_status ecoepi_plot(const ecoepi_subject *subject, const ecoepi_plot_options *options,
                          const char *path, ecoepi_error *error);

/* Refuses options that no figure could follow, so that a long run need not come first. */
ecoepi_status ecoepi_plot_check_options(const ecoepi_plot_options *options, ecoepi_error *error);

#ifdef __cplusplus
}
#endif
#endif
