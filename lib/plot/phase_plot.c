/* A phase line, a phase plane, or the first three variables seen from above one corner. */
#include "equilibria/equilibria.h"
#include "platform/float_mode.h"
#include "plot/figures.h"
#include "report/words.h"

enum { SIDE = 600, RATE_POINTS = 400 };

/* The view of a unit cube: where each of its edges from the origin points. */
static const struct point EDGES[3] = {{0.92, -0.2}, {0.48, 0.36}, {0, 0.8}};

struct view {
    struct chart chart;
    const ecoepi_phase_summary *summary;
    const ecoepi_model_summary *model;
};

static struct point corner(double x, double y, double z) {
    return (struct point){x * EDGES[0].x + y * EDGES[1].x,
                          x * EDGES[0].y + y * EDGES[1].y + z * EDGES[2].y};
}

static struct point seen(const struct view *view, const double *state) {
    if (view->model->variable_count < 3) {
        return (struct point){state[0], view->model->variable_count == 2 ? state[1] : 0};
    }
    double shares[3];
    for (size_t i = 0; i < 3; i++) {
        shares[i] =
            (state[i] - view->summary->low[i]) / (view->summary->high[i] - view->summary->low[i]);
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

static void draw_cube(const struct view *view) {
    for (unsigned k = 0; k < 24; k++) {
        const unsigned from = k % 8;
        const unsigned to = from | 1U << k / 8;
        const struct point ends[] = {corner(from & 1U, from >> 1U & 1U, from >> 2U),
                                     corner(to & 1U, to >> 1U & 1U, to >> 2U)};
        chart_curve(&view->chart, ends, from != to ? 2 : 0,
                    from == 0 ? (struct pen){INK, 1.2, false}
                              : (struct pen){{205, 205, 205}, 1, false});
    }
    for (size_t i = 0; i < 3; i++) {
        struct text label = {.arena = view->chart.canvas->arena};
        text_printf(&label, "%s = %s", view->model->variable_names[i],
                    number_format(view->summary->high[i], 3).text);
        chart_note(&view->chart, (struct point){EDGES[i].x, EDGES[i].y - (i == 0 ? 0.06 : 0)},
                   text_string(&label));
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

ecoepi_status draw_phase(struct canvas *canvas, const ecoepi_phase *phase, ecoepi_error *error) {
    const ecoepi_phase_summary *summary = ecoepi_phase_get_summary(phase);
    const ecoepi_equilibria *found = summary->equilibria;
    const ecoepi_model_summary *model = &found->model->summary;
    const size_t n = model->variable_count;
    struct view view = {
        {canvas,
         chart_layout(canvas, (struct point){SIDE, n == 1 ? SIDE / 2.0 : SIDE}, 1, 1, 0),
         {model->variable_names[0], summary->low[0], summary->high[0], false},
         {model->variable_names[n > 1], summary->low[n > 1], summary->high[n > 1], false},
         0},
        summary,
        model};
    if (n == 1) {
        TRY(draw_phase_line(&view, model->name, error));
    } else if (n == 2) {
        chart_axes(&view.chart, model->name);
    } else {
        view.chart.x = (struct axis){"", -0.02, 1.42, false};
        view.chart.y = (struct axis){"", -0.26, 1.18, false};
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
    SAVE_FIGURE(draw_phase, phase, path, error);
}
