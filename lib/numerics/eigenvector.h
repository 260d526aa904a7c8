/* The eigenvector of a known eigenvalue of a real matrix. A complex vector is stored as its n real
 * parts followed by its n imaginary parts. */
#ifndef NUMERICS_EIGENVECTOR_H
#define NUMERICS_EIGENVECTOR_H

#include "numerics/lu.h"

#include <ecoepi/stability.h>

/* Factors shift * I - matrix as a real system, in an `lu` of twice the matrix's size. lu_solve
 * then takes complex vectors. False if it is singular. */
bool factor_shifted(struct lu *lu, const double *matrix, ecoepi_complex shift);

/* `scales` are the typical sizes of the n entries, or NULL for ones. The largest entry, measured by
 * them, gets the modulus 1. A real eigenvalue gives a real vector. `lu` is work space of size 2n.
 * False if there is no finite result. */
bool inverse_iteration(struct lu *lu, const double *matrix, ecoepi_complex eigenvalue,
                       const double *scales, double *vector);

#endif
