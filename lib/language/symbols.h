/* The names that a model defines. */
#ifndef LANGUAGE_SYMBOLS_H
#define LANGUAGE_SYMBOLS_H

#include "expr/graph.h"
#include "language/tokens.h"

enum symbol_kind {
    SYMBOL_VARIABLE = 1,
    SYMBOL_PARAMETER = 2,
    SYMBOL_FIXED = 4,   /* u = formula */
    SYMBOL_DERIVED = 8, /* !u = formula, or a `number` */
    SYMBOL_NOISE = 16,
    SYMBOL_AUXILIARY = 32,
    SYMBOL_FUNCTION = 64,
    SYMBOL_TABLE = 128
};

/* These kinds share one set of names; functions and tables share another, and auxiliaries have a
 * third. */
enum {
    CALLED_SYMBOLS = SYMBOL_FUNCTION | SYMBOL_TABLE,
    VALUE_SYMBOLS =
        SYMBOL_VARIABLE | SYMBOL_PARAMETER | SYMBOL_FIXED | SYMBOL_DERIVED | SYMBOL_NOISE
};

/* Where a table's formula is worked out: at so many points, evenly spaced. */
struct table_grid {
    double count;
    node_id low, high;
};

struct symbol {
    const char *name;
    enum symbol_kind kind;
    struct position where;
    size_t index;           /* among those of its kind */
    size_t rank;            /* the same, but counting only its very kind */
    struct formula formula; /* a rate, a default value or a definition */
    const char *const *arguments;
    size_t argument_count;
    const struct lookup *lookup;   /* of a table, unless its values follow the parameters */
    const struct table_grid *grid; /* of a table with a formula */
    node_id node;                  /* what the name stands for; NODE_NONE until it has been read */
    bool being_read, is_used;
    bool is_noisy;   /* a noise, or a quantity that uses one */
    bool has_flows;  /* of a variable: it has no equation of its own */
    bool is_missing; /* a parameter given as NaN or inf, or an auxiliary with no formula */
    struct symbol *next_in_bucket;
};

enum { SYMBOL_BUCKETS = 4096, VALUE_KINDS = 5 };

struct symbols {
    LIST(struct symbol *) all, ranked[VALUE_KINDS];
    struct symbol *buckets[SYMBOL_BUCKETS];
};

/* NULL if memory ran out. */
struct symbol *symbols_add(struct symbols *symbols, struct symbol symbol, struct arena *arena);

/* For a kind of value; NULL past the last. */
struct symbol *symbols_ranked(const struct symbols *symbols, enum symbol_kind kind, size_t rank);

struct match {
    struct symbol *exact;
    struct symbol *loose, *rival; /* two that match when case is ignored */
};

/* `kinds` is a set of enum symbol_kind. */
struct match symbols_match(const struct symbols *symbols, const char *name, unsigned kinds);

/* The exact match, or else the only loose one, or NULL. */
static inline struct symbol *match_best(struct match match) {
    if (match.exact) {
        return match.exact;
    }
    return match.rival ? NULL : match.loose;
}

void symbols_suggest(const struct symbols *symbols, unsigned kinds, struct suggestion *suggestion);

/* Finds a variable or a parameter, or explains why the name is not one. */
ecoepi_status symbols_find(const struct symbols *symbols, const char *name, enum symbol_kind kind,
                           size_t *index, ecoepi_error *error);

const char *symbol_kind_name(enum symbol_kind kind);

#endif
