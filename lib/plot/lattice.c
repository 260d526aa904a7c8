#include "plot/lattice.h"

#include "core/number.h"

#include <stdlib.h>

/* Steps that differ by this share are equal; a spreadsheet may have rounded the values. */
static const double SAME_STEP = 1e-2;

/* Returns how many differ. */
static size_t sort_distinct(double *values, size_t count) {
    size_t kept = 1;
    qsort(values, count, sizeof *values, compare_doubles);
    for (size_t k = 1; k < count; k++) {
        if (values[k] > values[kept - 1]) {
            values[kept++] = values[k];
        }
    }
    return kept;
}

/* The shortest step, if most steps are like it; otherwise NaN. */
static double even_step(const double *nodes, size_t count) {
    double shortest = INFINITY;
    size_t alike = 0;
    for (size_t k = 1; k < count; k++) {
        shortest = fmin(shortest, nodes[k] - nodes[k - 1]);
    }
    for (size_t k = 1; k < count; k++) {
        alike += nodes[k] - nodes[k - 1] <= shortest * (1 + SAME_STEP);
    }
    return 2 * alike > count - 1 ? shortest : NAN;
}

struct axis axis_of_nodes(const char *name, const double *nodes, size_t count) {
    struct axis axis = axis_named(name);
    for (size_t k = 0; k < count; k++) {
        axis_include(&axis, nodes[k]);
    }
    return axis;
}

/* `nodes` holds the values of all points, and has room for one for each pixel. */
static struct lattice lay_out(const char *name, double *nodes, size_t points, size_t pixels) {
    size_t count = sort_distinct(nodes, points);
    const double low = nodes[0];
    const double high = nodes[count - 1];
    if (count == 1) {
        const double width = fmax(fabs(low) / 10, low == 0);
        return (struct lattice){axis_between(name, low - width / 2, low + width / 2), nodes, 1,
                                true};
    }
    const double step = even_step(nodes, count);
    const bool is_even = !isnan(step) || count > pixels;
    if (is_even) {
        count = (size_t)fmin(round((high - low) / step) + 1, (double)pixels);
        for (size_t k = 0; k < count; k++) {
            nodes[k] = low + (high - low) * (double)k / (double)(count - 1);
        }
    }
    struct axis axis = axis_of_nodes(name, nodes, count);
    axis.low -= (nodes[1] - low) / 2;
    axis.high += (high - nodes[count - 2]) / 2;
    axis.margin = 0.5 / (double)(count - 1);
    return (struct lattice){axis, nodes, count, is_even};
}

bool find_lattices(const ecoepi_map_summary *summary, struct lattice lattices[2],
                   struct arena *arena) {
    for (size_t range = 0; range < 2; range++) {
        const bool exists = range < summary->range_count;
        double *nodes = NEW(arena, double, size_max(summary->count, MAP_WIDTH));
        if (!nodes) {
            return false;
        }
        for (size_t k = 0; exists && k < summary->count; k++) {
            nodes[k] = summary->values[k * summary->range_count + range];
        }
        lattices[range] = lay_out(exists ? summary->names[range] : NULL, nodes,
                                  exists ? summary->count : 1, range == 0 ? MAP_WIDTH : MAP_HEIGHT);
    }
    return true;
}

static size_t nearest_node(const struct lattice *lattice, double value) {
    size_t low = 0;
    size_t high = lattice->count - 1;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (value > lattice->nodes[middle] / 2 + lattice->nodes[middle + 1] / 2) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

size_t node_at_pixel(const struct lattice *lattice, struct axis axis, size_t pixel, size_t pixels) {
    const double value = axis_at_pixel(axis, pixel, pixels);
    if (!axis.logarithmic) {
        return value < lattice->axis.low || value > lattice->axis.high
                   ? NO_NODE
                   : nearest_node(lattice, value);
    }
    const double *nodes = lattice->nodes;
    const size_t last = lattice->count - 1;
    size_t node = 0;
    while (node < last && (nodes[node] <= 0 || value > sqrt(nodes[node]) * sqrt(nodes[node + 1]))) {
        node++;
    }
    const double reach =
        last == 0 ? 1 : sqrt(node == 0 ? nodes[1] / nodes[0] : nodes[last] / nodes[last - 1]);
    const bool is_below = value < lattice->axis.low && value < nodes[0] / reach;
    const bool is_above = value > lattice->axis.high && value > nodes[last] * reach;
    return is_below || is_above ? NO_NODE : node;
}

size_t node_of_point(const ecoepi_map_summary *summary, const struct lattice lattices[2],
                     size_t point) {
    const double *values = summary->values + point * summary->range_count;
    const size_t row = summary->range_count == 2 ? nearest_node(&lattices[1], values[1]) : 0;
    return row * lattices[0].count + nearest_node(&lattices[0], values[0]);
}
