/* Trajectories with fuzzy parameters and initial values, by Zadeh's extension principle.
 * docs/fuzzy.md gives the method. */
#ifndef ECOEPI_FUZZY_H
#define ECOEPI_FUZZY_H

#include <ecoepi/solve.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ecoepi_fuzzy ecoepi_fuzzy;

/* Membership rises from 0 at `low` to 1 at `core_low`, and falls from `core_high` to `high`.
 * A triangular number has a core of one point. */
typedef struct ecoepi_fuzzy_number {
    const char *name; /* a parameter, or a variable for its initial value */
    double low, core_low, core_high, high;
} ecoepi_fuzzy_number;

typedef struct ecoepi_fuzzy_options {
    size_t size;
    const double *levels; /* of membership, from 0 to 1; by default 0, 0.5 and 1 */
    size_t level_count;
    const ecoepi_solve_options *solve; /* for the runs, their times and the progress */
    size_t threads;
} ecoepi_fuzzy_options;

/* One run, with the membership of its values. */
typedef struct ecoepi_fuzzy_orbit {
    double membership;
    const double *outputs; /* [time * output_count + output] */
} ecoepi_fuzzy_orbit;

typedef struct ecoepi_fuzzy_summary {
    const ecoepi_model *model;
    size_t time_count, output_count, level_count; /* the outputs: variables, then auxiliaries */
    const double *times, *levels;                 /* both rise */
    const double *low, *high; /* [(time * output_count + output) * level_count + level] */
    const double *centroid;   /* [time * output_count + output] */
    size_t orbit_count;       /* by rising membership: the fuzzy phase plane */
    const ecoepi_fuzzy_orbit *orbits;
    size_t runs;
    const char *warning; /* a reason to distrust the bands, or NULL */
} ecoepi_fuzzy_summary;

/* Takes up to eight numbers. If any run within their supports fails, so does this, and `*fuzzy` is
 * NULL. */
ecoepi_status ecoepi_fuzzy_solve(const ecoepi_model *model, const ecoepi_fuzzy_number *numbers,
                                 size_t count, double until, const ecoepi_fuzzy_options *options,
                                 ecoepi_fuzzy **fuzzy, ecoepi_error *error);
const ecoepi_fuzzy_summary *ecoepi_fuzzy_get_summary(const ecoepi_fuzzy *fuzzy);
void ecoepi_fuzzy_free(ecoepi_fuzzy *fuzzy);

#ifdef __cplusplus
}
#endif
#endif
