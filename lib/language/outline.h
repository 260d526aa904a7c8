/* A model's statements, with the names that they define, before any formula is read. */
#ifndef LANGUAGE_OUTLINE_H
#define LANGUAGE_OUTLINE_H

#include "language/inputs.h"
#include "language/items.h"
#include "language/symbols.h"

/* name = formula, about a name that may be defined further down. */
struct setting {
    const char *name;
    struct position where;
    struct formula formula;
    bool is_history; /* written as x(0)= */
};

struct setting_list {
    struct setting *items;
    size_t count, capacity;
};

struct event_statement {
    int direction;
    struct formula condition;
    struct setting_list assignments;
};

/* A class on one side of a flow's arrow. */
struct flow_term {
    size_t variable;
    double coefficient;
    bool is_product;
};

struct flow_statement {
    struct position where;
    LIST(struct flow_term) terms;
    struct formula rate;
};

struct table_option {
    const char *name, *value;
    struct position where;
};

/* It has a path, or points, or a grid; its symbol has the grid's formula. */
struct table_statement {
    struct symbol *symbol;
    struct position where; /* of what follows the name */
    const char *path;
    LIST(double) x, y;
    struct formula grid[3]; /* the count and the two ends */
    LIST(struct table_option) options;
};

/* The names that the settings in `options` point to, in the order of struct run_defaults. */
enum { RUN_OPTION_COUNT = 5 };
extern const char *const RUN_OPTIONS[RUN_OPTION_COUNT];

struct outline {
    struct diagnostics diagnostics;
    struct symbols *symbols;
    size_t variable_count, parameter_count, auxiliary_count, noise_count, fixed_count;
    struct setting_list starts, diffusion, cross_diffusion, options, infected;
    struct setting_list advection[2];   /* along x and y */
    struct setting_list taxis, signals; /* the two halves of each u=chi:v */
    LIST(struct flow_statement) flows;
    LIST(struct event_statement) events;
    LIST(struct table_statement) tables;

    /* The last `meth=discrete`, an x(t+1) and an x'. The source is NULL if there is none. */
    struct position discrete_at, update_at, prime_at;
    size_t expanded_bytes;
    bool starts_declare; /* `init` declares the variables, as in a callback model */
};

/* Adds a name, and refuses one that is taken. NULL after a failure. */
struct symbol *declare(struct outline *outline, enum symbol_kind kind, struct setting setting);
struct formula zero_formula(struct outline *outline, struct position where);

/* An item without a value is zero. */
struct setting read_setting(struct outline *outline, struct item item);

/* The same for a value that XPPAUT reads as a plain number. */
struct setting read_value(struct outline *outline, struct item item);

#endif
