/* Taking rows from a run at the times asked for. */
#ifndef INTEGRATE_RECORDER_H
#define INTEGRATE_RECORDER_H

#include "integrate/solver.h"

struct row_store {
    size_t count, capacity;
    double *times, *states, *log10, *auxiliaries;
};

/* Failure shows in the arena. */
struct row_store rows_allocate(const ecoepi_model *model, size_t capacity, struct arena *arena);

static inline ecoepi_rows rows_view(const struct row_store *rows) {
    return (ecoepi_rows){rows->count, rows->times, rows->states, rows->log10, rows->auxiliaries};
}

struct ecoepi_trajectory {
    struct arena arena;
    ecoepi_model *model;
    ecoepi_trajectory_summary summary;
    LIST(ecoepi_event) events;
    struct row_store at_events, curve;
};

/* Measures a run as it goes. It is the first member of a struct that holds the measurements. */
struct probe {
    /* One like it, for this solver alone. NULL if memory ran out. */
    struct probe *(*attach)(const struct probe *probe, ecoepi_solver *solver, struct arena *arena);
    void (*see_start)(struct probe *probe); /* before the resets of that moment */

    /* A step is about to be taken up to `end`, or a map has just taken it. May be NULL. */
    void (*see_step)(struct probe *probe, double end);
    void (*see_end)(struct probe *probe); /* also of a run that failed */
    size_t member;                        /* of the ensemble */
};

/* ecoepi_ensemble_solve, without the cost of the rows' logarithms, which are left at zero. */
ecoepi_status ensemble_solve_states(const ecoepi_model *model, const ecoepi_members *members,
                                    double until, const ecoepi_solve_options *options,
                                    ecoepi_ensemble **ensemble, ecoepi_error *error);

/* ecoepi_ensemble_solve, with each member shown to a probe like this one, unless that is NULL. */
ecoepi_status ensemble_solve(const ecoepi_model *model, const ecoepi_members *members, double until,
                             const ecoepi_solve_options *options, const struct probe *probe,
                             ecoepi_ensemble **ensemble, ecoepi_error *error);

struct recorder {
    bool skips_log10;
    struct row_store rows;
    struct probe *probe;           /* or NULL */
    ecoepi_trajectory *trajectory; /* NULL in an ensemble, where the rows are sure to fit */
    struct row_store *curve;       /* gets a few rows in each step; or NULL */
    double every;                  /* 0 if the options list the times, or ask for smooth rows */
    double until; /* this and the times below are the solver's, which a backward run negates */
    size_t index;
    double next;      /* the time of the next row */
    double last_time; /* of the last row written */
};

static inline bool probes_steps(const ecoepi_solver *solver) {
    return solver->recorder && solver->recorder->probe && solver->recorder->probe->see_step;
}

/* Refuses times that do not rise or lie outside the run. */
ecoepi_status check_times(const ecoepi_model *model, double until,
                          const ecoepi_solve_options *options, ecoepi_error *error);

/* Checks them too, and sets the recorder's interval and first row. */
ecoepi_status plan_rows(const ecoepi_model *model, double until,
                        const ecoepi_solve_options *options, struct recorder *recorder,
                        ecoepi_error *error);

/* The time of row `index`. After the last it is the end of the run, or infinite. */
double row_time(const ecoepi_solve_options *options, double start, const struct recorder *recorder);

/* Resets the solver and writes the rows of its start. */
void record_start(ecoepi_solver *solver, struct recorder *recorder);

/* These write the rows that are due: from the dense output, or from the present state. */
void record_step(ecoepi_solver *solver);
void record_present(ecoepi_solver *solver);
void record_event(ecoepi_solver *solver, ecoepi_event event);

/* Writes the last row, whether or not the run got to its end. */
void record_end(ecoepi_solver *solver);

/* Brings the trajectory's summary up to date. */
void summarise_trajectory(const ecoepi_solver *solver);

#endif
