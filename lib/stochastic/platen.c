/* Platen's explicit scheme of weak order 2 (Kloeden and Platen 1992, section 15.1). It is of strong
 * order 1 where the noises commute. It needs no derivative, and keeps conserved totals. */
#include "expr/derivative.h"
#include "stochastic/noise.h"

enum { MOST_NEIGHBOURS = 32 };

/* As shares of the run: the first step, the longest and the shortest. */
static const double FIRST_STEP = 1e-5;
static const double LONGEST_STEP = 1.0 / 200;
static const double SHORTEST_STEP = 0x1p-40;

/* The Jacobian may pass zero where the rates still bend, so a step grows slowly. */
static const double STEP_GROWTH = 1.1;

/* A step this much longer than planned is better than a sliver after it. */
static const double STRETCH = 1.01;

/* A positive variable that would fall below this share of itself is bent away from zero. */
static const double DEEPEST_FALL = 0.125;

struct platen {
    struct process *process;
    struct graph *graph;
    const struct noises *noises;
    node_id now, end, root; /* the last is that of the step's length */
    node_id *normals, *signs;
    node_id *state, *drifted, *shifted, *next;
    node_id *sides[2]; /* the sizes on either side of a point */
};

static node_id slope_of(struct process *process, node_id formula, size_t variable) {
    node_id slope = NODE_ZERO;
    graph_differentiate(&process->graph, &formula, 1, state_node(process, variable), &slope);
    return slope;
}

/* The products of opposite entries of the Jacobian do not depend on the variables' units. */
static node_id drift_rate(struct process *process, const node_id *drift, size_t i) {
    struct graph *graph = &process->graph;
    SCRATCH_ARENA(scratch);
    const struct node_list order = graph_reachable(graph, &drift[i], 1, &scratch);
    LIST(size_t) others = {0};
    for (size_t k = 0; k < order.count; k++) {
        const struct node node = graph_node(graph, order.items[k]);
        const size_t j = (size_t)node.index - FIRST_STATE;
        (void)(node.op == OP_VARIABLE && j < process->n && j != i && PUSH(&scratch, others, j));
    }
    node_id loops = NODE_ZERO;
    for (size_t k = 0; k < others.count && others.count <= MOST_NEIGHBOURS; k++) {
        const size_t j = others.items[k];
        const node_id loop =
            graph_multiply(graph, slope_of(process, drift[i], j), slope_of(process, drift[j], i));
        loops = graph_add(graph, loops, magnitude(graph, loop));
    }
    process->arena->failed |= scratch.failed;
    return graph_add(graph, magnitude(graph, slope_of(process, drift[i], i)),
                     loops == NODE_ZERO ? loops : graph_unary(graph, OP_SQRT, loops));
}

/* A rate that is not finite, as that of a square root at zero, says nothing. */
static node_id fastest_rate_of(struct process *process, const struct noises *noises) {
    struct graph *graph = &process->graph;
    node_id *rates = NEW(process->arena, node_id, process->n);
    node_id fastest = NODE_ZERO;
    for (size_t k = 0; rates && k < noises->sizes.count; k++) {
        const size_t i = noises->variables.items[k];
        if (noises->domains[i] != DOMAIN_NON_NEGATIVE) {
            const node_id slope = slope_of(process, noises->sizes.items[k], i);
            rates[i] = graph_add(graph, rates[i], graph_multiply(graph, slope, slope));
        }
    }
    for (size_t i = 0; rates && i < process->n; i++) {
        const node_id rate = graph_add(graph, rates[i], drift_rate(process, noises->drift, i));
        const node_id is_finite = less(graph, rate, graph_constant(graph, INFINITY));
        fastest = maximum(graph, fastest, choose(graph, is_finite, rate, NODE_ZERO));
    }
    return fastest;
}

/* The step depends on the past alone, so the noise in it stays independent. */
static node_id choose_step(struct process *process, const struct noises *noises, double pace,
                           double span, struct stage *last) {
    struct graph *graph = &process->graph;
    const size_t earlier = process_keep(process, FIRST_STEP * span);
    const node_id allowed =
        graph_divide(graph, graph_constant(graph, pace), fastest_rate_of(process, noises));
    node_id step =
        minimum(graph, allowed, times(graph, STEP_GROWTH, register_node(process, earlier)));
    step = minimum(graph, step, graph_constant(graph, LONGEST_STEP * span));
    step = maximum(graph, step, graph_constant(graph, SHORTEST_STEP * span));
    stage_set(process, last, earlier, step);
    return step;
}

static node_id inside(const struct platen *step, size_t variable, node_id value) {
    return step->noises->domains[variable] == DOMAIN_SIGNED || value == step->state[variable]
               ? value
               : maximum(step->graph, NODE_ZERO, value);
}

/* The sizes from `first` to `end`, on both sides of a point along one noise. */
static void probe(struct platen *step, const node_id *point, node_id time, size_t noise,
                  size_t first, size_t end) {
    const struct noises *noises = step->noises;
    for (size_t side = 0; side < 2; side++) {
        for (size_t i = 0; i < step->process->state_count; i++) {
            step->shifted[i] = i < step->process->n ? inside(step, i, point[i]) : point[i];
        }
        for (size_t k = noises->first.items[noise]; k < noises->first.items[noise + 1]; k++) {
            const size_t i = noises->variables.items[k];
            const node_id shift = graph_multiply(step->graph, step->root, noises->sizes.items[k]);
            step->shifted[i] =
                inside(step, i, add_multiple(step->graph, point[i], side ? -1 : 1, shift));
        }
        process_move(step->process, step->shifted, time, noises->sizes.items + first, end - first,
                     step->sides[side] + first);
    }
}

/* Adds a quarter of (above + below + centre * size) * even + (above - below) * odd. */
static void add_probed(struct platen *step, size_t term, double centre, node_id even, node_id odd) {
    struct graph *graph = step->graph;
    const node_id above = step->sides[0][term];
    const node_id below = step->sides[1][term];
    const node_id sum = add_multiple(graph, graph_add(graph, above, below), centre,
                                     step->noises->sizes.items[term]);
    const node_id both = graph_add(graph, graph_multiply(graph, sum, even),
                                   graph_multiply(graph, graph_subtract(graph, above, below), odd));
    node_id *next = &step->next[step->noises->variables.items[term]];
    *next = graph_add(graph, *next, graph_multiply(graph, times(graph, 0.25, step->root), both));
}

static void add_own_terms(struct platen *step, size_t noise) {
    const size_t first = step->noises->first.items[noise];
    const size_t end = step->noises->first.items[noise + 1];
    const node_id normal = step->normals[noise];
    const node_id odd =
        graph_subtract(step->graph, graph_multiply(step->graph, normal, normal), NODE_ONE);
    probe(step, step->drifted, step->end, noise, first, end);
    for (size_t term = first; term < end; term++) {
        add_probed(step, term, 2, normal, odd);
    }
}

/* What one noise does to the sizes of the others. A product of signs stands for the Lévy area. */
static void add_cross_terms(struct platen *step, size_t noise) {
    struct graph *graph = step->graph;
    const struct noises *noises = step->noises;
    probe(step, step->state, step->now, noise, 0, noises->sizes.count);
    for (size_t other = 0; other < noises->count; other++) {
        for (size_t term = noises->first.items[other];
             other != noise && term < noises->first.items[other + 1]; term++) {
            if (step->sides[0][term] != step->sides[1][term]) {
                const node_id product =
                    graph_multiply(graph, step->normals[noise], step->normals[other]);
                const node_id area = graph_multiply(graph, step->signs[noise], step->signs[other]);
                add_probed(step, term, -2, step->normals[other],
                           add_multiple(graph, product, noise < other ? 1 : -1, area));
            }
        }
    }
}

static void add_drift(struct platen *step) {
    struct graph *graph = step->graph;
    const struct noises *noises = step->noises;
    const node_id length = graph_subtract(graph, step->end, step->now);
    const size_t n = step->process->n;
    for (size_t i = 0; i < n; i++) {
        step->drifted[i] =
            graph_add(graph, step->state[i], graph_multiply(graph, length, noises->drift[i]));
        step->shifted[i] = step->drifted[i];
    }
    for (size_t noise = 0; noise < noises->count; noise++) {
        const node_id increment = graph_multiply(graph, step->root, step->normals[noise]);
        for (size_t k = noises->first.items[noise]; k < noises->first.items[noise + 1]; k++) {
            node_id *euler = &step->shifted[noises->variables.items[k]];
            *euler =
                graph_add(graph, *euler, graph_multiply(graph, increment, noises->sizes.items[k]));
        }
    }
    for (size_t i = 0; i < n; i++) {
        step->shifted[i] = inside(step, i, step->shifted[i]);
    }
    process_move(step->process, step->shifted, step->end, noises->drift, n, step->next);
    for (size_t i = 0; i < n; i++) {
        const node_id mean = mean_of(graph, noises->drift[i], step->next[i]);
        step->next[i] = graph_add(graph, step->state[i], graph_multiply(graph, length, mean));
    }
}

static node_id keep_in_domain(const struct platen *step, size_t variable) {
    struct graph *graph = step->graph;
    const node_id value = step->next[variable];
    if (step->noises->domains[variable] != DOMAIN_POSITIVE) {
        return inside(step, variable, value);
    }
    const node_id floor = times(graph, DEEPEST_FALL, step->state[variable]);
    const node_id share =
        graph_divide(graph, floor, graph_subtract(graph, times(graph, 2, floor), value));
    return choose(graph, less(graph, value, floor), graph_multiply(graph, floor, share), value);
}

static void draw_increments(struct platen *step, struct scheme *scheme) {
    struct process *process = step->process;
    const size_t count = step->noises->count;
    const size_t for_normals = round_up_to(count, 2);
    const size_t first = scheme_draw(process, scheme, for_normals + (count > 1 ? count : 0));
    for (size_t k = 0; k < count; k++) {
        step->normals[k] = normal_number(process, first, k);
        if (count > 1) {
            const node_id is_low =
                less(step->graph, register_node(process, first + for_normals + k),
                     graph_constant(step->graph, 0.5));
            step->signs[k] = choose(step->graph, is_low, graph_constant(step->graph, -1), NODE_ONE);
        }
    }
}

struct stride platen_step(struct process *process, const struct noises *noises, double pace,
                          double dt, double span, struct scheme *scheme, struct stage *last) {
    struct graph *graph = &process->graph;
    struct arena *arena = process->arena;
    const node_id now = register_node(process, REGISTER_TIME);
    const node_id stop = register_node(process, REGISTER_STOP);
    const node_id length =
        dt > 0 ? graph_constant(graph, dt) : choose_step(process, noises, pace, span, last);
    const node_id end = choose(graph, less(graph, add_multiple(graph, now, STRETCH, length), stop),
                               graph_add(graph, now, length), stop);
    struct platen step = {
        process,
        graph,
        noises,
        now,
        end,
        graph_unary(graph, OP_SQRT, graph_subtract(graph, end, now)),
        NEW(arena, node_id, noises->count),
        NEW(arena, node_id, noises->count),
        state_nodes(process),
        state_nodes(process),
        state_nodes(process),
        state_nodes(process),
        {NEW(arena, node_id, noises->sizes.count), NEW(arena, node_id, noises->sizes.count)}};
    struct stride stride = {.end = end, .reached = step.next, .next = step.next};
    if (arena->failed) {
        return stride;
    }
    draw_increments(&step, scheme);
    add_drift(&step);
    for (size_t noise = 0; noise < noises->count && graph->nodes.count < MOST_NODES; noise++) {
        add_own_terms(&step, noise);
        if (noises->count > 1) {
            add_cross_terms(&step, noise);
        }
    }
    require_finite_state(process, &stride);
    for (size_t i = 0; i < process->n; i++) {
        step.next[i] = keep_in_domain(&step, i);
    }
    return stride;
}
