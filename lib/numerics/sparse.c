/* Gaussian elimination row by row, on a planned pattern. Incomplete factors precondition BiCGSTAB
 * (van der Vorst 1992) from the right, so that its residual is the true one. */
#include "numerics/sparse.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum { MOST_ITERATIONS = 60, POWER_ITERATIONS = 12 };

/* The iteration's vectors follow the row that is being eliminated. */
enum { RESIDUAL = 1, SHADOW, DIRECTION, IMAGE, TRIAL, TRIAL_IMAGE, WORK_VECTORS };

/* The error that it may leave, as a share of the solution, or of 1. */
static const double SHARE_LEFT = 1e-3;

#define EACH_PAIR _Pragma("GCC unroll 2") for (size_t p = 0; p < QUARTET_PAIRS; p++)

INLINED struct quartet real_quartet(double value) {
    return (struct quartet){.re = {pair_of(value), pair_of(value)}};
}

INLINED struct quartet product(struct quartet a, struct quartet b) {
    struct quartet result;
    EACH_PAIR {
        result.re[p] = a.re[p] * b.re[p] - a.im[p] * b.im[p];
        result.im[p] = a.re[p] * b.im[p] + a.im[p] * b.re[p];
    }
    return result;
}

/* a + factor b */
INLINED struct quartet add_scaled(struct quartet a, double factor, struct quartet b) {
    EACH_PAIR {
        a.re[p] += factor * b.re[p];
        a.im[p] += factor * b.im[p];
    }
    return a;
}

/* a - b c */
INLINED struct quartet less_product(struct quartet a, struct quartet b, struct quartet c) {
    return add_scaled(a, -1, product(b, c));
}

/* Scaled, so that the squares do not overflow. */
INLINED struct quartet reciprocal(struct quartet a) {
    EACH_PAIR {
        const pair scale = 1 / (pair_abs(a.re[p]) + pair_abs(a.im[p]));
        const pair re = a.re[p] * scale;
        const pair im = a.im[p] * scale;
        const pair factor = scale / (re * re + im * im);
        a.re[p] = re * factor;
        a.im[p] = -im * factor;
    }
    return a;
}

struct sparse_system sparse_allocate(const struct sparse_plan *plan, struct arena *arena) {
    return (struct sparse_system){
        .plan = plan,
        .values = NEW(arena, double, plan->slot_count),
        .vector = NEW(arena, struct quartet, plan->size),
        .factors = NEW(arena, struct quartet, plan->slot_count),
        .work = NEW(arena, struct quartet, plan->size * (plan->is_exact ? 1 : WORK_VECTORS)),
        .real_work = NEW(arena, double, 2 * plan->size)};
}

/* A pivot is kept as its reciprocal. Fill that was dropped lands in `row`, and is never read. */
void sparse_factor(struct sparse_system *system, const struct quartet *shifts) {
    const struct sparse_plan plan = *system->plan;
    struct quartet *factors = system->factors;
    struct quartet *row = system->work;
    system->shifts = *shifts;
    system->products = 0;
    for (size_t rank = 0; rank < plan.size; rank++) {
        const size_t own = plan.order[rank];
        for (size_t s = plan.first[rank]; s < plan.first[rank + 1]; s++) {
            row[plan.columns[s]] = real_quartet(-system->values[s]);
        }
        row[own] = add_scaled(row[own], 1, own < plan.n ? *shifts : real_quartet(1));
        for (size_t s = plan.first[rank]; s < plan.pivots[rank]; s++) {
            const size_t above = plan.ranks[plan.columns[s]];
            const struct quartet multiplier =
                product(row[plan.columns[s]], factors[plan.pivots[above]]);
            factors[s] = multiplier;
            for (size_t u = plan.pivots[above] + 1; u < plan.first[above + 1]; u++) {
                row[plan.columns[u]] = less_product(row[plan.columns[u]], multiplier, factors[u]);
            }
        }
        factors[plan.pivots[rank]] = reciprocal(row[own]);
        for (size_t s = plan.pivots[rank] + 1; s < plan.first[rank + 1]; s++) {
            factors[s] = row[plan.columns[s]];
        }
    }
}

static void substitute(const struct sparse_system *system, struct quartet *vector) {
    const struct sparse_plan plan = *system->plan;
    const struct quartet *factors = system->factors;
    for (size_t rank = 0; rank < plan.size; rank++) {
        const size_t own = plan.order[rank];
        struct quartet sum = own < plan.n ? vector[own] : real_quartet(0);
        for (size_t s = plan.first[rank]; s < plan.pivots[rank]; s++) {
            sum = less_product(sum, factors[s], vector[plan.columns[s]]);
        }
        vector[own] = sum;
    }
    for (size_t rank = plan.size; rank-- > 0;) {
        struct quartet sum = vector[plan.order[rank]];
        for (size_t s = plan.pivots[rank] + 1; s < plan.first[rank + 1]; s++) {
            sum = less_product(sum, factors[s], vector[plan.columns[s]]);
        }
        vector[plan.order[rank]] = product(sum, factors[plan.pivots[rank]]);
    }
}

static struct quartet *work_vector(const struct sparse_system *system, size_t vector) {
    return system->work + vector * system->plan->size;
}

/* Leaves the preconditioned vector as the trial, and multiplies the matrix into that. */
static void apply(struct sparse_system *system, const struct quartet *vector,
                  struct quartet *image) {
    const struct sparse_plan *plan = system->plan;
    struct quartet *trial = work_vector(system, TRIAL);
    memcpy(trial, vector, plan->n * sizeof *trial);
    substitute(system, trial);
    memset(trial + plan->n, 0, (plan->size - plan->n) * sizeof *trial);
    for (size_t i = 0; i < plan->n; i++) {
        image[i] = product(system->shifts, trial[i]);
    }
    for (size_t k = 0; k < plan->entry_count; k++) {
        const struct sparse_entry entry = plan->entries[k];
        const double value = system->values[entry.slot];
        if (entry.row < plan->n) {
            image[entry.row] = add_scaled(image[entry.row], -value, trial[entry.column]);
        } else {
            trial[entry.row] = add_scaled(trial[entry.row], value, trial[entry.column]);
        }
    }
    system->products++;
}

static struct quartet inner_product(size_t n, const struct quartet *a, const struct quartet *b,
                                    const double *weights) {
    const struct quartet zero = real_quartet(0);
    struct quartet sum = zero;
    for (size_t i = 0; i < n; i++) {
        struct quartet left = add_scaled(zero, weights[i], a[i]);
        EACH_PAIR {
            left.im[p] = -left.im[p];
        }
        sum = add_scaled(sum, 1, product(left, add_scaled(zero, weights[i], b[i])));
    }
    return sum;
}

/* A system that has been solved exactly gives 0/0, and then stays as it is. */
static struct quartet quotient(struct quartet a, struct quartet b) {
    struct quartet result = product(a, reciprocal(b));
    EACH_PAIR {
        const pair_bits finite = pair_abs(result.re[p]) + pair_abs(result.im[p]) < INFINITY;
        result.re[p] = (pair)((pair_bits)result.re[p] & finite);
        result.im[p] = (pair)((pair_bits)result.im[p] & finite);
    }
    return result;
}

/* Moves the solution along the trial. Returns whether that is enough: no mode that decays has an
 * error above the residual over the shift. */
static bool advance(const struct sparse_system *system, struct quartet *solution,
                    struct quartet length, const struct quartet *image, const double *weights) {
    const size_t n = system->plan->n;
    struct quartet *residual = work_vector(system, RESIDUAL);
    for (size_t i = 0; i < n; i++) {
        solution[i] = add_scaled(solution[i], 1, product(length, work_vector(system, TRIAL)[i]));
        residual[i] = less_product(residual[i], length, image[i]);
    }
    const struct quartet left = inner_product(n, residual, residual, weights);
    const struct quartet size = inner_product(n, solution, solution, weights);
    bool is_enough = true;
    EACH_PAIR {
        const pair allowed = SHARE_LEFT * system->shifts.re[p];
        const pair_bits enough = left.re[p] <= allowed * allowed * (1 + size.re[p]);
        is_enough &= enough[0] && enough[1];
    }
    return is_enough;
}

static bool iterate(struct sparse_system *system, struct quartet *solution, const double *weights) {
    const size_t n = system->plan->n;
    struct quartet *residual = work_vector(system, RESIDUAL);
    struct quartet *shadow = work_vector(system, SHADOW);
    struct quartet *direction = work_vector(system, DIRECTION);
    struct quartet *image = work_vector(system, IMAGE);
    struct quartet *second_image = work_vector(system, TRIAL_IMAGE);
    for (size_t i = 0; i < n; i++) {
        residual[i] = shadow[i] = direction[i] = solution[i];
        solution[i] = real_quartet(0);
    }
    struct quartet rho = inner_product(n, shadow, residual, weights);
    for (size_t iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
        apply(system, direction, image);
        const struct quartet alpha = quotient(rho, inner_product(n, shadow, image, weights));
        if (advance(system, solution, alpha, image, weights)) {
            return true;
        }
        apply(system, residual, second_image);
        const struct quartet omega =
            quotient(inner_product(n, second_image, residual, weights),
                     inner_product(n, second_image, second_image, weights));
        if (advance(system, solution, omega, second_image, weights)) {
            return true;
        }
        const struct quartet next_rho = inner_product(n, shadow, residual, weights);
        const struct quartet beta = product(quotient(next_rho, rho), quotient(alpha, omega));
        for (size_t i = 0; i < n; i++) {
            direction[i] = add_scaled(residual[i], 1,
                                      product(beta, less_product(direction[i], omega, image[i])));
        }
        rho = next_rho;
    }
    return false;
}

bool sparse_solve(struct sparse_system *system, const double *weights) {
    if (!system->plan->is_exact) {
        return iterate(system, system->vector, weights);
    }
    substitute(system, system->vector);
    return true;
}

void sparse_feedback(const struct sparse_system *system, const double *weights, double *rates) {
    const struct sparse_plan *plan = system->plan;
    const size_t n = plan->n;
    double *moves = system->real_work;
    for (size_t i = 0; i < n; i++) {
        rates[i] = fabs(sparse_diagonal(system, i));
    }
    memset(moves + n, 0, (plan->size - n) * sizeof *moves);
    for (size_t k = 0; plan->size > n && k < plan->entry_count; k++) {
        const struct sparse_entry entry = plan->entries[k];
        const double size = fabs(system->values[entry.slot]);
        if (entry.row >= n) {
            moves[entry.row] +=
                entry.column < n ? size / weights[entry.column] : size * moves[entry.column];
        } else if (entry.column >= n) {
            rates[entry.row] += size * moves[entry.column] * weights[entry.row];
        }
    }
}

/* The mean growth in the second half of a power iteration. */
double sparse_radius(const struct sparse_system *system) {
    const struct sparse_plan *plan = system->plan;
    double *vector = system->real_work;
    double *image = vector + plan->size;
    double logarithms = 0;
    for (size_t i = 0; i < plan->n; i++) {
        vector[i] = (i % 2 ? -1 : 1) / (1 + (double)i / (double)plan->n);
    }
    for (size_t k = 0; k < 2 * (size_t)POWER_ITERATIONS; k++) {
        memset(vector + plan->n, 0, plan->size * sizeof *vector);
        for (size_t e = 0; e < plan->entry_count; e++) {
            const struct sparse_entry entry = plan->entries[e];
            (entry.row < plan->n ? image : vector)[entry.row] +=
                system->values[entry.slot] * vector[entry.column];
        }
        double size = DBL_MIN;
        for (size_t i = 0; i < plan->n; i++) {
            size = fabs(image[i]) > size ? fabs(image[i]) : size;
        }
        for (size_t i = 0; i < plan->n; i++) {
            vector[i] = image[i] / size;
        }
        logarithms += k < POWER_ITERATIONS ? 0 : log(size);
    }
    return exp(logarithms / POWER_ITERATIONS);
}
