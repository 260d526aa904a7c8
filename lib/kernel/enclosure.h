/* Running a tape on boxes: forward to enclose its outputs, backward to shrink the box. */
#ifndef KERNEL_ENCLOSURE_H
#define KERNEL_ENCLOSURE_H

#include "kernel/tape.h"

struct enclosure {
    struct tape tape;
    struct interval *values;
    bool *rough; /* per step: may be undefined or jump somewhere on the box */
    bool *narrowed;
    double *points;    /* the uniform steps in floating point */
    bool zero_absorbs; /* zero times or over anything is zero, even if that is undefined */
};

/* Failure shows in the arena. Without `parameters`, bind them before use. */
struct enclosure enclosure_create(const struct graph *graph, const node_id *roots, size_t count,
                                  const struct interval *parameters, struct arena *arena);

void enclosure_bind(const struct enclosure *enclosure, const struct interval *parameters);
void enclosure_bind_slice(const struct enclosure *enclosure, const struct slice *uniform,
                          const struct interval *parameters);
void enclose(const struct enclosure *enclosure, const struct interval *box);

void enclose_slice(const struct enclosure *enclosure, const struct slice *slice,
                   const struct interval *box);

/* Runs only the steps that one output needs. */
struct interval enclose_one(const struct enclosure *enclosure, struct slice *slice,
                            const struct interval *box, size_t output);

static inline struct interval enclosed(const struct enclosure *enclosure, size_t output) {
    return enclosure->values[enclosure->tape.outputs[output]];
}

/* Whether the output may be undefined or jump on the box last enclosed. */
static inline bool is_rough(const struct enclosure *enclosure, size_t output) {
    return enclosure->rough[enclosure->tape.outputs[output]];
}

/* Whether the first `count` outputs are defined and continuous on the box last enclosed. */
bool enclosure_is_continuous(const struct enclosure *enclosure, size_t count);

/* Drops parts of the box where some output cannot lie in its `allowed` interval. Returns false if
 * nothing is left. The values are no longer an enclosure afterwards. */
bool enclosure_narrow(const struct enclosure *enclosure, const struct interval *allowed,
                      struct interval *box);

#endif
