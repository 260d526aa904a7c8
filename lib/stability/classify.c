/* No fixed threshold can tell a slow rate from rounding noise. Instead the entries are shaken
 * within their uncertainty, and each eigenvalue is trusted only beyond the distance that it moves.
 */
#include "stability/classify.h"

#include "core/random.h"
#include "expr/interval.h"
#include "numerics/eigen.h"
#include "numerics/hessenberg.h"
#include "platform/float_mode.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

enum { SHAKES = 4 };

/* A few random shakes find less than the worst case, by about this factor at most. */
static const double SAFETY = 4;

const char *ecoepi_type_name(ecoepi_type type) {
    static const char *const names[] = {
        "stable-node",  "stable-focus", "unstable-node", "unstable-focus", "saddle",
        "saddle-focus", "centre",       "degenerate",    "continuum",      "kink"};
    return (size_t)type < COUNT_OF(names) ? names[type] : "unknown";
}

static void shake(size_t n, const double *jacobian, const double *uncertainty, uint64_t trial,
                  double *shaken) {
    for (size_t i = 0; i < n * n; i++) {
        const double radius =
            (uncertainty ? uncertainty[i] : 0) + 2 * DBL_EPSILON * fabs(jacobian[i]);
        const bool upward = trial == 0 || random_bits(trial, i) % 2;
        shaken[i] = jacobian[i] + (upward ? radius : -radius);
    }
}

static double distance_to_nearest(struct eigenvalue value, const struct eigen *others) {
    double nearest = INFINITY;
    for (size_t i = 0; i < others->n; i++) {
        nearest =
            fmin(nearest, hypot(value.re - others->values[i].re, value.im - others->values[i].im));
    }
    return nearest;
}

struct spectrum name_spectrum(size_t n, const ecoepi_complex *eigenvalues) {
    struct spectrum spectrum = {0};
    size_t stable = 0;
    bool rotates = false;
    for (size_t i = 0; i < n; i++) {
        spectrum.unstable += eigenvalues[i].re > 0;
        spectrum.singular |= eigenvalues[i].re == 0 && eigenvalues[i].im == 0;
        stable += eigenvalues[i].re < 0;
        rotates |= eigenvalues[i].im != 0;
    }
    if (stable + spectrum.unstable < n) {
        spectrum.type =
            spectrum.singular || spectrum.unstable ? ECOEPI_TYPE_DEGENERATE : ECOEPI_TYPE_CENTRE;
    } else if (stable == n) {
        spectrum.type = rotates ? ECOEPI_TYPE_STABLE_FOCUS : ECOEPI_TYPE_STABLE_NODE;
    } else if (stable == 0) {
        spectrum.type = rotates ? ECOEPI_TYPE_UNSTABLE_FOCUS : ECOEPI_TYPE_UNSTABLE_NODE;
    } else {
        spectrum.type = rotates ? ECOEPI_TYPE_SADDLE_FOCUS : ECOEPI_TYPE_SADDLE;
    }
    return spectrum;
}

/* A multiplier is judged by its logarithm, which is a rate per step. `value` is the multiplier
 * less 1. */
static ecoepi_complex rate_per_step(ecoepi_complex value, double tolerance) {
    const double excess = value.re * (2 + value.re) + value.im * value.im;
    const bool flips = value.im == 0 && value.re < -1;
    const double growth =
        fabs(excess) <= 2 * tolerance * greater(fabs(1 + value.re), fabs(value.im))
            ? 0
            : log1p(greater(excess, -1)) / 2;
    return (ecoepi_complex){growth, flips ? 0 : atan2(value.im, 1 + value.re)};
}

static int largest_modulus_first(const void *left, const void *right) {
    const ecoepi_complex *a = left;
    const ecoepi_complex *b = right;
    const double sizes[] = {hypot(a->re, a->im), hypot(b->re, b->im)};
    return sizes[0] != sizes[1] ? compare_doubles(&sizes[1], &sizes[0])
                                : compare_doubles(&b->im, &a->im);
}

static ecoepi_status judge(size_t n, const double *jacobian, const double *uncertainty,
                           bool iterated, ecoepi_complex *eigenvalues, struct spectrum *spectrum,
                           ecoepi_error *error) {
    SCRATCH_ARENA(arena);
    struct eigen given = eigen_allocate(&arena, n);
    struct eigen moved = eigen_allocate(&arena, n);
    double *shaken = NEW(&arena, double, n *n);
    double *doubt = NEW(&arena, double, n);
    ecoepi_complex *rates = NEW(&arena, ecoepi_complex, n);
    if (arena.failed) {
        return OUT_OF_MEMORY(error);
    }
    TRY(eigen_solve(&given, jacobian, error));
    for (uint64_t trial = 0; trial < SHAKES; trial++) {
        shake(n, jacobian, uncertainty, trial, shaken);
        TRY(eigen_solve(&moved, shaken, error));
        for (size_t i = 0; i < n; i++) {
            doubt[i] = fmax(doubt[i], SAFETY * distance_to_nearest(given.values[i], &moved));
        }
    }
    for (size_t i = 0; i < n; i++) {
        const struct eigenvalue value = given.values[i];
        const double tolerance = doubt[i] + value.rounding;
        eigenvalues[i] = (ecoepi_complex){fabs(value.re) <= tolerance ? 0 : value.re,
                                          fabs(value.im) <= tolerance ? 0 : value.im};
        rates[i] = iterated ? rate_per_step(eigenvalues[i], tolerance) : eigenvalues[i];
    }
    *spectrum = name_spectrum(n, rates);
    return ECOEPI_OK;
}

ecoepi_status classify(size_t n, const double *jacobian, const double *uncertainty,
                       ecoepi_complex *eigenvalues, struct spectrum *spectrum,
                       ecoepi_error *error) {
    return judge(n, jacobian, uncertainty, false, eigenvalues, spectrum, error);
}

ecoepi_status classify_fixed_point(size_t n, const double *change, const double *uncertainty,
                                   ecoepi_complex *multipliers, struct spectrum *spectrum,
                                   ecoepi_error *error) {
    TRY(judge(n, change, uncertainty, true, multipliers, spectrum, error));
    spectrum->singular = false;
    for (size_t i = 0; i < n; i++) {
        spectrum->singular |= multipliers[i].re == 0 && multipliers[i].im == 0;
        multipliers[i].re += 1;
    }
    qsort(multipliers, n, sizeof *multipliers, largest_modulus_first);
    return ECOEPI_OK;
}

ecoepi_status ecoepi_matrix_classify(size_t n, const double *matrix, ecoepi_type *type,
                                     size_t *unstable, ecoepi_error *error) {
    REQUIRE(matrix, error);
    REQUIRE(type, error);
    DEFAULT_FLOAT_MODE;
    TRY(matrix_check(n, matrix, error));
    SCRATCH_ARENA(arena);
    ecoepi_complex *eigenvalues = NEW(&arena, ecoepi_complex, n);
    if (arena.failed) {
        return OUT_OF_MEMORY(error);
    }
    struct spectrum spectrum;
    TRY(classify(n, matrix, NULL, eigenvalues, &spectrum, error));
    *type = spectrum.type;
    if (unstable) {
        *unstable = spectrum.unstable;
    }
    return ECOEPI_OK;
}
