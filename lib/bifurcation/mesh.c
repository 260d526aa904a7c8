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
    return (struct cycle){0, NEW(c->arena, double, c->most_intervals + 1),
                          NEW(c->arena, double, count), NEW(c->arena, double, count)};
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

void cycle_value(const struct collocation *c, const struct cycle *cycle, const double *vector,
                 double time, double *value) {
    size_t low = 0;
    for (size_t high = cycle->intervals; high - low > 1;) {
        *(cycle->mesh[(low + high) / 2] <= time ? &low : &high) = (low + high) / 2;
    }
    const double share = (time - cycle->mesh[low]) / (cycle->mesh[low + 1] - cycle->mesh[low]);
    double basis[NODES_PER_INTERVAL];
    for (size_t node = 0; node < NODES_PER_INTERVAL; node++) {
        basis[node] = node_weight(node);
        for (size_t other = 0; other < NODES_PER_INTERVAL; other++) {
            basis[node] *= other == node ? 1 : share - NODE_SHARES[other];
        }
    }
    for (size_t i = 0; i < c->d; i++) {
        value[i] = 0;
        for (size_t node = 0; node < NODES_PER_INTERVAL; node++) {
            value[i] += basis[node] * vector[(low * NODES_PER_INTERVAL + node) * c->d + i];
        }
    }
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
    for (size_t k = 1; k < 4 * count; k++) {
        const size_t j = k < 2 * count ? k % count : (4 * count - k) % count;
        const size_t other = (k < 2 * count ? j + count - 1 : j + 1) % count;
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
    for (size_t k = 0; k < to->intervals * NODES_PER_INTERVAL; k++) {
        const double time = node_time(to, k);
        cycle_value(c, from, from->values, time, to->values + k * c->d);
        cycle_value(c, from, from->tangent, time, to->tangent + k * c->d);
    }
    memcpy(to->values + value_count(c, to), from->values + value_count(c, from),
           2 * sizeof(double));
    memcpy(to->tangent + value_count(c, to), from->tangent + value_count(c, from),
           2 * sizeof(double));
    return true;
}
