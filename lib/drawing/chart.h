/* Axes, curves, markers, legends and colour bars on a canvas. */
#ifndef DRAWING_CHART_H
#define DRAWING_CHART_H

#include "drawing/canvas.h"

#include <math.h>

struct axis {
    const char *label; /* NULL for a vertical axis without a scale */
    double low, high;
    bool decades; /* the values are log10 of what the ticks say */
};

/* An axis with no range yet. */
static inline struct axis axis_named(const char *label) {
    return (struct axis){label, INFINITY, -INFINITY, false};
}

/* Ignores a value that is not finite. */
void axis_include(struct axis *axis, double value);

/* Adds a margin of this share at both ends, and gives an empty axis a range. */
void axis_pad(struct axis *axis, double share);

struct chart {
    struct canvas *canvas;
    struct rectangle frame;
    struct axis x, y;
    size_t legend_rows;
};

/* The room around a chart's frame for its labels; a legend or a colour bar goes on the right. */
enum { CHART_LEFT = 84, CHART_TOP = 44, CHART_BOTTOM = 58, CHART_RIGHT = 140 };

/* Sizes the canvas for `count` frames in rows of `columns`, and returns frame `index`. */
struct rectangle chart_layout(struct canvas *canvas, struct point frame_size, size_t count,
                              size_t columns, size_t index);

/* Widens the canvas by a square frame, and returns that. */
struct rectangle chart_beside(struct canvas *canvas);

/* Draws the grid, ticks, labels and title; draw the data afterwards. */
void chart_axes(const struct chart *chart, const char *title);

void chart_title(const struct chart *chart, const char *title);

/* Clipped to the frame, and broken where a value is not finite. */
void chart_curve(const struct chart *chart, const struct point *values, size_t count,
                 struct pen pen);
void chart_area(const struct chart *chart, const struct point *values, size_t count,
                struct colour colour, double opacity);

enum marker { MARKER_NONE, MARKER_DISC, MARKER_RING, MARKER_CROSS, MARKER_DIAMOND, MARKER_SWATCH };

void chart_marker(const struct chart *chart, struct point value, enum marker marker,
                  struct colour colour);

/* Small dots, for many points. */
void chart_dots(const struct chart *chart, const struct point *values, size_t count,
                struct colour colour);

/* The head of an arrow from one value to another. */
void chart_arrowhead(const struct chart *chart, struct point from, struct point to, struct pen pen);

/* A whole canvas of named horizontal bars. */
void chart_bars(struct canvas *canvas, const char *title, const char *label,
                const char *const *names, const double *values, size_t count);

/* A chart of rows has a vertical axis without a label, from their count down to 0. */
void chart_row_name(const struct chart *chart, size_t row, const char *name);

/* A bar from zero, between two heights. A positive `error` is shown to both sides of its end. */
void chart_bar(const struct chart *chart, double top, double bottom, double value, double error,
               struct colour colour);

/* A few words on a light patch, centred on a point. */
void chart_tag(const struct chart *chart, struct point value, const char *text);

/* A note beside a point. */
void chart_note(const struct chart *chart, struct point value, const char *text);

/* Adds a row to the legend, with a piece of line unless there is a marker. */
void chart_legend(struct chart *chart, const char *text, struct pen pen, enum marker marker);

/* A row with a swatch, which may use the canvas up to its edge; and one that explains a label. */
void chart_wide_legend(struct chart *chart, const char *text, struct colour colour);
void chart_key(struct chart *chart, const char *label, const char *text);
void chart_colour_bar(const struct chart *chart, struct axis values);

#endif
