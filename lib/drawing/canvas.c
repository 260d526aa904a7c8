#include "drawing/canvas.h"

#include "io/file.h"

#include <string.h>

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

ecoepi_status canvas_check_path(const char *path, ecoepi_error *error) {
    if (!ends_with_ignoring_case(path, ".png") && !ends_with_ignoring_case(path, ".svg")) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "a picture's name must end in .png or .svg, unlike '%.300s'", path);
    }
    return ECOEPI_OK;
}

ecoepi_status canvas_save(const struct canvas *canvas, const char *path, ecoepi_error *error) {
    TRY(canvas_check_path(path, error));
    if (canvas->arena->failed) {
        return OUT_OF_MEMORY(error);
    }
    SCRATCH_ARENA(arena);
    struct text contents = {.arena = &arena};
    if (ends_with_ignoring_case(path, ".svg")) {
        canvas_to_svg(canvas, &contents);
    } else {
        png_encode(canvas_to_image(canvas, &arena), &contents);
    }
    return file_write(path, &contents, error);
}
