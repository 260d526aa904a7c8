/* Exact runs of a model with many flows. An event costs the logarithm of their number: it is found
 * in a tree of sums, and only what depends on it is computed again (Gibson and Bruck 2000).
 *
 * A *hub* is a count or a pool that many rates depend on. Those rates are bounded over a range of
 * it, and thinned, so they stay as they are until it leaves that range (Thanh et al. 2014). */
#ifndef STOCHASTIC_NETWORK_H
#define STOCHASTIC_NETWORK_H

#include "stochastic/pools.h"
#include "stochastic/runner.h"

struct hub {
    size_t value, range; /* registers; the range has two */
    double unit;
};

/* Entry k has the items from first[k] up to first[k + 1]. */
struct index_lists {
    LIST(size_t) first;
    struct node_list items;
};

struct network {
    struct node_list rates, bounds, watched;
    struct stage meters;
    size_t end; /* the register of a step's last time, for the meters */
    struct pools pools;
    LIST(struct hub) hubs;
    size_t *hub_of; /* per register, counted from 1; or 0 */

    struct tape tape;            /* of the bounds */
    struct index_lists affected; /* per register: the steps of the tape that depend on it */
    struct index_lists jumps_at; /* per step: the jumps that it is the bound of */
};

/* network_plan.c */
ecoepi_status network_create(struct simulation_plan *plan, ecoepi_error *error);

/* network.c */
void network_state_create(struct runner *runner, struct arena *arena);
void run_in_network(struct runner *runner);

#endif
