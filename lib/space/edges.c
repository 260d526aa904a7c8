/* Boundary conditions, as ghost cells. A ghost mirrors its neighbour for zero flux, copies the far
 * side if that is periodic, or makes the value on the edge come out as fixed. Further ghosts
 * count only where the grid is periodic. */
#include "platform/float_mode.h"
#include "space/space.h"

static double ghost_of(ecoepi_boundary boundary, const double *value, double near, double far) {
    if (boundary == ECOEPI_BOUNDARY_FIXED && value) {
        return 2 * *value - near;
    }
    return boundary == ECOEPI_BOUNDARY_PERIODIC ? far : near;
}

static void set_sides(const ecoepi_space *space, double *cells, const double *values) {
    const size_t last = space->summary.columns - 1;
    cells[-1] = ghost_of(space->boundaries[ECOEPI_EDGE_LEFT], values, cells[0], cells[last]);
    cells[last + 1] = ghost_of(space->boundaries[ECOEPI_EDGE_RIGHT],
                               values ? values + space->n : NULL, cells[last], cells[0]);
    for (size_t depth = 1; depth < space->margin; depth++) {
        double *left = cells - depth;
        double *right = cells + last + depth;
        left[-1] = is_periodic(space, 0) ? left[last] : left[0];
        right[1] = is_periodic(space, 0) ? *(right - last) : right[0];
    }
}

void set_row_ghosts(const ecoepi_space *space, double *cells, size_t variable) {
    set_sides(space, cells, space->edge_values + variable);
}

static void set_ghost_row(const ecoepi_space *space, double *ghosts, const double *source,
                          ecoepi_edge edge, const double *values) {
    memcpy(ghosts, source, space->pitch * sizeof *source);
    for (size_t k = 0;
         space->boundaries[edge] == ECOEPI_BOUNDARY_FIXED && values && k < space->pitch; k++) {
        ghosts[k] = 2 * values[edge * space->n] - source[k];
    }
}

/* `values` is the variable's entry among those of the edges, or NULL. */
static void set_plane(const ecoepi_space *space, double *plane, const double *values, size_t first,
                      size_t end) {
    const size_t columns = space->summary.columns;
    const size_t pitch = space->pitch;
    double *start = cells_of(space, plane, 0, first);
    if (space->margin == 1 && space->boundaries[ECOEPI_EDGE_LEFT] == ECOEPI_BOUNDARY_ZERO_FLUX &&
        space->boundaries[ECOEPI_EDGE_RIGHT] == ECOEPI_BOUNDARY_ZERO_FLUX) {
        for (double *cells = start, *stop = start + (end - first) * pitch; cells < stop;
             cells += pitch) {
            cells[-1] = cells[0];
            cells[columns] = cells[columns - 1];
        }
    } else {
        for (size_t row = 0; row < end - first; row++) {
            set_sides(space, start + row * pitch, values);
        }
    }
    for (size_t depth = 0; depth < space->margin && space->summary.dimensions == 2; depth++) {
        const size_t rows = size_max(space->summary.rows, 1);
        double *lowest = plane + space->margin * pitch;
        double *const ghosts[] = {lowest - (depth + 1) * pitch, lowest + (rows + depth) * pitch};
        const size_t sources[] = {depth % rows, rows - 1 - depth % rows};
        for (size_t side = 0; side < 2; side++) {
            if (sources[side] >= first && sources[side] < end) {
                set_ghost_row(space, ghosts[side ^ is_periodic(space, 1)],
                              lowest + sources[side] * pitch,
                              (ecoepi_edge)(ECOEPI_EDGE_BOTTOM + side), values);
            }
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
        for (size_t i = space->summary.columns; i + space->margin < space->pitch; i++) {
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
    if (*opposite == ECOEPI_BOUNDARY_PERIODIC) {
        *opposite = ECOEPI_BOUNDARY_ZERO_FLUX;
    }
    if (boundary == ECOEPI_BOUNDARY_PERIODIC) {
        *opposite = boundary;
    }
    for (size_t i = 0; i < space->n; i++) {
        double *value = &space->edge_values[edge * space->n + i];
        space->edited |= *value != (valued ? state[i] : 0);
        *value = valued ? state[i] : 0;
    }
    return survey_medium(space, error);
}
