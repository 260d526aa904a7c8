/* A canvas as pixels. Each shape first marks how much of each pixel it covers, and is then blended
 * in once, so that its joints do not come out darker. */
#include "core/number.h"
#include "drawing/font.h"

#include <math.h>
#include <stdlib.h>

enum { SCANLINES_PER_PIXEL = 4, FULL = 255 };

static const double STROKE_WEIGHT = 0.085; /* of the font's size */

struct raster {
    struct image image;
    uint8_t *coverage;
    size_t left, right, top, bottom; /* of what has been marked */
    struct arena *arena;
    double zoom; /* of the present shape's dashes */
};

static size_t clamp_index(double position, size_t count) {
    return (size_t)fmin(fmax(position, 0), (double)count);
}

static void mark(struct raster *raster, size_t x, size_t y, double share, bool accumulate) {
    uint8_t *coverage = &raster->coverage[y * raster->image.width + x];
    const double level = FULL * share + 0.5;
    *coverage = (uint8_t)fmin(accumulate ? *coverage + level : fmax(*coverage, level), FULL);
    raster->left = size_min(raster->left, x);
    raster->right = size_max(raster->right, x + 1);
    raster->top = size_min(raster->top, y);
    raster->bottom = size_max(raster->bottom, y + 1);
}

static uint8_t mix(uint8_t under, uint8_t over, double share) {
    return (uint8_t)(under + share * (over - under) + 0.5);
}

static void blend_marks(struct raster *raster, struct colour colour, double opacity) {
    for (size_t y = raster->top; y < raster->bottom; y++) {
        for (size_t at = y * raster->image.width + raster->left;
             at < y * raster->image.width + raster->right; at++) {
            struct colour *pixel = &raster->image.pixels[at];
            const double share = opacity * raster->coverage[at] / FULL;
            if (share > 0) {
                *pixel = (struct colour){mix(pixel->red, colour.red, share),
                                         mix(pixel->green, colour.green, share),
                                         mix(pixel->blue, colour.blue, share)};
            }
            raster->coverage[at] = 0;
        }
    }
    raster->left = raster->top = SIZE_MAX;
    raster->right = raster->bottom = 0;
}

/* `travelled` is the length of the line before this segment, which places the dashes. */
static void mark_segment(struct raster *raster, struct point from, struct point to, struct pen pen,
                         double travelled) {
    const double reach = pen.width / 2 + 0.5;
    const struct point step = {to.x - from.x, to.y - from.y};
    const double squared = step.x * step.x + step.y * step.y;
    const size_t bottom = clamp_index(fmax(from.y, to.y) + reach + 1, raster->image.height);
    const size_t right = clamp_index(fmax(from.x, to.x) + reach + 1, raster->image.width);
    for (size_t y = clamp_index(fmin(from.y, to.y) - reach, bottom); y < bottom; y++) {
        for (size_t x = clamp_index(fmin(from.x, to.x) - reach, right); x < right; x++) {
            const struct point offset = {(double)x + 0.5 - from.x, (double)y + 0.5 - from.y};
            const double along =
                squared > 0 ? fmin(fmax((offset.x * step.x + offset.y * step.y) / squared, 0), 1)
                            : 0;
            const struct point gap = {offset.x - along * step.x, offset.y - along * step.y};
            const double share = reach - sqrt(gap.x * gap.x + gap.y * gap.y);
            if (share > 0 &&
                (!pen.dashed || fmod((travelled + along * sqrt(squared)) / raster->zoom,
                                     DASH_LENGTH + DASH_GAP) < DASH_LENGTH)) {
                mark(raster, x, y, fmin(share, 1), false);
            }
        }
    }
}

static void mark_line(struct raster *raster, const struct point *points, size_t count,
                      struct pen pen) {
    double travelled = 0;
    for (size_t i = 1; i < count; i++) {
        mark_segment(raster, points[i - 1], points[i], pen, travelled);
        travelled += hypot(points[i].x - points[i - 1].x, points[i].y - points[i - 1].y);
    }
}

static void mark_area(struct raster *raster, const struct point *points, size_t count) {
    double *crossings = NEW(raster->arena, double, count);
    double top = INFINITY;
    double bottom = 0;
    for (size_t i = 0; i < count; i++) {
        top = fmin(top, points[i].y);
        bottom = fmax(bottom, points[i].y);
    }
    const size_t lines = SCANLINES_PER_PIXEL * clamp_index(bottom + 1, raster->image.height);
    for (size_t line = clamp_index(SCANLINES_PER_PIXEL * top, lines); crossings && line < lines;
         line++) {
        const double y = ((double)line + 0.5) / SCANLINES_PER_PIXEL;
        size_t found = 0;
        for (size_t i = 0; i < count; i++) {
            const struct point a = points[i];
            const struct point b = points[(i + 1) % count];
            if ((a.y < y) != (b.y < y)) {
                crossings[found++] = a.x + (y - a.y) / (b.y - a.y) * (b.x - a.x);
            }
        }
        qsort(crossings, found, sizeof *crossings, compare_doubles);
        for (size_t i = 0; i + 1 < found; i += 2) {
            const size_t end = clamp_index(ceil(crossings[i + 1]), raster->image.width);
            for (size_t x = clamp_index(crossings[i], end); x < end; x++) {
                const double share =
                    fmin(crossings[i + 1], (double)x + 1) - fmax(crossings[i], (double)x);
                mark(raster, x, line / SCANLINES_PER_PIXEL, share / SCANLINES_PER_PIXEL, true);
            }
        }
    }
}

static void mark_text(struct raster *raster, const struct shape *shape) {
    const struct lettering lettering = shape->lettering;
    const struct point origin = shape->points[0];
    double position = -font_width(shape->text) * (double)lettering.anchor / 2;
    for (const char *text = shape->text; *text;) {
        struct glyph glyph = font_next_glyph(&text);
        struct point points[MOST_STROKE_POINTS];
        for (size_t count = 0; (count = glyph_next_stroke(&glyph, points)) > 0;) {
            for (size_t i = 0; i < count; i++) {
                const double along = lettering.size * (position + points[i].x);
                const double up = lettering.size * points[i].y;
                points[i] = lettering.upward ? (struct point){origin.x - up, origin.y - along}
                                             : (struct point){origin.x + along, origin.y - up};
            }
            const bool dot = count == 2 && points[0].x == points[1].x && points[0].y == points[1].y;
            mark_line(raster, points, count,
                      (struct pen){.width = STROKE_WEIGHT * lettering.size * (dot ? 1.7 : 1)});
        }
        position += glyph.advance;
    }
}

static void draw_image(const struct raster *raster, const struct shape *shape) {
    const struct rectangle frame = shape->frame;
    const struct image source = shape->image;
    const size_t bottom = clamp_index(round(frame.top + frame.height), raster->image.height);
    const size_t right = clamp_index(round(frame.left + frame.width), raster->image.width);
    for (size_t y = clamp_index(round(frame.top), bottom); y < bottom; y++) {
        const size_t row =
            clamp_index(((double)y + 0.5 - frame.top) / frame.height * (double)source.height,
                        source.height - 1);
        for (size_t x = clamp_index(round(frame.left), right); x < right; x++) {
            const size_t column =
                clamp_index(((double)x + 0.5 - frame.left) / frame.width * (double)source.width,
                            source.width - 1);
            raster->image.pixels[y * raster->image.width + x] =
                source.pixels[row * source.width + column];
        }
    }
}

struct image canvas_to_image(const struct canvas *canvas, struct arena *arena) {
    const size_t count = canvas->width * canvas->height;
    struct raster raster = {
        .image = {canvas->width, canvas->height, NEW(arena, struct colour, count)},
        .coverage = NEW(arena, uint8_t, count),
        .left = SIZE_MAX,
        .top = SIZE_MAX,
        .arena = arena};
    if (arena->failed) {
        return (struct image){0};
    }
    memset(raster.image.pixels, FULL, count * sizeof(struct colour));
    for (size_t i = 0; i < canvas->shapes.count; i++) {
        const struct shape *shape = &canvas->shapes.items[i];
        raster.zoom = shape->zoom > 0 ? shape->zoom : 1;
        switch (shape->kind) {
        case SHAPE_LINE: mark_line(&raster, shape->points, shape->point_count, shape->pen); break;
        case SHAPE_AREA: mark_area(&raster, shape->points, shape->point_count); break;
        case SHAPE_TEXT: mark_text(&raster, shape); break;
        case SHAPE_IMAGE: draw_image(&raster, shape); break;
        }
        blend_marks(&raster, shape->pen.colour, shape->opacity);
    }
    return raster.image;
}
