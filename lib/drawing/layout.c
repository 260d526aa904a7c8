/* Where the frames of charts go on a canvas. */
#include "drawing/chart.h"

enum { NARROW_FRAME = 480, LARGEST_SQUARE = 480, SMALLEST_FRAME = 45, EDGE = 8, FOOT = 50 };

/* The frames share what the margins leave of the style's size. */
static struct rectangle sized_layout(struct canvas *canvas, size_t count, size_t columns,
                                     size_t index) {
    const struct margins margins = canvas->style.margins;
    columns = size_min(columns, count);
    const size_t rows = (count + columns - 1) / columns;
    const size_t row = index / columns;
    const double beside = ceil(margins.left + margins.right) + 2 * EDGE;
    const double between = margins.heading + EDGE + FOOT;
    const struct point taken = {(double)columns * beside,
                                (double)rows * between + margins.top - margins.heading};
    struct point size = {floor(((double)canvas->style.width - taken.x) / (double)columns),
                         floor(((double)canvas->style.height - taken.y) / (double)rows)};
    if (size.x < SMALLEST_FRAME || size.y < SMALLEST_FRAME) {
        struct text reason = {.arena = canvas->arena};
        text_printf(&reason,
                    "the figure's size is too small for %zu panel%s with labels and legends; "
                    "make it larger, or show less",
                    count, count == 1 ? "" : "s");
        canvas_refuse(canvas, text_string(&reason));
        size = (struct point){fmax(size.x, SMALLEST_FRAME), fmax(size.y, SMALLEST_FRAME)};
    }
    canvas->width = canvas->style.width;
    canvas->height = canvas->style.height;
    return (struct rectangle){
        (double)(index % columns) * (beside + size.x) + EDGE + ceil(margins.left),
        (double)row * (between + size.y) + EDGE + margins.top, size.x, size.y};
}

struct rectangle chart_layout(struct canvas *canvas, struct point frame_size, size_t count,
                              size_t columns, size_t index) {
    if (canvas_is_sized(canvas)) {
        return sized_layout(canvas, count, columns, index);
    }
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
    canvas->width = size_max(canvas->width, width * size_min(columns, count));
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
