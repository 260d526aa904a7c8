/* What is drawn inside a chart's frame. */
#include "drawing/chart.h"

#include "core/number.h"

enum { CIRCLE_POINTS = 24, SIDES = 4 };

/* Points closer than this to the last one drawn add nothing to a curve. */
static const double FINEST_DETAIL = 0.4;

/* In pixels; it stands for a zero on a logarithmic axis. */
static const double FAR_AWAY = 1e9;

/* Narrows [enter, leave] to where start + share * step lies in [low, low + size] (Liang and
 * Barsky). */
static void clip_range(double start, double step, double low, double size, double *enter,
                       double *leave) {
    if (step == 0) {
        if (!(start >= low - FINEST_DETAIL && start <= low + size + FINEST_DETAIL)) {
            *leave = -1;
        }
        return;
    }
    const double first = (low - start) / step;
    const double second = (low + size - start) / step;
    *enter = fmax(*enter, fmin(first, second));
    *leave = fmin(*leave, fmax(first, second));
}

void chart_curve(const struct chart *chart, const struct point *values, size_t count,
                 struct pen pen) {
    struct canvas *canvas = chart->canvas;
    SCRATCH_ARENA(scratch);
    LIST(struct point) piece = {0};
    for (size_t i = 1; i < count; i++) {
        const struct point from = chart_pixels(chart, values[i - 1]);
        const struct point to = chart_pixels(chart, values[i]);
        const struct point step = {to.x - from.x, to.y - from.y};
        double enter = 0;
        double leave = isfinite(step.x + step.y) ? 1 : -1;
        clip_range(from.x, step.x, chart->frame.left, chart->frame.width, &enter, &leave);
        clip_range(from.y, step.y, chart->frame.top, chart->frame.height, &enter, &leave);
        const bool ends = leave < 1 || enter > leave || i + 1 == count;
        if (enter <= leave && piece.count == 0) {
            (void)PUSH(&scratch, piece,
                       ((struct point){from.x + enter * step.x, from.y + enter * step.y}));
        }
        if (enter <= leave && piece.count > 0 &&
            (ends || hypot(to.x - piece.items[piece.count - 1].x,
                           to.y - piece.items[piece.count - 1].y) > FINEST_DETAIL)) {
            (void)PUSH(&scratch, piece,
                       ((struct point){from.x + leave * step.x, from.y + leave * step.y}));
        }
        if (ends) {
            canvas_line(canvas, piece.items, piece.count, pen);
            piece.count = 0;
        }
    }
    canvas->arena->failed |= scratch.failed;
}

/* How far a point lies inside one side of the frame. */
static double depth_inside(struct rectangle frame, size_t side, struct point at) {
    const double depths[SIDES] = {at.x - frame.left, frame.left + frame.width - at.x,
                                  at.y - frame.top, frame.top + frame.height - at.y};
    return depths[side];
}

/* The outline is cut by each side in turn (Sutherland and Hodgman). */
void chart_area(const struct chart *chart, const struct point *values, size_t count,
                struct colour colour, double opacity) {
    SCRATCH_ARENA(scratch);
    struct point *points = NEW(&scratch, struct point, count);
    for (size_t i = 0; points && i < count; i++) {
        const struct point at = chart_pixels(chart, values[i]);
        points[i] = (struct point){fmin(fmax(at.x, -FAR_AWAY), FAR_AWAY),
                                   fmin(fmax(at.y, -FAR_AWAY), FAR_AWAY)};
    }
    for (size_t side = 0; side < SIDES && points; side++) {
        LIST(struct point) kept = {0};
        for (size_t i = 0; i < count; i++) {
            const struct point from = points[i];
            const struct point to = points[(i + 1) % count];
            const double depth = depth_inside(chart->frame, side, from);
            const double next = depth_inside(chart->frame, side, to);
            if (depth >= 0) {
                (void)PUSH(&scratch, kept, from);
            }
            if ((depth >= 0) != (next >= 0)) {
                const double share = depth / (depth - next);
                (void)PUSH(&scratch, kept,
                           ((struct point){from.x + share * (to.x - from.x),
                                           from.y + share * (to.y - from.y)}));
            }
        }
        points = kept.items;
        count = kept.count;
    }
    if (points) {
        canvas_area(chart->canvas, points, count, colour, opacity);
    }
    chart->canvas->arena->failed |= scratch.failed;
}

/* `angle` points from the tip back along the arrow. */
static void draw_barbs(struct canvas *canvas, struct point tip, double angle, struct pen pen) {
    const double length = 3.5 + 2.5 * pen.width;
    const struct point barbs[] = {
        {tip.x + length * cos(angle + 0.45), tip.y + length * sin(angle + 0.45)},
        tip,
        {tip.x + length * cos(angle - 0.45), tip.y + length * sin(angle - 0.45)}};
    canvas_line(canvas, barbs, COUNT_OF(barbs), pen);
}

void draw_marker(struct canvas *canvas, struct point centre, enum marker marker,
                 struct colour colour) {
    const size_t corners = marker == MARKER_DISC || marker == MARKER_RING ? CIRCLE_POINTS : 4;
    const double turn = marker == MARKER_DIAMOND ? 0 : PI / 4;
    const double radius = MARKER_RADIUS * (corners == 4 ? 1.3 : 1);
    const struct pen pen = {colour, 2, false};
    struct point points[CIRCLE_POINTS + 1];
    for (size_t i = 0; i <= corners; i++) {
        const double angle = turn + 2 * PI * (double)i / (double)corners;
        points[i] = (struct point){centre.x + radius * cos(angle), centre.y + radius * sin(angle)};
    }
    if (marker == MARKER_CROSS) {
        canvas_segment(canvas, points[0], points[2], pen);
        canvas_segment(canvas, points[1], points[3], pen);
        return;
    }
    const bool filled = marker == MARKER_DISC || marker == MARKER_SWATCH;
    canvas_area(canvas, points, corners, filled ? colour : WHITE, 1);
    canvas_line(canvas, points, corners + 1, pen);
}

/* A point at or below zero has no place on a logarithmic axis. An arrowhead on the edge shows where
 * it left. */
static void mark_zero(const struct chart *chart, struct point value, struct colour colour) {
    const bool is_left = chart->x.logarithmic && value.x <= 0;
    const bool is_below = chart->y.logarithmic && value.y <= 0;
    const struct point edge = {is_left ? chart->x.low : value.x, is_below ? chart->y.low : value.y};
    if ((is_left || is_below) && chart_holds(chart, edge)) {
        const struct point tip = chart_pixels(chart, edge);
        draw_barbs(chart->canvas, tip, atan2(-(double)is_below, is_left),
                   (struct pen){colour, 1.6, false});
    }
}

void chart_marker(const struct chart *chart, struct point value, enum marker marker,
                  struct colour colour) {
    mark_zero(chart, value, colour);
    if (chart_holds(chart, value)) {
        draw_marker(chart->canvas, chart_pixels(chart, value), marker, colour);
    }
}

void chart_dots(const struct chart *chart, const struct point *values, size_t count,
                struct colour colour) {
    const struct rectangle frame = chart->frame;
    const size_t columns = (size_t)frame.width + 1;
    const double radius = count < 200 ? 2.5 : 1.1;
    SCRATCH_ARENA(scratch);
    bool *drawn = NEW(&scratch, bool, columns *((size_t)frame.height + 1));
    for (size_t k = 0; drawn && k < count; k++) {
        const struct point at = chart_pixels(chart, values[k]);
        mark_zero(chart, values[k], colour);
        const struct point inset = {at.x - frame.left, at.y - frame.top};
        if (inset.x >= 0 && inset.x <= frame.width && inset.y >= 0 && inset.y <= frame.height &&
            !drawn[(size_t)inset.y * columns + (size_t)inset.x]) {
            drawn[(size_t)inset.y * columns + (size_t)inset.x] = true;
            canvas_segment(chart->canvas, at, (struct point){at.x + 0.1, at.y},
                           (struct pen){colour, 2 * radius, false});
        }
    }
    chart->canvas->arena->failed |= scratch.failed;
}

void chart_arrowhead(const struct chart *chart, struct point from, struct point to,
                     struct pen pen) {
    const struct point tail = chart_pixels(chart, from);
    const struct point tip = chart_pixels(chart, to);
    const double angle = atan2(tail.y - tip.y, tail.x - tip.x);
    if (chart_holds(chart, to) && isfinite(angle)) {
        draw_barbs(chart->canvas, tip, angle, pen);
    }
}

void chart_bar(const struct chart *chart, double top, double bottom, double value, double error,
               struct colour colour) {
    const double middle = (top + bottom) / 2;
    const struct point bar[] = {{0, top}, {value, top}, {value, bottom}, {0, bottom}};
    const struct point whisker[] = {{value - error, middle}, {value + error, middle}};
    chart_area(chart, bar, isfinite(value) ? COUNT_OF(bar) : 0, colour, 1);
    chart_curve(chart, whisker, error > 0 ? COUNT_OF(whisker) : 0, (struct pen){INK, 1.5, false});
}

void chart_bars(struct canvas *canvas, const char *title, const char *label,
                const char *const *names, const double *values, size_t count) {
    const double rows = (double)size_max(count, 1);
    struct chart chart = {canvas,
                          chart_layout(canvas, (struct point){480, fmin(28 * rows, 4000)}, 1, 1, 0),
                          axis_named(label),
                          axis_of_rows(size_max(count, 1)),
                          {0}};
    axis_include(&chart.x, 0);
    for (size_t k = 0; k < count; k++) {
        axis_include(&chart.x, values[k]);
    }
    axis_pad(&chart.x, 0.05);
    chart_axes(&chart, title);
    for (size_t k = 0; k < count; k++) {
        chart_bar(&chart, (double)k + 0.2, (double)k + 0.8, values[k], 0,
                  series_colour(values[k] > 0));
        chart_row_name(&chart, k, names[k]);
    }
}

void chart_image(const struct chart *chart, struct image image, struct axis x, struct axis y) {
    const struct rectangle frame = chart->frame;
    if (!style_changes_axes(&chart->canvas->style)) {
        canvas_image(chart->canvas, frame, image);
        return;
    }
    struct image part = {(size_t)frame.width, (size_t)frame.height, NULL};
    part.pixels = NEW(chart->canvas->arena, struct colour, part.width * part.height);
    for (size_t row = 0; part.pixels && image.pixels && row < part.height; row++) {
        const double down =
            1 - axis_share(y, axis_at_pixel(chart->y, part.height - 1 - row, part.height));
        for (size_t column = 0; column < part.width; column++) {
            const double across = axis_share(x, axis_at_pixel(chart->x, column, part.width));
            const bool is_inside = across >= 0 && across < 1 && down >= 0 && down < 1;
            part.pixels[row * part.width + column] =
                is_inside ? image.pixels[(size_t)(down * (double)image.height) * image.width +
                                         (size_t)(across * (double)image.width)]
                          : WHITE;
        }
    }
    canvas_image(chart->canvas, frame, part);
}
