/* Floquet multipliers. The direction of the flow is taken out on every interval, so that the
 * trivial multiplier cannot be mistaken for a critical one. In the plane, Liouville's formula is
 * exact. */
#include "bifurcation/collocation.h"

static double gauss_time(const struct collocation *c, const struct cycle *cycle, size_t interval,
                         size_t point) {
    return (cycle->mesh[interval + 1] - cycle->mesh[interval]) * GAUSS_WEIGHTS[point] *
           period_of(c, cycle);
}

static double divergence(const struct collocation *c, const struct cycle *cycle) {
    double sum = 0;
    for (size_t k = 0; k < cycle->intervals * GAUSS_POINTS; k++) {
        const double *slopes = c->slopes + (k + k / GAUSS_POINTS + 1) * 4;
        sum += (cycle->mesh[k / GAUSS_POINTS + 1] - cycle->mesh[k / GAUSS_POINTS]) *
               GAUSS_WEIGHTS[k % GAUSS_POINTS] * (slopes[0] + slopes[3]);
    }
    return sum * period_of(c, cycle);
}

/* Scales to a largest entry of 1, and returns the logarithm of what was taken out. */
static double rescale(double *values, size_t count) {
    double largest = 1e-300;
    for (size_t k = 0; k < count; k++) {
        largest = greater(largest, fabs(values[k]));
    }
    for (size_t k = 0; k < count; k++) {
        values[k] /= largest;
    }
    return log(largest);
}

static void remove_flow(const double *flow, size_t d, double *vector) {
    double along = 0;
    double length = 1e-300;
    for (size_t i = 0; i < d; i++) {
        along += flow[i] * vector[i];
        length += flow[i] * flow[i];
    }
    for (size_t i = 0; i < d; i++) {
        vector[i] -= along / length * flow[i];
    }
}

/* The product has the multipliers, with a zero in place of the trivial one. */
void floquet_multipliers(struct collocation *c, const struct cycle *cycle,
                         struct multiplier *multipliers) {
    const size_t d = c->d;
    if (d == 2) {
        multipliers[0] = (struct multiplier){divergence(c, cycle), 0};
        return;
    }
    double *product = c->sweep;
    double *image = c->state;
    double logarithm = 0;
    for (size_t k = 0; k < d * d; k++) {
        product[k] = k % (d + 1) == 0;
    }
    for (size_t j = 0; j < cycle->intervals; j++) {
        const double *transfer = c->transfers + j * (d + 2) * (d + 3);
        for (double *vector = product; vector < product + d * d; vector += d) {
            for (size_t i = 0; i < d; i++) {
                image[i] = 0;
                for (size_t k = 0; k < d; k++) {
                    image[i] += transfer[i * (d + 3) + k] * vector[k];
                }
            }
            remove_flow(c->field + (j + 1) % cycle->intervals * NODES_PER_INTERVAL * d, d, image);
            memcpy(vector, image, d * sizeof *image);
        }
        logarithm += j % 4 == 3 ? rescale(product, d * d) : 0;
    }
    struct eigen eigen = c->family->eigen;
    eigen.n = d;
    const bool solved = eigen_solve(&eigen, product, NULL) == ECOEPI_OK;
    for (size_t i = 0; i < d; i++) {
        const struct eigenvalue value = eigen.values[i];
        multipliers[i] =
            (struct multiplier){solved ? logarithm + log(hypot(value.re, value.im) + 1e-300) : 0,
                                atan2(value.im + 0.0, value.re)};
    }
    sort_multipliers(multipliers, d);
}

/* Moves the absent variables on by `time`, less their fastest own rate, which is returned. */
static double carry_invaders(const struct collocation *c, double time, double *vector) {
    const size_t n = c->family->n;
    const double *jacobian = c->family->jacobian;
    double *term = c->family->lu.factors;
    double *next = c->family->lu.row_scale;
    double shift = -INFINITY;
    for (size_t i = 0; i < n; i++) {
        if (c->kinds[i] == ABSENT) {
            shift = greater(shift, jacobian[i * (n + 1)]);
        }
    }
    for (size_t i = 0; i < n; i++) {
        term[i] = exp(time / 2 * (jacobian[i * (n + 1)] - shift) * (c->kinds[i] == ABSENT));
        vector[i] *= term[i];
    }
    for (size_t i = 0; i < n; i++) {
        next[i] = vector[i];
        for (size_t j = 0; j < n && c->kinds[i] == ABSENT; j++) {
            next[i] += j != i ? time * jacobian[i * n + j] * vector[j] : 0;
        }
    }
    for (size_t i = 0; i < n; i++) {
        vector[i] = next[i] * term[i];
    }
    return shift;
}

/* A positive vector is carried round the cycle a few times; it lines up with the fastest growth. */
double invasion_exponent(struct collocation *c, const struct cycle *cycle) {
    struct family *family = c->family;
    const size_t n = family->n;
    double *vector = c->rates;
    double growth = 0;
    for (size_t i = 0; i < n; i++) {
        vector[i] = c->kinds[i] == ABSENT;
    }
    for (size_t k = 0, count = cycle->intervals * GAUSS_POINTS;
         k < (n - c->d > 1 ? 3 : 1) * count && c->d < n; k++) {
        const size_t at = k % count;
        plain_state(c, cycle->values + (at + at / GAUSS_POINTS + 1) * c->d, c->state);
        family_jacobian(family, c->state, family->jacobian);
        const double time = gauss_time(c, cycle, at / GAUSS_POINTS, at % GAUSS_POINTS);
        const double shift = carry_invaders(c, time, vector);
        growth = (at == 0 ? 0 : growth) + shift * time + rescale(vector, n);
    }
    return growth;
}
