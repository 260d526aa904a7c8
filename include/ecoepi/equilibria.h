/* Every equilibrium of a model, with its stability. docs/equilibria.md gives the method. */
#ifndef ECOEPI_EQUILIBRIA_H
#define ECOEPI_EQUILIBRIA_H

#include <ecoepi/model.h>
#include <ecoepi/stability.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ecoepi_equilibria ecoepi_equilibria;

typedef struct ecoepi_equilibria_options {
    size_t size;

    /* Per variable, and either may be infinite. By default they are 0 and infinity; but a variable
     * that changes sign is searched on both sides. NaN in `low` stands for its default. */
    const double *low, *high;
    size_t budget; /* in steps of a few microseconds; by default two million */
    ecoepi_progress progress;
    void *user;
    uint64_t seed;   /* for the random starts that a callback model is searched from */
    bool all_totals; /* do not hold conserved totals at their initial values */
    size_t roots;    /* for a delay model, how many to seek at least; by default one per variable */
} ecoepi_equilibria_options;

typedef struct ecoepi_equilibrium {
    const double *state;
    const double *low, *high; /* a box around it */
    bool proved;              /* it exists, is a simple root, and is alone in that box */
    bool positive;            /* every variable is above zero */
    size_t dimension;         /* of a continuum; otherwise 0 */
    ecoepi_type type;
    bool stable;
    size_t unstable; /* the number of growing directions */
    double max_real; /* NaN where the rates have no derivative; for a map, the log of the largest
                        modulus */
    const double *jacobian; /* for a delay model, the sum over all lags */
    /* By falling real part. There is one fewer for each conserved total, and none where the rates
     * have no derivative. For a delay model these are the rightmost characteristic roots, and for a
     * map its multipliers, by falling modulus. */
    size_t eigenvalue_count;
    const ecoepi_complex *eigenvalues;
    const double *characteristic; /* eigenvalue_count + 1 coefficients, or NULL */
} ecoepi_equilibrium;

typedef enum ecoepi_doubt {
    ECOEPI_DOUBT_REMOTE = 0,    /* the region runs off to infinity, or towards zero */
    ECOEPI_DOUBT_SINGULAR = 1,  /* the rates are undefined there, or jump */
    ECOEPI_DOUBT_FLAT = 2,      /* the rates cannot be told from zero there */
    ECOEPI_DOUBT_UNFINISHED = 3 /* the search stopped first */
} ecoepi_doubt;

/* A box that may hold equilibria beyond those listed. */
typedef struct ecoepi_region {
    const double *low, *high;
    ecoepi_doubt doubt;
} ecoepi_region;

/* The sum of weights[i] * state[i] never changes, and the search held it at `total`. */
typedef struct ecoepi_conserved {
    const double *weights;
    double total;
} ecoepi_conserved;

typedef struct ecoepi_equilibria_summary {
    const ecoepi_model *model; /* a copy of the model as it was */
    size_t count, region_count, conserved_count;
    const double *low, *high; /* the box that was searched */
    bool rigorous;            /* false for a callback model, whose list may lack some */
    bool complete;            /* rigorous, and no region is left in doubt */
    size_t boxes, branches;   /* work done: boxes examined, and cases split by algebra */
} ecoepi_equilibria_summary;

/* After ECOEPI_OUT_OF_BUDGET or ECOEPI_CANCELLED, `*found` holds what was found so far; after any
 * other failure it is NULL. Models that depend on t or have events are refused. */
ecoepi_status ecoepi_equilibria_find(const ecoepi_model *model,
                                     const ecoepi_equilibria_options *options,
                                     ecoepi_equilibria **found, ecoepi_error *error);

const ecoepi_equilibria_summary *ecoepi_equilibria_get_summary(const ecoepi_equilibria *found);
size_t ecoepi_equilibria_count(const ecoepi_equilibria *found);

/* Each is NULL when out of range. Equilibria with fewer variables present come first. */
const ecoepi_equilibrium *ecoepi_equilibria_get(const ecoepi_equilibria *found, size_t index);
const ecoepi_region *ecoepi_equilibria_get_region(const ecoepi_equilibria *found, size_t index);
const ecoepi_conserved *ecoepi_equilibria_get_conserved(const ecoepi_equilibria *found,
                                                        size_t index);

/* The largest stable equilibrium with every variable positive; if none is stable, the largest such
 * equilibrium; NULL if there is none. Size is the sum of the variables. */
const ecoepi_equilibrium *ecoepi_equilibria_coexistence(const ecoepi_equilibria *found);

/* The value of a parameter, nearest to its present one and of the same sign, at which this
 * equilibrium gains or loses its stability: for a lag, the critical delay. NaN if there is none
 * within a factor of a million, or before the equilibrium ceases to exist. */
ecoepi_status ecoepi_equilibria_critical(const ecoepi_equilibria *found, size_t index,
                                         const char *parameter, double *critical,
                                         ecoepi_error *error);

void ecoepi_equilibria_free(ecoepi_equilibria *found);

#ifdef __cplusplus
}
#endif
#endif
