/* A panel for each variable, with each periodic orbit repeated over the longest period. */
#include "model/model.h"
#include "plot/figures.h"
#include "plot/shown.h"
#include "report/words.h"

enum { MOST_PANELS = 4, MOST_ORBITS = 8, MOST_REPEATS = 64 };

static struct pen pen_of_cycle(const ecoepi_cycles *cycles, size_t index) {
    const bool stable = ecoepi_cycles_get(cycles, index)->stable;
    return (struct pen){series_colour(index), stable ? 2.2 : 1.3, !stable};
}

static double height_of(const ecoepi_cycle *cycle, const struct quantities *shown, size_t quantity,
                        size_t point) {
    return quantity_at(shown, quantity, cycle->times[point],
                       cycle->points + point * shown->model->summary.variable_count);
}

static void draw_orbit(const struct chart *chart, const ecoepi_cycles *cycles, size_t index,
                       const struct quantities *shown, size_t quantity) {
    const ecoepi_model_summary *model = &ecoepi_cycles_get_summary(cycles)->model->summary;
    const ecoepi_cycle *cycle = ecoepi_cycles_get(cycles, index);
    const double repeats = fmax(ceil((chart->x.high - model->start) / cycle->period), 1);
    const size_t count = (size_t)lesser(repeats, MOST_REPEATS) * cycle->point_count;
    struct point *points = NEW(chart->canvas->arena, struct point, count);
    for (size_t k = 0; points && k < count; k++) {
        const size_t at = k % cycle->point_count;
        const size_t turn = k / cycle->point_count;
        points[k] = (struct point){cycle->times[at] + (double)turn * cycle->period,
                                   height_of(cycle, shown, quantity, at)};
    }
    if (points) {
        chart_curve(chart, points, count, pen_of_cycle(cycles, index));
        chart_dots(chart, points, model->is_map ? count : 0, series_colour(index));
    }
}

ecoepi_status draw_cycles(struct canvas *canvas, const ecoepi_cycles *cycles, ecoepi_error *error) {
    const ecoepi_cycles_summary *summary = ecoepi_cycles_get_summary(cycles);
    const ecoepi_model_summary *model = &summary->model->summary;
    const size_t orbits = size_min(summary->count, MOST_ORBITS);
    SCOPED_QUANTITIES(shown);
    TRY(choose_quantities(canvas, summary->model, MOST_PANELS, KNOWS_TIME, &shown, error));
    const size_t panels = shown.count;
    if (orbits == 0) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "no periodic orbit was found, so there is nothing to draw");
    }
    const struct axis time = axis_between(
        "t", model->start, model->start + ecoepi_cycles_get(cycles, orbits - 1)->period);
    for (size_t i = 0; i < panels; i++) {
        struct chart chart = {
            canvas,
            chart_layout(canvas, (struct point){720, panels > 1 ? 220 : 440}, panels, 1, i),
            time,
            axis_named(shown.items[i].name),
            {0}};
        for (size_t k = 0; k < orbits; k++) {
            const ecoepi_cycle *cycle = ecoepi_cycles_get(cycles, k);
            for (size_t point = 0; point < cycle->point_count; point++) {
                axis_include(&chart.y, height_of(cycle, &shown, i, point));
            }
        }
        axis_pad(&chart.y, 0.07);
        chart_axes(&chart,
                   i == 0 ? title_of_part(canvas, model->name, panels, model->variable_count) : "");
        for (size_t k = 0; k < orbits; k++) {
            draw_orbit(&chart, cycles, k, &shown, i);
        }
        for (size_t k = 0; k < orbits && i == 0; k++) {
            struct text name = {.arena = canvas->arena};
            text_printf(&name, "%zu: %s", k + 1,
                        ecoepi_cycles_get(cycles, k)->stable ? "stable" : "not stable");
            chart_legend(&chart, text_string(&name), pen_of_cycle(cycles, k), MARKER_NONE);
        }
    }
    return canvas->arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

ecoepi_status ecoepi_cycles_plot(const ecoepi_cycles *cycles, const char *path,
                                 ecoepi_error *error) {
    PLOT_AS(cycles, cycles, path, error);
}
