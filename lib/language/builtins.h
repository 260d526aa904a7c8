/* The functions that formulas can call without defining them. */
#ifndef LANGUAGE_BUILTINS_H
#define LANGUAGE_BUILTINS_H

#include "core/text.h"
#include "expr/graph.h"

struct builtin {
    const char *name;
    size_t arity;
    enum op op;
    node_id (*build)(struct graph *graph, node_id a); /* for those that are no single operation */
    const char *unsupported;                          /* the feature that it belongs to, or NULL */
};

/* Ignores case. NULL if there is none. */
const struct builtin *builtin_find(const char *name);
void builtins_suggest(struct suggestion *suggestion);

node_id logical_not(struct graph *graph, node_id a);

#endif
