/* What depends on the position. A face between two cells gets the harmonic mean of their diffusion
 * coefficients, which is exact for a flux through two layers, and zero beside a barrier. */
#include "space/fluxes.h"
#include "space/space.h"

static void fill_coordinates(const ecoepi_space *space) {
    const ecoepi_space_summary *summary = &space->summary;
    for (size_t cell = 0; cell < cell_count(space); cell++) {
        *cell_at(space, space->coordinates, 0, cell) =
            coordinate(space, cell % summary->columns, summary->dx);
        *cell_at(space, space->coordinates, 1, cell) =
            coordinate(space, cell / summary->columns, summary->dy);
    }
    pad_plane(space, space->coordinates);
    pad_plane(space, space->coordinates + space->plane);
}

/* Face `index` of an axis lies before the cell of that number. A periodic grid's last is its first.
 */
static void fill_face_planes(const ecoepi_space *space, size_t axis) {
    const ecoepi_space_summary *summary = &space->summary;
    const size_t count = axis ? summary->rows : summary->columns;
    const double spacing = axis ? summary->dy : summary->dx;
    double *kinds = space->face_planes + 2 * axis * space->plane;
    for (size_t k = 0; k < space->plane; k++) {
        const size_t padded = axis ? k / space->pitch : k % space->pitch;
        size_t index = size_min(size_max(padded, space->margin) - space->margin, count);
        kinds[k] = FACE_OPEN;
        if (is_periodic(space, axis)) {
            index %= count;
        } else if (index == 0 || index == count) {
            kinds[k] = space->boundaries[2 * axis + (index > 0)] == ECOEPI_BOUNDARY_FIXED
                           ? FACE_FIXED
                           : FACE_WALL;
        }
        kinds[space->plane + k] = summary->origin + (double)index * spacing;
    }
}

static double harmonic_mean(double a, double b) {
    return a > 0 && b > 0 ? 2 / (1 / a + 1 / b) : 0;
}

static ecoepi_status fill_faces(ecoepi_space *space, size_t variable, ecoepi_error *error) {
    const struct definition *definition = space->model->definition;
    SCRATCH_ARENA(arena);
    const struct evaluator evaluator = evaluator_create(
        &definition->graph, &definition->uneven[variable], 1, space->model->values, &arena);
    TRY(arena.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK);
    double *cells = space->spare;
    double fastest = 0;
    evaluate_over_grid(space, &evaluator, cells);
    for (size_t cell = 0; cell < cell_count(space); cell++) {
        const double value = *cell_at(space, cells, 0, cell);
        if (!(value >= 0) || isinf(value)) {
            return FAIL(error, ECOEPI_BAD_ARGUMENT,
                        "the diffusion of '%s' is %s in %s; it must be finite and not negative",
                        space->model->summary.variable_names[variable], SHOWN(value),
                        describe_cell(space, cell).text);
        }
        fastest = greater(fastest, value);
    }
    pad_plane(space, cells);
    double *faces = space->faces[variable];
    for (size_t k = 1; k < space->plane; k++) {
        faces[k] = harmonic_mean(cells[k - 1], cells[k]);
        faces[space->plane + k] =
            k >= space->pitch ? harmonic_mean(cells[k - space->pitch], cells[k]) : 0;
    }
    space->fastest_diffusion[variable] = fastest;
    return ECOEPI_OK;
}

ecoepi_status survey_medium(ecoepi_space *space, ecoepi_error *error) {
    if (space->coordinates) {
        fill_coordinates(space);
    }
    for (size_t axis = 0; space->face_planes && axis < space->summary.dimensions; axis++) {
        fill_face_planes(space, axis);
    }
    for (size_t i = 0; i < space->n; i++) {
        if (space->faces[i]) {
            TRY(fill_faces(space, i, error));
        } else if (diffuses_by_density(space->model->definition, i)) {
            space->fastest_diffusion[i] = 0; /* until the next review */
        } else {
            space->fastest_diffusion[i] = space->model->summary.diffusion[i];
        }
    }
    return ECOEPI_OK;
}
