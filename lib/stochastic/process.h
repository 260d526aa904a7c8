/* A model as a random process: its formulas in counts, written in the *registers* of one run.
 * Register r is variable r of the process's graph. Those that a run keeps from step to step come
 * first, and a method's scratch registers follow. Failure shows in the arena. */
#ifndef STOCHASTIC_PROCESS_H
#define STOCHASTIC_PROCESS_H

#include "core/text.h"
#include "model/model.h"
#include "stochastic/nodes.h"

/* No step goes past STOP. One that reaches WAKE, or that needs care for another reason, sets ALARM.
 * The state is the variables, and then the parameters that events set. */
enum { REGISTER_TIME, REGISTER_STOP, REGISTER_WAKE, REGISTER_ALARM, FIRST_STATE };

/* ALARM holds the gravest of these, or 0. */
enum alarm { ALARM_WAKE = 1, ALARM_WATCH = 2, ALARM_FAULT = 3 };

/* Past this a double no longer holds every whole number. */
#define LARGEST_COUNT 0x1p53

struct change {
    size_t variable;
    double amount;
};

/* A flow, as a random event. */
struct jump {
    node_id rate;
    const struct change *changes;
    size_t change_count;
    bool may_be_negative; /* its rate, for all that intervals show */
    struct flow flow;     /* in the graph `written` */
};

struct process {
    struct arena *arena;
    const ecoepi_model *model;
    struct graph graph;
    struct graph written; /* a clone of the model's */
    size_t n, state_count;
    double system_size;
    bool is_sized;

    /* A variable whose equation is a constant keeps time, or a value that events set. It has no
     * chance in it. Its register holds what it would have been at t = 0. */
    bool *is_clock;
    double *speeds;
    size_t *parameter_registers; /* per parameter; 0 unless an event sets it */
    LIST(double) start;          /* per register that is kept */
    size_t register_count;

    /* What the model's inputs and parameters stand for. The latter go on with the held quantities
     * of events, or with the noises. */
    node_id *inputs, *parameters;
    LIST(struct jump) jumps;
    LIST(const char *) notes;
};

/* `system_size` is 0 for a model in counts. */
void process_create(struct process *process, const ecoepi_model *model, double system_size,
                    struct arena *arena);

/* Each returns the first new register. Nothing more can be kept once there is scratch. */
size_t process_keep(struct process *process, double start);
size_t process_scratch(struct process *process, size_t count);

static inline node_id register_node(struct process *process, size_t index) {
    return graph_variable(&process->graph, index);
}

static inline node_id state_node(struct process *process, size_t i) {
    return register_node(process, FIRST_STATE + i);
}

/* The nodes of the whole state. NULL if memory ran out. */
node_id *state_nodes(struct process *process);

static inline const char *class_name(const struct process *process, size_t variable) {
    return process->model->summary.variable_names[variable];
}

/* Rewrites formulas of the model's graph, or of a clone of it, in registers. */
void process_translate(struct process *process, const struct graph *source, const node_id *roots,
                       size_t count, node_id *images);

/* The same for one that is shown to the user, so that a sum of variables is in counts. */
node_id process_show(struct process *process, const struct graph *source, node_id root);

/* The factor by which that formula differs from the model's own. */
double shown_scale(const struct process *process, const struct graph *source, node_id root);

/* Rewrites formulas of the registers for another state and time. */
void process_move(struct process *process, const node_id *state, node_id time, const node_id *roots,
                  size_t count, node_id *moved);

/* Makes a quotient such as I/N zero where the whole population has died out. */
void guard_empty_divisors(struct process *process, node_id *roots, size_t count);

/* Per node that the graph has now, a set of these. NULL if memory ran out. */
enum { USES_TIME = 1, USES_COUNT = 2, USES_OTHER_STATE = 4 };
uint8_t *find_uses(const struct process *process, struct arena *arena);

/* Each state register's range while no count is negative, and every time. NULL without memory. */
struct interval *process_domain(const struct process *process, struct arena *arena);
struct interval *parameter_points(const struct process *process, struct arena *arena);

void process_note(struct process *process, const struct text *text);
const char *const *copy_texts(struct arena *arena, const char *const *texts, size_t count);

/* jumps.c */

/* Lists the jumps, and notes those that were inferred. */
ecoepi_status find_jumps(struct process *process, ecoepi_error *error);

/* Refuses a start, or a flow, that is not in whole individuals. */
ecoepi_status require_whole(struct process *process, ecoepi_error *error);

/* "S -> I: beta*S*I/N" */
void add_jump_text(struct text *text, const struct process *process, const struct jump *jump);

/* The rate of each jump. NULL if memory ran out. */
node_id *jump_rates(struct process *process);

#endif
