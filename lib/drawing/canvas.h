/* A drawing, kept as a list of shapes and then written as SVG, PDF or PNG. Lengths are in pixels,
 * from the top left corner. Running out of memory shows when it is saved. */
#ifndef DRAWING_CANVAS_H
#define DRAWING_CANVAS_H

#include "drawing/style.h"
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
    double zoom; /* of its dashes; 0 stands for 1 */
};

struct canvas {
    struct arena *arena;
    size_t width, height;
    bool narrow; /* charts are small and stacked, for a column of text */
    LIST(struct shape) shapes;
    struct style style;
    struct style_use used;
};

static inline bool canvas_is_sized(const struct canvas *canvas) {
    return canvas->style.width > 0;
}

void canvas_line(struct canvas *canvas, const struct point *points, size_t count, struct pen pen);
void canvas_segment(struct canvas *canvas, struct point from, struct point to, struct pen pen);
void canvas_outline(struct canvas *canvas, struct rectangle frame, struct pen pen);
void canvas_area(struct canvas *canvas, const struct point *points, size_t count,
                 struct colour colour, double opacity);
void canvas_text(struct canvas *canvas, struct point at, const char *text,
                 struct lettering lettering);

/* The pixels must outlive the canvas. */
void canvas_image(struct canvas *canvas, struct rectangle frame, struct image image);

/* The style's title the first time, if it has one; otherwise the figure's own. */
const char *canvas_title(struct canvas *canvas, const char *own);

/* Refuses the style, if nothing has yet. */
void canvas_refuse(struct canvas *canvas, const char *reason);

/* The pixels of an image, repeated so that no viewer has room to blur them. */
struct image sharp_image(const struct shape *shape, struct arena *arena);

/* A copy of this size, with the shapes as large as fits and centred. */
struct canvas canvas_fitted(const struct canvas *canvas, size_t width, size_t height,
                            struct arena *arena);

/* Refuses a path that does not end in .png, .svg or .pdf. */
ecoepi_status canvas_check_path(const char *path, ecoepi_error *error);
ecoepi_status canvas_save(const struct canvas *canvas, const char *path, ecoepi_error *error);

void canvas_to_svg(const struct canvas *canvas, struct text *out);
void canvas_to_pdf(const struct canvas *canvas, struct text *out);
bool pdf_has_letter(uint32_t code);
struct image canvas_to_image(const struct canvas *canvas, struct arena *arena);

#endif
