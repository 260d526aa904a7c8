/* Reading a cycle between its nodes, and choosing its mesh by equidistribution (Russell and
 * Christiansen 1978). */
#include "bifurcation/collocation.h"

/* The fifth root of the fifth derivative, times an interval's length, is held to this. */
static const double RESOLUTION = 0.62;

/* And the fastest rate times its time to this, or the multipliers would be wrong. */
static const double LONGEST_DECAY = 4;

/* Neighbouring intervals differ in length by this factor at most. */
static const double GRADING = 1.6;

struct cycle cycle_allocate(const struct collocation *c) {
    const size_t count = c->most_intervals * NODES_PER_INTERVAL * c->d + 2;
    return (struct cycle){0, arena_unset(c->arena, c->most_intervals + 1),
                          arena_unset(c->arena, count), arena_unset(c->arena, count)};
}

void cycle_copy(const struct collocation *c, struct cycle *to, const struct cycle *from) {
    to->intervals = from->intervals;
    memcpy(to->mesh, from->mesh, (from->intervals + 1) * sizeof(double));
    memcpy(to->values, from->values, (value_count(c, from) + 2) * sizeof(double));
    memcpy(to->tangent, from->tangent, (value_count(c, from) + 2) * sizeof(double));
}

/* One over the product of a node's distances from the others. */
static double node_weight(size_t node) {
    static const double weights[NODES_PER_INTERVAL] = {70.0, -106.87516878200867, 56.95427146408491,
                                                       -28.053306421815527, 7.974203739739295};
    return weights[node];
}

static void interpolate(const struct collocation *c, const struct cycle *cycle, size_t interval,
                        const double *vector, double time, double *value) {
    const double share =
        (time - cycle->mesh[interval]) / (cycle->mesh[interval + 1] - cycle->mesh[interval]);
    const double gaps[] = {share, share - NODE_SHARES[1], share - NODE_SHARES[2],
                           share - NODE_SHARES[3], share - NODE_SHARES[4]};
    const double early = gaps[0] * gaps[1];
    const double late = gaps[3] * gaps[4];
    const double *nodes = vector + interval * NODES_PER_INTERVAL * c->d;
    for (size_t i = 0; i < c->d; i++) {
        value[i] =
            gaps[2] * late *
                (node_weight(0) * gaps[1] * nodes[i] + node_weight(1) * gaps[0] * nodes[c->d + i]) +
            early * late * node_weight(2) * nodes[2 * c->d + i] +
            early * gaps[2] *
                (node_weight(3) * gaps[4] * nodes[3 * c->d + i] +
                 node_weight(4) * gaps[3] * nodes[4 * c->d + i]);
    }
}

void cycle_value(const struct collocation *c, const struct cycle *cycle, const double *vector,
                 double time, double *value) {
    size_t low = 0;
    for (size_t count = cycle->intervals; count > 1; count -= count / 2) {
        low += cycle->mesh[low + count / 2] <= time ? count / 2 : 0;
    }
    interpolate(c, cycle, low, vector, time, value);
}

static double fourth_derivative(const struct collocation *c, const struct cycle *cycle,
                                size_t interval, size_t i) {
    const double *values = cycle->values + interval * NODES_PER_INTERVAL * c->d + i;
    const double length = cycle->mesh[interval + 1] - cycle->mesh[interval];
    double sum = 0;
    for (size_t node = 1; node < NODES_PER_INTERVAL; node++) {
        sum += node_weight(node) * (values[node * c->d] - values[0]);
    }
    return 24 * sum / (length * length * length * length);
}

/* The number of intervals wanted per unit of the mesh. */
static void find_density(const struct collocation *c, const struct cycle *cycle, double *density) {
    const size_t count = cycle->intervals;
    memset(density, 0, count * sizeof *density);
    for (size_t j = 0; j < count; j++) {
        const size_t next = (j + 1) % count;
        const double distance =
            (cycle->mesh[j + 1] - cycle->mesh[j] + cycle->mesh[next + 1] - cycle->mesh[next]) / 2;
        double jump = 0;
        for (size_t i = 0; i < c->d; i++) {
            jump = greater(jump, fabs(fourth_derivative(c, cycle, next, i) -
                                      fourth_derivative(c, cycle, j, i)) /
                                     lesser(c->scale[i], 1));
        }
        const double wanted = pow(jump / distance, 0.2) / RESOLUTION / 2;
        density[j] += wanted;
        density[next] += wanted;
    }
    for (size_t j = 0; j < count; j++) {
        const double decay =
            fastest_rate(c->slopes + (j * NODES_PER_INTERVAL + 2) * c->d * c->d, c->d) *
            period_of(c, cycle) / LONGEST_DECAY;
        density[j] = greater(greater(density[j], FEWEST_INTERVALS),
                             lesser(decay, (double)c->most_intervals / 8));
    }
    /* Twice round forward, and twice backward. */
    for (size_t k = 0, j = 0; k < 4 * count; k++) {
        const size_t other = j;
        const size_t ahead = j + 1 < count ? j + 1 : 0;
        j = k < 2 * count ? ahead : (j > 0 ? j : count) - 1;
        const double distance =
            (cycle->mesh[j + 1] - cycle->mesh[j] + cycle->mesh[other + 1] - cycle->mesh[other]) / 2;
        density[j] = greater(density[j], 1 / (1 / density[other] + (GRADING - 1) * distance));
    }
}

bool remesh(struct collocation *c, const struct cycle *from, double refinement, struct cycle *to) {
    double *density = c->change;
    double total = 0;
    find_density(c, from, density);
    for (size_t j = 0; j < from->intervals; j++) {
        total += density[j] * (from->mesh[j + 1] - from->mesh[j]);
    }
    if (!(total < (double)c->most_intervals)) {
        return false;
    }
    to->intervals = size_min((size_t)ceil(total * refinement), c->most_intervals);
    double passed = 0;
    for (size_t k = 0, j = 0; k < to->intervals; k++) {
        const double wanted = total * (double)k / (double)to->intervals;
        for (; j + 1 < from->intervals &&
               passed + density[j] * (from->mesh[j + 1] - from->mesh[j]) <= wanted;
             j++) {
            passed += density[j] * (from->mesh[j + 1] - from->mesh[j]);
        }
        to->mesh[k] = from->mesh[j] + (wanted - passed) / density[j];
    }
    to->mesh[to->intervals] = 1;
    for (size_t k = 0, j = 0; k < to->intervals * NODES_PER_INTERVAL; k++) {
        const double time = node_time(to, k);
        while (j + 1 < from->intervals && from->mesh[j + 1] <= time) {
            j++;
        }
        interpolate(c, from, j, from->values, time, to->values + k * c->d);
        interpolate(c, from, j, from->tangent, time, to->tangent + k * c->d);
    }
    memcpy(to->values + value_count(c, to), from->values + value_count(c, from),
           2 * sizeof(double));
    memcpy(to->tangent + value_count(c, to), from->tangent + value_count(c, from),
           2 * sizeof(double));
    return true;
}
