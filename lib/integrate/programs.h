/* The generated code of a solver, for one choice of coordinates and one method. */
#ifndef INTEGRATE_PROGRAMS_H
#define INTEGRATE_PROGRAMS_H

#include "integrate/assessment.h"
#include "model/model.h"
#include "numerics/sparse.h"

/* Rates and Jacobian read a point from stream 0 and write to stream 1. The Jacobian has a last
 * column for the time, and its zeros are not written. The others run in place on a block. */
enum routine {
    ROUTINE_RATES,
    ROUTINE_LITERAL_RATES, /* with no switch locked */
    ROUTINE_JACOBIAN,
    ROUTINE_SPARSE_JACOBIAN, /* into the values of the program's system */
    ROUTINE_RATES_LANES,
    ROUTINE_STEP,
    ROUTINE_ASSESS,
    ROUTINE_STEP_LANES, /* each lane has its own parameters */
    ROUTINE_ASSESS_LANES,
    ROUTINE_ADVANCE_LANES,
    ROUTINE_COUNT
};

struct program {
    struct arena arena;
    uint8_t *key; /* the coordinates, the method, and for steps of lanes their number */
    struct kernel_loan loans[ROUTINE_COUNT];
    struct frame frames[ROUTINE_COUNT];
    size_t bound[ROUTINE_COUNT]; /* the version of the parameters in each frame */
    struct sparse_system system;
};

/* Whether a whole step is worth generating as one piece of code. */
bool steps_are_fused(const ecoepi_model *model, ecoepi_method method);

/* Gives the routine a frame, unless it has one. */
ecoepi_status program_prepare(struct program *program, const ecoepi_model *model,
                              enum routine routine, ecoepi_error *error);
void program_release(struct program *program);

#endif
