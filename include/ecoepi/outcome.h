/* Outcomes: numbers that sum up a run, such as an epidemic's peak. See docs/outcomes.md.
 *
 * An outcome is a formula of the parameters, of r0, and of peak(F), peak_time(F), trough(F),
 * final(F) and integral(F), where F is any formula of the state and the time. */
#ifndef ECOEPI_OUTCOME_H
#define ECOEPI_OUTCOME_H

#include <ecoepi/solve.h>
#include <ecoepi/table.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ecoepi_outcome_options {
    size_t size;
    const ecoepi_solve_options *solve; /* for the runs; the options for rows do not apply */

    /* For r0: the infected variables, by default those of the model's `infected` statement; and per
     * variable, or NULL, the box in which its disease-free state is to lie. NaN is no bound. */
    const char *const *infected;
    size_t infected_count;
    const double *low, *high;
} ecoepi_outcome_options;

typedef struct ecoepi_outcomes ecoepi_outcomes;

typedef struct ecoepi_outcome_row {
    const double *values;   /* of the names that vary */
    const double *outcomes; /* NaN for one that could not be found */
    const bool *at_end;     /* per outcome: a peak or a trough in it lies at the end of the run */
    ecoepi_status status;
    const char *message; /* the cause of a failure, or else a warning, or NULL */
} ecoepi_outcome_row;

typedef struct ecoepi_outcomes_summary {
    const ecoepi_model *model;
    const char *const *names; /* that vary */
    size_t name_count;
    const char *const *formulas; /* as they were given */
    size_t formula_count;
    size_t count, failures; /* of rows */
    double until;           /* NaN if no outcome needed a run */
    bool may_stop;          /* a watch can end a run before then */
    size_t warning_count;
    const char *const *warnings; /* such as that a peak lies at the end of the run; show them */
} ecoepi_outcomes_summary;

/* The outcomes of the run up to `until`: one row for each member, or one in all if `members` is
 * NULL. If rows fail, the others go on; the status is that of the first that failed, and
 * `*outcomes` holds them all. */
ecoepi_status ecoepi_outcomes_find(const ecoepi_model *model, const char *const *formulas,
                                   size_t count, const ecoepi_members *members, double until,
                                   const ecoepi_outcome_options *options,
                                   ecoepi_outcomes **outcomes, ecoepi_error *error);
const ecoepi_outcomes_summary *ecoepi_outcomes_get_summary(const ecoepi_outcomes *outcomes);

/* NULL when out of range. */
const ecoepi_outcome_row *ecoepi_outcomes_get(const ecoepi_outcomes *outcomes, size_t index);
void ecoepi_outcomes_free(ecoepi_outcomes *outcomes);

/* As in report.h. The picture has a panel for each outcome, against the first name that varies. */
ecoepi_status ecoepi_outcomes_table(const ecoepi_outcomes *outcomes, ecoepi_table **table,
                                    ecoepi_error *error);
ecoepi_status ecoepi_outcomes_describe(const ecoepi_outcomes *outcomes, FILE *stream,
                                       ecoepi_error *error);
ecoepi_status ecoepi_outcomes_plot(const ecoepi_outcomes *outcomes, const char *path,
                                   ecoepi_error *error);

#ifdef __cplusplus
}
#endif
#endif
