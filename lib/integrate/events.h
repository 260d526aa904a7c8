/* Locating events on the dense output, and carrying out their resets. */
#ifndef INTEGRATE_EVENTS_H
#define INTEGRATE_EVENTS_H

#include "kernel/tape.h"

#include <ecoepi/solve.h>

/* An event happens where a condition passes zero. */
struct trigger {
    ecoepi_event event;
    int direction; /* 1 upward, -1 downward, 0 either */
    bool stops;
    size_t variable;               /* of an extremum or an extinction */
    struct evaluator *assignments; /* of a reset */
    double time;                   /* of its crossing in the last step, or infinity */
};

struct triggers {
    LIST(struct trigger) all;
    struct evaluator conditions;
    bool needs_rates;
    double *last;    /* the conditions at the present time */
    double *samples; /* and across a step */
    double *values, *stored, *rates;
    ecoepi_event *happened; /* at the present time; the summary counts them */
};

ecoepi_status triggers_create(ecoepi_solver *solver, ecoepi_error *error);
void triggers_rebind(ecoepi_solver *solver);

/* Reads the conditions afresh, with no event. */
void arm_triggers(ecoepi_solver *solver);

/* Marks the events that happen at the very start. */
void find_initial_events(ecoepi_solver *solver);

/* The time of the first event in the step just attempted, or else its end. */
double find_first_event(ecoepi_solver *solver);

/* Marks the events whose conditions have changed sign while the state stood still. */
void find_events_at_switch(ecoepi_solver *solver);

/* Carries out those that are due. */
void fire_events(ecoepi_solver *solver);
void declare_extinct(ecoepi_solver *solver, size_t variable);

/* The first time in the bracket by which the function has reached `level`, to rounding. */
typedef double (*time_function)(ecoepi_solver *solver, size_t index, double t);
double locate_crossing(ecoepi_solver *solver, time_function function, size_t index, double level,
                       struct interval bracket);

#endif
