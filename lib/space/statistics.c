/* Sums, extremes and point values of a field. */
#include "core/pair.h"
#include "platform/float_mode.h"
#include "space/space.h"

static const double UNIFORM_CONTRAST = 1e-3;
static const double VANISHED = 1e-6; /* of the largest magnitude that the field has had */

static size_t place_of(const double *cells, size_t count, double value) {
    size_t k = 0;
    while (k + 1 < count && cells[k] != value) {
        k++;
    }
    return k;
}

/* Only the rows that hold them are searched for their cells. */
struct extremes find_extremes(const ecoepi_space *space, double *fields, size_t variable) {
    const size_t columns = space->summary.columns;
    struct extremes found = {INFINITY, -INFINITY, 0, 0};
    size_t rows[2] = {0, 0};
    for (size_t row = 0; row < space->summary.rows; row++) {
        const double *cells = cells_of(space, fields, variable, row);
        pair low = pair_of(cells[columns - 1]);
        pair high = low;
        for (size_t i = 0; i + 1 < columns; i += 2) {
            low = pair_lesser(low, pair_at(cells + i));
            high = pair_greater(high, pair_at(cells + i));
        }
        const double lowest = lesser(low[0], low[1]);
        const double highest = greater(high[0], high[1]);
        if (lowest < found.lowest) {
            rows[0] = row;
        }
        if (highest > found.highest) {
            rows[1] = row;
        }
        found.lowest = lesser(lowest, found.lowest);
        found.highest = greater(highest, found.highest);
    }
    found.lowest_cell = rows[0] * columns +
                        place_of(cells_of(space, fields, variable, rows[0]), columns, found.lowest);
    found.highest_cell = rows[1] * columns + place_of(cells_of(space, fields, variable, rows[1]),
                                                      columns, found.highest);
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
    const struct extremes extremes = find_extremes(space, space->current, variable);
    /* A power of two near the field's size keeps squares from overflowing or vanishing. */
    const double size = magnitude_of(extremes);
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

bool is_uniform(const ecoepi_space *space, size_t variable, const ecoepi_statistics *statistics) {
    return statistics->std <= greater(UNIFORM_CONTRAST * fabs(statistics->mean),
                                      VANISHED * space->largest_seen[variable]);
}

/* The two cells that a coordinate lies between, and the weight of each. What is left is the weight
 * of a fixed edge. */
struct between {
    size_t cells[2];
    double weights[2];
    const double *edge;
};

static struct between locate(const ecoepi_space *space, size_t axis, double place) {
    const size_t count = axis ? space->summary.rows : space->summary.columns;
    const double at =
        (place - space->summary.origin) / (axis ? space->summary.dy : space->summary.dx) - 0.5;
    const double share = at - floor(at);
    if (at >= 0 && at < (double)count - 1) {
        return (struct between){{(size_t)at, (size_t)at + 1}, {1 - share, share}, NULL};
    }
    if (is_periodic(space, axis)) {
        return (struct between){{count - 1, 0}, {1 - share, share}, NULL};
    }
    const size_t edge = 2 * axis + (at >= 0);
    const bool fixed = space->boundaries[edge] == ECOEPI_BOUNDARY_FIXED;
    return (struct between){{at < 0 ? 0 : count - 1, 0},
                            {fixed ? fabs(1 - 2 * share) : 1, 0},
                            space->edge_values + edge * space->n};
}

static double blend(struct between along, const double values[2], size_t variable) {
    return along.weights[0] * values[0] + along.weights[1] * values[1] +
           (along.edge ? (1 - along.weights[0]) * along.edge[variable] : 0);
}

ecoepi_status ecoepi_space_probe(const ecoepi_space *space, double x, double y, double *state,
                                 ecoepi_error *error) {
    REQUIRE(space, error);
    REQUIRE(state, error);
    DEFAULT_FLOAT_MODE;
    const ecoepi_space_summary *summary = &space->summary;
    for (size_t axis = 0; axis < summary->dimensions; axis++) {
        const double place = axis ? y : x;
        const double side =
            axis ? (double)summary->rows * summary->dy : (double)summary->columns * summary->dx;
        if (!(fabs((place - summary->origin) / side - 0.5) <= 0.5 + 1e-12)) {
            return FAIL(error, ECOEPI_BAD_ARGUMENT,
                        "%s = %s is outside the domain, which goes from %s to %s", axis ? "y" : "x",
                        SHOWN(place), SHOWN(summary->origin), SHOWN(summary->origin + side));
        }
    }
    const struct between along = locate(space, 0, x);
    const struct between across =
        summary->dimensions == 2 ? locate(space, 1, y) : (struct between){{0, 0}, {1, 0}, NULL};
    for (size_t i = 0; i < space->n; i++) {
        double rows[2];
        for (size_t k = 0; k < 2; k++) {
            const double *cells = cells_of(space, space->current, i, across.cells[k]);
            rows[k] =
                blend(along, (const double[]){cells[along.cells[0]], cells[along.cells[1]]}, i);
        }
        state[i] = blend(across, rows, i);
    }
    return ECOEPI_OK;
}
