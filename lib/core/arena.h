/* Memory that is freed together. A failed allocation returns NULL and sets `failed`, which stays
 * set, so a run of allocations needs one check. */
#ifndef CORE_ARENA_H
#define CORE_ARENA_H

#include <stdbool.h>
#include <stddef.h>

struct arena {
    struct arena_block *newest;
    bool failed;
};

/* Zeroed memory. */
#define NEW(arena, type, count) ((type *)arena_allocate(arena, count, sizeof(type)))
#define COPY(arena, type, source, count) ((type *)arena_copy(arena, source, count, sizeof(type)))

/* Doubles that are not set. Of a generous buffer, the part that is never used then costs nothing.
 */
double *arena_unset(struct arena *arena, size_t count);

/* Zeroed doubles that start on a cache line. */
double *arena_aligned(struct arena *arena, size_t count);
char *arena_string(struct arena *arena, const char *text, size_t length);

void *arena_allocate(struct arena *arena, size_t count, size_t size);
void *arena_copy(struct arena *arena, const void *source, size_t count, size_t size);

/* Frees what was allocated since `arena->newest` was `mark`. */
void arena_release(struct arena *arena, const struct arena_block *mark);

/* Takes the arena by value, so that it may live inside one of its own blocks. */
void arena_free(struct arena arena);

/* A zeroed struct whose first member is the arena that holds it. */
#define NEW_HANDLE(type) ((type *)arena_new_handle(sizeof(type)))
void *arena_new_handle(size_t size);

/* An arena that is freed when it goes out of scope. */
#define SCRATCH_ARENA(name) __attribute__((cleanup(arena_leave_scope))) struct arena name = {0}
void arena_leave_scope(struct arena *arena);

/* Moves the blocks of a scratch arena to a longer-lived one. */
struct arena arena_take(struct arena *arena);

/* Makes the blocks of `other` part of the arena. */
void arena_adopt(struct arena *arena, struct arena *other);

/* A growing array. PUSH evaluates to false when memory runs out. */
#define LIST(type)                                                                                 \
    struct {                                                                                       \
        type *items;                                                                               \
        size_t count, capacity;                                                                    \
    }
#define RESERVE(arena, list, extra)                                                                \
    ((list).count + (extra) <= (list).capacity ||                                                  \
     ((list).items = arena_grow(arena, (list).items, (list).count + (extra), &(list).capacity,     \
                                sizeof *(list).items),                                             \
      (list).count + (extra) <= (list).capacity))
#define PUSH(arena, list, value)                                                                   \
    (RESERVE(arena, list, 1) && ((list).items[(list).count] = (value), (list).count++, true))

void *arena_grow(struct arena *arena, void *items, size_t needed, size_t *capacity, size_t size);

#define INLINED static inline __attribute__((always_inline))
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

static inline size_t size_min(size_t a, size_t b) {
    return a < b ? a : b;
}

static inline size_t size_max(size_t a, size_t b) {
    return a > b ? a : b;
}

static inline size_t round_up_to(size_t value, size_t multiple) {
    return (value + multiple - 1) / multiple * multiple;
}

#endif
