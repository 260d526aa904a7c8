/* What the files behind variations.h share.
 *
 * The state x and its change v in one direction make a system of 2n equations. Each lane of a
 * vector carries it for another direction, in a block of rows that are `width` doubles long. */
#ifndef INTEGRATE_VARIATION_PARTS_H
#define INTEGRATE_VARIATION_PARTS_H

#include "integrate/solver.h"
#include "integrate/variations.h"
#include "kernel/gradient.h"

enum variation_scalar {
    VARIATION_TIME,
    VARIATION_LENGTH,
    VARIATION_BIRTH, /* the size that stands for that of a variable at zero */
    VARIATION_FINE,  /* the sums of the squared relative errors, by DOP853's two estimates */
    VARIATION_COARSE,
    VARIATION_SCALARS
};

/* Each has a row for each variable, and the last for each parameter. */
enum variation_vector {
    VARIATION_FLOORS,
    VARIATION_STATE,
    VARIATION_CHANGE,
    VARIATION_END_STATE,
    VARIATION_END_CHANGE,
    VARIATION_PARAMETERS
};

static inline size_t variation_offset(size_t n, enum variation_vector vector) {
    return VARIATION_SCALARS + (size_t)vector * n;
}

struct jumps {
    struct gradient surfaces, resets, held;
    bool *at_whole_numbers; /* per surface: it jumps there, and not at zero alone */
    double *shift;          /* of the time of the jump, in each direction */
    double *velocity;
    double *held_changes, *assigned_changes, *reset_parameters;
    LIST(double) kept; /* each time, and then its shift */
};

struct collocation {
    double *rows, *sizes;
    double *whole; /* the changes after the step in one piece */
};

struct variations {
    struct arena arena;
    ecoepi_model *base, *model; /* as given, and with the values of the run */
    ecoepi_solve_options options;
    size_t n, count, width;
    size_t *varied;
    bool *moves; /* per parameter: it may change with those varied */
    bool keeps_jumps, has_equations, needs_guide;
    bool was_exact, used_guide; /* the last run */

    struct kernel_loan loan;
    struct frame frame;
    double *block;
    double *parameters; /* and the modes, as the frame has them */
    double *inputs;     /* of the graph, at the present time */
    double *row;
    double t, proposed;
    size_t attempts_left;
    struct leaf_changes changes;
    struct gradient formulas, defaults;

    /* These are made when a run first needs them. */
    ecoepi_solver *guide;
    bool can_be_guided;
    struct gradient rates;
    struct jumps jumps;
    struct collocation collocation;
    bool *underflowed;
    LIST(double) beside; /* the results of a neighbouring run */
};

static inline double *variation_row(const struct variations *v, enum variation_vector vector,
                                    size_t i) {
    return v->block + (variation_offset(v->n, vector) + i) * v->width;
}

static inline void fill_row(const struct variations *v, double *row, double value) {
    for (size_t j = 0; j < v->width; j++) {
        row[j] = value;
    }
}

/* variations.c */

/* Gives `model` the request's values, with the one numbered `moved` shifted by `step` units. */
ecoepi_status assign_varied(const struct variations *v, const struct variation_request *request,
                            size_t moved, double step, ecoepi_model *model, ecoepi_error *error);

/* Passes the parameters' changes on to the first `count` values, where they follow formulas. */
void follow_changes(struct variations *v, const ecoepi_model *model, size_t count);

/* variation_steps.c */

ecoepi_status borrow_variation_kernel(struct variations *v, ecoepi_error *error);

/* Goes on to `end` by explicit steps; or by implicit ones, along the guide's last step. False if
 * the attempts run out. */
bool advance_variations(struct variations *v, double end, double rtol, bool implicit);

/* variation_collocation.c */

struct collocation collocation_allocate(size_t n, size_t width, struct arena *arena);

/* Fills the block's end, and returns the square of the relative error. */
double attempt_collocation(struct variations *v, double length);

/* variation_jumps.c */

void jumps_create(struct variations *v, struct graph *graph);

/* Passes from the present time and state to those of the guide, which has planned its next step.
 * False if the derivative is not defined by the surfaces. */
bool pass_jump(struct variations *v);

/* variation_differences.c */

ecoepi_status take_differences(struct variations *v, const struct variation_request *request,
                               ecoepi_error *error);

#endif
