/* All that is fixed about a model. Handles and results share it by counting references. */
#ifndef MODEL_DEFINITION_H
#define MODEL_DEFINITION_H

#include "kernel/kernel.h"
#include "language/inputs.h"
#include "language/symbols.h"

#include <ecoepi/model.h>
#include <stdatomic.h>

struct assignment {
    bool to_parameter;
    size_t index;
    node_id value;
};

/* A `global` statement. */
struct event {
    int direction; /* 1: upward, -1: downward, 0: either, and also a zero at the start */
    node_id condition;
    const struct assignment *assignments;
    size_t assignment_count;
};

/* What a flow takes from a variable and gives to it, for each unit of its rate. */
struct flow_change {
    size_t variable;
    double taken, given;
};

struct flow {
    node_id rate;
    const struct flow_change *changes;
    size_t change_count;
};

struct flow_list {
    struct flow *items;
    size_t count, capacity;
};

/* The variable moves at the sensitivity times the gradient of the signal. */
struct taxis {
    size_t variable;
    node_id sensitivity, signal;
};

struct model_table {
    const struct lookup *lookup;
    const char *statement; /* a line that gives its points, and needs no file */

    bool extends, states_outside;
};

struct table_list {
    struct model_table *items;
    size_t count, capacity;
};

/* The `@` options that bear on a run; NaN where the text gives none. */
struct run_defaults {
    double total, start, interval, transient, longest_lag;
};

enum { KEPT_KERNELS = 64 };

struct definition {
    struct arena arena;
    atomic_size_t references;
    struct source source;
    ecoepi_model_summary summary; /* without the values */
    struct symbols symbols;
    struct graph graph;
    node_id *rates, *auxiliaries;
    node_id *values;  /* the formulas of the parameters, then of the start, then of the diffusion */
    node_id *updates; /* the next state of a map, whose rates are its changes; or NULL */

    /* The rates, or a map's next state, with noise k as parameter parameter_count + k. Every other
     * formula has the noises at 0. NULL without noises. */
    node_id *noisy_rates;
    struct pinned_list pinned;
    node_id *diffusion; /* NULL if there is none */
    node_id *uneven;    /* the diffusion where it may differ by cell, else zero; or NULL */
    bool
        *follows_density; /* per variable: its diffusion depends on a variable; NULL if none does */
    node_id *cross;       /* variable i gains the Laplacian of cross[i] times itself; or NULL */
    node_id *advection[2]; /* the velocities along x and y; each may be NULL */
    LIST(struct taxis) taxis;
    node_id *history; /* formulas of t */
    struct delay_list delays;
    LIST(struct event) events;

    /* The fixed quantities that assignments use, as they were before the event. There, number k is
     * parameter parameter_count + k. */
    struct node_list held;
    struct flow_list flows; /* those stated; their variables have no other terms */
    struct table_list tables;
    bool reads_files;
    const char *whole_text; /* the summary's text; or if that names files, one that needs none */
    struct run_defaults run;
    const struct structure *structure; /* see structure.h */
    struct tape defaults;       /* from the parameters to themselves, the start and the diffusion */
    size_t default_passes;      /* of that tape, until parameters defined by others have settled */
    struct definition *parent;  /* whose callbacks these wrap or whose tables they use, or NULL */
    ecoepi_callbacks callbacks; /* if `rates` is set in it, the graph's rates mean nothing */
    _Atomic(struct kept_kernel *) kernels[KEPT_KERNELS];
};

struct model_text {
    const char *bytes;
    size_t length;
    const char *name;
    const char *folder;                /* of its tables' files; NULL if it may read none */
    const ecoepi_callbacks *callbacks; /* if not NULL, the text holds declarations alone */
};

/* `*definition` has one reference. */
ecoepi_status definition_read(struct model_text given, struct definition **definition,
                              ecoepi_error *error);
void definition_release(struct definition *definition);

/* Whether two definitions have the same formulas, in whatever order their text made them. Failure
 * shows in the arena. */
bool definitions_agree(const struct definition *a, const struct definition *b, struct arena *arena);

static inline size_t definition_input_count(const struct definition *definition) {
    return definition->summary.variable_count + INPUT_FIRST_DELAY + definition->delays.count;
}

static inline bool definition_has_graph(const struct definition *definition) {
    return !definition->callbacks.rates;
}

static inline bool diffuses_unevenly(const struct definition *definition, size_t variable) {
    return definition->uneven && definition->uneven[variable] != NODE_ZERO;
}

static inline bool diffuses_by_density(const struct definition *definition, size_t variable) {
    return definition->follows_density && definition->follows_density[variable];
}

/* Whether something moves at a velocity. */
static inline bool has_drift(const struct definition *definition) {
    return definition->advection[0] || definition->advection[1] || definition->taxis.count > 0;
}

/* Whether a formula of diffusion, advection or taxis uses an input from `first` to before `end`. */
bool transport_uses(const struct definition *definition, size_t first, size_t end,
                    struct arena *arena);

bool events_set_parameters(const struct definition *definition);

/* Builds the rates in another graph, with every delayed value equal to the present one.
 * NULL if memory ran out. */
node_id *definition_steady_rates(const struct definition *definition, struct graph *graph);

#endif
