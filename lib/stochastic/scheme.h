/* One step of a method, as formulas of a run's registers. Its stages are carried out in turn. The
 * last gives the registers after the step, and the others fill scratch. */
#ifndef STOCHASTIC_SCHEME_H
#define STOCHASTIC_SCHEME_H

#include "stochastic/process.h"

struct stage {
    struct node_list values;
    LIST(size_t) targets;
    size_t repeats; /* it is done this many more times, with every register one further on */
    struct kernel *kernel;
};

enum { MOST_STAGES = 5 };

struct scheme {
    struct stage stages[MOST_STAGES];
    size_t stage_count;
    size_t first_uniform, uniform_count; /* the scratch that is drawn anew for each step */
};

/* What a method makes of a step. Each state has an entry for every state register. */
struct stride {
    node_id end;             /* the time */
    const node_id *reached;  /* the state by then */
    const node_id *next;     /* and after the jump that comes then, if any */
    struct node_list checks; /* if one is false, the run must be looked at */
};

static inline void stride_require(struct process *process, struct stride *stride, node_id truth) {
    for (size_t k = 0; k < stride->checks.count; k++) {
        if (stride->checks.items[k] == truth) {
            return;
        }
    }
    (void)PUSH(process->arena, stride->checks, truth);
}

static inline void stage_set(struct process *process, struct stage *stage, size_t target,
                             node_id value) {
    (void)PUSH(process->arena, stage->values, value);
    (void)PUSH(process->arena, stage->targets, target);
}

static inline struct stage *next_stage(struct scheme *scheme) {
    return &scheme->stages[scheme->stage_count++];
}

static inline size_t scheme_draw(struct process *process, struct scheme *scheme, size_t count) {
    scheme->uniform_count = count;
    scheme->first_uniform = process_scratch(process, count);
    return scheme->first_uniform;
}

#endif
