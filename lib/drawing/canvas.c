#include "drawing/canvas.h"

#include "drawing/font.h"
#include "io/file.h"

#include <math.h>
#include <string.h>

/* For a PNG of a given size: 305 dots per inch. */
enum { DOTS_PER_MILLIMETRE = 12 };

static void add_shape(struct canvas *canvas, struct shape shape) {
    shape.points = COPY(canvas->arena, struct point, shape.points, shape.point_count);
    (void)PUSH(canvas->arena, canvas->shapes, shape);
}

void canvas_line(struct canvas *canvas, const struct point *points, size_t count, struct pen pen) {
    if (count > 1) {
        add_shape(canvas, (struct shape){SHAPE_LINE, points, count, .pen = pen, .opacity = 1});
    }
}

void canvas_segment(struct canvas *canvas, struct point from, struct point to, struct pen pen) {
    canvas_line(canvas, (const struct point[]){from, to}, 2, pen);
}

void canvas_outline(struct canvas *canvas, struct rectangle frame, struct pen pen) {
    const double right = frame.left + frame.width;
    const double bottom = frame.top + frame.height;
    const struct point corners[] = {{frame.left, frame.top},
                                    {right, frame.top},
                                    {right, bottom},
                                    {frame.left, bottom},
                                    {frame.left, frame.top}};
    canvas_line(canvas, corners, COUNT_OF(corners), pen);
}

void canvas_area(struct canvas *canvas, const struct point *points, size_t count,
                 struct colour colour, double opacity) {
    add_shape(canvas,
              (struct shape){SHAPE_AREA, points, count, .pen.colour = colour, .opacity = opacity});
}

void canvas_text(struct canvas *canvas, struct point at, const char *text,
                 struct lettering lettering) {
    add_shape(canvas, (struct shape){SHAPE_TEXT, &at, 1, .pen.colour = INK, .opacity = 1,
                                     .text = arena_string(canvas->arena, text, strlen(text)),
                                     .lettering = lettering});
}

void canvas_image(struct canvas *canvas, struct rectangle frame, struct image image) {
    add_shape(canvas, (struct shape){.kind = SHAPE_IMAGE, .image = image, .frame = frame});
}

const char *canvas_title(struct canvas *canvas, const char *own) {
    const bool is_first = !canvas->used.title;
    canvas->used.title = true;
    return is_first && canvas->style.title ? canvas->style.title : own;
}

void canvas_refuse(struct canvas *canvas, const char *reason) {
    if (!canvas->used.refusal) {
        canvas->used.refusal = reason;
    }
}

struct image sharp_image(const struct shape *shape, struct arena *arena) {
    const struct image source = shape->image;
    const size_t across = (size_t)ceil(shape->frame.width / (double)source.width);
    const size_t down = (size_t)ceil(shape->frame.height / (double)source.height);
    struct image image = {source.width * across, source.height * down, NULL};
    image.pixels = NEW(arena, struct colour, image.width * image.height);
    for (size_t row = 0; image.pixels && row < image.height; row++) {
        for (size_t column = 0; column < image.width; column++) {
            image.pixels[row * image.width + column] =
                source.pixels[row / down * source.width + column / across];
        }
    }
    return image.pixels ? image : source;
}

struct canvas canvas_fitted(const struct canvas *canvas, size_t width, size_t height,
                            struct arena *arena) {
    const double zoom =
        fmin((double)width / (double)canvas->width, (double)height / (double)canvas->height);
    const struct point corner = {((double)width - zoom * (double)canvas->width) / 2,
                                 ((double)height - zoom * (double)canvas->height) / 2};
    struct canvas fitted = {arena, width, height, .style = canvas->style};
    for (size_t i = 0; i < canvas->shapes.count; i++) {
        struct shape shape = canvas->shapes.items[i];
        struct point *points = NEW(arena, struct point, shape.point_count);
        for (size_t k = 0; points && k < shape.point_count; k++) {
            points[k] = (struct point){corner.x + zoom * shape.points[k].x,
                                       corner.y + zoom * shape.points[k].y};
        }
        shape.points = points;
        shape.frame = (struct rectangle){corner.x + zoom * shape.frame.left,
                                         corner.y + zoom * shape.frame.top,
                                         zoom * shape.frame.width, zoom * shape.frame.height};
        shape.pen.width *= zoom;
        shape.lettering.size *= zoom;
        shape.zoom = zoom;
        (void)PUSH(arena, fitted.shapes, shape);
    }
    return fitted;
}

ecoepi_status canvas_check_path(const char *path, ecoepi_error *error) {
    if (!ends_with_ignoring_case(path, ".png") && !ends_with_ignoring_case(path, ".svg") &&
        !ends_with_ignoring_case(path, ".pdf")) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "a picture's name must end in .pdf, .png or .svg, unlike '%.300s'", path);
    }
    return ECOEPI_OK;
}

static ecoepi_status check_axis_use(struct axis_style style, bool used, const char *name,
                                    ecoepi_error *error) {
    if (!used && (style.logarithmic || style.limits)) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "'%s' does not apply to %s here: the figure has no such axis of numbers",
                    style.logarithmic ? "log" : "limits", name);
    }
    return ECOEPI_OK;
}

static ecoepi_status check_style_use(const struct canvas *canvas, ecoepi_error *error) {
    if (canvas->used.refusal) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "%s", canvas->used.refusal);
    }
    if (canvas->style.show_count > 0 && !canvas->used.show) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "'show' does not apply here: the figure has no quantities to choose from");
    }
    TRY(check_axis_use(canvas->style.x, canvas->used.x, "x", error));
    return check_axis_use(canvas->style.y, canvas->used.y, "y", error);
}

static ecoepi_status check_title(const char *title, bool (*has_letter)(uint32_t),
                                 ecoepi_error *error) {
    while (title && *title) {
        const char *start = title;
        if (!has_letter(next_letter(&title).code)) {
            return FAIL(error, ECOEPI_BAD_ARGUMENT,
                        "'title' has the character '%.*s', which this format's font lacks; .svg "
                        "has all characters",
                        (int)(title - start), start);
        }
    }
    return ECOEPI_OK;
}

static void encode_png(const struct canvas *canvas, struct text *out) {
    if (!canvas_is_sized(canvas)) {
        png_encode(canvas_to_image(canvas, out->arena), out);
        return;
    }
    const struct canvas fine = canvas_fitted(
        canvas, canvas->style.width * DOTS_PER_MILLIMETRE / PIXELS_PER_MILLIMETRE,
        canvas->style.height * DOTS_PER_MILLIMETRE / PIXELS_PER_MILLIMETRE, out->arena);
    png_encode_for_print(canvas_to_image(&fine, out->arena), DOTS_PER_MILLIMETRE, out);
}

ecoepi_status canvas_save(const struct canvas *canvas, const char *path, ecoepi_error *error) {
    TRY(canvas_check_path(path, error));
    if (canvas->arena->failed) {
        return OUT_OF_MEMORY(error);
    }
    TRY(check_style_use(canvas, error));
    SCRATCH_ARENA(arena);
    struct text contents = {.arena = &arena};
    const struct canvas page = canvas_is_sized(canvas) ? canvas_fitted(canvas, canvas->style.width,
                                                                       canvas->style.height, &arena)
                                                       : *canvas;
    TRY(arena.failed ? OUT_OF_MEMORY(error) : ECOEPI_OK);
    if (ends_with_ignoring_case(path, ".svg")) {
        canvas_to_svg(&page, &contents);
    } else if (ends_with_ignoring_case(path, ".pdf")) {
        TRY(check_title(canvas->style.title, pdf_has_letter, error));
        canvas_to_pdf(&page, &contents);
    } else {
        TRY(check_title(canvas->style.title, font_has_letter, error));
        encode_png(canvas, &contents);
    }
    return file_write(path, &contents, error);
}
