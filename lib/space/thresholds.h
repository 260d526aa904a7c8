/* Where the rates of a cell change branch as its fields move, and the rates with those branches
 * locked. Each cell has a *mode* for each threshold, which holds through a step. A whole number is
 * the value of the comparison or the floor. Halfway between two, the cell is in *contact* with the
 * threshold, and slides along it while both sides push towards it (Filippov 1988). */
#ifndef SPACE_THRESHOLDS_H
#define SPACE_THRESHOLDS_H

#include "model/definition.h"

/* Its argument is left - right. A comparison's mode is 1 above zero, and 0 below. */
struct threshold {
    node_id left, right, argument;
    bool is_floor;
    size_t pinned; /* the variable that sliding holds still, or else past the last */
};

/* A comparison or a floor of the rates. Several may share a threshold, as u>a and heav(a-u) do. */
struct test {
    size_t number; /* of its threshold, plus one; 0 for other nodes */
    bool is_reversed;
};

/* The graph's variables are the model's inputs, a velocity for each, and then the modes. */
struct thresholds {
    struct graph graph;
    size_t n, input_count;
    node_id *rates; /* with each remainder written as a floor */
    LIST(struct threshold) jumps;
    struct node_list kinks;    /* their arguments, which pass zero there */
    struct node_list features; /* of steep functions of the fields; see struct timing */
    struct test *tests;        /* per node of the rates */
};

/* False if memory ran out. */
bool find_thresholds(const struct definition *definition, struct thresholds *thresholds,
                     struct arena *arena);

static inline size_t first_mode_input(const struct thresholds *thresholds) {
    return 2 * thresholds->input_count;
}

/* The rates in the cell's modes. A test in contact has the value of its formula. */
node_id *locked_rates(struct thresholds *thresholds);

/* The changes in a step, with sliding. The velocity of each variable stands for its change by
 * transport, and that of the time for the step. */
node_id *sliding_changes(struct thresholds *thresholds);

#endif
