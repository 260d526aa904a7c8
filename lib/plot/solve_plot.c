/* Time series, phase planes, overlaid runs, and the last states of an ensemble. */
#include "plot/figures.h"
#include "plot/shown.h"
#include "report/words.h"

#include <stdlib.h>

enum { MOST_PANELS = 6, MOST_CURVES = 40, PENS = 2 * SERIES_COLOURS, DRAWN_STEPS = 30000 };

/* A population that falls by this many decades gets a logarithmic axis. */
static const double DEEP_FALL = 4;

/* Curves share a panel while their peaks are within this factor. */
static const double ALIKE_SIZES = 8;

/* One quantity against the horizontal axis. */
struct series {
    const char *name;
    size_t count, order;
    const double *horizontal;
    double *values, *log10;
    double peak;
};

/* Some series that share axes. */
struct panel {
    const char *label;
    const struct series *series;
    size_t count;
    size_t first_pen;
};

struct sheet {
    const char *title, *horizontal;
    bool as_dots;
    bool one_legend; /* all panels have the same */
    LIST(struct panel) panels;
};

static struct series new_series(const char *name, const double *horizontal, size_t room,
                                struct arena *arena) {
    return (struct series){name, .horizontal = horizontal, .values = NEW(arena, double, room),
                           .log10 = NEW(arena, double, room)};
}

static void add_row(struct series *series, const struct quantities *shown, size_t index,
                    const ecoepi_rows *rows, size_t row) {
    const ecoepi_model_summary *model = &shown->model->summary;
    const struct quantity *quantity = &shown->items[index];
    const size_t start = row * model->variable_count;
    const double value = quantity->kind == QUANTITY_AUXILIARY
                             ? rows->auxiliaries[row * model->auxiliary_count + quantity->index]
                             : quantity_at(shown, index, rows->times[row], rows->states + start);
    series->values[series->count] = value;
    series->log10[series->count++] =
        quantity->kind == QUANTITY_VARIABLE ? rows->log10[start + quantity->index] : log10(value);
    if (isfinite(value)) {
        series->peak = fmax(series->peak, fabs(value));
    }
}

/* A series for each quantity shown. */
static ecoepi_status read_run(struct canvas *canvas, const ecoepi_trajectory *run, size_t usual,
                              struct panel *all, ecoepi_error *error) {
    const ecoepi_trajectory_summary *summary = ecoepi_trajectory_get_summary(run);
    const ecoepi_rows *rows = summary->curve.count > 0 ? &summary->curve : &summary->rows;
    SCOPED_QUANTITIES(shown);
    TRY(choose_quantities(canvas, summary->model, usual, KNOWS_AUXILIARIES, &shown, error));
    const double *times = COPY(canvas->arena, double, rows->times, rows->count);
    struct series *series = NEW(canvas->arena, struct series, shown.count);
    for (size_t i = 0; series && i < shown.count; i++) {
        const char *name = shown.items[i].name;
        series[i] = new_series(arena_string(canvas->arena, name, strlen(name)), times, rows->count,
                               canvas->arena);
        for (size_t row = 0; row < rows->count && !canvas->arena->failed; row++) {
            add_row(&series[i], &shown, i, rows, row);
        }
    }
    *all = (struct panel){"", series, shown.count, 0};
    return !series || canvas->arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

static bool falls_deeply(const struct series *series, bool either_way) {
    double peak = -INFINITY;
    double trough = INFINITY;
    bool deep = false;
    for (size_t k = 0; k < series->count; k++) {
        const double size = series->log10[k];
        if (series->values[k] < 0 || (isinf(size) && k > 0 && isfinite(peak))) {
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

static const double *heights_of(const struct series *series, struct axis axis) {
    return axis.decades ? series->log10 : series->values;
}

/* The vertical axis fits what lies within the limits of the horizontal one. */
static void include_series(struct chart *chart, const struct series *series) {
    const double *window = chart->canvas->style.x.limits;
    for (size_t k = 0; k < series->count; k++) {
        const double before = series->horizontal[k - (k > 0)];
        const double after = series->horizontal[k + (k + 1 < series->count)];
        const double at = series->horizontal[k];
        axis_include(&chart->x, at);
        if (!window || (fmax(at, fmax(before, after)) >= window[0] &&
                        fmin(at, fmin(before, after)) <= window[1])) {
            axis_include(&chart->y, heights_of(series, chart->y)[k]);
        }
    }
}

static struct point *points_of(const double *x, const double *y, size_t count,
                               struct arena *arena) {
    struct point *points = NEW(arena, struct point, count);
    for (size_t k = 0; points && k < count; k++) {
        points[k] = (struct point){x[k], y[k]};
    }
    return points;
}

static void draw_panel(struct canvas *canvas, const struct sheet *sheet, size_t index) {
    const struct panel *panel = &sheet->panels.items[index];
    const size_t panels = sheet->panels.count;
    const struct point size = {
        680, panels == 1 ? 360 : (panel->label[0] && !sheet->one_legend ? 170 : 230)};
    struct chart chart = {canvas,
                          chart_layout(canvas, size, panels, 1, index),
                          axis_named(sheet->horizontal),
                          axis_named(panel->label),
                          {0}};
    if (panel->count == 1) {
        chart.y.label = *panel->label ? panel->label : panel->series->name;
        chart.y.decades =
            wants_decades(canvas->style.y, falls_deeply(panel->series, sheet->as_dots));
    }
    for (size_t i = 0; i < panel->count; i++) {
        include_series(&chart, &panel->series[i]);
    }
    axis_pad(&chart.x, sheet->as_dots ? 0.02 : 0);
    axis_pad(&chart.y, 0.05);
    chart_axes(&chart, index == 0 ? sheet->title : "");
    for (size_t i = 0; i < panel->count; i++) {
        const struct series *series = &panel->series[i];
        const size_t number = panel->first_pen + i;
        const struct pen pen = {series_colour(number), 1.8, number / SERIES_COLOURS % 2 == 1};
        const struct point *points = points_of(series->horizontal, heights_of(series, chart.y),
                                               series->count, canvas->arena);
        if (points && sheet->as_dots) {
            chart_dots(&chart, points, series->count, pen.colour);
        } else if (points) {
            chart_curve(&chart, points, series->count, pen);
        }
        if (sheet->one_legend ? index == 0 : panel->count > 1) {
            chart_legend(&chart, series->name, pen, sheet->as_dots ? MARKER_DISC : MARKER_NONE);
        }
    }
}

static ecoepi_status draw_sheet(struct canvas *canvas, const struct sheet *sheet,
                                ecoepi_error *error) {
    for (size_t k = 0; k < sheet->panels.count && !canvas->arena->failed; k++) {
        draw_panel(canvas, sheet, k);
    }
    return canvas->arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

static int in_given_order(const void *left, const void *right) {
    const struct series *a = left;
    const struct series *b = right;
    return (a->order > b->order) - (a->order < b->order);
}

static int largest_first(const void *left, const void *right) {
    const int order = compare_doubles(&((const struct series *)right)->peak,
                                      &((const struct series *)left)->peak);
    return order != 0 ? order : in_given_order(left, right);
}

/* Series of like size share a panel, as far as there are pens to tell them apart. A logarithmic
 * axis, or one with limits, takes all sizes. */
static void group_by_size(struct canvas *canvas, struct sheet *sheet, struct panel all) {
    const bool takes_all = canvas->style.y.logarithmic || canvas->style.y.limits;
    const size_t pens = sheet->as_dots ? SERIES_COLOURS : PENS;
    struct series *sorted = COPY(canvas->arena, struct series, all.series, all.count);
    if (!sorted) {
        return;
    }
    for (size_t i = 0; i < all.count; i++) {
        sorted[i].order = i;
    }
    qsort(sorted, all.count, sizeof *sorted, largest_first);
    for (size_t first = 0, end = 1; first < all.count; first = end++) {
        const bool splits = !takes_all && sheet->panels.count + 1 < MOST_PANELS;
        while (end < size_min(all.count, first + pens) &&
               (!splits || sorted[end].peak == 0 ||
                ALIKE_SIZES * sorted[end].peak >= sorted[first].peak)) {
            end++;
        }
        qsort(sorted + first, end - first, sizeof *sorted, in_given_order);
        (void)PUSH(canvas->arena, sheet->panels,
                   ((struct panel){"", sorted + first, end - first, 0}));
    }
}

/* By default each of a few variables has a panel. */
static ecoepi_status draw_grouped(struct canvas *canvas, struct sheet sheet, struct panel all,
                                  ecoepi_error *error) {
    if (canvas->style.show_count > 0 || all.count > MOST_PANELS || canvas_is_sized(canvas)) {
        group_by_size(canvas, &sheet, all);
        return draw_sheet(canvas, &sheet, error);
    }
    for (size_t i = 0; i < all.count; i++) {
        (void)PUSH(canvas->arena, sheet.panels,
                   ((struct panel){all.series[i].name, &all.series[i], 1, i}));
    }
    return draw_sheet(canvas, &sheet, error);
}

static void draw_orbit(struct canvas *canvas, const struct series pair[2]) {
    const size_t count = pair[0].count;
    struct chart chart = {
        canvas, chart_beside(canvas), axis_named(pair[0].name), axis_named(pair[1].name), {0}};
    chart.x.decades = falls_deeply(&pair[0], false);
    chart.y.decades = falls_deeply(&pair[1], false);
    const struct point *points = points_of(heights_of(&pair[0], chart.x),
                                           heights_of(&pair[1], chart.y), count, canvas->arena);
    for (size_t k = 0; points && k < count; k++) {
        axis_include(&chart.x, points[k].x);
        axis_include(&chart.y, points[k].y);
    }
    axis_pad(&chart.x, 0.05);
    axis_pad(&chart.y, 0.05);
    chart_axes(&chart, "Phase plane");
    if (points && count > 0) {
        chart_curve(&chart, points, count, (struct pen){series_colour(0), 1.4, false});
        chart_marker(&chart, points[0], MARKER_RING, INK);
        chart_marker(&chart, points[count - 1], MARKER_DISC, INK);
        chart_legend(&chart, "start", (struct pen){.colour = INK}, MARKER_RING);
        chart_legend(&chart, "end", (struct pen){.colour = INK}, MARKER_DISC);
    }
}

static const ecoepi_model_summary *model_of_run(const ecoepi_trajectory *run) {
    return ecoepi_model_get_summary(ecoepi_trajectory_get_summary(run)->model);
}

ecoepi_status draw_trajectory(struct canvas *canvas, const ecoepi_trajectory *trajectory,
                              ecoepi_error *error) {
    const ecoepi_model_summary *model = model_of_run(trajectory);
    struct panel all;
    TRY(read_run(canvas, trajectory, MOST_CURVES, &all, error));
    const struct sheet sheet = {
        title_of_part(canvas, model->name, all.count, model->variable_count), .horizontal = "t"};
    TRY(draw_grouped(canvas, sheet, all, error));
    if (all.count > 1 && all.count <= MOST_PANELS && has_room_beside(canvas)) {
        draw_orbit(canvas, all.series);
    }
    return ECOEPI_OK;
}

void draw_time_series(struct canvas *canvas, const ecoepi_trajectory *trajectory) {
    canvas->arena->failed |= draw_trajectory(canvas, trajectory, NULL) != ECOEPI_OK;
}

static ecoepi_status check_runs(const ecoepi_trajectory *const *runs, const char *const *labels,
                                size_t count, ecoepi_error *error) {
    if (count == 0 || count > PENS) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "a figure overlays from 1 to %d runs, not %zu",
                    PENS, count);
    }
    for (size_t k = 0; k < count; k++) {
        REQUIRE(runs[k], error);
        REQUIRE(!labels || labels[k], error);
        const ecoepi_model_summary *first = model_of_run(runs[0]);
        const ecoepi_model_summary *model = model_of_run(runs[k]);
        bool same = model->variable_count == first->variable_count;
        for (size_t i = 0; same && i < model->variable_count; i++) {
            same = strcmp(model->variable_names[i], first->variable_names[i]) == 0;
        }
        if (!same) {
            return FAIL(error, ECOEPI_BAD_ARGUMENT, "run %zu has other variables than the first",
                        k + 1);
        }
    }
    return ECOEPI_OK;
}

ecoepi_status draw_runs(struct canvas *canvas, const ecoepi_trajectory *const *runs,
                        const char *const *labels, size_t count, ecoepi_error *error) {
    TRY(check_runs(runs, labels, count, error));
    const ecoepi_model_summary *model = model_of_run(runs[0]);
    struct panel of_run[PENS] = {{0}};
    for (size_t k = 0; k < count; k++) {
        TRY(read_run(canvas, runs[k], MOST_PANELS, &of_run[k], error));
    }
    struct sheet sheet = {title_of_part(canvas, model->name, of_run->count, model->variable_count),
                          .horizontal = "t", .one_legend = true};
    for (size_t i = 0; i < of_run->count; i++) {
        struct series *series = NEW(canvas->arena, struct series, count);
        for (size_t k = 0; series && k < count; k++) {
            struct text number = {.arena = canvas->arena};
            text_printf(&number, "run %zu", k + 1);
            series[k] = of_run[k].series[i];
            series[k].name = labels ? labels[k] : text_string(&number);
        }
        (void)PUSH(canvas->arena, sheet.panels,
                   ((struct panel){of_run->series[i].name, series, count, 0}));
    }
    return draw_sheet(canvas, &sheet, error);
}

ecoepi_status draw_ensemble(struct canvas *canvas, const ecoepi_ensemble *ensemble,
                            ecoepi_error *error) {
    const ecoepi_ensemble_summary *summary = ecoepi_ensemble_get_summary(ensemble);
    const ecoepi_model_summary *model = ecoepi_model_get_summary(summary->model);
    SCOPED_QUANTITIES(shown);
    TRY(choose_quantities(canvas, summary->model, MOST_CURVES, KNOWS_AUXILIARIES, &shown, error));
    double *values = NEW(canvas->arena, double, summary->count);
    struct series *series = NEW(canvas->arena, struct series, shown.count);
    for (size_t i = 0; series && i < shown.count; i++) {
        series[i] = new_series(shown.items[i].name, values, summary->count, canvas->arena);
    }
    TRY(!series || canvas->arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK);
    for (size_t k = 0; k < summary->count; k++) {
        const ecoepi_member *member = ecoepi_ensemble_get(ensemble, k);
        if (member->status != ECOEPI_OK) {
            continue;
        }
        TRY(vary_quantities(&shown, summary->names, member->values, summary->name_count, error));
        values[series->count] = member->values[0];
        for (size_t i = 0; i < shown.count; i++) {
            add_row(&series[i], &shown, i, &member->rows, member->rows.count - 1);
        }
    }
    struct text title = {.arena = canvas->arena};
    text_printf(&title, "%s: the last state of each run", model->name);
    const struct sheet sheet = {
        title_of_part(canvas, text_string(&title), shown.count, model->variable_count),
        summary->names[0], .as_dots = true};
    return draw_grouped(canvas, sheet, (struct panel){"", series, shown.count, 0}, error);
}

ecoepi_status draw_attractor(struct canvas *canvas, const ecoepi_attractor *attractor,
                             ecoepi_error *error) {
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
        status = draw_trajectory(canvas, run, error);
    }
    ecoepi_trajectory_free(run);
    ecoepi_model_free(model);
    return status;
}

ecoepi_status ecoepi_attractor_plot(const ecoepi_attractor *attractor, const char *path,
                                    ecoepi_error *error) {
    PLOT_AS(attractor, attractor, path, error);
}

ecoepi_status ecoepi_trajectory_plot(const ecoepi_trajectory *trajectory, const char *path,
                                     ecoepi_error *error) {
    PLOT_AS(trajectory, trajectory, path, error);
}

ecoepi_status ecoepi_ensemble_plot(const ecoepi_ensemble *ensemble, const char *path,
                                   ecoepi_error *error) {
    PLOT_AS(ensemble, ensemble, path, error);
}
