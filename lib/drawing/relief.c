/* Heights are bilinear in each cell, and contours are found by marching squares. */
#include "drawing/relief.h"

enum { CORNERS = 4, PIXELS_PER_SAMPLE = 2 };

/* A value lies this share of the way from one node to the next; NaN if it is beyond them all. */
struct position_in_grid {
    size_t node, next;
    double share;
};

static struct position_in_grid locate(const double *nodes, size_t count, double value) {
    size_t node = 0;
    while (node + 2 < count && nodes[node + 1] < value) {
        node++;
    }
    if (count > 1 && (value < nodes[0] || value > nodes[count - 1])) {
        return (struct position_in_grid){0, 0, NAN};
    }
    if (count == 1) {
        return (struct position_in_grid){0, 0, 0};
    }
    const double share = (value - nodes[node]) / (nodes[node + 1] - nodes[node]);
    return (struct position_in_grid){node, node + 1, fmin(fmax(share, 0), 1)};
}

/* Beside a missing height, it is that of the nearest node. */
static double height_at(const struct relief *relief, struct position_in_grid x,
                        struct position_in_grid y) {
    if (isnan(x.share + y.share)) {
        return NAN;
    }
    const double *below = relief->heights + y.node * relief->columns;
    const double *above = relief->heights + y.next * relief->columns;
    const double height =
        (1 - y.share) * ((1 - x.share) * below[x.node] + x.share * below[x.next]) +
        y.share * ((1 - x.share) * above[x.node] + x.share * above[x.next]);
    return isnan(height) ? (y.share < 0.5 ? below : above)[x.share < 0.5 ? x.node : x.next]
                         : height;
}

void chart_relief(const struct chart *chart, const struct relief *relief, struct axis scale) {
    struct arena *arena = chart->canvas->arena;
    const size_t width = (size_t)chart->frame.width / PIXELS_PER_SAMPLE;
    const size_t height = (size_t)chart->frame.height / PIXELS_PER_SAMPLE;
    const struct image image = {width, height, NEW(arena, struct colour, width * height)};
    struct position_in_grid *across = NEW(arena, struct position_in_grid, width);
    if (arena->failed) {
        return;
    }
    for (size_t i = 0; i < width; i++) {
        across[i] = locate(relief->x, relief->columns, axis_at_pixel(chart->x, i, width));
    }
    for (size_t j = 0; j < height; j++) {
        const struct position_in_grid up =
            locate(relief->y, relief->rows, axis_at_pixel(chart->y, height - 1 - j, height));
        for (size_t i = 0; i < width; i++) {
            const double value = height_at(relief, across[i], up);
            image.pixels[j * width + i] =
                isnan(value) ? GREY : heat_colour((value - scale.low) / (scale.high - scale.low));
        }
    }
    canvas_image(chart->canvas, chart->frame, image);
}

/* Where the level crosses the edges of a cell, in order round it, so that each pair is a piece of
 * the contour. Returns how many. */
static size_t cross_cell(const struct relief *relief, size_t column, size_t row, double level,
                         struct point crossings[CORNERS]) {
    struct point corners[CORNERS];
    double heights[CORNERS];
    double centre = 0;
    for (size_t k = 0; k < CORNERS; k++) {
        const size_t i = column + (k == 1 || k == 2);
        const size_t j = row + k / 2;
        corners[k] = (struct point){relief->x[i], relief->y[j]};
        heights[k] = relief->heights[j * relief->columns + i] - level;
        centre += heights[k];
    }

    /* At a saddle, the corners on the centre's side stay joined. */
    const size_t first = (centre > 0) == (heights[0] > 0) ? 0 : 1;
    size_t count = 0;
    for (size_t edge = first; edge < first + CORNERS && !isnan(centre); edge++) {
        const size_t from = edge % CORNERS;
        const size_t to = (edge + 1) % CORNERS;
        if ((heights[from] > 0) != (heights[to] > 0)) {
            const double share = heights[from] / (heights[from] - heights[to]);
            crossings[count++] =
                (struct point){corners[from].x + share * (corners[to].x - corners[from].x),
                               corners[from].y + share * (corners[to].y - corners[from].y)};
        }
    }
    return count;
}

/* As shares of the axes. */
static double distance_from_centre(const struct chart *chart, struct point at) {
    return hypot(axis_share(chart->x, at.x) - 0.5, axis_share(chart->y, at.y) - 0.5);
}

struct point chart_contour(const struct chart *chart, const struct relief *relief, double level,
                           struct pen pen) {
    struct point label = {NAN, NAN};
    for (size_t row = 0; row + 1 < relief->rows; row++) {
        for (size_t column = 0; column + 1 < relief->columns; column++) {
            struct point ends[CORNERS];
            const size_t count = cross_cell(relief, column, row, level, ends);
            for (size_t k = 0; k + 1 < count; k += 2) {
                const struct point middle = {(ends[k].x + ends[k + 1].x) / 2,
                                             (ends[k].y + ends[k + 1].y) / 2};
                chart_curve(chart, ends + k, 2, pen);
                if (!(distance_from_centre(chart, label) <= distance_from_centre(chart, middle))) {
                    label = middle;
                }
            }
        }
    }
    return label;
}
