/* How each formula of a model behaves in the long run, from which its calendar follows. */
#ifndef MODEL_COURSES_H
#define MODEL_COURSES_H

#include "model/calendar.h"
#include "model/timers.h"

struct course {
    struct calendar calendar;
    double drift;
    double value; /* if it becomes a known constant; otherwise NaN */
    bool has_state, has_time;
    bool has_waves; /* some part of it repeats in time */
    bool flips;     /* it changes its sign after half its period, as a sine does */
    bool settles;   /* it becomes constant, though its operands do not */
};

struct courses {
    struct graph graph;     /* a clone of the model's */
    struct node_list nodes; /* those of the rates, the flows, the lags and the events, in order */
    struct course *by_node;
    bool *is_passing; /* per event: it is set off by the time, and not for ever */
    const struct timer *timers;
    struct calendar calendar;
};

/* For a text model. False if memory ran out. */
bool trace_courses(const ecoepi_model *model, struct courses *courses, struct arena *arena);

#endif
