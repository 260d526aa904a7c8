/* Walking along one branch of cycles. */
#ifndef BIFURCATION_CYCLE_BRANCH_H
#define BIFURCATION_CYCLE_BRANCH_H

#include "bifurcation/collocation.h"

struct doubling {
    struct cycle cycle;
    size_t depth; /* of the branch that it lies on */
};

struct cycle_branch {
    struct collocation c;
    struct cycle here, next, fine, trial, start;
    struct multiplier *before, *after, *located;
    size_t depth; /* how often this branch's period has been doubled */
    LIST(struct doubling) doublings;
    struct branch_points *points;
    double *peaks;   /* of each variable along the branch */
    double mark[2];  /* the period and the parameter from which a standstill is measured */
    double invasion; /* the exponent of the absent variables on the last cycle that was kept */
    const char *failure;

    bool ended, closed;
};

/* False after a failure. Release the collocation either way. */
bool cycle_branch_create(struct cycle_branch *branch, struct family *family, const double *state,
                         const bool *moves, struct arena *arena);
void rescale_cycle_branch(struct cycle_branch *branch);

/* Follows the branch from `here`: one way if it is `born` there, and otherwise both. */
void continue_cycles(struct cycle_branch *branch, bool born);

#endif
