/* The `global` statements of a process: when they are set off, and what they do. */
#ifndef STOCHASTIC_TRIGGERS_H
#define STOCHASTIC_TRIGGERS_H

#include "kernel/enclosure.h"
#include "stochastic/process.h"

/* One that depends on the state. Those that depend on the time alone are in the windows. */
struct live_trigger {
    size_t index;   /* of its condition */
    size_t last;    /* the register of its value when the run was last looked at */
    bool uses_time; /* so that it can change sign between jumps */
};

struct triggers {
    /* Of the events, and then of switches that a timer throws, at which steps must end too. */
    struct node_list conditions;
    bool *is_timed; /* per event */
    LIST(struct live_trigger) live;
    struct node_list watched;      /* a run is looked at whenever one of these changes */
    struct node_list held, values; /* the latter are what the assignments put in their registers */
    size_t first_held, *first_value;
};

/* `formulas` are those that the steps follow. */
struct triggers find_triggers(struct process *process, struct node_list formulas);

/* With `is_instant`, the two values are a few roundings of the time apart. */
bool sets_off(int direction, double before, double after, bool is_instant);

/* One thread's room for working with them. */
struct trigger_work {
    const struct process *process;
    const struct triggers *triggers;
    struct evaluator conditions, held, values;
    struct enclosure ranges;
    struct slice condition_slice, value_slice;
    struct interval *box;
    double *results;        /* of the assignments */
    size_t *due, due_count; /* the events that have been set off, in order */
    bool has_rounded;       /* an event left a count that was not whole */
};

struct trigger_work trigger_work_create(const struct process *process,
                                        const struct triggers *triggers, struct arena *arena);
void make_due(struct trigger_work *work, size_t event);

/* Notes each live condition, and makes due those that have been set off since they were last noted.
 */
void review_triggers(struct trigger_work *work, double *registers, bool is_instant);

/* A time up to `until` before which no condition changes sign, while the state stays as it is. */
double quiet_until(struct trigger_work *work, const double *registers, double until);

/* Carries out what is due. Counts are made whole by `uniform`, unless that is NaN. */
ecoepi_status carry_out_events(struct trigger_work *work, double *registers, double uniform,
                               ecoepi_error *error);

#endif
