/* Orthogonal iteration (Golub and Van Loan, Matrix Computations, section 7.3.2) leaves the
 * monodromy matrix block triangular, with a block for each cluster of moduli. Each block is scaled
 * on its own, so a multiplier of e^-136 does not spoil the others. */
#include "orbit/multipliers.h"

#include "core/error.h"
#include "numerics/eigen.h"

#include <stdlib.h>

/* The bases span the same leading space if no later vector has more than this of an earlier one. */
static const double ALIGNED = 1e-7;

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
            if (fabs(overlap(tangents, row, column)) > ALIGNED) {
                end = row + 1;
            }
        }
    }
    return end;
}

static ecoepi_status solve_block(const struct tangents *tangents, size_t first, size_t end,
                                 double *logarithms, ecoepi_error *error) {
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
        logarithms[first + k] =
            tangents->sums[first] + log(hypot(eigen.values[k].re, eigen.values[k].im));
    }
    return ECOEPI_OK;
}

static int largest_first(const void *left, const void *right) {
    return compare_doubles(right, left);
}

ecoepi_status find_log_moduli(const struct tangents *tangents, double *logarithms,
                              ecoepi_error *error) {
    for (size_t first = 0; first < tangents->count;) {
        const size_t end = end_of_block(tangents, first);
        TRY(solve_block(tangents, first, end, logarithms, error));
        first = end;
    }
    qsort(logarithms, tangents->count, sizeof *logarithms, largest_first);
    return ECOEPI_OK;
}
