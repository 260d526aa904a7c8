#include "core/pair.h"
#include "expr/derivative.h"
#include "space/crossings.h"
#include "space/thresholds.h"

/* A cell is at a threshold if moving each input by this share takes it there. */
static const double NEARNESS = 1e-12;

static bool is_bare_variable(const struct graph *graph, node_id argument) {
    const struct node node = graph_node(graph, argument);
    return graph_node(graph, node.op == OP_NEGATE ? node.operand[0] : argument).op == OP_VARIABLE;
}

static void draft_surface(struct thresholds *thresholds, node_id argument,
                          const node_id *velocities, node_id formulas[SURFACE_FORMULAS]) {
    struct graph *g = &thresholds->graph;
    const node_id *gradient = graph_jacobian(g, &argument, 1, thresholds->input_count);
    node_id size = NODE_ZERO;
    for (size_t i = 0; gradient && i < thresholds->input_count; i++) {
        const node_id part = graph_multiply(g, gradient[i], graph_variable(g, i));
        size = graph_add(g, size, graph_unary(g, OP_ABS, part));
    }
    formulas[ARGUMENT] = argument;
    formulas[BAND] = is_bare_variable(g, argument)
                         ? NODE_ZERO
                         : graph_multiply(g, graph_constant(g, NEARNESS), size);
    graph_rates_of_change(g, &argument, 1, velocities, &formulas[DRIFT]);
}

/* One flat threshold makes no window, and neither do guards such as max(u,0). */
static bool may_have_windows(const ecoepi_space *space, const struct graph *graph,
                             const node_id *formulas) {
    const struct branches *branches = &space->branches;
    const size_t inputs = definition_input_count(space->model->definition);
    size_t count = 0;
    for (size_t k = 0; k < branches->surface_count; k++) {
        const node_id *own = formulas + k * SURFACE_FORMULAS;
        count += k < branches->jump_count || !is_bare_variable(graph, own[ARGUMENT]);
        count += branches->surfaces[k].is_floor ||
                 graph_uses_variables(graph, &own[DRIFT], 1, 0, inputs, graph->arena);
    }
    return count > 1;
}

static void list_used_variables(ecoepi_space *space, struct arena *scratch) {
    struct branches *branches = &space->branches;
    const struct tape *tapes[] = {&branches->bounds.tape, &branches->features.enclosure.tape};
    bool *is_used = NEW(scratch, bool, space->n);
    for (size_t t = 0; is_used && t < COUNT_OF(tapes); t++) {
        for (size_t k = 0; k < tapes[t]->count; k++) {
            const struct node *step = &tapes[t]->steps[k];
            if (step->op == OP_VARIABLE && step->index < space->n && !is_used[step->index]) {
                is_used[step->index] = true;
                (void)PUSH(&space->arena, branches->used, step->index);
            }
        }
    }
}

static void record_formulas(ecoepi_space *space, struct thresholds *thresholds) {
    struct branches *branches = &space->branches;
    struct arena *arena = &space->arena;
    struct graph *graph = &thresholds->graph;
    const size_t count = SURFACE_FORMULAS * branches->surface_count;
    node_id *formulas = NEW(graph->arena, node_id, count);
    node_id *velocities = NEW(graph->arena, node_id, thresholds->input_count);
    const node_id *rates = locked_rates(thresholds);
    if (graph->arena->failed || arena->failed) {
        return;
    }
    for (size_t i = 0; i <= space->n + INPUT_TIME; i++) {
        velocities[i] = graph_variable(graph, thresholds->input_count + i);
    }
    for (size_t k = 0; k < branches->surface_count; k++) {
        struct threshold surface = {0};
        if (k < branches->jump_count) {
            surface = thresholds->jumps.items[k];
        } else {
            surface.argument = thresholds->kinks.items[k - branches->jump_count];
        }
        branches->surfaces[k] = (struct surface){surface.is_floor};
        draft_surface(thresholds, surface.argument, velocities, formulas + k * SURFACE_FORMULAS);
    }
    if (space->summary.method == ECOEPI_SPACE_FTCS && may_have_windows(space, graph, formulas)) {
        screen_create(space, graph, formulas);
    }
    branches->bounds = enclosure_create(graph, formulas, count, NULL, arena);
    branches->points =
        (struct evaluator){branches->bounds.tape, NEW(arena, double, branches->bounds.tape.count)};
    branches->rates = evaluator_create(graph, rates, space->n, space->model->values, arena);
    branches->features = features_create(graph, thresholds->features, arena);
    list_used_variables(space, graph->arena);
}

void branches_create(ecoepi_space *space) {
    const struct definition *definition = space->model->definition;
    struct branches *branches = &space->branches;
    struct arena *arena = &space->arena;
    SCRATCH_ARENA(scratch);
    struct thresholds thresholds;
    if (definition_has_graph(definition) && find_thresholds(definition, &thresholds, &scratch) &&
        thresholds.jumps.count + thresholds.kinks.count + thresholds.features.count > 0) {
        const size_t inputs = thresholds.input_count;
        branches->jump_count = thresholds.jumps.count;
        branches->surface_count = thresholds.jumps.count + thresholds.kinks.count;
        branches->surfaces = NEW(arena, struct surface, branches->surface_count);
        branches->parameters = NEW(arena, struct interval, definition->summary.parameter_count);
        branches->box = NEW(arena, struct interval, 2 * inputs);
        branches->inputs = NEW(arena, double, 2 * inputs + branches->jump_count);
        branches->path.cubics = NEW(arena, struct cubic, space->n);
        branches->work = NEW(arena, double, BRANCH_VECTORS * space->n);
        record_formulas(space, &thresholds);
        if (branches->inputs) {
            branches->velocities = branches->inputs + inputs;
            branches->modes = branches->inputs + first_mode_input(&thresholds);
        }
    }
    arena->failed |= scratch.failed;
}

static void open_box(const ecoepi_space *space) {
    for (size_t i = 0; i < 2 * definition_input_count(space->model->definition); i++) {
        space->branches.box[i] = INTERVAL_ENTIRE;
    }
}

void branches_bind(ecoepi_space *space) {
    struct branches *branches = &space->branches;
    for (size_t i = 0; i < space->model->summary.parameter_count; i++) {
        branches->parameters[i] = interval_point(space->model->values[i]);
    }
    evaluator_bind(&branches->points, space->model->values);
    evaluator_bind(&branches->rates, space->model->values);
    enclosure_bind(&branches->bounds, branches->parameters);
    open_box(space);
    features_bind(&branches->features, branches->parameters, branches->box);
}

size_t offset_of_cell(const ecoepi_space *space, size_t row, size_t column) {
    return (size_t)(cells_of(space, space->current, 0, row) - space->current) + column;
}

/* Hermite's cubic. Where both slopes go the way of the change, an overshoot is the cubic's own. */
static inline struct cubic cubic_at(const struct passage *passage, size_t k) {
    const double first = passage->before[k];
    const double last = passage->after[k];
    if (!passage->slope) {
        return (struct cubic){{first, first + (last - first) / 3, last - (last - first) / 3, last}};
    }
    const double early = first + passage->length / 3 * passage->slope[k];
    const double late = last - passage->length / 3 * passage->end_slope[k];
    if (first <= early && late <= last && first <= last) {
        return (struct cubic){{first, lesser(early, last), greater(late, first), last}};
    }
    if (first >= early && late >= last && first >= last) {
        return (struct cubic){{first, greater(early, last), lesser(late, first), last}};
    }
    return (struct cubic){{first, early, late, last}};
}

static inline struct interval hull_of(const double *values, size_t count, struct interval hull) {
    for (size_t k = 0; k < count; k++) {
        hull = (struct interval){lesser(values[k], hull.lo), greater(values[k], hull.hi)};
    }
    return hull;
}

static void enclose_box(const struct branches *branches) {
    enclose(&branches->bounds, branches->box);
    enclose(&branches->features.enclosure, branches->box);
}

/* The hull of the points of cubic_at, for an even number of cells. */
static struct interval hull_of_pairs(const struct passage *passage, size_t from, size_t count) {
    const double third = passage->length / 3;
    pair lowest = pair_of(INFINITY);
    pair highest = pair_of(-INFINITY);
    for (size_t k = from; k < from + count; k += 2) {
        const pair first = pair_at(passage->before + k);
        const pair last = pair_at(passage->after + k);
        pair early = first;
        pair late = last;
        if (passage->slope) {
            early += third * pair_at(passage->slope + k);
            late -= third * pair_at(passage->end_slope + k);
            const pair_bits steady = ((first <= early) & (late <= last) & (first <= last)) |
                                     ((first >= early) & (late >= last) & (first >= last));
            early = (pair)((steady & (pair_bits)first) | (~steady & (pair_bits)early));
            late = (pair)((steady & (pair_bits)last) | (~steady & (pair_bits)late));
        }
        lowest =
            pair_lesser(lowest, pair_lesser(pair_lesser(first, last), pair_lesser(early, late)));
        highest = pair_greater(highest,
                               pair_greater(pair_greater(first, last), pair_greater(early, late)));
    }
    return (struct interval){lesser(lowest[0], lowest[1]), greater(highest[0], highest[1])};
}

void enclose_cells(ecoepi_space *space, const struct passage *passage, struct run_of_cells cells) {
    const struct branches *branches = &space->branches;
    const ecoepi_space_summary *summary = &space->summary;
    const size_t inputs = definition_input_count(space->model->definition);
    const size_t offset = offset_of_cell(space, cells.row, cells.column);
    for (size_t u = 0; u < branches->used.count; u++) {
        const size_t i = branches->used.items[u];
        const size_t first = i * space->plane + offset;
        const struct cubic last = cubic_at(passage, first + cells.count - 1);
        branches->box[i] =
            hull_of(last.points, PATH_POINTS, hull_of_pairs(passage, first, cells.count / 2 * 2));
        branches->box[inputs + i] = INTERVAL_ENTIRE;
    }
    branches->box[space->n + INPUT_TIME] =
        (struct interval){passage->start, passage->start + passage->length};
    branches->box[space->n + INPUT_X] =
        (struct interval){coordinate(space, cells.column, summary->dx),
                          coordinate(space, cells.column + cells.count - 1, summary->dx)};
    branches->box[space->n + INPUT_Y] = interval_point(coordinate(space, cells.row, summary->dy));
    enclose_box(branches);
}

void load_path(ecoepi_space *space, const struct passage *passage, size_t row, size_t column) {
    struct branches *branches = &space->branches;
    struct path *path = &branches->path;
    *path = (struct path){offset_of_cell(space, row, column), passage->start, passage->length,
                          path->cubics};
    for (size_t i = 0; i < space->n; i++) {
        path->cubics[i] = cubic_at(passage, i * space->plane + path->offset);
    }
    for (size_t k = 0; k < branches->jump_count; k++) {
        branches->modes[k] =
            branches->planes ? branches->planes[k * space->plane + path->offset] : 0.5;
    }
    branches->inputs[space->n + INPUT_X] = coordinate(space, column, space->summary.dx);
    branches->inputs[space->n + INPUT_Y] = coordinate(space, row, space->summary.dy);
}

/* Exact at both ends, and where the two are equal. */
static double between(double a, double b, double share) {
    return share < 0.5 ? a + share * (b - a) : b - (1 - share) * (b - a);
}

/* De Casteljau's rule, with a share of its own in each round. */
static double blossom(const struct cubic *cubic, double first, double second, double third) {
    const double *p = cubic->points;
    const double middle = between(p[1], p[2], first);
    return between(between(between(p[0], p[1], first), middle, second),
                   between(middle, between(p[2], p[3], first), second), third);
}

static struct cubic part_of(const struct cubic *cubic, double from, double to) {
    return (struct cubic){{blossom(cubic, from, from, from), blossom(cubic, from, from, to),
                           blossom(cubic, from, to, to), blossom(cubic, to, to, to)}};
}

/* Per share of the path. */
static double velocity_of(const struct cubic *cubic, double first, double second) {
    const double *p = cubic->points;
    return 3 * between(between(p[1] - p[0], p[2] - p[1], first),
                       between(p[2] - p[1], p[3] - p[2], first), second);
}

void go_along_path(ecoepi_space *space, double share) {
    const struct branches *branches = &space->branches;
    const struct path *path = &branches->path;
    for (size_t i = 0; i < space->n; i++) {
        branches->inputs[i] = blossom(&path->cubics[i], share, share, share);
        branches->velocities[i] = velocity_of(&path->cubics[i], share, share);
    }
    branches->inputs[space->n + INPUT_TIME] = path->start + share * path->length;
    branches->velocities[space->n + INPUT_TIME] = path->length;
    evaluate(&branches->points, branches->inputs, NULL);
}

void enclose_path(ecoepi_space *space, double from, double to) {
    const struct branches *branches = &space->branches;
    const struct path *path = &branches->path;
    const struct interval none = {INFINITY, -INFINITY};
    const size_t n = space->n;
    struct interval *velocities = branches->box + definition_input_count(space->model->definition);
    for (size_t u = 0; u < branches->used.count; u++) {
        const size_t i = branches->used.items[u];
        const struct cubic *cubic = &path->cubics[i];
        const struct cubic part = part_of(cubic, from, to);
        const double speeds[] = {velocity_of(cubic, from, from), velocity_of(cubic, from, to),
                                 velocity_of(cubic, to, to)};
        branches->box[i] = hull_of(part.points, PATH_POINTS, none);
        velocities[i] = hull_of(speeds, COUNT_OF(speeds), none);
    }
    branches->box[n + INPUT_TIME] =
        (struct interval){path->start + from * path->length, path->start + to * path->length};
    branches->box[n + INPUT_X] = interval_point(branches->inputs[n + INPUT_X]);
    branches->box[n + INPUT_Y] = interval_point(branches->inputs[n + INPUT_Y]);
    velocities[n + INPUT_TIME] = interval_point(path->length);
    enclose_box(branches);
}

void cut_path(ecoepi_space *space, double share) {
    struct path *path = &space->branches.path;
    for (size_t i = 0; i < space->n; i++) {
        path->cubics[i] = part_of(&path->cubics[i], share, 1);
    }
    path->start += share * path->length;
    path->length *= 1 - share;
}
