#include "expr/lookup.h"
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

/* A table goes by its fingerprint, so the images must never be evaluated. */
static void import_to_compare(struct graph *common, const struct graph *source,
                              const node_id *roots, size_t count, node_id *images) {
    struct rewrite pass = rewrite_begin(common, source, roots, count);
    for (size_t k = 0; k < pass.order.count; k++) {
        const struct node node = graph_node(source, pass.order.items[k]);
        node_id *image = &pass.image[pass.order.items[k]];
        if (node.op == OP_LOOKUP) {
            const node_id mark =
                graph_constant(common, double_of(lookup_of(source, node)->fingerprint));
            *image = graph_binary(common, OP_LOOKUP, pass.image[node.operand[0]], mark);
        } else {
            *image = rewrite_copy(&pass, node);
        }
    }
    rewrite_end(&pass, roots, count, images);
}

static bool formulas_agree(struct graph *common, const struct definition *a, const node_id *of_a,
                           const struct definition *b, const node_id *of_b, size_t count) {
    if (!of_a || !of_b) {
        return of_a == of_b;
    }
    node_id *images = NEW(common->arena, node_id, 2 * count);
    if (!images) {
        return false;
    }
    import_to_compare(common, &a->graph, of_a, count, images);
    import_to_compare(common, &b->graph, of_b, count, images + count);
    return memcmp(images, images + count, count * sizeof *images) == 0;
}

static bool taxes_agree(struct graph *common, const struct definition *a,
                        const struct definition *b) {
    bool agree = a->taxis.count == b->taxis.count;
    for (size_t k = 0; agree && k < a->taxis.count; k++) {
        const struct taxis of_a = a->taxis.items[k];
        const struct taxis of_b = b->taxis.items[k];
        agree = of_a.variable == of_b.variable &&
                formulas_agree(common, a, &of_a.sensitivity, b, &of_b.sensitivity, 1) &&
                formulas_agree(common, a, &of_a.signal, b, &of_b.signal, 1);
    }
    return agree;
}

bool definitions_agree(const struct definition *a, const struct definition *b,
                       struct arena *arena) {
    const size_t n = a->summary.variable_count;
    struct graph common;
    return n == b->summary.variable_count &&
           a->summary.parameter_count == b->summary.parameter_count &&
           a->summary.start == b->summary.start && a->summary.duration == b->summary.duration &&
           graph_init(&common, arena) && formulas_agree(&common, a, a->rates, b, b->rates, n) &&
           formulas_agree(&common, a, a->values, b, b->values, a->defaults.output_count) &&
           formulas_agree(&common, a, a->uneven, b, b->uneven, n) &&
           formulas_agree(&common, a, a->cross, b, b->cross, n) &&
           formulas_agree(&common, a, a->advection[0], b, b->advection[0], n) &&
           formulas_agree(&common, a, a->advection[1], b, b->advection[1], n) &&
           taxes_agree(&common, a, b);
}

bool transport_uses(const struct definition *definition, size_t first, size_t end,
                    struct arena *arena) {
    const node_id *const lists[] = {definition->uneven, definition->cross, definition->advection[0],
                                    definition->advection[1]};
    struct node_list formulas = {0};
    for (size_t k = 0; k < COUNT_OF(lists); k++) {
        if (lists[k]) {
            nodes_append(&formulas, lists[k], definition->summary.variable_count, arena);
        }
    }
    for (size_t k = 0; k < definition->taxis.count; k++) {
        nodes_append(&formulas, &definition->taxis.items[k].sensitivity, 1, arena);
        nodes_append(&formulas, &definition->taxis.items[k].signal, 1, arena);
    }
    return formulas.count > 0 && graph_uses_variables(&definition->graph, formulas.items,
                                                      formulas.count, first, end, arena);
}

bool events_set_parameters(const struct definition *definition) {
    bool sets = false;
    for (size_t k = 0; k < definition->events.count; k++) {
        for (size_t j = 0; j < definition->events.items[k].assignment_count; j++) {
            sets |= definition->events.items[k].assignments[j].to_parameter;
        }
    }
    return sets;
}
