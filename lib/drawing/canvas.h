/* A drawing, kept as a list of shapes and then written as SVG or PNG. Lengths are in pixels, from
 * the top left corner. Running out of memory shows when it is saved. */
#ifndef DRAWING_CANVAS_H
#define DRAWING_CANVAS_H

#include "io/png.h"

struct point {
    double x, y;
};

struct rectangle {
    double left, top, width, height;
};

struct pen {
    struct colour colour;
    double width;
    bool dashed;
};

enum anchor { ANCHOR_START, ANCHOR_MIDDLE, ANCHOR_END };

struct lettering {
    double size;
    enum anchor anchor;
    bool upward; /* turned to read from bottom to top */
};

enum { DASH_LENGTH = 7, DASH_GAP = 5 };

struct shape {
    enum { SHAPE_LINE, SHAPE_AREA, SHAPE_TEXT, SHAPE_IMAGE } kind;
    const struct point *points; /* for text, the anchor on the baseline */
    size_t point_count;
    struct pen pen;
    double opacity;
    const char *text;
    struct lettering lettering;
    struct image image;
    struct rectangle frame;
};

struct canvas {
    struct arena *arena;
    size_t width, height;
    bool narrow; /* charts are small and stacked, for a column of text */
    LIST(struct shape) shapes;
};

void canvas_line(struct canvas *canvas, const struct point *points, size_t count, struct pen pen);
void canvas_segment(struct canvas *canvas, struct point from, struct point to, struct pen pen);
void canvas_outline(struct canvas *canvas, struct rectangle frame, struct pen pen);
void canvas_area(struct canvas *canvas, const struct point *points, size_t count,
                 struct colour colour, double opacity);
void canvas_text(struct canvas *canvas, struct point at, const char *text,
                 struct lettering lettering);

/* The pixels must outlive the canvas. */
void canvas_image(struct canvas *canvas, struct rectangle frame, struct image image);

/* Refuses a path that ends in neither .png nor .svg. */
ecoepi_status canvas_check_path(const char *path, ecoepi_error *error);
ecoepi_status canvas_save(const struct canvas *canvas, const char *path, ecoepi_error *error);

void canvas_to_svg(const struct canvas *canvas, struct text *out);
struct image canvas_to_image(const struct canvas *canvas, struct arena *arena);

#endif
