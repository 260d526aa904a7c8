/* What a delay model needs: its history, the recent steps, and the times at which a jump returns.
 */
#ifndef INTEGRATE_PAST_H
#define INTEGRATE_PAST_H

#include "integrate/piece.h"
#include "kernel/enclosure.h"

struct lag {
    size_t variable;
    struct evaluator formula;
    bool varies;
    double length; /* the last value */
    double looked; /* for one that varies: the time that it looked back to at the last step */
    size_t cursor; /* the piece that it last read */
};

/* The derivative of this order jumps at this time. */
struct breakpoint {
    double time;
    unsigned order;
};

struct past {
    size_t count;
    struct lag *lags;
    bool any_varies;
    bool fused; /* the past of a whole step can be read first, and the step run as one kernel */
    struct evaluator history;
    struct enclosure bounds; /* the histories, and then the lags */
    double *history_inputs, *history_values, *constant_history; /* the last is NaN for a formula */

    struct piece *ring; /* piece k is at k % capacity, for k from `first` up to `end` */
    size_t first, end, capacity;
    double reach;    /* how far back pieces are kept */
    double known_to; /* later times are read from the solver's own piece */
    double shortest; /* of the constant lags above zero */
    double middle;   /* of the present step; at a jump, its side is the one that is read */
    bool has_terms;  /* the attempt left its dense output in the block */
    bool overlapped; /* the attempt looked into itself */
    size_t bad_lag;  /* the attempt met this lag out of range, or else `count` */
    double bad_length;

    LIST(struct breakpoint) coming;  /* through constant lags, the soonest last */
    LIST(struct breakpoint) origins; /* those that a varying lag may yet look back to */
};

void past_create(ecoepi_solver *solver);
void past_reset(ecoepi_solver *solver);
void past_rebind(ecoepi_solver *solver);

/* Fills the delayed values in the solver's `point`, whose state and time are set. If a lag varies,
 * `plain` must be set too, and is completed. */
void load_delayed(ecoepi_solver *solver);

/* Fills the block's delayed values for each stage. False if a lag is too short to read the past. */
bool load_delayed_stages(ecoepi_solver *solver, const struct tableau *tableau);

/* Keeps the solver's piece, which is good up to the present time. */
void past_append(ecoepi_solver *solver);
void report_bad_lag(ecoepi_solver *solver);

/* Times nearer than this are taken for the same breakpoint. */
double breakpoint_tolerance(const ecoepi_solver *solver, double t);

/* breakpoints.c */

/* Notes a jump at the present time. */
void add_breakpoint(ecoepi_solver *solver, unsigned order);

/* The first breakpoint before `end`, or else `end`. */
double next_breakpoint(ecoepi_solver *solver, double end);
void pass_breakpoints(ecoepi_solver *solver);

#endif
