#include "numerics/queue.h"

struct queue queue_create(size_t count, struct arena *arena) {
    return (struct queue){count, NEW(arena, double, count), NEW(arena, size_t, count),
                          NEW(arena, size_t, count)};
}

static void put(const struct queue *queue, size_t item, size_t place) {
    queue->heap[place] = item;
    queue->places[item] = place;
}

void queue_fill(const struct queue *queue, double time) {
    for (size_t item = 0; item < queue->count; item++) {
        queue->times[item] = time;
        put(queue, item, item);
    }
}

static double time_at(const struct queue *queue, size_t place) {
    return place < queue->count ? queue->times[queue->heap[place]] : INFINITY;
}

void queue_set(const struct queue *queue, size_t item, double time) {
    size_t place = queue->places[item];
    while (place > 0 && time < time_at(queue, (place - 1) / 2)) {
        put(queue, queue->heap[(place - 1) / 2], place);
        place = (place - 1) / 2;
    }
    for (;;) {
        const size_t left = 2 * place + 1;
        const size_t child = time_at(queue, left + 1) < time_at(queue, left) ? left + 1 : left;
        if (!(time_at(queue, child) < time)) {
            break;
        }
        put(queue, queue->heap[child], place);
        place = child;
    }
    queue->times[item] = time;
    put(queue, item, place);
}
