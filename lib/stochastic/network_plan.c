/* Who depends on whom, in a model with many flows. */
#include "stochastic/network.h"

#include <stdlib.h>

enum { LEAST_DEPENDANTS_OF_A_HUB = 32, MOST_DEPENDENCES = 1 << 26 };

/* For pairs (key, item), in the order of the items. */
static struct index_lists group_by(struct node_list keys, struct node_list items, size_t key_count,
                                   struct arena *arena) {
    struct index_lists lists = {{NEW(arena, size_t, key_count + 2), key_count + 1, key_count + 2},
                                {NEW(arena, node_id, items.count), items.count, items.count}};
    size_t *first = lists.first.items;
    for (size_t k = 0; k < keys.count && !arena->failed; k++) {
        first[keys.items[k] + 2]++;
    }
    for (size_t key = 2; key < key_count + 2 && !arena->failed; key++) {
        first[key] += first[key - 1];
    }
    for (size_t k = 0; k < keys.count && !arena->failed; k++) {
        lists.items.items[first[keys.items[k] + 1]++] = items.items[k];
    }
    return lists;
}

static struct index_lists list_readers(const struct tape *tape, struct arena *arena) {
    struct node_list operands = {0};
    struct node_list readers = {0};
    for (size_t step = tape->uniform_count; step < tape->count; step++) {
        for (size_t k = 0; k < op_arity(tape->steps[step].op); k++) {
            (void)PUSH(arena, operands, tape->steps[step].operand[k]);
            (void)PUSH(arena, readers, (node_id)step);
        }
    }
    return group_by(operands, readers, tape->count, arena);
}

static struct index_lists list_outputs(const struct tape *tape, struct arena *arena) {
    struct node_list outputs = {0};
    for (size_t k = 0; k < tape->output_count; k++) {
        (void)PUSH(arena, outputs, (node_id)k);
    }
    return group_by((struct node_list){tape->outputs, tape->output_count, 0}, outputs, tape->count,
                    arena);
}

static int compare_steps(const void *left, const void *right) {
    const node_id a = *(const node_id *)left;
    const node_id b = *(const node_id *)right;
    return (a > b) - (a < b);
}

static void add_descendants(struct node_list *steps, node_id leaf,
                            const struct index_lists *readers, node_id *marks,
                            struct arena *arena) {
    const size_t first = steps->count;
    (void)PUSH(arena, *steps, leaf);
    for (size_t k = first; k < steps->count; k++) {
        const node_id step = steps->items[k];
        for (size_t j = readers->first.items[step]; j < readers->first.items[step + 1]; j++) {
            const node_id reader = readers->items.items[j];
            if (marks[reader] != leaf + 1) {
                marks[reader] = leaf + 1;
                (void)PUSH(arena, *steps, reader);
            }
        }
    }
    if (!arena->failed) {
        qsort(steps->items + first, steps->count - first, sizeof *steps->items, compare_steps);
    }
}

/* Stops early once the lists are too long. */
static struct index_lists list_affected(const struct tape *tape, size_t register_count,
                                        struct arena *arena) {
    SCRATCH_ARENA(scratch);
    const struct index_lists readers = list_readers(tape, &scratch);
    node_id *leaves = NEW(&scratch, node_id, register_count);
    node_id *marks = NEW(&scratch, node_id, tape->count);
    struct index_lists affected = {0};
    arena->failed |= scratch.failed;
    for (size_t step = tape->uniform_count; step < tape->count && !arena->failed; step++) {
        if (tape->steps[step].op == OP_VARIABLE) {
            leaves[tape->steps[step].index] = (node_id)step + 1;
        }
    }
    for (size_t r = 0;
         PUSH(arena, affected.first, affected.items.count) && r < register_count && !arena->failed;
         r++) {
        if (leaves[r] && affected.items.count < MOST_DEPENDENCES) {
            add_descendants(&affected.items, leaves[r] - 1, &readers, marks, arena);
        }
    }
    return affected;
}

static size_t count_dependants(const struct index_lists *affected,
                               const struct index_lists *outputs, size_t index) {
    size_t count = 0;
    for (size_t k = affected->first.items[index]; k < affected->first.items[index + 1]; k++) {
        const node_id step = affected->items.items[k];
        count += outputs->first.items[step + 1] - outputs->first.items[step];
    }
    return count;
}

static void find_hubs(struct process *process, struct network *network,
                      struct uncertain_list *uncertain) {
    SCRATCH_ARENA(scratch);
    const size_t count = process->register_count;
    const struct tape tape =
        tape_record(&process->graph, network->rates.items, network->rates.count, &scratch);
    const struct index_lists affected = list_affected(&tape, count, &scratch);
    const struct index_lists outputs = list_outputs(&tape, &scratch);
    network->hub_of = NEW(process->arena, size_t, count);
    process->arena->failed |= scratch.failed;
    for (size_t r = FIRST_STATE; r < count && !process->arena->failed; r++) {
        const bool is_count = r < FIRST_STATE + process->n && !process->is_clock[r - FIRST_STATE];
        const size_t pool = r - network->pools.first_register;
        if ((!is_count && pool >= network->pools.sums.count) ||
            count_dependants(&affected, &outputs, r) < LEAST_DEPENDANTS_OF_A_HUB) {
            continue;
        }
        const struct hub hub = {r, process_scratch(process, 2),
                                is_count ? 1 : network->pools.units.items[pool]};
        const struct uncertain range = {register_node(process, r),
                                        register_node(process, hub.range),
                                        register_node(process, hub.range + 1)};
        (void)PUSH(process->arena, network->hubs, hub);
        (void)PUSH(process->arena, *uncertain, range);
        network->hub_of[r] = network->hubs.count;
    }
}

/* The rates, the watched formulas and the meters share their pools. */
static void pool_formulas(struct simulation_plan *plan, struct network *network) {
    struct process *process = &plan->process;
    struct arena *arena = process->arena;
    const node_id *rates = jump_rates(process);
    const size_t count = rates ? process->jumps.count : 0;
    const size_t watched = plan->triggers.watched.count;
    struct node_list all = {0};
    network->end = process_scratch(process, 1);
    add_meter_updates(process, &plan->meters, state_nodes(process),
                      register_node(process, network->end), &network->meters);
    nodes_append(&all, rates, count, arena);
    nodes_append(&all, plan->triggers.watched.items, watched, arena);
    nodes_append(&all, network->meters.values.items, network->meters.values.count, arena);
    if (!arena->failed) {
        network->pools = find_pools(process, all);
        network->rates = (struct node_list){all.items, count, count};
        network->watched = (struct node_list){all.items + count, watched, watched};
        network->meters.values.items = all.items + count + watched;
    }
}

ecoepi_status network_create(struct simulation_plan *plan, ecoepi_error *error) {
    struct process *process = &plan->process;
    struct arena *arena = process->arena;
    struct network *network = plan->network = NEW(arena, struct network, 1);
    struct uncertain_list uncertain = {0};
    TRY(network ? ECOEPI_OK : OUT_OF_MEMORY(error));
    pool_formulas(plan, network);
    for (size_t k = 0; k < plan->windows.forcings.count; k++) {
        (void)PUSH(arena, uncertain, plan->windows.forcings.items[k]);
    }
    find_hubs(process, network, &uncertain);
    nodes_append(&network->bounds, network->rates.items, network->rates.count, arena);
    TRY(arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK);
    bound_above(&process->graph, network->rates.items, network->rates.count, uncertain,
                network->bounds.items);
    guard_empty_divisors(process, network->rates.items, network->rates.count);
    guard_empty_divisors(process, network->bounds.items, network->bounds.count);
    network->tape =
        tape_record(&process->graph, network->bounds.items, network->bounds.count, arena);
    network->affected = list_affected(&network->tape, process->register_count, arena);
    network->jumps_at = list_outputs(&network->tape, arena);
    if (network->affected.items.count >= MOST_DEPENDENCES) {
        return FAIL(
            error, ECOEPI_TOO_LARGE,
            "too many rates of '%s' depend on too many classes for exact runs; use the method leap",
            process->model->summary.name);
    }
    return arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}
