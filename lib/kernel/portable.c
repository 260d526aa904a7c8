/* The portable evaluator: each step of the tape runs over a block of elements, in vectors that the
 * compiler fits to the processor. */

#include "kernel/portable.h"

typedef double quad
    __attribute__((vector_size(4 * sizeof(double)), aligned(sizeof(double)), may_alias));

typedef double octet
    __attribute__((vector_size(8 * sizeof(double)), aligned(sizeof(double)), may_alias));

#define AT(values) (*(const vector *)((values) + i))

#define FOR_EACH_VECTOR(type, statement)                                                           \
    for (size_t group = 0; group < count; group += KERNEL_LANES) {                                 \
        typedef type vector;                                                                       \
        _Pragma("GCC unroll 2") for (size_t lane = 0; lane < KERNEL_LANES;                         \
                                     lane += sizeof(vector) / sizeof(double)) {                    \
            const size_t i = group + lane;                                                         \
            statement;                                                                             \
        }                                                                                          \
    }

#define VECTOR_CASE(op, value)                                                                     \
    case op:                                                                                       \
        if (wide) {                                                                                \
            FOR_EACH_VECTOR(octet, *(vector *)(result + i) = (value))                              \
        } else {                                                                                   \
            FOR_EACH_VECTOR(quad, *(vector *)(result + i) = (value))                               \
        }                                                                                          \
        return

INLINED void run_step(enum op op, double *result, const double *a, const double *b, const double *c,
                      size_t count, bool wide) {
    switch (count % KERNEL_LANES == 0 ? op : OP_COUNT) {
        VECTOR_CASE(OP_NEGATE, -AT(a));
        VECTOR_CASE(OP_ADD, AT(a) + AT(b));
        VECTOR_CASE(OP_SUBTRACT, AT(a) - AT(b));
        VECTOR_CASE(OP_MULTIPLY, AT(a) * AT(b));
        VECTOR_CASE(OP_DIVIDE, AT(a) / AT(b));
        VECTOR_CASE(OP_MULTIPLY_ADD, AT(a) * AT(b) + AT(c));
        VECTOR_CASE(OP_MULTIPLY_SUBTRACT, AT(a) * AT(b) - AT(c));
        VECTOR_CASE(OP_SUBTRACT_PRODUCT, AT(c) - AT(a) * AT(b));
    default:
        for (size_t i = 0; i < count; i++) {
            result[i] = op_apply(op, a[i], b[i], c[i]);
        }
    }
}

INLINED double store(double *target, const double *source, size_t count) {
    if (count % KERNEL_LANES != 0) {
        return target[0] = source[0];
    }
    quad sums[2] = {{0}, {0}};
    FOR_EACH_VECTOR(quad, sums[lane / 4] += *(quad *)(target + i) = AT(source))
    sums[0] += sums[1];
    return (sums[0][0] + sums[0][1]) + (sums[0][2] + sums[0][3]);
}

INLINED double *locate(const struct frame *frame, double *const *streams, size_t start,
                       size_t step) {
    const struct kernel *kernel = frame->kernel;
    if (kernel->slots[step] != NO_SLOT) {
        return frame->slots + kernel->slots[step] * kernel->lanes;
    }
    const struct node *node = &kernel->tape.steps[step];
    const struct place place =
        node->op == OP_VARIABLE ? kernel->inputs[node->index] : kernel->outputs[node->index - 1];
    return streams[place.stream] + start + place.offset;
}

INLINED double run_blocks(const struct frame *frame, double *const *streams, size_t count,
                          bool wide) {
    const struct kernel *kernel = frame->kernel;
    const struct tape *tape = &kernel->tape;
    double sum = 0;
    for (size_t start = 0; start < count; start += kernel->lanes) {
        const size_t length = size_min(kernel->lanes, count - start);
        for (size_t i = tape->uniform_count; i < tape->count; i++) {
            const struct node *step = &tape->steps[i];
            const size_t arity = op_arity(step->op);
            if (arity > 0) {
                const double *a = locate(frame, streams, start, step->operand[0]);
                run_step(step->op, locate(frame, streams, start, i), a,
                         arity > 1 ? locate(frame, streams, start, step->operand[1]) : a,
                         arity > 2 ? locate(frame, streams, start, step->operand[2]) : a, length,
                         wide);
            }
        }
        for (size_t k = 0; k < tape->output_count; k++) {
            const struct place place = kernel->outputs[k];
            double *target = streams[place.stream] + start + place.offset;
            const double *source = locate(frame, streams, start, tape->outputs[k]);
            sum += source != target || kernel->checked ? store(target, source, length) : 0;
        }
    }
    return sum;
}

#ifdef __x86_64__
/* The same source and the same bits, for a system that refuses generated code. */
__attribute__((target("avx"))) static double run_with_avx(const struct frame *frame,
                                                          double *const *streams, size_t count) {
    return run_blocks(frame, streams, count, false);
}

__attribute__((target("avx512f"))) static double
run_with_avx512(const struct frame *frame, double *const *streams, size_t count) {
    return run_blocks(frame, streams, count, true);
}
#endif

static double portable_run(const struct frame *frame, double *const *streams, size_t count) {
#ifdef __x86_64__
    if (count > 1 && __builtin_cpu_supports("avx")) {
        return (__builtin_cpu_supports("avx512f") ? run_with_avx512 : run_with_avx)(frame, streams,
                                                                                    count);
    }
#endif
    return run_blocks(frame, streams, count, false);
}

void portable_prepare(struct kernel *kernel) {
    kernel->interpret = portable_run;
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
        const node_id root = tape->outputs[k];

        /* A result that nothing else reads is computed straight into its stream. */
        const bool direct = !kernel->checked && last[root] == root && root >= tape->uniform_count &&
                            tape->steps[root].op != OP_VARIABLE;
        if (direct) {
            tape->steps[root].index = (uint32_t)k + 1;
        }
        last[root] = NODE_NONE;
    }
    for (size_t i = tape->uniform_count; i < tape->count; i++) {
        const struct node *step = &tape->steps[i];
        if (step->op == OP_VARIABLE || step->index > 0) {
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
