#include "kernel/interleave.h"

static struct place *spread_places(struct kernel *kernel, const struct place *places,
                                   size_t count) {
    struct place *spread = NEW(&kernel->arena, struct place, count * kernel->vectors);
    for (size_t k = 0; spread && k < count * kernel->vectors; k++) {
        spread[k] = places[k / kernel->vectors];
        spread[k].offset += (int32_t)(k % kernel->vectors * kernel->lanes);
    }
    return spread;
}

static node_id position_of(const struct kernel *kernel, size_t step, size_t vector) {
    const size_t first = kernel->lanes_differ ? 0 : kernel->tape.uniform_count;
    return (node_id)(step < first ? step : first + (step - first) * kernel->vectors + vector);
}

/* Only the first copy of a constant is read, so only that one gets a slot. */
static node_id source_of(const struct kernel *kernel, size_t step, size_t vector) {
    return position_of(kernel, step, kernel->tape.steps[step].op == OP_CONSTANT ? 0 : vector);
}

void interleave(struct kernel *kernel, size_t input_count) {
    const struct tape single = kernel->tape;
    const size_t vectors = kernel->vectors;
    struct tape tape = {.count = position_of(kernel, single.count, 0),
                        .uniform_count = position_of(kernel, single.uniform_count, 0),
                        .output_count = single.output_count * vectors};
    if (vectors == 1 || kernel->arena.failed) {
        return;
    }
    tape.steps = NEW(&kernel->arena, struct node, tape.count);
    tape.outputs = NEW(&kernel->arena, node_id, tape.output_count);
    kernel->inputs = spread_places(kernel, kernel->inputs, input_count);
    kernel->outputs = spread_places(kernel, kernel->outputs, single.output_count);
    if (kernel->arena.failed) {
        return;
    }
    for (size_t k = 0; k < single.count * vectors; k++) {
        const size_t vector = k % vectors;
        struct node step = single.steps[k / vectors];
        for (size_t j = 0; j < op_arity(step.op); j++) {
            step.operand[j] = source_of(kernel, step.operand[j], vector);
        }
        if (step.op == OP_VARIABLE) {
            step.index = (uint32_t)(step.index * vectors + vector);
        }
        tape.steps[position_of(kernel, k / vectors, vector)] = step;
    }
    for (size_t k = 0; k < tape.output_count; k++) {
        tape.outputs[k] = source_of(kernel, single.outputs[k / vectors], k % vectors);
    }
    kernel->tape = tape;
}
