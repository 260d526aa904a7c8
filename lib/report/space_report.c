/* Fields as a row of statistics, in words and as pictures. */
#include "core/float_mode.h"
#include "io/chart.h"
#include "report/words.h"
#include "space/space.h"

enum {
    MOST_PANELS = 6,
    MAP_PIXELS = 600,
    SMALL_MAP_PIXELS = 400,
    THINNEST_MAP = 60,
    PROFILE_POINTS = 2000
};

ecoepi_status ecoepi_space_table(ecoepi_space *space, ecoepi_table **table, ecoepi_error *error) {
    static const char *const prefixes[] = {"total_", "mean_", "std_", "min_", "max_"};
    REQUIRE(table, error);
    *table = NULL;
    ecoepi_pattern pattern = ECOEPI_PATTERN_UNIFORM;
    TRY(ecoepi_space_pattern(space, 0, &pattern, error));
    ecoepi_table draft = {0};
    table_columns(&draft, "t");
    table_number(&draft, space->summary.time);
    for (size_t i = 0; i < space->n; i++) {
        ecoepi_statistics field = {0};
        (void)ecoepi_space_statistics(space, i, &field, NULL);
        const double values[] = {field.total, field.mean, field.std, field.min, field.max};
        for (size_t k = 0; k < COUNT_OF(prefixes); k++) {
            table_column(&draft, prefixes[k], space->model->summary.variable_names[i]);
            table_number(&draft, values[k]);
        }
    }
    table_columns(&draft, "pattern");
    table_text(&draft, ecoepi_pattern_name(pattern));
    return table_finish(&draft, table, error);
}

ecoepi_status ecoepi_space_describe(ecoepi_space *space, FILE *stream, ecoepi_error *error) {
    static const char *const looks[] = {
        "is uniform",
        "is uniform in space and oscillates in time",
        "forms hot spots: patches of high density",
        "forms cold spots: gaps of low density",
        "forms stripes",
        "forms a mixture of spots and stripes",
        "varies in space and is still changing",
        "varies from one cell to the next, which the grid does not resolve"};
    REQUIRE(stream, error);
    DEFAULT_FLOAT_MODE;
    ecoepi_pattern pattern = ECOEPI_PATTERN_UNIFORM;
    TRY(ecoepi_space_pattern(space, 0, &pattern, error));
    const ecoepi_space_summary *summary = &space->summary;
    const struct extremes range = find_extremes(space, 0);
    SCRATCH_ARENA(arena);
    struct text text = {.arena = &arena};
    text_printf(&text, "At t = %s, %s %s", SHOWN(summary->time),
                space->model->summary.variable_names[0], looks[pattern]);
    if (pattern > ECOEPI_PATTERN_OSCILLATING) {
        text_printf(&text, ", from %s to %s", SHOWN(range.lowest), SHOWN(range.highest));
    }
    text_printf(&text, summary->dimensions == 2 ? ".\nFTCS on %zu by %zu" : ".\nFTCS on %zu",
                summary->columns, summary->rows);
    text_printf(
        &text,
        " cells with dx = %s took %zu step%s (dt = %s) on the %s back end with %zu thread%s.\n",
        SHOWN(summary->dx), summary->steps, plural(summary->steps), SHOWN(summary->dt),
        ecoepi_backend_name(summary->backend), summary->threads, plural(summary->threads));
    return stream_write(stream, &text, error);
}

/* The mean over the cells that one of `width` by `height` pixels covers. */
static double block_mean(const ecoepi_space *space, size_t variable, size_t x, size_t width,
                         size_t y, size_t height) {
    const size_t left = x * space->summary.columns / width;
    const size_t right = (x + 1) * space->summary.columns / width;
    const size_t bottom = y * space->summary.rows / height;
    const size_t top = (y + 1) * space->summary.rows / height;
    const double count = (double)((right - left) * (top - bottom));
    double mean = 0;
    for (size_t row = bottom; row < top; row++) {
        for (size_t column = left; column < right; column++) {
            mean += cells_of(space, space->current, variable, row)[column] / count;
        }
    }
    return mean;
}

static void draw_heat_map(const struct chart *chart, const ecoepi_space *space, size_t variable,
                          struct axis values) {
    struct image image = {size_min(space->summary.columns, (size_t)chart->frame.width),
                          size_min(space->summary.rows, (size_t)chart->frame.height), NULL};
    image.pixels = NEW(chart->canvas->arena, struct colour, image.width * image.height);
    for (size_t i = 0; image.pixels && i < image.width * image.height; i++) {
        const double value = block_mean(space, variable, i % image.width, image.width,
                                        image.height - 1 - i / image.width, image.height);
        image.pixels[i] = heat_colour((value - values.low) / (values.high - values.low));
    }
    canvas_image(chart->canvas, chart->frame, image);
    chart_colour_bar(chart, values);
}

static void draw_profile(const struct chart *chart, const ecoepi_space *space, size_t variable) {
    const size_t count = size_min(space->summary.columns, PROFILE_POINTS);
    struct point *points = NEW(chart->canvas->arena, struct point, count);
    for (size_t i = 0; points && i < count; i++) {
        points[i] =
            (struct point){coordinate(space, i, (chart->x.high - chart->x.low) / (double)count),
                           block_mean(space, variable, i, count, 0, 1)};
    }
    chart_curve(chart, points, points ? count : 0, (struct pen){series_colour(variable), 2, false});
}

static struct point frame_size(const ecoepi_space *space, double length, double height) {
    if (space->summary.dimensions == 1) {
        return (struct point){640, space->n > 1 ? 200 : 320};
    }
    /* A whole number of pixels per cell keeps the cells equal. */
    const size_t wanted = space->n > 2 ? SMALL_MAP_PIXELS : MAP_PIXELS;
    const size_t cells = length >= height ? space->summary.columns : space->summary.rows;
    const double scale =
        (double)(2 * cells > wanted ? wanted : wanted / cells * cells) / greater(length, height);
    return (struct point){greater(round(scale * length), THINNEST_MAP),
                          greater(round(scale * height), THINNEST_MAP)};
}

ecoepi_status ecoepi_space_plot(const ecoepi_space *space, const char *path, ecoepi_error *error) {
    REQUIRE(space, error);
    REQUIRE(path, error);
    DEFAULT_FLOAT_MODE;
    SCRATCH_ARENA(arena);
    const ecoepi_space_summary *summary = &space->summary;
    const double length = (double)summary->columns * summary->dx;
    const double height = (double)summary->rows * summary->dy;
    const size_t panels = size_min(space->n, MOST_PANELS);
    const bool line = summary->dimensions == 1;
    struct canvas canvas = {.arena = &arena};
    for (size_t i = 0; i < panels; i++) {
        const struct extremes range = find_extremes(space, i);
        struct axis values = {space->model->summary.variable_names[i], range.lowest, range.highest,
                              false};
        axis_pad(&values, line ? 0.06 : 0);
        const struct chart chart = {
            &canvas,
            chart_layout(&canvas, frame_size(space, length, height), panels,
                         line ? 1 : 3 - (panels == 4), i),
            {"x", summary->origin, summary->origin + length, false},
            line ? values : (struct axis){"y", summary->origin, summary->origin + height, false},
            0};
        struct text title = {.arena = &arena};
        text_printf(&title, "%s: %s at t = %s", space->model->summary.name, values.label,
                    SHOWN(summary->time));
        chart_axes(&chart, text_string(&title));
        if (line) {
            draw_profile(&chart, space, i);
        } else {
            draw_heat_map(&chart, space, i, values);
        }
    }
    return canvas_save(&canvas, path, error);
}
