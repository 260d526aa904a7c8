/* The local argument where an expression touches zero. If it and its slope vanish at a point, and
 * its Hessian is positive definite on a box around that, then it is positive on the rest of the
 * box. The same holds for a positive value at the point. */
#ifndef PROOF_TOUCH_H
#define PROOF_TOUCH_H

#include "proof/prover.h"

enum part {
    CURVED, /* the Hessian is taken over these */
    PINNED, /* the point is on the box's edge, with a slope, so the variable must be at the point */
    FREE    /* the expression and its slope vanish whatever this variable is */
};

struct touch {
    const struct exact *point; /* NULL if there is no such argument */
    enum part *parts;
    size_t curved;
    struct enclosure hessian;
    struct interval *hull, *matrix;
};

/* With `rounded`, what cannot be told from zero counts as zero. */
struct touch touch_at(struct prover *prover, node_id node, const struct inequality *inequality,
                      const struct exact *point, bool rounded);
bool touch_covers(const struct touch *touch, const struct interval *box, size_t n);

/* A point of short decimals near the least value around `box`, where the expression may touch zero.
 */
const struct exact *guess_touch(struct prover *prover, node_id node, const struct interval *box);

#endif
