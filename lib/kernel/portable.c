/* The portable evaluator: each step of the tape runs over a block of elements, in loops of fixed
 * length that any compiler vectorises. */
#include "kernel/kernel.h"

void portable_assign_slots(struct kernel *kernel) {
    const struct tape *tape = &kernel->tape;
    SCRATCH_ARENA(scratch);
    node_id *last = tape_last_uses(tape, &scratch);
    uint32_t *vacant = NEW(&scratch, uint32_t, tape->count);
    size_t vacant_count = 0;
    if (scratch.failed) {
        kernel->arena.failed = true;
        return;
    }
    for (size_t k = 0; k < tape->output_count; k++) {
        last[tape->outputs[k]] = NODE_NONE;
    }
    for (size_t i = tape->uniform_count; i < tape->count; i++) {
        const struct node *step = &tape->steps[i];
        if (step->op == OP_VARIABLE) {
            continue;
        }
        /* Taken before the operands are released, so that a result never aliases one. */
        kernel->slots[i] = vacant_count ? vacant[--vacant_count] : (uint32_t)kernel->slot_count++;
        for (size_t k = 0; k < op_arity(step->op); k++) {
            const node_id operand = step->operand[k];
            if (operand >= tape->uniform_count && last[operand] == i &&
                kernel->slots[operand] != NO_SLOT) {
                vacant[vacant_count++] = kernel->slots[operand];
                last[operand] = NODE_NONE;
            }
        }
    }
}

#define FOR_EACH_ELEMENT(statement)                                                                \
    for (size_t group = 0; group < count; group += KERNEL_LANES) {                                 \
        _Pragma("GCC unroll 8") for (size_t lane = 0; lane < KERNEL_LANES; lane++) {               \
            const size_t i = group + lane;                                                         \
            statement;                                                                             \
        }                                                                                          \
    }

#define VECTOR_CASE(op)                                                                            \
    case op: FOR_EACH_ELEMENT(result[i] = op_apply(op, a[i], b[i], c[i])) return

__attribute__((noinline)) static void run_step(enum op op, double *restrict result,
                                               const double *restrict a, const double *restrict b,
                                               const double *restrict c, size_t count) {
    switch (count % KERNEL_LANES == 0 ? op : OP_COUNT) {
        VECTOR_CASE(OP_NEGATE);
        VECTOR_CASE(OP_ADD);
        VECTOR_CASE(OP_SUBTRACT);
        VECTOR_CASE(OP_MULTIPLY);
        VECTOR_CASE(OP_DIVIDE);
        VECTOR_CASE(OP_MULTIPLY_ADD);
        VECTOR_CASE(OP_MULTIPLY_SUBTRACT);
        VECTOR_CASE(OP_SUBTRACT_PRODUCT);
    default:
        for (size_t i = 0; i < count; i++) {
            result[i] = op_apply(op, a[i], b[i], c[i]);
        }
    }
}

static void store(double *restrict target, const double *restrict source, size_t count,
                  double *restrict sums) {
    if (count % KERNEL_LANES == 0) {
        FOR_EACH_ELEMENT(sums[lane] += target[i] = source[i])
    } else {
        sums[0] += target[0] = source[0];
    }
}

static double *locate(const struct frame *frame, double *const *streams, size_t start,
                      size_t step) {
    const struct kernel *kernel = frame->kernel;
    if (kernel->slots[step] != NO_SLOT) {
        return frame->slots + kernel->slots[step] * kernel->lanes;
    }
    const struct place place = kernel->inputs[kernel->tape.steps[step].index];
    return streams[place.stream] + start + place.offset;
}

double portable_run(const struct frame *frame, double *const *streams, size_t count) {
    const struct kernel *kernel = frame->kernel;
    const struct tape *tape = &kernel->tape;
    double sums[KERNEL_LANES] = {0};
    for (size_t start = 0; start < count; start += kernel->lanes) {
        const size_t length = size_min(kernel->lanes, count - start);
        for (size_t i = tape->uniform_count; i < tape->count; i++) {
            const struct node *step = &tape->steps[i];
            const size_t arity = op_arity(step->op);
            if (arity > 0) {
                const double *a = locate(frame, streams, start, step->operand[0]);
                run_step(step->op, locate(frame, streams, start, i), a,
                         arity > 1 ? locate(frame, streams, start, step->operand[1]) : a,
                         arity > 2 ? locate(frame, streams, start, step->operand[2]) : a, length);
            }
        }
        for (size_t k = 0; k < tape->output_count; k++) {
            const struct place place = kernel->outputs[k];
            store(streams[place.stream] + start + place.offset,
                  locate(frame, streams, start, tape->outputs[k]), length, sums);
        }
    }
    for (size_t lane = 1; lane < KERNEL_LANES; lane++) {
        sums[0] += sums[lane];
    }
    return sums[0];
}
