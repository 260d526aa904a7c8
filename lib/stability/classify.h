/* From a Jacobian that is known only approximately to the type of its equilibrium. */
#ifndef STABILITY_CLASSIFY_H
#define STABILITY_CLASSIFY_H

#include "core/error.h"

#include <ecoepi/stability.h>

struct spectrum {
    ecoepi_type type;
    size_t unstable;
    bool singular; /* an eigenvalue cannot be told from zero */
};

struct spectrum name_spectrum(size_t n, const ecoepi_complex *eigenvalues);

/* `uncertainty` bounds the error of each entry, and may be NULL. Fills n eigenvalues, in which a
 * part that cannot be told from zero is zero. */
ecoepi_status classify(size_t n, const double *jacobian, const double *uncertainty,
                       ecoepi_complex *eigenvalues, struct spectrum *spectrum, ecoepi_error *error);

/* The same for a map. `change` is its Jacobian less the identity. */
ecoepi_status classify_fixed_point(size_t n, const double *change, const double *uncertainty,
                                   ecoepi_complex *multipliers, struct spectrum *spectrum,
                                   ecoepi_error *error);

static inline bool is_stable_type(ecoepi_type type) {
    return type == ECOEPI_TYPE_STABLE_NODE || type == ECOEPI_TYPE_STABLE_FOCUS;
}

#endif
