/* A total that the rates and the events keep makes orbits come in families, so it is held at the
 * value that it starts with. */
#include "expr/expand.h"
#include "expr/relations.h"
#include "orbit/return_map.h"

/* A weight that elimination has cut to this share of the largest is zero. */
static const double CANCELLED = 1e-12;

/* Adds what an event does to each variable, times a symbol of its own, so that a sum of the changes
 * vanishes only if it does for the rates and for each event apart. */
static void add_event(const struct definition *definition, size_t index, struct graph *graph,
                      const node_id *inputs, node_id *changes) {
    const struct event *event = &definition->events.items[index];
    const size_t input_count = definition_input_count(definition);
    node_id *state = COPY(graph->arena, node_id, inputs, input_count);
    node_id *held = NEW(graph->arena, node_id, definition->held.count);
    if (graph->arena->failed) {
        return;
    }
    graph_import(graph, graph, definition->held.items, definition->held.count, inputs, held);
    for (size_t j = 0; j < event->assignment_count; j++) {
        const struct assignment assignment = event->assignments[j];
        struct rewrite pass = rewrite_begin(graph, graph, &assignment.value, 1);
        for (size_t k = 0; k < pass.order.count; k++) {
            const struct node node = graph_node(graph, pass.order.items[k]);
            node_id *image = &pass.image[pass.order.items[k]];
            if (node.op == OP_PARAMETER && node.index >= definition->summary.parameter_count) {
                *image = held[node.index - definition->summary.parameter_count];
            } else {
                *image = node.op == OP_VARIABLE ? state[node.index] : rewrite_copy(&pass, node);
            }
        }
        node_id value = NODE_ZERO;
        rewrite_end(&pass, &assignment.value, 1, &value);
        if (!assignment.to_parameter) {
            state[assignment.index] = value;
        }
    }
    for (size_t i = 0; i < definition->summary.variable_count; i++) {
        changes[i] = graph_add(graph, changes[i],
                               graph_multiply(graph, graph_variable(graph, input_count + index),
                                              graph_subtract(graph, state[i], inputs[i])));
    }
}

/* Per variable, the weights of a total or NULL; in the face, or else in the whole space. */
static struct exact **find_totals(const struct return_map *map, bool in_face, struct arena *arena) {
    const struct definition *definition = map->model->definition;
    const size_t input_count = definition_input_count(definition);
    const size_t symbols = input_count + definition->events.count + map->n;
    struct algebra algebra = {.arena = arena};
    struct graph graph;
    node_id *inputs = NEW(arena, node_id, input_count);
    node_id *changes = NEW(arena, node_id, map->n);
    struct interval *ranges = NEW(arena, struct interval, symbols);
    struct exact *parameters = NEW(arena, struct exact, definition->summary.parameter_count);
    if (!graph_clone(&graph, &definition->graph, arena)) {
        return NULL;
    }
    for (size_t p = 0; p < definition->summary.parameter_count; p++) {
        parameters[p] = exact_from(map->model->values[p]);
    }
    for (size_t i = 0; i < symbols; i++) {
        ranges[i] = INTERVAL_ENTIRE;
    }
    for (size_t i = 0; i < input_count; i++) {
        const bool is_zero = i < map->n && ((in_face && map->face.kinds[i] == ABSENT) ||
                                            (map->is_excluded && map->is_excluded[i]));
        inputs[i] = is_zero ? NODE_ZERO : graph_variable(&graph, i);
    }
    graph_import(&graph, &graph, definition->rates, map->n, inputs, changes);
    for (size_t k = 0; k < definition->events.count; k++) {
        add_event(definition, k, &graph, inputs, changes);
    }
    for (size_t i = 0; i < map->n; i++) {
        if (map->is_carried[i] || inputs[i] == NODE_ZERO) {
            changes[i] = graph_variable(&graph, symbols - 1 - i);
        }
    }
    const struct expansion expansion =
        expand(&graph, changes, map->n, parameters, ranges, symbols, &algebra);
    return arena->failed ? NULL
                         : find_linear_relations(expansion.polynomials, map->n, &algebra, arena);
}

/* Keeps the total unless the earlier ones imply it. False if they contradict it. */
static bool add_total(struct return_map *map, const struct exact *exact_weights) {
    struct face *face = &map->face;
    double *weights = face->weights + face->total_count * map->n;
    double total = 0;
    double size = 0;
    double largest = 0;
    for (size_t i = 0; i < map->n; i++) {
        const double weight = interval_middle(exact_weights[i].range);
        total += weight * map->model->summary.initial[i];
        size += fabs(weight * map->model->summary.initial[i]);
        largest = greater(largest, fabs(weight));
        weights[i] = face->kinds[i] == ABSENT ? 0 : weight;
    }
    for (size_t k = 0; k < face->total_count; k++) {
        const double *earlier = face->weights + k * map->n;
        const size_t pivot = face->unknowns[face->pivots[k]];
        const double factor = weights[pivot] / earlier[pivot];
        total -= factor * face->totals[k];
        for (size_t i = 0; i < map->n; i++) {
            weights[i] -= factor * earlier[i];
        }
    }
    double best = 0;
    for (size_t k = 0; k < face->present; k++) {
        const size_t i = face->unknowns[k];
        if (fabs(weights[i]) > CANCELLED * largest && fabs(weights[i]) * map->typical[i] > best) {
            best = fabs(weights[i]) * map->typical[i];
            face->pivots[face->total_count] = k;
        }
    }
    face->totals[face->total_count] = total;
    face->total_count += best > 0;
    return best > 0 || fabs(total) <= CANCELLED * size;
}

static bool hold_totals(struct return_map *map) {
    struct face *face = &map->face;
    SCRATCH_ARENA(scratch);
    bool possible = true;
    struct exact **everywhere = find_totals(map, false, &scratch);
    struct exact **here = face->absent_count > 0 ? find_totals(map, true, &scratch) : NULL;
    map->arena->failed |= scratch.failed;
    for (size_t i = 0; i < map->n && !scratch.failed; i++) {
        possible &= !everywhere[i] || add_total(map, everywhere[i]);
    }
    const size_t common = face->total_count;
    for (size_t i = 0; i < map->n && here && !scratch.failed; i++) {
        (void)(here[i] && add_total(map, here[i]));
    }
    face->own_totals = face->total_count - common;
    return possible && !scratch.failed;
}

bool enter_face(struct return_map *map, const uint8_t *kinds) {
    struct face *face = &map->face;
    face->present = face->absent_count = face->total_count = face->own_totals = 0;
    for (size_t i = 0; i < map->n; i++) {
        face->kinds[i] = kinds[i];
        map->scale[i] = kinds[i] == SIGNED ? map->typical[i] : 1;
        if (kinds[i] == ABSENT) {
            face->absent[face->absent_count++] = i;
        } else if (kinds[i] != CARRIED) {
            face->unknowns[face->present++] = i;
        }
    }
    map->scale[map->n] = 1;
    face->unknowns[face->present] = map->n;
    face->size = face->present + (map->kind == RETURN_BY_FLOW);
    return !definition_has_graph(map->model->definition) || hold_totals(map);
}

bool enter_state(struct return_map *map, const double *state, double length, double *point) {
    uint8_t kinds[LARGEST_RETURN_MAP] = {0};
    double end = 0;
    bool has_zero = false;
    memset(map->face.kinds, SIGNED, map->n);
    for (size_t i = 0; i < map->n; i++) {
        kinds[i] = map->is_population[i] ? ABSENT : SIGNED;
        has_zero |= map->is_population[i] && state[i] == 0;
    }

    /* A map may take a step for each variable to fill the empty ones. */
    const size_t turns = map->kind == RETURN_BY_STEPS && has_zero ? map->n : 1;
    ecoepi_solver *run = launch_turn(map, state, length * (double)turns, &end);
    do {
        for (size_t i = 0; i < map->n; i++) {
            if (run_value(run, i, LOGARITHMIC) > -INFINITY) {
                kinds[i] = kinds[i] == ABSENT ? LOGARITHMIC : kinds[i];
            } else if (kinds[i] == LOGARITHMIC || run_value(run, i, SIGNED) != 0) {
                kinds[i] = SIGNED;
            }
        }
    } while (run_step(run, end));
    for (size_t i = 0; i < map->n; i++) {
        kinds[i] = map->is_carried[i] ? CARRIED : kinds[i];
    }
    point[map->n] = log(length);
    const bool possible = enter_face(map, kinds);
    return read_point(map, run, point) && possible;
}
