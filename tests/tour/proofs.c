#include "tour/calls.h"

static ecoepi_status visit_phase(struct tour *tour, const ecoepi_model *model) {
    OWNED(phase, phase);
    OWNED(projections, projections);
    CALL(ecoepi_phase_find, model, OPTIONS(phase, .orbits = 1, .duration = 1), &phase);
    TABLE(ecoepi_phase_table, phase);
    PICTURE(ecoepi_phase_plot, phase);
    CALL(ecoepi_projections_find, ecoepi_phase_get_summary(phase)->equilibria, &projections);
    TABLE(ecoepi_projections_table, projections);
    WORDS(ecoepi_projections_describe, projections);
    return ECOEPI_OK;
}

static ecoepi_status visit_proofs(struct tour *tour, const ecoepi_model *model) {
    OWNED(proof, lyapunov);
    OWNED(proof, gause);
    CALL(ecoepi_proof_find, model, ECOEPI_CLAIM_LYAPUNOV, "a*u-log(u)+v-v_eq*log(v)",
         OPTIONS(proof, .budget = 20), &lyapunov);
    CALL(ecoepi_proof_find, model, ECOEPI_CLAIM_GAUSE, NULL, OPTIONS(proof, .budget = 20), &gause);
    TABLE(ecoepi_proof_table, lyapunov);
    WORDS(ecoepi_proof_describe, gause);
    return ECOEPI_OK;
}

const struct stop PROOFS_STOPS[] = {{"phase", visit_phase}, {"proofs", visit_proofs}, {0}};
