/* The variables that each node depends on are followed through the graph. A node that depends on
 * many, or hands several to many readers, becomes a hub, and counts as one variable from there on.
 * Columns that share no row are then differentiated in one pass (Curtis, Powell and Reid 1974). */
#include "integrate/sparsity.h"

#include "expr/derivative.h"

enum { LARGEST_SUPPORT = 12, MOST_HANDED_ON = 48 };

/* The columns that a node's derivative may have, in order. */
struct support {
    const uint32_t *columns;
    size_t count;
};

struct row {
    node_id formula; /* in the variables and the hubs */
    struct support support;
};

struct tracing {
    struct graph *graph;
    struct arena *scratch;
    size_t n, input_count;
    struct support *supports; /* per node */
    LIST(struct row) rows;    /* of the hubs, and then of the rates */
    struct node_list inputs; /* what each variable stands for: the graph's own, and then the hubs */
};

static struct support unite(struct support a, struct support b, struct arena *arena) {
    uint32_t columns[3 * LARGEST_SUPPORT];
    size_t count = 0;
    for (size_t i = 0, j = 0; i < a.count || j < b.count; count++) {
        const uint32_t left = i < a.count ? a.columns[i] : UINT32_MAX;
        const uint32_t right = j < b.count ? b.columns[j] : UINT32_MAX;
        columns[count] = left < right ? left : right;
        i += left <= right;
        j += right <= left;
    }
    if (count == a.count || count == b.count) {
        return count == a.count ? a : b;
    }
    const uint32_t *kept = COPY(arena, uint32_t, columns, count);
    return (struct support){kept, kept ? count : 0};
}

static struct support one_column(size_t column, struct arena *arena) {
    const uint32_t *kept = COPY(arena, uint32_t, &(uint32_t){(uint32_t)column}, 1);
    return (struct support){kept, kept != NULL};
}

static struct support support_of(const struct tracing *t, struct node node) {
    struct support support = {0};
    if (node.op == OP_VARIABLE && node.index < t->n) {
        return one_column(node.index, t->scratch);
    }
    if (op_is_comparison(node.op) || node.op == OP_FLOOR) {
        return support;
    }
    for (size_t k = node.op == OP_SELECT; k < op_arity(node.op); k++) {
        support = unite(support, t->supports[node.operand[k]], t->scratch);
    }
    return support;
}

static void cut_at_hubs(struct tracing *t, const node_id *rates) {
    struct graph *graph = t->graph;
    struct rewrite pass = rewrite_begin(graph, graph, rates, t->n);
    size_t *readers = NEW(t->scratch, size_t, graph->nodes.count);
    t->supports = NEW(t->scratch, struct support, graph->nodes.count);
    for (size_t k = 0; k < pass.order.count && !t->scratch->failed; k++) {
        const struct node node = graph_node(graph, pass.order.items[k]);
        for (size_t j = 0; j < op_arity(node.op); j++) {
            readers[node.operand[j]]++;
        }
    }
    for (size_t k = 0; k < pass.order.count && !t->scratch->failed; k++) {
        const node_id id = pass.order.items[k];
        const struct support support = t->supports[id] = support_of(t, graph_node(graph, id));
        pass.image[id] = rewrite_copy(&pass, graph_node(graph, id));
        if (support.count > LARGEST_SUPPORT ||
            (support.count > 1 && support.count * readers[id] > MOST_HANDED_ON)) {
            t->supports[id] = one_column(t->n + t->rows.count, t->scratch);
            (void)PUSH(t->scratch, t->rows, ((struct row){pass.image[id], support}));
            pass.image[id] = graph_variable(graph, t->inputs.count);
            (void)PUSH(t->scratch, t->inputs, id);
        }
    }
    for (size_t i = 0; i < t->n && !t->scratch->failed && !pass.scratch.failed; i++) {
        (void)PUSH(t->scratch, t->rows,
                   ((struct row){pass.image[rates[i]], t->supports[rates[i]]}));
    }
    rewrite_end(&pass, NULL, 0, NULL);
}

struct colouring {
    size_t *first; /* per column, and one more: where its rows begin */
    uint32_t *rows;
    size_t *taken; /* per row: the last colour that has a column in it */
    bool *is_done; /* per column */
};

static struct colouring list_columns(const struct tracing *t, size_t entry_count) {
    const size_t size = t->rows.count;
    const struct colouring c = {NEW(t->scratch, size_t, size + 1),
                                NEW(t->scratch, uint32_t, entry_count),
                                NEW(t->scratch, size_t, size), NEW(t->scratch, bool, size)};
    for (size_t r = 0; r < size && !t->scratch->failed; r++) {
        for (size_t k = 0; k < t->rows.items[r].support.count; k++) {
            c.first[t->rows.items[r].support.columns[k]]++;
        }
    }
    for (size_t column = 0; column < size && !t->scratch->failed; column++) {
        c.first[column + 1] += c.first[column];
    }
    for (size_t r = 0; r < size && !t->scratch->failed; r++) {
        for (size_t k = 0; k < t->rows.items[r].support.count; k++) {
            c.rows[--c.first[t->rows.items[r].support.columns[k]]] = (uint32_t)r;
        }
    }
    return c;
}

static size_t input_of(const struct tracing *t, size_t column) {
    return column < t->n ? column : column - t->n + t->input_count;
}

/* Gives a velocity of 1 to as many of the columns that are left as share no row. False if none is
 * left. */
static bool seed_colour(const struct tracing *t, const struct colouring *c, size_t colour,
                        node_id *velocities) {
    bool any = false;
    for (size_t column = 0; column < t->rows.count; column++) {
        bool fits = !c->is_done[column];
        for (size_t k = c->first[column]; fits && k < c->first[column + 1]; k++) {
            fits = c->taken[c->rows[k]] != colour;
        }
        for (size_t k = c->first[column]; fits && k < c->first[column + 1]; k++) {
            c->taken[c->rows[k]] = colour;
        }
        velocities[input_of(t, column)] = fits ? NODE_ONE : NODE_ZERO;
        c->is_done[column] |= fits;
        any |= fits;
    }
    return any;
}

/* Fills the formula of each entry, row by row. */
static void differentiate(const struct tracing *t, struct node_list formulas) {
    const size_t size = t->rows.count;
    const struct colouring c = list_columns(t, formulas.count);
    node_id *velocities = NEW(t->scratch, node_id, t->inputs.count);
    node_id *roots = NEW(t->scratch, node_id, size);
    for (size_t colour = 1; !t->scratch->failed && seed_colour(t, &c, colour, velocities);
         colour++) {
        for (size_t r = 0; r < size; r++) {
            roots[r] = c.taken[r] == colour ? t->rows.items[r].formula : NODE_ZERO;
        }
        graph_rates_of_change(t->graph, roots, size, velocities, roots);
        for (size_t r = 0, entry = 0; r < size; r++) {
            const struct support support = t->rows.items[r].support;
            for (size_t k = 0; k < support.count; k++, entry++) {
                if (velocities[input_of(t, support.columns[k])] == NODE_ONE) {
                    formulas.items[entry] = roots[r];
                }
            }
        }
    }
}

struct sparse_jacobian find_sparse_jacobian(struct graph *graph, const node_id *rates, size_t n,
                                            size_t input_count) {
    SCRATCH_ARENA(scratch);
    struct tracing t = {.graph = graph, .scratch = &scratch, .n = n, .input_count = input_count};
    for (size_t i = 0; i < input_count; i++) {
        (void)PUSH(&scratch, t.inputs, graph_variable(graph, i));
    }
    cut_at_hubs(&t, rates);
    struct sparse_jacobian jacobian = {.size = t.rows.count};
    for (size_t r = 0; r < t.rows.count; r++) {
        const uint32_t row = (uint32_t)((r + n) % t.rows.count);
        for (size_t k = 0; k < t.rows.items[r].support.count; k++) {
            (void)PUSH(graph->arena, jacobian.entries,
                       ((struct sparse_entry){row, t.rows.items[r].support.columns[k], 0}));
            (void)PUSH(graph->arena, jacobian.formulas, NODE_ZERO);
        }
    }
    if (jacobian.formulas.count > 0 && !scratch.failed && !graph->arena->failed) {
        differentiate(&t, jacobian.formulas);
        graph_import(graph, graph, jacobian.formulas.items, jacobian.formulas.count, t.inputs.items,
                     jacobian.formulas.items);
    }
    graph->arena->failed |= scratch.failed;
    return jacobian;
}
