#include "drawing/chart.h"

#include "core/number.h"
#include "drawing/font.h"

#include <stdio.h>

enum {
    TICK_SIZE = 13,
    LABEL_SIZE = 15,
    TITLE_SIZE = 16,
    TICK_LENGTH = 5,
    LEGEND_ROW = 21,
    LEGEND_SAMPLE = 22,
    BAR_GAP = 16,
    BAR_WIDTH = 18,
    BAR_COLOURS = 256,
    CIRCLE_POINTS = 24,
    MOST_TICKS = 16,
    NARROW_FRAME = 480,
    LARGEST_SQUARE = 480
};

static const double MARKER_RADIUS = 5.5;
static const double PIXELS_PER_TICK = 70;

/* Points closer than this to the last one drawn add nothing to a curve. */
static const double FINEST_DETAIL = 0.4;

/* A narrower range, relative to its values, is rounding noise. */
static const double NARROWEST_RANGE = 1e-12;

void axis_include(struct axis *axis, double value) {
    if (isfinite(value)) {
        axis->low = fmin(axis->low, value);
        axis->high = fmax(axis->high, value);
    }
}

void axis_pad(struct axis *axis, double share) {
    if (!(axis->low <= axis->high)) {
        axis->low = axis->high = 0;
    }
    const double size = fmax(fabs(axis->low), fabs(axis->high));
    double margin = share * axis->high - share * axis->low;
    if (axis->high - axis->low <= NARROWEST_RANGE * size || size < 1e-300) {
        margin = size > 1e-300 ? size / 10 : 1;
    }
    axis->low = fmax(axis->low - margin, -0x1p1022);
    axis->high = fmin(axis->high + margin, 0x1p1022);
}

struct rectangle chart_layout(struct canvas *canvas, struct point frame_size, size_t count,
                              size_t columns, size_t index) {
    if (canvas->narrow) {
        const double shrinking = fmin(NARROW_FRAME / frame_size.x, 1);
        frame_size =
            (struct point){shrinking * frame_size.x,
                           fmax(shrinking * frame_size.y, fmin(frame_size.y, NARROW_FRAME / 2.0))};
        columns = 1;
    }
    const size_t width = CHART_LEFT + (size_t)frame_size.x + CHART_RIGHT;
    const size_t height = CHART_TOP + (size_t)frame_size.y + CHART_BOTTOM;
    const size_t row = index / columns;
    canvas->width = width * size_min(columns, count);
    canvas->height = height * ((count + columns - 1) / columns);
    return (struct rectangle){(double)(index % columns * width + CHART_LEFT),
                              (double)(row * height + CHART_TOP), floor(frame_size.x),
                              floor(frame_size.y)};
}

struct rectangle chart_beside(struct canvas *canvas) {
    const size_t side = size_min(canvas->height - CHART_TOP - CHART_BOTTOM, LARGEST_SQUARE);
    const struct rectangle frame = {(double)(canvas->width + CHART_LEFT), CHART_TOP, (double)side,
                                    (double)side};
    canvas->width += CHART_LEFT + side + CHART_RIGHT;
    return frame;
}

static double share_of(struct axis axis, double value) {
    return (value - axis.low) / (axis.high - axis.low);
}

static struct point to_pixels(const struct chart *chart, struct point value) {
    return (struct point){chart->frame.left + chart->frame.width * share_of(chart->x, value.x),
                          chart->frame.top +
                              chart->frame.height * (1 - share_of(chart->y, value.y))};
}

struct ticks {
    size_t count;
    double values[MOST_TICKS];
    struct number_text labels[MOST_TICKS];
    double widest;
};

/* Multiples of 1, 2 or 5 times a power of ten. */
static struct ticks choose_ticks(struct axis axis, double pixels) {
    const double rough =
        (axis.high - axis.low) / fmin(fmax(pixels / PIXELS_PER_TICK, 3.5), MOST_TICKS / 2.0);
    const double step = axis.decades ? fmax(round_interval(rough), 1) : round_interval(rough);
    const double size = fmax(fabs(axis.low), fabs(axis.high));
    const int digits = (int)fmin(fmax(log10(size / step) + 2, size < 1e5 ? 5 : 2), 15);
    struct ticks ticks = {0};
    for (const double first = ceil(axis.low / step - 1e-9); ticks.count < MOST_TICKS;
         ticks.count++) {
        const double value = (first + (double)ticks.count) * step;
        if (!(value <= axis.high + 1e-9 * step)) {
            break;
        }
        struct number_text *label = &ticks.labels[ticks.count];
        ticks.values[ticks.count] = value;
        *label = number_format(axis.decades ? pow(10, value) : value, digits);
        if (axis.decades && fabs(value) > 3) {
            (void)snprintf(label->text, sizeof label->text, "1e%.20s",
                           number_format(value, 15).text);
        }
        ticks.widest = fmax(ticks.widest, TICK_SIZE * font_width(label->text));
    }
    return ticks;
}

/* Ticks and a label beside the vertical line at x; `side` is -1 for its left and 1 for its right.
 */
static void vertical_scale(const struct chart *chart, struct axis axis, double x, double side) {
    const struct rectangle frame = chart->frame;
    const struct ticks ticks = choose_ticks(axis, frame.height);
    for (size_t i = 0; i < ticks.count; i++) {
        const double y =
            floor(frame.top + frame.height * (1 - share_of(axis, ticks.values[i]))) + 0.5;
        if (side < 0) {
            canvas_segment(chart->canvas, (struct point){x, y}, (struct point){x + frame.width, y},
                           (struct pen){FAINT, 1, false});
        }
        canvas_segment(chart->canvas, (struct point){x, y},
                       (struct point){x + side * TICK_LENGTH, y}, (struct pen){INK, 1, false});
        canvas_text(chart->canvas,
                    (struct point){x + side * (TICK_LENGTH + 3), y + TICK_SIZE / 3.0},
                    ticks.labels[i].text,
                    (struct lettering){TICK_SIZE, side < 0 ? ANCHOR_END : ANCHOR_START, false});
    }
    const double offset =
        fmin(ticks.widest + 3 * TICK_LENGTH + 3, side < 0 ? CHART_LEFT - LABEL_SIZE : 90) +
        (side > 0 ? LABEL_SIZE * 0.7 : 0);
    canvas_text(chart->canvas, (struct point){x + side * offset, frame.top + frame.height / 2},
                axis.label, (struct lettering){LABEL_SIZE, ANCHOR_MIDDLE, true});
}

static struct rectangle border_of(struct rectangle frame) {
    return (struct rectangle){frame.left - 0.5, frame.top - 0.5, frame.width + 1, frame.height + 1};
}

void chart_axes(const struct chart *chart, const char *title) {
    struct canvas *canvas = chart->canvas;
    const struct rectangle frame = chart->frame;
    const double bottom = frame.top + frame.height;
    const struct ticks ticks = choose_ticks(chart->x, frame.width / 1.2);
    const size_t stride = 1 + (size_t)((ticks.widest + TICK_SIZE) * (double)ticks.count /
                                       (frame.width + ticks.widest + TICK_SIZE));
    for (size_t i = 0; i < ticks.count; i++) {
        const double x =
            floor(frame.left + frame.width * share_of(chart->x, ticks.values[i])) + 0.5;
        canvas_segment(canvas, (struct point){x, frame.top}, (struct point){x, bottom},
                       (struct pen){FAINT, 1, false});
        canvas_segment(canvas, (struct point){x, bottom}, (struct point){x, bottom + TICK_LENGTH},
                       (struct pen){INK, 1, false});
        canvas_text(canvas, (struct point){x, bottom + TICK_LENGTH + TICK_SIZE + 2},
                    i % stride ? "" : ticks.labels[i].text,
                    (struct lettering){TICK_SIZE, ANCHOR_MIDDLE, false});
    }
    if (chart->y.label) {
        vertical_scale(chart, chart->y, frame.left, -1);
    }
    canvas_outline(canvas, border_of(frame), (struct pen){INK, 1, false});
    canvas_text(canvas,
                (struct point){frame.left + frame.width / 2, bottom + CHART_BOTTOM - LABEL_SIZE},
                chart->x.label, (struct lettering){LABEL_SIZE, ANCHOR_MIDDLE, false});
    chart_title(chart, title);
}

void chart_title(const struct chart *chart, const char *title) {
    const struct rectangle frame = chart->frame;
    const double size =
        fmin(TITLE_SIZE, (frame.width + CHART_RIGHT - TITLE_SIZE) / font_width(title));
    canvas_text(chart->canvas, (struct point){frame.left, frame.top - TITLE_SIZE}, title,
                (struct lettering){size, ANCHOR_START, false});
}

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
        const struct point from = to_pixels(chart, values[i - 1]);
        const struct point to = to_pixels(chart, values[i]);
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

void chart_area(const struct chart *chart, const struct point *values, size_t count,
                struct colour colour, double opacity) {
    const struct rectangle frame = chart->frame;
    struct point *points = NEW(chart->canvas->arena, struct point, count);
    for (size_t i = 0; points && i < count; i++) {
        const struct point point = to_pixels(chart, values[i]);
        points[i] = (struct point){fmin(fmax(point.x, frame.left), frame.left + frame.width),
                                   fmin(fmax(point.y, frame.top), frame.top + frame.height)};
    }
    canvas_area(chart->canvas, points, points ? count : 0, colour, opacity);
}

static void draw_marker(struct canvas *canvas, struct point centre, enum marker marker,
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

void chart_marker(const struct chart *chart, struct point value, enum marker marker,
                  struct colour colour) {
    if (isfinite(value.x + value.y)) {
        draw_marker(chart->canvas, to_pixels(chart, value), marker, colour);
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
        const struct point at = to_pixels(chart, values[k]);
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
    const struct point tail = to_pixels(chart, from);
    const struct point tip = to_pixels(chart, to);
    const double angle = atan2(tail.y - tip.y, tail.x - tip.x);
    const double length = 3.5 + 2.5 * pen.width;
    if (to.x >= chart->x.low && to.x <= chart->x.high && to.y >= chart->y.low &&
        to.y <= chart->y.high && isfinite(angle)) {
        const struct point barbs[] = {
            {tip.x + length * cos(angle + 0.45), tip.y + length * sin(angle + 0.45)},
            tip,
            {tip.x + length * cos(angle - 0.45), tip.y + length * sin(angle - 0.45)}};
        canvas_line(chart->canvas, barbs, COUNT_OF(barbs), pen);
    }
}

void chart_row_name(const struct chart *chart, size_t row, const char *name) {
    const double size = fmin(TICK_SIZE, (CHART_LEFT - 2 * TICK_LENGTH) / font_width(name));
    const double y = to_pixels(chart, (struct point){0, (double)row + 0.5}).y;
    canvas_text(chart->canvas, (struct point){chart->frame.left - TICK_LENGTH - 3, y + size / 3},
                name, (struct lettering){size, ANCHOR_END, false});
}

void chart_bar(const struct chart *chart, double top, double bottom, double value, double error,
               struct colour colour) {
    const double middle = (top + bottom) / 2;
    const struct point bar[] = {{0, top}, {value, top}, {value, bottom}, {0, bottom}};
    const struct point whisker[] = {{value - error, middle}, {value + error, middle}};
    chart_area(chart, bar, isfinite(value) ? COUNT_OF(bar) : 0, colour, 1);
    chart_curve(chart, whisker, error > 0 ? COUNT_OF(whisker) : 0, (struct pen){INK, 1.5, false});
}

void chart_tag(const struct chart *chart, struct point value, const char *text) {
    const struct rectangle frame = chart->frame;
    const struct point half = {TICK_SIZE * font_width(text) / 2 + 3, TICK_SIZE / 2.0 + 2};
    struct point at = to_pixels(chart, value);
    at.x = fmin(fmax(at.x, frame.left + half.x), frame.left + frame.width - half.x);
    at.y = fmin(fmax(at.y, frame.top + half.y), frame.top + frame.height - half.y);
    const struct point patch[] = {{at.x - half.x, at.y - half.y},
                                  {at.x + half.x, at.y - half.y},
                                  {at.x + half.x, at.y + half.y},
                                  {at.x - half.x, at.y + half.y}};
    canvas_area(chart->canvas, patch, COUNT_OF(patch), WHITE, 0.9);
    canvas_text(chart->canvas, (struct point){at.x, at.y + TICK_SIZE / 3.0}, text,
                (struct lettering){TICK_SIZE, ANCHOR_MIDDLE, false});
}

void chart_bars(struct canvas *canvas, const char *title, const char *label,
                const char *const *names, const double *values, size_t count) {
    const double rows = (double)size_max(count, 1);
    struct chart chart = {canvas,
                          chart_layout(canvas, (struct point){480, fmin(28 * rows, 4000)}, 1, 1, 0),
                          axis_named(label),
                          {NULL, rows, 0, false},
                          0};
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

void chart_note(const struct chart *chart, struct point value, const char *text) {
    const struct point at = to_pixels(chart, value);
    const bool at_the_edge =
        at.x > chart->frame.left + chart->frame.width - TICK_SIZE * (double)(strlen(text) + 1);
    canvas_text(chart->canvas,
                (struct point){at.x + (at_the_edge ? -1 : 1) * (MARKER_RADIUS + 3),
                               at.y - MARKER_RADIUS - 1},
                text,
                (struct lettering){TICK_SIZE, at_the_edge ? ANCHOR_END : ANCHOR_START, false});
}

/* Writes a row's text, and returns the middle of its sample; that is NaN if there is no room. */
static struct point legend_row(struct chart *chart, const char *text, double room) {
    const double left = chart->frame.left + chart->frame.width + 12;
    const double y = chart->frame.top + LEGEND_ROW * ((double)chart->legend_rows++ + 0.5);
    if (y > chart->frame.top + chart->frame.height) {
        return (struct point){NAN, NAN};
    }
    canvas_text(chart->canvas, (struct point){left + LEGEND_SAMPLE + 6, y + TICK_SIZE / 3.0}, text,
                (struct lettering){fmin(TICK_SIZE, (room - 2 * LEGEND_SAMPLE) / font_width(text)),
                                   ANCHOR_START, false});
    return (struct point){left + LEGEND_SAMPLE / 2.0, y};
}

void chart_legend(struct chart *chart, const char *text, struct pen pen, enum marker marker) {
    const struct point at = legend_row(chart, text, CHART_RIGHT);
    if (!isnan(at.x) && marker == MARKER_NONE) {
        canvas_segment(chart->canvas, (struct point){at.x - LEGEND_SAMPLE / 2.0, at.y},
                       (struct point){at.x + LEGEND_SAMPLE / 2.0, at.y}, pen);
    } else if (!isnan(at.x)) {
        draw_marker(chart->canvas, at, marker, pen.colour);
    }
}

void chart_wide_legend(struct chart *chart, const char *text, struct colour colour) {
    const struct point at = legend_row(
        chart, text, (double)chart->canvas->width - chart->frame.left - chart->frame.width);
    if (!isnan(at.x)) {
        draw_marker(chart->canvas, at, MARKER_SWATCH, colour);
    }
}

void chart_key(struct chart *chart, const char *label, const char *text) {
    const struct point at = legend_row(chart, text, CHART_RIGHT);
    if (!isnan(at.x)) {
        canvas_text(chart->canvas, (struct point){at.x, at.y + TICK_SIZE / 3.0}, label,
                    (struct lettering){TICK_SIZE, ANCHOR_MIDDLE, false});
    }
}

void chart_colour_bar(const struct chart *chart, struct axis values) {
    const struct rectangle bar = {chart->frame.left + chart->frame.width + BAR_GAP,
                                  chart->frame.top, BAR_WIDTH, chart->frame.height};
    const struct image image = {1, BAR_COLOURS,
                                NEW(chart->canvas->arena, struct colour, BAR_COLOURS)};
    for (size_t i = 0; image.pixels && i < BAR_COLOURS; i++) {
        image.pixels[i] = heat_colour(1 - (double)i / (BAR_COLOURS - 1));
    }
    canvas_image(chart->canvas, bar, image);
    canvas_outline(chart->canvas, border_of(bar), (struct pen){INK, 1, false});
    vertical_scale(chart, values, bar.left + bar.width, 1);
}
