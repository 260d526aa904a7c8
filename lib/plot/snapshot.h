/* The fields at one time, averaged down to what a picture can show. */
#ifndef PLOT_SNAPSHOT_H
#define PLOT_SNAPSHOT_H

#include "drawing/chart.h"
#include "plot/shown.h"

#include <ecoepi/space.h>

enum { MOST_FIELD_PANELS = 12 };

/* What the snapshots of one space share. */
struct scene {
    const char *title;
    size_t count, dimensions;
    size_t cells[2], width, height;
    struct axis x, y, values[MOST_FIELD_PANELS];
    const struct quantities *shown; /* or NULL for the first variables */
};

struct snapshot {
    double time;
    double *values; /* [(variable * height + row) * width + column] */
};

/* At most `side` samples along each side of a rectangle. The scene borrows the space's names. */
struct scene scene_of(const ecoepi_space *space, size_t side);

/* Fills the values, and widens the scene's ranges to hold them. */
void take_snapshot(const ecoepi_space *space, struct scene *scene, struct snapshot *snapshot);

/* `pixels` is the longer side of a heat map. */
void draw_snapshot(struct canvas *canvas, const struct scene *scene, struct snapshot snapshot,
                   size_t pixels);

/* Draws the axes too. `values` go by rows from the bottom, and span the chart as it was given. */
void draw_heat_map(struct chart chart, const char *title, const double *values, size_t width,
                   size_t height, struct axis scale);

void draw_fields(struct canvas *canvas, const ecoepi_space *space, size_t pixels);

#endif
