/* Numbered items, each with a time, of which the earliest is always at hand: a binary heap that
 * knows where each item is. An item that is not waiting has an infinite time. */
#ifndef NUMERICS_QUEUE_H
#define NUMERICS_QUEUE_H

#include "core/arena.h"

#include <math.h>

struct queue {
    size_t count;
    double *times; /* by item */
    size_t *heap, *places;
};

/* Failure shows in the arena. Fill it before use. */
struct queue queue_create(size_t count, struct arena *arena);
void queue_fill(const struct queue *queue, double time);
void queue_set(const struct queue *queue, size_t item, double time);

static inline size_t queue_first(const struct queue *queue) {
    return queue->heap[0];
}

static inline double queue_first_time(const struct queue *queue) {
    return queue->count > 0 ? queue->times[queue_first(queue)] : INFINITY;
}

#endif
