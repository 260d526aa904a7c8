#include "gallery.h"

enum { TEXT_SIZE = 200, MOST_CURVES = 12 };

static void add_word(char text[TEXT_SIZE], const char *separator, const char *word) {
    const size_t length = strlen(text);
    (void)snprintf(text + length, TEXT_SIZE - length, "%s%s", length ? separator : "", word);
}

ecoepi_model *model_with(const char *source, const char *values) {
    static ecoepi_model *model;
    ecoepi_model_free(model);
    must((strchr(source, '=') ? ecoepi_model_parse : ecoepi_model_load)(source, &model, &error));
    must(ecoepi_model_assign(model, values, &error));
    return model;
}

const ecoepi_equilibria *equilibria_of(const ecoepi_model *model) {
    static ecoepi_equilibria *found;
    ecoepi_equilibria_free(found);
    must(ecoepi_equilibria_find(model, NULL, &found, &error));
    return found;
}

const char *coexistence_types(const ecoepi_model *model) {
    static char text[TEXT_SIZE];
    const ecoepi_equilibria *found = equilibria_of(model);
    text[0] = '\0';
    for (size_t k = 0; k < ecoepi_equilibria_count(found); k++) {
        const ecoepi_equilibrium *point = ecoepi_equilibria_get(found, k);
        const bool saddle = point->type == ECOEPI_TYPE_SADDLE;
        if (point->type == ECOEPI_TYPE_CONTINUUM || (point->positive && saddle)) {
            add_word(text, ", ", ecoepi_type_name(point->type));
        } else if (point->positive) {
            add_word(text, ", ", point->stable ? "stable" : "unstable");
        }
    }
    return text[0] ? text : "none";
}

const ecoepi_attractor_summary *attractor_of(const ecoepi_model *model) {
    static ecoepi_attractor *attractor;
    ecoepi_attractor_free(attractor);
    must(ecoepi_attractor_find(model, NULL, &attractor, &error));
    return ecoepi_attractor_get_summary(attractor);
}

const char *fate(const ecoepi_attractor_summary *attractor) {
    static char text[TEXT_SIZE];
    const ecoepi_model_summary *model = ecoepi_model_get_summary(attractor->model);
    (void)snprintf(text, sizeof text, "%s of", ecoepi_attractor_name(attractor->kind));
    for (size_t i = 0; i < model->variable_count; i++) {
        if (attractor->survivors[i]) {
            add_word(text, " ", model->variable_names[i]);
        }
    }
    return text;
}

static const ecoepi_trajectory *smooth_run(const ecoepi_model *model, double until) {
    static ecoepi_trajectory *run;
    const ecoepi_solve_options smoothly = {.size = sizeof smoothly, .smooth = true};
    ecoepi_trajectory_free(run);
    must(ecoepi_trajectory_solve(model, until, &smoothly, &run, &error));
    return run;
}

const ecoepi_rows *draw_run(const ecoepi_model *model, double until) {
    const ecoepi_trajectory *run = smooth_run(model, until);
    must(ecoepi_trajectory_plot(run, picture(".svg"), &error));
    return &ecoepi_trajectory_get_summary(run)->rows;
}

void draw_phase(const ecoepi_model *model, const double *high) {
    const ecoepi_phase_options window = {.size = sizeof window, .high = high, .orbits = 5};
    ecoepi_phase *phase = NULL;
    must(ecoepi_phase_find(model, &window, &phase, &error));
    must(ecoepi_phase_plot(phase, picture(".svg"), &error));
    ecoepi_phase_free(phase);
}

static void add_curve(ecoepi_table *curves, size_t column, const ecoepi_trajectory *run,
                      const char *vertical) {
    ecoepi_table *rows = NULL;
    size_t x = 0;
    size_t y = 0;
    double cells[MOST_CURVES + 1];
    must(ecoepi_trajectory_table(run, false, &rows, &error));
    must(ecoepi_table_find_column(rows, ecoepi_table_column_name(curves, 0), &x, &error));
    must(ecoepi_table_find_column(rows, vertical, &y, &error));
    for (size_t row = 0; row < ecoepi_table_row_count(rows); row++) {
        cells[0] = ecoepi_table_number(rows, row, x);
        for (size_t k = 1; k <= MOST_CURVES; k++) {
            cells[k] = k == column ? ecoepi_table_number(rows, row, y) : NAN;
        }
        must(ecoepi_table_add_row(curves, cells, &error));
    }
    ecoepi_table_free(rows);
}

void draw_runs(const ecoepi_model *model, const char *const *lists, double until,
               const char *horizontal, const char *vertical) {
    const ecoepi_table_plot_options labelled = {.size = sizeof labelled, .title = vertical};
    const char *columns[MOST_CURVES + 1] = {horizontal};
    size_t count = 0;
    ecoepi_table *curves = NULL;
    ecoepi_model *copy = NULL;
    for (; lists[count] && count < MOST_CURVES; count++) {
        columns[count + 1] = lists[count];
    }
    must(ecoepi_table_create(columns, count + 1, &curves, &error));
    must(ecoepi_model_copy(model, &copy, &error));
    for (size_t k = 0; k < count; k++) {
        must(ecoepi_model_assign(copy, lists[k], &error));
        add_curve(curves, k + 1, smooth_run(copy, until), vertical);
    }
    must(ecoepi_table_plot(curves, &labelled, picture(".svg"), &error));
    ecoepi_model_free(copy);
    ecoepi_table_free(curves);
}

const ecoepi_diagram_summary *draw_diagram(const ecoepi_model *model, ecoepi_range range,
                                           bool cycles) {
    static ecoepi_diagram *diagram;
    const ecoepi_diagram_options options = {.size = sizeof options, .cycles = cycles};
    ecoepi_diagram_free(diagram);
    must(ecoepi_diagram_find(model, &range, 1, &options, &diagram, &error));
    must(ecoepi_diagram_plot(diagram, picture(".svg"), &error));
    return ecoepi_diagram_get_summary(diagram);
}

double special_point(const ecoepi_diagram_summary *diagram, ecoepi_bifurcation_kind kind,
                     size_t earlier) {
    for (size_t k = 0; k < diagram->bifurcation_count; k++) {
        if (diagram->bifurcations[k].kind == kind && earlier-- == 0) {
            return diagram->bifurcations[k].parameters[0];
        }
    }
    return NAN;
}

void draw_map(const ecoepi_model *model, ecoepi_map_subject subject, ecoepi_range first,
              ecoepi_range second) {
    const ecoepi_map_options options = {.size = sizeof options, .subject = subject, .keep = true};
    ecoepi_map *map = NULL;
    must(ecoepi_map_find(model, (ecoepi_range[]){first, second}, 2, &options, &map, &error));
    must(ecoepi_map_plot(map, picture(".png"), &error));
    ecoepi_map_free(map);
}

void draw_columns(const ecoepi_table *table, ecoepi_plot_style style, const char *prefix) {
    const ecoepi_table_plot_options options = {
        .size = sizeof options, .style = style, .prefix = prefix};
    must(ecoepi_table_plot(table, &options, picture(".svg"), &error));
}
