/* Data and fit above their residuals; and the profiles. */
#include "plot/fit_plot.h"

#include "core/text.h"
#include "fit/bands.h"
#include "fit/scatter.h"
#include "io/notation.h"
#include "plot/shown.h"

enum { MOST_COLUMNS = 6, MOST_PROFILES = 24, MOST_MARKERS = 30, PROFILE_PARTS = 6 };

static const struct point FIT_FRAME = {560, 420};
static const struct point PROFILE_FRAME = {250, 170};
static const double RESIDUALS_SHARE = 0.23;
static const double RESIDUALS_GAP = 36;

/* A band may stretch the axis to this many times the range of the data and the fit. */
static const double MOST_STRETCH = 1;

/* A profile is drawn up to this fall, and in decades if its ends are this factor apart. */
static const double HIGHEST_FALL = 3;
static const double WIDE = 30;

static void draw_points(const struct chart *chart, const ecoepi_fit_series *series,
                        const double *values) {
    struct point *points = NEW(chart->canvas->arena, struct point, series->count);
    for (size_t k = 0; points && k < series->count; k++) {
        points[k] = (struct point){series->times[k], values[k]};
        if (series->count <= MOST_MARKERS) {
            chart_marker(chart, points[k], MARKER_DISC, INK);
        }
    }
    if (points && series->count > MOST_MARKERS) {
        chart_dots(chart, points, series->count, INK);
    }
}

static void draw_band(struct chart *chart, const double *times, const struct band *bands,
                      size_t count, bool of_new, struct colour colour) {
    struct point *points = NEW(chart->canvas->arena, struct point, 2 * count);
    for (size_t k = 0; points && k < count; k++) {
        const double lower = of_new ? bands[k].new_lower : bands[k].lower;
        const double upper = of_new ? bands[k].new_upper : bands[k].upper;

        /* Where a band is unknown, it fills the frame. */
        points[k] = (struct point){times[k], fmax(lower, chart->y.low)};
        points[2 * count - 1 - k] = (struct point){times[k], fmin(upper, chart->y.high)};
    }
    const double opacity = of_new ? 0.16 : 0.34;
    if (points) {
        chart_area(chart, points, 2 * count, colour, opacity);
    }
    chart_legend(chart, of_new ? "new data" : "95% band",
                 (struct pen){.colour = mix_colours(WHITE, colour, of_new ? opacity : 0.45)},
                 MARKER_SWATCH);
}

static struct axis value_axis(const ecoepi_fit_series *series, const struct band *bands,
                              size_t count, bool logarithmic) {
    struct axis axis = axis_named(series->column);
    for (size_t k = 0; k < series->count; k++) {
        axis_include(&axis, series->observed[k]);
    }
    for (size_t k = 0; k < count; k++) {
        axis_include(&axis, bands[k].fit);
    }
    const double reach = MOST_STRETCH * (axis.high - axis.low);
    const double ends[2] = {logarithmic ? axis.least_positive : axis.low - reach,
                            axis.high + reach};
    for (size_t k = 0; k < count; k++) {
        axis_include(&axis, fmax(bands[k].new_lower, ends[0]));
        axis_include(&axis, fmin(bands[k].new_upper, ends[1]));
    }
    axis_pad(&axis, 0.04);
    return axis;
}

static void draw_residuals(struct chart chart, const ecoepi_fit_series *series) {
    axis_include(&chart.y, 2.5);
    for (size_t k = 0; k < series->count; k++) {
        axis_include(&chart.y, fabs(series->residuals[k]));
    }
    chart.y.low = -chart.y.high;
    axis_pad(&chart.y, 0.08);
    chart_axes(&chart, "");
    for (int side = -1; side <= 1; side++) {
        const struct point line[] = {{chart.x.low, side * NORMAL_975},
                                     {chart.x.high, side * NORMAL_975}};
        chart_curve(&chart, line, COUNT_OF(line), (struct pen){GREY, 1, side != 0});
    }
    draw_points(&chart, series, series->residuals);
    chart_legend(&chart, "95% range", (struct pen){GREY, 1, true}, MARKER_NONE);
}

static void draw_column(struct chart chart, const ecoepi_fit *fit, size_t column,
                        const struct bands *all) {
    const ecoepi_fit_series *series = ecoepi_fit_get_series(fit, column);
    const struct band *bands = all->items + column * all->count;
    const struct pen pen = {series_colour(column), 2, false};
    struct chart below = chart;
    struct text title = {.arena = chart.canvas->arena};
    struct point *curve = NEW(chart.canvas->arena, struct point, all->count);
    below.y.is_aside = true;
    below.frame.height = floor(RESIDUALS_SHARE * chart.frame.height);
    below.frame.top += chart.frame.height - below.frame.height;
    chart.frame.height = fmax(chart.frame.height - below.frame.height - RESIDUALS_GAP, 1);
    chart.x.label = "";
    chart.y = value_axis(series, bands, all->count, chart.canvas->style.y.logarithmic);
    text_printf(&title, "%s = %s", series->column, series->formula);
    chart_axes(&chart, in_print(text_string(&title), chart.canvas->arena));
    chart_legend(&chart, "data", (struct pen){.colour = INK}, MARKER_DISC);
    chart_legend(&chart, "fit", pen, MARKER_NONE);
    draw_band(&chart, all->times, bands, all->count, false, pen.colour);
    draw_band(&chart, all->times, bands, all->count, true, pen.colour);
    for (size_t k = 0; curve && k < all->count; k++) {
        curve[k] = (struct point){all->times[k], bands[k].fit};
    }
    chart_curve(&chart, curve, curve ? all->count : 0, pen);
    draw_points(&chart, series, series->observed);
    draw_residuals(below, series);
}

ecoepi_status draw_fit(struct canvas *canvas, const ecoepi_fit *fit, ecoepi_error *error) {
    const ecoepi_fit_summary *summary = ecoepi_fit_get_summary(fit);
    const char **names = NEW(canvas->arena, const char *, summary->series_count);
    struct choice shown;
    TRY(names ? ECOEPI_OK : OUT_OF_MEMORY(error));
    for (size_t k = 0; k < summary->series_count; k++) {
        names[k] = ecoepi_fit_get_series(fit, k)->column;
    }
    TRY(choose_names(canvas, names, summary->series_count, MOST_COLUMNS, &shown, error));
    struct bands rows;
    struct bands smooth;
    TRY(find_fit_bands(fit, NULL, 0, &rows, canvas->arena, error));
    TRY(find_smooth_bands(fit, &smooth, canvas->arena, error));
    for (size_t k = 0; k < shown.count; k++) {
        const size_t column = shown.indices[k];
        const bool rises = fit_column_rises(fit, column);
        struct bands bands = rises ? rows : smooth;
        struct chart chart = {canvas,
                              chart_layout(canvas, FIT_FRAME, shown.count, 2, k),
                              axis_named(summary->time_name),
                              axis_named("residual"),
                              {0}};
        axis_include(&chart.x, smooth.times[0]);
        axis_include(&chart.x, smooth.times[smooth.count - 1]);
        axis_pad(&chart.x, 0.02);

        /* Nothing has risen at the start. */
        if (rises && bands.count > 1 && bands.times[0] == smooth.times[0]) {
            bands = (struct bands){bands.count - 1, bands.times + 1, bands.items + column + 1};
        }
        draw_column(chart, fit, column, &bands);
    }
    return ECOEPI_OK;
}

ecoepi_status ecoepi_fit_plot(const ecoepi_fit *fit, const char *path, ecoepi_error *error) {
    PLOT_AS(fit, fit, path, error);
}

/* Between its points, the root of the fall is a straight line, as it is for a parabola. */
static struct point on_profile(const ecoepi_estimate *estimate, bool decades, size_t index) {
    const size_t from = index / PROFILE_PARTS;
    const size_t to = size_min(from + 1, estimate->profile_count - 1);
    const double share = (double)(index % PROFILE_PARTS) / PROFILE_PARTS;
    const double *values = estimate->profile_values;
    const double root = (1 - share) * sqrt(estimate->profile_falls[from]) +
                        share * sqrt(estimate->profile_falls[to]);
    return (struct point){decades ? (1 - share) * log10(values[from]) + share * log10(values[to])
                                  : (1 - share) * values[from] + share * values[to],
                          root * root};
}

static void draw_profile(struct chart chart, const ecoepi_estimate *estimate, bool has_legend) {
    const size_t count = estimate->profile_count * PROFILE_PARTS;
    const double *values = estimate->profile_values;
    const double threshold = NORMAL_975 * NORMAL_975 / 2;
    struct point *points = NEW(chart.canvas->arena, struct point, count);
    chart.x.decades = wants_decades(chart.canvas->style.x,
                                    count > 0 && values[0] > 0 &&
                                        values[estimate->profile_count - 1] > WIDE * values[0]);
    for (size_t k = 0; points && k < count; k++) {
        points[k] = on_profile(estimate, chart.x.decades, k);
        axis_include(&chart.x, points[k].y <= HIGHEST_FALL ? points[k].x : NAN);
    }
    axis_pad(&chart.x, 0.06);
    chart_axes(&chart, "");
    const struct point line[] = {{chart.x.low, threshold}, {chart.x.high, threshold}};
    chart_curve(&chart, line, COUNT_OF(line), (struct pen){GREY, 1, true});
    chart_curve(&chart, points, points ? count : 0, (struct pen){series_colour(0), 2, false});
    const struct point marks[] = {
        {estimate->value, 0},
        {estimate->lower_kind == ECOEPI_LIMIT_FOUND ? estimate->lower : NAN, threshold},
        {estimate->upper_kind == ECOEPI_LIMIT_FOUND ? estimate->upper : NAN, threshold}};
    for (size_t k = 0; k < COUNT_OF(marks); k++) {
        chart_marker(&chart,
                     (struct point){chart.x.decades ? log10(marks[k].x) : marks[k].x, marks[k].y},
                     k == 0 ? MARKER_DISC : MARKER_RING, INK);
    }
    if (has_legend) {
        chart_legend(&chart, "estimate", (struct pen){.colour = INK}, MARKER_DISC);
        chart_legend(&chart, "95% limit", (struct pen){.colour = INK}, MARKER_RING);
    }
}

ecoepi_status draw_profiles(struct canvas *canvas, const ecoepi_fit *fit, ecoepi_error *error) {
    const size_t estimates = ecoepi_fit_get_summary(fit)->estimate_count;
    const char **names = NEW(canvas->arena, const char *, estimates);
    struct choice shown;
    TRY(names ? ECOEPI_OK : OUT_OF_MEMORY(error));
    for (size_t k = 0; k < estimates; k++) {
        names[k] = ecoepi_fit_get(fit, k)->name;
    }
    TRY(choose_names(canvas, names, estimates, MOST_PROFILES, &shown, error));
    const size_t count = shown.count;
    if (ecoepi_fit_get(fit, 0)->profile_count == 0) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "the fit was made without limits, so it has no profiles");
    }
    for (size_t k = 0; k < count; k++) {
        const ecoepi_estimate *estimate = ecoepi_fit_get(fit, shown.indices[k]);
        draw_profile(
            (struct chart){canvas,
                           chart_layout(canvas, PROFILE_FRAME, count, count == 4 ? 2 : 3, k),
                           axis_named(estimate->name),
                           axis_between("fall of loglik", -0.04 * HIGHEST_FALL, HIGHEST_FALL),
                           {0}},
            estimate, k == 0);
    }
    return ECOEPI_OK;
}

ecoepi_status ecoepi_fit_profiles_plot(const ecoepi_fit *fit, const char *path,
                                       ecoepi_error *error) {
    PLOT_AS(fit_profiles, fit, path, error);
}
