#include "space/stencil.h"

#include "kernel/compile.h"
#include "model/model.h"
#include "platform/float_mode.h"
#include "space/fluxes.h"
#include "space/thresholds.h"

#include <stdlib.h>

enum side { HERE, WEST, EAST, SOUTH, NORTH, SIDE_COUNT };

struct builder {
    const struct definition *definition;
    size_t n;
    bool plane, square;
    struct graph graph;
    LIST(struct place) places;
    node_id *inputs[SIDE_COUNT];   /* the model's inputs in each cell of the stencil */
    struct face faces[SIDE_COUNT]; /* between the cell and each neighbour, if fluxes are needed */
};

static node_id read_place(struct builder *b, size_t stream, int32_t offset) {
    const struct place place = {(uint32_t)stream, offset};
    return PUSH(b->graph.arena, b->places, place) ? graph_variable(&b->graph, b->places.count - 1)
                                                  : NODE_ZERO;
}

static node_id weighted(struct builder *b, size_t weight, node_id value) {
    return graph_multiply(
        &b->graph, graph_parameter(&b->graph, b->definition->summary.parameter_count + weight),
        value);
}

static void read_side(struct builder *b, enum side side) {
    static const struct place cells[SIDE_COUNT] = {
        {CENTRE, 0}, {CENTRE, -1}, {CENTRE, 1}, {ROW_BELOW, 0}, {ROW_ABOVE, 0}};
    static const size_t heights[SIDE_COUNT] = {STREAM_Y, STREAM_Y, STREAM_Y, STREAM_Y_BELOW,
                                               STREAM_Y_ABOVE};
    const size_t n = b->n;
    node_id *inputs = b->inputs[side];
    for (size_t i = 0; i < n; i++) {
        inputs[i] = read_place(b, cells[side].stream * n + i, cells[side].offset);
    }
    inputs[n + INPUT_TIME] = weighted(b, WEIGHT_TIME, NODE_ONE);
    inputs[n + INPUT_X] = read_place(b, STREAM_KINDS * n + STREAM_X, cells[side].offset);
    inputs[n + INPUT_Y] = read_place(b, STREAM_KINDS * n + heights[side], 0);
}

/* The variables in the cell that lies this many to one side, or to the other if it is negative. */
static const node_id *read_cell(struct builder *b, enum side side, int distance) {
    static const enum stream rows[] = {THIRD_BELOW, SECOND_BELOW, ROW_BELOW,  CENTRE,
                                       ROW_ABOVE,   SECOND_ABOVE, THIRD_ABOVE};
    const int offset = side == WEST || side == SOUTH ? -distance : distance;
    if (offset == 0) {
        return b->inputs[HERE];
    }
    if (abs(offset) == 1) {
        return b->inputs[(side >= SOUTH ? SOUTH : WEST) + (offset > 0)];
    }
    node_id *values = NEW(b->graph.arena, node_id, b->n);
    for (size_t i = 0; values && i < b->n; i++) {
        values[i] = side >= SOUTH ? read_place(b, rows[DRIFT_REACH + offset] * b->n + i, 0)
                                  : read_place(b, CENTRE * b->n + i, offset);
    }
    return values;
}

static void read_face(struct builder *b, enum side side) {
    static const struct place kinds[SIDE_COUNT] = {[WEST] = {STREAM_WEST_KIND, 0},
                                                   [EAST] = {STREAM_WEST_KIND, 1},
                                                   [SOUTH] = {STREAM_SOUTH_KIND, 0},
                                                   [NORTH] = {STREAM_NORTH_KIND, 0}};
    const size_t kind = STREAM_KINDS * b->n + kinds[side].stream;
    struct face *face = &b->faces[side];
    *face = (struct face){.graph = &b->graph,
                          .definition = b->definition,
                          .axis = side >= SOUTH,
                          .looks_back = side == WEST || side == SOUTH,
                          .here = b->inputs[HERE],
                          .next = b->inputs[side]};
    for (int k = 0; k < 2 * DRIFT_REACH; k++) {
        face->row[k] = read_cell(b, side, k + 1 - DRIFT_REACH);
    }
    face->spacing = weighted(b, WIDTH + face->axis, NODE_ONE);
    face->kind = read_place(b, kind, kinds[side].offset);
    face->place = read_place(b, kind + 1, kinds[side].offset);
    face_prepare(face);
}

static enum side end_of_sides(const struct builder *b) {
    return b->plane ? SIDE_COUNT : SOUTH;
}

/* The rate at which drift, and diffusion that follows the density, empty the cell. */
static node_id net_outflow(struct builder *b, size_t variable) {
    node_id sum = NODE_ZERO;
    for (enum side side = WEST; side < end_of_sides(b) && needs_fluxes(b->definition); side += 2) {
        const node_id both = graph_add(&b->graph, face_outflow(&b->faces[side], variable),
                                       face_outflow(&b->faces[side + 1], variable));
        sum = graph_add(&b->graph, sum,
                        graph_multiply(&b->graph, both,
                                       graph_divide(&b->graph, NODE_ONE, b->faces[side].spacing)));
    }
    return sum;
}

static node_id excess(struct graph *graph, node_id sum, double count, node_id here) {
    return graph_subtract(graph, sum, graph_multiply(graph, graph_constant(graph, count), here));
}

/* Times dx^2. It is exactly zero for a uniform field, or mass would drift. */
static node_id laplacian(struct builder *b, const node_id at[SIDE_COUNT]) {
    struct graph *graph = &b->graph;
    const node_id along = graph_add(graph, at[WEST], at[EAST]);
    const node_id across = graph_add(graph, at[SOUTH], at[NORTH]);
    if (b->square) {
        return excess(graph, graph_add(graph, along, across), 4, at[HERE]);
    }
    return graph_add(graph, excess(graph, along, 2, at[HERE]),
                     b->plane ? weighted(b, ASPECT, excess(graph, across, 2, at[HERE]))
                              : NODE_ZERO);
}

static node_id net_inflow(struct builder *b, size_t variable, const node_id at[SIDE_COUNT]) {
    static const struct place faces[SIDE_COUNT] = {[WEST] = {WEST_FACE, 0},
                                                   [EAST] = {WEST_FACE, 1},
                                                   [SOUTH] = {SOUTH_FACE, 0},
                                                   [NORTH] = {NORTH_FACE, 0}};
    struct graph *graph = &b->graph;
    node_id sums[2] = {NODE_ZERO, NODE_ZERO};
    for (enum side side = WEST; side < end_of_sides(b); side++) {
        const node_id face =
            read_place(b, faces[side].stream * b->n + variable, faces[side].offset);
        sums[side >= SOUTH] =
            graph_add(graph, sums[side >= SOUTH],
                      graph_multiply(graph, face, graph_subtract(graph, at[side], at[HERE])));
    }
    return b->plane ? graph_add(graph, sums[0], weighted(b, ASPECT, sums[1])) : sums[0];
}

/* `crossed` holds the coefficients of cross-diffusion, side by side. */
static node_id add_transport(struct builder *b, node_id sum, size_t variable,
                             const node_id *crossed) {
    struct graph *graph = &b->graph;
    node_id at[SIDE_COUNT];
    for (enum side side = HERE; side < SIDE_COUNT; side++) {
        at[side] = b->inputs[side][variable];
    }
    if (has_layers(b->definition, variable)) {
        sum = graph_add(graph, sum, weighted(b, STEP_PER_AREA, net_inflow(b, variable, at)));
    } else if (!diffuses_by_density(b->definition, variable)) {
        sum = graph_add(graph, sum, weighted(b, FIRST_DIFFUSION + variable, laplacian(b, at)));
    }
    const node_id outflow = net_outflow(b, variable);
    if (outflow != NODE_ZERO) {
        sum = graph_subtract(graph, sum, weighted(b, WEIGHT_STEP, outflow));
    }
    if (crossed[variable] == NODE_ZERO) {
        return sum;
    }
    for (enum side side = HERE; side < SIDE_COUNT; side++) {
        at[side] = graph_multiply(graph, crossed[side * b->n + variable], at[side]);
    }
    return graph_add(graph, sum, weighted(b, STEP_PER_AREA, laplacian(b, at)));
}

/* A stage reads its own output, which is safe since no other value needs that. It adds differences,
 * so that a field at rest stays exactly so. */
static node_id start_of_output(struct builder *b, enum form form, size_t variable) {
    struct graph *graph = &b->graph;
    node_id sum = form == FORM_RATES ? NODE_ZERO : b->inputs[HERE][variable];
    if (form == FORM_RESIDUAL) {
        return weighted(b, WEIGHT_ORIGIN,
                        graph_subtract(graph, read_place(b, ORIGIN * b->n + variable, 0), sum));
    }
    if (form == FORM_STAGE) {
        static const size_t terms[][2] = {
            {WEIGHT_OLDER, OUTPUT}, {WEIGHT_ORIGIN, ORIGIN}, {WEIGHT_SLOPE, SLOPE}};
        const node_id here = sum;
        for (size_t k = 0; k < COUNT_OF(terms); k++) {
            const node_id value = read_place(b, terms[k][1] * b->n + variable, 0);
            sum = graph_add(
                graph, sum,
                weighted(b, terms[k][0],
                         terms[k][1] == SLOPE ? value : graph_subtract(graph, value, here)));
        }
    }
    return sum;
}

static void draft_outputs(struct builder *b, enum form form, const node_id *crossed,
                          node_id *roots) {
    const struct definition *definition = b->definition;
    graph_import(&b->graph, &definition->graph, definition->rates, b->n, b->inputs[HERE], roots);
    for (size_t i = 0; i < b->n; i++) {
        const node_id rate = definition_has_graph(definition)
                                 ? roots[i]
                                 : read_place(b, CALLBACK_RATE * b->n + i, 0);
        const node_id moved = add_transport(b, start_of_output(b, form, i), i, crossed);
        roots[i] = graph_add(&b->graph, moved, weighted(b, WEIGHT_STEP, rate));
    }
}

static void draft_drift(struct builder *b, node_id *roots) {
    struct graph *graph = &b->graph;
    for (size_t i = 0; i < b->n; i++) {
        for (enum side side = WEST; side < end_of_sides(b); side += 2) {
            const node_id faster = graph_binary(graph, OP_MAX, face_speed(&b->faces[side], i),
                                                face_speed(&b->faces[side + 1], i));
            roots[i] =
                graph_add(graph, roots[i], graph_divide(graph, faster, b->faces[side].spacing));
        }
    }
}

static void draft_diffusivities(struct builder *b, node_id *roots) {
    for (size_t i = 0; i < b->n; i++) {
        for (enum side side = WEST; side < end_of_sides(b) && diffuses_by_density(b->definition, i);
             side++) {
            const node_id at_face = face_diffusivity(&b->faces[side], i);
            roots[i] = side == WEST ? at_face : graph_binary(&b->graph, OP_MAX, roots[i], at_face);
        }
    }
}

/* Returns the number of modes. */
static size_t draft_locked_outputs(struct builder *b, enum form form, const node_id *crossed,
                                   node_id *roots) {
    struct arena *arena = b->graph.arena;
    struct thresholds thresholds;
    const node_id *changes =
        find_thresholds(b->definition, &thresholds, arena) ? sliding_changes(&thresholds) : NULL;
    node_id *inputs = NEW(arena, node_id, first_mode_input(&thresholds) + thresholds.jumps.count);
    if (!changes || !inputs) {
        return 0;
    }
    node_id *velocities = inputs + thresholds.input_count;
    memcpy(inputs, b->inputs[HERE], thresholds.input_count * sizeof *inputs);
    for (size_t i = 0; i < b->n; i++) {
        velocities[i] = add_transport(b, NODE_ZERO, i, crossed);
    }
    velocities[b->n + INPUT_TIME] = weighted(b, WEIGHT_STEP, NODE_ONE);
    for (size_t k = 0; k < thresholds.jumps.count; k++) {
        inputs[first_mode_input(&thresholds) + k] =
            read_place(b, STREAM_KINDS * b->n + COORDINATE_STREAMS + k, 0);
    }
    graph_import(&b->graph, &thresholds.graph, changes, b->n, inputs, roots);
    for (size_t i = 0; i < b->n; i++) {
        roots[i] = graph_add(&b->graph, start_of_output(b, form, i), roots[i]);
    }
    return thresholds.jumps.count;
}

static ecoepi_status build(const struct definition *definition, const struct kernel_key *key,
                           struct kernel **kernel, ecoepi_error *error) {
    const size_t n = definition->summary.variable_count;
    const enum form form = key->details[0];
    SCRATCH_ARENA(arena);
    struct builder b = {definition, n, .plane = key->details[1] != CELLS_ON_A_LINE,
                        .square = key->details[1] == SQUARE_CELLS};
    node_id *roots = NEW(&arena, node_id, n);
    node_id *crossed = NEW(&arena, node_id, SIDE_COUNT * n);
    struct place *outputs = NEW(&arena, struct place, n);
    for (enum side side = HERE; side < SIDE_COUNT; side++) {
        b.inputs[side] = NEW(&arena, node_id, definition_input_count(definition));
    }
    if (!graph_init(&b.graph, &arena)) {
        return OUT_OF_MEMORY(error);
    }
    for (enum side side = HERE; side < SIDE_COUNT; side++) {
        read_side(&b, side);
        graph_import(&b.graph, &definition->graph, definition->cross, definition->cross ? n : 0,
                     b.inputs[side], crossed + side * n);
    }
    size_t modes = 0;
    for (enum side side = WEST; side < end_of_sides(&b) && needs_fluxes(definition); side++) {
        read_face(&b, side);
    }
    TRY(arena.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK);
    if (form == FORM_DRIFT) {
        draft_drift(&b, roots);
    } else if (form == FORM_DIFFUSIVITY) {
        draft_diffusivities(&b, roots);
    } else if (key->details[2]) {
        modes = draft_locked_outputs(&b, form, crossed, roots);
    } else {
        draft_outputs(&b, form, crossed, roots);
    }
    for (size_t i = 0; i < n; i++) {
        outputs[i] = (struct place){(uint32_t)(OUTPUT * n + i), 0};
    }
    const struct kernel_plan plan = {.graph = &b.graph,
                                     .roots = roots,
                                     .root_count = n,
                                     .inputs = b.places.items,
                                     .input_count = b.places.count,
                                     .outputs = outputs,
                                     .stream_count = STREAM_KINDS * n + COORDINATE_STREAMS + modes,
                                     .checked = form == FORM_EULER,
                                     .flushes = FLOAT_MODE_CAN_FLUSH};
    return arena.failed ? OUT_OF_MEMORY(error) : kernel_compile(&plan, key->backend, kernel, error);
}

ecoepi_status borrow_stencil(const ecoepi_model *model, enum form form, enum cell_shape shape,
                             bool locked, struct kernel_loan *loan, ecoepi_error *error) {
    const uint8_t details[] = {(uint8_t)form, (uint8_t)shape, locked};
    const struct kernel_key key = {KERNEL_GRID, model->summary.backend, details, sizeof details};
    return borrow_kernel(model->definition, &key, build, loan, error);
}
