/* Locating events on the dense output, and carrying out their resets. */
#ifndef INTEGRATE_EVENTS_H
#define INTEGRATE_EVENTS_H

#include "integrate/crossing.h"
#include "kernel/ripple.h"
#include "numerics/queue.h"

/* An event happens where a condition passes zero. */
struct trigger {
    ecoepi_event event;
    int direction; /* 1 upward, -1 downward, 0 either */
    bool stops;
    bool is_timed; /* its condition depends on t alone */
    bool sleeps;
    size_t variable; /* of an extinction or an extremum; past the last for a formula's */
    double time;     /* of its crossing in the last step, or infinity */
};

struct dormancy {
    bool pays;
    struct queue alarms; /* per trigger: when it must be awake again */
    struct slice slice;
    double *inputs;
    struct interval *box;
};

/* The model's `global` statements come first. */
struct triggers {
    LIST(struct trigger) all;
    size_t *awake, awake_count; /* in order; the arrays below hold for these alone */
    struct slice awake_slice;
    struct dormancy dormancy;
    size_t visits; /* to a condition or a parameter: a measure of work */
    struct evaluator conditions;
    struct enclosure bounds; /* on the same tape */
    struct ripple ripple;
    struct surfaces surfaces;
    struct interval *reach; /* of each condition over the step */
    bool needs_rates;
    double *last, *before; /* the conditions at the present time, and a step earlier */
    double *earlier;       /* and just before a switch */
    double *values, *rates;
    ecoepi_event *happened; /* at the present time; the summary counts them */
    size_t room;            /* for those */
};

/* The formulas' variables are the present inputs, those from before the resets, and the parameters.
 * So nothing needs binding, and a reset costs no more than its own formula. */
struct resets {
    struct evaluator formulas; /* of all assignments */
    struct slice slice;
    size_t *first;                         /* per `global` statement: its first formula */
    double *values;                        /* per formula */
    double *inputs, *earlier, *parameters; /* parts of one array */
    size_t *due, due_count;                /* the statements that are being carried out */
    size_t count; /* of the moments with resets, since the solver was made */
};

static inline bool keeps_sign(double value, struct interval range) {
    return (value > 0 && range.lo > 0) || (value < 0 && range.hi < 0);
}

/* events.c */

ecoepi_status triggers_create(ecoepi_solver *solver, ecoepi_error *error);
void triggers_rebind(ecoepi_solver *solver);
void triggers_change(ecoepi_solver *solver, const size_t *parameters, size_t count);

/* The values of their formulas, at the solver's `plain` inputs. */
void evaluate_conditions(ecoepi_solver *solver, double *values);

/* Reads the conditions afresh, with no event. */
void arm_triggers(ecoepi_solver *solver);

/* Marks the events that happen at the very start. */
void find_initial_events(ecoepi_solver *solver);

/* The time of the first event in the step just attempted, or else `end`. */
double find_first_event(ecoepi_solver *solver, double end);

/* The second marks the events whose conditions have changed sign since the first, while the state
 * stood still. */
void keep_conditions_before_switch(const struct triggers *triggers);
void find_events_at_switch(ecoepi_solver *solver);

/* dormancy.c */

/* Failure shows in the solver's arena. */
void dormancy_create(ecoepi_solver *solver);
double timed_condition_at(ecoepi_solver *solver, size_t index, double t);

/* Call this before the time moves on to `until`. */
void wake_triggers(ecoepi_solver *solver, double until);
void wake_listed_triggers(ecoepi_solver *solver, const node_id *indices, size_t count);
void wake_all_triggers(ecoepi_solver *solver);

/* Puts to sleep those that cannot happen by `end`. */
void rest_triggers(ecoepi_solver *solver, double end);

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
