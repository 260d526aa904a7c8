/* Titles, notes and legends. */
#include "core/number.h"
#include "drawing/chart.h"
#include "drawing/font.h"

enum { LEGEND_SAMPLE = 22, LEGEND_GAP = 12, WIDEST_LEGEND_TEXT = 420, TITLE_ROOM = 26 };

/* A note tries these directions from its point, on rings this many pixels apart. */
enum { DIRECTIONS = 8, NEAR_RINGS = 2, RINGS = 5, RING_STEP = 14 };

/* The same note within this many pixels of a point serves for it too. */
static const double SHARED_NOTE_REACH = 22;

void chart_title(const struct chart *chart, const char *title) {
    struct canvas *canvas = chart->canvas;
    const struct rectangle frame = chart->frame;
    const bool is_sized = canvas_is_sized(canvas);
    double *needed = canvas->used.title ? &canvas->used.needed.heading : &canvas->used.needed.top;
    title = canvas_title(canvas, title);
    if (!*title) {
        return;
    }
    const double room = frame.width + (is_sized ? canvas->style.margins.right : CHART_RIGHT);
    *needed = TITLE_ROOM;
    canvas->used.needed.top = TITLE_ROOM;
    canvas_text(canvas, (struct point){frame.left, frame.top - (is_sized ? 0.8 : 1) * TITLE_SIZE},
                title,
                (struct lettering){fmin(TITLE_SIZE, (room - TITLE_SIZE) / font_width(title)),
                                   ANCHOR_START, false});
}

void chart_row_name(const struct chart *chart, size_t row, const char *name) {
    struct canvas *canvas = chart->canvas;
    name = in_print(name, canvas->arena);
    const double size = fmin(fmin(TICK_SIZE, chart->frame.height / chart->y.low),
                             (CHART_LEFT - 2 * TICK_LENGTH) / font_width(name));
    const double y = chart_pixels(chart, (struct point){0, (double)row + 0.5}).y;
    canvas->used.needed.left =
        fmax(canvas->used.needed.left, size * font_width(name) + 2 * TICK_LENGTH);
    canvas_text(canvas, (struct point){chart->frame.left - TICK_LENGTH - 3, y + size / 3}, name,
                (struct lettering){size, ANCHOR_END, false});
}

static struct rectangle box_around(struct point centre, const char *text) {
    const double width = TICK_SIZE * font_width(text) + 4;
    return (struct rectangle){centre.x - width / 2, centre.y - TICK_SIZE / 2.0 - 1, width,
                              TICK_SIZE + 2};
}

static struct rectangle box_of_text(const struct shape *shape) {
    const struct lettering lettering = shape->lettering;
    const double width = lettering.size * font_width(shape->text);
    return (struct rectangle){shape->points->x - width * (double)lettering.anchor / 2,
                              shape->points->y - 0.8 * lettering.size, width, lettering.size};
}

static bool overlap(struct rectangle a, struct rectangle b) {
    return a.left < b.left + b.width && b.left < a.left + a.width && a.top < b.top + b.height &&
           b.top < a.top + a.height;
}

/* Whether the box meets level text: any, or only that which reads `wanted`. */
static bool meets_text(const struct canvas *canvas, struct rectangle box, const char *wanted) {
    for (size_t k = 0; k < canvas->shapes.count; k++) {
        const struct shape *shape = &canvas->shapes.items[k];
        if (shape->text && shape->points && !shape->lettering.upward &&
            (!wanted || strcmp(shape->text, wanted) == 0) && overlap(box, box_of_text(shape))) {
            return true;
        }
    }
    return false;
}

static bool is_free(const struct chart *chart, struct rectangle box) {
    const struct rectangle frame = chart->frame;
    return box.left >= frame.left && box.left + box.width <= frame.left + frame.width &&
           box.top >= frame.top && box.top + box.height <= frame.top + frame.height &&
           !meets_text(chart->canvas, box, NULL);
}

/* The grid does not count. */
static bool meets_curve(const struct canvas *canvas, struct rectangle box) {
    for (size_t k = 0; k < canvas->shapes.count; k++) {
        const struct shape *shape = &canvas->shapes.items[k];
        for (size_t i = 1; shape->points && shape->pen.width > 1 && i < shape->point_count; i++) {
            const struct point a = shape->points[i - 1];
            const struct point b = shape->points[i];
            if (overlap(box, (struct rectangle){fmin(a.x, b.x), fmin(a.y, b.y), fabs(b.x - a.x),
                                                fabs(b.y - a.y)})) {
                return true;
            }
        }
    }
    return false;
}

static void write_centred(struct canvas *canvas, struct point centre, const char *text) {
    canvas_text(canvas, (struct point){centre.x, centre.y + TICK_SIZE / 3.0}, text,
                (struct lettering){TICK_SIZE, ANCHOR_MIDDLE, false});
}

void chart_tag(const struct chart *chart, struct point value, const char *text) {
    const struct rectangle frame = chart->frame;
    text = in_print(text, chart->canvas->arena);
    const struct point half = {TICK_SIZE * font_width(text) / 2 + 3, TICK_SIZE / 2.0 + 2};
    struct point at = chart_pixels(chart, value);
    at.x = fmin(fmax(at.x, frame.left + half.x), frame.left + frame.width - half.x);
    at.y = fmin(fmax(at.y, frame.top + half.y), frame.top + frame.height - half.y);
    const struct point patch[] = {{at.x - half.x, at.y - half.y},
                                  {at.x + half.x, at.y - half.y},
                                  {at.x + half.x, at.y + half.y},
                                  {at.x - half.x, at.y + half.y}};
    if (chart_holds(chart, value) && is_free(chart, box_around(at, text))) {
        canvas_area(chart->canvas, patch, COUNT_OF(patch), WHITE, 0.9);
        write_centred(chart->canvas, at, text);
    }
}

/* A note beyond the first ring is tied to its point by a line. Returns whether there was room. */
static bool place_note(const struct chart *chart, struct point at, const char *text,
                       bool avoids_curves) {
    static const struct point directions[DIRECTIONS] = {{1, -1}, {-1, -1}, {1, 1}, {-1, 1},
                                                        {0, -1}, {0, 1},   {1, 0}, {-1, 0}};
    const size_t rings = avoids_curves ? NEAR_RINGS : RINGS;
    const struct rectangle size = box_around(at, text);
    for (size_t attempt = 0; attempt < DIRECTIONS * rings; attempt++) {
        const size_t ring = attempt / DIRECTIONS;
        const struct point way = directions[attempt % DIRECTIONS];
        const double reach = (MARKER_RADIUS + (double)(ring * RING_STEP)) / hypot(way.x, way.y);
        const struct point corner = {at.x + reach * way.x, at.y + reach * way.y};
        const struct point centre = {corner.x + way.x * size.width / 2,
                                     corner.y + way.y * size.height / 2};
        const struct rectangle box = box_around(centre, text);
        if (is_free(chart, box) && !(avoids_curves && meets_curve(chart->canvas, box))) {
            if (ring > 0) {
                canvas_segment(chart->canvas, at, corner, (struct pen){GREY, 0.7, false});
            }
            write_centred(chart->canvas, centre, text);
            return true;
        }
    }
    return false;
}

void chart_note(const struct chart *chart, struct point value, const char *text) {
    const struct point at = chart_pixels(chart, value);
    const struct rectangle nearby = {at.x - SHARED_NOTE_REACH / 2, at.y - SHARED_NOTE_REACH / 2,
                                     SHARED_NOTE_REACH, SHARED_NOTE_REACH};
    if (chart_holds(chart, value) && !meets_text(chart->canvas, nearby, text) &&
        !place_note(chart, at, text, true)) {
        (void)place_note(chart, at, text, false);
    }
}

/* Writes a row's text, and returns the middle of its sample. Only the last chart of a row can
 * widen the canvas; the text of the others shrinks. */
static struct point legend_row(struct chart *chart, const char *text) {
    struct canvas *canvas = chart->canvas;
    struct legend *legend = &chart->legend;
    const double edge = chart->frame.left + chart->frame.width;
    const double spacing = canvas_is_sized(canvas) ? TICK_SIZE + 3 : LEGEND_ROW;
    const bool may_grow = canvas_is_sized(canvas) ||
                          edge + CHART_RIGHT + CHART_LEFT > (double)canvas->width ||
                          chart->frame.left + 2 * chart->frame.width > (double)canvas->width;
    if (may_grow && legend->row > 0 &&
        spacing * (double)(legend->row + 1) > chart->frame.height + CHART_BOTTOM / 2.0) {
        *legend = (struct legend){0, legend->right, legend->right};
    }
    text = in_print(text, canvas->arena);
    const double start = legend->left + LEGEND_GAP + LEGEND_SAMPLE + 6;
    const double size =
        fmin(TICK_SIZE, (may_grow ? WIDEST_LEGEND_TEXT : CHART_RIGHT - start) / font_width(text));
    const double y = chart->frame.top + spacing * ((double)legend->row++ + 0.5);
    canvas_text(canvas, (struct point){edge + start, y + TICK_SIZE / 3.0}, text,
                (struct lettering){size, ANCHOR_START, false});
    legend->right = fmax(legend->right, start + size * font_width(text));
    canvas->used.needed.right = fmax(canvas->used.needed.right, legend->right);
    if (may_grow && !canvas_is_sized(canvas)) {
        canvas->width = size_max(canvas->width, (size_t)(edge + legend->right + LEGEND_GAP));
    }
    return (struct point){edge + legend->left + LEGEND_GAP + LEGEND_SAMPLE / 2.0, y};
}

void chart_legend(struct chart *chart, const char *text, struct pen pen, enum marker marker) {
    const struct point at = legend_row(chart, text);
    if (marker == MARKER_NONE) {
        canvas_segment(chart->canvas, (struct point){at.x - LEGEND_SAMPLE / 2.0, at.y},
                       (struct point){at.x + LEGEND_SAMPLE / 2.0, at.y}, pen);
    } else {
        draw_marker(chart->canvas, at, marker, pen.colour);
    }
}

void chart_key(struct chart *chart, const char *label, const char *text) {
    write_centred(chart->canvas, legend_row(chart, text), label);
}
