/* The part of a tape that a change of a few parameters reaches, found at a cost in step with that
 * part alone. */
#ifndef KERNEL_RIPPLE_H
#define KERNEL_RIPPLE_H

#include "kernel/tape.h"

/* The places are the tape's steps, then its outputs, and then the parameters. */
struct ripple {
    size_t *first;    /* per place, and one more: where its readers begin */
    node_id *readers; /* the places that read it */
    node_id *reached;
    bool *is_reached;
};

struct reach {
    struct slice uniform; /* the steps to bind again, in order */
    const node_id *outputs;
    size_t output_count;
};

/* Failure shows in the arena. */
struct ripple ripple_create(const struct tape *tape, size_t parameter_count, struct arena *arena);

/* The result is good until the next call. */
struct reach ripple_spread(const struct ripple *ripple, const struct tape *tape,
                           const size_t *parameters, size_t count);

#endif
