#include "reproduction/generations.h"

#include "expr/derivative.h"
#include "numerics/eigen.h"
#include "numerics/lu.h"

/* Within this of 1, rounding decides on which side R0 falls. */
static const double THRESHOLD_DOUBT = 1e-10;

/* Fills F and V. */
static void linearise(struct split *split, const ecoepi_model *model, const double *state,
                      double *matrices, struct arena *arena) {
    const size_t m = split->count;
    node_id *entries = NEW(arena, node_id, 2 * m * m);
    node_id *column = NEW(arena, node_id, m);
    double *inputs = NEW(arena, double, definition_input_count(model->definition));
    for (size_t k = 0; m > 0 && k < 2 * m && !arena->failed; k++) {
        const node_id variable = graph_variable(&split->graph, split->group[k % m]);
        graph_differentiate(&split->graph, k < m ? split->infections : split->transitions, m,
                            variable, column);
        for (size_t i = 0; i < m; i++) {
            entries[k / m * m * m + i * m + k % m] =
                k < m ? column[i] : graph_negate(&split->graph, column[i]);
        }
    }
    const struct evaluator evaluator =
        evaluator_create(&split->graph, entries, 2 * m * m, model->values, arena);
    if (!arena->failed) {
        memcpy(inputs, state, model->summary.variable_count * sizeof *inputs);
        evaluate(&evaluator, inputs, matrices);
    }
}

static bool has_no_negative(const double *matrix, size_t count) {
    double largest = 0;
    double least = 0;
    for (size_t i = 0; i < count; i++) {
        largest = greater(largest, matrix[i]);
        least = lesser(least, matrix[i]);
    }
    return least >= -THRESHOLD_DOUBT * largest;
}

ecoepi_status next_generation(struct split *split, const ecoepi_model *model, const double *state,
                              ecoepi_disease_free *result, struct arena *arena,
                              ecoepi_error *error) {
    const size_t m = split->count;
    SCRATCH_ARENA(scratch);
    double *gains = NEW(arena, double, 2 * m * m);
    double *inverse = NEW(&scratch, double, 2 * m * m);
    struct eigen eigen = eigen_allocate(&scratch, m);
    struct lu lu = lu_allocate(&scratch, m);
    if (gains) {
        linearise(split, model, state, gains, &scratch);
    }
    if (scratch.failed || !gains) {
        return OUT_OF_MEMORY(error);
    }
    const double *losses = result->transitions = gains + m * m;
    double *matrix = inverse + m * m;
    result->new_infections = gains;
    result->r0 = result->growth = NAN;
    if (require_finite(gains, 2 * m * m, "", NULL)) {
        return ECOEPI_OK;
    }
    for (size_t i = 0; i < m * m; i++) {
        matrix[i] = gains[i] - losses[i];
        lu.factors[i] = losses[i];
    }
    TRY(eigen_solve(&eigen, matrix, error));
    result->growth = eigen.values[0].re + 0.0;
    if (!lu_factor(&lu)) {
        result->r0 = result->growth > 0 ? INFINITY : NAN;
        result->agrees = result->growth > 0;
        return ECOEPI_OK;
    }
    lu_invert(&lu, inverse);
    for (size_t i = 0; i < m * m; i++) {
        matrix[i] = 0;
        for (size_t k = 0; k < m; k++) {
            matrix[i] += gains[i / m * m + k] * inverse[k * m + i % m];
        }
    }
    TRY(eigen_solve(&eigen, matrix, error));
    result->r0 = 0;
    for (size_t i = 0; i < m; i++) {
        result->r0 = greater(result->r0, hypot(eigen.values[i].re, eigen.values[i].im));
    }
    result->sound = has_no_negative(gains, m * m) && has_no_negative(inverse, m * m);
    result->agrees =
        (result->r0 > 1) == (result->growth > 0) || fabs(result->r0 - 1) < THRESHOLD_DOUBT;
    return ECOEPI_OK;
}
