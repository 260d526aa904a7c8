/* One thread's runs. A method takes their routine steps; all else is done here, one run at a time,
 * on its registers as a plain array. */
#ifndef STOCHASTIC_RUNNER_H
#define STOCHASTIC_RUNNER_H

#include "stochastic/generator.h"
#include "stochastic/plan.h"

/* Consecutive runs, which the threads take in turn. Each run fills its own part of the results. */
struct run_batch {
    size_t first, count; /* the first is counted from 0 */
    size_t lanes;        /* for each thread */
    double *rows;        /* per run, recorded row and output */
    double *totals;      /* per run: its steps, each variable's time of extinction, its measures */
    double done_before, share; /* of the whole simulation */
    atomic_size_t next, finished;
    atomic_size_t failed; /* the first run that did, or `count` */
    atomic_bool cancelled;
};

enum { TOTAL_STEPS, FIRST_EXTINCTION };

static inline size_t row_values_per_run(const struct simulation_plan *plan) {
    return (plan->time_count - plan->first_recorded) * plan->outputs.count;
}

static inline size_t totals_per_run(const struct simulation_plan *plan) {
    return FIRST_EXTINCTION + plan->process.n + plan->meters.count;
}

/* Where one run has got to. */
struct realisation {
    size_t place; /* in the batch */
    size_t row, window, reset_count;
    uint64_t steps;
};

struct runner {
    const struct simulation_plan *plan;
    struct run_batch *batch;
    bool reports_progress;
    struct generators generators;
    struct evaluator outputs, finals, rates;
    struct trigger_work triggers;
    double *before, *after; /* the registers on either side of a step */
    double *values;
    size_t failed_place; /* of its first run that failed, with the cause; or SIZE_MAX */
    ecoepi_error error;

    struct lanes *lanes; /* one of these two */
    struct network_state *network;
};

/* Failure shows in the arena. */
void runner_create(struct runner *runner, const struct simulation_plan *plan, struct arena *arena);

/* Starts the next run that needs a step, in `after` and a lane's generator. False if none is left.
 */
bool begin_run(struct runner *runner, size_t lane, struct realisation *run);

/* Deals with an alarm: writes rows, carries out events and sets the next stop, in `after`. False if
 * the run is over, or has failed. */
bool attend_run(struct runner *runner, struct realisation *run);

/* Fails a run that has used up its steps in the state `after`. */
void fail_for_budget(struct runner *runner, const struct realisation *run);

void tell_progress(struct runner *runner);

/* A run is not, after an earlier one has failed or the caller has cancelled. */
bool is_wanted(const struct runner *runner, size_t place);

/* faults.c: why a step was not sound. `*is_retried` is set if it only went too far. */
ecoepi_status diagnose(struct runner *runner, bool *is_retried, ecoepi_error *error);

/* "S = 990, I = 10" */
void add_counts(struct text *text, const struct process *process, const double *registers,
                const struct jump *jump);

/* lanes.c */

void lanes_create(struct runner *runner, struct arena *arena);
void run_across_lanes(struct runner *runner);

#endif
