#include "equilibria/equilibria.h"
#include "plot/figures.h"
#include "plot/shown.h"

#include <ecoepi/report.h>

enum { MOST_NUMBERED = 16 };

static const struct {
    const char *name;
    enum marker marker;
} STYLES[] = {{"stable", MARKER_DISC},
              {"unstable", MARKER_RING},
              {"saddle", MARKER_CROSS},
              {"neutral", MARKER_DIAMOND}};

void mark_equilibria(struct chart *chart, const ecoepi_equilibria *found,
                     const struct point *places) {
    for (size_t style = 0; places && style < COUNT_OF(STYLES); style++) {
        bool used = false;
        for (size_t k = 0; k < found->equilibria.count; k++) {
            const struct point at = places[k];
            /* The types come in pairs, in the order of the styles. */
            if (size_min(found->equilibria.items[k].type / 2, COUNT_OF(STYLES) - 1) == style) {
                chart_marker(chart, at, STYLES[style].marker, INK);
                used |= chart_holds(chart, at);
            }
        }
        if (used) {
            chart_legend(chart, STYLES[style].name, (struct pen){.colour = INK},
                         STYLES[style].marker);
        }
    }
}

enum { BORDER_POINTS = 129, DISTINCT_MARKS = SERIES_COLOURS * COUNT_OF(STYLES) };

static void draw_spectra(struct canvas *canvas, struct rectangle frame,
                         const ecoepi_equilibria *found) {
    struct chart chart = {
        canvas, frame, axis_named("real part"), axis_named("imaginary part"), {0}};
    struct point border[BORDER_POINTS];
    for (size_t k = 0; k < BORDER_POINTS && found->model->summary.is_map; k++) {
        const double angle = 2 * PI * (double)k / (BORDER_POINTS - 1);
        border[k] = (struct point){cos(angle), sin(angle)};
        axis_include(&chart.x, border[k].x);
        axis_include(&chart.y, border[k].y);
    }
    axis_include(&chart.x, 0);
    for (size_t k = 0; k < found->equilibria.count; k++) {
        for (size_t i = 0; i < found->equilibria.items[k].eigenvalue_count; i++) {
            axis_include(&chart.x, found->equilibria.items[k].eigenvalues[i].re);
            axis_include(&chart.y, found->equilibria.items[k].eigenvalues[i].im);
        }
    }
    axis_pad(&chart.x, 0.08);
    axis_pad(&chart.y, 0.08);
    chart_axes(&chart, found->model->summary.delay_count > 0 ? "Rightmost characteristic roots"
                                                             : "Eigenvalues");
    const struct point imaginary_axis[] = {{0, chart.y.low}, {0, chart.y.high}};
    chart_curve(&chart, found->model->summary.is_map ? border : imaginary_axis,
                found->model->summary.is_map ? BORDER_POINTS : 2, (struct pen){GREY, 1.2, true});
    for (size_t k = 0; k < found->equilibria.count; k++) {
        const ecoepi_equilibrium *equilibrium = &found->equilibria.items[k];
        const enum marker marker = STYLES[k % COUNT_OF(STYLES)].marker;
        struct text label = {.arena = canvas->arena};
        if (k < DISTINCT_MARKS) {
            text_printf(&label, "equilibrium %zu", k + 1);
            chart_legend(&chart, text_string(&label), (struct pen){.colour = series_colour(k)},
                         marker);
        } else if (k == DISTINCT_MARKS) {
            text_printf(&label, "and %zu more", found->equilibria.count - k);
            chart_key(&chart, "", text_string(&label));
        }
        for (size_t i = 0; i < equilibrium->eigenvalue_count; i++) {
            chart_marker(
                &chart,
                (struct point){equilibrium->eigenvalues[i].re, equilibrium->eigenvalues[i].im},
                marker, series_colour(k));
        }
    }
}

ecoepi_status draw_equilibria(struct canvas *canvas, const ecoepi_equilibria *found,
                              ecoepi_error *error) {
    const ecoepi_model_summary *model = &found->model->summary;
    const struct point size = {400, 360};
    const size_t panels = has_room_beside(canvas) ? 2 : 1;
    SCOPED_QUANTITIES(shown);
    TRY(choose_quantities(canvas, found->model, 2, KNOWS_STATE, &shown, error));
    if (shown.count > 2) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "'show' names the axes of a plane here, so at most two");
    }
    struct chart chart = {canvas,
                          chart_layout(canvas, size, panels, 2, 0),
                          axis_named(shown.items[0].name),
                          axis_named(shown.count > 1 ? shown.items[1].name : NULL),
                          {0}};
    struct point *places = NEW(canvas->arena, struct point, found->equilibria.count);
    TRY(places ? ECOEPI_OK : OUT_OF_MEMORY(error));
    for (size_t k = 0; k < found->equilibria.count; k++) {
        const double *state = found->equilibria.items[k].state;
        places[k] = (struct point){quantity_at(&shown, 0, 0, state),
                                   shown.count > 1 ? quantity_at(&shown, 1, 0, state) : 0};
        axis_include(&chart.x, places[k].x);
        axis_include(&chart.y, places[k].y);
    }
    axis_pad(&chart.x, 0.08);
    axis_pad(&chart.y, 0.08);
    struct text text = {.arena = canvas->arena};
    text_printf(&text, "Equilibria of %s", model->name);
    chart_axes(&chart, text_string(&text));
    mark_equilibria(&chart, found, places);
    for (size_t k = 0; k < found->equilibria.count && found->equilibria.count <= MOST_NUMBERED;
         k++) {
        chart_note(&chart, places[k], SHOWN((double)k + 1));
    }
    if (panels == 2) {
        draw_spectra(canvas, chart_layout(canvas, size, panels, 2, 1), found);
    }
    return ECOEPI_OK;
}

ecoepi_status ecoepi_equilibria_plot(const ecoepi_equilibria *found, const char *path,
                                     ecoepi_error *error) {
    PLOT_AS(equilibria, found, path, error);
}

ecoepi_status draw_roots(struct canvas *canvas, const ecoepi_equilibria *found,
                         ecoepi_error *error) {
    draw_spectra(canvas, chart_layout(canvas, (struct point){520, 420}, 1, 1, 0), found);
    return canvas->arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

ecoepi_status ecoepi_roots_plot(const ecoepi_equilibria *found, const char *path,
                                ecoepi_error *error) {
    PLOT_AS(roots, found, path, error);
}
