/* Chandrupatla's method (Advances in Engineering Software 28, 1997, 145-149): inverse quadratic
 * interpolation where the last three points make it monotonic, and bisection elsewhere. */
#include "numerics/root.h"

#include <math.h>

/* Puts the trial at this share of the way between the bracket's ends. It keeps half the tolerance
 * from both, so that a root beside one end closes the bracket. */
static void place_trial(struct root_search *search, double from, double to, double share) {
    const double middle = from / 2 + to / 2;
    if (!(share >= 0 && share <= 1) || share == 0.5) {
        search->trial = middle;
        return;
    }
    const double low = fmin(from, to);
    const double high = fmax(from, to);
    const double lowest = fmax(low + search->tolerance / 2, nextafter(low, high));
    const double highest = fmin(high - search->tolerance / 2, nextafter(high, low));
    search->trial = fmin(fmax(from + share * (to - from), lowest), highest);
}

struct root_search root_search_begin(struct evaluation from, struct evaluation to,
                                     double tolerance) {
    struct root_search search = {.before = from, .after = to, .tolerance = tolerance};
    const double fall = from.value - to.value;
    place_trial(&search, from.at, to.at, isfinite(fall) ? from.value / fall : 0.5);
    return search;
}

bool root_search_is_open(const struct root_search *search) {
    const double from = search->before.at;
    const double to = search->after.at;
    return fabs(to - from) > search->tolerance && nextafter(from, to) != to;
}

/* The share of the way from `newest` to `opposite`. `dropped` is the end that `newest` replaced. */
static double interpolated_share(struct evaluation newest, struct evaluation opposite,
                                 struct evaluation dropped) {
    const double a = newest.value;
    const double b = opposite.value;
    const double c = dropped.value;
    const double xi = (newest.at - opposite.at) / (dropped.at - opposite.at);
    const double phi = (a - b) / (c - b);
    if (!(phi * phi < xi && (1 - phi) * (1 - phi) < 1 - xi)) {
        return 0.5;
    }
    const double reach = (dropped.at - newest.at) / (opposite.at - newest.at);
    return a / (b - a) * (c / (b - c)) + reach * (a / (c - a)) * (b / (c - b));
}

void root_search_tell(struct root_search *search, double value) {
    const struct evaluation newest = {search->trial, value};
    const bool keeps_sign = search->before.value > 0 ? value > 0 : value < 0;
    struct evaluation *replaced = keeps_sign ? &search->before : &search->after;
    const struct evaluation opposite = keeps_sign ? search->after : search->before;
    const struct evaluation dropped = *replaced;
    *replaced = newest;
    place_trial(search, newest.at, opposite.at, interpolated_share(newest, opposite, dropped));
}

struct evaluation root_search_best(const struct root_search *search) {
    return fabs(search->after.value) <= fabs(search->before.value) ? search->after : search->before;
}
