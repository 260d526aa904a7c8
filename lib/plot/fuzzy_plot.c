/* Fuzzy bands, and the fuzzy phase plane. */
#include "plot/figures.h"
#include "plot/shown.h"
#include "report/words.h"

enum { MOST_PANELS = 6 };

static void include_output(struct axis *axis, const ecoepi_fuzzy_summary *summary, size_t output) {
    for (size_t k = 0; k < summary->time_count; k++) {
        const size_t at = k * summary->output_count + output;
        axis_include(axis, summary->low[at * summary->level_count]);
        axis_include(axis, summary->high[at * summary->level_count]);
        axis_include(axis, summary->centroid[at]);
    }
    axis_pad(axis, 0.05);
}

static void draw_bands(struct chart *chart, const ecoepi_fuzzy_summary *summary, size_t output,
                       struct point *points) {
    const size_t count = summary->time_count;
    const struct pen dashed = {INK, 1.4, true};
    for (size_t level = 0; level < summary->level_count; level++) {
        const struct colour colour =
            mix_colours(WHITE, series_colour(output),
                        0.22 + 0.78 * summary->levels[level] * summary->levels[level]);
        struct text label = {.arena = chart->canvas->arena};
        for (size_t k = 0; k < count; k++) {
            const size_t at = (k * summary->output_count + output) * summary->level_count + level;
            points[k] = (struct point){summary->times[k], summary->low[at]};
            points[2 * count - 1 - k] = (struct point){summary->times[k], summary->high[at]};
        }
        chart_area(chart, points, 2 * count, colour, 1);
        chart_curve(chart, points, 2 * count, (struct pen){colour, 1.6, false});
        text_printf(&label, "α = %s", SHOWN(summary->levels[level]));
        if (summary->level_count <= MOST_PANELS || level % (summary->level_count - 1) == 0) {
            chart_legend(chart, text_string(&label), (struct pen){.colour = colour}, MARKER_SWATCH);
        }
    }
    for (size_t k = 0; k < count; k++) {
        points[k].y = summary->centroid[k * summary->output_count + output];
    }
    chart_curve(chart, points, count, dashed);
    chart_legend(chart, "centroid", dashed, MARKER_NONE);
}

static void draw_orbits(struct canvas *canvas, const ecoepi_fuzzy_summary *summary,
                        struct point *points) {
    struct chart chart = {canvas,
                          chart_beside(canvas),
                          axis_named(output_name(summary, 0)),
                          axis_named(output_name(summary, 1)),
                          {0}};
    include_output(&chart.x, summary, 0);
    include_output(&chart.y, summary, 1);
    chart_axes(&chart, "Fuzzy phase plane");
    for (const ecoepi_fuzzy_orbit *orbit = summary->orbits;
         orbit < summary->orbits + summary->orbit_count; orbit++) {
        for (size_t k = 0; k < summary->time_count; k++) {
            points[k] = (struct point){orbit->outputs[k * summary->output_count],
                                       orbit->outputs[k * summary->output_count + 1]};
        }
        chart_curve(&chart, points, summary->time_count,
                    (struct pen){heat_colour(orbit->membership), 1.3, false});
    }
    chart_colour_bar(&chart, axis_between("membership", 0, 1));
}

ecoepi_status draw_fuzzy(struct canvas *canvas, const ecoepi_fuzzy *fuzzy, ecoepi_error *error) {
    const ecoepi_fuzzy_summary *summary = ecoepi_fuzzy_get_summary(fuzzy);
    const ecoepi_model_summary *model = ecoepi_model_get_summary(summary->model);
    const char **names = NEW(canvas->arena, const char *, summary->output_count);
    struct choice shown;
    TRY(names ? ECOEPI_OK : OUT_OF_MEMORY(error));
    for (size_t i = 0; i < summary->output_count; i++) {
        names[i] = output_name(summary, i);
    }
    TRY(choose_outputs(canvas, names, summary->output_count, MOST_PANELS, &shown, error));
    const size_t panels = shown.count;
    struct point *points = NEW(canvas->arena, struct point, 2 * summary->time_count);
    for (size_t i = 0; points && i < panels; i++) {
        struct chart chart = {
            canvas,
            chart_layout(canvas, (struct point){680, panels > 1 ? 200 : 360}, panels, 1, i),
            axis_named("t"),
            axis_named(names[shown.indices[i]]),
            {0}};
        axis_include(&chart.x, summary->times[0]);
        axis_include(&chart.x, summary->times[summary->time_count - 1]);
        axis_pad(&chart.x, 0);
        include_output(&chart.y, summary, shown.indices[i]);
        chart_axes(&chart,
                   i == 0 ? title_of_part(canvas, model->name, panels, summary->output_count) : "");
        draw_bands(&chart, summary, shown.indices[i], points);
    }
    if (points && model->variable_count > 1 && has_room_beside(canvas)) {
        draw_orbits(canvas, summary, points);
    }
    return ECOEPI_OK;
}

ecoepi_status ecoepi_fuzzy_plot(const ecoepi_fuzzy *fuzzy, const char *path, ecoepi_error *error) {
    PLOT_AS(fuzzy, fuzzy, path, error);
}
