/* Boxes of ordinary magnitude are searched first, to the end of the budget. Two kinds get only a
 * fixed allowance, because no amount of work need settle them: those very near zero or infinity,
 * and those so small that a multiple root is the likely reason why they are still undecided. */
#include "equilibria/box_search.h"

enum { NARROWING_ROUNDS = 8, REMOTE_ALLOWANCE = 3000, SMALL_ALLOWANCE = 200, MOST_ROOTS = 10000 };

static const double REMOTE_MAGNITUDE = 1e13;
static const double SMALL_WIDTH = 1e-5;
static const double WORTHWHILE_NARROWING = 0.75;

enum zone { ORDINARY, REMOTE, SMALL };

struct search {
    struct system *system;
    struct budget *budget;
    struct arena *arena;
    struct findings findings;
    struct box_stack remote;
    double *scores;
};

/* Leftovers are merged across gaps as wide as themselves: rounding leaves their edges ragged. */
static bool belong_together(const struct finding *known, enum finding_kind kind,
                            const struct interval *box, size_t sides) {
    for (size_t i = 0; i < sides && known->kind == kind && kind != FOUND_PENDING; i++) {
        const double widths = interval_width(known->box[i]) + interval_width(box[i]);
        const double reach = kind == FOUND_CLUSTER && isfinite(widths) ? widths : 0;
        if (!interval_overlaps(known->box[i],
                               (struct interval){box[i].lo - reach, box[i].hi + reach})) {
            return false;
        }
    }
    return known->kind == kind;
}

void findings_add(struct findings *findings, enum finding_kind kind, const struct interval *box,
                  size_t sides, struct arena *arena) {
    struct interval *merged = NULL;
    for (size_t i = findings->count; i-- > 0;) {
        struct finding *known = &findings->items[i];
        if (belong_together(known, kind, merged ? merged : box, sides)) {
            box_absorb(known->box, merged ? merged : box, sides);
            merged = known->box;
            *known = findings->items[--findings->count];
            i = findings->count;
        }
    }
    if (!merged) {
        merged = COPY(arena, struct interval, box, sides);
    }
    if (merged) {
        (void)PUSH(arena, *findings, ((struct finding){kind, merged}));
    }
}

static bool has_shrunk(const struct interval *before, const struct interval *after, size_t n) {
    for (size_t i = 0; i < n; i++) {
        if (interval_width(after[i]) < WORTHWHILE_NARROWING * interval_width(before[i]) &&
            can_split(before[i])) {
            return true;
        }
    }
    return false;
}

bool system_narrow(const struct system *system, struct interval *box) {
    for (int round = 0; round < NARROWING_ROUNDS; round++) {
        memcpy(system->trial, box, system->sides * sizeof *box);
        if (!enclosure_narrow(&system->values, system->allowed, box)) {
            return false;
        }
        if (!has_shrunk(system->trial, box, system->sides)) {
            break;
        }
    }
    return true;
}

static bool is_remote(const struct interval *box, size_t n) {
    for (size_t i = 0; i < n; i++) {
        if (interval_mignitude(box[i]) > REMOTE_MAGNITUDE ||
            (interval_magnitude(box[i]) < 1 / REMOTE_MAGNITUDE && can_split(box[i]))) {
            return true;
        }
    }
    return false;
}

/* The side with the greatest share in the equations' variation; that is free of units. */
static size_t side_to_split(const struct search *search, const struct interval *box) {
    const struct system *system = search->system;
    const size_t n = system->unknowns;
    size_t chosen = vaguest_side(box, n);
    if (n == 1 || !box_is_bounded(box, n)) {
        return chosen;
    }
    memset(search->scores, 0, n * sizeof *search->scores);
    for (size_t i = 0; i < system->equations; i++) {
        double total = 0;
        for (size_t j = 0; j < n; j++) {
            const double width = can_split(box[j]) ? interval_width(box[j]) : 0;
            search->scores[n + j] =
                product_up(interval_magnitude(enclosed(&system->jacobian, i * n + j)), width);
            total += search->scores[n + j];
        }
        if (!isfinite(total)) {
            return chosen;
        }
        for (size_t j = 0; j < n && total > 0; j++) {
            search->scores[j] += search->scores[n + j] / total;
        }
    }
    for (size_t j = 0; j < n; j++) {
        if (search->scores[j] > search->scores[chosen]) {
            chosen = j;
        }
    }
    return chosen;
}

static void record(struct search *search, enum finding_kind kind, const struct interval *box) {
    findings_add(&search->findings, kind, box, search->system->sides, search->arena);
    if (search->findings.count > MOST_ROOTS) {
        search->budget->status = ECOEPI_OUT_OF_BUDGET;
    }
}

static bool meets_conditions(const struct system *system, const struct interval *box,
                             bool *vanishes) {
    enclose(&system->values, box);
    *vanishes = true;
    for (size_t i = 0; i < system->values.tape.output_count; i++) {
        if (!interval_overlaps(enclosed(&system->values, i), system->allowed[i])) {
            return false;
        }
        *vanishes &= i >= system->equations || interval_is_zero(enclosed(&system->values, i));
    }
    return true;
}

/* Returns whether the box must be split. */
static bool examine(struct search *search, struct interval *box) {
    struct system *system = search->system;
    const size_t n = system->unknowns;
    if (!system_narrow(system, box)) {
        return false;
    }
    const enum root_test verdict = test_box(system, box);
    bool vanishes = false;
    if (verdict == NO_ROOT || !meets_conditions(system, box, &vanishes)) {
        return false;
    }
    if (verdict == UNDECIDED && !vanishes && can_split(box[vaguest_side(box, n)])) {
        return true;
    }
    bool endless = false;
    for (size_t i = 0; i < n; i++) {
        endless |= !vanishes && interval_mignitude(box[i]) > REMOTE_MAGNITUDE &&
                   box_relative_width(&box[i], 1) > SMALL_WIDTH;
    }
    const enum finding_kind leftover = endless ? FOUND_REMOTE : FOUND_CLUSTER;
    record(search, verdict == ONE_ROOT ? FOUND_ROOT : leftover, box);
    return false;
}

/* The remote boxes are searched breadth first, so that the allowance is spread over them. */
static bool take_box(struct box_stack *stack, size_t *taken, enum zone zone, struct interval *box,
                     size_t sides) {
    if (zone != REMOTE) {
        return box_pop(stack, box, sides);
    }
    if (*taken == stack->count) {
        return false;
    }
    memcpy(box, stack->items + *taken, sides * sizeof *box);
    *taken += sides;
    return true;
}

static void drain(struct search *search, struct box_stack *stack, enum zone zone,
                  size_t allowance) {
    const struct system *system = search->system;
    const size_t sides = system->sides;
    struct interval *box = NEW(search->arena, struct interval, sides);
    struct box_stack small = {0};
    for (size_t taken = 0; !search->arena->failed && take_box(stack, &taken, zone, box, sides);) {
        if (allowance == 0) {
            record(search, zone == SMALL ? FOUND_CLUSTER : FOUND_REMOTE, box);
            continue;
        }
        if (!budget_spend(search->budget, system->cost)) {
            record(search, FOUND_PENDING, box);
            continue;
        }
        allowance--;
        search->budget->boxes++;
        if (!examine(search, box)) {
            continue;
        }
        const size_t side = side_to_split(search, box);
        if (zone == ORDINARY && is_remote(box, system->unknowns)) {
            box_push_halves(&search->remote, box, sides, side, search->arena);
        } else if (zone != SMALL && box_relative_width(box, system->unknowns) < SMALL_WIDTH) {
            box_push_halves(&small, box, sides, side, search->arena);
            drain(search, &small, SMALL, SMALL_ALLOWANCE);
            allowance -= zone == REMOTE ? size_min(allowance, SMALL_ALLOWANCE) : 0;
        } else {
            box_push_halves(stack, box, sides, side, search->arena);
        }
    }
}

struct findings box_search(struct system *system, const struct interval *domain,
                           struct budget *budget, struct arena *arena) {
    struct search search = {.system = system,
                            .budget = budget,
                            .arena = arena,
                            .scores = NEW(arena, double, 2 * system->unknowns)};
    struct box_stack ordinary = {0};
    box_push(&ordinary, domain, system->sides, arena);
    drain(&search, &ordinary, ORDINARY, SIZE_MAX);
    drain(&search, &search.remote, REMOTE, REMOTE_ALLOWANCE);
    return search.findings;
}
