/* The order of the pivots, by the rule of Markowitz (1957) on the diagonal: each time the one whose
 * elimination takes the fewest operations. */
#include "numerics/queue.h"
#include "numerics/sparse.h"

/* Beyond this many operations for each entry, an iteration is cheaper than exact factors. */
static const double MOST_OPERATIONS = 500;

/* Incomplete factors keep the fill of pivots up to this cost. */
static const double CHEAP_PIVOT = 9;

#define UNRANKED UINT32_MAX

struct line {
    LIST(uint32_t) others;
    size_t active; /* of those, the ones that are not yet eliminated */
};

struct elimination {
    struct arena *arena;
    struct sparse_plan *plan;
    struct line *rows, *columns; /* without the diagonal */
    uint64_t *buckets;           /* a hash set of the entries, each plus one */
    size_t bucket_count, count;
    struct queue costs;
};

static uint64_t *bucket_of(const struct elimination *e, uint64_t key) {
    size_t k = (size_t)((key * UINT64_C(0x9E3779B97F4A7C15)) >> 32) & (e->bucket_count - 1);
    while (e->buckets[k] != 0 && e->buckets[k] != key) {
        k = (k + 1) & (e->bucket_count - 1);
    }
    return &e->buckets[k];
}

static bool make_room(struct elimination *e) {
    const uint64_t *old = e->buckets;
    const size_t old_count = e->bucket_count;
    if (2 * e->count < old_count) {
        return true;
    }
    uint64_t *buckets = NEW(e->arena, uint64_t, size_max(4 * old_count, 16));
    if (!buckets) {
        return false;
    }
    e->buckets = buckets;
    e->bucket_count = size_max(4 * old_count, 16);
    for (size_t k = 0; k < old_count; k++) {
        if (old[k] != 0) {
            *bucket_of(e, old[k]) = old[k];
        }
    }
    return true;
}

static void add_entry(struct elimination *e, uint32_t row, uint32_t column) {
    const uint64_t key = (uint64_t)row * e->plan->size + column + 1;
    if (row == column || !make_room(e) || *bucket_of(e, key) == key) {
        return;
    }
    *bucket_of(e, key) = key;
    e->count++;
    e->rows[row].active += PUSH(e->arena, e->rows[row].others, column);
    e->columns[column].active += PUSH(e->arena, e->columns[column].others, row);
}

static double cost_of(const struct elimination *e, size_t k) {
    return (double)e->rows[k].active * (double)e->columns[k].active;
}

/* Moves those that are not yet eliminated to the front. */
static void gather_active(const struct elimination *e, const struct line *line) {
    for (size_t k = 0, front = 0; k < line->others.count; k++) {
        const uint32_t other = line->others.items[k];
        if (e->plan->ranks[other] == UNRANKED) {
            line->others.items[k] = line->others.items[front];
            line->others.items[front++] = other;
        }
    }
}

/* Takes the pivot out of the lines that cross its own. */
static void leave_lines(const struct elimination *e, const struct line *own,
                        struct line *crossing) {
    for (size_t k = 0; k < own->active; k++) {
        const uint32_t other = own->others.items[k];
        crossing[other].active--;
        queue_set(&e->costs, other, cost_of(e, other));
    }
}

static void eliminate(struct elimination *e, size_t pivot, bool with_fill) {
    const struct line *row = &e->rows[pivot];
    const struct line *column = &e->columns[pivot];
    gather_active(e, row);
    gather_active(e, column);
    for (size_t i = 0; with_fill && i < column->active; i++) {
        for (size_t j = 0; j < row->active; j++) {
            add_entry(e, column->others.items[i], row->others.items[j]);
        }
    }
    queue_set(&e->costs, pivot, INFINITY);
    leave_lines(e, row, e->columns);
    leave_lines(e, column, e->rows);
}

/* False if exact factors are too dear. Costs seldom fall, so that shows early. */
static bool choose_order(struct elimination *e) {
    struct sparse_plan *plan = e->plan;
    const double budget = MOST_OPERATIONS * (double)(plan->entry_count + plan->size);
    queue_fill(&e->costs, 0);
    for (size_t k = 0; k < plan->size; k++) {
        plan->ranks[k] = UNRANKED;
        queue_set(&e->costs, k, cost_of(e, k));
    }
    plan->operations = 0;
    for (size_t rank = 0; rank < plan->size && !e->arena->failed; rank++) {
        const size_t pivot = queue_first(&e->costs);
        const double cost = cost_of(e, pivot);
        if (plan->is_exact && plan->operations + cost * (double)(plan->size - rank) / 3 > budget) {
            return false;
        }
        plan->operations += cost;
        plan->order[rank] = (uint32_t)pivot;
        plan->ranks[pivot] = (uint32_t)rank;
        eliminate(e, pivot, plan->is_exact || cost <= CHEAP_PIVOT);
    }
    return true;
}

/* Going through the columns in their order leaves each row sorted. */
static void assign_slots(const struct elimination *e, uint32_t *next) {
    const struct sparse_plan *plan = e->plan;
    for (size_t rank = 0; rank < plan->size; rank++) {
        next[plan->order[rank]] = plan->first[rank];
        plan->first[rank + 1] =
            plan->first[rank] + 1 + (uint32_t)e->rows[plan->order[rank]].others.count;
    }
    for (size_t rank = 0; rank < plan->size; rank++) {
        const uint32_t column = plan->order[rank];
        plan->pivots[rank] = next[column];
        plan->columns[next[column]++] = column;
        for (size_t k = 0; k < e->columns[column].others.count; k++) {
            plan->columns[next[e->columns[column].others.items[k]]++] = column;
        }
    }
}

static uint32_t find_slot(const struct sparse_plan *plan, struct sparse_entry entry) {
    uint32_t low = plan->first[plan->ranks[entry.row]];
    uint32_t high = plan->first[plan->ranks[entry.row] + 1];
    while (high - low > 1) {
        const uint32_t middle = low + (high - low) / 2;
        if (plan->ranks[plan->columns[middle]] > plan->ranks[entry.column]) {
            high = middle;
        } else {
            low = middle;
        }
    }
    return low;
}

static bool try_plan(struct sparse_plan *plan, struct arena *arena) {
    SCRATCH_ARENA(scratch);
    struct elimination e = {.arena = &scratch,
                            .plan = plan,
                            .rows = NEW(&scratch, struct line, plan->size),
                            .columns = NEW(&scratch, struct line, plan->size),
                            .costs = queue_create(plan->size, &scratch)};
    uint32_t *next = NEW(&scratch, uint32_t, plan->size);
    for (size_t k = 0; k < plan->entry_count && !scratch.failed; k++) {
        add_entry(&e, plan->entries[k].row, plan->entries[k].column);
    }
    if (!scratch.failed && !choose_order(&e)) {
        return false;
    }
    plan->slot_count = e.count + plan->size;
    plan->columns = NEW(arena, uint32_t, plan->slot_count);
    arena->failed |= scratch.failed;
    if (!arena->failed) {
        assign_slots(&e, next);
    }
    return true;
}

struct sparse_plan plan_elimination(size_t n, size_t size, struct sparse_entry *entries,
                                    size_t count, struct arena *arena) {
    struct sparse_plan plan = {.n = n,
                               .size = size,
                               .entries = entries,
                               .entry_count = count,
                               .order = NEW(arena, uint32_t, size),
                               .first = NEW(arena, uint32_t, size + 1),
                               .pivots = NEW(arena, uint32_t, size),
                               .ranks = NEW(arena, uint32_t, size),
                               .is_exact = true};
    if (!arena->failed && !try_plan(&plan, arena)) {
        plan.is_exact = false;
        (void)try_plan(&plan, arena);
    }
    for (size_t k = 0; k < count && !arena->failed; k++) {
        entries[k].slot = find_slot(&plan, entries[k]);
    }
    return plan;
}
