/* Gillespie's direct method (1977), without a branch. Where rates depend on the time, candidates
 * come at the rate of their bounds and are thinned (Lewis and Shedler 1979). */
#include "stochastic/direct.h"

#include "stochastic/variates.h"

node_id clipped_rate(struct process *process, size_t k, node_id rate) {
    return process->jumps.items[k].may_be_negative ? maximum(&process->graph, NODE_ZERO, rate)
                                                   : rate;
}

static double amount_in(const struct jump *jump, size_t variable) {
    double amount = 0;
    for (size_t k = 0; jump && k < jump->change_count; k++) {
        amount += jump->changes[k].variable == variable ? jump->changes[k].amount : 0;
    }
    return amount;
}

/* `is_passed` is true if the jump is this one or an earlier. Adding each jump's changes less those
 * of the next, from the chosen one on, leaves that one's. */
static void add_difference(struct graph *graph, const struct jump *jump,
                           const struct jump *following, node_id is_passed, node_id *state) {
    for (size_t k = 0; k < jump->change_count; k++) {
        const struct change change = jump->changes[k];
        state[change.variable] =
            add_multiple(graph, state[change.variable],
                         change.amount - amount_in(following, change.variable), is_passed);
    }
    for (size_t k = 0; following && k < following->change_count; k++) {
        const struct change change = following->changes[k];
        if (amount_in(jump, change.variable) == 0) {
            state[change.variable] =
                add_multiple(graph, state[change.variable], -change.amount, is_passed);
        }
    }
}

/* A jump that takes one, at a rate with that class as a factor, cannot overdraw it. */
static bool may_overdraw(struct process *process, const struct jump *jump, struct change change,
                         node_id *state) {
    node_id at_zero = NODE_ONE;
    if (change.amount == -1) {
        state[change.variable] = NODE_ZERO;
        process_move(process, state, register_node(process, REGISTER_TIME), &jump->rate, 1,
                     &at_zero);
        state[change.variable] = state_node(process, change.variable);
    }
    return change.amount < 0 && at_zero != NODE_ZERO;
}

static node_id has_no_negative_count(struct process *process, const node_id *state,
                                     bool has_leapt) {
    node_id *present = state_nodes(process);
    struct graph *graph = &process->graph;
    bool *is_seen = NEW(process->arena, bool, process->n);
    node_id least = NODE_NONE;
    for (size_t k = 0; present && is_seen && k < process->jumps.count; k++) {
        for (size_t j = 0; j < process->jumps.items[k].change_count; j++) {
            const struct change change = process->jumps.items[k].changes[j];
            if (!is_seen[change.variable] &&
                (has_leapt ? change.amount < 0
                           : may_overdraw(process, &process->jumps.items[k], change, present))) {
                const node_id count = state[change.variable];
                is_seen[change.variable] = true;
                least = least == NODE_NONE ? count : minimum(graph, least, count);
            }
        }
    }
    return least == NODE_NONE ? NODE_ONE : at_most(graph, NODE_ZERO, least);
}

void end_with_jump(struct process *process, struct jump_formulas formulas, const node_id *chosen,
                   node_id target, struct stride *stride) {
    struct graph *graph = &process->graph;
    const size_t count = process->jumps.count;
    node_id *rates = NEW(process->arena, node_id, count);
    node_id *next = NEW(process->arena, node_id, process->state_count);
    process_move(process, stride->reached, stride->end, formulas.rates, count, rates);
    if (process->arena->failed) {
        return;
    }
    memcpy(next, stride->reached, process->state_count * sizeof *next);
    node_id total = NODE_ZERO;
    node_id running = NODE_ZERO;
    node_id least = NODE_ZERO;
    for (size_t k = 0; k < count; k++) {
        const struct jump *jump = &process->jumps.items[k];
        const node_id rate = clipped_rate(process, k, rates[k]);
        total = graph_add(graph, total, rate);
        running = graph_add(graph, running, chosen ? graph_multiply(graph, chosen[k], rate) : rate);
        least = jump->may_be_negative ? minimum(graph, least, rates[k]) : least;
        add_difference(graph, jump, k + 1 < count ? jump + 1 : NULL, less(graph, target, running),
                       next);
    }
    const node_id slack = times(graph, -NEGATIVE_SHARE,
                                graph_add(graph, total, graph_constant(graph, 1 / formulas.span)));
    stride_require(process, stride, less(graph, total, graph_constant(graph, INFINITY)));
    stride_require(process, stride, least == NODE_ZERO ? NODE_ONE : at_most(graph, slack, least));
    stride_require(process, stride, has_no_negative_count(process, next, chosen != NULL));
    stride->next = next;
}

struct stride direct_step(struct process *process, struct jump_formulas formulas,
                          struct scheme *scheme) {
    struct graph *graph = &process->graph;
    const size_t uniforms = scheme_draw(process, scheme, 2);
    const node_id stop = register_node(process, REGISTER_STOP);
    const node_id never = graph_constant(graph, INFINITY);
    node_id bound = NODE_ZERO;

    for (size_t k = 0; k < process->jumps.count; k++) {
        bound = graph_add(graph, bound, clipped_rate(process, k, formulas.bounds[k]));
    }
    const node_id wait =
        graph_divide(graph, exponential_variate(graph, register_node(process, uniforms)),
                     magnitude(graph, bound));
    const node_id arrival = graph_add(graph, register_node(process, REGISTER_TIME), wait);
    const node_id target = graph_multiply(graph, register_node(process, uniforms + 1), bound);
    struct stride stride = {.end = minimum(graph, arrival, stop), .reached = state_nodes(process)};
    stride_require(process, &stride, less(graph, bound, never));
    end_with_jump(process, formulas, NULL, choose(graph, less(graph, arrival, stop), target, never),
                  &stride);
    return stride;
}
