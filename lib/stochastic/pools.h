/* Long sums of counts, such as the infected of all patches. Each gets a register of its own, which
 * the jumps keep up to date, so that nobody has to add it up again. */
#ifndef STOCHASTIC_POOLS_H
#define STOCHASTIC_POOLS_H

#include "stochastic/process.h"

struct pool_share {
    size_t pool;
    double weight;
};

struct pool_shares {
    struct pool_share *items;
    size_t count, capacity;
};

struct pools {
    struct node_list sums;
    size_t first_register;
    LIST(double) units;         /* the largest weight in each */
    struct pool_shares *shares; /* per variable */
};

/* Rewrites the formulas in the pools' registers, which are scratch. */
struct pools find_pools(struct process *process, struct node_list formulas);

#endif
