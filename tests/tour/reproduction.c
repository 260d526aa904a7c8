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

static ecoepi_status visit_flows(struct tour *tour, const ecoepi_model *model) {
    const char *infected = "v";
    double numbers[3];
    OWNED(flows, flows);
    OWNED(trajectory, run);
    CALL(ecoepi_flows_find, model, &flows);
    TABLE(ecoepi_flows_table, flows);
    PICTURE(ecoepi_flows_plot, flows);
    WORDS(ecoepi_model_write_equations, model);
    CALL(ecoepi_trajectory_solve, model, 1, OPTIONS(solve, .every = 0.5), &run);
    CALL(ecoepi_r0_along, run, &infected, 1, NULL, numbers);
    TABLE(ecoepi_r0_along_table, run, numbers);
    return ECOEPI_OK;
}

const struct stop REPRODUCTION_STOPS[] = {
    {"flows", visit_flows}, {"invasion", visit_invasion}, {"r0", visit_r0}, {0}};
