/* No fixed threshold can tell a slow rate from rounding noise. Instead the entries are shaken
 * within their uncertainty, and each eigenvalue is trusted only beyond the distance that it moves.
 */
#include "analysis/classify.h"

#include "core/float_mode.h"
#include "core/random.h"
#include "linalg/eigen.h"
#include "linalg/hessenberg.h"

#include <float.h>
#include <math.h>

enum { SHAKES = 4 };

/* A few random shakes find less than the worst case, by about this factor at most. */
static const double SAFETY = 4;

const char *ecoepi_type_name(ecoepi_type type) {
    static const char *const names[] = {"stable-node",    "stable-focus", "unstable-node",
                                        "unstable-focus", "saddle",       "saddle-focus",
                                        "centre",         "degenerate",   "continuum"};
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
        spectrum.type = spectrum.singular || spectrum.unstable ? ECOEPI_DEGENERATE : ECOEPI_CENTRE;
    } else if (stable == n) {
        spectrum.type = rotates ? ECOEPI_STABLE_FOCUS : ECOEPI_STABLE_NODE;
    } else if (stable == 0) {
        spectrum.type = rotates ? ECOEPI_UNSTABLE_FOCUS : ECOEPI_UNSTABLE_NODE;
    } else {
        spectrum.type = rotates ? ECOEPI_SADDLE_FOCUS : ECOEPI_SADDLE;
    }
    return spectrum;
}

ecoepi_status classify(size_t n, const double *jacobian, const double *uncertainty,
                       ecoepi_complex *eigenvalues, struct spectrum *spectrum,
                       ecoepi_error *error) {
    SCRATCH_ARENA(arena);
    struct eigen given = eigen_allocate(&arena, n);
    struct eigen moved = eigen_allocate(&arena, n);
    double *shaken = NEW(&arena, double, n *n);
    double *doubt = NEW(&arena, double, n);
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
    }
    *spectrum = name_spectrum(n, eigenvalues);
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
