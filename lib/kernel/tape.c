#include "kernel/tape.h"

static void append_steps(struct tape *tape, const struct graph *graph, struct node_list order,
                         bool varying, node_id *position) {
    for (size_t i = 0; i < order.count; i++) {
        struct node step = graph_node(graph, order.items[i]);
        if (step.varies != varying) {
            continue;
        }
        for (size_t k = 0; k < op_arity(step.op); k++) {
            step.operand[k] = position[step.operand[k]];
        }
        position[order.items[i]] = (node_id)tape->count;
        tape->steps[tape->count++] = step;
    }
}

struct tape tape_record(const struct graph *graph, const node_id *roots, size_t count,
                        struct arena *arena) {
    SCRATCH_ARENA(scratch);
    scratch.failed = graph->arena->failed || arena->failed; /* the roots may be missing then */
    node_id *position = NEW(&scratch, node_id, graph->nodes.count);
    const struct node_list order = graph_reachable(graph, roots, count, &scratch);
    struct tape tape = {.steps = NEW(arena, struct node, order.count),
                        .outputs = NEW(arena, node_id, count),
                        .output_count = count};
    arena->failed |= scratch.failed;
    if (arena->failed) {
        return (struct tape){0};
    }
    append_steps(&tape, graph, order, false, position);
    tape.uniform_count = tape.count;
    append_steps(&tape, graph, order, true, position);
    for (size_t i = 0; i < count; i++) {
        tape.outputs[i] = position[roots[i]];
    }
    return tape;
}

static void run_steps(const struct tape *tape, size_t first, size_t end, const double *inputs,
                      double *values) {
    for (size_t i = first; i < end; i++) {
        const struct node *step = &tape->steps[i];
        if (step->op >= OP_NEGATE) {
            values[i] = op_apply(step->op, values[step->operand[0]], values[step->operand[1]],
                                 values[step->operand[2]]);
        } else {
            values[i] = step->op == OP_CONSTANT ? step->value : inputs[step->index];
        }
    }
}

void tape_run_step(const struct tape *tape, size_t step, const double *inputs, double *values) {
    run_steps(tape, step, step + 1, inputs, values);
}

void tape_bind(const struct tape *tape, const double *parameters, double *values) {
    run_steps(tape, 0, tape->uniform_count, parameters, values);
}

void tape_run(const struct tape *tape, const double *variables, double *values, double *outputs) {
    run_steps(tape, tape->uniform_count, tape->count, variables, values);
    for (size_t i = 0; outputs && i < tape->output_count; i++) {
        outputs[i] = values[tape->outputs[i]];
    }
}

struct evaluator evaluator_create(const struct graph *graph, const node_id *roots, size_t count,
                                  const double *parameters, struct arena *arena) {
    struct evaluator evaluator = {.tape = tape_record(graph, roots, count, arena)};
    evaluator.values = NEW(arena, double, evaluator.tape.count);
    if (!arena->failed) {
        tape_bind(&evaluator.tape, parameters, evaluator.values);
    }
    return evaluator;
}

bool tape_has(const struct tape *tape, enum op op) {
    for (size_t i = 0; i < tape->count; i++) {
        if (tape->steps[i].op == op) {
            return true;
        }
    }
    return false;
}

node_id *tape_last_uses(const struct tape *tape, struct arena *arena) {
    node_id *last = NEW(arena, node_id, tape->count);
    for (node_id i = 0; last && i < tape->count; i++) {
        last[i] = i;
        for (size_t k = 0; k < op_arity(tape->steps[i].op); k++) {
            last[tape->steps[i].operand[k]] = i;
        }
    }
    return last;
}

struct slice slice_allocate(const struct tape *tape, struct arena *arena) {
    return (struct slice){.steps = NEW(arena, node_id, tape->count),
                          .path = NEW(arena, node_id, tape->count),
                          .visited = NEW(arena, size_t, tape->count)};
}

static bool is_pending(const struct slice *slice, const struct tape *tape, node_id step) {
    return step >= tape->uniform_count && slice->visited[step] != slice->number;
}

void slice_add(struct slice *slice, const struct tape *tape, size_t output) {
    size_t depth = 0;
    if (is_pending(slice, tape, tape->outputs[output])) {
        slice->path[depth++] = tape->outputs[output];
    }
    while (depth > 0) {
        const node_id i = slice->path[depth - 1];
        const node_id *operand = tape->steps[i].operand;
        const node_id *end = operand + op_arity(tape->steps[i].op);
        while (operand < end && !is_pending(slice, tape, *operand)) {
            operand++;
        }
        if (operand < end) {
            slice->path[depth++] = *operand;
        } else {
            slice->steps[slice->count++] = i;
            slice->visited[i] = slice->number;
            depth--;
        }
    }
}

void slice_select(struct slice *slice, const struct tape *tape, size_t output) {
    slice->count = 0;
    slice->number++;
    slice_add(slice, tape, output);
}

void evaluate_slice(const struct evaluator *evaluator, const struct slice *slice,
                    const double *variables) {
    for (size_t k = 0; k < slice->count; k++) {
        run_steps(&evaluator->tape, slice->steps[k], slice->steps[k] + 1, variables,
                  evaluator->values);
    }
}

double constant_value(const struct graph *graph, node_id node, struct arena *arena) {
    const struct tape tape = tape_record(graph, &node, 1, arena);
    double *values = NEW(arena, double, tape.count);
    if (!values || !tape.outputs || tape_has(&tape, OP_PARAMETER) || tape_has(&tape, OP_VARIABLE)) {
        return NAN;
    }
    tape_bind(&tape, (const double[]){0}, values);
    return values[tape.outputs[0]];
}
