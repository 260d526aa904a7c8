/* A fit, and the stages by which it is made: the search for optima, the information at the best,
 * and the profiles of the quantities that are reported. */
#ifndef FIT_FITTING_H
#define FIT_FITTING_H

#include "fit/likelihood.h"
#include "outcome/task.h"

/* The fall of the log-likelihood at a 95% limit. */
#define LIMIT_FALL (NORMAL_975 * NORMAL_975 / 2)

/* Log-likelihoods that differ by less than this are the same. */
#define SAME_LIKELIHOOD 1e-3

struct optimum {
    struct quadratic at;
    size_t starts;
    bool converged;
};

/* An unknown is *redundant* if the others can make up for any change of it. */
struct information {
    size_t rank;
    bool *redundant;
    bool *vanishing;   /* per coordinate: it has gone where it no longer matters */
    bool *held;        /* per coordinate: redundant, vanishing or on a bound, so without variance */
    double *exchanges; /* [i][j]: a step in redundant unknown j does what this step in i does */
    double *covariance; /* of the coordinates */
    double *point;      /* where the exchanges hold */
};

struct ecoepi_fit {
    struct arena arena;
    struct problem problem;
    ecoepi_model *model;
    ecoepi_fit_summary summary;
    struct sentences findings, warnings;
    LIST(struct optimum) optima; /* from the best down */
    struct information information;
    double until;
    ecoepi_estimate *estimates;
    ecoepi_fit_series *series;
    ecoepi_optimum *shown_optima;
};

/* What gets an estimate and limits. Its *level* is its coordinate if it has one, or else its value.
 */
struct quantity {
    const char *name;
    ecoepi_estimate_kind kind;
    size_t index;    /* of the coordinate or the outcome */
    double *weights; /* of a combination: the unknowns' powers, or their factors in a sum */
    bool is_sum;
    bool is_determined;
    double level, spread; /* at the best point; the latter is the level's standard error */
};

static inline bool has_coordinate(const struct quantity *quantity) {
    return quantity->kind < ECOEPI_ESTIMATE_COMBINATION;
}

struct worker {
    struct likelihood likelihood;
    ecoepi_model *model;
    struct outcome_evaluator **evaluators;
    double *level_slopes, *nearby;
    double *inner, *outer; /* points of a profile */
};

enum { MOST_PROFILE_POINTS = 150, MOST_FOLLOWED = 6 };

struct profile_point {
    double level, fall;
    size_t optimum; /* from which the walk came */
};

/* One side of a quantity's profile. */
struct walk {
    ecoepi_limit_kind kind;
    double level; /* of the limit, or as far as the walk came */
    size_t count;
    struct profile_point points[MOST_PROFILE_POINTS];

    /* The best point at which the likelihood rose again, and so is near another optimum. */
    double dip_fall, *dip;
};

struct end {
    struct quadratic at;
    enum descent_state state;
};

struct fitting {
    struct arena arena;
    ecoepi_fit *fit;
    const struct problem *problem;
    ecoepi_fit_options options;
    struct outcome_task **tasks; /* one for each outcome */
    struct worker *workers;
    size_t threads;
    atomic_size_t next;
    atomic_bool cancelled;
    double progress;

    struct end *ends;           /* of the starts */
    ecoepi_error first_failure; /* of the guesses */
    struct precision fine;      /* for the best point */
    double nearby_rtol;         /* for the points around it */
    LIST(struct quantity) quantities;
    struct walk *walks;      /* the lower and the upper of each quantity */
    double profile_bases[2]; /* the best value, by the rough and the fine runs of the profiles */
};

static inline bool wants_limits(const struct fitting *fitting) {
    return fitting->options.uncertainty == ECOEPI_UNCERTAINTY_LIMITS;
}

/* workers.c */

ecoepi_status workers_create(struct fitting *fitting, ecoepi_error *error);
void workers_free(struct fitting *fitting);

/* Shares `count` jobs among the workers. They bring the progress up to `done`. */
typedef void (*fitting_job)(struct fitting *fitting, struct worker *worker, size_t index);
ecoepi_status workers_run(struct fitting *fitting, fitting_job job, size_t count, double done,
                          ecoepi_error *error);

/* Passes on what no other point would mend. */
ecoepi_status workers_status(const struct fitting *fitting, ecoepi_error *error);

/* search.c */

ecoepi_status search_optima(struct fitting *fitting, ecoepi_error *error);

/* Descends from a point that a profile has found. True if that gives an optimum that is new, or
 * better than it was. */
bool add_optimum_near(struct fitting *fitting, const double *point);

/* information.c */

ecoepi_status find_information(struct fitting *fitting, ecoepi_error *error);

/* Fills the exchanges at another point, for the same redundant unknowns. False if it has none. */
bool find_exchanges(struct fitting *fitting, const double *point, double *exchanges);

/* The variance of what has these slopes by the coordinates. */
double variance_of(const ecoepi_fit *fit, const double *slopes, size_t count);

/* combinations.c: lists those that are determined where their unknowns are not. */
void find_combinations(struct fitting *fitting);

/* quantities.c */

ecoepi_status list_quantities(struct fitting *fitting, ecoepi_error *error);

/* Also fills the worker's `level_slopes`. NaN if it is undefined at the point. */
double quantity_level(const struct fitting *fitting, struct worker *worker,
                      const struct quantity *quantity, const double *point);

/* profile.c */

ecoepi_status walk_profiles(struct fitting *fitting, ecoepi_error *error);

/* results.c */

ecoepi_status publish_fit(struct fitting *fitting, ecoepi_error *error);

#endif
