#include "kernel/kernel.h"

void kernel_free(struct kernel *kernel) {
    if (kernel) {
        executable_free(kernel->executable);
        arena_free(kernel->arena);
    }
}

struct frame frame_create(const struct kernel *kernel, struct arena *arena) {
    /* Scalar code reads two doubles where it masks one. */
    const size_t overread = 1;
    return (struct frame){kernel,
                          arena_aligned(arena, kernel->slot_count * kernel->lanes + overread),
                          NEW(arena, double, kernel->tape.uniform_count)};
}

void frame_bind(const struct frame *frame, const double *parameters) {
    const struct kernel *kernel = frame->kernel;
    tape_bind(&kernel->tape, parameters, frame->values);
    for (size_t i = 0; i < kernel->tape.uniform_count; i++) {
        for (size_t lane = 0; lane < kernel->lanes && kernel->slots[i] != NO_SLOT; lane++) {
            frame->slots[kernel->slots[i] * kernel->lanes + lane] = frame->values[i];
        }
    }
}

/* The copies of each step follow one another, one for each vector. */
void frame_bind_lane(const struct frame *frame, size_t lane, const double *parameters) {
    const struct kernel *kernel = frame->kernel;
    double *slots = frame->slots + lane % kernel->lanes;
    for (size_t i = lane / kernel->lanes; i < kernel->tape.uniform_count; i += kernel->vectors) {
        if (kernel->tape.steps[i].op == OP_CONSTANT) {
            continue;
        }
        tape_run_step(&kernel->tape, i, parameters, frame->values);
        if (kernel->slots[i] != NO_SLOT) {
            slots[kernel->slots[i] * kernel->lanes] = frame->values[i];
        }
    }
}
