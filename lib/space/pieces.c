/* Spots or stripes?
 *
 * The field is cut at half its range. The phase that falls into more pieces is the figure, and the
 * other is the ground. A piece is a spot if it is nearly as compact as a disc, once it has been
 * mirrored in the walls that it touches. */
#include "space/space.h"

/* The moment of inertia over a disc's, for an ellipse about 3.5 times as long as wide. */
static const double ELONGATED = 1.9;
static const double MOSTLY = 0.7;

/* A piece's extent along one axis. */
struct spread {
    size_t count; /* of cells along the axis */
    bool periodic;
    const double *sums;  /* the two below, over all the cells before each index */
    double sum, squares; /* on a periodic axis, the sums of the cosine and the sine */
    bool at_start, at_end;
};

struct phase {
    double area, elongated_area;
    size_t pieces, spots;
};

/* Adds `weight` cells at each index from `first` to before `end`. */
static void add_to_spread(struct spread *spread, size_t first, size_t end, double weight) {
    spread->sum += weight * (spread->sums[2 * end] - spread->sums[2 * first]);
    spread->squares += weight * (spread->sums[2 * end + 1] - spread->sums[2 * first + 1]);
    spread->at_start |= first == 0 && !spread->periodic;
    spread->at_end |= end == spread->count && !spread->periodic;
}

static struct spread empty_spread(size_t count, bool periodic, struct arena *arena) {
    double *sums = NEW(arena, double, 2 * count + 2);
    for (size_t k = 0; sums && k < count; k++) {
        const double place = (double)k + 0.5;
        const double angle = 2 * PI * place / (double)count;
        sums[2 * k + 2] = sums[2 * k] + (periodic ? cos(angle) : place);
        sums[2 * k + 3] = sums[2 * k + 1] + (periodic ? sin(angle) : place * place);
    }
    return (struct spread){.count = count, .periodic = periodic, .sums = sums};
}

/* The mean squared distance from the centre, which is on the wall if the piece touches one. */
static double variance_of(struct spread spread, double area) {
    if (spread.periodic) {
        return -2 * log(hypot(spread.sum, spread.squares) / area) *
                   pow((double)spread.count / (2 * PI), 2) +
               1.0 / 12;
    }
    if (spread.at_start && spread.at_end) {
        return INFINITY;
    }
    const double wall = spread.at_start ? 0 : (double)spread.count;
    const double centre = spread.at_start || spread.at_end ? wall : spread.sum / area;
    return spread.squares / area - 2 * centre * spread.sum / area + centre * centre + 1.0 / 12;
}

enum mark { LOW, HIGH, SEEN };

/* Adjacent cells of a row. */
struct segment {
    size_t row, first, end;
};

struct flood {
    const ecoepi_space_summary *summary;
    struct arena *arena;
    uint8_t *marks;
    struct spread along, across; /* with no cells yet */
    LIST(struct segment) pending;
};

/* Takes each segment of the phase that reaches into these cells. */
static void take_segments(struct flood *flood, struct segment cells, enum mark phase) {
    const size_t columns = flood->summary->columns;
    uint8_t *marks = flood->marks + cells.row * columns;
    for (size_t k = cells.first; k < cells.end; k++) {
        if (marks[k] != phase) {
            continue;
        }
        struct segment segment = {cells.row, k, k};
        while (segment.first > 0 && marks[segment.first - 1] == phase) {
            marks[--segment.first] = SEEN;
        }
        while (segment.end < columns && marks[segment.end] == phase) {
            marks[segment.end++] = SEEN;
        }
        (void)PUSH(flood->arena, flood->pending, segment);
        k = segment.end;
    }
}

static void take_neighbours(struct flood *flood, struct segment segment, enum mark phase) {
    const size_t columns = flood->summary->columns;
    const size_t last = flood->summary->rows - 1;
    if (segment.row > 0 || flood->across.periodic) {
        take_segments(
            flood,
            (struct segment){segment.row > 0 ? segment.row - 1 : last, segment.first, segment.end},
            phase);
    }
    if (segment.row < last || flood->across.periodic) {
        take_segments(
            flood,
            (struct segment){segment.row < last ? segment.row + 1 : 0, segment.first, segment.end},
            phase);
    }
    if (flood->along.periodic && segment.first == 0) {
        take_segments(flood, (struct segment){segment.row, columns - 1, columns}, phase);
    }
    if (flood->along.periodic && segment.end == columns) {
        take_segments(flood, (struct segment){segment.row, 0, 1}, phase);
    }
}

/* A flood fill, segment by segment. */
static void measure_piece(struct flood *flood, struct segment seed, enum mark mark,
                          struct phase *phase) {
    const ecoepi_space_summary *summary = flood->summary;
    struct spread along = flood->along;
    struct spread across = flood->across;
    double area = 0;
    take_segments(flood, seed, mark);
    while (flood->pending.count > 0) {
        const struct segment segment = flood->pending.items[--flood->pending.count];
        const double length = (double)(segment.end - segment.first);
        area += length;
        add_to_spread(&along, segment.first, segment.end, 1);
        add_to_spread(&across, segment.row, segment.row + 1, length);
        take_neighbours(flood, segment, mark);
    }
    const double mirrored = area * (along.at_start || along.at_end ? 2 : 1) *
                            (across.at_start || across.at_end ? 2 : 1);
    const double aspect = summary->dx / summary->dy;
    const double inertia = variance_of(along, area) * aspect + variance_of(across, area) / aspect;
    phase->pieces++;
    phase->area += area;
    const bool elongated = 2 * PI * inertia / mirrored > ELONGATED;
    phase->elongated_area += elongated ? area : 0;
    phase->spots += !elongated;
}

static ecoepi_pattern name_phases(const ecoepi_space *space, struct phase low, struct phase high,
                                  size_t *spots) {
    if (space->summary.rows == 1 || space->summary.columns == 1) {
        *spots = high.area < low.area ? high.pieces : low.pieces;
        if (greater(high.area, low.area) < (0.5 + (1 - MOSTLY) / 3) * (double)cell_count(space)) {
            return ECOEPI_PATTERN_STRIPES;
        }
        return high.area < low.area ? ECOEPI_PATTERN_HOT_SPOTS : ECOEPI_PATTERN_COLD_SPOTS;
    }
    const bool hot = high.pieces != low.pieces ? high.pieces > low.pieces : high.area < low.area;
    const double striped = hot ? high.elongated_area / high.area : low.elongated_area / low.area;
    *spots = hot ? high.spots : low.spots;
    if (striped < 1 - MOSTLY) {
        return hot ? ECOEPI_PATTERN_HOT_SPOTS : ECOEPI_PATTERN_COLD_SPOTS;
    }
    return striped > MOSTLY ? ECOEPI_PATTERN_STRIPES : ECOEPI_PATTERN_MIXED;
}

ecoepi_status name_geometry(const ecoepi_space *space, size_t variable, double level,
                            ecoepi_pattern *pattern, size_t *spots, ecoepi_error *error) {
    const size_t columns = space->summary.columns;
    SCRATCH_ARENA(arena);
    struct flood flood = {&space->summary,
                          &arena,
                          NEW(&arena, uint8_t, cell_count(space)),
                          empty_spread(columns, is_periodic(space, 0), &arena),
                          empty_spread(space->summary.rows, is_periodic(space, 1), &arena),
                          {0}};
    struct phase phases[2] = {{0}};
    TRY(flood.marks && flood.along.sums && flood.across.sums ? ECOEPI_OK : OUT_OF_MEMORY(error));
    for (size_t row = 0; row < space->summary.rows; row++) {
        const double *cells = cells_of(space, space->current, variable, row);
        uint8_t *marks = flood.marks + row * columns;
        for (size_t k = 0; k < columns; k++) {
            marks[k] = cells[k] > level ? HIGH : LOW;
        }
    }
    for (size_t cell = 0; cell < cell_count(space) && !arena.failed; cell++) {
        const enum mark mark = flood.marks[cell];
        if (mark != SEEN) {
            measure_piece(&flood,
                          (struct segment){cell / columns, cell % columns, cell % columns + 1},
                          mark, &phases[mark]);
        }
    }
    *pattern = name_phases(space, phases[LOW], phases[HIGH], spots);
    return arena.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}
