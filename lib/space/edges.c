/* Boundary conditions, as ghost cells. A ghost mirrors its neighbour for zero flux, copies the far
 * side if that is periodic, or makes the value on the edge come out as fixed. */
#include "core/float_mode.h"
#include "space/space.h"

/* The cells along an edge are `count` values, `stride` apart. */
struct border {
    double *ghosts;
    const double *near, *far;
    size_t count, stride;
};

static void fill_border(struct border border, ecoepi_boundary boundary, const double *value) {
    const double *source = boundary == ECOEPI_BOUNDARY_PERIODIC ? border.far : border.near;
    if (boundary == ECOEPI_BOUNDARY_FIXED && value) {
        for (size_t k = 0; k < border.count * border.stride; k += border.stride) {
            border.ghosts[k] = 2 * *value - source[k];
        }
    } else if (border.stride == 1) {
        memcpy(border.ghosts, source, border.count * sizeof *source);
    } else {
        for (size_t k = 0; k < border.count * border.stride; k += border.stride) {
            border.ghosts[k] = source[k];
        }
    }
}

static void set_plane(const ecoepi_space *space, double *plane, const double *values, size_t first,
                      size_t end) {
    const size_t columns = space->summary.columns;
    const size_t rows = space->summary.rows;
    const size_t pitch = space->pitch;
    double *left = cells_of(space, plane, 0, first);
    double *bottom = cells_of(space, plane, 0, 0) - 1;
    double *top = bottom + (rows - 1) * pitch;
    const struct border borders[EDGE_COUNT] = {
        {left - 1, left, left + columns - 1, end - first, pitch},
        {left + columns, left + columns - 1, left, end - first, pitch},
        {rows * pitch < space->plane ? bottom - pitch : bottom, bottom, top, pitch, 1},
        {top + pitch, top, bottom, pitch, 1}};
    for (size_t edge = 0; edge < 2 * space->summary.dimensions; edge++) {
        const bool from_bottom = (edge == ECOEPI_EDGE_BOTTOM) != is_periodic(space, 1);
        if (edge < ECOEPI_EDGE_BOTTOM || (from_bottom ? first == 0 : end == rows)) {
            fill_border(borders[edge], space->boundaries[edge],
                        values ? values + edge * space->n : NULL);
        }
    }
}

void set_ghosts(const ecoepi_space *space, double *fields, size_t first, size_t end) {
    for (size_t i = 0; i < space->n; i++) {
        set_plane(space, fields + i * space->plane, space->edge_values + i, first, end);
    }
}

static void set_filler(const ecoepi_space *space, double *plane) {
    for (size_t row = 0; row < space->summary.rows; row++) {
        double *cells = cells_of(space, plane, 0, row);
        for (size_t i = space->summary.columns; i + 1 < space->pitch; i++) {
            cells[i] = cells[i - 1];
        }
    }
}

void reset_padding(const ecoepi_space *space, double *fields) {
    for (size_t i = 0; i < space->n; i++) {
        set_filler(space, fields + i * space->plane);
    }
    set_ghosts(space, fields, 0, space->summary.rows);
}

void pad_plane(const ecoepi_space *space, double *plane) {
    set_filler(space, plane);
    set_plane(space, plane, NULL, 0, space->summary.rows);
}

ecoepi_status ecoepi_space_set_boundary(ecoepi_space *space, ecoepi_edge edge,
                                        ecoepi_boundary boundary, const double *state,
                                        ecoepi_error *error) {
    REQUIRE(space, error);
    DEFAULT_FLOAT_MODE;
    if ((size_t)edge >= 2 * space->summary.dimensions || (size_t)boundary > ECOEPI_BOUNDARY_FIXED) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "there is no such edge or boundary; a line has only a left and a right edge");
    }
    const bool valued = state && boundary == ECOEPI_BOUNDARY_FIXED;
    TRY(valued ? require_finite(state, space->n, "the state on an edge", error) : ECOEPI_OK);
    ecoepi_boundary *opposite = &space->boundaries[edge ^ 1U];
    space->edited |= space->boundaries[edge] != boundary;
    space->boundaries[edge] = boundary;
    *opposite = *opposite == ECOEPI_BOUNDARY_PERIODIC ? ECOEPI_BOUNDARY_ZERO_FLUX : *opposite;
    *opposite = boundary == ECOEPI_BOUNDARY_PERIODIC ? boundary : *opposite;
    for (size_t i = 0; i < space->n; i++) {
        double *value = &space->edge_values[edge * space->n + i];
        space->edited |= *value != (valued ? state[i] : 0);
        *value = valued ? state[i] : 0;
    }
    return survey_medium(space, error);
}
