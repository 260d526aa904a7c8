#include "plot/snapshot.h"

#include "io/notation.h"
#include "plot/figures.h"
#include "report/words.h"
#include "space/space.h"

enum { MAP_PIXELS = 600, SMALL_MAP_PIXELS = 400, THINNEST_MAP = 60, SAMPLES_PER_PIXEL = 3 };

struct scene scene_of(const ecoepi_space *space, size_t side) {
    const ecoepi_space_summary *summary = &space->summary;
    struct scene scene = {
        space->model->summary.name,
        size_min(space->n, MOST_FIELD_PANELS),
        summary->dimensions,
        {summary->columns, summary->rows},
        size_min(summary->columns, summary->dimensions == 2 ? side : SAMPLES_PER_PIXEL * side),
        size_min(summary->rows, side),
        .x = axis_between("x", summary->origin,
                          summary->origin + (double)summary->columns * summary->dx),
        .y = axis_between("y", summary->origin,
                          summary->origin + (double)summary->rows * summary->dy)};
    for (size_t i = 0; i < scene.count; i++) {
        scene.values[i] = axis_named(space->model->summary.variable_names[i]);
    }
    return scene;
}

static double cell_value(const ecoepi_space *space, const struct quantities *shown, size_t index,
                         size_t column, size_t row) {
    const ecoepi_space_summary *grid = &space->summary;
    if (!shown || shown->items[index].kind == QUANTITY_VARIABLE) {
        return cells_of(space, space->current, shown ? shown->items[index].index : index,
                        row)[column];
    }
    for (size_t i = 0; i < space->n; i++) {
        shown->inputs[i] = cells_of(space, space->current, i, row)[column];
    }
    place_quantities(
        shown,
        (struct point){grid->origin + ((double)column + 0.5) * grid->dx,
                       grid->dimensions == 2 ? grid->origin + ((double)row + 0.5) * grid->dy : 0});
    return quantity_at(shown, index, grid->time, shown->inputs);
}

static double block_mean(const ecoepi_space *space, const struct scene *scene, size_t variable,
                         size_t x, size_t y) {
    const size_t left = x * space->summary.columns / scene->width;
    const size_t right = (x + 1) * space->summary.columns / scene->width;
    const size_t bottom = y * space->summary.rows / scene->height;
    const size_t top = (y + 1) * space->summary.rows / scene->height;
    const double count = (double)((right - left) * (top - bottom));
    double mean = 0;
    for (size_t row = bottom; row < top; row++) {
        for (size_t column = left; column < right; column++) {
            mean += cell_value(space, scene->shown, variable, column, row) / count;
        }
    }
    return mean;
}

void take_snapshot(const ecoepi_space *space, struct scene *scene, struct snapshot *snapshot) {
    const size_t size = scene->width * scene->height;
    snapshot->time = space->summary.time;
    for (size_t k = 0; k < scene->count * size; k++) {
        snapshot->values[k] =
            block_mean(space, scene, k / size, k % scene->width, k % size / scene->width);
        axis_include(&scene->values[k / size], snapshot->values[k]);
    }
}

void draw_heat_map(struct chart chart, const char *title, const double *values, size_t width,
                   size_t height, struct axis scale) {
    const struct image image = {width, height,
                                NEW(chart.canvas->arena, struct colour, width * height)};
    for (size_t k = 0; image.pixels && k < width * height; k++) {
        image.pixels[k] =
            heat_colour((values[(height - 1 - k / width) * width + k % width] - scale.low) /
                        (scale.high - scale.low));
    }
    const struct chart whole = chart;
    chart_axes(&chart, title);
    chart_image(&chart, image, whole.x, whole.y);
    chart_colour_bar(&chart, scale);
}

static void draw_profile(struct chart chart, const char *title, const double *values, size_t count,
                         size_t variable) {
    struct point *points = NEW(chart.canvas->arena, struct point, count);
    for (size_t k = 0; points && k < count; k++) {
        points[k] = (struct point){axis_at_pixel(chart.x, k, count), values[k]};
    }
    chart_axes(&chart, title);
    chart_curve(&chart, points, points ? count : 0,
                (struct pen){series_colour(variable), 2, false});
}

static struct point frame_size(const struct scene *scene, size_t pixels) {
    if (scene->dimensions == 1) {
        return (struct point){640, scene->count > 1 ? 200 : 320};
    }
    /* A whole number of pixels per cell keeps the cells equal. */
    const double length = scene->x.high - scene->x.low;
    const double height = scene->y.high - scene->y.low;
    const size_t cells = scene->cells[length < height];
    const double scale =
        (double)(2 * cells > pixels ? pixels : pixels / cells * cells) / greater(length, height);
    return (struct point){greater(round(scale * length), THINNEST_MAP),
                          greater(round(scale * height), THINNEST_MAP)};
}

/* A plane keeps its shape in a figure of a given size. */
static struct rectangle field_frame(struct canvas *canvas, const struct scene *scene, size_t pixels,
                                    size_t index) {
    const bool line = scene->dimensions == 1;
    const struct point size = frame_size(scene, pixels);
    struct rectangle frame =
        chart_layout(canvas, size, scene->count, line ? 1 : 3 - (scene->count == 4), index);
    if (!line && canvas_is_sized(canvas)) {
        const double zoom = lesser(frame.width / size.x, frame.height / size.y);
        frame.width = ceil(zoom * size.x);
        frame.height = ceil(zoom * size.y);
    }
    return frame;
}

void draw_snapshot(struct canvas *canvas, const struct scene *scene, struct snapshot snapshot,
                   size_t pixels) {
    const bool line = scene->dimensions == 1;
    for (size_t i = 0; i < scene->count; i++) {
        struct axis scale = scene->values[i];
        axis_pad(&scale, line ? 0.06 : 0);
        const struct chart chart = {
            canvas, field_frame(canvas, scene, pixels, i), scene->x, line ? scale : scene->y, {0}};
        const double *values = snapshot.values + i * scene->width * scene->height;
        struct text title = {.arena = canvas->arena};
        text_printf(&title, "%s: %s at t = %s", scene->title, in_print(scale.label, canvas->arena),
                    SHOWN(snapshot.time));
        if (line) {
            draw_profile(chart, text_string(&title), values, scene->width, i);
        } else {
            draw_heat_map(chart, text_string(&title), values, scene->width, scene->height, scale);
        }
    }
}

static void draw_scene(struct canvas *canvas, const ecoepi_space *space, struct scene scene,
                       size_t pixels) {
    struct snapshot snapshot = {0,
                                NEW(canvas->arena, double, scene.count *scene.width *scene.height)};
    if (snapshot.values) {
        take_snapshot(space, &scene, &snapshot);
        draw_snapshot(canvas, &scene, snapshot, pixels);
    }
}

void draw_fields(struct canvas *canvas, const ecoepi_space *space, size_t pixels) {
    draw_scene(canvas, space, scene_of(space, pixels), pixels);
}

ecoepi_status draw_space(struct canvas *canvas, const ecoepi_space *space, ecoepi_error *error) {
    SCOPED_QUANTITIES(shown);
    TRY(choose_quantities(canvas, space->model, MOST_FIELD_PANELS, KNOWS_TIME, &shown, error));
    if (shown.count > MOST_FIELD_PANELS) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "'show' has room for %d fields", MOST_FIELD_PANELS);
    }
    const size_t pixels = shown.count > 2 ? SMALL_MAP_PIXELS : MAP_PIXELS;
    struct scene scene = scene_of(space, pixels);
    scene.shown = &shown;
    scene.count = shown.count;
    for (size_t i = 0; i < shown.count; i++) {
        scene.values[i] = axis_named(shown.items[i].name);
    }
    draw_scene(canvas, space, scene, pixels);
    return ECOEPI_OK;
}

ecoepi_status ecoepi_space_plot(const ecoepi_space *space, const char *path, ecoepi_error *error) {
    PLOT_AS(space, space, path, error);
}
