#include "plot/snapshot.h"

#include "platform/float_mode.h"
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
        .x = {"x", summary->origin, summary->origin + (double)summary->columns * summary->dx,
              false},
        .y = {"y", summary->origin, summary->origin + (double)summary->rows * summary->dy, false}};
    for (size_t i = 0; i < scene.count; i++) {
        scene.values[i] = axis_named(space->model->summary.variable_names[i]);
    }
    return scene;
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
            mean += cells_of(space, space->current, variable, row)[column] / count;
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

void draw_heat_map(const struct chart *chart, const double *values, size_t width, size_t height,
                   struct axis scale) {
    const struct image image = {width, height,
                                NEW(chart->canvas->arena, struct colour, width * height)};
    for (size_t k = 0; image.pixels && k < width * height; k++) {
        image.pixels[k] =
            heat_colour((values[(height - 1 - k / width) * width + k % width] - scale.low) /
                        (scale.high - scale.low));
    }
    canvas_image(chart->canvas, chart->frame, image);
    chart_colour_bar(chart, scale);
}

static void draw_profile(const struct chart *chart, const double *values, size_t count,
                         size_t variable) {
    struct point *points = NEW(chart->canvas->arena, struct point, count);
    for (size_t k = 0; points && k < count; k++) {
        points[k] = (struct point){
            chart->x.low + ((double)k + 0.5) * (chart->x.high - chart->x.low) / (double)count,
            values[k]};
    }
    chart_curve(chart, points, points ? count : 0, (struct pen){series_colour(variable), 2, false});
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

void draw_snapshot(struct canvas *canvas, const struct scene *scene, struct snapshot snapshot,
                   size_t pixels) {
    const bool line = scene->dimensions == 1;
    for (size_t i = 0; i < scene->count; i++) {
        struct axis scale = scene->values[i];
        axis_pad(&scale, line ? 0.06 : 0);
        const struct chart chart = {canvas,
                                    chart_layout(canvas, frame_size(scene, pixels), scene->count,
                                                 line ? 1 : 3 - (scene->count == 4), i),
                                    scene->x, line ? scale : scene->y, 0};
        const double *values = snapshot.values + i * scene->width * scene->height;
        struct text title = {.arena = canvas->arena};
        text_printf(&title, "%s: %s at t = %s", scene->title, scale.label, SHOWN(snapshot.time));
        chart_axes(&chart, text_string(&title));
        if (line) {
            draw_profile(&chart, values, scene->width, i);
        } else {
            draw_heat_map(&chart, values, scene->width, scene->height, scale);
        }
    }
}

void draw_fields(struct canvas *canvas, const ecoepi_space *space, size_t pixels) {
    struct scene scene = scene_of(space, pixels);
    struct snapshot snapshot = {0,
                                NEW(canvas->arena, double, scene.count *scene.width *scene.height)};
    if (snapshot.values) {
        take_snapshot(space, &scene, &snapshot);
        draw_snapshot(canvas, &scene, snapshot, pixels);
    }
}

ecoepi_status ecoepi_space_plot(const ecoepi_space *space, const char *path, ecoepi_error *error) {
    REQUIRE(space, error);
    REQUIRE(path, error);
    DEFAULT_FLOAT_MODE;
    SCRATCH_ARENA(arena);
    struct canvas canvas = {.arena = &arena};
    draw_fields(&canvas, space, space->n > 2 ? SMALL_MAP_PIXELS : MAP_PIXELS);
    return canvas_save(&canvas, path, error);
}
