/* A map of regimes as coloured cells with a legend in words. */
#include "plot/figures.h"
#include "plot/lattice.h"

#include <stdlib.h>
#include <string.h>

enum { STRIP = 90, MOST_NAMED = 21 };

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

static struct image paint_cells(const struct chart *chart, const ecoepi_map_summary *summary,
                                const struct lattice *lattices, const struct colour *colours) {
    struct arena *arena = chart->canvas->arena;
    const bool is_whole = !style_changes_axes(&chart->canvas->style);
    const struct lattice *across = &lattices[0];
    const struct lattice *up = &lattices[1];
    const size_t width = is_whole && across->is_even ? across->count : MAP_WIDTH;
    const size_t height = is_whole && up->is_even ? up->count : MAP_HEIGHT;
    const struct image image = {width, height, NEW(arena, struct colour, width * height)};
    struct colour *cells = NEW(arena, struct colour, across->count * up->count);
    size_t *nodes = NEW(arena, size_t, width);
    if (arena->failed) {
        return image;
    }
    memset(cells, 0xFF, across->count * up->count * sizeof *cells);
    for (size_t k = 0; k < summary->count; k++) {
        cells[node_of_point(summary, lattices, k)] = colours[summary->indices[k]];
    }
    for (size_t column = 0; column < width; column++) {
        nodes[column] = node_at_pixel(across, chart->x, column, width);
    }
    for (size_t row = 0; row < height; row++) {
        const size_t j = node_at_pixel(up, chart->y, height - 1 - row, height);
        for (size_t column = 0; column < width; column++) {
            const size_t i = nodes[column];
            image.pixels[row * width + column] =
                i == NO_NODE || j == NO_NODE ? WHITE : cells[j * across->count + i];
        }
    }
    return image;
}

static void draw_regimes(struct canvas *canvas, const ecoepi_map_summary *summary,
                         const struct lattice *lattices) {
    struct entry *entries = NEW(canvas->arena, struct entry, summary->regime_count);
    struct colour *colours = NEW(canvas->arena, struct colour, summary->regime_count);
    if (canvas->arena->failed) {
        return;
    }
    for (size_t k = 0; k < summary->count; k++) {
        const size_t index = summary->indices[k];
        entries[index] = (struct entry){summary->regimes[index], index, entries[index].points + 1};
    }
    qsort(entries, summary->regime_count, sizeof *entries, commonest_first);
    const double height =
        summary->range_count == 2
            ? MAP_HEIGHT
            : fmax(STRIP, 21.0 * (double)size_min(summary->regime_count, MOST_NAMED + 1));
    struct chart chart = {canvas,
                          chart_layout(canvas, (struct point){MAP_WIDTH, height}, 1, 1, 0),
                          lattices[0].axis,
                          lattices[1].axis,
                          {0}};

    for (size_t rank = 0; rank < summary->regime_count; rank++) {
        colours[entries[rank].index] = regime_colour(&entries[rank], rank);
    }

    chart_axes(&chart, summary->title);
    canvas_image(canvas, chart.frame, paint_cells(&chart, summary, lattices, colours));
    for (size_t rank = 0; rank < size_min(summary->regime_count, MOST_NAMED + 1); rank++) {
        chart_legend(&chart, rank < MOST_NAMED ? entries[rank].name : "others",
                     (struct pen){.colour = colours[entries[rank].index]}, MARKER_SWATCH);
    }
}

ecoepi_status draw_map(struct canvas *canvas, const ecoepi_map *map, ecoepi_error *error) {
    struct lattice lattices[2];
    const ecoepi_map_summary *summary = ecoepi_map_get_summary(map);
    if (summary->regime_count == 0 && !summary->outcomes) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "the map has kept no points to draw");
    }
    if (!find_lattices(summary, lattices, canvas->arena)) {
        return OUT_OF_MEMORY(error);
    }
    (summary->outcomes ? draw_outcome_map : draw_regimes)(canvas, summary, lattices);
    return ECOEPI_OK;
}

ecoepi_status ecoepi_map_plot(const ecoepi_map *map, const char *path, ecoepi_error *error) {
    PLOT_AS(map, map, path, error);
}
