/* Results as tables, plain words and pictures. docs/command.md lists the columns.
 *
 * A _table call gives a table for the caller to free. A _describe call writes sentences to a
 * stream. A _plot call writes a PNG, SVG or PDF file, as the path's ending says; a file that was
 * there stays as it was if that fails. plot.h has the options of all pictures. */
#ifndef ECOEPI_REPORT_H
#define ECOEPI_REPORT_H

#include <ecoepi/attractor.h>
#include <ecoepi/cycles.h>
#include <ecoepi/diagram.h>
#include <ecoepi/flows.h>
#include <ecoepi/fuzzy.h>
#include <ecoepi/map.h>
#include <ecoepi/measures.h>
#include <ecoepi/phase.h>
#include <ecoepi/projection.h>
#include <ecoepi/proof.h>
#include <ecoepi/reproduction.h>
#include <ecoepi/simulate.h>
#include <ecoepi/table.h>
#include <ecoepi/turing.h>

#ifdef __cplusplus
extern "C" {
#endif

struct ecoepi_fit; /* see fit.h */

typedef struct ecoepi_report_options {
    size_t size;
    const ecoepi_range *ranges; /* one or two, for a bifurcation diagram */
    size_t range_count;
    const char *const *infected; /* for R0; by default those that the model names */
    size_t infected_count;

    /* The words that name the model in the page's commands; by default its name, --set and --init.
     */
    const char *const *arguments;
    size_t argument_count;
    uint64_t seed; /* by default 1 */
    size_t threads;
    ecoepi_progress progress;
    void *user;

    /* A fit to show; the model is then usually its summary's. With it, the words that follow
     * `ecoepi fit` in its command, or none to leave that out. */
    const struct ecoepi_fit *fit;
    const char *const *fit_arguments;
    size_t fit_argument_count;
} ecoepi_report_options;

/* Writes a whole study as one self-contained HTML page. Parts that do not apply are only named.
 * One that fails says so, and the call then returns a failure, though the page is written. `parts`,
 * which may be NULL, gets a row for each part if the page was written. */
ecoepi_status ecoepi_report_write(const ecoepi_model *model, const char *path,
                                  const ecoepi_report_options *options, ecoepi_table **parts,
                                  ecoepi_error *error);

/* Refuses a path that a _plot call would, so that a long run need not come first. */
ecoepi_status ecoepi_plot_check_path(const char *path, ecoepi_error *error);

/* The same for any other output file. Neither call changes what is at the path. */
ecoepi_status ecoepi_output_check_path(const char *path, ecoepi_error *error);

/* The name that `wanted` is most likely a slip for, or NULL if none is near. */
const char *ecoepi_nearest_name(const char *wanted, const char *const *names, size_t count);

ecoepi_status ecoepi_catalog_table(ecoepi_table **table, ecoepi_error *error);

/* The variables and parameters, with their present values. */
ecoepi_status ecoepi_model_table(const ecoepi_model *model, ecoepi_table **table,
                                 ecoepi_error *error);

/* The equations as their author wrote them, and the Jacobian, as LaTeX for amsmath. */
ecoepi_status ecoepi_model_write_latex(const ecoepi_model *model, FILE *stream,
                                       ecoepi_error *error);

ecoepi_status ecoepi_flows_table(const ecoepi_flows *flows, ecoepi_table **table,
                                 ecoepi_error *error);

/* The compartment chart, of up to 64 classes. */
ecoepi_status ecoepi_flows_plot(const ecoepi_flows *flows, const char *path, ecoepi_error *error);

ecoepi_status ecoepi_equilibria_table(const ecoepi_equilibria *found, ecoepi_table **table,
                                      ecoepi_error *error);

/* With `details`, also each Jacobian, its eigenvalues and its Routh-Hurwitz conditions. */
ecoepi_status ecoepi_equilibria_describe(const ecoepi_equilibria *found, bool details, FILE *stream,
                                         ecoepi_error *error);

/* Names what the list may lack, as warnings; writes nothing if it is complete. */
ecoepi_status ecoepi_equilibria_describe_doubts(const ecoepi_equilibria *found, FILE *stream,
                                                ecoepi_error *error);

/* The equilibria in the plane of the first two variables, beside their eigenvalues. */
ecoepi_status ecoepi_equilibria_plot(const ecoepi_equilibria *found, const char *path,
                                     ecoepi_error *error);

typedef struct ecoepi_turing_report_options {
    size_t size;
    const char *critical;  /* a parameter whose critical value is wanted */
    double length, height; /* a domain whose growing modes are wanted */
} ecoepi_turing_report_options;

ecoepi_status ecoepi_survey_table(const ecoepi_survey *survey, ecoepi_table **table,
                                  ecoepi_error *error);

/* Of the options, only the domain applies. */
ecoepi_status ecoepi_survey_describe(const ecoepi_survey *survey,
                                     const ecoepi_turing_report_options *options, FILE *stream,
                                     ecoepi_error *error);
ecoepi_status ecoepi_survey_plot(const ecoepi_survey *survey, const char *path,
                                 ecoepi_error *error);

/* Each of these makes a survey of its own, and then does the same. */
ecoepi_status ecoepi_turing_table(const ecoepi_equilibria *found,
                                  const ecoepi_turing_report_options *options, ecoepi_table **table,
                                  ecoepi_error *error);
ecoepi_status ecoepi_turing_describe(const ecoepi_equilibria *found,
                                     const ecoepi_turing_report_options *options, FILE *stream,
                                     ecoepi_error *error);
ecoepi_status ecoepi_turing_plot(const ecoepi_equilibria *found, const char *path,
                                 ecoepi_error *error);

/* The eigenvalues or characteristic roots on and above the real axis, by equilibrium. `critical`
 * names a parameter for ecoepi_equilibria_critical, or is NULL. */
ecoepi_status ecoepi_roots_table(const ecoepi_equilibria *found, const char *critical,
                                 ecoepi_table **table, ecoepi_error *error);
ecoepi_status ecoepi_roots_plot(const ecoepi_equilibria *found, const char *path,
                                ecoepi_error *error);

ecoepi_status ecoepi_r0_table(const ecoepi_r0 *r0, bool elasticities, ecoepi_table **table,
                              ecoepi_error *error);

/* The split into new infections and transitions, and each verdict. */
ecoepi_status ecoepi_r0_describe(const ecoepi_r0 *r0, FILE *stream, ecoepi_error *error);
ecoepi_status ecoepi_r0_describe_doubts(const ecoepi_r0 *r0, FILE *stream, ecoepi_error *error);

/* The elasticities of the largest R0, as bars. */
ecoepi_status ecoepi_r0_plot(const ecoepi_r0 *r0, const char *path, ecoepi_error *error);

/* The times of a run beside the numbers that ecoepi_r0_along gave for it. */
ecoepi_status ecoepi_r0_along_table(const ecoepi_trajectory *trajectory, const double *numbers,
                                    ecoepi_table **table, ecoepi_error *error);

/* A row for each absent variable at each equilibrium, on each cycle, or along the model's orbit. */
ecoepi_status ecoepi_invasion_table(const ecoepi_equilibria *found, ecoepi_table **table,
                                    ecoepi_error *error);
ecoepi_status ecoepi_invasion_on_table(const ecoepi_cycles *cycles, ecoepi_table **table,
                                       ecoepi_error *error);
ecoepi_status ecoepi_invasion_along_table(const ecoepi_model *model, double until,
                                          ecoepi_table **table, ecoepi_error *error);

/* A row for each point of each curve. */
ecoepi_status ecoepi_phase_table(const ecoepi_phase *phase, ecoepi_table **table,
                                 ecoepi_error *error);
ecoepi_status ecoepi_phase_plot(const ecoepi_phase *phase, const char *path, ecoepi_error *error);

/* A row for each equilibrium of each projection. */
ecoepi_status ecoepi_projections_table(const ecoepi_projections *projections, ecoepi_table **table,
                                       ecoepi_error *error);
ecoepi_status ecoepi_projections_describe(const ecoepi_projections *projections, FILE *stream,
                                          ecoepi_error *error);

/* A row for each check; the state is its witness. */
ecoepi_status ecoepi_proof_table(const ecoepi_proof *proof, ecoepi_table **table,
                                 ecoepi_error *error);
ecoepi_status ecoepi_proof_describe(const ecoepi_proof *proof, FILE *stream, ecoepi_error *error);

/* The special points; and every point of every branch, with a cycle's maxima as its state. */
ecoepi_status ecoepi_diagram_table(const ecoepi_diagram *diagram, ecoepi_table **table,
                                   ecoepi_error *error);
ecoepi_status ecoepi_diagram_points_table(const ecoepi_diagram *diagram, ecoepi_table **table,
                                          ecoepi_error *error);
ecoepi_status ecoepi_diagram_describe(const ecoepi_diagram *diagram, FILE *stream,
                                      ecoepi_error *error);
ecoepi_status ecoepi_diagram_plot(const ecoepi_diagram *diagram, const char *path,
                                  ecoepi_error *error);

/* A row for each orbit; its multipliers are in the sentences. */
ecoepi_status ecoepi_cycles_table(const ecoepi_cycles *cycles, ecoepi_table **table,
                                  ecoepi_error *error);
ecoepi_status ecoepi_cycles_describe(const ecoepi_cycles *cycles, FILE *stream,
                                     ecoepi_error *error);

/* The first four variables through time, on each of the first eight orbits. */
ecoepi_status ecoepi_cycles_plot(const ecoepi_cycles *cycles, const char *path,
                                 ecoepi_error *error);

ecoepi_status ecoepi_attractor_table(const ecoepi_attractor *attractor, ecoepi_table **table,
                                     ecoepi_error *error);
ecoepi_status ecoepi_attractor_describe(const ecoepi_attractor *attractor, FILE *stream,
                                        ecoepi_error *error);

/* A stretch of the run on the attractor; for a model with a past or a clock, the run from its
 * start. */
ecoepi_status ecoepi_attractor_plot(const ecoepi_attractor *attractor, const char *path,
                                    ecoepi_error *error);

/* The map must have kept its regimes. */
ecoepi_status ecoepi_map_plot(const ecoepi_map *map, const char *path, ecoepi_error *error);

typedef enum ecoepi_plot_style {
    ECOEPI_PLOT_CURVES = 0, /* on shared axes; an empty cell breaks a curve */
    ECOEPI_PLOT_PANELS = 1, /* each curve on axes of its own */
    ECOEPI_PLOT_DOTS = 2    /* as for a section or an orbit diagram */
} ecoepi_plot_style;

typedef struct ecoepi_table_plot_options {
    size_t size;
    ecoepi_plot_style style;
    size_t horizontal;     /* a column; by default the first */
    const size_t *columns; /* those to draw; by default all others that hold numbers */
    size_t column_count;
    const char *prefix; /* of those, only the ones whose names start so */
    const char *title;
} ecoepi_table_plot_options;

/* Draws up to twelve columns against another. */
ecoepi_status ecoepi_table_plot(const ecoepi_table *table, const ecoepi_table_plot_options *options,
                                const char *path, ecoepi_error *error);

/* With `logarithms`, the state's columns hold its log10. */
ecoepi_status ecoepi_trajectory_table(const ecoepi_trajectory *trajectory, bool logarithms,
                                      ecoepi_table **table, ecoepi_error *error);
ecoepi_status ecoepi_trajectory_events_table(const ecoepi_trajectory *trajectory, bool logarithms,
                                             ecoepi_table **table, ecoepi_error *error);
ecoepi_status ecoepi_trajectory_describe(const ecoepi_trajectory *trajectory, FILE *stream,
                                         ecoepi_error *error);

/* Each variable in time; up to six beside the plane of the first two. Solve with `keep_curve` or
 * `smooth`. */
ecoepi_status ecoepi_trajectory_plot(const ecoepi_trajectory *trajectory, const char *path,
                                     ecoepi_error *error);

/* The last row of each member. */
ecoepi_status ecoepi_ensemble_table(const ecoepi_ensemble *ensemble, bool logarithms,
                                    ecoepi_table **table, ecoepi_error *error);
ecoepi_status ecoepi_ensemble_plot(const ecoepi_ensemble *ensemble, const char *path,
                                   ecoepi_error *error);

ecoepi_status ecoepi_fuzzy_table(const ecoepi_fuzzy *fuzzy, ecoepi_table **table,
                                 ecoepi_error *error);
ecoepi_status ecoepi_fuzzy_describe(const ecoepi_fuzzy *fuzzy, FILE *stream, ecoepi_error *error);

/* The bands of the first six outputs, beside the fuzzy phase plane of the first two variables. */
ecoepi_status ecoepi_fuzzy_plot(const ecoepi_fuzzy *fuzzy, const char *path, ecoepi_error *error);

typedef struct ecoepi_space_table_options {
    size_t size;
    bool details;         /* add the spots, the wavelengths and the resolution */
    const double *probes; /* x and y of each */
    size_t probe_count;
    bool fronts;
    const double *levels; /* per variable, as for ecoepi_space_front; may be NULL */
} ecoepi_space_table_options;

/* One row, for the present time. */
ecoepi_status ecoepi_space_table(ecoepi_space *space, const ecoepi_space_table_options *options,
                                 ecoepi_table **table, ecoepi_error *error);

/* The position and the state of every cell. Two variables, as dots, are the phase-plane cloud. */
ecoepi_status ecoepi_space_cells_table(const ecoepi_space *space, ecoepi_table **table,
                                       ecoepi_error *error);

/* The state along x where y is `at`, or along y where x is. */
ecoepi_status ecoepi_space_section_table(const ecoepi_space *space, bool along_y, double at,
                                         ecoepi_table **table, ecoepi_error *error);

/* The state in the frame that moves with a variable's front, which is at z = 0. */
ecoepi_status ecoepi_space_wave_table(ecoepi_space *space, size_t variable, double level,
                                      ecoepi_table **table, ecoepi_error *error);

ecoepi_status ecoepi_space_describe(ecoepi_space *space, FILE *stream, ecoepi_error *error);

/* Warns of a grid that is too coarse or a step that is too long; writes nothing if all is well. */
ecoepi_status ecoepi_space_describe_doubts(ecoepi_space *space, FILE *stream, ecoepi_error *error);

/* What changed on the grid of ecoepi_space_refine, once both have been run. */
ecoepi_status ecoepi_space_describe_refinement(ecoepi_space *space, ecoepi_space *finer,
                                               FILE *stream, ecoepi_error *error);

/* A heat map of each of the first twelve variables; on a line, their profiles. */
ecoepi_status ecoepi_space_plot(const ecoepi_space *space, const char *path, ecoepi_error *error);

/* Snapshots of a run, for pictures. It starts empty; add to it from an observer. It keeps a few
 * hundred, evenly spread. */
typedef struct ecoepi_film ecoepi_film;

ecoepi_status ecoepi_film_create(const ecoepi_space *space, ecoepi_film **film,
                                 ecoepi_error *error);
ecoepi_status ecoepi_film_add(ecoepi_film *film, const ecoepi_space *space, ecoepi_error *error);

/* Each variable against x and time; in 2D, along the middle row. */
ecoepi_status ecoepi_film_plot(const ecoepi_film *film, const char *path, ecoepi_error *error);

/* An animated PNG. The second call refuses a path that the first would. */
ecoepi_status ecoepi_film_animate(const ecoepi_film *film, const char *path, ecoepi_error *error);
ecoepi_status ecoepi_film_check_path(const char *path, ecoepi_error *error);
void ecoepi_film_free(ecoepi_film *film);

/* The rows of some runs: those that were kept, or those that an observer is handed. */
ecoepi_status ecoepi_simulation_runs_table(const ecoepi_simulation *simulation,
                                           const ecoepi_runs *runs, ecoepi_table **table,
                                           ecoepi_error *error);

/* A row for each time and output; with `errors`, each estimate's standard error too. */
ecoepi_status ecoepi_simulation_summary_table(const ecoepi_simulation *simulation, bool errors,
                                              ecoepi_table **table, ecoepi_error *error);

/* A row for each run. */
ecoepi_status ecoepi_simulation_outcomes_table(const ecoepi_simulation *simulation,
                                               ecoepi_table **table, ecoepi_error *error);
ecoepi_status ecoepi_simulation_describe(const ecoepi_simulation *simulation, FILE *stream,
                                         ecoepi_error *error);

/* A histogram of each outcome. Beside those, if the runs were summarised or kept: a fan, the kept
 * runs, and the run without chance. */
ecoepi_status ecoepi_simulation_plot(const ecoepi_simulation *simulation, const char *path,
                                     ecoepi_error *error);

ecoepi_status ecoepi_fluctuations_table(const ecoepi_fluctuations *fluctuations,
                                        ecoepi_table **table, ecoepi_error *error);
ecoepi_status ecoepi_fluctuations_describe(const ecoepi_fluctuations *fluctuations, FILE *stream,
                                           ecoepi_error *error);

#ifdef __cplusplus
}
#endif
#endif
