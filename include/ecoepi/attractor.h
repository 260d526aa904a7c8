/* Where a run ends up. See docs/attractors.md. */
#ifndef ECOEPI_ATTRACTOR_H
#define ECOEPI_ATTRACTOR_H

#include <ecoepi/range.h>
#include <ecoepi/solve.h>
#include <ecoepi/table.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ecoepi_attractor ecoepi_attractor;

typedef enum ecoepi_attractor_kind {
    ECOEPI_ATTRACTOR_UNDECIDED = 0,
    ECOEPI_ATTRACTOR_EQUILIBRIUM = 1,
    ECOEPI_ATTRACTOR_CYCLE = 2,
    ECOEPI_ATTRACTOR_TORUS = 3,
    ECOEPI_ATTRACTOR_CHAOS = 4,
    ECOEPI_ATTRACTOR_UNBOUNDED = 5
} ecoepi_attractor_kind;

/* "undecided", "equilibrium" and so on. */
const char *ecoepi_attractor_name(ecoepi_attractor_kind kind);

typedef struct ecoepi_attractor_options {
    size_t size;
    double duration; /* the longest to run; by default as long as the verdict needs */
    size_t budget;   /* of steps; by default eight million */
    ecoepi_progress progress;
    void *user;
} ecoepi_attractor_options;

typedef struct ecoepi_attractor_summary {
    const ecoepi_model *model;
    ecoepi_attractor_kind kind;
    const bool *survivors;    /* per variable; all false if the kind is undecided or unbounded */
    const double *state;      /* the last one, with zero for a variable that is dying out */
    const double *low, *high; /* the range of each variable on the attractor */
    double period;            /* of a cycle; else NaN */

    /* Lyapunov exponents, largest first, with an estimate of each one's error. With delays, and
     * with events or jumps away from a cycle, there is only the largest. Away from equilibrium
     * there is none for a variable that stays at zero. */
    size_t exponent_count;
    const double *exponents, *errors;
    double time; /* at which the verdict was reached */

    /* Per variable: it only counts or tells the time, may grow for ever, and was left out. */
    const bool *counters;
} ecoepi_attractor_summary;

/* Starts from the model's initial values. An undecided verdict is no failure of the call. */
ecoepi_status ecoepi_attractor_find(const ecoepi_model *model,
                                    const ecoepi_attractor_options *options,
                                    ecoepi_attractor **attractor, ecoepi_error *error);
const ecoepi_attractor_summary *ecoepi_attractor_get_summary(const ecoepi_attractor *attractor);
void ecoepi_attractor_free(ecoepi_attractor *attractor);

/* A Poincaré section: the time and the state at each upward zero of a formula, in the last three
 * quarters of a run up to `until`. */
ecoepi_status ecoepi_section_table(const ecoepi_model *model, const char *formula, double until,
                                   ecoepi_table **table, ecoepi_error *error);

/* An orbit diagram: for each value of a parameter, the maxima of a variable once the run has
 * settled, or its value at rest. They are taken from the second half of a run up to `until`, or
 * from a later stretch as long. The last column tells whether the run was seen to settle. `threads`
 * may be 0. */
ecoepi_status ecoepi_orbit_diagram_table(const ecoepi_model *model, const ecoepi_range *range,
                                         const char *variable, double until, size_t threads,
                                         ecoepi_table **table, ecoepi_error *error);

typedef struct ecoepi_orbit_options {
    size_t size;
    double transient; /* the time left out, from the start; by default the share named above */
    const ecoepi_solve_options *solve; /* the method, its tolerances and its budget; may be NULL */
    size_t threads;                    /* for an orbit diagram */
    ecoepi_progress progress;
    void *user;
    const double *list; /* a diagram's values, as many as its range counts; NULL for even steps */
} ecoepi_orbit_options;

/* The same two, with options. A diagram has an empty cell for a run that fails. */
ecoepi_status ecoepi_section_find(const ecoepi_model *model, const char *formula, double until,
                                  const ecoepi_orbit_options *options, ecoepi_table **table,
                                  ecoepi_error *error);
ecoepi_status ecoepi_orbit_diagram_find(const ecoepi_model *model, const ecoepi_range *range,
                                        const char *variable, double until,
                                        const ecoepi_orbit_options *options, ecoepi_table **table,
                                        ecoepi_error *error);

#ifdef __cplusplus
}
#endif
#endif
