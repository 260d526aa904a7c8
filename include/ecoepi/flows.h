/* Who turns into whom, and how fast. docs/flows.md says how flows are inferred from equations. */
#ifndef ECOEPI_FLOWS_H
#define ECOEPI_FLOWS_H

#include <ecoepi/model.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ecoepi_flows ecoepi_flows;

/* For each unit of the rate. In N + P -> 2 P, one P is taken and two are given. */
typedef struct ecoepi_flow_change {
    size_t variable;
    double taken, given;
} ecoepi_flow_change;

typedef struct ecoepi_flow {
    const char *rate; /* a formula; a part of over 600 characters is shown as (...) */
    size_t change_count;
    const ecoepi_flow_change *changes;
    bool stated; /* otherwise it was inferred from the equations */
} ecoepi_flow;

typedef struct ecoepi_flows_summary {
    const ecoepi_model *model;
    size_t count;
    const ecoepi_flow *flows; /* they add up to the rates wherever no variable is negative */
} ecoepi_flows_summary;

/* Lists the flows of a text model in continuous time. */
ecoepi_status ecoepi_flows_find(const ecoepi_model *model, ecoepi_flows **flows,
                                ecoepi_error *error);
const ecoepi_flows_summary *ecoepi_flows_get_summary(const ecoepi_flows *flows);
void ecoepi_flows_free(ecoepi_flows *flows);

/* Writes a text model as plain equations, with its present values. They read back as that model. */
ecoepi_status ecoepi_model_write_equations(const ecoepi_model *model, FILE *stream,
                                           ecoepi_error *error);

#ifdef __cplusplus
}
#endif
#endif
