/* A timer is a parameter, or a variable with a constant rate, that sets off an event which winds it
 * up again: as in `global 1 tau-T {tau=0}` or `global 1 t-next {next=next+T}`. */
#ifndef MODEL_TIMERS_H
#define MODEL_TIMERS_H

#include "model/model.h"

struct timer {
    size_t value;         /* its index among the model's values */
    double first, period; /* of its event; the period is 0 if the event has no timer */
    double interval;      /* the period, even if the timer starts too late ever to go off */
    double delay;         /* of the first event, for each unit that is added to the timer */
};

/* One for each event. NULL if memory ran out. */
const struct timer *find_timers(const ecoepi_model *model, struct arena *arena);

/* Marks the timers among the values, if that array is not NULL, and among the variables those that
 * are merely carried along: timers, and counters such as the cases so far, which nothing reads.
 * Failure shows in the arena. */
void find_carried(const ecoepi_model *model, bool *is_timer, bool *is_carried, struct arena *arena);

static inline size_t assigned_value(const ecoepi_model *model, struct assignment assignment) {
    return assignment.index + (assignment.to_parameter ? 0 : model->summary.parameter_count);
}

#endif
