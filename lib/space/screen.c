/* A step of FTCS is too cheap to bound its cells. A kernel marks those that cross more than one
 * surface, or whose argument bends near its level, and only they are looked at. */
#include "kernel/compile.h"
#include "space/crossings.h"

enum { SCREEN_SPAN = 1024 };

/* The screen's streams are the variables before the step, those after it, and then these. */
enum { SCREEN_X, SCREEN_Y, SCREEN_MARKS, SCREEN_STREAMS };

/* Its parameters are the model's, and then these. */
enum { SCREEN_START, SCREEN_LENGTH, SCREEN_PARAMETERS };

/* The formulas of the surfaces at one end of the step. */
static node_id *draft_end(const ecoepi_space *space, struct graph *g, const struct graph *source,
                          const node_id *formulas, size_t end) {
    const size_t n = space->n;
    const size_t count = definition_input_count(space->model->definition);
    const size_t first = space->model->summary.parameter_count;
    const node_id length = graph_parameter(g, first + SCREEN_LENGTH);
    node_id *inputs = NEW(g->arena, node_id, 2 * count);
    node_id *copies = NEW(g->arena, node_id, SURFACE_FORMULAS * space->branches.surface_count);
    if (g->arena->failed) {
        return NULL;
    }
    for (size_t i = 0; i < n; i++) {
        inputs[i] = graph_variable(g, end * n + i);
        inputs[count + i] = graph_subtract(g, graph_variable(g, n + i), graph_variable(g, i));
    }
    inputs[n + INPUT_TIME] =
        graph_add(g, graph_parameter(g, first + SCREEN_START), end ? length : NODE_ZERO);
    inputs[n + INPUT_X] = graph_variable(g, 2 * n + SCREEN_X);
    inputs[n + INPUT_Y] = graph_variable(g, 2 * n + SCREEN_Y);
    inputs[count + n + INPUT_TIME] = length;
    graph_import(g, source, formulas, SURFACE_FORMULAS * space->branches.surface_count, inputs,
                 copies);
    return copies;
}

static node_id distance(struct graph *g, node_id a, node_id b) {
    return graph_unary(g, OP_ABS, graph_subtract(g, a, b));
}

/* The levels between the ends of a step, and two more if the argument bends enough to turn round
 * while a level is within its reach. */
static node_id draft_crossings(struct graph *g, bool is_floor, const node_id *early,
                               const node_id *late) {
    const node_id ends[] = {early[ARGUMENT], late[ARGUMENT]};
    node_id sides[2];
    for (size_t e = 0; e < COUNT_OF(ends); e++) {
        sides[e] = is_floor ? graph_unary(g, OP_FLOOR, ends[e])
                            : graph_binary(g, OP_LESS, NODE_ZERO, ends[e]);
    }
    if (early[DRIFT] == late[DRIFT]) {
        return distance(g, sides[0], sides[1]);
    }
    const node_id change = graph_subtract(g, ends[1], ends[0]);
    const node_id bend =
        graph_add(g, distance(g, early[DRIFT], change), distance(g, late[DRIFT], change));
    const node_id nearest =
        graph_binary(g, OP_MIN, graph_unary(g, OP_ABS, ends[0]), graph_unary(g, OP_ABS, ends[1]));
    const node_id needed =
        graph_binary(g, OP_MAX, graph_unary(g, OP_ABS, change), is_floor ? NODE_ZERO : nearest);
    const node_id turns = graph_binary(g, OP_LESS, needed, bend);
    return graph_add(g, distance(g, sides[0], sides[1]), graph_add(g, turns, turns));
}

void screen_create(ecoepi_space *space, const struct graph *graph, const node_id *formulas) {
    struct screen *screen = &space->branches.screen;
    const size_t streams = 2 * space->n + SCREEN_STREAMS;
    SCRATCH_ARENA(arena);
    struct graph g;
    struct place *places = NEW(&arena, struct place, streams);
    const node_id *early = graph_init(&g, &arena) ? draft_end(space, &g, graph, formulas, 0) : NULL;
    const node_id *late = early ? draft_end(space, &g, graph, formulas, 1) : NULL;
    node_id crossings = NODE_ZERO;
    for (size_t k = 0; late && k < space->branches.surface_count; k++) {
        crossings =
            graph_add(&g, crossings,
                      draft_crossings(&g, space->branches.surfaces[k].is_floor,
                                      early + k * SURFACE_FORMULAS, late + k * SURFACE_FORMULAS));
    }
    for (size_t k = 0; late && k < streams; k++) {
        places[k].stream = (uint32_t)k;
    }
    const node_id mark = late ? graph_binary(&g, OP_LESS, NODE_ONE, crossings) : NODE_ZERO;
    if (arena.failed ||
        kernel_compile(&(struct kernel_plan){&g, &mark, 1, places, streams - 1,
                                             places + streams - 1, streams, .checked = true},
                       space->model->summary.backend, &screen->kernel, NULL) != ECOEPI_OK) {
        space->arena.failed = true;
        return;
    }
    screen->frame = frame_create(screen->kernel, &space->arena);
    screen->streams = NEW(&space->arena, double *, streams);
    screen->parameters =
        NEW(&space->arena, double, space->model->summary.parameter_count + SCREEN_PARAMETERS);
    screen->marks = arena_aligned(&space->arena, SCREEN_SPAN);
}

/* Marks `count` values of the planes, from `start` on. Returns whether any is marked. */
static bool run_screen(const ecoepi_space *space, const struct passage *passage, size_t start,
                       size_t count) {
    const struct screen *screen = &space->branches.screen;
    const size_t n = space->n;
    for (size_t i = 0; i < n; i++) {
        screen->streams[i] = passage->before + i * space->plane + start;
        screen->streams[n + i] = passage->after + i * space->plane + start;
    }
    if (space->coordinates) {
        screen->streams[2 * n + SCREEN_X] = space->coordinates + start;
        screen->streams[2 * n + SCREEN_Y] = space->coordinates + space->plane + start;
    }
    screen->streams[2 * n + SCREEN_MARKS] = screen->marks;
    return kernel_run(&screen->frame, screen->streams, count) != 0;
}

void warn_of_window(ecoepi_space *space, const struct passage *passage) {
    const struct screen *screen = &space->branches.screen;
    const size_t first = space->model->summary.parameter_count;
    const size_t origin = offset_of_cell(space, 0, 0) - space->margin;
    const size_t total = space->summary.rows * space->pitch;
    memcpy(screen->parameters, space->model->values, first * sizeof *screen->parameters);
    screen->parameters[first + SCREEN_START] = passage->start;
    screen->parameters[first + SCREEN_LENGTH] = passage->length;
    frame_bind(&screen->frame, screen->parameters);
    for (size_t start = 0; start < total; start += SCREEN_SPAN) {
        const size_t count = size_min(SCREEN_SPAN, total - start);
        if (!run_screen(space, passage, origin + start, count)) {
            continue;
        }
        branches_bind(space);
        for (size_t k = start; k < start + count && !space->summary.warning; k++) {
            if (screen->marks[k - start] != 0 &&
                k % space->pitch - space->margin < space->summary.columns) {
                warn_of_window_in_cell(space, passage, k / space->pitch,
                                       k % space->pitch - space->margin);
            }
        }
    }
}
