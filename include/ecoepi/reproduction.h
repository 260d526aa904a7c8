/* Reproduction numbers and invasion rates. docs/reproduction.md gives the method. */
#ifndef ECOEPI_REPRODUCTION_H
#define ECOEPI_REPRODUCTION_H

#include <ecoepi/cycles.h>
#include <ecoepi/equilibria.h>
#include <ecoepi/solve.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ecoepi_r0 ecoepi_r0;

typedef struct ecoepi_r0_options {
    size_t size;

    /* For each infected variable, the formula of its new infections, or NULL to have them found. */
    const char *const *new_infections;
    bool skip_elasticities; /* each costs two searches for the disease-free states */
    double period;          /* of the forcing, where the text does not show it */
    bool outbreaks;         /* find the chance of a major outbreak too */
    double system_size; /* for that, in a model in densities: the individuals in a density of 1 */
} ecoepi_r0_options;

/* Under a season or pulses, the state is that of a periodic orbit at the phase of the start, and F
 * and V are their means. */
typedef struct ecoepi_disease_free {
    const double *state;
    double r0; /* infinite if the infected never leave; NaN if there is a doubt */
    double
        growth;  /* of a rare infection, per unit of time; for a map, the logarithm of its factor */
    bool agrees; /* R0 is above 1 just when `growth` is above 0 */
    bool sound;  /* the assumptions of the next-generation matrix hold */
    bool stable; /* against changes that leave the disease absent */
    bool isolated; /* otherwise this is one point of a continuum, along which R0 may change */
    const double *new_infections, *transitions; /* F and V, by rows, in the order of the infected */
    const double *elasticities;                 /* d log R0 / d log p for each parameter, or NaN */
} ecoepi_disease_free;

/* The chance that the infection does not die out while it is rare, by the branching process that
 * the flows make of it. Under a season, the cases arrive at the model's start. */
typedef struct ecoepi_outbreak {
    double chance; /* from the infected of the start; NaN unless those are whole, and some */
    const double *from_one; /* per infected variable: from one individual in it */
    const char *doubt;      /* why all are NaN, or NULL */
} ecoepi_outbreak;

typedef struct ecoepi_r0_summary {
    const ecoepi_model *model;
    size_t infected_count;
    const size_t *infected;
    const char *const *new_infections, *const *transitions; /* formulas; they add up to each rate */
    size_t count;
    const ecoepi_disease_free *states;
    bool complete;   /* no disease-free state is missing */
    bool from_start; /* a variable that no total determines was taken from the initial state */

    /* Per state, or NULL: R0 in the parameters, and in those variables that have no formula there.
     */
    const char *const *formulas;
    const char *const *doubts; /* per state, or NULL: why it has no R0, and how to mend that */

    /* Under a season or pulses: the period, and per state the number that the means of F and V
     * give. Otherwise NaN and NULL. */
    double period;
    const double *averaged;

    /* Of a map without a season, per state; otherwise NULL. The first two have an entry for each of
     * the infected: its share of them in the long run, and its worth beside the first. The last has
     * one for each parameter. */
    const double *stable_shares, *reproductive_values, *growth_elasticities;
    const ecoepi_outbreak *outbreaks; /* per state, if the options ask; otherwise NULL */
} ecoepi_r0_summary;

/* R0 by the next-generation matrix or operator, at each disease-free state of a text model. With a
 * count of 0, the infected are those of the model's `infected` statement, or else all the classes
 * of a map. */
ecoepi_status ecoepi_r0_find(const ecoepi_model *model, const char *const *infected, size_t count,
                             const ecoepi_r0_options *options, ecoepi_r0 **r0, ecoepi_error *error);
const ecoepi_r0_summary *ecoepi_r0_get_summary(const ecoepi_r0 *r0);
void ecoepi_r0_free(ecoepi_r0 *r0);

/* Fills Rt for each row of a run: the number of cases per case if conditions stayed as they are. */
ecoepi_status ecoepi_r0_along(const ecoepi_trajectory *trajectory, const char *const *infected,
                              size_t count, const ecoepi_r0_options *options, double *numbers,
                              ecoepi_error *error);

/* How a variable fares when it is rare. All are NaN for one that is present. */
typedef struct ecoepi_invasion {
    double rate;  /* of growth. Absent variables that feed each other, like E and I, share one */
    double ratio; /* at an equilibrium or on a cycle of a text model: their reproduction number */
    double error; /* along an orbit: the difference between the rates of its two halves */
} ecoepi_invasion;

/* 1 if the variable invades and -1 if it does not. 0 if it is present, or its rate cannot be told
 * from zero. */
int ecoepi_invasion_sign(const ecoepi_invasion *invasion);

/* Each fills one entry per variable. */
ecoepi_status ecoepi_invasion_at(const ecoepi_equilibria *found, size_t index,
                                 ecoepi_invasion *invasions, ecoepi_error *error);

/* `averaged`, which may be NULL, gets the ratios that the means of F and V over the cycle give. */
ecoepi_status ecoepi_invasion_on(const ecoepi_cycles *cycles, size_t index,
                                 ecoepi_invasion *invasions, double *averaged, ecoepi_error *error);

/* The long-run average along the orbit from the model's initial values up to `until`, for the
 * variables that start at zero and stay there. The first quarter is left out as a transient. */
ecoepi_status ecoepi_invasion_along(const ecoepi_model *model, double until,
                                    ecoepi_invasion *invasions, ecoepi_error *error);

#ifdef __cplusplus
}
#endif
#endif
