/* From a formula's tokens to a node of the graph. */
#ifndef LANGUAGE_FORMULA_H
#define LANGUAGE_FORMULA_H

#include "language/inputs.h"
#include "language/symbols.h"

/* The names that a formula has beside the model's. */
enum extra_names {
    NAMES_OF_MODEL,
    NAMES_OF_POSITION,   /* x and y are the position, whatever else they may name */
    NAMES_OF_EQUILIBRIUM /* u_eq, for variable i, is parameter parameter_count + i */
};

/* What stays the same from one formula to the next. */
struct parser {
    struct diagnostics *diagnostics;
    const struct symbols *symbols;
    size_t variable_count, parameter_count;
    struct graph *graph;
    struct delay_list *delays;  /* NULL where delays are not allowed */
    struct pinned_list *pinned; /* NULL where a parameter cannot shape a formula */
    struct node_list *held;     /* in an assignment: gets the fixed quantities that it uses */
    const char *without_noise;  /* what is being read, if it may hold no noise; or NULL */
    size_t noises_read;
    enum extra_names names;
    bool spatial; /* x and y are the position unless the model defines them */

    bool marks_uses; /* the symbols are still being read, so no other thread has them */
    LIST(const char *) misspelt;
    size_t depth, tokens_read;
};

node_id parse_formula(struct parser *parser, struct formula formula);

/* The node of a fixed, derived or auxiliary quantity, which is read on first use. */
node_id parse_quantity(struct parser *parser, struct symbol *symbol);

node_id parse_function(struct parser *parser, const struct symbol *function,
                       const node_id *arguments);

/* Reads a function's body for its faults alone. */
void check_function(struct parser *parser, const struct symbol *function);

#endif
