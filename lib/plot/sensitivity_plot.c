/* Tornado plots: a row for each input, with the most important on top. */
#include "io/notation.h"
#include "plot/figures.h"
#include "plot/shown.h"

#include <ecoepi/sensitivity.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_ROWS = 40, ROW_HEIGHT = 34, PANEL_WIDTH = 420 };
enum panel { ELASTICITIES, CORRELATIONS, SHARES, PANELS };

/* The whiskers span 95%. */
static const double WHISKER_ERRORS = 2;

static double importance(const ecoepi_influence *at) {
    const double size = isnan(at->total) ? fabs(at->elasticity) : at->total;
    return isnan(size) ? -1 : size;
}

static int most_important_first(const void *left, const void *right) {
    const double a = importance(left);
    const double b = importance(right);
    return a != b ? (a < b) - (a > b)
                  : strcmp(((const ecoepi_influence *)left)->name,
                           ((const ecoepi_influence *)right)->name);
}

static struct axis axis_of(enum panel panel, const ecoepi_influence *rows, size_t count) {
    static const char *const labels[PANELS] = {"elasticity at the model's values",
                                               "partial rank correlation", "share of the variance"};
    struct axis axis =
        axis_between(labels[panel], panel == CORRELATIONS ? -1 : 0, panel != ELASTICITIES);
    for (size_t k = 0; k < count; k++) {
        if (panel == ELASTICITIES) {
            axis_include(&axis, rows[k].elasticity);
            axis_include(&axis, -rows[k].elasticity);
        } else if (panel == SHARES) {
            axis_include(&axis, rows[k].first - WHISKER_ERRORS * rows[k].first_error);
            axis_include(&axis, rows[k].first + WHISKER_ERRORS * rows[k].first_error);
            axis_include(&axis, rows[k].total - WHISKER_ERRORS * rows[k].total_error);
            axis_include(&axis, rows[k].total + WHISKER_ERRORS * rows[k].total_error);
        }
    }
    axis_pad(&axis, 0.03);
    return axis;
}

static void draw_panel(struct chart *chart, enum panel panel, const ecoepi_influence *rows,
                       size_t count) {
    const struct colour alone = series_colour(2);
    const struct colour together = mix_colours(alone, WHITE, 0.55);
    for (size_t k = 0; k < count; k++) {
        const ecoepi_influence *at = &rows[k];
        const double top = (double)k;
        const double value = panel == ELASTICITIES ? at->elasticity : at->prcc;
        chart_row_name(chart, k, at->name);
        if (panel == SHARES) {
            chart_bar(chart, top + 0.15, top + 0.5, at->first, WHISKER_ERRORS * at->first_error,
                      alone);
            chart_bar(chart, top + 0.5, top + 0.85, at->total, WHISKER_ERRORS * at->total_error,
                      together);
        } else {
            chart_bar(chart, top + 0.2, top + 0.8, value,
                      panel == CORRELATIONS ? WHISKER_ERRORS * at->prcc_error : 0,
                      series_colour(value > 0));
        }
    }
    if (panel == SHARES) {
        chart_legend(chart, "alone (first)", (struct pen){.colour = alone}, MARKER_SWATCH);
        chart_legend(chart, "in all (total)", (struct pen){.colour = together}, MARKER_SWATCH);
    }
    if (panel != ELASTICITIES) {
        chart_legend(chart, "95% limits", (struct pen){INK, 1.5, false}, MARKER_NONE);
    }
}

/* Those of the style in its order, or else the most important. */
static ecoepi_status choose_rows(struct canvas *canvas, const ecoepi_sensitivity *sensitivity,
                                 ecoepi_influence **rows, size_t *count, ecoepi_error *error) {
    const size_t inputs = ecoepi_sensitivity_get_summary(sensitivity)->count;
    ecoepi_influence *all = NEW(canvas->arena, ecoepi_influence, inputs);
    const char **names = NEW(canvas->arena, const char *, inputs);
    struct choice shown;
    TRY(all && names ? ECOEPI_OK : OUT_OF_MEMORY(error));
    for (size_t k = 0; k < inputs; k++) {
        all[k] = *ecoepi_sensitivity_get(sensitivity, k);
    }
    qsort(all, inputs, sizeof *all, most_important_first);
    for (size_t k = 0; k < inputs; k++) {
        names[k] = all[k].name;
    }
    TRY(choose_names(canvas, names, inputs, MOST_ROWS, &shown, error));
    *rows = NEW(canvas->arena, ecoepi_influence, shown.count);
    TRY(*rows ? ECOEPI_OK : OUT_OF_MEMORY(error));
    for (*count = 0; *count < shown.count; ++*count) {
        (*rows)[*count] = all[shown.indices[*count]];
    }
    return ECOEPI_OK;
}

ecoepi_status draw_tornado(struct canvas *canvas, const ecoepi_sensitivity *sensitivity,
                           ecoepi_error *error) {
    const ecoepi_sensitivity_summary *summary = ecoepi_sensitivity_get_summary(sensitivity);
    const size_t panels = summary->samples > 0 ? PANELS : 1;
    ecoepi_influence *rows = NULL;
    size_t count = 0;
    TRY(choose_rows(canvas, sensitivity, &rows, &count, error));
    const struct point size = {PANEL_WIDTH, ROW_HEIGHT * (double)size_max(count, 2)};
    struct text title = {.arena = canvas->arena};
    text_printf(
        &title, "%s: %s", ecoepi_model_get_summary(summary->model)->name,
        title_of_part(canvas, in_print(summary->outcome, canvas->arena), count, summary->count));
    if (summary->failures > 0) {
        text_printf(&title, "; %zu of %zu runs failed", summary->failures, summary->runs);
    }
    for (enum panel panel = ELASTICITIES; panel < panels; panel++) {
        struct chart chart = {canvas,
                              chart_layout(canvas, size, panels, count > 8 ? panels : 1, panel),
                              axis_of(panel, rows, count),
                              axis_of_rows(count),
                              {0}};
        chart_axes(&chart, panel == ELASTICITIES ? text_string(&title) : "");
        draw_panel(&chart, panel, rows, count);
    }
    return ECOEPI_OK;
}

ecoepi_status ecoepi_sensitivity_plot(const ecoepi_sensitivity *sensitivity, const char *path,
                                      ecoepi_error *error) {
    PLOT_AS(sensitivity, sensitivity, path, error);
}
