/* Locating events on the dense output, and carrying out their resets. */
#ifndef INTEGRATE_EVENTS_H
#define INTEGRATE_EVENTS_H

#include "integrate/crossing.h"

/* An event happens where a condition passes zero. */
struct trigger {
    ecoepi_event event;
    int direction; /* 1 upward, -1 downward, 0 either */
    bool stops;
    bool is_timed;   /* its condition depends on t alone */
    size_t variable; /* of an extinction or an extremum; past the last for a formula's */
    double time;     /* of its crossing in the last step, or infinity */
};

/* The model's `global` statements come first. */
struct triggers {
    LIST(struct trigger) all;
    struct evaluator conditions;
    struct surfaces surfaces;
    struct interval *reach; /* of each condition over the step */
    bool needs_rates;
    double *last, *before; /* the conditions at the present time, and a step earlier */
    double *earlier;       /* and just before a switch */
    double *values, *rates;
    ecoepi_event *happened; /* at the present time; the summary counts them */
    size_t room;            /* for those */
};

struct resets {
    struct evaluator formulas; /* of all assignments, with the held quantities as parameters */
    struct slice slice;
    size_t *first;  /* per `global` statement: its first formula */
    double *values; /* per formula */
    struct evaluator held;
    double *parameters;
    double *inputs; /* as they were before the resets */
    size_t count;   /* of the moments with resets, since the solver was made */
};

/* events.c */

ecoepi_status triggers_create(ecoepi_solver *solver, ecoepi_error *error);
void triggers_rebind(ecoepi_solver *solver);
void read_conditions(ecoepi_solver *solver, double t, const double *stored, double *values);

/* Reads the conditions afresh, with no event. */
void arm_triggers(ecoepi_solver *solver);

/* Marks the events that happen at the very start. */
void find_initial_events(ecoepi_solver *solver);

/* The time of the first event in the step just attempted, or else `end`. */
double find_first_event(ecoepi_solver *solver, double end);

/* Marks the events whose conditions have changed sign while the state stood still. */
void find_events_at_switch(ecoepi_solver *solver);

/* extrema.c */

/* The rate of change of what a trigger watches. The triggers' `rates` must be those of the state.
 */
double watched_slope(ecoepi_solver *solver, size_t index, double t, const double *stored);

/* The time of the trigger's first extremum in the step just attempted, or infinity. */
double first_extremum(ecoepi_solver *solver, size_t index, double end);

/* resets.c */

void resets_create(ecoepi_solver *solver);

/* Carries out the events that are due. */
void fire_events(ecoepi_solver *solver);
void declare_extinct(ecoepi_solver *solver, size_t variable);

/* Adds an event at the present time to the summary and the record. */
void announce(ecoepi_solver *solver, ecoepi_event event);

#endif
