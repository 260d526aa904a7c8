/* Measuring a large grid on several threads. It is cut into the same strips of rows on any number
 * of them, so sums have the same bits. */
#ifndef SPACE_STRIPS_H
#define SPACE_STRIPS_H

#include "platform/float_mode.h"
#include "platform/threads.h"
#include "space/space.h"

enum { MOST_STRIPS = 16, CELLS_PER_STRIP = 1 << 16 };

struct strip {
    size_t first, end;
};

static inline size_t strip_count(const ecoepi_space *space) {
    return size_max(
        size_min(size_min(MOST_STRIPS, space->summary.rows), cell_count(space) / CELLS_PER_STRIP),
        1);
}

static inline struct strip strip_of(const ecoepi_space *space, size_t index) {
    const size_t count = strip_count(space);
    return (struct strip){space->summary.rows * index / count,
                          space->summary.rows * (index + 1) / count};
}

static inline size_t strip_threads(const ecoepi_space *space) {
    return size_min(space->summary.threads, strip_count(space));
}

#endif
