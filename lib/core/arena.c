/* Each allocation is a block of its own, so that sanitizers still see overruns. */
#include "core/arena.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { CACHE_LINE = 64, FIRST_CAPACITY = 8 };

struct arena_block {
    struct arena_block *older;
    max_align_t payload[];
};

static void *add_block(struct arena *arena, size_t count, size_t size, bool zeroed) {
    size_t bytes = 0;
    struct arena_block *block = NULL;
    if (!__builtin_mul_overflow(count, size, &bytes) && bytes <= PTRDIFF_MAX / 2) {
        block = zeroed ? calloc(1, sizeof *block + bytes) : malloc(sizeof *block + bytes);
    }
    if (!block) {
        arena->failed = true;
        return NULL;
    }
    block->older = arena->newest;
    arena->newest = block;
    return block->payload;
}

void *arena_allocate(struct arena *arena, size_t count, size_t size) {
    return add_block(arena, count, size, true);
}

double *arena_unset(struct arena *arena, size_t count) {
    return add_block(arena, count, sizeof(double), false);
}

void *arena_new_handle(size_t size) {
    struct arena arena = {0};
    struct arena *handle = arena_allocate(&arena, 1, size);
    if (handle) {
        *handle = arena;
    }
    return handle;
}

void *arena_copy(struct arena *arena, const void *source, size_t count, size_t size) {
    void *copy = arena_allocate(arena, count, size);
    if (copy && count > 0) {
        memcpy(copy, source, count * size);
    }
    return copy;
}

double *arena_aligned(struct arena *arena, size_t count) {
    double *start = NEW(arena, double, count + CACHE_LINE / sizeof(double));
    return start ? start + (-(uintptr_t)start % CACHE_LINE) / sizeof(double) : NULL;
}

char *arena_string(struct arena *arena, const char *text, size_t length) {
    char *copy = NEW(arena, char, length + 1);
    if (copy && length > 0) {
        memcpy(copy, text, length);
    }
    return copy;
}

void *arena_grow(struct arena *arena, void *items, size_t needed, size_t *capacity, size_t size) {
    const size_t grown = size_max(size_max(needed, 2 * *capacity), FIRST_CAPACITY);
    void *moved = arena_allocate(arena, grown, size);
    if (!moved) {
        return items;
    }
    if (items) {
        memcpy(moved, items, *capacity * size);
    }
    *capacity = grown;
    return moved;
}

void arena_release(struct arena *arena, const struct arena_block *mark) {
    while (arena->newest != mark) {
        struct arena_block *block = arena->newest;
        arena->newest = block->older;
        free(block);
    }
}

void arena_free(struct arena arena) {
    arena_release(&arena, NULL);
}

void arena_leave_scope(struct arena *arena) {
    arena_release(arena, NULL);
}

struct arena arena_take(struct arena *arena) {
    const struct arena taken = *arena;
    *arena = (struct arena){0};
    return taken;
}

void arena_adopt(struct arena *arena, struct arena *other) {
    arena->failed |= other->failed;
    while (other->newest) {
        struct arena_block *block = other->newest;
        other->newest = block->older;
        block->older = arena->newest;
        arena->newest = block;
    }
}
