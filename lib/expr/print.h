/* Expressions as text that the reader, and XPPAUT, take for the same expression. */
#ifndef EXPR_PRINT_H
#define EXPR_PRINT_H

#include "core/text.h"
#include "expr/graph.h"

struct spelling {
    const char *const *parameters, *const *variables;

    /* If set, long parts are written here as `name = formula` lines, and go by that name. Without
     * it they are cut short. */
    struct text *definitions;
    const char *prefix;
    size_t defined;
};

/* Fills the text of each root. `nodes` is a graph's or a tape's array. Failure shows in the arena.
 */
void print_expressions(const struct node *nodes, size_t node_count, const node_id *roots,
                       size_t count, struct spelling *spelling, const char **texts,
                       struct arena *arena);

#endif
