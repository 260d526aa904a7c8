/* Breadth-first bisection, with Newton's method of least step from the middle of each box. */
#include "equilibria/witness.h"

#include "numerics/newton.h"

/* Too few iterations to converge on a multiple root, which is a point and not a continuum. */
enum { WITNESS_BOXES = 1500, WITNESS_ITERATIONS = 14 };

static const double CONVERGED = 1e-13;

static void set_point(const double *state, double margin, struct interval *point, size_t n) {
    for (size_t j = 0; j < n; j++) {
        point[j] = (struct interval){state[j] - margin * fabs(state[j]),
                                     state[j] + margin * fabs(state[j])};
    }
}

static bool converge(const struct system *system, struct newton *newton, double *state,
                     struct interval *point) {
    const size_t rows = system->equations;
    const size_t columns = system->unknowns;
    if (rows == 0 || rows >= columns) {
        return true; /* the unknowns are pinned already, and the other sides are free */
    }
    for (int iteration = 0; iteration < WITNESS_ITERATIONS; iteration++) {
        set_point(state, 0, point, system->sides);
        enclose(&system->values, point);
        enclose(&system->jacobian, point);
        for (size_t i = 0; i < rows * columns; i++) {
            newton->residual[i / columns] = interval_middle(enclosed(&system->values, i / columns));
            newton->jacobian[i] = interval_middle(enclosed(&system->jacobian, i));
        }
        if (!newton_step(newton, rows, columns, state)) {
            return false;
        }
        if (newton_advance(newton, columns, state) < CONVERGED) {
            return true;
        }
    }
    return false;
}

static bool strictly_inside(struct interval inner, struct interval outer) {
    return (inner.lo > outer.lo && inner.hi < outer.hi && !interval_contains(inner, 0)) ||
           (interval_is_zero(inner) && interval_contains(outer, 0));
}

static bool is_witness(const struct system *system, const struct interval *domain,
                       const struct interval *point) {
    enclose(&system->values, point);
    for (size_t i = 0; i < system->values.tape.output_count; i++) {
        const struct interval value = enclosed(&system->values, i);
        if (i < system->equations ? !interval_contains(value, 0)
                                  : !strictly_inside(value, system->allowed[i])) {
            return false;
        }
    }
    return boxes_overlap(point, domain, system->sides);
}

/* Never zero, which lies on a smaller face, unless there is no other choice. */
static double starting_point(struct interval side) {
    if (side.lo < 0 && side.hi > 0) {
        side.lo = 0;
    }
    return interval_is_bounded(side) ? interval_middle(side) : split_point(side);
}

bool find_witness(const struct system *system, const struct interval *domain, struct budget *budget,
                  struct interval *point, struct findings *leftovers, struct arena *arena) {
    const size_t n = system->sides;
    struct newton newton = newton_allocate(arena, size_max(n, system->equations));
    double *state = NEW(arena, double, n);
    struct interval *box = NEW(arena, struct interval, n);
    struct box_stack queue = {0};
    box_push(&queue, domain, n, arena);
    for (size_t taken = 0; taken * n < queue.count && !arena->failed; taken++) {
        memcpy(box, queue.items + taken * n, n * sizeof *box);
        if (!system_narrow(system, box)) {
            continue;
        }
        for (size_t j = 0; j < n; j++) {
            state[j] = starting_point(box[j]);
        }
        const bool extended = can_split(box[vaguest_side(box, n)]);
        if (!budget_spend(budget, WITNESS_ITERATIONS * system->cost)) {
            findings_add(leftovers, FOUND_PENDING, box, n, arena);
            continue;
        }
        budget->boxes++;
        if (extended && converge(system, &newton, state, point)) {
            set_point(state, system->equations > 0 ? CONVERGED : 0, point, n);
            if (system->equations >= system->unknowns) {
                memcpy(point, domain, system->unknowns * sizeof *point);
            }
            if (is_witness(system, domain, point)) {
                return true;
            }
        }
        if (extended && taken < WITNESS_BOXES) {
            box_push_halves(&queue, box, n, vaguest_side(box, n), arena);
        } else {
            findings_add(leftovers, FOUND_CLUSTER, box, n, arena);
        }
    }
    return false;
}
