/* Any table as a picture. */
#include "core/float_mode.h"
#include "io/chart.h"
#include "report/words.h"

enum { MOST_PANELS = 12 };

/* A pen without width makes dots. */
static void draw_columns(struct chart chart, const ecoepi_table *table, size_t horizontal,
                         size_t vertical, const char *title, struct pen pen) {
    const bool joined = pen.width > 0;
    const size_t count = ecoepi_table_row_count(table);
    struct point *points = NEW(chart.canvas->arena, struct point, count);
    chart.x = axis_named(ecoepi_table_column_name(table, horizontal));
    chart.y = axis_named(ecoepi_table_column_name(table, vertical));
    for (size_t k = 0; points && k < count; k++) {
        points[k] = (struct point){ecoepi_table_number(table, k, horizontal),
                                   ecoepi_table_number(table, k, vertical)};
        axis_include(&chart.x, points[k].x);
        axis_include(&chart.y, points[k].y);
    }
    axis_pad(&chart.x, joined ? 0 : 0.03);
    axis_pad(&chart.y, 0.05);
    chart_axes(&chart, title ? title : "");
    if (joined) {
        chart_curve(&chart, points, points ? count : 0, pen);
    } else {
        chart_dots(&chart, points, points ? count : 0, pen.colour);
    }
}

static ecoepi_status require_column(const ecoepi_table *table, size_t column, ecoepi_error *error) {
    if (column >= ecoepi_table_column_count(table)) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "the table has %zu columns, so none has index %zu",
                    ecoepi_table_column_count(table), column);
    }
    return ECOEPI_OK;
}

ecoepi_status ecoepi_table_plot(const ecoepi_table *table, size_t horizontal, size_t vertical,
                                const char *title, const char *path, ecoepi_error *error) {
    REQUIRE(path, error);
    TRY(require_column(table, size_max(horizontal, vertical), error));
    DEFAULT_FLOAT_MODE;
    SCRATCH_ARENA(arena);
    struct canvas canvas = {.arena = &arena};
    draw_columns(
        (struct chart){&canvas, .frame = chart_layout(&canvas, (struct point){720, 500}, 1, 1, 0)},
        table, horizontal, vertical, title, (struct pen){series_colour(0), 0, false});
    return canvas_save(&canvas, path, error);
}

ecoepi_status ecoepi_table_plot_curves(const ecoepi_table *table, const char *prefix,
                                       const char *title, const char *path, ecoepi_error *error) {
    REQUIRE(table, error);
    REQUIRE(path, error);
    DEFAULT_FLOAT_MODE;
    SCRATCH_ARENA(arena);
    struct canvas canvas = {.arena = &arena};
    size_t columns[MOST_PANELS];
    size_t count = 0;
    for (size_t k = 1; k < table->columns.count && count < MOST_PANELS; k++) {
        columns[count] = k;
        count += !prefix || strncmp(table->columns.items[k], prefix, strlen(prefix)) == 0;
    }
    if (count == 0) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "the table has no column '%.60s...' to draw",
                    prefix ? prefix : "");
    }
    for (size_t k = 0; k < count; k++) {
        draw_columns(
            (struct chart){
                &canvas, .frame = chart_layout(&canvas, (struct point){640, count > 1 ? 200 : 320},
                                               count, 1, k)},
            table, 0, columns[k], k == 0 ? title : "", (struct pen){series_colour(k), 2, false});
    }
    return canvas_save(&canvas, path, error);
}
