/* Any table as a picture. */
#include "core/options.h"
#include "plot/figures.h"
#include "plot/shown.h"
#include "report/words.h"

enum { MOST_SERIES = 12 };

struct plot {
    const ecoepi_table *table;
    ecoepi_table_plot_options options;
    size_t *columns, count;
};

static struct point point_of(const struct plot *plot, size_t row, size_t series) {
    return (struct point){ecoepi_table_number(plot->table, row, plot->options.horizontal),
                          ecoepi_table_number(plot->table, row, plot->columns[series])};
}

static void draw_series(struct chart chart, const struct plot *plot, size_t first, size_t end) {
    const bool dots = plot->options.style == ECOEPI_PLOT_DOTS;
    const bool alone = end == first + 1;
    const char *const *names = plot->table->columns.items;
    const size_t rows = ecoepi_table_row_count(plot->table);
    struct point *points = NEW(chart.canvas->arena, struct point, rows);
    chart.x = axis_named(names[plot->options.horizontal]);
    chart.y = axis_named(alone ? names[plot->columns[first]] : "");
    for (size_t k = first; k < end; k++) {
        for (size_t row = 0; row < rows; row++) {
            axis_include(&chart.x, point_of(plot, row, k).x);
            axis_include(&chart.y, point_of(plot, row, k).y);
        }
    }
    axis_pad(&chart.x, dots ? 0.03 : 0);
    axis_pad(&chart.y, 0.05);
    chart_axes(&chart, first == 0 && plot->options.title ? plot->options.title : "");
    for (size_t k = first; points && k < end; k++) {
        const struct pen pen = {series_colour(k), 2, k / SERIES_COLOURS % 2 == 1};
        for (size_t row = 0; row < rows; row++) {
            points[row] = point_of(plot, row, k);
        }
        if (dots) {
            chart_dots(&chart, points, rows, pen.colour);
        } else {
            chart_curve(&chart, points, rows, pen);
        }
        if (!alone) {
            chart_legend(&chart, names[plot->columns[k]], pen, dots ? MARKER_DISC : MARKER_NONE);
        }
    }
}

static ecoepi_status require_column(const ecoepi_table *table, size_t column, ecoepi_error *error) {
    if (column >= table->columns.count) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "the table has %zu columns, so none has index %zu",
                    table->columns.count, column);
    }
    return ECOEPI_OK;
}

static ecoepi_status choose_columns(struct plot *plot, ecoepi_error *error) {
    const ecoepi_table_plot_options *options = &plot->options;
    const char *prefix = options->prefix ? options->prefix : "";
    const bool listed = options->column_count > 0;
    REQUIRE(options->columns || !listed, error);
    TRY(require_column(plot->table, options->horizontal, error));
    for (size_t k = 0; k < (listed ? options->column_count : plot->table->columns.count); k++) {
        const size_t column = listed ? options->columns[k] : k;
        TRY(require_column(plot->table, column, error));
        if ((listed || (k != options->horizontal && !ecoepi_table_text(plot->table, 0, k))) &&
            strncmp(plot->table->columns.items[column], prefix, strlen(prefix)) == 0) {
            plot->columns[plot->count++] = column;
        }
    }
    return plot->count > 0 ? ECOEPI_OK
                           : FAIL(error, ECOEPI_BAD_ARGUMENT,
                                  "the table has no column '%.60s...' to draw", prefix);
}

/* The style may name any column; by default it takes those that the options chose. */
static ecoepi_status apply_show(struct canvas *canvas, struct plot *plot, ecoepi_error *error) {
    struct choice shown;
    if (canvas->style.show_count == 0) {
        const size_t all = plot->count;
        plot->count = size_min(all, MOST_SERIES);
        if (plot->count < all) {
            plot->options.title = title_of_part(
                canvas, plot->options.title ? plot->options.title : "columns", plot->count, all);
        }
        return ECOEPI_OK;
    }
    TRY(choose_names(canvas, plot->table->columns.items, plot->table->columns.count, 0, &shown,
                     error));
    plot->columns = shown.indices;
    plot->count = shown.count;
    for (size_t k = 0; k < shown.count; k++) {
        if (ecoepi_table_text(plot->table, 0, shown.indices[k])) {
            return FAIL(error, ECOEPI_BAD_ARGUMENT, "'show' cannot have '%.60s', which holds words",
                        canvas->style.show[k]);
        }
    }
    return ECOEPI_OK;
}

ecoepi_status draw_table(struct canvas *canvas, const ecoepi_table *table,
                         const ecoepi_table_plot_options *options, ecoepi_error *error) {
    struct plot plot = {.table = table};
    TRY(READ_OPTIONS(&plot.options, options, error));
    plot.columns =
        NEW(canvas->arena, size_t, size_max(table->columns.count, plot.options.column_count));
    TRY(plot.columns ? ECOEPI_OK : OUT_OF_MEMORY(error));
    if ((size_t)plot.options.style > ECOEPI_PLOT_DOTS) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "there is no plot style number %d",
                    (int)plot.options.style);
    }
    TRY(choose_columns(&plot, error));
    TRY(apply_show(canvas, &plot, error));
    const size_t panels = plot.options.style == ECOEPI_PLOT_PANELS ? plot.count : 1;
    const double height = plot.options.style == ECOEPI_PLOT_DOTS ? 460 : (panels > 1 ? 200 : 340);
    for (size_t k = 0; k < panels; k++) {
        const struct rectangle frame =
            chart_layout(canvas, (struct point){640, height}, panels, 1, k);
        draw_series((struct chart){canvas, .frame = frame}, &plot, k,
                    panels > 1 ? k + 1 : plot.count);
    }
    return ECOEPI_OK;
}

ecoepi_status ecoepi_table_plot(const ecoepi_table *table, const ecoepi_table_plot_options *options,
                                const char *path, ecoepi_error *error) {
    REQUIRE(table, error);
    REQUIRE(path, error);
    const ecoepi_subject subject = {sizeof subject, .table = table, .table_options = options};
    return ecoepi_plot(&subject, NULL, path, error);
}
