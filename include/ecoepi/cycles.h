/* Periodic orbits with their multipliers, stable or not. See docs/cycles.md. */
#ifndef ECOEPI_CYCLES_H
#define ECOEPI_CYCLES_H

#include <ecoepi/model.h>
#include <ecoepi/stability.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ecoepi_cycles ecoepi_cycles;

typedef struct ecoepi_cycles_options {
    size_t size;

    /* For a map or a forced model: find the orbits that repeat after this many steps or periods.
     * For an autonomous one: those of up to this many loops. By default 1. */
    size_t multiple;
    double period; /* of the forcing, where the text does not show it, as for a callback */
    size_t starts; /* random ones; by default up to 32, or 400 for a map */
    uint64_t seed;
    ecoepi_progress progress;
    void *user;
} ecoepi_cycles_options;

/* A counter, such as the cases so far, never repeats and bears on nothing; its values are NaN. */
typedef struct ecoepi_cycle {
    /* At the phase of the model's start, in the turn where the first variable is greatest. For an
     * autonomous model, wherever that is greatest. */
    const double *state;
    const double *low, *high;
    double period; /* the least; that of the forcing for an orbit that does not move */
    bool stable;
    bool isolated; /* otherwise it stands for a whole family */

    /* Largest first, with those of the absent variables. A conserved total's, and an autonomous
     * orbit's trivial one, are left out. The logarithms of the moduli are right beyond the range of
     * doubles. */
    size_t multiplier_count;
    const ecoepi_complex *multipliers;
    const double *log_moduli;

    /* States through one period, from its start to its end, enough for a picture. */
    size_t point_count;
    const double *times, *points;
} ecoepi_cycle;

typedef struct ecoepi_cycles_summary {
    const ecoepi_model *model;
    size_t count;
    double period; /* of the forcing; 1 for a map without one, and otherwise NaN */
    size_t multiple;
    size_t tries;   /* of Newton's method; the list is never proved complete */
    bool cut_short; /* the default starts took long, so not all were tried */
} ecoepi_cycles_summary;

ecoepi_status ecoepi_cycles_find(const ecoepi_model *model, const ecoepi_cycles_options *options,
                                 ecoepi_cycles **cycles, ecoepi_error *error);
const ecoepi_cycles_summary *ecoepi_cycles_get_summary(const ecoepi_cycles *cycles);

/* By rising period. NULL when out of range. */
const ecoepi_cycle *ecoepi_cycles_get(const ecoepi_cycles *cycles, size_t index);
void ecoepi_cycles_free(ecoepi_cycles *cycles);

#ifdef __cplusplus
}
#endif
#endif
