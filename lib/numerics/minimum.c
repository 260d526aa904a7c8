/* Brent's method (Algorithms for Minimization without Derivatives, 1973, chapter 5): the vertex of
 * a parabola while the steps shrink fast enough, and a golden section otherwise. */
#include "numerics/minimum.h"

#include <float.h>
#include <math.h>

/* (3 - sqrt 5) / 2 */
static const double GOLDEN_SECTION = 0.381966011250105;

static double least_step(const struct minimum_search *search) {
    return fmax(search->tolerance / 2, fmax(2 * DBL_EPSILON * fabs(search->best.at), DBL_MIN));
}

/* From the best point to the vertex; not finite unless the three points make a parabola. */
static double parabolic_step(const struct minimum_search *search) {
    const double to_second = search->second.at - search->best.at;
    const double to_third = search->third.at - search->best.at;
    const double a = to_second * (search->third.value - search->best.value);
    const double b = to_third * (search->second.value - search->best.value);
    return (to_second * a - to_third * b) / (2 * (a - b));
}

static void place_trial(struct minimum_search *search) {
    const double best = search->best.at;
    const double least = least_step(search);
    const bool more_room_above = search->high - best > best - search->low;
    const double larger_side = (more_room_above ? search->high : search->low) - best;
    const double parabolic = parabolic_step(search);
    const double vertex = best + parabolic;
    const bool converges =
        fabs(search->earlier_step) > least && fabs(parabolic) < fabs(search->earlier_step) / 2;
    if (converges && vertex > search->low && vertex < search->high) {
        const bool near_an_end = fmin(vertex - search->low, search->high - vertex) < 2 * least;
        search->earlier_step = search->step;
        search->step = near_an_end ? copysign(least, larger_side) : parabolic;
    } else {
        search->earlier_step = larger_side;
        search->step = GOLDEN_SECTION * larger_side;
    }
    search->trial = best + copysign(fmax(fabs(search->step), least), search->step);
}

struct minimum_search minimum_search_begin(double low, struct evaluation inside, double high,
                                           double tolerance) {
    struct minimum_search search = {.best = inside,
                                    .second = inside,
                                    .third = inside,
                                    .low = low,
                                    .high = high,
                                    .tolerance = tolerance};
    place_trial(&search);
    return search;
}

bool minimum_search_is_open(const struct minimum_search *search) {
    const double reach = fmax(search->best.at - search->low, search->high - search->best.at);
    return reach > 2 * least_step(search);
}

/* Moves the end of the bracket on the side of `outer` to it. */
static void cut_bracket(struct minimum_search *search, double inner, double outer) {
    if (outer < inner) {
        search->low = outer;
    } else {
        search->high = outer;
    }
}

void minimum_search_tell(struct minimum_search *search, double value) {
    const struct evaluation newest = {search->trial, value};
    if (value < search->best.value || (isnan(search->best.value) && !isnan(value))) {
        cut_bracket(search, newest.at, search->best.at);
        search->third = search->second;
        search->second = search->best;
        search->best = newest;
    } else {
        cut_bracket(search, search->best.at, newest.at);
        if (value <= search->second.value || search->second.at == search->best.at) {
            search->third = search->second;
            search->second = newest;
        } else if (value <= search->third.value || search->third.at == search->best.at ||
                   search->third.at == search->second.at) {
            search->third = newest;
        }
    }
    place_trial(search);
}
