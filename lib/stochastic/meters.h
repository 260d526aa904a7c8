/* The measures of outcomes, taken step by step in a run's registers. */
#ifndef STOCHASTIC_METERS_H
#define STOCHASTIC_METERS_H

#include "outcome/formulas.h"
#include "stochastic/scheme.h"

struct meter {
    enum measure_kind kind;
    size_t value, time; /* registers */
};

struct meters {
    struct meter *items;
    node_id *formulas;
    size_t count;

    /* Per variable, the register of the last time at which it was positive; 0 if it cannot fall. */
    size_t *last_seen;
};

/* `can_fall` has an entry for each variable. */
struct meters meters_create(struct process *process, const struct outcome_formulas *outcomes,
                            const bool *can_fall);

/* For a step that ends at the time `end` in the state `reached`, before any jump from there. */
void add_meter_updates(struct process *process, const struct meters *meters, const node_id *reached,
                       node_id end, struct stage *stage);
void add_sightings(struct process *process, const struct meters *meters, node_id end,
                   struct stage *stage);

/* From the registers at the end of a run, and the formula's value there. */
double meter_result(struct meter meter, const double *registers, double final_value);

#endif
