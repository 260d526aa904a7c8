/* The results overwrite their inputs. That is sound because each waits for the verdict, and reads
 * no entry that changes afterwards, other than its own. */
#include "integrate/routine_lanes.h"

#include "integrate/solver.h"

static node_id choose(struct graph *g, node_id condition, node_id then, node_id otherwise) {
    return graph_apply(g, OP_SELECT, condition, then, otherwise);
}

static node_id less(struct graph *g, node_id a, node_id b) {
    return graph_binary(g, OP_LESS, a, b);
}

static node_id scalar(struct graph *g, size_t n, enum lane_scalar which) {
    return graph_variable(g, lane_offset(n, which));
}

static node_id is_routine(struct graph *g, size_t n, node_id t, node_id end) {
    const node_id proposal = graph_variable(g, STEP_PROPOSAL);
    const node_id sound =
        graph_binary(g, OP_MAX, graph_constant(g, SOUND_STEP * shortest_step(0)),
                     graph_multiply(g, graph_constant(g, SOUND_STEP * shortest_step(1)),
                                    graph_unary(g, OP_ABS, t)));
    const node_id conditions[] = {
        less(g, NODE_ZERO, scalar(g, n, LANE_ATTEMPTS)),
        less(g, scalar(g, n, LANE_EVIDENCE), scalar(g, n, LANE_ENOUGH)),
        graph_binary(g, OP_EQUAL, graph_variable(g, STEP_UNUSUAL), NODE_ZERO),
        graph_binary(g, OP_LESS_EQUAL, proposal, scalar(g, n, LANE_LONGEST)),
        graph_binary(g, OP_LESS_EQUAL, sound, proposal),
        less(g, end, scalar(g, n, LANE_HORIZON))};
    node_id all = conditions[0];
    for (size_t k = 1; k < COUNT_OF(conditions); k++) {
        all = choose(g, conditions[k], all, NODE_ZERO);
    }
    return all;
}

static node_id weighed_evidence(struct graph *g, size_t n) {
    const node_id evidence = scalar(g, n, LANE_EVIDENCE);
    return choose(g, less(g, scalar(g, n, LANE_MARK), graph_variable(g, STEP_STIFFNESS)),
                  graph_add(g, evidence, NODE_ONE),
                  graph_binary(g, OP_MAX, graph_subtract(g, evidence, NODE_ONE), NODE_ZERO));
}

static void set_if(struct graph *g, node_id condition, size_t entry, node_id value,
                   node_id *results) {
    results[entry] = choose(g, condition, value, graph_variable(g, entry));
}

void build_routine_step(struct graph *graph, size_t n, node_id *results) {
    static const size_t MOVES[][2] = {
        {STEP_PEAKS, STEP_NEW_PEAKS}, {STEP_START, STEP_END}, {STEP_STAGES, STEP_END_RATES}};
    struct graph *g = graph;
    const node_id accepted =
        graph_binary(g, OP_LESS_EQUAL, graph_variable(g, STEP_SQUARED_ERROR), NODE_ONE);
    const node_id proposal = graph_variable(g, STEP_PROPOSAL);
    const node_id t = choose(g, accepted, scalar(g, n, LANE_END), graph_variable(g, STEP_TIME));
    const node_id end = graph_add(g, t, proposal);
    const node_id routine = is_routine(g, n, t, end);
    const node_id taken = choose(g, accepted, routine, NODE_ZERO);
    results[lane_offset(n, LANE_ADVANCED)] = routine;
    results[lane_offset(n, LANE_ATTEMPTS)] =
        graph_subtract(g, scalar(g, n, LANE_ATTEMPTS), routine);
    results[lane_offset(n, LANE_STEPS)] = graph_add(g, scalar(g, n, LANE_STEPS), taken);
    set_if(g, routine, lane_offset(n, LANE_PROPOSED), proposal, results);
    set_if(g, routine, lane_offset(n, LANE_END), end, results);
    set_if(g, routine, STEP_TIME, t, results);
    set_if(g, routine, STEP_LENGTH, graph_subtract(g, end, t), results);
    set_if(g, routine, STEP_GROWTH,
           choose(g, accepted, graph_constant(g, growth_limit(false, MOST_GROWTH)),
                  graph_constant(g, growth_limit(true, MOST_GROWTH))),
           results);
    set_if(g, taken, lane_offset(n, LANE_EVIDENCE), weighed_evidence(g, n), results);
    set_if(g, taken, STEP_IDEAL, graph_variable(g, STEP_NEW_IDEAL), results);
    set_if(g, taken, STEP_LARGEST, graph_variable(g, STEP_NEW_LARGEST), results);
    for (size_t k = 0; k < COUNT_OF(MOVES); k++) {
        for (size_t i = 0; i < n; i++) {
            set_if(g, taken, step_offset(n, MOVES[k][0]) + i,
                   graph_variable(g, step_offset(n, MOVES[k][1]) + i), results);
        }
    }
}
