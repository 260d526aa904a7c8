/* The value of a parameter at which an equilibrium gains or loses its stability. */
#include "equilibria/sweep.h"
#include "stability/delay_roots.h"

static ecoepi_status stability_regime(const ecoepi_equilibria *found,
                                      const struct dynamics *dynamics, const double *state,
                                      enum regime *regime, ecoepi_error *error) {
    SCRATCH_ARENA(arena);
    struct roots roots = {0};
    ecoepi_type type = ECOEPI_TYPE_DEGENERATE;
    size_t unstable = 0;
    const ecoepi_status status = dynamics->model->summary.delay_count > 0
                                     ? find_delay_roots(&found->conserved, dynamics->model, 0,
                                                        state, 0, &roots, &arena, NULL)
                                     : ECOEPI_OK;
    *regime = REGIME_LOST;
    if (status != ECOEPI_OK) {
        return status == ECOEPI_NO_MEMORY ? OUT_OF_MEMORY(error) : ECOEPI_OK;
    }
    bool defined = true;
    TRY(roots.count > 0
            ? ECOEPI_OK
            : classify_state(found, dynamics, state, NULL, &type, &unstable, &defined, error));
    if (defined) {
        *regime = unstable > 0 || (roots.count > 0 && roots.items[0].re > 0) ? REGIME_AFTER
                                                                             : REGIME_BEFORE;
    }
    return ECOEPI_OK;
}

ecoepi_status ecoepi_equilibria_critical(const ecoepi_equilibria *found, size_t index,
                                         const char *parameter, double *critical,
                                         ecoepi_error *error) {
    REQUIRE(found, error);
    TRY(model_admit(found->model, ANALYSIS_CRITICAL_VALUE, error));
    REQUIRE(critical, error);
    return sweep_to_change(found, index, parameter, stability_regime, critical, error);
}
