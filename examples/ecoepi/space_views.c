/* What the verb `space` measures and draws. */
#include "space.h"

#include <math.h>
#include <string.h>

static ecoepi_status read_probes(struct command *command, const ecoepi_space_summary *grid,
                                 ecoepi_space_table_options *columns) {
    double *probes = allocate(command, 2 * command->argument_count, sizeof *probes);
    for (size_t k = 0; k < command->argument_count; k++) {
        if (strcmp(command->arguments[k].name, "probe") == 0) {
            TRY(read_numbers(command, command->arguments[k].value, ':', grid->dimensions,
                             grid->dimensions,
                             grid->dimensions == 2 ? "X:Y" : "one number, on a line",
                             probes + 2 * columns->probe_count++, NULL));
        }
    }
    columns->probes = probes;
    return ECOEPI_OK;
}

static ecoepi_status read_levels(struct command *command, ecoepi_space_table_options *columns) {
    double *levels = allocate(command, command->about->variable_count, sizeof *levels);
    struct items given;
    TRY(option_items(command, "level", &given));
    for (size_t i = 0; i < command->about->variable_count; i++) {
        levels[i] = NAN;
    }
    for (size_t k = 0; k < given.count; k++) {
        size_t i = 0;
        TRY(ecoepi_model_find_variable(command->model, given.items[k].name, &i, &command->error));
        TRY(ecoepi_model_evaluate(command->model, given.items[k].value, &levels[i],
                                  &command->error));
    }
    columns->levels = levels;
    columns->fronts = given.count > 0 || option_text(command, "fronts");
    return ECOEPI_OK;
}

static ecoepi_status read_kind(struct command *command, const char *text, struct view *view) {
    static const char *const names[] = {"fields",     "",       "cloud",  "wave",
                                        "space-time", "totals", "probes", "fronts"};
    if (strncmp(text, "x=", 2) == 0 || strncmp(text, "y=", 2) == 0) {
        view->kind = VIEW_SECTION;
        view->along_y = text[0] == 'x';
        return ecoepi_model_evaluate(command->model, text + 2, &view->at, &command->error);
    }
    if (strncmp(text, "wave=", strlen("wave=")) == 0) {
        view->kind = VIEW_WAVE;
        return ecoepi_model_find_variable(command->model, text + strlen("wave="), &view->variable,
                                          &command->error);
    }
    for (view->kind = VIEW_FIELDS; view->kind <= VIEW_FRONTS; view->kind++) {
        if (*text && strcmp(text, names[view->kind]) == 0) {
            return ECOEPI_OK;
        }
    }
    return REFUSE(command,
                  "--view must be fields, y=Y, x=X, cloud, wave=VARIABLE, space-time, totals, "
                  "probes or fronts, not '%s'",
                  text);
}

ecoepi_status read_view(struct command *command, ecoepi_space *space, struct view *view) {
    const char *kind = option_text(command, "view");
    const char *data = option_text(command, "data");
    const char *animation = option_text(command, "animate");
    ecoepi_table *trial = NULL;
    view->columns = (ecoepi_space_table_options){sizeof view->columns,
                                                 .details = command->format == ECOEPI_FORMAT_CSV};
    TRY(read_kind(command, kind ? kind : "fields", view));
    TRY(read_probes(command, ecoepi_space_get_summary(space), &view->columns));
    TRY(read_levels(command, &view->columns));
    view->columns.fronts |= view->kind == VIEW_FRONTS;
    TRY(kind && !data && !command->plot ? REFUSE(command, "--view needs --plot or --data")
                                        : ECOEPI_OK);
    TRY(view->kind == VIEW_PROBES && view->columns.probe_count == 0
            ? REFUSE(command, "--view probes needs --probe")
            : ECOEPI_OK);
    TRY(view->kind == VIEW_HISTORY && data ? REFUSE(command, "--view space-time has no --data")
                                           : ECOEPI_OK);
    TRY(view->kind == VIEW_CLOUD && command->about->variable_count < 2
            ? REFUSE(command, "a cloud needs two variables")
            : ECOEPI_OK);
    TRY(view->kind == VIEW_SECTION
            ? ecoepi_space_section_table(space, view->along_y, view->at, &trial, &command->error)
            : ECOEPI_OK);
    ecoepi_table_free(trial);
    TRY(data ? ecoepi_output_check_path(data, &command->error) : ECOEPI_OK);
    TRY(animation ? ecoepi_film_check_path(animation, &command->error) : ECOEPI_OK);
    return animation || view->kind == VIEW_HISTORY
               ? ecoepi_film_create(space, &view->film, &command->error)
               : ECOEPI_OK;
}

static ecoepi_status draw_view(struct command *command, ecoepi_space *space,
                               const struct view *view, const ecoepi_table *table) {
    static const char *const prefixes[] = {
        [VIEW_TOTALS] = "total_", [VIEW_PROBES] = "probe", [VIEW_FRONTS] = "front_"};
    const size_t second = ecoepi_space_get_summary(space)->dimensions + 1;
    const ecoepi_table_plot_options cloud = {
        sizeof cloud, ECOEPI_PLOT_DOTS, second - 1, &second, 1, .title = command->about->name};
    ecoepi_table_plot_options curves = {sizeof curves, ECOEPI_PLOT_PANELS,
                                        .title = command->about->name};
    switch (view->kind) {
    case VIEW_FIELDS: return DRAW(command, .space = space);
    case VIEW_HISTORY: return DRAW(command, .film = view->film);
    case VIEW_CLOUD: return DRAW(command, .table = table, .table_options = &cloud);
    default:
        curves.prefix = prefixes[view->kind];
        return DRAW(command, .table = table, .table_options = &curves);
    }
}

ecoepi_status save_view(struct command *command, ecoepi_space *space, const struct view *view) {
    const char *data = option_text(command, "data");
    const char *animation = option_text(command, "animate");
    ecoepi_table *made = NULL;
    TRY(animation ? ecoepi_film_animate(view->film, animation, &command->error) : ECOEPI_OK);
    if (view->kind == VIEW_SECTION) {
        TRY(ecoepi_space_section_table(space, view->along_y, view->at, &made, &command->error));
    } else if (view->kind == VIEW_WAVE) {
        TRY(ecoepi_space_wave_table(space, view->variable, view->columns.levels[view->variable],
                                    &made, &command->error));
    } else if (view->kind == VIEW_CLOUD || (view->kind == VIEW_FIELDS && data)) {
        TRY(ecoepi_space_cells_table(space, &made, &command->error));
    }
    const ecoepi_table *table = made ? made : view->rows;
    ecoepi_status status = data ? ecoepi_table_save(table, data, &command->error) : ECOEPI_OK;
    if (status == ECOEPI_OK && command->plot) {
        status = draw_view(command, space, view, table);
    }
    ecoepi_table_free(made);
    return status;
}
