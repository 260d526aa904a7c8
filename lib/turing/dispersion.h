/* The dispersion relation of a Jacobian and its diffusion coefficients. */
#ifndef TURING_DISPERSION_H
#define TURING_DISPERSION_H

#include "numerics/eigen.h"

#include <ecoepi/turing.h>

struct ecoepi_turing {
    struct arena arena;
    size_t n;
    const double *jacobian, *diffusion; /* both are matrices */
    bool crossed;                       /* the diffusion is not diagonal */
    double *drift; /* the matrix of velocities along the modes' direction, or NULL */
    ecoepi_turing_summary summary;
    LIST(ecoepi_band) bands;
    ecoepi_band fastest, stationary;
    ecoepi_condition conditions[4];
};

struct dispersion {
    const ecoepi_turing *turing;
    struct eigen eigen;
    double *matrix;
    ecoepi_status status; /* the first failure; growth is NaN after it */
    ecoepi_error *error;
};

/* Running out of memory shows in `status`. */
struct dispersion dispersion_create(const ecoepi_turing *turing, struct arena *arena,
                                    ecoepi_error *error);

/* The leading eigenvalue; k2 may be infinite. With drift, its imaginary part has no sign. */
struct eigenvalue dispersion_at(struct dispersion *dispersion, double k2);

/* The same, with the sign that the mode exp(i k x) has. */
struct eigenvalue signed_dispersion_at(struct dispersion *dispersion, double k2);

/* Fills the bands, the fastest mode, and the stationary band if there is one. */
ecoepi_status find_bands(ecoepi_turing *turing, ecoepi_error *error);

/* The same along the direction in which modes grow fastest. `drifts` holds the matrices of
 * velocities along x and along y. */
ecoepi_status find_drifting_bands(ecoepi_turing *turing, const double *drifts, ecoepi_error *error);

#endif
