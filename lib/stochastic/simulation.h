/* The handle of a simulation. */
#ifndef STOCHASTIC_SIMULATION_H
#define STOCHASTIC_SIMULATION_H

#include "stochastic/plan.h"

struct ecoepi_simulation {
    struct arena arena;
    ecoepi_model *model;
    ecoepi_simulation_summary summary;
    double *outcomes, *kept;

    /* Of each outcome, of each variable's time of extinction, and of each output at the rows that
     * are summarised. */
    ecoepi_sample *samples;
};

/* batches.c: does the runs of the summary, and fills in their results. */
ecoepi_status run_batches(ecoepi_simulation *simulation, struct simulation_plan *plan, double r0,
                          ecoepi_error *error);

#endif
