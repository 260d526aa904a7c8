/* The first pass over a model's text: what each statement is, and which names it defines. */
#ifndef LANGUAGE_STATEMENTS_H
#define LANGUAGE_STATEMENTS_H

#include "language/inputs.h"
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

/* The names that the settings in `options` point to, in the order of struct run_defaults. */
enum { RUN_OPTION_COUNT = 5 };
extern const char *const RUN_OPTIONS[RUN_OPTION_COUNT];

struct outline {
    struct diagnostics diagnostics;
    struct symbols *symbols;
    size_t variable_count, parameter_count, auxiliary_count, fixed_count;
    struct setting_list starts, diffusion, cross_diffusion, options;
    LIST(struct event_statement) events;

    /* The last `meth=discrete`, an x(t+1) and an x'. The source is NULL if there is none. */
    struct position discrete_at, update_at, prime_at;
    size_t expanded_bytes;
    bool starts_declare; /* `init` declares the variables, as in a callback model */
};

void read_statements(const struct source *source, struct outline *outline);

#endif
