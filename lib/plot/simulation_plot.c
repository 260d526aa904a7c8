/* Random runs: a fan for each output, and a histogram for each outcome. */
#include "plot/figures.h"
#include "plot/shown.h"
#include "report/words.h"

enum { MOST_PANELS = 8, MOST_RUNS_DRAWN = 50, RUNS_OVER_A_FAN = 3, MOST_BINS = 60, MEDIAN = 2 };

static const struct point PANEL = {520, 230};
static const struct pen DETERMINISTIC_PEN = {{34, 34, 34}, 1.6, true};

static struct chart fan_chart(struct canvas *canvas, struct rectangle frame,
                              const ecoepi_simulation *simulation, size_t output, size_t drawn) {
    const ecoepi_simulation_summary *summary = ecoepi_simulation_get_summary(simulation);
    struct chart chart = {
        canvas, frame, axis_named("t"), axis_named(summary->output_names[output]), {0}};
    for (size_t row = 0; row < summary->time_count; row++) {
        axis_include(&chart.x, summary->times[row]);
        axis_include(&chart.y, summary->deterministic[row * summary->output_count + output]);
        if (summary->summarised) {
            const double *quantiles = ecoepi_simulation_get(simulation, row, output)->quantiles;
            axis_include(&chart.y, quantiles[0]);
            axis_include(&chart.y, quantiles[ECOEPI_QUANTILES - 1]);
        }
    }
    for (size_t k = 0; k < drawn * summary->time_count; k++) {
        axis_include(&chart.y, summary->kept.values[k * summary->output_count + output]);
    }
    axis_pad(&chart.x, 0);
    axis_pad(&chart.y, 0.05);
    return chart;
}

static void draw_bands(struct chart *chart, const ecoepi_simulation *simulation, size_t output,
                       struct point *points) {
    static const char *const LABELS[MEDIAN] = {"95% of runs", "50% of runs"};
    static const double SHADES[MEDIAN] = {0.2, 0.45};
    const ecoepi_simulation_summary *summary = ecoepi_simulation_get_summary(simulation);
    const size_t count = summary->time_count;
    for (size_t band = 0; band <= MEDIAN; band++) {
        for (size_t row = 0; row < count; row++) {
            const double *quantiles = ecoepi_simulation_get(simulation, row, output)->quantiles;
            points[row] = (struct point){summary->times[row], quantiles[band]};
            points[2 * count - 1 - row] =
                (struct point){summary->times[row], quantiles[ECOEPI_QUANTILES - 1 - band]};
        }
        if (band < MEDIAN) {
            const struct colour colour = mix_colours(WHITE, series_colour(output), SHADES[band]);
            chart_area(chart, points, 2 * count, colour, 1);
            chart_legend(chart, LABELS[band], (struct pen){.colour = colour}, MARKER_SWATCH);
        }
    }
    const struct pen pen = {series_colour(output), 2.2, false};
    chart_curve(chart, points, count, pen);
    chart_legend(chart, "median", pen, MARKER_NONE);
}

static void draw_rows(const struct chart *chart, const ecoepi_simulation_summary *summary,
                      const double *values, struct pen pen, struct point *points) {
    for (size_t row = 0; row < summary->time_count; row++) {
        points[row] = (struct point){summary->times[row], values[row * summary->output_count]};
    }
    chart_curve(chart, points, summary->time_count, pen);
}

static void draw_fan(struct canvas *canvas, struct rectangle frame,
                     const ecoepi_simulation *simulation, size_t output, const char *title) {
    const ecoepi_simulation_summary *summary = ecoepi_simulation_get_summary(simulation);
    const size_t drawn =
        size_min(summary->kept.count, summary->summarised ? RUNS_OVER_A_FAN : MOST_RUNS_DRAWN);
    struct chart chart = fan_chart(canvas, frame, simulation, output, drawn);
    struct point *points = NEW(canvas->arena, struct point, 2 * summary->time_count);
    const struct pen pen = {summary->summarised ? GREY : series_colour(output),
                            drawn == 1 ? 1.6 : 0.9, false};
    if (!points) {
        return;
    }
    chart_axes(&chart, title);
    if (summary->summarised) {
        draw_bands(&chart, simulation, output, points);
    }
    for (size_t k = 0; k < drawn; k++) {
        draw_rows(&chart, summary,
                  summary->kept.values + k * summary->time_count * summary->output_count + output,
                  pen, points);
    }
    if (drawn > 0) {
        struct text label = {.arena = canvas->arena};
        text_printf(&label, "%zu run%s", drawn, plural(drawn));
        chart_legend(&chart, text_string(&label), pen, MARKER_NONE);
    }
    draw_rows(&chart, summary, summary->deterministic + output, DETERMINISTIC_PEN, points);
    chart_legend(&chart, "equations", DETERMINISTIC_PEN, MARKER_NONE);
}

struct histogram {
    double first, width;
    double shares[MOST_BINS + 2];
    size_t count;
};

/* Bins of whole numbers have a whole width, or some would get one value more than others. */
static struct histogram count_outcome(const ecoepi_simulation_summary *summary, size_t outcome) {
    struct axis range = axis_named(NULL);
    bool is_whole = true;
    for (size_t k = 0; k < summary->runs; k++) {
        const double value = summary->outcomes[k * summary->outcome_count + outcome];
        axis_include(&range, value);
        is_whole &= !isfinite(value) || value == floor(value);
    }
    if (!isfinite(range.high - range.low)) {
        return (struct histogram){.width = 1};
    }
    const double wanted = fmin(MOST_BINS, 5 + 2 * sqrt((double)summary->runs));
    const double rough = range.high > range.low ? (range.high - range.low) / wanted : 1;
    struct histogram bins = {
        range.low - (is_whole ? 0.5 : 0), is_whole ? ceil(rough) : rough, {0}, 0};
    for (size_t k = 0; k < summary->runs; k++) {
        const double value = summary->outcomes[k * summary->outcome_count + outcome];
        if (isfinite(value)) {
            const size_t bin = size_min((size_t)((value - bins.first) / bins.width), MOST_BINS + 1);
            bins.shares[bin] += 100 / (double)summary->runs;
            bins.count = size_max(bins.count, bin + 1);
        }
    }
    return bins;
}

static void draw_histogram(struct canvas *canvas, struct rectangle frame,
                           const ecoepi_simulation *simulation, size_t outcome, const char *title,
                           bool is_aside) {
    const ecoepi_simulation_summary *summary = ecoepi_simulation_get_summary(simulation);
    const ecoepi_sample *sample = ecoepi_simulation_get_outcome(simulation, outcome);
    const struct histogram bins = count_outcome(summary, outcome);
    struct chart chart = {canvas,
                          frame,
                          axis_between(summary->outcome_names[outcome], bins.first,
                                       bins.first + bins.width * (double)bins.count),
                          axis_between("% of runs", 0, 1),
                          {0}};
    for (size_t k = 0; k < bins.count; k++) {
        axis_include(&chart.y, 1.05 * bins.shares[k]);
    }
    axis_pad(&chart.x, 0.02);
    chart.x.is_aside = chart.y.is_aside = is_aside;
    chart_axes(&chart, title);
    for (size_t k = 0; k < bins.count; k++) {
        const double left = bins.first + bins.width * ((double)k + 0.06);
        const double right = bins.first + bins.width * ((double)k + 0.94);
        const struct point bar[] = {
            {left, 0}, {left, bins.shares[k]}, {right, bins.shares[k]}, {right, 0}};
        chart_area(&chart, bar, COUNT_OF(bar), series_colour(0), 1);
    }
    const struct point mean[] = {{sample->mean, chart.y.low}, {sample->mean, chart.y.high}};
    chart_curve(&chart, mean, COUNT_OF(mean), DETERMINISTIC_PEN);
    chart_legend(&chart, "mean", DETERMINISTIC_PEN, MARKER_NONE);
    if (sample->missing > 0) {
        struct text label = {.arena = canvas->arena};
        text_printf(&label, "none: %s%%",
                    number_format(100 * (double)sample->missing / (double)summary->runs, 3).text);
        chart_legend(&chart, text_string(&label), (struct pen){.colour = WHITE}, MARKER_SWATCH);
    }
}

/* The outputs, if there are fans to draw, and then the outcomes. */
static ecoepi_status choose_panels(struct canvas *canvas, const ecoepi_simulation_summary *summary,
                                   size_t outputs, struct choice *shown, ecoepi_error *error) {
    const size_t count = outputs + summary->outcome_count;
    const size_t fans = size_min(outputs, MOST_PANELS);
    const char **names = NEW(canvas->arena, const char *, count);
    TRY(names ? ECOEPI_OK : OUT_OF_MEMORY(error));
    for (size_t k = 0; k < count; k++) {
        names[k] = k < outputs ? summary->output_names[k] : summary->outcome_names[k - outputs];
    }
    TRY(choose_outputs(canvas, names, count, fans + summary->outcome_count, shown, error));
    for (size_t k = fans; k < shown->count && canvas->style.show_count == 0; k++) {
        shown->indices[k] += outputs - fans;
    }
    return ECOEPI_OK;
}

ecoepi_status draw_simulation(struct canvas *canvas, const ecoepi_simulation *simulation,
                              ecoepi_error *error) {
    const ecoepi_simulation_summary *summary = ecoepi_simulation_get_summary(simulation);
    const size_t outputs = summary->deterministic ? summary->output_count : 0;
    struct text title = {.arena = canvas->arena};
    struct choice shown;
    if (outputs + summary->outcome_count == 0) {
        return FAIL(
            error, ECOEPI_BAD_ARGUMENT,
            "there is nothing to draw: summarise the runs, keep some, or ask for an outcome");
    }
    TRY(choose_panels(canvas, summary, outputs, &shown, error));
    text_printf(&title, "%s: %zu run%s", ecoepi_model_get_summary(summary->model)->name,
                summary->runs, plural(summary->runs));
    if (outputs > MOST_PANELS && canvas->style.show_count == 0) {
        text_printf(&title, ", the first %d of %zu outputs", MOST_PANELS, outputs);
    }
    bool has_fan = false;
    for (size_t k = 0; k < shown.count; k++) {
        has_fan |= shown.indices[k] < outputs;
    }
    for (size_t k = 0; k < shown.count; k++) {
        const struct rectangle frame =
            chart_layout(canvas, PANEL, shown.count, shown.count > 3 ? 2 : 1, k);
        const char *heading = k == 0 ? text_string(&title) : "";
        if (shown.indices[k] < outputs) {
            draw_fan(canvas, frame, simulation, shown.indices[k], heading);
        } else {
            draw_histogram(canvas, frame, simulation, shown.indices[k] - outputs, heading, has_fan);
        }
    }
    return ECOEPI_OK;
}

ecoepi_status ecoepi_simulation_plot(const ecoepi_simulation *simulation, const char *path,
                                     ecoepi_error *error) {
    PLOT_AS(simulation, simulation, path, error);
}
