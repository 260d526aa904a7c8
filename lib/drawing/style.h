/* What the caller asked of a figure. The canvas and its charts apply it, and note each part that
 * they did; a figure with a part left over is not saved. */
#ifndef DRAWING_STYLE_H
#define DRAWING_STYLE_H

#include <stdbool.h>
#include <stddef.h>

/* For a figure of a given size. Its tick labels are then of 7.4 points. */
enum { PIXELS_PER_MILLIMETRE = 5 };

struct axis_style {
    bool logarithmic;
    const double *limits; /* low and high, or NULL */
};

/* The room around the frames of charts, in pixels. */
struct margins {
    double left, right;
    double top;     /* above the first row */
    double heading; /* above each other row */
};

struct style {
    const char *const *show;
    size_t show_count;
    struct axis_style x, y;
    const char *title;
    size_t width, height;   /* in pixels; 0 leaves them to the figure */
    struct margins margins; /* with a size: what a first drawing needed, or zeros */
};

static inline bool style_changes_axes(const struct style *style) {
    return style->x.limits || style->y.limits || style->x.logarithmic || style->y.logarithmic;
}

struct style_use {
    bool show, x, y, title;
    const char *refusal; /* why a chart could not follow the style, or NULL */
    struct margins needed;
};

#endif
