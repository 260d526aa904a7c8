/* Reading and writing the fields. */
#include "core/random.h"
#include "io/npy.h"
#include "model/formula.h"
#include "platform/float_mode.h"
#include "space/space.h"

#include <ecoepi/equilibria.h>

enum { LARGEST_WRONG_START = 1 << 28 };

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
    ecoepi_status status =
        space->model->summary.depends_on_time || space->model->summary.depends_on_position
            ? ECOEPI_OK
            : ecoepi_equilibria_find(space->model, NULL, &found, error);
    const ecoepi_equilibrium *chosen = ecoepi_equilibria_coexistence(found);
    const bool usable = status == ECOEPI_OK && chosen && chosen->type != ECOEPI_TYPE_CONTINUUM;
    if (usable) {
        status = ecoepi_space_fill(space, chosen->state, error);
    }
    if (filled) {
        *filled = usable;
    }
    ecoepi_equilibria_free(found);
    return status;
}

ecoepi_status ecoepi_space_set_field(ecoepi_space *space, size_t variable, const double *values,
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

ecoepi_status ecoepi_space_get_field(const ecoepi_space *space, size_t variable, double *values,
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

static void go_to_cell(const ecoepi_space *space, size_t cell) {
    const ecoepi_space_summary *summary = &space->summary;
    dynamics_place(&space->dynamics, coordinate(space, cell % summary->columns, summary->dx),
                   coordinate(space, cell / summary->columns, summary->dy));
}

void visit_cell(const ecoepi_space *space, double *fields, size_t cell, double *state) {
    go_to_cell(space, cell);
    for (size_t i = 0; i < space->n; i++) {
        state[i] = *cell_at(space, fields, i, cell);
    }
}

void evaluate_over_grid(const ecoepi_space *space, const struct evaluator *evaluator,
                        double *plane) {
    space->dynamics.inputs[space->n + INPUT_TIME] = space->pace.time;
    for (size_t cell = 0; cell < cell_count(space); cell++) {
        go_to_cell(space, cell);
        evaluate(evaluator, space->dynamics.inputs, cell_at(space, plane, 0, cell));
    }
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

    if (arena.failed) {
        return OUT_OF_MEMORY(error);
    }
    evaluate_over_grid(space, &evaluator, space->spare + variable * space->plane);
    for (size_t cell = 0; cell < cell_count(space); cell++) {
        const double *result = cell_at(space, space->spare, variable, cell);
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
    space->edited |= size > 0;
    return ECOEPI_OK;
}

static struct npy_shape shape_of(const ecoepi_space *space) {
    const ecoepi_space_summary *summary = &space->summary;
    return (struct npy_shape){
        summary->dimensions + 1,
        {space->n, summary->dimensions == 2 ? summary->rows : summary->columns, summary->columns}};
}

ecoepi_status ecoepi_space_save_npy(const ecoepi_space *space, const char *path,
                                    ecoepi_error *error) {
    REQUIRE(space, error);
    REQUIRE(path, error);
    const ecoepi_space_summary *summary = &space->summary;
    struct output_file file;
    TRY(output_open(&file, path, error));
    npy_write_header(file.stream, shape_of(space));
    for (size_t k = 0; k < space->n * summary->rows; k++) {
        (void)fwrite(cells_of(space, space->current, k / summary->rows, k % summary->rows),
                     sizeof(double), summary->columns, file.stream);
    }
    return output_close(&file, error);
}

/* The only variable of a model needs no axis of its own. */
static bool fits(struct npy_shape wanted, struct npy_shape given) {
    const size_t skipped = wanted.sizes[0] == 1 && given.count + 1 == wanted.count;
    return given.count + skipped == wanted.count &&
           memcmp(given.sizes, wanted.sizes + skipped, given.count * sizeof *given.sizes) == 0;
}

ecoepi_status ecoepi_space_load_npy(ecoepi_space *space, const char *path, ecoepi_error *error) {
    REQUIRE(space, error);
    REQUIRE(path, error);
    DEFAULT_FLOAT_MODE;
    SCRATCH_ARENA(arena);
    struct text contents = {.arena = &arena};
    struct npy_array array;
    TRY(file_read(path, size_max(LARGEST_WRONG_START, 2 * space->summary.field_bytes), &contents,
                  error));
    TRY(npy_parse(&contents, path, &array, error));
    if (!fits(shape_of(space), array.shape)) {
        return FAIL(
            error, ECOEPI_BAD_ARGUMENT,
            "'%.300s' has the shape %s, but this model and grid need %s, which is (variable, %sx)",
            path, npy_shape_text(array.shape).text, npy_shape_text(shape_of(space)).text,
            space->summary.dimensions == 2 ? "y, " : "");
    }
    for (size_t k = 0; k < space->n * cell_count(space); k++) {
        const double value = *cell_at(space, space->spare, k / cell_count(space),
                                      k % cell_count(space)) = npy_value(&array, k);
        if (!isfinite(value)) {
            return FAIL(error, ECOEPI_BAD_ARGUMENT,
                        "'%.300s' has %s for '%s' in %s; a field must be finite", path,
                        SHOWN(value), space->model->summary.variable_names[k / cell_count(space)],
                        describe_cell(space, k % cell_count(space)).text);
        }
    }
    memcpy(space->current, space->spare, space->n * space->plane * sizeof(double));
    space->edited = true;
    return ECOEPI_OK;
}
