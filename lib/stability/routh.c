/* The Routh array and the Hurwitz determinants (Gantmacher, The Theory of Matrices, chapter XV).
 *
 * A row that starts with k zeros is multiplied by 1 + (-s^2)^k, which is positive on the imaginary
 * axis and so moves no root across it. Unlike a small epsilon, that stays right when there are also
 * roots on the axis. Each entry carries a bound on its rounding error, which decides what is zero.
 */
#include "core/arena.h"
#include "core/error.h"
#include "numerics/lu.h"
#include "platform/float_mode.h"

#include <ecoepi/stability.h>
#include <float.h>
#include <math.h>
#include <string.h>

enum { LARGEST_DEGREE = 1000 };

/* Coefficients are themselves computed, so they are trusted to a few units in the last place. */
static const double COEFFICIENT_ERROR = 4 * DBL_EPSILON;

struct ecoepi_routh {
    struct arena arena;
    ecoepi_routh_summary summary;
};

struct entry {
    double value, error;
};

static struct entry subtract_multiple(struct entry a, struct entry factor, struct entry b) {
    const double product = factor.value * b.value;
    const double error = a.error + fabs(factor.value) * b.error + factor.error * fabs(b.value) +
                         DBL_EPSILON * (fabs(a.value) + fabs(product));
    const double value = a.value - product;
    return fabs(value) <= error && isfinite(value) ? (struct entry){0, 0}
                                                   : (struct entry){value, error};
}

static void next_row(const struct entry *upper, const struct entry *lower, size_t width,
                     struct entry *row) {
    struct entry ratio = {upper[0].value / lower[0].value, 0};
    ratio.error = fabs(ratio.value) * (fabs(upper[0].error / upper[0].value) +
                                       fabs(lower[0].error / lower[0].value) + DBL_EPSILON);
    for (size_t j = 0; j + 1 < width; j++) {
        row[j] = subtract_multiple(upper[j + 1], ratio, lower[j + 1]);
    }
}

/* Gives a nonzero pivot to the row of s^power. */
static ecoepi_routh_row_kind repair_row(const struct entry *above, size_t power, size_t width,
                                        struct entry *row) {
    size_t zeros = 0;
    while (zeros < width && row[zeros].value == 0) {
        zeros++;
    }
    if (zeros == 0) {
        return ECOEPI_ROUTH_REGULAR;
    }
    if (zeros == width) {
        for (size_t j = 0; 2 * j <= power; j++) {
            const double exponent = (double)(power + 1 - 2 * j);
            row[j] = (struct entry){exponent * above[j].value, exponent * above[j].error};
        }
        return ECOEPI_ROUTH_ZERO_ROW;
    }
    const struct entry sign = {zeros % 2 ? 1 : -1, 0};
    for (size_t j = 0; j + zeros < width; j++) {
        row[j] = subtract_multiple(row[j], sign, row[j + zeros]);
    }
    return ECOEPI_ROUTH_ZERO_PIVOT;
}

static void routh_array(size_t degree, const double *coefficients, struct entry *rows,
                        double *pivots, ecoepi_routh_row_kind *kinds) {
    const size_t width = degree / 2 + 1;
    for (size_t i = 0; i <= degree; i++) {
        rows[i % 2 * width + i / 2] =
            (struct entry){coefficients[i], COEFFICIENT_ERROR * fabs(coefficients[i])};
    }
    pivots[0] = coefficients[0];
    for (size_t i = 1; i <= degree; i++) {
        struct entry *row = &rows[i * width];
        if (i > 1) {
            next_row(row - 2 * width, row - width, width, row);
        }
        kinds[i] = repair_row(row - width, degree - i, width, row);
        pivots[i] = row[0].value;
    }
}

/* Below the first zero row, the array tests a factor whose roots are symmetric about the origin. */
static void count_roots(ecoepi_routh_summary *summary) {
    bool symmetric = false;
    for (size_t i = 1; i <= summary->degree; i++) {
        if (!symmetric && summary->row_kinds[i] == ECOEPI_ROUTH_ZERO_ROW) {
            symmetric = true;
            summary->axis = summary->degree - i + 1;
        }
        if ((summary->first_column[i] < 0) != (summary->first_column[i - 1] < 0)) {
            summary->right++;
            summary->axis -= symmetric ? size_min(2, summary->axis) : 0;
        }
    }
    summary->left = summary->degree - summary->right - summary->axis;
    summary->stable = summary->left == summary->degree;
}

static double hurwitz_minor(size_t degree, const double *coefficients, size_t size, struct lu lu) {
    lu.n = size;
    for (size_t i = 0; i < size; i++) {
        for (size_t j = 0; j < size; j++) {
            const bool inside = 2 * j + 1 >= i && 2 * j + 1 - i <= degree;
            lu.factors[i * size + j] = inside ? coefficients[2 * j + 1 - i] : 0;
        }
    }
    return lu_factor(&lu) ? lu_determinant(&lu) : 0;
}

/* While the array is regular each minor is the product of the pivots so far. */
static void hurwitz_determinants(const ecoepi_routh_summary *summary, const double *coefficients,
                                 struct lu lu, double *determinants) {
    double product = 1;
    bool regular = true;
    for (size_t k = 1; k <= summary->degree; k++) {
        if (regular) {
            regular = summary->row_kinds[k] == ECOEPI_ROUTH_REGULAR;
            product = regular ? product * summary->first_column[k] : 0;
            determinants[k - 1] = product;
        } else if (k == summary->degree) {
            determinants[k - 1] = determinants[k - 2] * coefficients[k];
        } else {
            determinants[k - 1] = hurwitz_minor(summary->degree, coefficients, k, lu);
        }
    }
}

ecoepi_status ecoepi_routh_test(size_t degree, const double *coefficients, ecoepi_routh **routh,
                                ecoepi_error *error) {
    REQUIRE(routh, error);
    *routh = NULL;
    REQUIRE(coefficients, error);
    DEFAULT_FLOAT_MODE;
    if (degree > LARGEST_DEGREE) {
        return FAIL(error, ECOEPI_TOO_LARGE, "the degree is %zu; the limit is %d", degree,
                    LARGEST_DEGREE);
    }
    TRY(require_finite(coefficients, degree + 1, "the coefficients", error));
    if (coefficients[0] == 0) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "the first coefficient, that of the highest power, is zero");
    }
    SCRATCH_ARENA(scratch);
    SCRATCH_ARENA(kept);
    double *positive = NEW(&scratch, double, degree + 1);
    struct entry *rows = NEW(&scratch, struct entry, (degree + 2) * (degree / 2 + 1));
    const struct lu lu = lu_allocate(&scratch, degree);
    ecoepi_routh *result = NEW(&kept, ecoepi_routh, 1);
    double *determinants = NEW(&kept, double, degree);
    double *pivots = NEW(&kept, double, degree + 1);
    ecoepi_routh_row_kind *kinds = NEW(&kept, ecoepi_routh_row_kind, degree + 1);
    if (scratch.failed || kept.failed) {
        return OUT_OF_MEMORY(error);
    }
    for (size_t i = 0; i <= degree; i++) {
        positive[i] = coefficients[0] < 0 ? -coefficients[i] : coefficients[i];
    }
    routh_array(degree, positive, rows, pivots, kinds);
    if (require_finite(pivots, degree + 1, "", NULL)) {
        return FAIL(error, ECOEPI_NOT_FINITE, "the Routh array overflows; rescale the variable");
    }
    result->summary = (ecoepi_routh_summary){
        .degree = degree, .determinants = determinants, .first_column = pivots, .row_kinds = kinds};
    count_roots(&result->summary);
    hurwitz_determinants(&result->summary, positive, lu, determinants);
    result->arena = arena_take(&kept);
    *routh = result;
    return ECOEPI_OK;
}

const ecoepi_routh_summary *ecoepi_routh_get_summary(const ecoepi_routh *routh) {
    return routh ? &routh->summary : NULL;
}

void ecoepi_routh_free(ecoepi_routh *routh) {
    if (routh) {
        arena_free(routh->arena);
    }
}
