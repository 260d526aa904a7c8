/* The ranges, ticks and scales of axes, and the style's say in them. */
#include "core/number.h"
#include "drawing/chart.h"
#include "drawing/font.h"

enum { BAR_GAP = 16, BAR_WIDTH = 18, BAR_COLOURS = 256, WIDEST_BAR_SCALE = 90 };

static const double PIXELS_PER_TICK = 70;

/* A narrower range, relative to its values, is rounding noise. */
static const double NARROWEST_RANGE = 1e-12;

/* A negative value within this share of the largest one is a zero with an error. */
static const double NEARLY_ZERO = 1e-6;

/* Where a logarithmic axis starts, relative to its end, if only 0 is known of that. */
static const double USUAL_LOG_START = 1e-3;

void axis_include(struct axis *axis, double value) {
    if (!isfinite(value)) {
        return;
    }
    axis->low = fmin(axis->low, value);
    axis->high = fmax(axis->high, value);
    axis->most_negative = fmin(axis->most_negative, value);
    axis->most_positive = fmax(axis->most_positive, value);
    if (value > 0 && (axis->least_positive == 0 || value < axis->least_positive)) {
        axis->least_positive = value;
    }
}

struct axis axis_between(const char *label, double low, double high) {
    struct axis axis = axis_named(label);
    axis_include(&axis, low);
    axis_include(&axis, high);
    axis.low = low;
    axis.high = high;
    return axis;
}

void axis_pad(struct axis *axis, double share) {
    if (!(axis->low <= axis->high)) {
        axis->low = axis->high = 0;
    }
    axis->margin = share;
    const double size = fmax(fabs(axis->low), fabs(axis->high));
    double margin = share * axis->high - share * axis->low;
    if (axis->high - axis->low <= NARROWEST_RANGE * size || size < 1e-300) {
        margin = size > 1e-300 ? size / 10 : 1;
    }
    axis->low = fmax(axis->low - margin, -0x1p1022);
    axis->high = fmin(axis->high + margin, 0x1p1022);
}

bool wants_decades(struct axis_style style, bool by_itself) {
    return by_itself && (style.logarithmic || !style.limits || style.limits[0] > 0);
}

double axis_share(struct axis axis, double value) {
    if (!axis.logarithmic) {
        return (value - axis.low) / (axis.high - axis.low);
    }
    return value <= 0 ? -INFINITY : (log(value) - log(axis.low)) / (log(axis.high) - log(axis.low));
}

double axis_at_pixel(struct axis axis, size_t pixel, size_t pixels) {
    const double share = ((double)pixel + 0.5) / (double)pixels;
    return axis.logarithmic ? exp(log(axis.low) + share * (log(axis.high) - log(axis.low)))
                            : axis.low + share * (axis.high - axis.low);
}

struct point chart_pixels(const struct chart *chart, struct point value) {
    return (struct point){chart->frame.left + chart->frame.width * axis_share(chart->x, value.x),
                          chart->frame.top +
                              chart->frame.height * (1 - axis_share(chart->y, value.y))};
}

bool chart_holds(const struct chart *chart, struct point value) {
    const struct rectangle frame = chart->frame;
    const struct point at = chart_pixels(chart, value);
    return at.x > frame.left - 1 && at.x < frame.left + frame.width + 1 && at.y > frame.top - 1 &&
           at.y < frame.top + frame.height + 1;
}

static void fit_logarithmic(struct canvas *canvas, struct axis *axis, bool may_omit) {
    if (axis->most_positive == 0 ||
        (!may_omit && -axis->most_negative > NEARLY_ZERO * axis->most_positive)) {
        struct text reason = {.arena = canvas->arena};
        text_printf(&reason, "'log' does not apply to the axis%s%.80s, which %s",
                    *axis->label ? " of " : "", axis->label,
                    axis->most_positive == 0
                        ? "has no positive value"
                        : "has negative values; with positive limits, they are left out");
        canvas_refuse(canvas, text_string(&reason));
        return;
    }
    const bool has_start = axis->least_positive < axis->most_positive || axis->low > 0;
    struct axis decades =
        axis_between("", log10(axis->least_positive * (has_start ? 1 : USUAL_LOG_START)),
                     log10(axis->most_positive));
    axis_pad(&decades, axis->margin);
    axis->low = fmax(pow(10, decades.low), 0x1p-1074);
    axis->high = fmin(pow(10, decades.high), 0x1p1023);
    axis->logarithmic = true;
}

/* Returns whether the style is meant for this axis. */
static bool apply_style(struct canvas *canvas, struct axis *axis, struct axis_style style) {
    if (axis->is_aside || !axis->label) {
        return false;
    }
    const bool is_bounded = style.limits && isfinite(style.limits[0]) && isfinite(style.limits[1]);
    if (style.logarithmic && !axis->decades && !is_bounded) {
        fit_logarithmic(canvas, axis, style.limits && isfinite(style.limits[0]));
    }
    struct axis limited = *axis;
    limited.logarithmic |= style.logarithmic && !axis->decades && is_bounded;
    if (style.limits && isfinite(style.limits[0])) {
        limited.low = axis->decades ? log10(style.limits[0]) : style.limits[0];
    }
    if (style.limits && isfinite(style.limits[1])) {
        limited.high = axis->decades ? log10(style.limits[1]) : style.limits[1];
    }
    const double width = limited.high - limited.low;
    if (style.limits && !(isfinite(width) && width > NARROWEST_RANGE * fabs(limited.high))) {
        canvas_refuse(canvas, "the 'limits' leave an axis no range that can be drawn");
    } else {
        *axis = limited;
    }
    return true;
}

static void add_tick(struct ticks *ticks, double share, const char *number, struct arena *arena) {
    struct text label = {.arena = arena};
    if (ticks->count < MOST_TICKS && share >= -1e-9 && share <= 1 + 1e-9) {
        text_printf(&label, "%s%s", *number == '-' ? "−" : "",
                    in_print(number + (*number == '-'), arena));
        ticks->shares[ticks->count] = share;
        ticks->labels[ticks->count++] = text_string(&label);
        ticks->widest = fmax(ticks->widest, TICK_SIZE * font_width(text_string(&label)));
    }
}

/* Multiples of 1, 2 or 5 times a power of ten. */
static struct ticks even_ticks(struct axis axis, double wanted, struct arena *arena) {
    const double step = round_interval((axis.high - axis.low) / wanted);
    const double size = fmax(fabs(axis.low), fabs(axis.high));
    const int digits = (int)fmin(fmax(log10(size / step) + 2, size < 1e5 ? 5 : 2), 15);
    const double first = ceil(axis.low / step - 1e-9);
    struct ticks ticks = {0};
    for (size_t k = 0; k < MOST_TICKS; k++) {
        const double value = (first + (double)k) * step;
        add_tick(&ticks, axis_share(axis, value), number_format(value, digits).text, arena);
    }
    return ticks;
}

/* Powers of ten, and their doubles and fivefolds if those are few. The ends are in decades. */
static struct ticks decade_ticks(double low, double high, double wanted, struct arena *arena) {
    static const int multiples[] = {1, 2, 5};
    const double step = fmax(round_interval((high - low) / wanted), 1);
    const size_t per_decade = high - low < fmax(wanted / 2.5, 2) ? COUNT_OF(multiples) : 1;
    const bool is_plain = low > -4 && high < 5;
    struct ticks ticks = {0};
    for (size_t k = 0; k < MOST_TICKS; k++) {
        const size_t steps = k / per_decade;
        const int multiple = multiples[k % per_decade];
        const double power = (floor(low / step) + (double)steps) * step;
        struct text number = {.arena = arena};
        if (is_plain || (power == 0 && multiple == 1)) {
            text_add(&number, SHOWN(multiple * pow(10, power)));
        } else {
            text_printf(&number, "%de%s", multiple, number_format(power, 15).text);
        }
        const char *label = in_print(text_string(&number), arena);
        label += strncmp(label, "1×", strlen("1×")) == 0 ? strlen("1×") : 0;
        add_tick(&ticks, (power + log10(multiple) - low) / (high - low), label, arena);
    }
    return ticks;
}

struct ticks choose_ticks(struct axis axis, double pixels, struct arena *arena) {
    const double wanted = fmin(fmax(pixels / PIXELS_PER_TICK, 3.5), MOST_TICKS / 2.0);
    if (!axis.decades && !axis.logarithmic) {
        return even_ticks(axis, wanted, arena);
    }
    const double low = axis.decades ? axis.low : log10(axis.low);
    const double high = axis.decades ? axis.high : log10(axis.high);
    if (high - low >= 1 || fabs(low) > 300) {
        return decade_ticks(low, high, wanted, arena);
    }
    return even_ticks(
        (struct axis){.low = pow(10, low), .high = pow(10, high), .logarithmic = true}, wanted,
        arena);
}

/* Ticks and a label beside the vertical line at x; `side` is -1 for its left and 1 for its right.
 * Returns the width that they take. */
static double vertical_scale(const struct chart *chart, struct axis axis, double x, double side) {
    struct canvas *canvas = chart->canvas;
    const struct rectangle frame = chart->frame;
    const struct ticks ticks = choose_ticks(axis, frame.height, canvas->arena);
    double labelled = INFINITY;
    for (size_t i = 0; i < ticks.count; i++) {
        const double y = floor(frame.top + frame.height * (1 - ticks.shares[i])) + 0.5;
        if (side < 0) {
            canvas_segment(canvas, (struct point){x, y}, (struct point){x + frame.width, y},
                           (struct pen){FAINT, 1, false});
        }
        canvas_segment(canvas, (struct point){x, y}, (struct point){x + side * TICK_LENGTH, y},
                       (struct pen){INK, 1, false});
        if (labelled - y > TICK_SIZE) {
            canvas_text(canvas, (struct point){x + side * (TICK_LENGTH + 3), y + TICK_SIZE / 3.0},
                        ticks.labels[i],
                        (struct lettering){TICK_SIZE, side < 0 ? ANCHOR_END : ANCHOR_START, false});
            labelled = y;
        }
    }
    const char *label = in_print(axis.label, canvas->arena);
    const double size = fmin(LABEL_SIZE, (frame.height + CHART_BOTTOM / 2.0) / font_width(label));
    const double offset = fmin(ticks.widest + 3 * TICK_LENGTH + 3,
                               side < 0 ? CHART_LEFT - LABEL_SIZE : WIDEST_BAR_SCALE);
    canvas_text(canvas,
                (struct point){x + side * offset + (side > 0 ? LABEL_SIZE * 0.7 : 0),
                               frame.top + frame.height / 2},
                label, (struct lettering){size, ANCHOR_MIDDLE, true});
    return offset + LABEL_SIZE;
}

static void horizontal_scale(const struct chart *chart) {
    struct canvas *canvas = chart->canvas;
    const struct rectangle frame = chart->frame;
    const double bottom = frame.top + frame.height;
    const struct ticks ticks = choose_ticks(chart->x, frame.width / 1.2, canvas->arena);
    double labelled = -INFINITY;
    for (size_t i = 0; i < ticks.count; i++) {
        const double x = floor(frame.left + frame.width * ticks.shares[i]) + 0.5;
        canvas_segment(canvas, (struct point){x, frame.top}, (struct point){x, bottom},
                       (struct pen){FAINT, 1, false});
        canvas_segment(canvas, (struct point){x, bottom}, (struct point){x, bottom + TICK_LENGTH},
                       (struct pen){INK, 1, false});
        if (x - labelled > ticks.widest + TICK_SIZE / 2.0) {
            canvas_text(canvas, (struct point){x, bottom + TICK_LENGTH + TICK_SIZE + 2},
                        ticks.labels[i], (struct lettering){TICK_SIZE, ANCHOR_MIDDLE, false});
            labelled = x;
        }
    }
    canvas->used.needed.right = fmax(canvas->used.needed.right, ticks.widest / 2);
    canvas_text(canvas,
                (struct point){frame.left + frame.width / 2, bottom + CHART_BOTTOM - LABEL_SIZE},
                in_print(chart->x.label, canvas->arena),
                (struct lettering){LABEL_SIZE, ANCHOR_MIDDLE, false});
}

static struct rectangle border_of(struct rectangle frame) {
    return (struct rectangle){frame.left - 0.5, frame.top - 0.5, frame.width + 1, frame.height + 1};
}

void chart_axes(struct chart *chart, const char *title) {
    struct canvas *canvas = chart->canvas;
    canvas->used.x |= apply_style(canvas, &chart->x, canvas->style.x);
    canvas->used.y |= apply_style(canvas, &chart->y, canvas->style.y);
    horizontal_scale(chart);
    if (chart->y.label) {
        canvas->used.needed.left =
            fmax(canvas->used.needed.left, vertical_scale(chart, chart->y, chart->frame.left, -1));
    }
    canvas_outline(canvas, border_of(chart->frame), (struct pen){INK, 1, false});
    chart_title(chart, title);
}

void chart_colour_bar(const struct chart *chart, struct axis values) {
    struct canvas *canvas = chart->canvas;
    const struct rectangle bar = {chart->frame.left + chart->frame.width + BAR_GAP,
                                  chart->frame.top, BAR_WIDTH, chart->frame.height};
    const struct image image = {1, BAR_COLOURS, NEW(canvas->arena, struct colour, BAR_COLOURS)};
    for (size_t i = 0; image.pixels && i < BAR_COLOURS; i++) {
        image.pixels[i] = heat_colour(1 - (double)i / (BAR_COLOURS - 1));
    }
    canvas_image(canvas, bar, image);
    canvas_outline(canvas, border_of(bar), (struct pen){INK, 1, false});
    canvas->used.needed.right =
        fmax(canvas->used.needed.right,
             BAR_GAP + BAR_WIDTH + vertical_scale(chart, values, bar.left + bar.width, 1));
}
