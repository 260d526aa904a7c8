/* Sums and extremes of a field. */
#include "core/float_mode.h"
#include "space/space.h"

struct extremes find_extremes(const ecoepi_space *space, size_t variable) {
    const size_t columns = space->summary.columns;
    struct extremes found = {INFINITY, -INFINITY, 0, 0};
    for (size_t row = 0; row < space->summary.rows; row++) {
        const double *cells = cells_of(space, space->current, variable, row);
        for (size_t i = 0; i < columns; i++) {
            if (__builtin_expect(cells[i] < found.lowest, 0)) {
                found.lowest = cells[i];
                found.lowest_cell = row * columns + i;
            }
            if (__builtin_expect(cells[i] > found.highest, 0)) {
                found.highest = cells[i];
                found.highest_cell = row * columns + i;
            }
        }
    }
    return found;
}

struct moments {
    double first, second;
};

/* The means of (value - centre) / unit and of its square, with the first sum compensated (Kahan).
 */
static struct moments moments_about(const ecoepi_space *space, size_t variable, double centre,
                                    double unit) {
    struct moments sums = {0, 0};
    double lost = 0;
    for (size_t row = 0; row < space->summary.rows; row++) {
        const double *cells = cells_of(space, space->current, variable, row);
        for (size_t i = 0; i < space->summary.columns; i++) {
            const double deviation = cells[i] / unit - centre / unit;
            const double term = deviation - lost;
            const double sum = sums.first + term;
            lost = (sum - sums.first) - term;
            sums = (struct moments){sum, sums.second + deviation * deviation};
        }
    }
    const double count = (double)cell_count(space);
    return (struct moments){sums.first / count, sums.second / count};
}

ecoepi_status ecoepi_space_statistics(const ecoepi_space *space, size_t variable,
                                      ecoepi_statistics *statistics, ecoepi_error *error) {
    REQUIRE(space, error);
    REQUIRE(statistics, error);
    DEFAULT_FLOAT_MODE;
    TRY(require_variable(space, variable, error));
    const struct extremes extremes = find_extremes(space, variable);
    /* A power of two near the field's size keeps squares from overflowing or vanishing. */
    const double size = greater(-extremes.lowest, extremes.highest);
    const double unit = size > 0 ? ldexp(1, ilogb(size)) : 1;
    const double mean = extremes.lowest == extremes.highest
                            ? extremes.lowest
                            : unit * moments_about(space, variable, 0, unit).first;
    const double area = (double)cell_count(space) * space->summary.dx * space->summary.dy;
    *statistics =
        (ecoepi_statistics){.total = mean * area,
                            .mean = mean,
                            .std = unit * sqrt(moments_about(space, variable, mean, unit).second),
                            .min = extremes.lowest,
                            .max = extremes.highest};
    return ECOEPI_OK;
}
