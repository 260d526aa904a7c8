/* A model that carries the measures of some outcomes. Each measure's formula is an auxiliary. An
 * integral is one more variable, so the solver controls its error and finds its switches. The
 * formula of a peak is integrated too unless it is linear, so that every step resolves it. */
#ifndef OUTCOME_MEASURED_H
#define OUTCOME_MEASURED_H

#include "outcome/formulas.h"

#include <ecoepi/solve.h>

#define NO_VARIABLE SIZE_MAX

struct carrier {
    enum measure_kind kind;
    size_t auxiliary;
    size_t variable; /* the formula's integral, or NO_VARIABLE */
};

struct measured {
    ecoepi_model *model;      /* its parameters and starts have the places of the original's */
    struct carrier *carriers; /* per measure */
    size_t count;
    ecoepi_solve_options options; /* checked, without rows, and in the names of this model */
};

/* Where a peak or a trough lies. A break is a reset or a switch. */
enum peak_place {
    PEAK_SMOOTH,
    PEAK_AT_START,
    PEAK_BEFORE_BREAK,
    PEAK_AFTER_BREAK,
    PEAK_AT_END,
    PEAK_LEVELLED /* the formula rose to a level, and stayed there to the end */
};

struct reading {
    double value, time;
    enum peak_place place;
    bool tied; /* another peak is as high, within the error of the run */
};

/* The caller frees the model, even after a failure. */
ecoepi_status measured_create(struct measured *measured, const ecoepi_model *model,
                              const struct outcome_formulas *formulas, double until,
                              const ecoepi_solve_options *options, struct arena *arena,
                              ecoepi_error *error);

/* Gives a copy of the measured model the values of a copy of the original. */
void measured_adopt(ecoepi_model *copy, const ecoepi_model *original);

/* Values that agree to this share cannot be told apart; `measured` may have no model. */
double measured_resolution(const struct measured *measured);

static inline bool is_extremum_measure(enum measure_kind kind) {
    return kind == MEASURE_PEAK || kind == MEASURE_PEAK_TIME || kind == MEASURE_TROUGH;
}

#endif
