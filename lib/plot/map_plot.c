/* A map as coloured cells with a legend in words, and two columns of a table as dots. */
#include "drawing/chart.h"
#include "drawing/font.h"
#include "platform/float_mode.h"
#include "report/words.h"

#include <stdlib.h>

enum { WIDTH = 600, HEIGHT = 520, STRIP = 90, MOST_NAMED = 21, LEGEND_SIZE = 13 };

/* The evenly spaced values of one range. */
struct lattice {
    struct axis axis;
    size_t count;
};

static struct lattice find_lattice(const ecoepi_map_summary *summary, size_t range, size_t pixels) {
    struct axis axis = axis_named(summary->names[range]);
    double spacing = INFINITY;
    for (size_t k = 0; k < summary->count; k++) {
        const double value = summary->values[k * summary->range_count + range];
        axis_include(&axis, value);
        if (value != summary->values[range]) {
            spacing = fmin(spacing, fabs(value - summary->values[range]));
        }
    }
    if (!isfinite(spacing)) {
        spacing = fmax(fabs(axis.low) / 10, axis.low == 0);
    }
    const size_t count = (size_t)fmin(round((axis.high - axis.low) / spacing) + 1, (double)pixels);
    axis.low -= spacing / 2;
    axis.high += spacing / 2;
    return (struct lattice){axis, count};
}

static size_t cell_of(struct lattice lattice, double value) {
    return size_min((size_t)((value - lattice.axis.low) / (lattice.axis.high - lattice.axis.low) *
                             (double)lattice.count),
                    lattice.count - 1);
}

struct entry {
    const char *name;
    size_t index, points;
};

static int commonest_first(const void *left, const void *right) {
    const struct entry *a = left;
    const struct entry *b = right;
    return a->points != b->points ? (a->points < b->points) - (a->points > b->points)
                                  : strcmp(a->name, b->name);
}

/* After the distinct colours come their tints, and then their shades. */
static struct colour regime_colour(const struct entry *entry, size_t rank) {
    const struct colour colour = series_colour(rank);
    if (rank >= MOST_NAMED || strcmp(entry->name, "failed") == 0) {
        return rank >= MOST_NAMED ? FAINT : GREY;
    }
    return rank < SERIES_COLOURS
               ? colour
               : mix_colours(colour, rank < 2 * (size_t)SERIES_COLOURS ? WHITE : INK, 0.5);
}

ecoepi_status ecoepi_map_plot(const ecoepi_map *map, const char *path, ecoepi_error *error) {
    REQUIRE(map, error);
    REQUIRE(path, error);
    DEFAULT_FLOAT_MODE;
    SCRATCH_ARENA(arena);
    const ecoepi_map_summary *summary = ecoepi_map_get_summary(map);
    if (summary->regime_count == 0) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "the map has kept no points to draw");
    }
    const bool plane = summary->range_count == 2;
    const struct lattice across = find_lattice(summary, 0, WIDTH);
    const struct lattice up =
        plane ? find_lattice(summary, 1, HEIGHT) : (struct lattice){{NULL, 0, 1, false}, 1};
    const struct image image = {across.count, up.count,
                                NEW(&arena, struct colour, across.count * up.count)};
    struct entry *entries = NEW(&arena, struct entry, summary->regime_count);
    struct colour *colours = NEW(&arena, struct colour, summary->regime_count);
    TRY(arena.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK);
    for (size_t k = 0; k < summary->count; k++) {
        const size_t index = summary->indices[k];
        entries[index] = (struct entry){summary->regimes[index], index, entries[index].points + 1};
    }
    qsort(entries, summary->regime_count, sizeof *entries, commonest_first);
    const double height =
        plane ? HEIGHT
              : fmax(STRIP, 21.0 * (double)size_min(summary->regime_count, MOST_NAMED + 1));
    struct canvas canvas = {.arena = &arena};
    struct chart chart = {&canvas, chart_layout(&canvas, (struct point){WIDTH, height}, 1, 1, 0),
                          across.axis, up.axis, 0};
    double widest = 0;
    for (size_t rank = 0; rank < summary->regime_count; rank++) {
        colours[entries[rank].index] = regime_colour(&entries[rank], rank);
        if (rank < MOST_NAMED) {
            widest = fmax(widest, font_width(entries[rank].name));
        }
    }
    canvas.width += (size_t)fmin(fmax(1.2 * LEGEND_SIZE * widest + 50 - CHART_RIGHT, 0), WIDTH);
    memset(image.pixels, 0xFF, image.width * image.height * sizeof *image.pixels);
    for (size_t k = 0; k < summary->count; k++) {
        const double *values = summary->values + k * summary->range_count;
        image.pixels[(plane ? up.count - 1 - cell_of(up, values[1]) : 0) * image.width +
                     cell_of(across, values[0])] = colours[summary->indices[k]];
    }
    chart_axes(&chart, summary->title);
    canvas_image(&canvas, chart.frame, image);
    for (size_t rank = 0; rank < size_min(summary->regime_count, MOST_NAMED + 1); rank++) {
        chart_wide_legend(&chart, rank < MOST_NAMED ? entries[rank].name : "others",
                          colours[entries[rank].index]);
    }
    return canvas_save(&canvas, path, error);
}
