/* Invasion rates at an equilibrium: the leading eigenvalue of each irreducible block of the
 * Jacobian among the absent variables. */
#include "equilibria/equilibria.h"
#include "numerics/eigen.h"
#include "platform/float_mode.h"
#include "reproduction/generations.h"

static ecoepi_status rate_group(const ecoepi_model *model, const ecoepi_equilibrium *at,
                                const size_t *group, size_t count, ecoepi_invasion *invasion,
                                ecoepi_error *error) {
    SCRATCH_ARENA(scratch);
    struct eigen eigen = eigen_allocate(&scratch, count);
    double *block = NEW(&scratch, double, count *count);
    TRY(scratch.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK);
    for (size_t k = 0; k < count * count; k++) {
        block[k] =
            at->jacobian[group[k / count] * model->summary.variable_count + group[k % count]];
    }
    if (require_finite(block, count * count, "", NULL)) {
        invasion->rate = count == 1 ? block[0] : NAN;
        return ECOEPI_OK;
    }
    TRY(eigen_solve(&eigen, block, error));
    invasion->rate = eigen.values[0].re + 0.0;
    if (definition_has_graph(model->definition)) {
        ecoepi_disease_free generations = {0};
        const char *doubt = NULL;
        struct split split;
        split_rates(&split, model, group, count, &scratch);
        const node_id *entries = scratch.failed ? NULL : linearise(&split);
        const double *matrices =
            entries ? evaluate_matrices(&split, entries, model->values, at->state, &scratch) : NULL;
        TRY(matrices ? next_generation(&split, matrices, &generations, &doubt, &scratch, error)
                     : ECOEPI_OK);
        TRY(scratch.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK);
        invasion->ratio = generations.agrees ? generations.r0 : NAN;
    }
    return ECOEPI_OK;
}

ecoepi_status ecoepi_invasion_at(const ecoepi_equilibria *found, size_t index,
                                 ecoepi_invasion *invasions, ecoepi_error *error) {
    REQUIRE(found, error);
    TRY(model_admit(found->model, ANALYSIS_INVASION, error));
    REQUIRE(invasions, error);
    DEFAULT_FLOAT_MODE;
    TRY(require_equilibrium(found, index, error));
    TRY(model_admit(found->model, ANALYSIS_INVASION_AT_REST, error));
    const size_t n = found->model->summary.variable_count;
    const ecoepi_equilibrium *at = &found->equilibria.items[index];
    SCRATCH_ARENA(scratch);
    bool *feeds = NEW(&scratch, bool, n *n);
    size_t *group = NEW(&scratch, size_t, n);
    TRY(scratch.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK);
    for (size_t k = 0; k < n * n; k++) {
        feeds[k] = at->state[k / n] == 0 && at->state[k % n] == 0 &&
                   (k % (n + 1) == 0 || at->jacobian[k] != 0);
    }
    close_transitively(n, feeds);
    for (size_t i = 0; i < n; i++) {
        size_t count = 0;
        for (size_t j = 0; j < n; j++) {
            group[count] = j;
            count += feeds[i * n + j] && feeds[j * n + i];
        }
        invasions[i] =
            count > 0 && group[0] < i ? invasions[group[0]] : (ecoepi_invasion){NAN, NAN, NAN};
        TRY(count > 0 && group[0] == i
                ? rate_group(found->model, at, group, count, &invasions[i], error)
                : ECOEPI_OK);
    }
    return ECOEPI_OK;
}

int ecoepi_invasion_sign(const ecoepi_invasion *invasion) {
    if (!invasion || isnan(invasion->rate) || fabs(invasion->rate) <= fmax(invasion->error, 0)) {
        return 0;
    }
    return invasion->rate > 0 ? 1 : -1;
}
