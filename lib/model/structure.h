/* What a model's formulas imply, worked out once from the graph for every analysis to ask. */
#ifndef MODEL_STRUCTURE_H
#define MODEL_STRUCTURE_H

#include "model/definition.h"

/* What is known ahead about some formulas; clock.h puts it to use. A clock variable is one with a
 * constant rate.
 *
 * A pulse or a ramp is made by an exponential, a high power, a quotient or a sigmoid. Its
 * *feature* is the logarithm of the size of that function, or of its slope. */
struct timing {
    struct node_list switches;       /* each jumps where a formula of t alone jumps or has a kink */
    struct node_list clock_switches; /* the same for formulas with clock variables */
    struct node_list features;       /* of t and clock variables */
    struct node_list phases;         /* the arguments of their sines and cosines */
};

/* A switch's mode is 1 or 0 as its argument is above or below zero, or else the argument's floor.
 */
enum switch_kind { SWITCH_ABOVE_ZERO, SWITCH_FROM_ZERO, SWITCH_FLOOR };

/* A place where the rates change branch as the state moves. */
struct state_switch {
    enum switch_kind kind;
    bool jumps;       /* otherwise it makes a kink */
    node_id argument; /* in the modes of earlier switches */
};

struct structure {
    size_t formula_size;    /* the nodes of the graph, before those of the structure */
    bool has_uneven_medium; /* diffusion, advection or taxis depends on the position */

    LIST(size_t) clock_variables;
    struct timing forcing; /* of the rates, the lags and the events' conditions */
    struct timing history;
    bool *is_timed; /* per event: its condition depends on t alone */

    /* The locked rates are smooth in the state: each switch has become a parameter, numbered after
     * the model's own, that holds its mode. */
    LIST(struct state_switch) switches;
    node_id *locked_rates;
    struct node_list state_features; /* locked too; only those with a threshold in the state */

    /* Each variable's rate with its own guards, such as S>0, as they are on either side of zero.
     * NULL if no variable has one. */
    node_id *above_zero, *below_zero;
};

/* The last step in making a definition. It may add nodes to the graph. */
ecoepi_status derive_structure(struct definition *definition, ecoepi_error *error);

#endif
