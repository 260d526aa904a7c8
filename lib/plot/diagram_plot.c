/* A panel for each variable against the parameter, or the plane of two parameters. */
#include "platform/float_mode.h"
#include "plot/figures.h"
#include "report/words.h"

enum { MOST_PANELS = 4 };

static const char *const LABELS[] = {"F", "H", "BP", "CF", "PD", "T", "HC", "CP", "BT", "GH"};

struct panel {
    struct chart chart;
    const ecoepi_diagram_summary *summary;
    size_t variable;
};

static struct point place(const struct panel *panel, const double *parameters,
                          const double *state) {
    const double x = panel->chart.x.decades ? log10(parameters[0]) : parameters[0];
    if (panel->summary->range_count == 1) {
        return (struct point){x, state[panel->variable]};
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

static struct axis parameter_axis(const ecoepi_range *range) {
    const bool decades = range->low > 0 && range->high > 300 * range->low;
    return (struct axis){range->name, decades ? log10(range->low) : range->low,
                         decades ? log10(range->high) : range->high, decades};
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
            for (size_t end = 0; end < 2; end++) {
                axis_include(
                    steep ? &all : &panel->chart.y,
                    (end ? branch->points[k].low : branch->points[k + 1].high)[panel->variable]);
            }
        }
    }
    for (size_t k = 0; k < summary->bifurcation_count; k++) {
        axis_include(&panel->chart.y, summary->bifurcations[k].state[panel->variable]);
    }
    const double limit = 3 * fmax(fabs(panel->chart.y.low), fabs(panel->chart.y.high));
    axis_include(&panel->chart.y, fabs(all.low) < limit ? all.low : NAN);
    axis_include(&panel->chart.y, fabs(all.high) < limit ? all.high : NAN);
    axis_pad(&panel->chart.y, 0.07);
}

/* A point of a cycle is marked on its upper envelope. */
static struct point marked_place(const struct panel *panel, const ecoepi_bifurcation *point) {
    for (size_t b = 0;
         b < panel->summary->branch_count && point->kind >= ECOEPI_BIFURCATION_CYCLE_FOLD &&
         point->kind <= ECOEPI_BIFURCATION_TORUS;
         b++) {
        const ecoepi_branch *branch = &panel->summary->branches[b];
        for (size_t k = 0; k < branch->count; k++) {
            if (branch->points[k].period == point->period &&
                branch->points[k].parameters[0] == point->parameters[0]) {
                return place(panel, point->parameters, branch->points[k].high);
            }
        }
    }
    return place(panel, point->parameters, point->state);
}

static void draw_panel(struct panel *panel, const char *title) {
    const ecoepi_diagram_summary *summary = panel->summary;
    struct point labelled = {NAN, NAN};
    chart_axes(&panel->chart, title);
    for (size_t b = 0; b < summary->branch_count; b++) {
        draw_branch(panel, &summary->branches[b], true);
        if (summary->branches[b].kind == ECOEPI_BRANCH_CYCLES) {
            draw_branch(panel, &summary->branches[b], false);
        }
    }
    for (size_t k = 0; k < summary->bifurcation_count; k++) {
        const struct point at = marked_place(panel, &summary->bifurcations[k]);
        const bool crowded =
            fabs(at.x - labelled.x) < 0.03 * (panel->chart.x.high - panel->chart.x.low) &&
            fabs(at.y - labelled.y) < 0.05 * (panel->chart.y.high - panel->chart.y.low);
        chart_dots(&panel->chart, &at, 1, INK);
        if (!crowded) {
            chart_note(&panel->chart, at, LABELS[summary->bifurcations[k].kind]);
            labelled = at;
        }
    }
}

ecoepi_status draw_diagram(struct canvas *canvas, const ecoepi_diagram *diagram,
                           ecoepi_error *error) {
    const ecoepi_diagram_summary *summary = ecoepi_diagram_get_summary(diagram);
    const ecoepi_model_summary *model = ecoepi_model_get_summary(summary->model);
    const size_t panels =
        summary->range_count == 2 ? 1 : size_min(model->variable_count, MOST_PANELS);
    for (size_t i = 0; i < panels; i++) {
        struct panel panel = {
            {canvas,
             chart_layout(canvas, (struct point){720, panels > 1 ? 280 : 500}, panels, 1, i),
             parameter_axis(&summary->ranges[0]),
             summary->range_count == 2 ? parameter_axis(&summary->ranges[1])
                                       : axis_named(model->variable_names[i]),
             0},
            summary,
            i};
        if (summary->range_count == 1) {
            fit_variable(&panel);
        }
        draw_panel(&panel, i == 0 ? model->name : "");
        if (i == 0) {
            add_legend(&panel);
        }
    }
    return canvas->arena->failed ? OUT_OF_MEMORY(error) : ECOEPI_OK;
}

ecoepi_status ecoepi_diagram_plot(const ecoepi_diagram *diagram, const char *path,
                                  ecoepi_error *error) {
    SAVE_FIGURE(draw_diagram, diagram, path, error);
}
