/* Boxes, and the work budget of a search over them. */
#ifndef EQUILIBRIA_BOX_H
#define EQUILIBRIA_BOX_H

#include "core/arena.h"
#include "core/error.h"
#include "expr/interval.h"

#include <ecoepi/model.h>

/* Splitting stops at these magnitudes. */
#define SMALLEST_MAGNITUDE 1e-100
#define LARGEST_MAGNITUDE 1e100

/* A point that divides the interval evenly on a linear or a logarithmic scale, whichever suits it.
 * Towards zero and infinity the exponent doubles with each split. */
double split_point(struct interval side);
bool can_split(struct interval side);

/* How much is unknown about a side, whatever its scale; 0 if it cannot be split. */
double side_vagueness(struct interval side);
size_t vaguest_side(const struct interval *box, size_t n);

/* The largest width of a side relative to its magnitude. */
double box_relative_width(const struct interval *box, size_t n);

bool box_is_bounded(const struct interval *box, size_t n);
bool boxes_overlap(const struct interval *a, const struct interval *b, size_t n);
void box_absorb(struct interval *box, const struct interval *other, size_t n);

/* False if nothing is left. */
bool box_intersect(struct interval *box, const struct interval *other, size_t n);

/* To and from the two arrays of the public calls, where NULL stands for the non-negative orthant.
 */
void split_box(const struct interval *box, size_t n, const double **low, const double **high,
               struct arena *arena);
ecoepi_status read_box(const ecoepi_model *model, const double *low, const double *high,
                       struct interval *box, ecoepi_error *error);

/* The same, but a lower end that is not given, or is NaN, is minus infinity for a variable that
 * changes sign. */
ecoepi_status read_domain(const ecoepi_model *model, const double *low, const double *high,
                          struct interval *box, ecoepi_error *error);

/* Boxes of n sides, stored one after the other. */
struct box_stack {
    struct interval *items;
    size_t count, capacity; /* in sides */
};

void box_push(struct box_stack *stack, const struct interval *box, size_t n, struct arena *arena);
bool box_pop(struct box_stack *stack, struct interval *box, size_t n);

/* Pushes both halves; the one nearer to zero will be popped first. */
void box_push_halves(struct box_stack *stack, struct interval *box, size_t n, size_t side,
                     struct arena *arena);

struct budget {
    size_t spent, limit;
    size_t boxes;
    ecoepi_progress progress;
    void *user;
    ecoepi_status status; /* ECOEPI_OUT_OF_BUDGET or ECOEPI_CANCELLED once the search must stop */
};

/* False once the search must stop. */
bool budget_spend(struct budget *budget, size_t steps);

#endif
