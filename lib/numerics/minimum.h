/* A local minimum of a function of one variable. The caller owns the loop, as in root.h:
 *
 *     struct minimum_search search = minimum_search_begin(low, inside, high, tolerance);
 *     while (minimum_search_is_open(&search)) {
 *         minimum_search_tell(&search, f(search.trial));
 *     }
 */
#ifndef NUMERICS_MINIMUM_H
#define NUMERICS_MINIMUM_H

#include "numerics/evaluation.h"

#include <stdbool.h>

struct minimum_search {
    struct evaluation best;
    double trial; /* where the function is wanted next */
    double low, high;
    struct evaluation second, third; /* the next best points, for the parabola */
    double step, earlier_step;
    double tolerance;
};

/* `inside` lies from `low` to `high`. The search ends when the minimum is within `tolerance` of
 * `best`. Rounding flattens a smooth minimum over about 1e-8 of its width, so a smaller tolerance
 * gains nothing. NaN counts as worse than any value. */
struct minimum_search minimum_search_begin(double low, struct evaluation inside, double high,
                                           double tolerance);
bool minimum_search_is_open(const struct minimum_search *search);

/* Takes the function's value at `trial`. */
void minimum_search_tell(struct minimum_search *search, double value);

#endif
