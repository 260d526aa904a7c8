/* What a formula may depend on beside the parameters and the state, and how large a model may be.
 */
#ifndef LANGUAGE_INPUTS_H
#define LANGUAGE_INPUTS_H

#include "expr/graph.h"

enum { LARGEST_MODEL_FILE = 16 << 20, MOST_VARIABLES = 10000, MOST_NODES = 2000000 };

/* The graph's variables are the state and then these, so that t has index variable_count. */
enum extra_input { INPUT_TIME, INPUT_X, INPUT_Y, INPUT_FIRST_DELAY };

/* delay(variable, lag). A lag may use the delayed values that come before its own. */
struct delay {
    size_t variable;
    node_id lag;
};

struct delay_list {
    struct delay *items;
    size_t count, capacity;
};

/* A parameter that gives a sum its length or a shift its distance, or that keeps time out. */
struct pinned_parameter {
    size_t index;
    double value;
    bool keeps_time_out;
};

struct pinned_list {
    struct pinned_parameter *items;
    size_t count, capacity;
};

#endif
