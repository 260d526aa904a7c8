/* All that the runs of one simulation share. Nothing in it changes while they go. */
#ifndef STOCHASTIC_PLAN_H
#define STOCHASTIC_PLAN_H

#include "stochastic/direct.h"
#include "stochastic/meters.h"
#include "stochastic/noise.h"
#include "stochastic/windows.h"

#include <ecoepi/simulate.h>

struct simulation_plan {
    struct process process;
    ecoepi_simulation_options options; /* with their defaults, and the method that was chosen */
    double until;
    const double *times;
    size_t time_count, first_recorded; /* without a use for the other rows, that is the last */
    struct node_list outputs;
    bool has_plain_outputs; /* they are just the state */
    const double *deterministic;

    struct outcome_formulas outcomes;
    struct meters meters;
    struct jump_formulas jumps; /* of a method in whole individuals */
    struct noises noises;       /* of an SDE */
    struct triggers triggers;
    struct windows windows;

    /* Runs go across lanes by the scheme, unless there is a network. */
    struct scheme scheme;
    struct network *network;
};

/* The process, the options, the times and the outcomes must be there. Release the plan after a
 * failure too. */
ecoepi_status plan_simulation(struct simulation_plan *plan, ecoepi_error *error);
void release_plan(struct simulation_plan *plan);

static inline bool counts_individuals(const struct simulation_plan *plan) {
    return plan->options.method != ECOEPI_SIMULATION_SDE;
}

/* forecast.c: follows the equations without chance. It fills their rows if those are wanted, and
 * chooses between exact runs and leaps if that was left open. */
ecoepi_status forecast(struct simulation_plan *plan, ecoepi_error *error);

#endif
