/* A phase line, a phase plane, or three variables seen from above one corner. */
#include "equilibria/equilibria.h"
#include "io/notation.h"
#include "plot/figures.h"
#include "plot/shown.h"
#include "report/words.h"

enum { SIDE = 600, RATE_POINTS = 400 };

/* The view of a unit cube: where each of its edges from the origin points. */
static const struct point EDGES[3] = {{0.92, -0.2}, {0.48, 0.36}, {0, 0.8}};

struct view {
    struct chart chart;
    const ecoepi_phase_summary *summary;
    const ecoepi_model_summary *model;
    size_t dimensions, variables[3]; /* those along the axes */
    double low[3], high[3];
};

static struct point corner(double x, double y, double z) {
    return (struct point){x * EDGES[0].x + y * EDGES[1].x,
                          x * EDGES[0].y + y * EDGES[1].y + z * EDGES[2].y};
}

static struct point seen(const struct view *view, const double *state) {
    if (view->dimensions < 3) {
        return (struct point){state[view->variables[0]],
                              view->dimensions == 2 ? state[view->variables[1]] : 0};
    }
    double shares[3];
    for (size_t i = 0; i < 3; i++) {
        shares[i] = (state[view->variables[i]] - view->low[i]) / (view->high[i] - view->low[i]);
        if (shares[i] < 0 || shares[i] > 1) {
            shares[i] = NAN;
        }
    }
    return corner(shares[0], shares[1], shares[2]);
}

static struct pen pen_for(const ecoepi_curve *curve) {
    switch (curve->kind) {
    case ECOEPI_CURVE_NULLCLINE: return (struct pen){series_colour(curve->index), 2.4, true};
    case ECOEPI_CURVE_STABLE_MANIFOLD: return (struct pen){series_colour(2), 2, false};
    case ECOEPI_CURVE_UNSTABLE_MANIFOLD: return (struct pen){series_colour(3), 2, false};
    case ECOEPI_CURVE_ORBIT:
        return curve->index == 0 ? (struct pen){INK, 1.3, false} : (struct pen){GREY, 1, false};
    default: return (struct pen){{195, 195, 195}, 1, false};
    }
}

static void draw_curve(const struct view *view, const ecoepi_curve *curve) {
    struct point *points = NEW(view->chart.canvas->arena, struct point, curve->count);
    for (size_t k = 0; points && k < curve->count; k++) {
        points[k] = seen(view, curve->states + k * view->model->variable_count);
    }
    if (points) {
        const struct pen pen = curve->kind == ECOEPI_CURVE_ARROW && view->model->variable_count == 1
                                   ? (struct pen){INK, 1.5, false}
                                   : pen_for(curve);
        const size_t at = size_min(curve->count / 2, 45);
        const bool backward = curve->kind == ECOEPI_CURVE_STABLE_MANIFOLD;
        chart_curve(&view->chart, points, curve->count, pen);
        if (curve->kind != ECOEPI_CURVE_NULLCLINE) {
            chart_arrowhead(&view->chart, points[at - !backward], points[at - backward], pen);
        }
    }
}

static void draw_curves(struct view *view) {
    static const ecoepi_curve_kind order[] = {
        ECOEPI_CURVE_ARROW, ECOEPI_CURVE_ORBIT, ECOEPI_CURVE_STABLE_MANIFOLD,
        ECOEPI_CURVE_UNSTABLE_MANIFOLD, ECOEPI_CURVE_NULLCLINE};
    static const char *const labels[] = {"%s' = 0", "stable manifold", "unstable manifold",
                                         "orbit"};
    const ecoepi_phase_summary *summary = view->summary;
    for (size_t pass = 0; pass < (view->model->variable_count == 1 ? 1 : COUNT_OF(order)); pass++) {
        size_t named = SIZE_MAX;
        for (const ecoepi_curve *curve = summary->curves;
             curve && curve < summary->curves + summary->curve_count; curve++) {
            const size_t entry = curve->kind == ECOEPI_CURVE_NULLCLINE ? curve->index : 0;
            if (curve->kind != order[pass]) {
                continue;
            }
            draw_curve(view, curve);
            if (entry != named && curve->kind != ECOEPI_CURVE_ARROW) {
                struct text label = {.arena = view->chart.canvas->arena};
                text_printf(&label, labels[curve->kind], view->model->variable_names[entry]);
                chart_legend(&view->chart, text_string(&label), pen_for(curve), MARKER_NONE);
                named = entry;
            }
        }
    }
}

/* Ticks along the outer edges: in front, on the right, and up the left. */
static void draw_edge_scale(const struct view *view, size_t i) {
    static const struct point outward[3] = {{-0.35, 0.94}, {0.9, 0.44}, {-1, 0}};
    static const enum anchor anchors[3] = {ANCHOR_MIDDLE, ANCHOR_START, ANCHOR_END};
    struct canvas *canvas = view->chart.canvas;
    const struct point start = chart_pixels(&view->chart, corner(i == 1, 0, 0));
    const struct point end = chart_pixels(&view->chart, corner(i < 2, i == 1, i == 2));
    const struct point out = outward[i];
    const struct ticks ticks = choose_ticks(axis_between("", view->low[i], view->high[i]),
                                            hypot(end.x - start.x, end.y - start.y), canvas->arena);
    canvas_segment(canvas, start, end, (struct pen){INK, 1.2, false});
    for (size_t k = 0; k < ticks.count; k++) {
        const struct point at = {start.x + ticks.shares[k] * (end.x - start.x),
                                 start.y + ticks.shares[k] * (end.y - start.y)};
        canvas_segment(canvas, at,
                       (struct point){at.x + TICK_LENGTH * out.x, at.y + TICK_LENGTH * out.y},
                       (struct pen){INK, 1, false});
        canvas_text(canvas,
                    (struct point){at.x + 2 * TICK_LENGTH * out.x,
                                   at.y + (TICK_SIZE + 2) * out.y + TICK_SIZE / 3.0},
                    ticks.labels[k], (struct lettering){TICK_SIZE, anchors[i], false});
    }
    const double reach = i == 0 ? 3 * TICK_SIZE : ticks.widest + 2 * TICK_SIZE;
    canvas_text(canvas,
                (struct point){(start.x + end.x) / 2 + reach * out.x,
                               (start.y + end.y) / 2 + reach * out.y + LABEL_SIZE / 3.0},
                in_print(view->model->variable_names[view->variables[i]], canvas->arena),
                (struct lettering){LABEL_SIZE, i == 1 ? ANCHOR_START : ANCHOR_MIDDLE, i == 2});
    canvas->used.needed.left = fmax(canvas->used.needed.left, i == 2 ? reach + LABEL_SIZE : 0);
}

static void draw_cube(const struct view *view) {
    for (unsigned k = 0; k < 24; k++) {
        const unsigned from = k % 8;
        const unsigned to = from | 1U << k / 8;
        const struct point ends[] = {corner(from & 1U, from >> 1U & 1U, from >> 2U),
                                     corner(to & 1U, to >> 1U & 1U, to >> 2U)};
        chart_curve(&view->chart, ends, from != to ? 2 : 0,
                    (struct pen){{205, 205, 205}, 1, false});
    }
    for (size_t i = 0; i < 3; i++) {
        draw_edge_scale(view, i);
    }
}

static ecoepi_status draw_phase_line(struct view *view, const char *title, ecoepi_error *error) {
    struct point points[RATE_POINTS] = {{0}};
    struct text label = {.arena = view->chart.canvas->arena};
    struct dynamics dynamics;
    TRY(dynamics_create(&dynamics, view->summary->equilibria->model, false,
                        view->chart.canvas->arena, error));
    text_printf(&label, "%s'", view->model->variable_names[0]);
    view->chart.y = axis_named(text_string(&label));
    axis_include(&view->chart.y, 0);
    for (size_t k = 0; k < RATE_POINTS; k++) {
        points[k].x = view->chart.x.low +
                      (view->chart.x.high - view->chart.x.low) * (double)k / (RATE_POINTS - 1);
        TRY(dynamics_rates(&dynamics, 0, &points[k].x, &points[k].y, error));
        axis_include(&view->chart.y, points[k].y);
    }
    axis_pad(&view->chart.y, 0.08);
    chart_axes(&view->chart, title);
    chart_curve(&view->chart, points, RATE_POINTS, (struct pen){series_colour(0), 2, false});
    return ECOEPI_OK;
}

static ecoepi_status choose_view(struct view *view, struct canvas *canvas, ecoepi_error *error) {
    const ecoepi_model_summary *model = view->model;
    struct choice shown;
    TRY(choose_names(canvas, model->variable_names, model->variable_count, 3, &shown, error));
    if (shown.count < size_min(model->variable_count, 2) ||
        shown.count > size_min(model->variable_count, 3)) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "'show' names the axes of the portrait here, so %s",
                    model->variable_count > 2 ? "two or three variables" : "each variable once");
    }
    view->dimensions = shown.count;
    for (size_t i = 0; i < shown.count; i++) {
        view->variables[i] = shown.indices[i];
        view->low[i] = view->summary->low[shown.indices[i]];
        view->high[i] = view->summary->high[shown.indices[i]];
    }
    const size_t up = shown.count > 1;
    view->chart = (struct chart){
        canvas,
        chart_layout(canvas, (struct point){SIDE, up ? SIDE : SIDE / 2.0}, 1, 1, 0),
        axis_between(model->variable_names[view->variables[0]], view->low[0], view->high[0]),
        axis_between(model->variable_names[view->variables[up]], view->low[up], view->high[up]),
        {0}};
    return ECOEPI_OK;
}

ecoepi_status draw_phase(struct canvas *canvas, const ecoepi_phase *phase, ecoepi_error *error) {
    const ecoepi_phase_summary *summary = ecoepi_phase_get_summary(phase);
    const ecoepi_equilibria *found = summary->equilibria;
    const ecoepi_model_summary *model = &found->model->summary;
    struct view view = {.summary = summary, .model = model};
    TRY(choose_view(&view, canvas, error));
    const size_t n = view.dimensions;
    if (n == 1) {
        TRY(draw_phase_line(&view, model->name, error));
    } else if (n == 2) {
        chart_axes(&view.chart, model->name);
    } else {
        view.chart.x = axis_between("", -0.02, 1.42);
        view.chart.y = axis_between("", -0.26, 1.18);
        chart_title(&view.chart, model->name);
        draw_cube(&view);
    }
    draw_curves(&view);
    struct point *places = NEW(canvas->arena, struct point, found->equilibria.count);
    for (size_t k = 0; places && k < found->equilibria.count; k++) {
        places[k] = seen(&view, found->equilibria.items[k].state);
    }
    mark_equilibria(&view.chart, found, places);
    return canvas->arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

ecoepi_status ecoepi_phase_plot(const ecoepi_phase *phase, const char *path, ecoepi_error *error) {
    PLOT_AS(phase, phase, path, error);
}
