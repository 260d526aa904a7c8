/* Outcomes as they are typed, such as peak(I)/N: formulas of the parameters, of r0, and of measures
 * that are taken on a run. How a run is measured is up to the caller. */
#ifndef OUTCOME_FORMULAS_H
#define OUTCOME_FORMULAS_H

#include "model/model.h"

/* A peak is the greatest value of the run, and its time is the first at which that is reached. A
 * map's integral is the sum over every step but the last state. */
enum measure_kind {
    MEASURE_PEAK,
    MEASURE_PEAK_TIME,
    MEASURE_TROUGH,
    MEASURE_FINAL,
    MEASURE_INTEGRAL,
    MEASURE_EXTINCTION_TIME, /* from which the formula is zero or less to the end; else NaN */
    MEASURE_KINDS
};

struct measure {
    enum measure_kind kind;
    node_id formula;     /* of the model's inputs, and its parameters as they are at that time */
    const char *operand; /* the formula's text */
    const char *name;    /* such as "peak(I)" */
};

struct outcome_formulas {
    struct graph graph; /* a clone of the model's */
    size_t count;
    const char **names;            /* as typed */
    LIST(struct measure) measures; /* each comes once */
    bool uses_r0;

    /* In these, r0 and then the measures are parameters, numbered after the model's own. */
    node_id *nodes;
    size_t parameter_count;
    struct tape tape;
};

/* All goes into the arena. Nothing is changed afterwards, so threads may share the result. */
ecoepi_status outcome_formulas_read(struct outcome_formulas *formulas, const ecoepi_model *model,
                                    const char *const *texts, size_t count, struct arena *arena,
                                    ecoepi_error *error);

/* The parameters, r0 and the measures. */
static inline size_t outcome_input_count(const struct outcome_formulas *formulas) {
    return formulas->parameter_count + 1 + formulas->measures.count;
}

static inline size_t outcome_work_size(const struct outcome_formulas *formulas) {
    return outcome_input_count(formulas) + formulas->tape.count;
}

/* Fills one value per outcome, from the parameters as they were at the start. `work` has
 * outcome_work_size doubles. An outcome is NaN where something that it uses is. */
void outcome_formulas_evaluate(const struct outcome_formulas *formulas, const double *parameters,
                               double r0, const double *measures, double *work, double *outcomes);

#endif
