/* Tau-leaping of the second order: two half leaps, the second at rates that are extrapolated from
 * the first (the trapezoidal method of Hu, Li and Min 2011). A leap ends at the next critical jump,
 * which is thinned
 * against its rate at that moment. When all are critical, this is the exact method. */
#include "stochastic/direct.h"
#include "stochastic/variates.h"

/* A critical rate may grow by this factor in a leap, which is several times what the pace allows.
 */
static const double HEADROOM = 1.25;

/* Scratch with an entry for each jump. */
struct leap_registers {
    size_t critical, means, counts[2], uniforms;
    size_t end, target, moves; /* the last is the truth that the time can go on */
};

static node_id half_length(struct process *process, node_id end) {
    struct graph *graph = &process->graph;
    return times(graph, 0.5, graph_subtract(graph, end, register_node(process, REGISTER_TIME)));
}

static void plan_leap(struct process *process, struct jump_formulas formulas, double pace,
                      const struct leap_registers *at, struct stage *stage) {
    struct graph *graph = &process->graph;
    const node_id now = register_node(process, REGISTER_TIME);
    node_id turnover = NODE_ZERO;
    const node_id *critical = find_critical(process, formulas, &turnover);
    node_id bound = NODE_ZERO;
    for (size_t k = 0; critical && k < process->jumps.count; k++) {
        const node_id rate = clipped_rate(process, k, formulas.bounds[k]);
        bound = graph_add(graph, bound, choose(graph, critical[k], rate, NODE_ZERO));
    }
    bound = magnitude(graph, times(graph, HEADROOM, bound));
    const node_id wait = exponential_variate(graph, register_node(process, at->uniforms));
    const node_id arrival = graph_add(graph, now, graph_divide(graph, wait, bound));
    const node_id length =
        graph_divide(graph, graph_constant(graph, pace), magnitude(graph, turnover));
    const node_id limit =
        minimum(graph, graph_add(graph, now, length), register_node(process, REGISTER_STOP));
    const node_id end = minimum(graph, arrival, limit);
    const node_id target = graph_multiply(graph, register_node(process, at->uniforms + 1), bound);
    stage_set(process, stage, at->end, end);
    stage_set(process, stage, at->moves, less(graph, now, graph_add(graph, now, length)));
    stage_set(process, stage, at->target,
              choose(graph, less(graph, arrival, limit), target, graph_constant(graph, INFINITY)));
    for (size_t k = 0; critical && k < process->jumps.count; k++) {
        const node_id mean = graph_multiply(graph, half_length(process, end),
                                            clipped_rate(process, k, formulas.rates[k]));
        stage_set(process, stage, at->critical + k, critical[k]);
        stage_set(process, stage, at->means + k, choose(graph, critical[k], NODE_ZERO, mean));
    }
}

static void draw_counts(struct process *process, const struct leap_registers *at, size_t half,
                        struct stage *stage) {
    const size_t count = process->jumps.count;
    const size_t uniforms = at->uniforms + 2 + 2 * half * count;
    stage->repeats = count - 1;
    stage_set(process, stage, at->counts[half],
              poisson_variate(&process->graph, register_node(process, at->means + half * count),
                              register_node(process, uniforms),
                              register_node(process, uniforms + count)));
}

/* The state after the first half, or after both. */
static node_id *state_after(struct process *process, const struct leap_registers *at, bool both) {
    struct graph *graph = &process->graph;
    node_id *state = state_nodes(process);
    for (size_t k = 0; state && k < process->jumps.count; k++) {
        const struct jump *jump = &process->jumps.items[k];
        const node_id count =
            graph_add(graph, register_node(process, at->counts[0] + k),
                      both ? register_node(process, at->counts[1] + k) : NODE_ZERO);
        for (size_t j = 0; j < jump->change_count; j++) {
            const struct change change = jump->changes[j];
            state[change.variable] =
                add_multiple(graph, state[change.variable], change.amount, count);
        }
    }
    return state;
}

static void extrapolate(struct process *process, struct jump_formulas formulas,
                        const struct leap_registers *at, struct stage *stage) {
    struct graph *graph = &process->graph;
    const size_t count = process->jumps.count;
    const node_id half = half_length(process, register_node(process, at->end));
    node_id *rates = NEW(process->arena, node_id, count);
    process_move(process, state_after(process, at, false),
                 graph_add(graph, register_node(process, REGISTER_TIME), half), formulas.rates,
                 count, rates);
    for (size_t k = 0; rates && k < count; k++) {
        const node_id whole = times(graph, 2, graph_multiply(graph, half, rates[k]));
        const node_id mean = graph_subtract(graph, whole, register_node(process, at->means + k));
        stage_set(process, stage, at->means + count + k,
                  choose(graph, register_node(process, at->critical + k), NODE_ZERO,
                         maximum(graph, NODE_ZERO, mean)));
    }
}

struct stride leap_step(struct process *process, struct jump_formulas formulas, double pace,
                        struct scheme *scheme) {
    struct graph *graph = &process->graph;
    const size_t count = process->jumps.count;
    struct leap_registers at = {.uniforms = scheme_draw(process, scheme, 2 + 4 * count)};
    at.critical = process_scratch(process, count);
    at.means = process_scratch(process, 2 * count);
    at.counts[0] = process_scratch(process, count);
    at.counts[1] = process_scratch(process, count);
    at.end = process_scratch(process, 1);
    at.target = process_scratch(process, 1);
    at.moves = process_scratch(process, 1);
    plan_leap(process, formulas, pace, &at, next_stage(scheme));
    draw_counts(process, &at, 0, next_stage(scheme));
    extrapolate(process, formulas, &at, next_stage(scheme));
    draw_counts(process, &at, 1, next_stage(scheme));

    struct stride stride = {.end = register_node(process, at.end),
                            .reached = state_after(process, &at, true)};
    node_id *critical = NEW(process->arena, node_id, count);
    node_id everyone = NODE_ZERO;
    if (!critical || !stride.reached) {
        return stride;
    }
    for (size_t k = 0; k < count; k++) {
        critical[k] = register_node(process, at.critical + k);
    }
    for (size_t i = 0; i < process->n; i++) {
        everyone = graph_add(graph, everyone, process->is_clock[i] ? NODE_ZERO : stride.reached[i]);
    }
    stride_require(process, &stride, less(graph, everyone, graph_constant(graph, LARGEST_COUNT)));
    stride_require(process, &stride, register_node(process, at.moves));
    end_with_jump(process, formulas, critical, register_node(process, at.target), &stride);
    return stride;
}
