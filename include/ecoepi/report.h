/* Results as tables, plain words and pictures. docs/command.md lists the columns.
 *
 * A _table call gives a table for the caller to free. A _describe call writes sentences to a
 * stream. A _plot call writes a PNG or an SVG file, as the path's ending says; a file that was
 * there stays as it was if that fails. */
#ifndef ECOEPI_REPORT_H
#define ECOEPI_REPORT_H

#include <ecoepi/space.h>
#include <ecoepi/table.h>
#include <ecoepi/turing.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Refuses a path that a _plot call would, so that a long run need not come first. */
ecoepi_status ecoepi_plot_check_path(const char *path, ecoepi_error *error);

/* The same for any other output file. Neither call changes what is at the path. */
ecoepi_status ecoepi_output_check_path(const char *path, ecoepi_error *error);

ecoepi_status ecoepi_catalog_table(ecoepi_table **table, ecoepi_error *error);

/* The variables and parameters, with their present values. */
ecoepi_status ecoepi_model_table(const ecoepi_model *model, ecoepi_table **table,
                                 ecoepi_error *error);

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

/* These cover each equilibrium at which every variable is positive. */
ecoepi_status ecoepi_turing_table(const ecoepi_equilibria *found,
                                  const ecoepi_turing_report_options *options, ecoepi_table **table,
                                  ecoepi_error *error);
ecoepi_status ecoepi_turing_describe(const ecoepi_equilibria *found,
                                     const ecoepi_turing_report_options *options, FILE *stream,
                                     ecoepi_error *error);
ecoepi_status ecoepi_turing_plot(const ecoepi_equilibria *found, const char *path,
                                 ecoepi_error *error);

/* One row, for the present time. */
ecoepi_status ecoepi_space_table(ecoepi_space *space, ecoepi_table **table, ecoepi_error *error);
ecoepi_status ecoepi_space_describe(ecoepi_space *space, FILE *stream, ecoepi_error *error);

/* A heat map of each of the first six variables; on a line, their profiles. */
ecoepi_status ecoepi_space_plot(const ecoepi_space *space, const char *path, ecoepi_error *error);

#ifdef __cplusplus
}
#endif
#endif
