/* A panel for each variable against the parameter, or the plane of two parameters. */
#include "plot/figures.h"
#include "plot/shown.h"
#include "report/words.h"

enum { MOST_PANELS = 4 };

static const char *const LABELS[] = {"F", "H", "BP", "CF", "PD", "T", "HC", "CP", "BT", "GH"};

struct panel {
    struct chart chart;
    const ecoepi_diagram_summary *summary;
    const struct quantities *shown;
    size_t quantity;
};

/* A value that the parameter cannot take leaves a gap. */
static double height_of(const struct panel *panel, const double *parameters, const double *state) {
    return vary_quantities(panel->shown, &panel->summary->ranges[0].name, parameters, 1, NULL) ==
                   ECOEPI_OK
               ? quantity_at(panel->shown, panel->quantity, 0, state)
               : NAN;
}

static struct point place(const struct panel *panel, const double *parameters,
                          const double *state) {
    const double x = panel->chart.x.decades ? log10(parameters[0]) : parameters[0];
    if (panel->summary->range_count == 1) {
        return (struct point){x, height_of(panel, parameters, state)};
    }
    return (struct point){x, panel->chart.y.decades ? log10(parameters[1]) : parameters[1]};
}

static struct pen pen_of(ecoepi_branch_kind kind, bool stable) {
    const size_t colour = kind >= ECOEPI_BRANCH_FOLDS ? kind - ECOEPI_BRANCH_FOLDS : kind;
    return (struct pen){series_colour(colour), stable ? 2.2 : 1.3, !stable};
}

/* A piece between a stable and an unstable point lies at a special point, and counts as stable. */
static void draw_branch(const struct panel *panel, const ecoepi_branch *branch, bool upper) {
    struct point *points = NEW(panel->chart.canvas->arena, struct point, branch->count);
    for (size_t k = 0; points && k < branch->count; k++) {
        points[k] = place(panel, branch->points[k].parameters,
                          upper ? branch->points[k].high : branch->points[k].low);
    }
    if (points && branch->count == 1) {
        chart_dots(&panel->chart, points, 1, pen_of(branch->kind, true).colour);
    }
    for (size_t first = 0, k = 1; points && k < branch->count; k++) {
        const bool stable = branch->kind >= ECOEPI_BRANCH_FOLDS ||
                            branch->points[k - 1].unstable + branch->points[k].unstable == 0;
        if (k + 1 == branch->count ||
            stable != (branch->kind >= ECOEPI_BRANCH_FOLDS ||
                       branch->points[k].unstable + branch->points[k + 1].unstable == 0)) {
            chart_curve(&panel->chart, points + first, k + 1 - first, pen_of(branch->kind, stable));
            first = k;
        }
    }
}

static void add_legend(struct panel *panel) {
    const ecoepi_diagram_summary *summary = panel->summary;
    for (ecoepi_branch_kind kind = ECOEPI_BRANCH_EQUILIBRIA; kind <= ECOEPI_BRANCH_TORI; kind++) {
        bool present = false;
        for (size_t b = 0; b < summary->branch_count; b++) {
            present |= summary->branches[b].kind == kind;
        }
        if (present) {
            chart_legend(&panel->chart, ecoepi_branch_name(kind), pen_of(kind, true), MARKER_NONE);
        }
    }
    if (summary->range_count == 1) {
        chart_legend(&panel->chart, "unstable", (struct pen){GREY, 1.3, true}, MARKER_NONE);
    }
    for (ecoepi_bifurcation_kind kind = ECOEPI_BIFURCATION_FOLD;
         kind <= ECOEPI_BIFURCATION_GENERALISED_HOPF; kind++) {
        bool present = false;
        for (size_t k = 0; k < summary->bifurcation_count; k++) {
            present |= summary->bifurcations[k].kind == kind;
        }
        if (present) {
            chart_key(&panel->chart, LABELS[kind], ecoepi_bifurcation_name(kind));
        }
    }
}

static struct axis parameter_axis(const ecoepi_range *range, struct axis_style style) {
    if (!wants_decades(style, range->low > 0 && range->high > 300 * range->low)) {
        return axis_between(range->name, range->low, range->high);
    }
    return axis_of_decades(range->name, range->low, range->high);
}

/* A branch that runs off to infinity would flatten all the others, so points count by the share of
 * the parameter's range that they cover. */
static void fit_variable(struct panel *panel) {
    const ecoepi_diagram_summary *summary = panel->summary;
    const double width = panel->chart.x.high - panel->chart.x.low;
    struct axis all = axis_named("");
    for (size_t b = 0; b < summary->branch_count; b++) {
        const ecoepi_branch *branch = &summary->branches[b];
        for (size_t k = 0; k + 1 < branch->count; k++) {
            const struct point from =
                place(panel, branch->points[k].parameters, branch->points[k].high);
            const struct point to =
                place(panel, branch->points[k + 1].parameters, branch->points[k + 1].high);
            const bool steep =
                fabs(to.y - from.y) * width > 20 * fabs(to.x - from.x) * fabs(from.y) &&
                branch->kind == ECOEPI_BRANCH_EQUILIBRIA;
            struct axis *axis = steep ? &all : &panel->chart.y;
            axis_include(axis, to.y);
            axis_include(axis,
                         height_of(panel, branch->points[k].parameters, branch->points[k].low));
        }
    }
    for (size_t k = 0; k < summary->bifurcation_count; k++) {
        axis_include(&panel->chart.y, height_of(panel, summary->bifurcations[k].parameters,
                                                summary->bifurcations[k].state));
    }
    const double limit = 3 * fmax(fabs(panel->chart.y.low), fabs(panel->chart.y.high));
    axis_include(&panel->chart.y, fabs(all.low) < limit ? all.low : NAN);
    axis_include(&panel->chart.y, fabs(all.high) < limit ? all.high : NAN);
    axis_pad(&panel->chart.y, 0.07);
}

/* A point of a cycle is marked on its upper envelope. */
static struct point marked_place(const struct panel *panel, const ecoepi_bifurcation *point) {
    for (size_t b = 0;
         b < panel->summary->branch_count && point->kind >= ECOEPI_BIFURCATION_BRANCH_POINT &&
         point->kind <= ECOEPI_BIFURCATION_TORUS;
         b++) {
        const ecoepi_branch *branch = &panel->summary->branches[b];
        for (size_t k = 0; k < branch->count; k++) {
            if (branch->kind == ECOEPI_BRANCH_CYCLES && branch->points[k].period == point->period &&
                branch->points[k].parameters[0] == point->parameters[0]) {
                return place(panel, point->parameters, branch->points[k].high);
            }
        }
    }
    return place(panel, point->parameters, point->state);
}

static void draw_panel(struct panel *panel, const char *title) {
    const ecoepi_diagram_summary *summary = panel->summary;
    chart_axes(&panel->chart, title);
    for (size_t b = 0; b < summary->branch_count; b++) {
        draw_branch(panel, &summary->branches[b], true);
        if (summary->branches[b].kind == ECOEPI_BRANCH_CYCLES) {
            draw_branch(panel, &summary->branches[b], false);
        }
    }
    for (size_t k = 0; k < summary->bifurcation_count; k++) {
        const struct point at = marked_place(panel, &summary->bifurcations[k]);
        chart_dots(&panel->chart, &at, 1, INK);
        chart_note(&panel->chart, at, LABELS[summary->bifurcations[k].kind]);
    }
}

/* Of a cycle, a diagram keeps the extremes of each variable alone. */
static ecoepi_status check_shown(const ecoepi_diagram_summary *summary,
                                 const struct quantities *shown, ecoepi_error *error) {
    for (size_t i = 0; i < shown->count; i++) {
        for (size_t b = 0; b < summary->branch_count && shown->items[i].kind != QUANTITY_VARIABLE;
             b++) {
            if (summary->branches[b].kind == ECOEPI_BRANCH_CYCLES) {
                return FAIL(error, ECOEPI_BAD_ARGUMENT,
                            "'show' cannot have '%.60s' here, since a diagram with cycles knows "
                            "the extremes of its variables alone",
                            shown->items[i].name);
            }
        }
    }
    return ECOEPI_OK;
}

ecoepi_status draw_diagram(struct canvas *canvas, const ecoepi_diagram *diagram,
                           ecoepi_error *error) {
    const ecoepi_diagram_summary *summary = ecoepi_diagram_get_summary(diagram);
    const ecoepi_model_summary *model = ecoepi_model_get_summary(summary->model);
    const bool is_plane = summary->range_count == 2;
    const char *title = model->name;
    SCOPED_QUANTITIES(shown);
    if (!is_plane) {
        TRY(choose_quantities(canvas, summary->model, MOST_PANELS, KNOWS_STATE, &shown, error));
        TRY(check_shown(summary, &shown, error));
        title = title_of_part(canvas, title, shown.count, model->variable_count);
    }
    const size_t panels = is_plane ? 1 : shown.count;
    for (size_t i = 0; i < panels; i++) {
        struct panel panel = {
            {canvas,
             chart_layout(canvas, (struct point){720, panels > 1 ? 280 : 500}, panels, 1, i),
             parameter_axis(&summary->ranges[0], canvas->style.x),
             is_plane ? parameter_axis(&summary->ranges[1], canvas->style.y)
                      : axis_named(shown.items[i].name),
             {0}},
            summary,
            &shown,
            i};
        if (!is_plane) {
            fit_variable(&panel);
        }
        draw_panel(&panel, i == 0 ? title : "");
        if (i == 0) {
            add_legend(&panel);
        }
    }
    return canvas->arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

ecoepi_status ecoepi_diagram_plot(const ecoepi_diagram *diagram, const char *path,
                                  ecoepi_error *error) {
    PLOT_AS(diagram, diagram, path, error);
}
