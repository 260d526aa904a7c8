/* A canvas as SVG. */
#include "core/number.h"
#include "drawing/canvas.h"
#include "io/markup.h"
#include "io/notation.h"

#include <math.h>

/* The viewer's font may be wider than ours. */
enum { SPARE_WIDTH = 20 };

#define PIXELS(value) (number_format(round((value)*100) / 100, 8).text)

static void add_base64(struct text *out, const struct text *data) {
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    for (size_t i = 0; i < data->count; i += 3) {
        uint32_t group = 0;
        for (size_t k = 0; k < 3; k++) {
            group = group << 8U | (i + k < data->count ? (unsigned char)data->items[i + k] : 0U);
        }
        for (size_t k = 0; k < 4; k++) {
            text_append(out, i + k <= data->count ? &digits[group >> (18 - 6 * k) & 63U] : "=", 1);
        }
    }
}

static void add_colour(struct text *out, const char *attribute, struct colour colour) {
    text_printf(out, " %s=\"#%02x%02x%02x\"", attribute, colour.red, colour.green, colour.blue);
}

static void add_path(struct text *out, const struct shape *shape) {
    text_add(out, shape->kind == SHAPE_LINE ? "<polyline fill=\"none\"" : "<polygon");
    add_colour(out, shape->kind == SHAPE_LINE ? "stroke" : "fill", shape->pen.colour);
    if (shape->kind == SHAPE_LINE) {
        text_printf(out, " stroke-width=\"%s\"", PIXELS(shape->pen.width));
    } else {
        text_printf(out, " fill-opacity=\"%s\"", PIXELS(shape->opacity));
    }
    if (shape->pen.dashed) {
        text_printf(out, " stroke-dasharray=\"%d %d\"", DASH_LENGTH, DASH_GAP);
    } else if (shape->kind == SHAPE_LINE) {
        /* As in the PNG; without it a dot, which is a very short line, has no area. */
        text_add(out, " stroke-linecap=\"round\"");
    }
    text_add(out, " points=\"");
    for (size_t i = 0; i < shape->point_count; i++) {
        text_printf(out, "%s%s,%s", i > 0 ? " " : "", PIXELS(shape->points[i].x),
                    PIXELS(shape->points[i].y));
    }
    text_add(out, "\"/>\n");
}

static void add_letters(struct text *out, const char *text, double size) {
    const struct letter lowered = {.level = -1};
    double height = 0;
    while (*text) {
        const bool is_lowered = text[0] == SUBSCRIPT_MARK && text[1];
        const size_t length = is_lowered ? 1 : 1 + strcspn(text + 1, (char[]){SUBSCRIPT_MARK, 0});
        const char *part = arena_string(out->arena, text + is_lowered, length);
        const double rise = is_lowered ? size * letter_rise(lowered) : 0;
        const bool is_plain = !is_lowered && height == 0;
        if (!is_plain) {
            text_printf(out, "<tspan dy=\"%s\" font-size=\"%s\">", PIXELS(height - rise),
                        PIXELS(is_lowered ? size * letter_size(lowered) : size));
        }
        add_escaped(out, part ? part : "");
        text_add(out, is_plain ? "" : "</tspan>");
        height = rise;
        text += is_lowered + length;
    }
}

static void add_text(struct text *out, const struct shape *shape) {
    static const char *const anchors[] = {"start", "middle", "end"};
    text_printf(out, "<text transform=\"translate(%s %s)%s\" font-size=\"%s\" text-anchor=\"%s\"",
                PIXELS(shape->points[0].x), PIXELS(shape->points[0].y),
                shape->lettering.upward ? " rotate(-90)" : "", PIXELS(shape->lettering.size),
                anchors[shape->lettering.anchor]);
    add_colour(out, "fill", shape->pen.colour);
    text_add(out, ">");
    add_letters(out, shape->text, shape->lettering.size);
    text_add(out, "</text>\n");
}

static void add_image(struct text *out, const struct shape *shape) {
    struct text png = {.arena = out->arena};
    png_encode(sharp_image(shape, out->arena), &png);
    text_printf(out,
                "<image x=\"%s\" y=\"%s\" width=\"%s\" height=\"%s\" preserveAspectRatio=\"none\" "
                "style=\"image-rendering:pixelated\" href=\"data:image/png;base64,",
                PIXELS(shape->frame.left), PIXELS(shape->frame.top), PIXELS(shape->frame.width),
                PIXELS(shape->frame.height));
    add_base64(out, &png);
    text_add(out, "\"/>\n");
}

void canvas_to_svg(const struct canvas *canvas, struct text *out) {
    const bool is_sized = canvas_is_sized(canvas);
    const size_t width = canvas->width + (is_sized ? 0 : SPARE_WIDTH);
    const double per_unit = is_sized ? PIXELS_PER_MILLIMETRE : 1;
    const char *unit = is_sized ? "mm" : "";
    text_printf(out,
                "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%s%s\" height=\"%s%s\" "
                "viewBox=\"0 0 %zu %zu\" "
                "font-family=\"Helvetica, Arial, Liberation Sans, Nimbus Sans, sans-serif\" "
                "stroke-linejoin=\"round\">\n"
                "<rect width=\"100%%\" height=\"100%%\" fill=\"#fff\"/>\n",
                PIXELS((double)width / per_unit), unit, PIXELS((double)canvas->height / per_unit),
                unit, width, canvas->height);
    for (size_t i = 0; i < canvas->shapes.count; i++) {
        const struct shape *shape = &canvas->shapes.items[i];
        switch (shape->kind) {
        case SHAPE_TEXT: add_text(out, shape); break;
        case SHAPE_IMAGE: add_image(out, shape); break;
        default: add_path(out, shape);
        }
    }
    text_add(out, "</svg>\n");
}
