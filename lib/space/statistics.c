/* Sums, extremes and point values of a field. */
#include "core/pair.h"
#include "space/strips.h"

#include <float.h>

enum { SHORT_RUN = 16 };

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
static struct extremes extremes_in(const ecoepi_space *space, double *fields, size_t variable,
                                   struct strip strip) {
    const size_t columns = space->summary.columns;
    struct extremes found = {INFINITY, -INFINITY, 0, 0};
    size_t rows[2] = {strip.first, strip.first};
    for (size_t row = strip.first; row < strip.end; row++) {
        const double *cells = cells_of(space, fields, variable, row);
        pair low = pair_of(cells[columns - 1]);
        pair high = low;
        size_t i = 0;
        for (; i + 3 < columns; i += 4) {
            low = pair_lesser(low, pair_lesser(pair_at(cells + i), pair_at(cells + i + 2)));
            high = pair_greater(high, pair_greater(pair_at(cells + i), pair_at(cells + i + 2)));
        }
        if (i + 1 < columns) {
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

struct extremes find_extremes(const ecoepi_space *space, double *fields, size_t variable) {
    if (strip_count(space) == 1) {
        return extremes_in(space, fields, variable, strip_of(space, 0));
    }
    struct extremes parts[MOST_STRIPS];
    IN_PARALLEL(strip_threads(space))
    for (size_t k = 0; k < strip_count(space); k++) {
        DEFAULT_FLOAT_MODE;
        parts[k] = extremes_in(space, fields, variable, strip_of(space, k));
    }
    struct extremes found = {INFINITY, -INFINITY, 0, 0};
    for (size_t k = 0; k < strip_count(space); k++) {
        if (parts[k].lowest < found.lowest) {
            found.lowest = parts[k].lowest;
            found.lowest_cell = parts[k].lowest_cell;
        }
        if (parts[k].highest > found.highest) {
            found.highest = parts[k].highest;
            found.highest_cell = parts[k].highest_cell;
        }
    }
    return found;
}

struct moments {
    double first, second;
};

/* Short runs of cells are summed plainly, and their first sums with compensation (Kahan). */
static struct moments moments_in(const ecoepi_space *space, size_t variable, double centre,
                                 double scale, struct strip strip) {
    const size_t columns = space->summary.columns;
    struct moments sums = {0, 0};
    double lost = 0;
    for (size_t row = strip.first; row < strip.end; row++) {
        const double *cells = cells_of(space, space->current, variable, row);
        for (size_t start = 0; start < columns; start += SHORT_RUN) {
            const size_t end = size_min(start + SHORT_RUN, columns);
            pair first = {end % 2 ? cells[end - 1] * scale - centre * scale : 0, 0};
            pair second = first * first;
            for (size_t i = start; i + 1 < end; i += 2) {
                const pair deviation = pair_at(cells + i) * scale - centre * scale;
                first += deviation;
                second += deviation * deviation;
            }
            const double term = first[0] + first[1] - lost;
            const double sum = sums.first + term;
            lost = (sum - sums.first) - term;
            sums = (struct moments){sum, sums.second + (second[0] + second[1])};
        }
    }
    return sums;
}

/* The means of (value - centre) / unit and of its square. */
static struct moments moments_about(const ecoepi_space *space, size_t variable, double centre,
                                    double unit) {
    struct moments parts[MOST_STRIPS];
    struct moments sums = {0, 0};
    IN_PARALLEL(strip_threads(space))
    for (size_t k = 0; k < strip_count(space); k++) {
        DEFAULT_FLOAT_MODE;
        parts[k] = moments_in(space, variable, centre, 1 / unit, strip_of(space, k));
    }
    for (size_t k = 0; k < strip_count(space); k++) {
        sums.first += parts[k].first;
        sums.second += parts[k].second;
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
    const double unit = size > 0 ? greater(ldexp(1, ilogb(size)), DBL_MIN) : 1;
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
