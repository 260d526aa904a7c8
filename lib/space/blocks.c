/* A small grid goes back and forth between the spare fields and one more copy. A large one is swept
 * once, with each step one row behind the step before, and keeps three rows of each in the cache.
 */
#include "space/blocks.h"

#include "platform/float_mode.h"
#include "platform/threads.h"

enum {
    SMALL_VALUES = 1 << 16,
    SMALL_STEPS = 33,                /* odd, so that the last lands in the spare fields */
    LARGE_VALUES = 1 << 21,          /* two copies of fewer stay in the last cache anyway */
    PORTABLE_LARGE_VALUES = 1 << 18, /* that evaluator cannot compute while it waits for it */
    SHORTEST_ROW = 256,
    RING = 3,
    MOST_LEVELS = 8,
    RING_VALUES = 1 << 17,
    ROWS_PER_LEVEL = 16 /* threads repeat each other's work at their borders */
};

static bool is_small(const ecoepi_space *space) {
    return space->n * space->plane <= SMALL_VALUES && space->summary.threads == 1;
}

/* Rows a whole number of pages apart would compete for the same lines of the cache. */
static size_t ring_pitch(const ecoepi_space *space) {
    return round_up_to(space->pitch, 2 * (size_t)KERNEL_LANES) + 9 * (size_t)KERNEL_LANES;
}

void prepare_blocks(ecoepi_space *space) {
    const size_t row_values = RING * space->n * ring_pitch(space);
    const size_t large =
        space->summary.backend == ECOEPI_BACKEND_PORTABLE ? PORTABLE_LARGE_VALUES : LARGE_VALUES;
    if (is_small(space)) {
        space->block_steps = SMALL_STEPS;
    } else if (space->summary.dimensions == 2 && space->margin == 1 &&
               space->pitch >= SHORTEST_ROW && space->n * space->plane >= large) {
        space->block_steps =
            size_min(size_min(MOST_LEVELS, 2 + RING_VALUES / row_values),
                     space->summary.rows / space->summary.threads / ROWS_PER_LEVEL);
    }
    for (size_t i = 0; i < space->summary.threads && space->block_steps > 1; i++) {
        const size_t count =
            is_small(space) ? space->n * space->plane : row_values * (space->block_steps - 1);
        double *room = arena_aligned(&space->arena, count + 2 * (size_t)KERNEL_LANES);
        space->workers[i].room = room ? room + KERNEL_LANES : NULL;
        space->summary.field_bytes += count * sizeof(double);
    }
}

struct sweep {
    const ecoepi_space *space;
    const struct worker *worker;
    ptrdiff_t rows;
};

struct row {
    double *start; /* at the first variable's ghost */
    size_t plane;
};

/* A row beyond the grid is the one that it mirrors or repeats. */
static ptrdiff_t wrapped(const struct sweep *sweep, ptrdiff_t row) {
    if (is_periodic(sweep->space, 1)) {
        return (row + sweep->rows) % sweep->rows;
    }
    return row < 0 ? 0 : row - (row == sweep->rows);
}

static struct row row_of(const struct sweep *sweep, size_t level, ptrdiff_t row) {
    const ecoepi_space *space = sweep->space;
    if (level == 0 || level == space->block_steps) {
        return (struct row){
            cells_of(space, level ? space->spare : space->current, 0, (size_t)wrapped(sweep, row)) -
                1,
            space->plane};
    }
    const size_t slot = (size_t)((is_periodic(space, 1) ? row : wrapped(sweep, row)) +
                                 RING * (ptrdiff_t)MOST_LEVELS) %
                        RING;
    return (struct row){sweep->worker->room +
                            ((level - 1) * RING + slot) * space->n * ring_pitch(space),
                        ring_pitch(space)};
}

static double step_row(const struct sweep *sweep, size_t level, ptrdiff_t row) {
    const ecoepi_space *space = sweep->space;
    const size_t n = space->n;
    const struct row rows[] = {[CENTRE] = row_of(sweep, level - 1, row),
                               [OUTPUT] = row_of(sweep, level, row),
                               [ROW_BELOW] = row_of(sweep, level - 1, row - 1),
                               [ROW_ABOVE] = row_of(sweep, level - 1, row + 1)};
    double **streams = sweep->worker->streams;
    for (size_t kind = CENTRE; kind <= ROW_ABOVE; kind++) {
        for (size_t i = 0; i < n; i++) {
            streams[kind * n + i] = rows[kind].start + i * rows[kind].plane;
        }
    }
    point_to_medium(space, streams, (size_t)(wrapped(sweep, row) + 1) * space->pitch);
    const double checksum = kernel_run(
        &sweep->worker->frames[level == space->block_steps ? FORM_EULER : FORM_UNCHECKED], streams,
        space->pitch);
    for (size_t i = 0; i < n; i++) {
        set_row_ghosts(space, streams[OUTPUT * n + i] + 1, i);
    }
    return checksum;
}

static void sweep_share(const ecoepi_space *space, size_t thread) {
    const struct sweep sweep = {space, &space->workers[thread], (ptrdiff_t)space->summary.rows};
    const ptrdiff_t first = (ptrdiff_t)(space->summary.rows * thread / space->summary.threads);
    const ptrdiff_t end = (ptrdiff_t)(space->summary.rows * (thread + 1) / space->summary.threads);
    const ptrdiff_t levels = (ptrdiff_t)space->block_steps;
    double checksum = 0;
    for (ptrdiff_t lead = first - levels + 1; lead < end + levels - 1; lead++) {
        for (ptrdiff_t level = 1; level <= levels; level++) {
            const ptrdiff_t row = lead - level + 1;
            if (row >= first - (levels - level) &&
                (is_periodic(space, 1) || (row >= 0 && row < sweep.rows))) {
                const double sum = step_row(&sweep, (size_t)level, row);
                checksum += level == levels ? sum : 0;
            }
        }
    }
    space->workers[thread].checksum = checksum;
}

static bool run_sweep(ecoepi_space *space) {
    const size_t threads = space->summary.threads;
    double checksum = 0;
    IN_PARALLEL(threads)
    for (size_t thread = 0; thread < threads; thread++) {
        DEFAULT_FLOAT_MODE;
        float_mode_flush_subnormals(true);
        sweep_share(space, thread);
    }
    for (size_t thread = 0; thread < threads; thread++) {
        checksum += space->workers[thread].checksum;
    }
    set_ghosts(space, space->spare, 0, 1);
    set_ghosts(space, space->spare, space->summary.rows - 1, space->summary.rows);
    space->summary.evaluations += space->block_steps;
    return isfinite(checksum);
}

bool run_block(ecoepi_space *space, struct pass pass) {
    double checksum = 0;
    if (!is_small(space)) {
        return space->boundaries[ECOEPI_EDGE_BOTTOM] != ECOEPI_BOUNDARY_FIXED &&
               space->boundaries[ECOEPI_EDGE_TOP] != ECOEPI_BOUNDARY_FIXED && run_sweep(space);
    }
    for (size_t k = 1; k <= space->block_steps; k++) {
        pass.form = k == space->block_steps ? FORM_EULER : FORM_UNCHECKED;
        pass.output = k % 2 ? space->spare : space->workers[0].room;
        (void)run_pass(space, &pass, &checksum, NULL);
        pass.input = pass.output;
    }
    return isfinite(checksum);
}
