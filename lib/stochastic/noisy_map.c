/* A step of a map in which, as in XPPAUT, each noise is a new standard normal number. Unlike white
 * noise, it may be put inside any function. */
#include "stochastic/noise.h"
#include "stochastic/variates.h"

struct stride noisy_map_step(struct process *process, struct scheme *scheme) {
    struct graph *graph = &process->graph;
    const struct definition *definition = process->model->definition;
    const size_t count = definition->summary.noise_count;
    const size_t first = scheme_draw(process, scheme, round_up_to(count, 2));
    const node_id now = register_node(process, REGISTER_TIME);
    const node_id stop = register_node(process, REGISTER_STOP);
    node_id *next = state_nodes(process);
    for (size_t k = 0; k < count; k++) {
        process->parameters[definition->summary.parameter_count + k] =
            normal_number(process, first, k);
    }
    process_translate(process, &definition->graph, definition->noisy_rates, process->n, next);

    /* From a start that is not whole, a sum of ones may miss a stop by a rounding. */
    const node_id is_short = less(graph, graph_add(graph, now, graph_constant(graph, 1.5)), stop);
    struct stride stride = {.end = choose(graph, is_short, graph_add(graph, now, NODE_ONE), stop),
                            .reached = state_nodes(process),
                            .next = next};
    require_finite_state(process, &stride);
    return stride;
}
