/* Making a kernel. */
#ifndef KERNEL_COMPILE_H
#define KERNEL_COMPILE_H

#include "kernel/kernel.h"

struct kernel_plan {
    const struct graph *graph;
    const node_id *roots;
    size_t root_count;
    const struct place *inputs; /* by variable index */
    size_t input_count;
    const struct place *outputs; /* by root; one may be an input only if no other root needs that */
    size_t stream_count;
    bool scalar;  /* one element at a time, to the same bits */
    bool checked; /* kernel_run returns the sum of all outputs, so that a NaN or infinity shows */
    bool flushes; /* subnormals are flushed to zero, which makes every reciprocal finite */

    /* Generated code takes this many vectors at once; see interleave.h. It then runs over a
     * multiple of as many times the back end's lanes. */
    size_t vectors;
    bool lanes_differ; /* in their parameters, so the vectors share only constants */
};

/* The elements in one of its vectors, or in a block of the portable evaluator. */
size_t backend_lanes(ecoepi_backend backend);

ecoepi_status kernel_compile(const struct kernel_plan *plan, ecoepi_backend backend,
                             struct kernel **kernel, ecoepi_error *error);

#endif
