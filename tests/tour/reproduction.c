#include "tour/calls.h"

static ecoepi_status visit_invasion(struct tour *tour, const ecoepi_model *model) {
    ecoepi_invasion invasions[4];
    OWNED(equilibria, found);
    OWNED(model, rare);
    CALL(ecoepi_equilibria_find, model, NULL, &found);
    CALL(ecoepi_invasion_at, found, 1, invasions);
    TABLE(ecoepi_invasion_table, found);
    CALL(ecoepi_model_copy, model, &rare);
    CALL(ecoepi_model_assign, rare, "v=0");
    CALL(ecoepi_invasion_along, rare, 1, invasions + 2);
    TABLE(ecoepi_invasion_along_table, rare, 1);
    SHOW(invasions[1].ratio), SHOW(invasions[3].rate);
    return ECOEPI_OK;
}

static ecoepi_status visit_r0(struct tour *tour, const ecoepi_model *model) {
    const char *infected = "v";
    OWNED(r0, r0);
    CALL(ecoepi_r0_find, model, &infected, 1, NULL, &r0);
    TABLE(ecoepi_r0_table, r0, true);
    WORDS(ecoepi_r0_describe, r0);
    WORDS(ecoepi_r0_describe_doubts, r0);
    PICTURE(ecoepi_r0_plot, r0);
    return ECOEPI_OK;
}

const struct stop REPRODUCTION_STOPS[] = {{"invasion", visit_invasion}, {"r0", visit_r0}, {0}};
