/* Steps in whole individuals. `rates` has a formula for each jump, and `bounds` one that is at
 * least as great throughout a window. */
#ifndef STOCHASTIC_DIRECT_H
#define STOCHASTIC_DIRECT_H

#include "stochastic/scheme.h"

struct jump_formulas {
    const node_id *rates, *bounds;
    struct node_list followed;   /* the rates, and what is measured along the way */
    struct node_list conditions; /* of the events */
    double span;                 /* of the run */
};

/* A rate is negative if it is below minus this share of the total, and of one event in the run.
 * Anything less is the rounding of a rate that is zero. */
#define NEGATIVE_SHARE 1e-12

/* The formula of jump k, with zero for what is negative. */
node_id clipped_rate(struct process *process, size_t k, node_id rate);

/* Completes a stride with the jump whose stretch of the summed rates holds `target`, if any does.
 * Only jumps whose entry of `chosen` is true take part, unless that is NULL. */
void end_with_jump(struct process *process, struct jump_formulas formulas, const node_id *chosen,
                   node_id target, struct stride *stride);

struct stride direct_step(struct process *process, struct jump_formulas formulas,
                          struct scheme *scheme);

/* critical.c */

/* What this many jumps would use up is changed one jump at a time. */
enum { SMALL_COUNT = 20 };

/* Per jump: whether it must be taken singly. `*turnover` is the fastest relative change that the
 * others make. NULL if memory ran out. */
node_id *find_critical(struct process *process, struct jump_formulas formulas, node_id *turnover);

/* leap.c */

struct stride leap_step(struct process *process, struct jump_formulas formulas, double pace,
                        struct scheme *scheme);

#endif
