/* Orthogonal iteration (Golub and Van Loan, Matrix Computations, section 7.3.2) leaves the
 * monodromy matrix block triangular, with a block for each cluster of moduli. Each block is scaled
 * on its own, so a multiplier of e^-136 does not spoil the others. */
#include "orbit/multipliers.h"

#include "core/error.h"
#include "numerics/eigen.h"

#include <stdlib.h>

/* The bases span the same leading space if no later vector has more than this of an earlier one. */
static const double ALIGNED = 1e-10;

/* Growths whose logarithms are this far apart align within a turn or two. A small overlap is then
 * only that of a run that does not quite repeat, and a shared block would round the lesser away. */
static const double FAR_APART = 10;
static const double NEARLY_ALIGNED = 1e-4;

/* After these, moduli that differ tenfold have come apart. */
enum { TURNS = 12 };

/* The exponential of this is still a double. */
static const double LARGEST_SIZE = 700;

ecoepi_complex multiplier_value(struct multiplier multiplier) {
    const double size = exp(lesser(multiplier.size, LARGEST_SIZE));
    return (ecoepi_complex){size * cos(multiplier.angle),
                            fabs(multiplier.angle) == PI ? 0 : size * sin(multiplier.angle)};
}

static double overlap(const struct tangents *tangents, size_t marked, size_t present) {
    const size_t m = tangents->count;
    double product = 0;
    for (size_t i = 0; i < m; i++) {
        product += tangents->marked_basis[marked * m + i] * tangents->basis[present * m + i];
    }
    return product;
}

static size_t end_of_block(const struct tangents *tangents, size_t first) {
    size_t end = first + 1;
    for (size_t column = first; column < end; column++) {
        for (size_t row = end; row < tangents->count; row++) {
            const bool far_apart = tangents->sums[column] - tangents->sums[row] > FAR_APART;
            if (fabs(overlap(tangents, row, column)) > (far_apart ? NEARLY_ALIGNED : ALIGNED)) {
                end = row + 1;
            }
        }
    }
    return end;
}

static ecoepi_status solve_block(const struct tangents *tangents, size_t first, size_t end,
                                 struct multiplier *multipliers, ecoepi_error *error) {
    const size_t size = end - first;
    SCRATCH_ARENA(scratch);
    struct eigen eigen = eigen_allocate(&scratch, size);
    double *block = NEW(&scratch, double, size *size);
    if (scratch.failed) {
        return OUT_OF_MEMORY(error);
    }
    for (size_t entry = 0; entry < size * size; entry++) {
        for (size_t k = first; k < end; k++) {
            block[entry] += overlap(tangents, first + entry / size, k) *
                            exp(tangents->sums[k] - tangents->sums[first]) *
                            tangents->triangle[k * tangents->count + first + entry % size];
        }
    }
    TRY(eigen_solve(&eigen, block, error));
    for (size_t k = 0; k < size; k++) {
        const struct eigenvalue value = eigen.values[k];
        multipliers[first + k] =
            (struct multiplier){tangents->sums[first] + log(hypot(value.re, value.im)),
                                atan2(value.im + 0.0, value.re)};
    }
    return ECOEPI_OK;
}

static int larger_first(const void *left, const void *right) {
    const struct multiplier *a = left;
    const struct multiplier *b = right;
    return a->size != b->size ? compare_doubles(&b->size, &a->size)
                              : compare_doubles(&b->angle, &a->angle);
}

void sort_multipliers(struct multiplier *multipliers, size_t count) {
    qsort(multipliers, count, sizeof *multipliers, larger_first);
}

ecoepi_status read_multipliers(const struct tangents *tangents, struct multiplier *multipliers,
                               ecoepi_error *error) {
    for (size_t first = 0; first < tangents->count;) {
        const size_t end = end_of_block(tangents, first);
        TRY(solve_block(tangents, first, end, multipliers, error));
        first = end;
    }
    sort_multipliers(multipliers, tangents->count);
    return ECOEPI_OK;
}

static size_t count_lost(const struct tangents *tangents, double noise) {
    size_t lost = 0;
    for (size_t k = 0; k < tangents->count; k++) {
        lost += tangents->factor[k * (tangents->count + 1)] <=
                greater(noise * tangents->factor[0], LEAST_GROWTH);
    }
    return lost;
}

ecoepi_status chain_multipliers(struct matrix_chain chain, struct multiplier *multipliers,
                                ecoepi_error *error) {
    if (chain.n == 0) {
        return ECOEPI_OK;
    }
    SCRATCH_ARENA(scratch);
    struct tangents tangents = tangents_allocate(&scratch, chain.n);
    size_t lost = 0;
    if (scratch.failed) {
        return OUT_OF_MEMORY(error);
    }
    tangents_start(&tangents, NULL, chain.n);
    for (size_t turn = chain.n > 1 ? 1 : TURNS; turn <= TURNS; turn++) {
        if (turn == TURNS) {
            tangents_mark(&tangents);
        }
        for (size_t k = 0; k < chain.count; k++) {
            tangents_transform(&tangents, chain.matrices + k * chain.n * chain.n);
            lost = turn == TURNS ? size_max(lost, count_lost(&tangents, chain.noise)) : 0;
        }
    }
    TRY(read_multipliers(&tangents, multipliers, error));
    for (size_t k = chain.n - lost; k < chain.n; k++) {
        multipliers[k] = (struct multiplier){-INFINITY, 0};
    }
    return ECOEPI_OK;
}
