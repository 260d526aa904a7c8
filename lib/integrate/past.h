/* What a delay model needs: its history, the recent steps, and the times at which a jump returns.
 */
#ifndef INTEGRATE_PAST_H
#define INTEGRATE_PAST_H

#include "integrate/piece.h"
#include "model/clock.h"

struct lag {
    size_t variable;
    struct evaluator formula;
    bool varies;
    double length; /* the last value */
    double looked; /* for one that varies: the time that it looked back to at the last step */
    struct interval span; /* and the jumps on either side of that; it reads nothing beyond them */
    size_t cursor;        /* the piece that it last read */
};

/* A smooth pulse returns after a lag as a jump of this order would. */
enum { PULSE_ORDER = 1 };

/* The derivative of this order jumps at this time. */
struct breakpoint {
    double time;
    unsigned order;
};

struct past {
    size_t count;
    struct lag *lags;
    bool any_varies, parameters_change;
    bool fused; /* the past of a whole step can be read first, and the step run as one kernel */
    struct evaluator history;
    struct clock clock; /* of the histories */
    struct slice slice;
    struct enclosure bounds; /* the histories, and then the lags */
    double *history_inputs, *history_values, *constant_history; /* the last is NaN for a formula */

    struct piece *ring; /* piece k is at k % capacity, for k from `first` up to `end` */
    size_t first, end, capacity;
    double reach;        /* how far back pieces are kept */
    double known_to;     /* later times are read from the solver's own piece */
    double shortest;     /* of the constant lags above zero */
    double middle;       /* of the present step; at a jump, its side is the one that is read */
    bool has_terms;      /* the attempt left its dense output in the block */
    bool overlapped;     /* the attempt looked into itself */
    size_t passes;       /* over such an attempt, while it has not settled */
    double disagreement; /* between the last two */
    size_t bad_lag;      /* the attempt met this lag out of range, or else `count` */
    double bad_length;
    size_t crossed; /* the lag that last looked past a jump, or else `count` */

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

/* Bounds on delayed value k over these times of the step just attempted. */
struct motion delayed_motion(ecoepi_solver *solver, size_t k, struct interval times);

/* Its rate of change; the lags must have been read at this time. */
double delayed_velocity(ecoepi_solver *solver, size_t k, double t);

/* Keeps the solver's piece, which is good up to the present time. */
void past_append(ecoepi_solver *solver);
void report_bad_lag(ecoepi_solver *solver);

/* Times nearer than this are taken for the same breakpoint. */
double breakpoint_tolerance(const ecoepi_solver *solver, double t);

/* breakpoints.c */

/* Notes a jump at the present time. */
void add_breakpoint(ecoepi_solver *solver, unsigned order);

/* Notes the switches and pulses of the histories. */
void add_history_breakpoints(ecoepi_solver *solver);

/* The time that a lag looks back to, from a time in the step just attempted. */
double time_looked_at_in_step(ecoepi_solver *solver, size_t lag, double t);
void find_lag_spans(ecoepi_solver *solver);

/* The first time in that step at which a lag leaves its span, or infinity. */
double first_lag_crossing(ecoepi_solver *solver);
void report_stuck_lag(ecoepi_solver *solver);

/* The first breakpoint before `end`, or else `end`. */
double next_breakpoint(ecoepi_solver *solver, double end);
void pass_breakpoints(ecoepi_solver *solver);

#endif
