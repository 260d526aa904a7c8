/* Derivatives written as one would by hand: a sum of terms, each a single fraction. */
#ifndef REPORT_BY_HAND_H
#define REPORT_BY_HAND_H

#include "expr/print.h"

struct hand {
    struct graph *graph; /* a clone, which gains nodes */
    struct spelling *spelling;
    LIST(const char *) texts; /* per node, once it has been printed */
};

/* Failure shows in the graph's arena. */
const char *derivative_by_hand(struct hand *hand, node_id formula, node_id leaf);

#endif
