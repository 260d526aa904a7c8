/* take_routine_step as expressions of a block of lanes, so that all lanes take theirs at once. */
#ifndef INTEGRATE_ROUTINE_LANES_H
#define INTEGRATE_ROUTINE_LANES_H

#include "expr/graph.h"
#include "integrate/block.h"

/* A block of lanes goes on with what a single run keeps in its solver. */
enum lane_scalar {
    LANE_END,
    LANE_PROPOSED,
    LANE_HORIZON,
    LANE_LONGEST,
    LANE_ATTEMPTS, /* that may still be routine */
    LANE_STEPS,    /* taken since the lane was loaded */
    LANE_EVIDENCE,
    LANE_ENOUGH,
    LANE_MARK,
    LANE_ADVANCED, /* zero if the attempt needs solver_judge; the lane is unchanged then */
    LANE_SCALARS
};

static inline size_t lane_offset(size_t n, enum lane_scalar scalar) {
    return step_offset(n, STEP_VECTORS) + scalar;
}

/* With lags no step is routine, so their entries take the place of those scalars. */
static inline size_t lane_size(size_t n, size_t lags) {
    return size_max(block_size(n, lags), lane_offset(n, LANE_SCALARS));
}

/* The graph's variables are the entries of the block. Fills those of `results` that it changes. */
void build_routine_step(struct graph *graph, size_t n, node_id *results);

#endif
