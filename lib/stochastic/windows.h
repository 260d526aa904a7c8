/* The time of a run, cut where the model switches and wherever its forcing has changed by a tenth.
 * All runs share the windows. */
#ifndef STOCHASTIC_WINDOWS_H
#define STOCHASTIC_WINDOWS_H

#include "stochastic/bounds.h"
#include "stochastic/triggers.h"

/* At a switch, the next window starts a few roundings after this one ends. */
struct time_window {
    double start, end;
    size_t first_due; /* from here up to the next window's, the events at its start */
};

struct windows {
    LIST(struct time_window) list; /* the last has no length, and lies at the end of the run */
    LIST(size_t) due;

    /* A forcing is a largest part of a formula that depends on the time alone. While a run is in a
     * window, two registers for each hold its range there. */
    struct uncertain_list forcings;
    size_t first_register;
    LIST(struct interval) ranges; /* per window and forcing */
};

ecoepi_status windows_create(struct windows *windows, struct process *process,
                             const struct triggers *triggers, struct node_list formulas,
                             double until, ecoepi_error *error);

#endif
