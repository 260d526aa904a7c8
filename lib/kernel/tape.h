/* Expressions as a straight-line program, evaluated one point or one box at a time.
 * Steps that depend on parameters alone come first, and run only when those change. */
#ifndef KERNEL_TAPE_H
#define KERNEL_TAPE_H

#include "expr/graph.h"
#include "expr/interval.h"

struct tape {
    struct node *steps; /* operands are positions in this array */
    size_t count, uniform_count;
    node_id *outputs;
    size_t output_count;
};

/* Failure shows in the arena. The tape does not refer to the graph afterwards. */
struct tape tape_record(const struct graph *graph, const node_id *roots, size_t count,
                        struct arena *arena);

bool tape_has(const struct tape *tape, enum op op);

/* Per step of the tape, the last step that reads it, or the step itself. */
node_id *tape_last_uses(const struct tape *tape, struct arena *arena);

/* `values` has one entry per step. `outputs` may be NULL. */
void tape_bind(const struct tape *tape, const double *parameters, double *values);
void tape_run(const struct tape *tape, const double *variables, double *values, double *outputs);

/* `inputs` are the parameters for a uniform step, and otherwise the variables. */
void tape_run_step(const struct tape *tape, size_t step, const double *inputs, double *values);

/* NaN if the formula has a parameter or a variable. Failure shows in the arena. */
double constant_value(const struct graph *graph, node_id node, struct arena *arena);

/* The varying steps that some outputs need, in order. */
struct slice {
    node_id *steps, *path;
    size_t count;
    size_t *visited, number;
};

struct slice slice_allocate(const struct tape *tape, struct arena *arena);

/* The first starts afresh, and the second adds to it. */
void slice_select(struct slice *slice, const struct tape *tape, size_t output);
void slice_add(struct slice *slice, const struct tape *tape, size_t output);

/* A tape with room for its values in floating point. */
struct evaluator {
    struct tape tape;
    double *values;
};

struct evaluator evaluator_create(const struct graph *graph, const node_id *roots, size_t count,
                                  const double *parameters, struct arena *arena);

static inline void evaluator_bind(const struct evaluator *evaluator, const double *parameters) {
    tape_bind(&evaluator->tape, parameters, evaluator->values);
}

static inline void evaluate(const struct evaluator *evaluator, const double *variables,
                            double *outputs) {
    tape_run(&evaluator->tape, variables, evaluator->values, outputs);
}

void evaluate_slice(const struct evaluator *evaluator, const struct slice *slice,
                    const double *variables);

static inline double evaluated(const struct evaluator *evaluator, size_t output) {
    return evaluator->values[evaluator->tape.outputs[output]];
}

#endif
