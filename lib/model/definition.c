#include "model/kernels.h"

void definition_release(struct definition *definition) {
    if (!definition || atomic_fetch_sub(&definition->references, 1) > 1) {
        return;
    }
    release_kernels(definition);
    definition_release(definition->parent);
    arena_free(definition->arena);
}

node_id *definition_steady_rates(const struct definition *definition, struct graph *graph) {
    const size_t n = definition->summary.variable_count;
    node_id *inputs = NEW(graph->arena, node_id, definition_input_count(definition));
    node_id *rates = NEW(graph->arena, node_id, n);
    if (graph->arena->failed) {
        return NULL;
    }
    for (size_t i = 0; i < n + INPUT_FIRST_DELAY; i++) {
        inputs[i] = graph_variable(graph, i);
    }
    for (size_t k = 0; k < definition->delays.count; k++) {
        inputs[n + INPUT_FIRST_DELAY + k] = inputs[definition->delays.items[k].variable];
    }
    graph_import(graph, &definition->graph, definition->rates, n, inputs, rates);
    return graph->arena->failed ? NULL : rates;
}
