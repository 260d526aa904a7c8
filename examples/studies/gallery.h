/* What the studies share: a page that sets each published figure beside ours, and short ways to run
 * a model. A call that fails ends the program. */
#ifndef GALLERY_H
#define GALLERY_H

#include <ecoepi/ecoepi.h>
#include <math.h>
#include <string.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* gallery.c */

extern ecoepi_error error;
void must(ecoepi_status status);

/* The page is NAME.html in the working directory. Closing it gives the program's exit status. */
void gallery_open(const char *name, const char *title);
int gallery_close(void);
void figure(const char *number, const char *caption);

/* The path for one more picture of the present figure. */
const char *picture(const char *ending);

/* Each adds a row. A printed number agrees if ours is within one unit of its last digit. Where the
 * publication is wrong or silent, `recomputed` is a value found without this library, and ours must
 * agree with that instead. Either may be NULL. */
void compare(const char *what, const char *published, const char *recomputed, double ours);
void compare_words(const char *what, const char *published, const char *recomputed,
                   const char *ours);

static inline const char *yes_or_no(bool truth) {
    return truth ? "yes" : "no";
}

/* runs.c. A handle or a text that these return lasts until the next call of the same function. */

/* `source` is a catalog name or a model's text. */
ecoepi_model *model_with(const char *source, const char *values);
const ecoepi_equilibria *equilibria_of(const ecoepi_model *model);

/* The types of the equilibria with every variable positive, by rising first variable. */
const char *coexistence_types(const ecoepi_model *model);

/* Such as "cycle of N S". */
const char *fate(const ecoepi_attractor_summary *attractor);
const ecoepi_attractor_summary *attractor_of(const ecoepi_model *model);
const ecoepi_rows *draw_run(const ecoepi_model *model, double until);
void draw_phase(const ecoepi_model *model, const double *high);

/* A curve for each list of values, in the plane of two columns of the runs. NULL ends the lists. */
void draw_runs(const ecoepi_model *model, const char *const *lists, double until,
               const char *horizontal, const char *vertical);
const ecoepi_diagram_summary *draw_diagram(const ecoepi_model *model, ecoepi_range range,
                                           bool cycles);

/* The parameter's value at the special point of this kind that has `earlier` others before it. */
double special_point(const ecoepi_diagram_summary *diagram, ecoepi_bifurcation_kind kind,
                     size_t earlier);
void draw_map(const ecoepi_model *model, ecoepi_map_subject subject, ecoepi_range first,
              ecoepi_range second);
void draw_columns(const ecoepi_table *table, ecoepi_plot_style style, const char *prefix);

#endif
