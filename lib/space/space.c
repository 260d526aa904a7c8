/* Making a grid, and reading and writing its fields. */
#include "space/space.h"

#include "core/float_mode.h"
#include "core/options.h"
#include "core/random.h"
#include "io/npy.h"
#include "model/formula.h"

#include <ecoepi/equilibria.h>
#include <unistd.h>

enum { DEFAULT_CELLS = 50, PAGE_DOUBLES = 512, PLANE_SKEW = 17 * KERNEL_LANES };

static const double DEFAULT_SPACING = 0.25;

void mirror_edges(const ecoepi_space *space, double *fields, size_t first, size_t end) {
    const size_t columns = space->summary.columns;
    const size_t pitch = space->pitch;
    for (size_t variable = 0; variable < space->n; variable++) {
        double *start = cells_of(space, fields, variable, first);
        double *stop = cells_of(space, fields, variable, end);
        for (double *cells = start; cells < stop; cells += pitch) {
            cells[-1] = cells[0];
            cells[columns] = cells[columns - 1];
        }
        if (space->summary.dimensions == 2 && first == 0) {
            memcpy(start - 1 - pitch, start - 1, pitch * sizeof *start);
        }
        if (space->summary.dimensions == 2 && end == space->summary.rows) {
            memcpy(stop - 1, stop - 1 - pitch, pitch * sizeof *stop);
        }
    }
}

void reset_padding(const ecoepi_space *space, double *fields) {
    for (size_t k = 0; k < space->n * space->summary.rows; k++) {
        double *cells = cells_of(space, fields, k % space->n, k / space->n);
        for (size_t i = space->summary.columns; i + 1 < space->pitch; i++) {
            cells[i] = cells[i - 1];
        }
    }
    mirror_edges(space, fields, 0, space->summary.rows);
}

static ecoepi_status lay_out(ecoepi_space *space, const ecoepi_space_options *options,
                             ecoepi_error *error) {
    ecoepi_space_summary *summary = &space->summary;
    TRY(require_size(options->length, "the length", error));
    TRY(require_size(options->height, "the height", error));
    TRY(require_size(options->dt, "dt", error));
    TRY(require_finite(&options->origin, 1, "the origin", error));
    const bool line = options->columns > 0 && options->rows == 0;
    if ((options->columns == 0 && options->rows > 0) || (line && options->height > 0)) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    line ? "a line has no height; give rows too, or only a length"
                         : "a grid with rows needs columns too");
    }
    if (options->method != ECOEPI_SPACE_DEFAULT && options->method != ECOEPI_SPACE_FTCS) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "there is no method number %d",
                    (int)options->method);
    }
    *summary = (ecoepi_space_summary){
        .model = space->model,
        .dimensions = line ? 1 : 2,
        .columns = options->columns ? options->columns : DEFAULT_CELLS,
        .rows = options->columns ? size_max(options->rows, 1) : DEFAULT_CELLS,
        .origin = options->origin,
        .dt = options->dt};
    summary->dx =
        options->length > 0 ? options->length / (double)summary->columns : DEFAULT_SPACING;
    summary->dy = options->height > 0 ? options->height / (double)summary->rows : summary->dx;
    summary->dy = line ? 1 : summary->dy;
    if (!isnormal(summary->dx * summary->dx) || !isnormal(summary->dy * summary->dy)) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "cells of %s by %s are out of range; change the unit of length",
                    SHOWN(summary->dx), SHOWN(summary->dy));
    }
    space->fixed_dt = options->dt > 0;
    return ECOEPI_OK;
}

static ecoepi_status allocate_fields(ecoepi_space *space, ecoepi_error *error) {
    ecoepi_space_summary *summary = &space->summary;
    const double padded_rows = (double)summary->rows + (summary->dimensions == 2 ? 2 : 0);
    const double bytes =
        2.0 * sizeof(double) * (double)space->n * ((double)summary->columns + 2) * padded_rows;
    const double memory = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    if (bytes < (memory > 0 ? memory : (double)PTRDIFF_MAX / 4)) {
        space->pitch = round_up_to(summary->columns + 2, KERNEL_LANES);
        space->plane = space->pitch * (size_t)padded_rows;
        /* Planes a whole number of pages apart would compete for the same lines of the cache. */
        space->plane += space->plane % PAGE_DOUBLES < PLANE_SKEW / 2 && space->plane > PAGE_DOUBLES
                            ? PLANE_SKEW
                            : 0;
        /* The stencil reads one value before the first plane and one after the last. */
        const size_t count = 2 * space->n * space->plane + 2 * (size_t)KERNEL_LANES;
        double *fields = arena_aligned(&space->arena, count);
        if (fields) {
            space->current = fields + KERNEL_LANES;
            space->spare = space->current + space->n * space->plane;
            summary->field_bytes = count * sizeof(double);
            return ECOEPI_OK;
        }
    }
    return FAIL(
        error, ECOEPI_TOO_LARGE,
        "a grid of %zu by %zu cells needs %s GiB, which does not fit in memory; use fewer cells",
        summary->columns, summary->rows, number_format(bytes / 0x1p30, 3).text);
}

static ecoepi_status check_model(const ecoepi_model *model, ecoepi_error *error) {
    TRY(model_require_no_delays(model, "a run in space", error));
    TRY(model_require_no_events(model, "a run in space", error));
    return model_require_diffusion(model, "a run in space", error);
}

static ecoepi_status set_up(ecoepi_space *space, const ecoepi_model *model,
                            const ecoepi_space_options *options, ecoepi_error *error) {
    const size_t n = space->n = model->summary.variable_count;
    TRY(ecoepi_model_copy(model, &space->model, error));
    TRY(lay_out(space, options, error));
    TRY(check_diffusion_limit(space, error));
    TRY(dynamics_create(&space->dynamics, space->model, true, &space->arena, error));
    space->eigen = eigen_allocate(&space->arena, n);
    space->review_work = NEW(&space->arena, double, (n + REVIEW_VECTORS) * n);
    space->extremes = NEW(&space->arena, struct extremes, n);
    space->largest_seen = NEW(&space->arena, double, n);
    TRY(ftcs_prepare(space, options->threads, error));
    TRY(allocate_fields(space, error));
    return ecoepi_space_fill(space, model->summary.initial, error);
}

ecoepi_status ecoepi_space_create(const ecoepi_model *model, const ecoepi_space_options *options,
                                  ecoepi_space **space, ecoepi_error *error) {
    REQUIRE(space, error);
    *space = NULL;
    REQUIRE(model, error);
    DEFAULT_FLOAT_MODE;
    ecoepi_space_options given;
    TRY(READ_OPTIONS(&given, options, error));
    TRY(check_model(model, error));
    ecoepi_space *made = NEW_HANDLE(ecoepi_space);
    const ecoepi_status status = made ? set_up(made, model, &given, error) : OUT_OF_MEMORY(error);
    if (status != ECOEPI_OK) {
        ecoepi_space_free(made);
        return status;
    }
    *space = made;
    return ECOEPI_OK;
}

void ecoepi_space_free(ecoepi_space *space) {
    if (space) {
        return_kernel(space->loan);
        ecoepi_model_free(space->model);
        arena_free(space->arena);
    }
}

const ecoepi_space_summary *ecoepi_space_get_summary(const ecoepi_space *space) {
    return space ? &space->summary : NULL;
}

ecoepi_status require_variable(const ecoepi_space *space, size_t variable, ecoepi_error *error) {
    if (variable >= space->n) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "the model has %zu variables, so none has index %zu", space->n, variable);
    }
    return ECOEPI_OK;
}

ecoepi_status ecoepi_space_fill(ecoepi_space *space, const double *state, ecoepi_error *error) {
    REQUIRE(space, error);
    REQUIRE(state, error);
    TRY(require_finite(state, space->n, "the state", error));
    for (size_t variable = 0; variable < space->n; variable++) {
        for (size_t i = 0; i < space->plane; i++) {
            space->current[variable * space->plane + i] = state[variable];
        }
    }
    space->edited = true;
    return ECOEPI_OK;
}

ecoepi_status ecoepi_space_fill_equilibrium(ecoepi_space *space, bool *filled,
                                            ecoepi_error *error) {
    REQUIRE(space, error);
    ecoepi_equilibria *found = NULL;
    ecoepi_status status = space->model->summary.depends_on_time
                               ? ECOEPI_OK
                               : ecoepi_equilibria_find(space->model, NULL, &found, error);
    const ecoepi_equilibrium *chosen = ecoepi_equilibria_coexistence(found);
    const bool usable = status == ECOEPI_OK && chosen && chosen->type != ECOEPI_CONTINUUM;
    status = usable ? ecoepi_space_fill(space, chosen->state, error) : status;
    if (filled) {
        *filled = usable;
    }
    ecoepi_equilibria_free(found);
    return status;
}

ecoepi_status ecoepi_space_write(ecoepi_space *space, size_t variable, const double *values,
                                 ecoepi_error *error) {
    REQUIRE(space, error);
    REQUIRE(values, error);
    TRY(require_variable(space, variable, error));
    TRY(require_finite(values, cell_count(space), "a field", error));
    const size_t columns = space->summary.columns;
    for (size_t row = 0; row < space->summary.rows; row++) {
        memcpy(cells_of(space, space->current, variable, row), values + row * columns,
               columns * sizeof *values);
    }
    space->edited = true;
    return ECOEPI_OK;
}

ecoepi_status ecoepi_space_read(const ecoepi_space *space, size_t variable, double *values,
                                ecoepi_error *error) {
    REQUIRE(space, error);
    REQUIRE(values, error);
    TRY(require_variable(space, variable, error));
    const size_t columns = space->summary.columns;
    for (size_t row = 0; row < space->summary.rows; row++) {
        memcpy(values + row * columns, cells_of(space, space->current, variable, row),
               columns * sizeof *values);
    }
    return ECOEPI_OK;
}

static ecoepi_status check_coordinates(const ecoepi_space *space, struct graph *graph, node_id node,
                                       const char *formula, ecoepi_error *error) {
    const size_t y = space->n + INPUT_Y;
    if (graph_uses_variables(graph, &node, 1, 0, space->n, graph->arena) ||
        graph_uses_variables(graph, &node, 1, y + (space->summary.dimensions == 2), SIZE_MAX,
                             graph->arena)) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "'%.200s' may depend only on %s, t and the parameters", formula,
                    space->summary.dimensions == 2 ? "x, y" : "x (a line has no y)");
    }
    return ECOEPI_OK;
}

ecoepi_status ecoepi_space_set_formula(ecoepi_space *space, size_t variable, const char *formula,
                                       ecoepi_error *error) {
    REQUIRE(space, error);
    REQUIRE(formula, error);
    DEFAULT_FLOAT_MODE;
    TRY(require_variable(space, variable, error));
    SCRATCH_ARENA(arena);
    struct graph graph;
    node_id node = NODE_ZERO;
    TRY(parse_loose_formula(space->model->definition, formula, NAMES_OF_POSITION, &graph, &arena,
                            &node, error));
    TRY(check_coordinates(space, &graph, node, formula, error));
    const struct evaluator evaluator =
        evaluator_create(&graph, &node, 1, space->model->values, &arena);
    double *variables = NEW(&arena, double, space->n + INPUT_FIRST_DELAY);
    if (arena.failed) {
        return OUT_OF_MEMORY(error);
    }
    double *extra = variables + space->n;
    extra[INPUT_TIME] = space->summary.time;
    for (size_t cell = 0; cell < cell_count(space); cell++) {
        double *result = cell_at(space, space->spare, variable, cell);
        extra[INPUT_X] = coordinate(space, cell % space->summary.columns, space->summary.dx);
        extra[INPUT_Y] = coordinate(space, cell / space->summary.columns, space->summary.dy);
        evaluate(&evaluator, variables, result);
        if (!isfinite(*result)) {
            return FAIL(error, ECOEPI_BAD_ARGUMENT, "'%.200s' is %s at %s; a field must be finite",
                        formula, SHOWN(*result), describe_cell(space, cell).text);
        }
    }
    memcpy(space->current + variable * space->plane, space->spare + variable * space->plane,
           space->plane * sizeof(double));
    space->edited = true;
    return ECOEPI_OK;
}

struct cell_text describe_cell(const ecoepi_space *space, size_t cell) {
    const ecoepi_space_summary *summary = &space->summary;
    const size_t column = cell % summary->columns;
    const size_t row = cell / summary->columns;
    const struct number_text x = number_format(coordinate(space, column, summary->dx), 6);
    struct cell_text result;
    if (summary->dimensions == 1) {
        (void)snprintf(result.text, sizeof result.text, "cell %zu (x = %s)", column, x.text);
    } else {
        (void)snprintf(result.text, sizeof result.text, "cell %zu,%zu (x = %s, y = %s)", column,
                       row, x.text, SHOWN(coordinate(space, row, summary->dy)));
    }
    return result;
}

ecoepi_status ecoepi_space_add_noise(ecoepi_space *space, double size, uint64_t seed,
                                     ecoepi_error *error) {
    REQUIRE(space, error);
    DEFAULT_FLOAT_MODE;
    if (!(size >= 0 && size <= 1)) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "the noise is %s; it is a relative size from 0 to 1", SHOWN(size));
    }
    uint64_t draw = 0;
    for (size_t k = 0; k < space->n * space->summary.rows; k++) {
        double *cells =
            cells_of(space, space->current, k / space->summary.rows, k % space->summary.rows);
        for (size_t i = 0; i < space->summary.columns; i++) {
            cells[i] *= 1 + size * (2 * random_uniform(seed, draw++) - 1);
        }
    }
    space->edited = true;
    return ECOEPI_OK;
}

ecoepi_status ecoepi_space_set(ecoepi_space *space, const char *parameter, double value,
                               ecoepi_error *error) {
    REQUIRE(space, error);
    DEFAULT_FLOAT_MODE;
    size_t index = 0;
    TRY(ecoepi_model_find_parameter(space->model, parameter, &index, error));
    const double old_value = space->model->values[index];
    TRY(model_set_value(space->model, index, value, error));
    ecoepi_status status = check_model(space->model, error);
    status = status ? status : check_diffusion_limit(space, error);
    if (status != ECOEPI_OK) {
        (void)model_set_value(space->model, index, old_value, NULL);
    }
    dynamics_rebind(&space->dynamics);
    space->edited = true;
    return status;
}

ecoepi_status ecoepi_space_save_npy(const ecoepi_space *space, const char *path,
                                    ecoepi_error *error) {
    REQUIRE(space, error);
    REQUIRE(path, error);
    const ecoepi_space_summary *summary = &space->summary;
    const size_t shape[] = {space->n, summary->dimensions == 2 ? summary->rows : summary->columns,
                            summary->columns};
    struct output_file file;
    TRY(output_open(&file, path, error));
    npy_write_header(file.stream, shape, summary->dimensions + 1);
    for (size_t k = 0; k < space->n * summary->rows; k++) {
        (void)fwrite(cells_of(space, space->current, k / summary->rows, k % summary->rows),
                     sizeof(double), summary->columns, file.stream);
    }
    return output_close(&file, error);
}
