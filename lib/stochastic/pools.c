#include "stochastic/pools.h"

#include "kernel/tape.h"

enum { SHORTEST_POOL = 32 };

/* How many counts a node adds up, with constant weights; 0 if it is no such sum. */
static size_t count_terms(const struct process *process, struct node node, const size_t *terms) {
    const size_t a = terms[node.operand[0]];
    const size_t b = terms[node.operand[1]];
    const bool a_is_constant = !graph_node(&process->graph, node.operand[0]).varies;
    const bool b_is_constant = !graph_node(&process->graph, node.operand[1]).varies;
    const size_t i = (size_t)node.index - FIRST_STATE;
    switch (node.op) {
    case OP_VARIABLE: return i < process->n && !process->is_clock[i];
    case OP_NEGATE: return a;
    case OP_ADD:
    case OP_SUBTRACT: return a > 0 && b > 0 ? size_min(a + b, SHORTEST_POOL) : 0;
    case OP_MULTIPLY: return a_is_constant || b_is_constant ? a + b : 0;
    case OP_DIVIDE: return b_is_constant ? a : 0;
    default: return 0;
    }
}

/* The weights are the sum's derivatives, taken backward along its tape. */
static void weigh(struct process *process, struct pools *pools, size_t pool) {
    SCRATCH_ARENA(scratch);
    const struct evaluator sum = evaluator_create(&process->graph, &pools->sums.items[pool], 1,
                                                  process->model->values, &scratch);
    double *weights = NEW(&scratch, double, sum.tape.count);
    double unit = 0;
    process->arena->failed |= scratch.failed;
    if (process->arena->failed) {
        return;
    }
    weights[sum.tape.outputs[0]] = 1;
    for (size_t k = sum.tape.count; k-- > sum.tape.uniform_count;) {
        const struct node step = sum.tape.steps[k];
        const node_id a = step.operand[0];
        const node_id b = step.operand[1];
        if (step.op == OP_VARIABLE) {
            (void)PUSH(process->arena, pools->shares[step.index - FIRST_STATE],
                       ((struct pool_share){pool, weights[k]}));
            unit = fmax(unit, fabs(weights[k]));
        } else if (step.op == OP_MULTIPLY) {
            weights[a] += weights[k] * sum.values[b];
            weights[b] += weights[k] * sum.values[a];
        } else if (step.op == OP_DIVIDE) {
            weights[a] += weights[k] / sum.values[b];
        } else if (step.op == OP_NEGATE) {
            weights[a] -= weights[k];
        } else {
            weights[a] += weights[k];
            weights[b] += step.op == OP_ADD ? weights[k] : -weights[k];
        }
    }
    (void)PUSH(process->arena, pools->units, unit);
}

/* A long sum is a pool where it ends, or where several formulas share it. Were it to go on into
 * each, as in I[j] + c*total, every jump would change as many pools as there are patches. */
static void mark_pools(const struct process *process, struct node_list formulas,
                       struct node_list order, bool *is_pool, struct arena *arena) {
    const struct graph *graph = &process->graph;
    size_t *terms = NEW(arena, size_t, graph->nodes.count);
    size_t *uses = NEW(arena, size_t, graph->nodes.count);
    if (arena->failed) {
        return;
    }
    for (size_t k = 0; k < order.count; k++) {
        const struct node node = graph_node(graph, order.items[k]);
        for (size_t j = 0; j < op_arity(node.op); j++) {
            uses[node.operand[j]]++;
        }
    }
    for (size_t k = 0; k < order.count; k++) {
        const node_id id = order.items[k];
        const struct node node = graph_node(graph, id);
        terms[id] = count_terms(process, node, terms);
        for (size_t j = 0; terms[id] == 0 && j < op_arity(node.op); j++) {
            is_pool[node.operand[j]] |= terms[node.operand[j]] >= SHORTEST_POOL;
        }
        if (terms[id] >= SHORTEST_POOL && uses[id] > 1) {
            is_pool[id] = true;
            terms[id] = 0;
        }
    }
    for (size_t k = 0; k < formulas.count; k++) {
        is_pool[formulas.items[k]] |= terms[formulas.items[k]] >= SHORTEST_POOL;
    }
}

struct pools find_pools(struct process *process, struct node_list formulas) {
    struct graph *graph = &process->graph;
    struct pools pools = {.first_register = process->register_count,
                          .shares = NEW(process->arena, struct pool_shares, process->n)};
    struct rewrite pass = rewrite_begin(graph, graph, formulas.items, formulas.count);
    bool *is_pool = NEW(&pass.scratch, bool, graph->nodes.count);
    mark_pools(process, formulas, pass.order, is_pool, &pass.scratch);
    for (size_t k = 0; k < pass.order.count && !pass.scratch.failed; k++) {
        const node_id id = pass.order.items[k];
        if (is_pool[id]) {
            (void)PUSH(process->arena, pools.sums, id);
            pass.image[id] = register_node(process, process_scratch(process, 1));
        } else {
            pass.image[id] = rewrite_copy(&pass, graph_node(graph, id));
        }
    }
    rewrite_end(&pass, formulas.items, formulas.count, formulas.items);
    for (size_t pool = 0; pool < pools.sums.count; pool++) {
        weigh(process, &pools, pool);
    }
    return pools;
}
