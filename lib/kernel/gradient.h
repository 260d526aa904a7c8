/* Formulas with their partial derivatives, for the chain rule in several directions at once. */
#ifndef KERNEL_GRADIENT_H
#define KERNEL_GRADIENT_H

#include "kernel/tape.h"

/* Where the change of each variable and parameter is kept: `width` doubles, one for each direction.
 * It is NULL, or past the count, for one that never changes. */
struct leaf_changes {
    double **variables, **parameters;
    size_t variable_count, parameter_count, width;
};

struct partial {
    size_t variable; /* SIZE_MAX for a parameter */
    const double *change;
};

struct gradient {
    struct evaluator evaluator; /* the formulas, and then the partials */
    size_t count, width;
    size_t *first; /* formula k has the partials from first[k] up to first[k + 1] */
    struct partial *partials;
};

/* Adds nodes to the graph. Bind and evaluate the evaluator before use. Failure shows in the arena.
 */
struct gradient gradient_create(struct graph *graph, const node_id *roots, size_t count,
                                const struct leaf_changes *changes, struct arena *arena);

static inline double partial_value(const struct gradient *gradient, size_t partial) {
    return evaluated(&gradient->evaluator, gradient->count + partial);
}

/* The formula's change in each direction. A leaf that stays put adds nothing, even where its
 * partial is infinite. */
void gradient_apply(const struct gradient *gradient, size_t formula, double *restrict change);

#endif
