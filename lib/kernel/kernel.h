/* Expressions compiled into a loop over arrays.
 *
 * A kernel reads its variables from, and writes its outputs to, streams of doubles. Parameters live
 * in a frame beside it, so changing one recompiles nothing, and threads with a frame each can share
 * one kernel. */
#ifndef KERNEL_KERNEL_H
#define KERNEL_KERNEL_H

#include "kernel/backend.h"
#include "kernel/tape.h"
#include "platform/executable.h"

/* A vector kernel runs over a multiple of this many elements, on every back end. */
enum { KERNEL_LANES = 8 };

/* Element i of a variable or an output is streams[stream][i + offset]. */
struct place {
    uint32_t stream;
    int32_t offset;
};

struct frame;

/* The frame, the streams and the number of elements, which is not zero. */
typedef double (*kernel_code)(double *frame, double *const *streams, size_t count);

struct kernel {
    struct arena arena;
    ecoepi_backend backend; /* portable if executable memory was refused */
    struct tape tape;
    struct place *inputs, *outputs;
    size_t stream_count;
    bool checked, lanes_differ;
    size_t lanes;      /* doubles per slot of the frame */
    size_t vectors;    /* in one pass of the loop */
    uint32_t *slots;   /* per step: its slot in the frame, if it has one */
    size_t slot_count; /* uniform values first, then scratch */
    kernel_code code;
    struct executable executable;
    double (*interpret)(const struct frame *frame, double *const *streams,
                        size_t count); /* in place of code */
};

#define NO_SLOT UINT32_MAX

void kernel_free(struct kernel *kernel);

struct frame {
    const struct kernel *kernel;
    double *slots;
    double *values;
};

/* Failure shows in the arena. */
struct frame frame_create(const struct kernel *kernel, struct arena *arena);
void frame_bind(const struct frame *frame, const double *parameters);

/* Gives one element of each pass its own parameters, if the plan said that lanes differ. Call
 * frame_bind once before. */
void frame_bind_lane(const struct frame *frame, size_t lane, const double *parameters);

static inline double kernel_run(const struct frame *frame, double *const *streams, size_t count) {
    return frame->kernel->code ? frame->kernel->code(frame->slots, streams, count)
                               : frame->kernel->interpret(frame, streams, count);
}

#endif
