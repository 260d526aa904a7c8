/* Which jumps may be leapt, and how fast they change what matters. Three things matter: the classes
 * that are read or drained, each jump's own rate, and the distance to each threshold. A jump is
 * critical (Cao, Gillespie and Petzold 2006) if a few more of it would use one of them up. */
#include "expr/derivative.h"
#include "stochastic/direct.h"

/* A *margin* is a formula that must not change by much of itself in one leap. One jump changes it
 * by the slope. */
struct share {
    size_t margin, jump;
    node_id slope;
};

static node_id slope_along(struct process *process, node_id formula, const struct jump *jump,
                           node_id *velocities) {
    struct graph *graph = &process->graph;
    node_id slope = NODE_ZERO;
    for (size_t j = 0; j < jump->change_count; j++) {
        velocities[FIRST_STATE + jump->changes[j].variable] =
            graph_constant(graph, jump->changes[j].amount);
    }
    graph_rates_of_change(graph, &formula, 1, velocities, &slope);
    for (size_t j = 0; j < jump->change_count; j++) {
        velocities[FIRST_STATE + jump->changes[j].variable] = NODE_ZERO;
    }
    return maximum(graph, magnitude(graph, slope), NODE_ZERO);
}

/* Per register. Failure shows in the arena. */
static bool *find_read(const struct process *process, const node_id *roots, size_t count,
                       struct arena *arena) {
    bool *is_read = NEW(arena, bool, process->register_count);
    const struct node_list order = graph_reachable(&process->graph, roots, count, arena);
    for (size_t k = 0; k < order.count; k++) {
        const struct node node = graph_node(&process->graph, order.items[k]);
        if (node.op == OP_VARIABLE) {
            is_read[node.index] = true;
        }
    }
    return is_read;
}

/* The conditions of events, and the two sides' difference in each comparison of counts. */
static struct node_list find_thresholds(struct process *process, struct jump_formulas formulas,
                                        struct arena *arena) {
    struct graph *graph = &process->graph;
    struct node_list thresholds = {0};
    const uint8_t *uses = find_uses(process, arena);
    const struct node_list order =
        graph_reachable(graph, formulas.followed.items, formulas.followed.count, arena);
    for (size_t k = 0; uses && k < formulas.conditions.count; k++) {
        (void)((uses[formulas.conditions.items[k]] & USES_COUNT) &&
               PUSH(arena, thresholds, formulas.conditions.items[k]));
    }
    for (size_t k = 0; uses && k < order.count; k++) {
        const struct node node = graph_node(graph, order.items[k]);
        if ((node.op == OP_LESS || node.op == OP_LESS_EQUAL) &&
            (uses[order.items[k]] & USES_COUNT)) {
            (void)PUSH(arena, thresholds, graph_subtract(graph, node.operand[0], node.operand[1]));
        }
    }
    return thresholds;
}

/* What the margins say of the jumps so far. */
struct verdicts {
    node_id *critical;
    node_id *velocities; /* per register; zero between uses */
    LIST(struct share) shares;
    struct node_list sizes; /* of the margins */
};

static void add_share(struct process *process, struct verdicts *verdicts, size_t margin,
                      size_t jump, node_id slope) {
    struct graph *graph = &process->graph;
    if (slope != NODE_ZERO && margin < verdicts->sizes.count && !process->arena->failed) {
        const node_id is_near =
            less(graph, verdicts->sizes.items[margin], times(graph, SMALL_COUNT, slope));
        verdicts->critical[jump] = either(graph, verdicts->critical[jump], is_near);
        (void)PUSH(process->arena, verdicts->shares, ((struct share){margin, jump, slope}));
    }
}

/* A class that nothing reads or drains only counts events, and may change by any amount. */
static void add_classes(struct process *process, struct jump_formulas formulas,
                        struct verdicts *verdicts) {
    SCRATCH_ARENA(scratch);
    bool *matters = find_read(process, formulas.followed.items, formulas.followed.count, &scratch);
    process->arena->failed |= scratch.failed;
    for (size_t i = 0; i < process->n; i++) {
        (void)PUSH(process->arena, verdicts->sizes, state_node(process, i));
    }
    for (size_t k = 0; k < process->jumps.count && !process->arena->failed; k++) {
        for (size_t j = 0; j < process->jumps.items[k].change_count; j++) {
            const struct change change = process->jumps.items[k].changes[j];
            matters[FIRST_STATE + change.variable] |= change.amount < 0;
        }
    }
    for (size_t k = 0; k < process->jumps.count && !process->arena->failed; k++) {
        for (size_t j = 0; j < process->jumps.items[k].change_count; j++) {
            const struct change change = process->jumps.items[k].changes[j];
            if (matters[FIRST_STATE + change.variable]) {
                add_share(process, verdicts, change.variable, k,
                          graph_constant(&process->graph, fabs(change.amount)));
            }
        }
    }
}

static void add_threshold(struct process *process, node_id threshold, struct verdicts *verdicts) {
    SCRATCH_ARENA(scratch);
    const bool *is_read = find_read(process, &threshold, 1, &scratch);
    const size_t margin = verdicts->sizes.count;
    process->arena->failed |= scratch.failed;
    (void)PUSH(process->arena, verdicts->sizes, magnitude(&process->graph, threshold));
    for (size_t k = 0; k < process->jumps.count && !process->arena->failed; k++) {
        const struct jump *jump = &process->jumps.items[k];
        bool moves_it = false;
        for (size_t j = 0; j < jump->change_count; j++) {
            moves_it |= is_read[FIRST_STATE + jump->changes[j].variable];
        }
        if (moves_it) {
            add_share(process, verdicts, margin, k,
                      slope_along(process, threshold, jump, verdicts->velocities));
        }
    }
}

/* In b*I*(N - I), a jump's own rate shows the class that is hidden. */
static void add_own_rate(struct process *process, struct jump_formulas formulas, size_t jump,
                         struct verdicts *verdicts) {
    const node_id slope = slope_along(process, process->jumps.items[jump].rate,
                                      &process->jumps.items[jump], verdicts->velocities);
    (void)PUSH(process->arena, verdicts->sizes, formulas.rates[jump]);
    add_share(process, verdicts, verdicts->sizes.count - 1, jump, slope);
}

/* A margin of zero is changed by critical jumps alone, and 0/0 drops out of the maximum. */
static node_id find_turnover(struct process *process, struct jump_formulas formulas,
                             const struct verdicts *verdicts) {
    struct graph *graph = &process->graph;
    node_id *traffic = NEW(process->arena, node_id, verdicts->sizes.count);
    node_id turnover = NODE_ZERO;
    for (size_t k = 0; traffic && k < verdicts->shares.count; k++) {
        const struct share share = verdicts->shares.items[k];
        const node_id leapt =
            choose(graph, verdicts->critical[share.jump], NODE_ZERO,
                   clipped_rate(process, share.jump, formulas.bounds[share.jump]));
        traffic[share.margin] =
            graph_add(graph, traffic[share.margin], graph_multiply(graph, share.slope, leapt));
    }
    for (size_t k = 0; traffic && k < verdicts->sizes.count; k++) {
        if (traffic[k] != NODE_ZERO) {
            turnover =
                maximum(graph, graph_divide(graph, traffic[k], verdicts->sizes.items[k]), turnover);
        }
    }
    return turnover;
}

node_id *find_critical(struct process *process, struct jump_formulas formulas, node_id *turnover) {
    struct verdicts verdicts = {.critical = NEW(process->arena, node_id, process->jumps.count),
                                .velocities =
                                    NEW(process->arena, node_id, process->register_count)};
    const struct node_list thresholds = find_thresholds(process, formulas, process->arena);
    add_classes(process, formulas, &verdicts);
    for (size_t k = 0; k < thresholds.count; k++) {
        add_threshold(process, thresholds.items[k], &verdicts);
    }
    for (size_t k = 0; k < process->jumps.count && !process->arena->failed; k++) {
        add_own_rate(process, formulas, k, &verdicts);
    }
    *turnover = find_turnover(process, formulas, &verdicts);
    return process->arena->failed ? NULL : verdicts.critical;
}
