#include "reproduction/growth.h"

#include "numerics/eigen.h"
#include "numerics/eigenvector.h"
#include "stability/delay_roots.h"

/* The others are held at the state, which leaves the group's own characteristic equation. */
static ecoepi_status find_rightmost_root(const ecoepi_model *model, const double *state,
                                         const size_t *group, size_t count, double *rate,
                                         ecoepi_error *error) {
    const struct totals no_totals = {0};
    SCRATCH_ARENA(scratch);
    double *fixed = COPY(&scratch, double, state, model->summary.variable_count);
    const double *zeros = NEW(&scratch, double, count);
    struct roots roots = {0};
    ecoepi_model *alone = NULL;
    TRY(scratch.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK);
    for (size_t k = 0; k < count; k++) {
        fixed[group[k]] = NAN;
    }
    TRY(model_project(model, fixed, &alone, error));
    const ecoepi_status status = find_delay_roots(&no_totals, alone, model->summary.start, zeros, 1,
                                                  &roots, &scratch, error);
    ecoepi_model_free(alone);
    if (status == ECOEPI_OK && roots.count > 0) {
        *rate = roots.items[0].re + 0.0;
    }
    return status;
}

ecoepi_status find_growth(const ecoepi_model *model, const double *state, const size_t *group,
                          size_t count, const double *block, double *rate, ecoepi_error *error) {
    SCRATCH_ARENA(scratch);
    struct eigen eigen = eigen_allocate(&scratch, count);
    TRY(scratch.failed ? OUT_OF_MEMORY(error) : eigen_solve(&eigen, block, error));
    *rate = eigen.values[0].re + 0.0;
    if (model->summary.is_map) {
        *rate = -INFINITY;
        for (size_t k = 0; k < count; k++) {
            *rate = greater(*rate, log(hypot(1 + eigen.values[k].re, eigen.values[k].im)));
        }
    }
    return state && model->summary.delay_count > 0
               ? find_rightmost_root(model, state, group, count, rate, error)
               : ECOEPI_OK;
}

/* The right and the left eigenvector (Caswell, Matrix Population Models, chapter 4). */
ecoepi_status find_structure(size_t count, const double *block, double rate, double *shares,
                             double *values, ecoepi_error *error) {
    SCRATCH_ARENA(scratch);
    struct lu lu = lu_allocate(&scratch, 2 * count);
    double *matrix = COPY(&scratch, double, block, count *count);
    double *vector = NEW(&scratch, double, 2 * count);
    TRY(scratch.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK);
    for (size_t side = 0; side < 2; side++) {
        const bool found =
            isfinite(rate) &&
            inverse_iteration(&lu, matrix, (ecoepi_complex){expm1(rate), 0}, NULL, vector);
        double unit = vector[0];
        for (size_t k = 1; k < count && side == 0; k++) {
            unit += vector[k];
        }
        for (size_t k = 0; k < count; k++) {
            (side == 0 ? shares : values)[k] = found ? vector[k] / unit + 0.0 : NAN;
        }
        transpose(count, matrix);
    }
    return ECOEPI_OK;
}
