/* The kernels of a grid. Stencil, reaction and update are one expression per variable, so each is
 * one pass over memory. A callback model's rates arrive as one more stream. */
#ifndef SPACE_STENCIL_H
#define SPACE_STENCIL_H

#include "model/kernels.h"

/* With F for the rates, diffusion included, the output is: */
enum form {
    FORM_EULER,     /* input + step F */
    FORM_UNCHECKED, /* the same, with no checksum */
    FORM_RATES,     /* step F */
    FORM_STAGE, /* input + older (output - input) + origin (origin - input) + slope slope + step F
                 */
    FORM_COUNT
};

enum weight {
    WEIGHT_TIME,
    WEIGHT_STEP,

    WEIGHT_OLDER,
    WEIGHT_ORIGIN,
    WEIGHT_SLOPE,
    WEIGHT_COUNT
};

/* A kernel's parameters are the model's, the weights, and these. The last is D step / dx^2 for each
 * variable. */
enum { ASPECT = WEIGHT_COUNT, STEP_PER_AREA, FIRST_DIFFUSION };

/* There is a stream of each kind for each variable, and after those the coordinates', and the
 * modes' of thresholds.h if the kernel is `locked`. */
enum stream {
    CENTRE,
    OUTPUT,
    ROW_BELOW,
    ROW_ABOVE,
    ORIGIN,
    SLOPE,
    CALLBACK_RATE,
    WEST_FACE,
    SOUTH_FACE,
    NORTH_FACE,
    STREAM_KINDS
};
enum { STREAM_X, STREAM_Y, STREAM_Y_BELOW, STREAM_Y_ABOVE, COORDINATE_STREAMS };

enum cell_shape { CELLS_ON_A_LINE, SQUARE_CELLS, OBLONG_CELLS };

ecoepi_status borrow_stencil(const ecoepi_model *model, enum form form, enum cell_shape shape,
                             bool locked, struct kernel_loan *loan, ecoepi_error *error);

#endif
