/* Chance: runs in whole individuals, or under environmental noise. docs/chance.md gives the
 * methods. Run k depends on the seed and k, and not on the other runs, the threads or the shards.
 */
#ifndef ECOEPI_SIMULATE_H
#define ECOEPI_SIMULATE_H

#include <ecoepi/equilibria.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum ecoepi_simulation_method {
    ECOEPI_SIMULATION_AUTO = 0,  /* SDE with `wiener`; else exact, unless that takes very long */
    ECOEPI_SIMULATION_EXACT = 1, /* event by event */
    ECOEPI_SIMULATION_LEAP = 2,  /* many events at once, but one by one where counts are small */
    ECOEPI_SIMULATION_SDE = 3    /* continuous amounts under white noise, in Itô's sense */
} ecoepi_simulation_method;

/* "auto", "exact", "leap" or "sde". */
const char *ecoepi_simulation_method_name(ecoepi_simulation_method method);
ecoepi_status ecoepi_simulation_method_find(const char *name, ecoepi_simulation_method *method,
                                            ecoepi_error *error);

typedef struct ecoepi_simulation ecoepi_simulation;

/* Consecutive runs. The outputs are the variables and then the auxiliaries, and output i of row r
 * of the j-th of these runs is values[(j * time_count + r) * output_count + i]. This struct lies
 * inside a summary, so it never grows. */
typedef struct ecoepi_runs {
    size_t first, count; /* runs are numbered from 1 */
    const double *values;
} ecoepi_runs;

/* Handed the runs in order, a few at a time. A nonzero return cancels the simulation. */
typedef int (*ecoepi_runs_observer)(const ecoepi_simulation *simulation, const ecoepi_runs *runs,
                                    void *user);

typedef struct ecoepi_simulation_options {
    size_t size;
    ecoepi_simulation_method method;
    size_t runs; /* by default 1 */
    uint64_t seed;

    /* For a model in densities: the individuals in a density of 1. Variables, and plain sums of
     * them, are then given in counts; any other formula keeps the model's units. */
    double system_size;
    double every;        /* between rows; by default `@ dt`, or else about 200 rows */
    const double *times; /* rising; in place of `every`. There is always a row at the end */
    size_t time_count;
    const char *const *outcomes; /* such as "peak(I)" or "extinction_time(I)"; kept for each run */
    size_t outcome_count;
    bool summarise; /* estimate each output at each row, and not at the last alone */
    size_t keep;    /* the rows of this many runs, from the first */
    ecoepi_runs_observer observe;

    double pace;          /* the relative change in one step of a leap or an SDE; by default 0.05 */
    double dt;            /* a fixed step for an SDE */
    size_t budget;        /* of steps for each run; by default a hundred million */
    size_t shard, shards; /* do only part `shard`, from 1, of `shards` */
    size_t threads;
    ecoepi_progress progress;
    void *user;
} ecoepi_simulation_options;

enum { ECOEPI_QUANTILES = 5 }; /* at 2.5, 25, 50, 75 and 97.5% */

/* What the runs say about one number. Each `_error` is a standard error. */
typedef struct ecoepi_sample {
    size_t count, missing; /* the runs in which it has a finite value, and the others */
    double mean, mean_error, sd, sd_error;
    double quantiles[ECOEPI_QUANTILES], quantile_errors[ECOEPI_QUANTILES];
    double zero, zero_error; /* the share of the values that are zero */
    double least, greatest;

    /* Memory does not grow with the runs, so a quantile may be out of place by this share of them.
     */
    double rank_error;
} ecoepi_sample;

typedef struct ecoepi_simulation_summary {
    const ecoepi_model *model;
    ecoepi_simulation_method method; /* never AUTO */
    size_t first, runs;              /* the runs of this shard */
    double system_size;              /* 1 for a model in counts */
    size_t time_count, output_count, outcome_count;
    const double *times;
    const char *const *output_names, *const *outcome_names;
    const double *outcomes; /* [run * outcome_count + j], counting the runs from 0 */
    ecoepi_runs kept;
    bool summarised;

    /* With `summarise` or `keep`: the rows of the equations without chance, laid out as a run's.
     * They are NaN from where those could not be followed. */
    const double *deterministic;
    double steps; /* the mean for a run: events, or leaps, or steps of an SDE */

    /* Sentences on how the model was read: why this method, the flows that were inferred, and what
     * was rounded. Show them. */
    size_t note_count;
    const char *const *notes;
} ecoepi_simulation_summary;

/* Runs a text model from its start up to `until`. If a run fails, so does the call, with the cause
 * for the first such run; an observer has had all the runs before that one. */
ecoepi_status ecoepi_simulation_run(const ecoepi_model *model, double until,
                                    const ecoepi_simulation_options *options,
                                    ecoepi_simulation **simulation, ecoepi_error *error);
const ecoepi_simulation_summary *ecoepi_simulation_get_summary(const ecoepi_simulation *simulation);

/* An output at a row. Each of these is NULL when out of range, and this one also at any row but the
 * last unless the runs were summarised. */
const ecoepi_sample *ecoepi_simulation_get(const ecoepi_simulation *simulation, size_t row,
                                           size_t index);
const ecoepi_sample *ecoepi_simulation_get_outcome(const ecoepi_simulation *simulation,
                                                   size_t index);

/* The time at which a variable last fell to zero, in the runs that end with it there. */
const ecoepi_sample *ecoepi_simulation_get_extinction(const ecoepi_simulation *simulation,
                                                      size_t variable);
void ecoepi_simulation_free(ecoepi_simulation *simulation);

/* The linear-noise approximation: how counts scatter about each stable equilibrium in the long
 * run. The noise is that of the method SDE. */
typedef struct ecoepi_fluctuations ecoepi_fluctuations;

typedef struct ecoepi_fluctuations_options {
    size_t size;
    double system_size;                      /* as for a simulation */
    const ecoepi_equilibria_options *search; /* for the equilibria */
} ecoepi_fluctuations_options;

typedef struct ecoepi_scatter {
    size_t equilibrium;       /* its index in the list */
    const double *mean;       /* per variable */
    const double *covariance; /* by rows; NULL if there is a doubt */

    /* Per variable: the angular frequency at which its spectrum is greatest, which is 0 without
     * quasi-cycles. NaN for a variable that does not move, or in a model of over 30. */
    const double *frequencies;
    const char *doubt; /* why the counts settle to no scatter, or NULL */
} ecoepi_scatter;

typedef struct ecoepi_fluctuations_summary {
    const ecoepi_equilibria *equilibria;
    size_t count; /* of those that are stable */
    size_t note_count;
    const char *const *notes; /* as for a simulation */
} ecoepi_fluctuations_summary;

ecoepi_status ecoepi_fluctuations_find(const ecoepi_model *model,
                                       const ecoepi_fluctuations_options *options,
                                       ecoepi_fluctuations **fluctuations, ecoepi_error *error);
const ecoepi_fluctuations_summary *
ecoepi_fluctuations_get_summary(const ecoepi_fluctuations *fluctuations);

/* NULL when out of range. */
const ecoepi_scatter *ecoepi_fluctuations_get(const ecoepi_fluctuations *fluctuations,
                                              size_t index);
void ecoepi_fluctuations_free(ecoepi_fluctuations *fluctuations);

#ifdef __cplusplus
}
#endif
#endif
