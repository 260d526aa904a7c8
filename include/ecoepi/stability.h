/* Linear stability of a plain matrix or polynomial; no model is needed.
 *
 * Matrices are n by n and stored by rows. Polynomials list the highest power first.
 * Values that are not finite are refused with ECOEPI_BAD_ARGUMENT.
 */
#ifndef ECOEPI_STABILITY_H
#define ECOEPI_STABILITY_H

#include <ecoepi/error.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ecoepi_complex {
    double re, im;
} ecoepi_complex;

typedef enum ecoepi_type {
    ECOEPI_TYPE_STABLE_NODE = 0,    /* every eigenvalue real and negative */
    ECOEPI_TYPE_STABLE_FOCUS = 1,   /* every real part negative, with a complex pair */
    ECOEPI_TYPE_UNSTABLE_NODE = 2,  /* every eigenvalue real and positive */
    ECOEPI_TYPE_UNSTABLE_FOCUS = 3, /* every real part positive, with a complex pair */
    ECOEPI_TYPE_SADDLE = 4,         /* real eigenvalues of both signs */
    ECOEPI_TYPE_SADDLE_FOCUS = 5,   /* real parts of both signs, with a complex pair */
    ECOEPI_TYPE_CENTRE = 6,         /* a pair on the imaginary axis, and nothing to its right */
    ECOEPI_TYPE_DEGENERATE = 7,     /* any other case that linearisation cannot settle */
    ECOEPI_TYPE_CONTINUUM = 8,      /* one point standing for a whole set of equilibria */
    ECOEPI_TYPE_KINK = 9 /* the rates have a corner there, so that each side has its own Jacobian */
} ecoepi_type;

/* "stable-node", "saddle-focus" and so on. */
const char *ecoepi_type_name(ecoepi_type type);

/* Fills n eigenvalues, by falling real part; of a pair, the upper one comes first. */
ecoepi_status ecoepi_matrix_eigenvalues(size_t n, const double *matrix, ecoepi_complex *eigenvalues,
                                        ecoepi_error *error);

/* Fills the n + 1 coefficients of det(sI - matrix); the first is 1. */
ecoepi_status ecoepi_matrix_characteristic(size_t n, const double *matrix, double *coefficients,
                                           ecoepi_error *error);

/* The type of an equilibrium with this Jacobian. A real or imaginary part that rounding alone could
 * explain counts as zero. `unstable`, the number of growing directions, may be NULL. */
ecoepi_status ecoepi_matrix_classify(size_t n, const double *matrix, ecoepi_type *type,
                                     size_t *unstable, ecoepi_error *error);

/* The Routh-Hurwitz test of a polynomial, scaled so that its first coefficient is positive. */
typedef struct ecoepi_routh ecoepi_routh;

typedef enum ecoepi_routh_row_kind {
    ECOEPI_ROUTH_REGULAR = 0,
    ECOEPI_ROUTH_ZERO_PIVOT = 1, /* began with zero, and was replaced by an equivalent row */
    ECOEPI_ROUTH_ZERO_ROW = 2    /* vanished, and was replaced by the derivative of the row above */
} ecoepi_routh_row_kind;

typedef struct ecoepi_routh_summary {
    size_t degree;
    bool stable;                /* every root has a negative real part */
    size_t left, axis, right;   /* roots by their side of the imaginary axis */
    const double *determinants; /* `degree` Hurwitz minors: stable if all are positive */
    const double *first_column; /* degree + 1 pivots of the Routh array */
    const ecoepi_routh_row_kind *row_kinds; /* degree + 1 */
} ecoepi_routh_summary;

/* Takes degree + 1 coefficients, of which the first is not zero. */
ecoepi_status ecoepi_routh_test(size_t degree, const double *coefficients, ecoepi_routh **routh,
                                ecoepi_error *error);
const ecoepi_routh_summary *ecoepi_routh_get_summary(const ecoepi_routh *routh);
void ecoepi_routh_free(ecoepi_routh *routh);

#ifdef __cplusplus
}
#endif
#endif
