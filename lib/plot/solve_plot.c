/* Time series, phase planes, and the last states of an ensemble. */
#include "platform/float_mode.h"
#include "plot/figures.h"
#include "report/words.h"

enum { MOST_PANELS = 6, MOST_CURVES = 40, DRAWN_STEPS = 30000 };

/* A population that falls by this many decades gets a logarithmic axis. */
static const double DEEP_FALL = 4;

/* One variable against the horizontal axis. */
struct series {
    const double *horizontal;
    const ecoepi_rows *rows;
    size_t n;
};

static bool falls_deeply(const struct series *series, size_t variable, bool either_way) {
    double peak = -INFINITY;
    double trough = INFINITY;
    bool deep = false;
    for (size_t k = 0; k < series->rows->count; k++) {
        const double size = series->rows->log10[k * series->n + variable];
        if (series->rows->states[k * series->n + variable] < 0 ||
            (isinf(size) && k > 0 && isfinite(peak))) {
            return false;
        }
        peak = fmax(peak, size);
        if (isfinite(size)) {
            trough = fmin(trough, size);
        }
        deep |= isfinite(size) &&
                (peak - size > DEEP_FALL || (either_way && size - trough > DEEP_FALL));
    }
    return deep;
}

static double height_of(const struct series *series, size_t k, size_t variable, struct axis axis) {
    return (axis.decades ? series->rows->log10 : series->rows->states)[k * series->n + variable];
}

static void include_variable(struct axis *axis, const struct series *series, size_t variable) {
    for (size_t k = 0; k < series->rows->count; k++) {
        axis_include(axis, height_of(series, k, variable, *axis));
    }
}

/* Draws variables [first, end) in one chart. */
static void draw_series(struct chart *chart, const struct series *series,
                        const ecoepi_model_summary *model, size_t first, size_t end,
                        const char *title, bool as_markers) {
    const size_t count = series->rows->count;
    struct point *points = NEW(chart->canvas->arena, struct point, count);
    for (size_t k = 0; k < count; k++) {
        axis_include(&chart->x, series->horizontal[k]);
    }
    for (size_t i = first; i < end; i++) {
        include_variable(&chart->y, series, i);
    }
    axis_pad(&chart->x, as_markers ? 0.02 : 0);
    axis_pad(&chart->y, 0.05);
    chart_axes(chart, title);
    for (size_t i = first; points && i < end; i++) {
        const struct pen pen = {series_colour(i), 1.8, i / SERIES_COLOURS % 2 == 1};
        for (size_t k = 0; k < count; k++) {
            points[k] = (struct point){series->horizontal[k], height_of(series, k, i, chart->y)};
        }
        if (as_markers) {
            chart_dots(chart, points, count, pen.colour);
        } else {
            chart_curve(chart, points, count, pen);
        }
        chart_legend(chart, model->variable_names[i], pen, MARKER_NONE);
    }
}

static void draw_orbit(struct chart *chart, const struct series *series) {
    const size_t count = series->rows->count;
    struct point *points = NEW(chart->canvas->arena, struct point, count);
    chart->x.decades = falls_deeply(series, 0, false);
    chart->y.decades = falls_deeply(series, 1, false);
    include_variable(&chart->x, series, 0);
    include_variable(&chart->y, series, 1);
    axis_pad(&chart->x, 0.05);
    axis_pad(&chart->y, 0.05);
    chart_axes(chart, "Phase plane");
    for (size_t k = 0; points && k < count; k++) {
        points[k] =
            (struct point){height_of(series, k, 0, chart->x), height_of(series, k, 1, chart->y)};
    }
    if (points && count > 0) {
        chart_curve(chart, points, count, (struct pen){series_colour(0), 1.4, false});
        chart_marker(chart, points[0], MARKER_RING, INK);
        chart_marker(chart, points[count - 1], MARKER_DISC, INK);
        chart_legend(chart, "start", (struct pen){.colour = INK}, MARKER_RING);
        chart_legend(chart, "end", (struct pen){.colour = INK}, MARKER_DISC);
    }
}

/* A panel for each variable, since their sizes differ; many variables share one. */
static void draw_panels(struct canvas *canvas, const struct series *series,
                        const ecoepi_model_summary *model, const char *horizontal,
                        const char *title, bool as_markers) {
    const size_t n = series->n;
    const size_t panels = n <= MOST_PANELS ? n : 1;
    const struct point size = {680, panels == 1 ? 360 : 170};
    for (size_t i = 0; i < panels; i++) {
        struct chart chart = {canvas, chart_layout(canvas, size, panels, 1, i),
                              axis_named(horizontal),
                              axis_named(n <= MOST_PANELS ? model->variable_names[i] : ""), 0};
        chart.y.decades = n <= MOST_PANELS && falls_deeply(series, i, as_markers);
        draw_series(&chart, series, model, i, n <= MOST_PANELS ? i + 1 : size_min(n, MOST_CURVES),
                    i == 0 ? title : "", as_markers);
    }
}

static struct series series_of(const ecoepi_trajectory_summary *summary) {
    const ecoepi_rows *rows = summary->curve.count > 0 ? &summary->curve : &summary->rows;
    return (struct series){rows->times, rows,
                           ecoepi_model_get_summary(summary->model)->variable_count};
}

void draw_time_series(struct canvas *canvas, const ecoepi_trajectory *trajectory) {
    const ecoepi_trajectory_summary *summary = ecoepi_trajectory_get_summary(trajectory);
    const ecoepi_model_summary *model = ecoepi_model_get_summary(summary->model);
    const struct series series = series_of(summary);
    draw_panels(canvas, &series, model, "t", model->name, false);
}

ecoepi_status ecoepi_trajectory_plot(const ecoepi_trajectory *trajectory, const char *path,
                                     ecoepi_error *error) {
    REQUIRE(trajectory, error);
    REQUIRE(path, error);
    DEFAULT_FLOAT_MODE;
    SCRATCH_ARENA(arena);
    const ecoepi_trajectory_summary *summary = ecoepi_trajectory_get_summary(trajectory);
    const ecoepi_model_summary *model = ecoepi_model_get_summary(summary->model);
    const struct series series = series_of(summary);
    struct canvas canvas = {.arena = &arena};
    draw_time_series(&canvas, trajectory);
    if (model->variable_count > 1) {
        struct chart chart = {&canvas, chart_beside(&canvas), axis_named(model->variable_names[0]),
                              axis_named(model->variable_names[1]), 0};
        draw_orbit(&chart, &series);
    }
    return canvas_save(&canvas, path, error);
}

ecoepi_status ecoepi_ensemble_plot(const ecoepi_ensemble *ensemble, const char *path,
                                   ecoepi_error *error) {
    REQUIRE(ensemble, error);
    REQUIRE(path, error);
    DEFAULT_FLOAT_MODE;
    SCRATCH_ARENA(arena);
    const ecoepi_ensemble_summary *summary = ecoepi_ensemble_get_summary(ensemble);
    const ecoepi_model_summary *model = ecoepi_model_get_summary(summary->model);
    const size_t n = model->variable_count;
    double *values = NEW(&arena, double, summary->count);
    double *states = NEW(&arena, double, summary->count *n);
    double *logarithms = NEW(&arena, double, summary->count *n);
    ecoepi_rows rows = {.states = states, .log10 = logarithms};
    for (size_t k = 0; k < summary->count && !arena.failed; k++) {
        const ecoepi_member *member = ecoepi_ensemble_get(ensemble, k);
        if (member->status == ECOEPI_OK) {
            memcpy(states + rows.count * n, member->rows.states + (member->rows.count - 1) * n,
                   n * sizeof *states);
            memcpy(logarithms + rows.count * n, member->rows.log10 + (member->rows.count - 1) * n,
                   n * sizeof *states);
            values[rows.count++] = member->values[0];
        }
    }
    const struct series series = {values, &rows, n};
    struct canvas canvas = {.arena = &arena};
    struct text title = {.arena = &arena};
    text_printf(&title, "%s: the last state of each run", model->name);
    draw_panels(&canvas, &series, model, summary->names[0], text_string(&title), true);
    return canvas_save(&canvas, path, error);
}

ecoepi_status ecoepi_attractor_plot(const ecoepi_attractor *attractor, const char *path,
                                    ecoepi_error *error) {
    REQUIRE(attractor, error);
    const ecoepi_attractor_summary *summary = ecoepi_attractor_get_summary(attractor);
    const ecoepi_model_summary *about = ecoepi_model_get_summary(summary->model);
    const ecoepi_solve_options options = {
        .size = sizeof options, .smooth = true, .budget = DRAWN_STEPS};
    const bool resumes = summary->kind >= ECOEPI_ATTRACTOR_CYCLE &&
                         summary->kind <= ECOEPI_ATTRACTOR_CHAOS && about->delay_count == 0 &&
                         !about->depends_on_time;
    const double length = summary->kind == ECOEPI_ATTRACTOR_CYCLE ? 3 * summary->period
                                                                  : ceil(2 * fabs(about->duration));
    ecoepi_model *model = NULL;
    ecoepi_trajectory *run = NULL;
    ecoepi_status status = ecoepi_model_copy(summary->model, &model, error);
    for (size_t i = 0; i < about->variable_count && resumes && status == ECOEPI_OK; i++) {
        status =
            ecoepi_model_set_initial(model, about->variable_names[i], summary->state[i], error);
    }
    if (status == ECOEPI_OK) {
        status = ecoepi_trajectory_solve(model, resumes ? about->start + length : summary->time,
                                         &options, &run, error);
    }
    if (run && status != ECOEPI_NO_MEMORY) {
        status = ecoepi_trajectory_plot(run, path, error);
    }
    ecoepi_trajectory_free(run);
    ecoepi_model_free(model);
    return status;
}
