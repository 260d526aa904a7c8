#include "stochastic/network.h"

enum { STEPS_BETWEEN_POLLS = 1 << 16 };
enum { BRANCHES = 8 }; /* a cache line */

/* A hub's range reaches this share of it either way, and at least so many units. */
static const double HUB_REACH = 0.1;
static const double LEAST_REACH = 2;

/* The run's registers are the runner's `after`. */
struct network_state {
    const struct network *network;
    const struct process *process;
    double *registers;
    struct evaluator bounds, rates, sums, watched, meters;
    struct slice rate_slice, sum_slice;
    double *tree; /* entry k is the sum of the eight from 8k; jump j is entry leaf_count + j */
    size_t leaf_count;
    double *last_watched, *values, *unattended;
    bool is_suspect; /* a bound was negative or not finite */
};

void network_state_create(struct runner *runner, struct arena *arena) {
    const struct network *network = runner->plan->network;
    const struct process *process = &runner->plan->process;
    const struct graph *graph = &process->graph;
    const double *parameters = process->model->values;
    size_t leaf_count = 1;
    while (leaf_count < process->jumps.count) {
        leaf_count *= BRANCHES;
    }
    struct network_state state = {
        network,
        process,
        runner->after,
        .bounds = {network->tape, NEW(arena, double, network->tape.count)},
        .rates =
            evaluator_create(graph, network->rates.items, network->rates.count, parameters, arena),
        .sums = evaluator_create(graph, network->pools.sums.items, network->pools.sums.count,
                                 parameters, arena),
        .watched = evaluator_create(graph, network->watched.items, network->watched.count,
                                    parameters, arena),
        .meters = evaluator_create(graph, network->meters.values.items,
                                   network->meters.values.count, parameters, arena),
        .tree = arena_aligned(arena, 2 * leaf_count),
        .leaf_count = leaf_count,
        .last_watched = NEW(arena, double, network->watched.count),
        .values = NEW(arena, double, network->watched.count + network->meters.values.count),
        .unattended = NEW(arena, double, process->start.count)};
    state.rate_slice = slice_allocate(&state.rates.tape, arena);
    state.sum_slice = slice_allocate(&state.sums.tape, arena);
    runner->network = COPY(arena, struct network_state, &state, 1);
    if (!arena->failed) {
        evaluator_bind(&state.bounds, parameters);
    }
}

static double usable(struct network_state *state, double bound) {
    state->is_suspect |= !(bound >= 0 && bound < INFINITY);
    return bound < 0 ? 0 : bound;
}

static double sum_of_children(const double *tree, size_t k) {
    const double *child = tree + BRANCHES * k;
    return ((child[0] + child[1]) + (child[2] + child[3])) +
           ((child[4] + child[5]) + (child[6] + child[7]));
}

/* Each sum is made anew from its parts, so that no rounding piles up. */
static void set_bound(struct network_state *state, size_t jump, double bound) {
    double *tree = state->tree;
    size_t k = state->leaf_count + jump;
    bound = usable(state, bound);
    if (bound == tree[k]) {
        return;
    }
    for (tree[k] = bound; k > 1;) {
        k /= BRANCHES;
        tree[k] = sum_of_children(tree, k);
    }
}

/* Rounding may carry the target past the last child that has any rate. */
static size_t find_jump(const struct network_state *state, double share) {
    double target = share * state->tree[1];
    size_t k = 1;
    while (k < state->leaf_count) {
        const double *child = state->tree + BRANCHES * k;
        double before[BRANCHES] = {0};
        size_t chosen = 0;
#pragma GCC unroll 8
        for (size_t j = 1; j < BRANCHES; j++) {
            before[j] = before[j - 1] + child[j - 1];
            chosen += before[j] <= target;
        }
        while (child[chosen] == 0 && chosen > 0) {
            chosen--;
        }
        target -= before[chosen];
        k = BRANCHES * k + chosen;
    }
    return k - state->leaf_count;
}

static void recompute(struct network_state *state, size_t changed) {
    const struct index_lists *affected = &state->network->affected;
    const size_t first = affected->first.items[changed];
    const struct slice steps = {.steps = affected->items.items + first,
                                .count = affected->first.items[changed + 1] - first};
    evaluate_slice(&state->bounds, &steps, state->registers);
}

static void update_bounds(struct network_state *state, size_t changed) {
    const struct index_lists *affected = &state->network->affected;
    const struct index_lists *jumps = &state->network->jumps_at;
    for (size_t k = affected->first.items[changed]; k < affected->first.items[changed + 1]; k++) {
        const node_id step = affected->items.items[k];
        for (size_t j = jumps->first.items[step]; j < jumps->first.items[step + 1]; j++) {
            set_bound(state, jumps->items.items[j], state->bounds.values[step]);
        }
    }
}

/* A positive hub's range stays positive, so that it can divide. */
static void centre_range(struct network_state *state, struct hub hub, bool is_wide) {
    const double value = state->registers[hub.value];
    const double reach =
        is_wide && value != 0 ? fmax(HUB_REACH * fabs(value), LEAST_REACH * hub.unit) : 0;
    state->registers[hub.range] = value > 0 ? fmax(value - reach, value / 2) : value - reach;
    state->registers[hub.range + 1] = value + reach;
}

static void rebuild(struct network_state *state, bool is_wide) {
    const struct network *network = state->network;
    double *leaves = state->tree + state->leaf_count;
    evaluate(&state->sums, state->registers, state->registers + network->pools.first_register);
    for (size_t k = 0; k < network->hubs.count; k++) {
        centre_range(state, network->hubs.items[k], is_wide);
    }
    evaluate(&state->bounds, state->registers, leaves);
    evaluate(&state->watched, state->registers, state->last_watched);
    for (size_t j = 0; j < network->bounds.count; j++) {
        leaves[j] = usable(state, leaves[j]);
    }
    for (size_t first = state->leaf_count / BRANCHES; first > 0; first /= BRANCHES) {
        for (size_t k = first; k < 2 * first; k++) {
            state->tree[k] = sum_of_children(state->tree, k);
        }
    }
}

/* A pool is added up again here, which clears its rounding. */
static void follow_hub(struct network_state *state, struct hub hub) {
    double *registers = state->registers;
    const size_t pool = hub.value - state->network->pools.first_register;
    if (registers[hub.value] >= registers[hub.range] &&
        registers[hub.value] <= registers[hub.range + 1]) {
        return;
    }
    if (pool < state->network->pools.sums.count) {
        slice_select(&state->sum_slice, &state->sums.tape, pool);
        evaluate_slice(&state->sums, &state->sum_slice, registers);
        registers[hub.value] = evaluated(&state->sums, pool);
    }
    centre_range(state, hub, true);
    recompute(state, hub.range);
    recompute(state, hub.range + 1);
    update_bounds(state, hub.range);
    update_bounds(state, hub.range + 1);
}

static void follow_change(struct network_state *state, size_t changed) {
    const size_t hub = state->network->hub_of[changed];
    if (hub) {
        follow_hub(state, state->network->hubs.items[hub - 1]);
    } else {
        recompute(state, changed);
        update_bounds(state, changed);
    }
}

/* Returns whether it left no count negative. */
static bool apply_jump(struct runner *runner, const struct jump *jump) {
    struct network_state *state = runner->network;
    const struct pools *pools = &state->network->pools;
    double *registers = state->registers;
    bool is_sound = true;
    for (size_t k = 0; k < jump->change_count; k++) {
        const struct change change = jump->changes[k];
        const struct pool_shares shares = pools->shares[change.variable];
        registers[FIRST_STATE + change.variable] += change.amount;
        if (change.amount < 0) {
            registers[runner->plan->meters.last_seen[change.variable]] = registers[REGISTER_TIME];
            is_sound &= registers[FIRST_STATE + change.variable] >= 0;
        }
        for (size_t j = 0; j < shares.count; j++) {
            registers[pools->first_register + shares.items[j].pool] +=
                shares.items[j].weight * change.amount;
        }
    }
    for (size_t k = 0; k < jump->change_count; k++) {
        const struct pool_shares shares = pools->shares[jump->changes[k].variable];
        follow_change(state, FIRST_STATE + jump->changes[k].variable);
        for (size_t j = 0; j < shares.count; j++) {
            follow_change(state, pools->first_register + shares.items[j].pool);
        }
    }
    return is_sound;
}

static bool is_accepted(struct runner *runner, size_t jump) {
    struct network_state *state = runner->network;
    if (state->network->rates.items[jump] == state->network->bounds.items[jump]) {
        return true;
    }
    slice_select(&state->rate_slice, &state->rates.tape, jump);
    evaluate_slice(&state->rates, &state->rate_slice, state->registers);
    const double rate = evaluated(&state->rates, jump);
    (void)usable(state, rate);
    return generator_uniform(&runner->generators, 0) * state->tree[state->leaf_count + jump] < rate;
}

static void pass_time(struct network_state *state, double end) {
    const struct stage *meters = &state->network->meters;
    state->registers[state->network->end] = end;
    evaluate(&state->meters, state->registers, state->values);
    for (size_t k = 0; k < meters->targets.count; k++) {
        state->registers[meters->targets.items[k]] = state->values[k];
    }
    state->registers[REGISTER_TIME] = end;
}

static bool has_watched_changed(struct network_state *state) {
    bool changed = false;
    evaluate(&state->watched, state->registers, state->values);
    for (size_t k = 0; k < state->network->watched.count; k++) {
        changed |= state->values[k] != state->last_watched[k];
        state->last_watched[k] = state->values[k];
    }
    return changed;
}

/* Returns the jump that was made, or NULL. A thinned rate is only seen when its jump is drawn, so
 * all are checked at each stop. */
static const struct jump *take_step(struct runner *runner) {
    struct network_state *state = runner->network;
    double *registers = state->registers;
    const struct jump *made = NULL;
    if (!isfinite(state->tree[1])) {
        rebuild(state, false);
    }
    const double wait = -log(generator_uniform(&runner->generators, 0)) / fabs(state->tree[1]);
    const double arrival = registers[REGISTER_TIME] + (isnan(wait) ? 0 : wait);
    const bool arrives = arrival < registers[REGISTER_STOP] && isfinite(state->tree[1]);
    pass_time(state, lesser(arrival, registers[REGISTER_STOP]));
    if (arrives) {
        const size_t jump = find_jump(state, generator_uniform(&runner->generators, 0));
        made = is_accepted(runner, jump) ? &state->process->jumps.items[jump] : NULL;
    }
    const bool is_sound = (!made || apply_jump(runner, made)) && arrives && !state->is_suspect;
    state->is_suspect = false;
    registers[REGISTER_ALARM] = arrival >= registers[REGISTER_WAKE] ? ALARM_WAKE : 0;
    if (made && has_watched_changed(state)) {
        registers[REGISTER_ALARM] = ALARM_WATCH;
    }
    if (!is_sound) {
        registers[REGISTER_ALARM] = ALARM_FAULT;
    }
    return made;
}

/* The tree is left alone after a mere row, so that the path does not depend on the rows. */
static bool attend_alarm(struct runner *runner, struct realisation *run, double from,
                         const struct jump *made) {
    struct network_state *state = runner->network;
    const size_t bytes = state->process->start.count * sizeof(double);
    memcpy(runner->before, runner->after, bytes);
    memcpy(state->unattended, runner->after, bytes);
    runner->before[REGISTER_TIME] = from;
    for (size_t k = 0; made && k < made->change_count; k++) {
        runner->before[FIRST_STATE + made->changes[k].variable] -= made->changes[k].amount;
    }
    if (!attend_run(runner, run)) {
        return false;
    }
    if (memcmp(state->unattended + FIRST_STATE, runner->after + FIRST_STATE,
               bytes - FIRST_STATE * sizeof(double)) != 0) {
        rebuild(state, true);
    }
    return true;
}

static void follow_run(struct runner *runner, struct realisation *run) {
    rebuild(runner->network, true);
    for (;;) {
        const double from = runner->after[REGISTER_TIME];
        const struct jump *made = take_step(runner);
        run->steps++;
        if (runner->after[REGISTER_ALARM] != 0 && !attend_alarm(runner, run, from, made)) {
            return;
        }
        if (run->steps == runner->plan->options.budget) {
            fail_for_budget(runner, run);
            return;
        }
        if (run->steps % STEPS_BETWEEN_POLLS == 0) {
            tell_progress(runner);
            if (!is_wanted(runner, run->place)) {
                return;
            }
        }
    }
}

void run_in_network(struct runner *runner) {
    struct realisation run;
    while (begin_run(runner, 0, &run)) {
        follow_run(runner, &run);
        tell_progress(runner);
    }
}
