/* Outcomes across a sweep, and on a plane. */
#include "core/number.h"
#include "drawing/relief.h"
#include "plot/figures.h"
#include "plot/lattice.h"
#include "plot/shown.h"

#include <stdlib.h>

enum { MOST_PANELS = 12, MOST_CURVES = 12, MOST_MARKED = 60, LEVELS = 8, MOST_LEVELS = 24 };

/* Heights get a logarithmic scale if they span this factor, and most lie in this share of it. */
static const double WIDE_SPAN = 30;
static const double CROWDED_SHARE = 0.15;

static bool is_r0(const char *outcome) {
    return equal_ignoring_case(outcome, "r0");
}

static struct axis outcome_axis(const char *outcome) {
    return axis_named(is_r0(outcome) ? "R0" : outcome);
}

static void draw_threshold(struct chart *chart) {
    const struct point line[] = {{chart->x.low, 1}, {chart->x.high, 1}};
    const struct pen pen = {INK, 1.5, true};
    if (chart->y.low < 1 && chart->y.high > 1) {
        chart_curve(chart, line, COUNT_OF(line), pen);
        chart_legend(chart, "R0 = 1", pen, MARKER_NONE);
    }
}

/* A row of a sweep. Those that differ in their first value alone make one curve. */
struct sweep_row {
    const ecoepi_outcome_row *row;
    size_t name_count;
};

static int compare_curves(const struct sweep_row *a, const struct sweep_row *b) {
    int order = 0;
    for (size_t j = 1; j < a->name_count && order == 0; j++) {
        order = compare_doubles(&a->row->values[j], &b->row->values[j]);
    }
    return order;
}

static int compare_rows(const void *left, const void *right) {
    const struct sweep_row *a = left;
    const struct sweep_row *b = right;
    const int order = compare_curves(a, b);
    return order != 0 ? order : compare_doubles(a->row->values, b->row->values);
}

struct sweep {
    const ecoepi_outcomes_summary *summary;
    struct sweep_row *rows; /* by curve */
    struct point *points;
    size_t curves;
};

static size_t end_of_curve(const struct sweep *sweep, size_t first) {
    size_t end = first + 1;
    while (end < sweep->summary->count &&
           compare_curves(&sweep->rows[first], &sweep->rows[end]) == 0) {
        end++;
    }
    return end;
}

static void draw_curves(struct chart *chart, const struct sweep *sweep) {
    const ecoepi_outcomes_summary *summary = sweep->summary;
    for (size_t first = 0, curve = 0; first < summary->count; curve++) {
        const size_t count = end_of_curve(sweep, first) - first;
        const struct pen pen = {series_colour(curve), 2, curve >= SERIES_COLOURS};
        struct text name = {.arena = chart->canvas->arena};
        chart_curve(chart, sweep->points + first, count, pen);
        chart_dots(chart, sweep->points + first, count <= MOST_MARKED ? count : 0, pen.colour);
        for (size_t j = 1; j < summary->name_count; j++) {
            text_printf(&name, "%s%s = %s", j > 1 ? ", " : "", summary->names[j],
                        number_format(sweep->rows[first].row->values[j], 4).text);
        }
        if (summary->name_count > 1) {
            chart_legend(chart, text_string(&name), pen, MARKER_NONE);
        }
        first += count;
    }
}

/* A run that failed is marked at the foot of the chart. */
static void mark_doubts(struct chart *chart, const struct sweep *sweep, size_t outcome) {
    const size_t stride = 1 + sweep->summary->count / (size_t)(MOST_CURVES * MOST_MARKED);
    size_t failed = 0;
    size_t at_end = 0;
    for (size_t k = 0; k < sweep->summary->count; k++) {
        const struct point at = sweep->points[k];
        if (isnan(at.y) && failed++ % stride == 0) {
            chart_marker(chart, (struct point){at.x, chart->y.low}, MARKER_CROSS, GREY);
        } else if (!isnan(at.y) && sweep->rows[k].row->at_end[outcome] && at_end++ % stride == 0) {
            chart_marker(chart, at, MARKER_RING, GREY);
        }
    }
    if (failed > 0) {
        chart_legend(chart, "failed", (struct pen){.colour = GREY}, MARKER_CROSS);
    }
    if (at_end > 0) {
        chart_legend(chart, "at the run's end", (struct pen){.colour = GREY}, MARKER_RING);
    }
}

static void draw_panel(struct canvas *canvas, const struct sweep *sweep, struct choice shown,
                       size_t index) {
    const ecoepi_outcomes_summary *summary = sweep->summary;
    const size_t panels = shown.count;
    const size_t outcome = shown.indices[index];
    const struct point size = {panels > 3 ? 420 : 640, panels == 1 ? 380 : 260};
    struct chart chart = {canvas,
                          chart_layout(canvas, size, panels, panels > 3 ? 2 : 1, index),
                          axis_named(summary->names[0]),
                          outcome_axis(summary->formulas[outcome]),
                          {0}};
    for (size_t k = 0; k < summary->count; k++) {
        const ecoepi_outcome_row *row = sweep->rows[k].row;
        sweep->points[k] = (struct point){row->values[0], row->outcomes[outcome]};
        axis_include(&chart.x, sweep->points[k].x);
        axis_include(&chart.y, sweep->points[k].y);
    }
    axis_pad(&chart.x, 0.02);
    axis_pad(&chart.y, 0.05);
    chart_axes(&chart, index == 0 ? ecoepi_model_get_summary(summary->model)->name : "");
    if (sweep->curves <= MOST_CURVES) {
        draw_curves(&chart, sweep);
    } else {
        chart_dots(&chart, sweep->points, summary->count, series_colour(0));
    }
    mark_doubts(&chart, sweep, outcome);
    if (is_r0(summary->formulas[outcome])) {
        draw_threshold(&chart);
    }
}

ecoepi_status draw_sweep(struct canvas *canvas, const ecoepi_outcomes *outcomes,
                         ecoepi_error *error) {
    const ecoepi_outcomes_summary *summary = ecoepi_outcomes_get_summary(outcomes);
    struct choice shown;
    TRY(choose_names(canvas, summary->formulas, summary->formula_count, SIZE_MAX, &shown, error));
    if (summary->name_count == 0 || shown.count > MOST_PANELS) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "a picture of outcomes needs a name that varies, and at most %d outcomes",
                    MOST_PANELS);
    }
    struct sweep sweep = {summary, NEW(canvas->arena, struct sweep_row, summary->count),
                          NEW(canvas->arena, struct point, summary->count), 0};
    TRY(canvas->arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK);
    for (size_t k = 0; k < summary->count; k++) {
        sweep.rows[k] = (struct sweep_row){ecoepi_outcomes_get(outcomes, k), summary->name_count};
    }
    qsort(sweep.rows, summary->count, sizeof *sweep.rows, compare_rows);
    for (size_t first = 0; first < summary->count; first = end_of_curve(&sweep, first)) {
        sweep.curves++;
    }
    for (size_t k = 0; k < shown.count; k++) {
        draw_panel(canvas, &sweep, shown, k);
    }
    return ECOEPI_OK;
}

ecoepi_status ecoepi_outcomes_plot(const ecoepi_outcomes *outcomes, const char *path,
                                   ecoepi_error *error) {
    PLOT_AS(outcomes, outcomes, path, error);
}

static void draw_line(struct canvas *canvas, const ecoepi_map_summary *summary,
                      const struct relief *relief, struct axis scale) {
    struct chart chart = {canvas,
                          chart_layout(canvas, (struct point){MAP_WIDTH, 380}, 1, 1, 0),
                          axis_of_nodes(summary->names[0], relief->x, relief->columns),
                          scale,
                          {0}};
    struct point *points = NEW(canvas->arena, struct point, relief->columns);
    axis_pad(&chart.x, 0.02);
    axis_pad(&chart.y, 0.05);
    chart_axes(&chart, summary->title);
    for (size_t k = 0; points && k < relief->columns; k++) {
        points[k] = (struct point){relief->x[k], relief->heights[k]};
    }
    const size_t count = points ? relief->columns : 0;
    chart_curve(&chart, points, count, (struct pen){series_colour(0), 2, false});
    chart_dots(&chart, points, count <= MOST_MARKED ? count : 0, series_colour(0));
    if (is_r0(summary->outcome)) {
        draw_threshold(&chart);
    }
}

static bool is_crowded_at_bottom(const double *heights, size_t count, struct axis scale) {
    size_t low = 0;
    size_t known = 0;
    for (size_t k = 0; k < count; k++) {
        known += isnan(heights[k]) ? 0U : 1U;
        low += heights[k] < scale.low + CROWDED_SHARE * (scale.high - scale.low);
    }
    return scale.low > 0 && scale.high > WIDE_SPAN * scale.low && 2 * low > known;
}

/* Round numbers, in the outcome's own units. Returns how many. */
static size_t choose_levels(struct axis scale, double levels[MOST_LEVELS]) {
    const double span = scale.high - scale.low;
    const double rough = span / LEVELS;
    const double step = scale.decades && rough < 0.5 ? 1.0 / 3 : round_interval(rough);
    const double even = scale.decades && rough >= 0.5 ? fmax(step, 1) : step;
    const double first = floor(scale.low / even);
    size_t count = 0;
    for (; count < MOST_LEVELS && (first + (double)count) * even < scale.high + even; count++) {
        const double level = (first + (double)count) * even;
        levels[count] = scale.decades ? round_interval(pow(10, level)) : level;
    }
    return count;
}

/* The threshold of R0 is the first level, so that its label has the first claim to room. */
static void draw_contours(const struct chart *chart, const struct relief *relief, struct axis scale,
                          bool has_threshold) {
    double levels[1 + MOST_LEVELS] = {1};
    struct point labels[1 + MOST_LEVELS] = {{NAN, NAN}};
    const size_t count = 1 + choose_levels(scale, levels + 1);
    for (size_t k = 1; k < count; k++) {
        const bool is_threshold = has_threshold && fabs(levels[k] - 1) < 1e-9;
        labels[k] = is_threshold
                        ? labels[0]
                        : chart_contour(chart, relief, levels[k], (struct pen){WHITE, 1, false});
    }
    if (has_threshold) {
        (void)chart_contour(chart, relief, 1, (struct pen){WHITE, 5.5, false});
        labels[0] = chart_contour(chart, relief, 1, (struct pen){INK, 2.5, false});
    }
    for (size_t k = 0; k < count; k++) {
        chart_tag(chart, labels[k], k == 0 ? "R0 = 1" : number_format(levels[k], 8).text);
    }
}

static void draw_plane(struct canvas *canvas, const ecoepi_map_summary *summary,
                       struct relief relief, struct axis scale) {
    const size_t count = relief.columns * relief.rows;
    struct chart chart = {canvas,
                          chart_layout(canvas, (struct point){MAP_WIDTH, MAP_HEIGHT}, 1, 1, 0),
                          axis_of_nodes(summary->names[0], relief.x, relief.columns),
                          axis_of_nodes(summary->names[1], relief.y, relief.rows),
                          {0}};
    struct relief coloured = relief;
    double *decades = NEW(canvas->arena, double, count);
    if (decades && is_crowded_at_bottom(relief.heights, count, scale)) {
        for (size_t k = 0; k < count; k++) {
            decades[k] = log10(relief.heights[k]);
        }
        coloured.heights = decades;
        scale = axis_of_decades(scale.label, scale.low, scale.high);
    }
    struct text title = {.arena = canvas->arena};
    text_printf(&title, "%s%s", summary->title,
                summary->failures > 0 || summary->count < count ? " (grey: failed or missing)"
                                                                : "");
    axis_pad(&chart.x, 0);
    axis_pad(&chart.y, 0);
    axis_pad(&scale, 0);
    chart_axes(&chart, text_string(&title));
    chart_relief(&chart, &coloured, scale);
    draw_contours(&chart, &relief, scale, is_r0(summary->outcome));
    chart_colour_bar(&chart, scale);
}

void draw_outcome_map(struct canvas *canvas, const ecoepi_map_summary *summary,
                      const struct lattice *lattices) {
    const size_t count = lattices[0].count * lattices[1].count;
    double *heights = NEW(canvas->arena, double, count);
    const struct relief relief = {lattices[0].nodes, lattices[1].nodes, lattices[0].count,
                                  lattices[1].count, heights};
    struct axis scale = outcome_axis(summary->outcome);
    if (!heights) {
        return;
    }
    for (size_t k = 0; k < count; k++) {
        heights[k] = NAN;
    }
    for (size_t k = 0; k < summary->count; k++) {
        heights[node_of_point(summary, lattices, k)] = summary->outcomes[k];
        axis_include(&scale, summary->outcomes[k]);
    }
    if (summary->range_count == 1) {
        draw_line(canvas, summary, &relief, scale);
    } else {
        draw_plane(canvas, summary, relief, scale);
    }
}
