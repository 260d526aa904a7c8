/* Bounds on the dense output, from its Taylor series about the middle of a stretch. */
#include "integrate/piece.h"

static void expand_about(const struct piece *piece, size_t n, size_t variable, double share,
                         double series[MOST_DENSE_TERMS + 1]) {
    for (size_t k = piece->terms; k > 0; k--) {
        const double constant = k % 2 ? share : 1 - share;
        const double slope = k % 2 ? 1 : -1;
        series[0] += piece->values[k * n + variable];
        for (size_t j = piece->terms - k + 1; j > 0; j--) {
            series[j] = constant * series[j] + slope * series[j - 1];
        }
        series[0] *= constant;
    }
    series[0] += piece->values[variable];
}

struct motion piece_motion(const struct piece *piece, size_t n, size_t variable,
                           struct interval times) {
    const double radius = interval_width(times) / 2 / piece->length;
    double series[MOST_DENSE_TERMS + 1] = {0};
    expand_about(piece, n, variable, (interval_middle(times) - piece->start) / piece->length,
                 series);
    double early = 0;
    double late = 0;
    double reach = 0;
    double slope_reach = 0;
    for (size_t k = piece->terms; k > 0; k--) {
        early = (early + series[k]) * -radius;
        late = (late + series[k]) * radius;
        reach = (reach + fabs(series[k])) * radius;
        if (k > 1) {
            slope_reach = (slope_reach + (double)k * fabs(series[k])) * radius;
        }
    }
    struct motion motion = {
        {series[0] - reach, series[0] + reach},
        {(series[1] - slope_reach) / piece->length, (series[1] + slope_reach) / piece->length}};
    if (slope_reach <= fabs(series[1])) {
        motion.range =
            (struct interval){series[0] + lesser(early, late), series[0] + greater(early, late)};
    }
    if (piece->kinds[variable] == LOGARITHMIC) {
        motion.range = (struct interval){exp(motion.range.lo), exp(motion.range.hi)};
        motion.velocity = interval_multiply(motion.velocity, motion.range);
    } else if (piece->kinds[variable] == POSITIVE) {
        motion.range = (struct interval){greater(motion.range.lo, 0), greater(motion.range.hi, 0)};
    }
    return motion;
}
