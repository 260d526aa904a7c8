/* Characteristic roots, and the critical value of a parameter. */
#include "model/model.h"
#include "report/words.h"

ecoepi_status ecoepi_roots_table(const ecoepi_equilibria *found, const char *critical,
                                 ecoepi_table **table, ecoepi_error *error) {
    REQUIRE(table, error);
    *table = NULL;
    REQUIRE(found, error);
    TRY(model_admit(ecoepi_equilibria_get_summary(found)->model, ANALYSIS_ROOTS, error));
    const ecoepi_model_summary *model =
        ecoepi_model_get_summary(ecoepi_equilibria_get_summary(found)->model);
    ecoepi_table draft = {0};
    add_state_columns(&draft, model);
    table_columns(&draft, "re im critical");
    for (size_t k = 0; k < ecoepi_equilibria_count(found); k++) {
        const ecoepi_equilibrium *equilibrium = ecoepi_equilibria_get(found, k);
        double value = NAN;
        const ecoepi_status status =
            critical ? ecoepi_equilibria_critical(found, k, critical, &value, error) : ECOEPI_OK;
        if (status != ECOEPI_OK) {
            arena_free(draft.arena);
            return status;
        }
        for (size_t i = 0; i < size_max(equilibrium->eigenvalue_count, 1); i++) {
            const ecoepi_complex root = equilibrium->eigenvalue_count ? equilibrium->eigenvalues[i]
                                                                      : (ecoepi_complex){NAN, NAN};
            if (!(root.im < 0)) {
                add_numbers(&draft, equilibrium->state, model->variable_count);
                add_numbers(&draft, (const double[]){root.re, root.im, value}, 3);
            }
        }
    }
    return table_finish(&draft, table, error);
}
