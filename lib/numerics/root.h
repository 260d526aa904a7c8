/* A root of a function of one variable, between two points where its signs differ. The caller owns
 * the loop, and may leave it at any time:
 *
 *     struct root_search search = root_search_begin(from, to, tolerance);
 *     while (root_search_is_open(&search)) {
 *         root_search_tell(&search, f(search.trial));
 *     }
 */
#ifndef NUMERICS_ROOT_H
#define NUMERICS_ROOT_H

#include "numerics/evaluation.h"

#include <stdbool.h>

struct root_search {
    /* The bracket. `before` has the strict sign of the first point given. `after` has the other
     * sign, or is zero or NaN; so it ends at the first place where the sign is lost. */
    struct evaluation before, after;
    double trial; /* where the function is wanted next */
    double tolerance;
};

/* `from.value` must not be zero. Either point may be the greater. The search ends when the bracket
 * is no wider than `tolerance`, or has no double inside. A function that gives only +1 and -1 is
 * bisected. */
struct root_search root_search_begin(struct evaluation from, struct evaluation to,
                                     double tolerance);
bool root_search_is_open(const struct root_search *search);

/* Takes the function's value at `trial`. */
void root_search_tell(struct root_search *search, double value);

/* The end of the bracket at which the function is smaller. */
struct evaluation root_search_best(const struct root_search *search);

#endif
