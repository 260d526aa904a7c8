#include "model/inference.h"

struct joined_flow {
    struct model_flow first;
    struct product_sum rates;
    size_t earlier; /* the one before that ends in the same class, counted from 1; or 0 */
};

struct joined_flows {
    struct joined_flow *items;
    size_t count, capacity;
    size_t *latest; /* per variable, likewise */
};

static bool have_same_changes(struct flow a, struct flow b) {
    bool same = a.change_count == b.change_count;
    for (size_t k = 0; same && k < a.change_count; k++) {
        same = a.changes[k].variable == b.changes[k].variable &&
               a.changes[k].taken == b.changes[k].taken && a.changes[k].given == b.changes[k].given;
    }
    return same;
}

static void join_flow(struct joined_flows *joined, struct model_flow next, bool stays_apart,
                      struct arena *arena) {
    size_t *latest = &joined->latest[next.flow.changes[next.flow.change_count - 1].variable];
    size_t place = stays_apart || !joined->items ? 0 : *latest;
    while (place > 0 && !have_same_changes(joined->items[place - 1].first.flow, next.flow)) {
        place = joined->items[place - 1].earlier;
    }
    if (place == 0 && PUSH(arena, *joined, ((struct joined_flow){next, .earlier = *latest}))) {
        place = *latest = joined->count;
    }
    if (place > 0) {
        (void)PUSH(arena, joined->items[place - 1].rates, next.product);
    }
}

struct model_flows join_flows(struct terms *terms, struct model_flows flows, bool sources_too) {
    struct arena *arena = terms->graph->arena;
    struct joined_flows joined = {.latest =
                                      NEW(arena, size_t, terms->model->summary.variable_count)};
    struct model_flows result = {0};
    for (size_t k = 0; joined.latest && k < flows.count; k++) {
        const struct flow flow = flows.items[k].flow;

        const bool is_source = flow.change_count == 1 && flow.changes[0].given > 0;
        join_flow(&joined, flows.items[k], flows.items[k].stated || (is_source && !sources_too),
                  arena);
    }
    for (size_t k = 0; k < joined.count; k++) {
        struct model_flow flow = joined.items[k].first;
        if (!flow.stated) {
            flow.product = factorise(terms, joined.items[k].rates);
            flow.flow.rate = product_node(terms, flow.product);
        }
        (void)PUSH(arena, result, flow);
    }
    return result;
}
