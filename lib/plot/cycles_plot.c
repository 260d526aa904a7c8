/* A panel for each variable, with each periodic orbit repeated over the longest period. */
#include "model/model.h"
#include "plot/figures.h"
#include "report/words.h"

enum { MOST_PANELS = 4, MOST_ORBITS = 8, MOST_REPEATS = 64 };

static struct pen pen_of_cycle(const ecoepi_cycles *cycles, size_t index) {
    const bool stable = ecoepi_cycles_get(cycles, index)->stable;
    return (struct pen){series_colour(index), stable ? 2.2 : 1.3, !stable};
}

static void draw_orbit(const struct chart *chart, const ecoepi_cycles *cycles, size_t index,
                       size_t variable) {
    const ecoepi_model_summary *model = &ecoepi_cycles_get_summary(cycles)->model->summary;
    const ecoepi_cycle *cycle = ecoepi_cycles_get(cycles, index);
    const double repeats = ceil((chart->x.high - chart->x.low) / cycle->period);
    const size_t count = (size_t)lesser(repeats, MOST_REPEATS) * cycle->point_count;
    struct point *points = NEW(chart->canvas->arena, struct point, count);
    for (size_t k = 0; points && k < count; k++) {
        const size_t at = k % cycle->point_count;
        const size_t turn = k / cycle->point_count;
        points[k] = (struct point){cycle->times[at] + (double)turn * cycle->period,
                                   cycle->points[at * model->variable_count + variable]};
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
    const size_t panels = size_min(model->variable_count, MOST_PANELS);
    if (orbits == 0) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "no periodic orbit was found, so there is nothing to draw");
    }
    const struct axis time = {"t", model->start,
                              model->start + ecoepi_cycles_get(cycles, orbits - 1)->period, false};
    for (size_t i = 0; i < panels; i++) {
        struct chart chart = {
            canvas, chart_layout(canvas, (struct point){720, panels > 1 ? 220 : 440}, panels, 1, i),
            time, axis_named(model->variable_names[i]), 0};
        for (size_t k = 0; k < orbits; k++) {
            axis_include(&chart.y, ecoepi_cycles_get(cycles, k)->low[i]);
            axis_include(&chart.y, ecoepi_cycles_get(cycles, k)->high[i]);
        }
        axis_pad(&chart.y, 0.07);
        chart_axes(&chart, i == 0 ? model->name : "");
        for (size_t k = 0; k < orbits; k++) {
            draw_orbit(&chart, cycles, k, i);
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
    SAVE_FIGURE(draw_cycles, cycles, path, error);
}
