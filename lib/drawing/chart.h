/* Axes, curves, markers, legends and colour bars on a canvas. */
#ifndef DRAWING_CHART_H
#define DRAWING_CHART_H

#include "drawing/canvas.h"

#include <math.h>

struct axis {
    const char *label; /* NULL for a vertical axis without a scale */
    double low, high;
    bool decades;     /* the values are log10 of what the ticks say */
    bool logarithmic; /* the style made it so; the values are still what the ticks say */
    bool is_aside;    /* the style is not meant for it */

    /* Of the values included, for a logarithmic range; 0 where there is none. */
    double most_negative, least_positive, most_positive;
    double margin;
};

/* An axis with no range yet. */
static inline struct axis axis_named(const char *label) {
    return (struct axis){.label = label, .low = INFINITY, .high = -INFINITY};
}

struct axis axis_between(const char *label, double low, double high);

static inline struct axis axis_of_decades(const char *label, double low, double high) {
    return (struct axis){label, log10(low), log10(high), .decades = true};
}

/* The vertical axis of a chart of rows, which counts them from the top. */
static inline struct axis axis_of_rows(size_t count) {
    return (struct axis){.low = (double)count};
}

/* Whether a figure is to give an axis decades, where by itself it would or would not. */
bool wants_decades(struct axis_style style, bool by_itself);

/* From 0 at the low end to 1 at the high one. */
double axis_share(struct axis axis, double value);

/* The value at the middle of one of so many pixels. */
double axis_at_pixel(struct axis axis, size_t pixel, size_t pixels);

/* Ignores a value that is not finite. */
void axis_include(struct axis *axis, double value);

/* Adds a margin of this share at both ends, and gives an empty axis a range. */
void axis_pad(struct axis *axis, double share);

/* From the frame's top right corner. */
struct legend {
    size_t row;
    double left, right; /* of its last column */
};

struct chart {
    struct canvas *canvas;
    struct rectangle frame;
    struct axis x, y;
    struct legend legend;
};

/* The room around a chart's frame for its labels; a legend or a colour bar goes on the right. */
enum { CHART_LEFT = 84, CHART_TOP = 44, CHART_BOTTOM = 58, CHART_RIGHT = 140 };
enum { TICK_SIZE = 13, LABEL_SIZE = 15, TITLE_SIZE = 16, TICK_LENGTH = 5, LEGEND_ROW = 21 };
#define MARKER_RADIUS 5.5

struct point chart_pixels(const struct chart *chart, struct point value);
bool chart_holds(const struct chart *chart, struct point value);

/* Sizes the canvas for `count` frames in rows of `columns`, and returns frame `index`. */
struct rectangle chart_layout(struct canvas *canvas, struct point frame_size, size_t count,
                              size_t columns, size_t index);

/* Widens the canvas by a square frame, and returns that. */
struct rectangle chart_beside(struct canvas *canvas);

/* Applies the style to the axes, and draws the grid, ticks, labels and title; draw the data
 * afterwards. */
void chart_axes(struct chart *chart, const char *title);

void chart_title(const struct chart *chart, const char *title);

enum { MOST_TICKS = 16 };

struct ticks {
    size_t count;
    double shares[MOST_TICKS];
    const char *labels[MOST_TICKS];
    double widest;
};

struct ticks choose_ticks(struct axis axis, double pixels, struct arena *arena);

/* Fills the frame with an image that spans these axes. */
void chart_image(const struct chart *chart, struct image image, struct axis x, struct axis y);

/* Clipped to the frame, and broken where a value is not finite. */
void chart_curve(const struct chart *chart, const struct point *values, size_t count,
                 struct pen pen);
void chart_area(const struct chart *chart, const struct point *values, size_t count,
                struct colour colour, double opacity);

enum marker { MARKER_NONE, MARKER_DISC, MARKER_RING, MARKER_CROSS, MARKER_DIAMOND, MARKER_SWATCH };

void chart_marker(const struct chart *chart, struct point value, enum marker marker,
                  struct colour colour);

void draw_marker(struct canvas *canvas, struct point centre, enum marker marker,
                 struct colour colour);

/* Small dots, for many points. */
void chart_dots(const struct chart *chart, const struct point *values, size_t count,
                struct colour colour);

/* The head of an arrow from one value to another. */
void chart_arrowhead(const struct chart *chart, struct point from, struct point to, struct pen pen);

/* A whole canvas of named horizontal bars. */
void chart_bars(struct canvas *canvas, const char *title, const char *label,
                const char *const *names, const double *values, size_t count);

void chart_row_name(const struct chart *chart, size_t row, const char *name);

/* A bar from zero, between two heights. A positive `error` is shown to both sides of its end. */
void chart_bar(const struct chart *chart, double top, double bottom, double value, double error,
               struct colour colour);

/* A few words on a light patch, centred on a point. */
void chart_tag(const struct chart *chart, struct point value, const char *text);

/* A note beside a point, where no other text is. The same note close by serves for both. */
void chart_note(const struct chart *chart, struct point value, const char *text);

/* Adds a row to the legend, with a piece of line unless there is a marker. It goes on in
 * further columns, for which the canvas grows. */
void chart_legend(struct chart *chart, const char *text, struct pen pen, enum marker marker);

/* A row that explains a label. */
void chart_key(struct chart *chart, const char *label, const char *text);
void chart_colour_bar(const struct chart *chart, struct axis values);

#endif
