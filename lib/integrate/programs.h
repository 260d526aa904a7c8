/* The generated code of a solver, for one choice of coordinates and one method. */
#ifndef INTEGRATE_PROGRAMS_H
#define INTEGRATE_PROGRAMS_H

#include "integrate/coordinates.h"
#include "integrate/methods.h"
#include "model/model.h"

/* A step works in one block of doubles: its time, its length, and then these vectors. */
enum { STEP_TIME, STEP_LENGTH, STEP_SCALARS };
enum step_vector {
    STEP_START,
    STEP_STAGES, /* the first is given: the rates at the start */
    STEP_END = STEP_STAGES + MOST_STAGES,
    STEP_END_RATES,
    STEP_ERROR,
    STEP_COARSE_ERROR,
    STEP_PROBE,       /* the end less the last stage's point */
    STEP_PROBE_RATES, /* and the same difference of their rates, which shows stiffness */
    STEP_VECTORS
};

static inline size_t step_offset(size_t n, size_t vector) {
    return STEP_SCALARS + vector * n;
}

/* Rates and Jacobian read a point from stream 0 and write to stream 1. The Jacobian has a last
 * column for the time, and its zeros are not written. A step runs in place on a block; in a block
 * of lanes, each double has become KERNEL_LANES of them. */
enum routine { ROUTINE_RATES, ROUTINE_JACOBIAN, ROUTINE_STEP, ROUTINE_LANES, ROUTINE_COUNT };

struct program {
    struct arena arena;
    uint8_t *key; /* the coordinates, and then the method */
    struct kernel_loan loans[ROUTINE_COUNT];
    struct frame frames[ROUTINE_COUNT];
    size_t bound[ROUTINE_COUNT]; /* the version of the parameters in each frame */
};

/* Whether a whole step is worth generating as one piece of code. */
bool steps_are_fused(const ecoepi_model *model, ecoepi_method method);

/* Gives the routine a frame, unless it has one. */
ecoepi_status program_prepare(struct program *program, const ecoepi_model *model,
                              enum routine routine, ecoepi_error *error);
void program_release(struct program *program);

#endif
