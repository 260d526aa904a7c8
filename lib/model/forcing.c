/* A season of size zero is no season. */
#include "model/model.h"

void drop_zero_parameters(const ecoepi_model *model, struct graph *graph, node_id *formulas,
                          size_t count) {
    struct rewrite pass = rewrite_begin(graph, graph, formulas, count);
    for (size_t k = 0; k < pass.order.count; k++) {
        const struct node node = graph_node(graph, pass.order.items[k]);
        const bool is_zero = node.op == OP_PARAMETER && model->values[node.index] == 0;
        pass.image[pass.order.items[k]] = is_zero ? NODE_ZERO : rewrite_copy(&pass, node);
    }
    rewrite_end(&pass, formulas, count, formulas);
}

bool model_is_forced(const ecoepi_model *model, struct arena *arena) {
    const size_t n = model->summary.variable_count;
    if (!model->summary.depends_on_time || !definition_has_graph(model->definition)) {
        return model->summary.depends_on_time;
    }
    struct graph graph;
    node_id *rates = COPY(arena, node_id, model->definition->rates, n);
    if (!graph_clone(&graph, &model->definition->graph, arena)) {
        return true;
    }
    drop_zero_parameters(model, &graph, rates, n);
    return graph_uses_variables(&graph, rates, n, n + INPUT_TIME, n + INPUT_TIME + 1, arena);
}
