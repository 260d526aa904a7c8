/* The kernels of a grid. Stencil, reaction and update are one expression per variable, so each is
 * one pass over memory. A callback model's rates arrive as one more stream. */
#ifndef SPACE_STENCIL_H
#define SPACE_STENCIL_H

#include "model/kernels.h"

/* With F for the rates, diffusion included, the output is: */
enum form {
    FORM_EULER, /* input + step F */
    FORM_RATES, /* step F */
    FORM_STAGE, /* origin + recent (input - origin) + older (older - origin) + slope slope + step F
                 */
    FORM_COUNT
};

enum weight { WEIGHT_TIME, WEIGHT_STEP, WEIGHT_RECENT, WEIGHT_OLDER, WEIGHT_SLOPE, WEIGHT_COUNT };

/* A kernel's parameters are the model's, the weights, and these. The last is D step / dx^2 for each
 * variable. */
enum { ASPECT = WEIGHT_COUNT, CENTRE_WEIGHT, STEP_PER_AREA, FIRST_DIFFUSION };

/* There is a stream of each kind for each variable, and after those the coordinates'. */
enum stream {
    CENTRE,
    OUTPUT,
    BELOW,
    ABOVE,
    ORIGIN,
    SLOPE,
    OLDER,
    CALLBACK_RATE,
    WEST_FACE,
    SOUTH_FACE,
    NORTH_FACE,
    STREAM_KINDS
};
enum { STREAM_X, STREAM_Y, STREAM_Y_BELOW, STREAM_Y_ABOVE, COORDINATE_STREAMS };

ecoepi_status borrow_stencil(const ecoepi_model *model, enum form form, size_t dimensions,
                             struct kernel_loan *loan, ecoepi_error *error);

#endif
