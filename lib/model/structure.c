#include "model/structure.h"

#include "expr/lookup.h"
#include "model/dependence.h"
#include "model/switches.h"

struct survey {
    struct definition *definition;
    struct graph *graph;
    const uint8_t *dependences;
    struct arena *scratch;
};

/* Adds a node that jumps where `id` changes branch, if it does so at times that are known ahead. */
static void note_switch(const struct survey *survey, node_id id, struct timing *timing) {
    const struct node node = graph_node(survey->graph, id);
    const unsigned inputs = survey->dependences[id] & ON_ANYTHING;
    const bool kinks = node.op == OP_ABS || node.op == OP_MIN || node.op == OP_MAX;
    if (inputs == 0 || (inputs & (ON_STATE | ON_POSITION)) ||
        !(kinks || op_jumps(node.op) || node.op == OP_LOOKUP)) {
        return;
    }
    node_id test = id;
    if (kinks) {
        test = graph_binary(survey->graph, OP_LESS, node.operand[0], node.operand[1]);
    } else if (node.op == OP_LOOKUP) {
        test = graph_lookup(survey->graph, lookup_of(survey->graph, node)->piece, node.operand[0]);
    }
    nodes_append(inputs == ON_TIME ? &timing->switches : &timing->clock_switches, &test, 1,
                 survey->graph->arena);
}

static void note_feature(const struct survey *survey, node_id id, struct timing *timing) {
    struct graph *graph = survey->graph;
    const struct node node = graph_node(graph, id);
    const unsigned inputs = survey->dependences[node.op == OP_DIVIDE ? node.operand[1] : id];
    if ((inputs & ON_STATE) || !(inputs & (ON_TIME | ON_CLOCK))) {
        return;
    }
    if (has_feature(graph, survey->dependences, id)) {
        (void)PUSH(graph->arena, timing->features, feature_of(graph, node));
    } else if (node.op == OP_SIN || node.op == OP_COS) {
        (void)PUSH(graph->arena, timing->phases, node.operand[0]);
    }
}

/* Features matter in the first `smooth_count` roots alone. */
static struct timing find_timing(const struct survey *survey, struct node_list roots,
                                 size_t smooth_count) {
    struct timing timing = {0};
    struct node_list order =
        graph_reachable(survey->graph, roots.items, roots.count, survey->scratch);
    for (size_t k = 0; k < order.count; k++) {
        note_switch(survey, order.items[k], &timing);
    }
    order = graph_reachable(survey->graph, roots.items, smooth_count, survey->scratch);
    for (size_t k = 0; k < order.count; k++) {
        note_feature(survey, order.items[k], &timing);
    }
    return timing;
}

static void find_clock(const struct survey *survey, struct structure *structure) {
    struct definition *definition = survey->definition;
    const size_t n = definition->summary.variable_count;
    struct node_list roots = {0};
    nodes_append(&roots, definition->rates, n, survey->scratch);
    for (size_t k = 0; k < definition->delays.count; k++) {
        nodes_append(&roots, &definition->delays.items[k].lag, 1, survey->scratch);
    }
    const size_t smooth_count = roots.count;
    for (size_t k = 0; k < definition->events.count; k++) {
        nodes_append(&roots, &definition->events.items[k].condition, 1, survey->scratch);
    }
    structure->forcing = find_timing(survey, roots, smooth_count);
    if (definition->delays.count > 0) {
        structure->history = find_timing(survey, (struct node_list){definition->history, n, n}, n);
    }
    for (size_t k = 0; k < definition->events.count; k++) {
        const node_id condition = definition->events.items[k].condition;
        structure->is_timed[k] = (survey->dependences[condition] & ON_ANYTHING) == ON_TIME;
        if (structure->is_timed[k]) {
            (void)PUSH(&definition->arena, structure->forcing.switches,
                       graph_binary(survey->graph, OP_LESS, condition, NODE_ZERO));
        }
    }
    for (size_t i = 0; i < n; i++) {
        if (!graph_node(survey->graph, definition->rates[i]).varies) {
            (void)PUSH(&definition->arena, structure->clock_variables, i);
        }
    }
}

ecoepi_status derive_structure(struct definition *definition, ecoepi_error *error) {
    struct arena *arena = &definition->arena;
    SCRATCH_ARENA(scratch);
    const struct survey survey = {definition, &definition->graph,
                                  find_dependences(definition, &scratch), &scratch};
    struct structure structure = {
        .formula_size = definition->graph.nodes.count,
        .has_uneven_medium = transport_uses(definition, definition->summary.variable_count,
                                            SIZE_MAX, &definition->arena),
        .is_timed = NEW(arena, bool, definition->events.count),
        .locked_rates =
            COPY(arena, node_id, definition->rates, definition->summary.variable_count)};
    if (!arena->failed && !scratch.failed && definition_has_graph(definition) &&
        !definition->updates) {
        find_clock(&survey, &structure);
        find_switches(definition, survey.dependences, &structure);
    }
    definition->structure = COPY(arena, struct structure, &structure, 1);
    return arena->failed || scratch.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}
