/* Latin hypercubes (McKay, Beckman and Conover 1979), and rank-1 lattices built component by
 * component (Sloan, Kuo and Joe 2002). A lattice is shifted and then folded by the tent map, which
 * makes it as good for smooth functions that are not periodic (Hickernell 2002). */
#include "outcome/sampling.h"

#include "core/number.h"
#include "core/random.h"

#include <math.h>

/* A large lattice is hardly better for trying every multiplier. */
enum { MOST_CANDIDATES = 128 };

/* Of each further dimension in an interaction: pairs matter more than triples. */
static const double INTERACTION_WEIGHT = 0.1;

double *latin_hypercubes(size_t size, size_t dimensions, uint64_t seed, struct arena *arena) {
    double *points = NEW(arena, double, REPLICATES *size *dimensions);
    uint64_t draws = 0;
    for (size_t line = 0; points && line < REPLICATES * dimensions; line++) {
        double *column = points + line / dimensions * size * dimensions + line % dimensions;
        for (size_t k = 0; k < size; k++) {
            const size_t other = (size_t)(random_bits(seed, draws++) % (k + 1));
            column[k * dimensions] = column[other * dimensions];
            column[other * dimensions] = ((double)k + random_uniform(seed, draws++)) / (double)size;
        }
    }
    return points;
}

static bool are_coprime(size_t a, size_t b) {
    while (b != 0) {
        const size_t rest = a % b;
        a = b;
        b = rest;
    }
    return a == 1;
}

/* One dimension's factor in the squared worst-case error, at point k. */
static double error_factor(size_t k, size_t multiplier, size_t size) {
    const double x = (double)((uint64_t)k * multiplier % size) / (double)size;
    return 1 + INTERACTION_WEIGHT * 2 * PI * PI * (x * x - x + 1.0 / 6);
}

/* `products` holds the factors of the earlier dimensions at each point, and gains this one's. */
static size_t choose_multiplier(size_t size, uint64_t seed, double *products) {
    const size_t half = size_max(size / 2, 1);
    size_t best = 1;
    double least = INFINITY;
    for (size_t trial = 0; trial < size_min(half, MOST_CANDIDATES); trial++) {
        const size_t multiplier =
            1 + (half <= MOST_CANDIDATES ? trial : (size_t)(random_bits(seed, trial) % half));
        double sum = are_coprime(multiplier, size) ? 0 : INFINITY;
        for (size_t k = 0; k < size && sum < INFINITY; k++) {
            sum += products[k] * error_factor(k, multiplier, size);
        }
        if (sum < least) {
            least = sum;
            best = multiplier;
        }
    }
    for (size_t k = 0; k < size; k++) {
        products[k] *= error_factor(k, best, size);
    }
    return best;
}

double *shifted_lattices(size_t size, size_t dimensions, uint64_t seed, struct arena *arena) {
    double *points = NEW(arena, double, REPLICATES *size *dimensions);
    double *products = NEW(arena, double, size);
    if (arena->failed) {
        return NULL;
    }
    for (size_t k = 0; k < size; k++) {
        products[k] = 1;
    }
    for (size_t j = 0; j < dimensions; j++) {
        const size_t multiplier = choose_multiplier(size, j, products);
        for (size_t sample = 0; sample < REPLICATES * size; sample++) {
            const double x = (double)((uint64_t)sample * multiplier % size) / (double)size +
                             random_uniform(seed, sample / size * dimensions + j);
            points[sample * dimensions + j] = fabs(2 * (x - floor(x)) - 1);
        }
    }
    return points;
}
