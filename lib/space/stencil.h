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
    FORM_RESIDUAL,    /* origin (origin - input) + step F */
    FORM_DRIFT,       /* instead: the speeds through a cell's faces, each over the cell's width */
    FORM_DIFFUSIVITY, /* instead: a coefficient of diffusion that follows the density */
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
enum { ASPECT = WEIGHT_COUNT, STEP_PER_AREA, WIDTH, HEIGHT, FIRST_DIFFUSION };

/* There is a stream of each kind for each variable, and after those the coordinates', and the
 * modes' of thresholds.h if the kernel is `locked`. */
enum stream {
    CENTRE,
    OUTPUT,
    ROW_BELOW,
    ROW_ABOVE,
    SECOND_BELOW,
    SECOND_ABOVE,
    THIRD_BELOW,
    THIRD_ABOVE,
    ORIGIN,
    SLOPE,
    CALLBACK_RATE,
    WEST_FACE,
    SOUTH_FACE,
    NORTH_FACE,
    STREAM_KINDS
};
enum {
    STREAM_X,
    STREAM_Y,
    STREAM_Y_BELOW,
    STREAM_Y_ABOVE,

    /* Of the west, the south and the north face: its kind, and its coordinate along its axis. */
    STREAM_WEST_KIND,
    STREAM_WEST_PLACE,
    STREAM_SOUTH_KIND,
    STREAM_SOUTH_PLACE,
    STREAM_NORTH_KIND,
    STREAM_NORTH_PLACE,
    COORDINATE_STREAMS
};

/* Whether its diffusion depends on the position alone, so that its faces are worked out once. */
static inline bool has_layers(const struct definition *definition, size_t variable) {
    return diffuses_unevenly(definition, variable) && !diffuses_by_density(definition, variable);
}

/* Whether the kernels work out fluxes face by face; see fluxes.h. */
static inline bool needs_fluxes(const struct definition *definition) {
    return has_drift(definition) || definition->follows_density;
}

enum cell_shape { CELLS_ON_A_LINE, SQUARE_CELLS, OBLONG_CELLS };

ecoepi_status borrow_stencil(const ecoepi_model *model, enum form form, enum cell_shape shape,
                             bool locked, struct kernel_loan *loan, ecoepi_error *error);

#endif
