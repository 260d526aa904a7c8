#include "equilibria/box.h"

#include <float.h>

enum { STEPS_BETWEEN_REPORTS = 8192 };

/* Slightly off centre, so that roots at round numbers do not land on a cut. */
static const double CUT = 0.4921875;
static const double NEAR_ONE = 1.0703125;

static const double LOGARITHMIC_RATIO = 4;
static const double FIRST_LEAP = 16;
static const double NARROWEST_SIDE = 8 * DBL_EPSILON;

double split_point(struct interval side) {
    if (side.lo < 0 && side.hi > 0) {
        return 0;
    }
    if (side.lo < 0) {
        return -split_point(interval_negate(side));
    }
    if (isinf(side.hi)) {
        return side.lo < 1 ? NEAR_ONE : FIRST_LEAP * side.lo * side.lo;
    }
    if (side.lo == 0) {
        return side.hi > 2 ? NEAR_ONE : side.hi * lesser(side.hi, 1) / FIRST_LEAP;
    }
    return side.hi > LOGARITHMIC_RATIO * side.lo ? sqrt(side.lo) * sqrt(side.hi)
                                                 : side.lo + CUT * (side.hi - side.lo);
}

bool can_split(struct interval side) {
    return interval_magnitude(side) > SMALLEST_MAGNITUDE &&
           interval_mignitude(side) < LARGEST_MAGNITUDE &&
           interval_width(side) > NARROWEST_SIDE * interval_mignitude(side);
}

/* A side that reaches zero or infinity counts for less the farther out it starts, so that the other
 * sides get their turn. */
double side_vagueness(struct interval side) {
    if (!can_split(side)) {
        return 0;
    }
    const double near = interval_mignitude(side);
    const double far = interval_magnitude(side);
    if (near > 0 && isfinite(far)) {
        return log1p(lesser((far - near) / near, DBL_MAX));
    }
    const double remoteness = near > 0 ? log(near) : -log(far);
    return FIRST_LEAP / (1 + greater(remoteness, 0));
}

size_t vaguest_side(const struct interval *box, size_t n) {
    size_t vaguest = 0;
    double most = 0;
    for (size_t i = 0; i < n; i++) {
        const double vagueness = side_vagueness(box[i]);
        if (vagueness > most) {
            vaguest = i;
        }
        most = greater(most, vagueness);
    }
    return vaguest;
}

double box_relative_width(const struct interval *box, size_t n) {
    double widest = 0;
    for (size_t i = 0; i < n; i++) {
        if (!interval_is_bounded(box[i])) {
            return INFINITY;
        }
        if (interval_magnitude(box[i]) > SMALLEST_MAGNITUDE) {
            widest = greater(widest, interval_width(box[i]) / interval_magnitude(box[i]));
        }
    }
    return widest;
}

bool box_is_bounded(const struct interval *box, size_t n) {
    for (size_t i = 0; i < n; i++) {
        if (!interval_is_bounded(box[i])) {
            return false;
        }
    }
    return true;
}

bool boxes_overlap(const struct interval *a, const struct interval *b, size_t n) {
    for (size_t i = 0; i < n; i++) {
        if (!interval_overlaps(a[i], b[i])) {
            return false;
        }
    }
    return true;
}

void box_absorb(struct interval *box, const struct interval *other, size_t n) {
    for (size_t i = 0; i < n; i++) {
        box[i] = interval_hull(box[i], other[i]);
    }
}

bool box_intersect(struct interval *box, const struct interval *other, size_t n) {
    if (!boxes_overlap(box, other, n)) {
        return false;
    }
    for (size_t i = 0; i < n; i++) {
        box[i] = interval_intersect(box[i], other[i]);
    }
    return true;
}

void split_box(const struct interval *box, size_t n, const double **low, const double **high,
               struct arena *arena) {
    double *ends = NEW(arena, double, 2 * n);
    for (size_t i = 0; ends && i < n; i++) {
        ends[i] = box[i].lo + 0.0;
        ends[n + i] = box[i].hi + 0.0;
    }
    *low = ends;
    *high = ends ? ends + n : NULL;
}

ecoepi_status read_box(const ecoepi_model *model, const double *low, const double *high,
                       struct interval *box, ecoepi_error *error) {
    const ecoepi_model_summary *summary = ecoepi_model_get_summary(model);
    for (size_t i = 0; i < summary->variable_count; i++) {
        box[i] = (struct interval){low ? low[i] : 0, high ? high[i] : INFINITY};
        if (!(box[i].lo < box[i].hi)) {
            return FAIL(error, ECOEPI_BAD_ARGUMENT,
                        "the range of '%s' goes from %s to %s; the first must be the lower",
                        summary->variable_names[i], SHOWN(box[i].lo), SHOWN(box[i].hi));
        }
    }
    return ECOEPI_OK;
}

void box_push(struct box_stack *stack, const struct interval *box, size_t n, struct arena *arena) {
    if (RESERVE(arena, *stack, n)) {
        memcpy(stack->items + stack->count, box, n * sizeof *box);
        stack->count += n;
    }
}

bool box_pop(struct box_stack *stack, struct interval *box, size_t n) {
    if (stack->count == 0) {
        return false;
    }
    stack->count -= n;
    memcpy(box, stack->items + stack->count, n * sizeof *box);
    return true;
}

void box_push_halves(struct box_stack *stack, struct interval *box, size_t n, size_t side,
                     struct arena *arena) {
    const struct interval whole = box[side];
    const double cut = split_point(whole);
    const struct interval halves[] = {{whole.lo, cut}, {cut, whole.hi}};
    box[side] = halves[cut > 0];
    box_push(stack, box, n, arena);
    box[side] = halves[cut <= 0];
    box_push(stack, box, n, arena);
}

bool budget_spend(struct budget *budget, size_t steps) {
    if (budget->status != ECOEPI_OK) {
        return false;
    }
    const bool due = budget->spent == 0 || budget->spent / STEPS_BETWEEN_REPORTS !=
                                               (budget->spent + steps) / STEPS_BETWEEN_REPORTS;
    budget->spent += steps;
    if (budget->spent > budget->limit) {
        budget->status = ECOEPI_OUT_OF_BUDGET;
    } else if (due && budget->progress &&
               budget->progress((double)budget->spent / (double)budget->limit, budget->user)) {
        budget->status = ECOEPI_CANCELLED;
    }
    return budget->status == ECOEPI_OK;
}
