/* The verb `space`. */
#include "command.h"

#include <math.h>
#include <string.h>

static const double MOST_CELLS_PER_SIDE = 1e15;

static int print_row(ecoepi_space *space, void *user) {
    struct printer *printer = user;
    ecoepi_table *table = NULL;
    printer->last_time = ecoepi_space_get_summary(space)->time;
    printer->status = ecoepi_space_table(space, &table, &printer->error);
    const int code = print_piece(printer, table);
    ecoepi_table_free(table);
    return code;
}

static ecoepi_status read_grid(struct command *command, ecoepi_space_options *options) {
    double cells[2] = {0, 0};
    double sides[2] = {0, 0};
    TRY(option_sizes(command, "cells", cells));
    TRY(option_sizes(command, "length", sides));
    if (cells[0] != floor(cells[0]) || cells[1] != floor(cells[1]) ||
        fmax(cells[0], cells[1]) > MOST_CELLS_PER_SIDE) {
        return REFUSE(command,
                      "--cells needs whole numbers that can fit in memory, as in 50x50 or 200");
    }
    const char *method = option_text(command, "method");
    if (method && strcmp(method, "ftcs") != 0) {
        return REFUSE(command, "--method must be ftcs, not '%s'", method);
    }
    *options = (ecoepi_space_options){.size = sizeof *options,
                                      .columns = (size_t)cells[0],
                                      .rows = (size_t)cells[1],
                                      .length = sides[0],
                                      .height = sides[1],
                                      .method = method ? ECOEPI_SPACE_FTCS : ECOEPI_SPACE_DEFAULT,
                                      .threads = command->threads};
    TRY(option_number(command, "origin", &options->origin));
    return option_positive(command, "dt", &options->dt);
}

static ecoepi_status set_start(struct command *command, ecoepi_space *space) {
    struct items formulas;
    TRY(option_items(command, "init", &formulas));
    size_t *variables = allocate(command, formulas.count, sizeof *variables);
    bool *named = allocate(command, command->about->variable_count, sizeof *named);
    size_t unnamed = command->about->variable_count;
    for (size_t k = 0; k < formulas.count; k++) {
        TRY(ecoepi_model_find_variable(command->model, formulas.items[k].name, &variables[k],
                                       &command->error));
        unnamed -= !named[variables[k]];
        named[variables[k]] = true;
    }
    bool filled = true;
    TRY(unnamed > 0 ? ecoepi_space_fill_equilibrium(space, &filled, &command->error) : ECOEPI_OK);
    if (!filled) {
        warn(command,
             "there is no isolated equilibrium with every variable positive, so the model's "
             "initial values are used where --init gives none");
    }
    for (size_t k = 0; k < formulas.count; k++) {
        TRY(ecoepi_space_set_formula(space, variables[k], formulas.items[k].value,
                                     &command->error));
    }
    double noise = 0;
    TRY(option_number(command, "noise", &noise));
    if (formulas.count == 0 && !option_text(command, "noise") &&
        command->format == ECOEPI_FORMAT_ALIGNED) {
        warn(command, "a uniform start stays uniform; add --noise 0.1 to let a pattern form");
    }
    return ecoepi_space_add_noise(space, noise, command->seed, &command->error);
}

static ecoepi_status save_results(struct command *command, ecoepi_space *space) {
    const char *out = option_text(command, "out");
    if (ecoepi_space_get_summary(space)->warning) {
        warn(command, "%s", ecoepi_space_get_summary(space)->warning);
    }
    TRY(out ? ecoepi_space_save_npy(space, out, &command->error) : ECOEPI_OK);
    TRY(command->plot ? ecoepi_space_plot(space, command->plot, &command->error) : ECOEPI_OK);
    if (begin_words(command)) {
        TRY(ecoepi_space_describe(space, stdout, &command->error));
        if (command->plot) {
            (void)printf("The picture is in %s.\n", command->plot);
        }
    }
    return ECOEPI_OK;
}

static ecoepi_status simulate(struct command *command, ecoepi_space *space) {
    struct printer printer = {.command = command};
    ecoepi_space_run_options options = {sizeof options, print_row, .progress = pass_progress,
                                        .user = &printer};
    double until = command->about->duration;
    TRY(option_number(command, "until", &until));
    TRY(option_positive(command, "every", &options.every));
    TRY(set_start(command, space));
    const ecoepi_status status = ecoepi_space_run(space, until, &options, &command->error);
    if (status == ECOEPI_NOT_FINITE && ecoepi_space_get_summary(space)->time > printer.last_time) {
        (void)print_row(space, &printer);
    }
    TRY(printer_status(&printer, ECOEPI_OK));
    TRY(printer.pieces > 0 ? save_results(command, space) : ECOEPI_OK);
    return status;
}

static ecoepi_status run_space(struct command *command) {
    ecoepi_space_options options;
    ecoepi_space *space = NULL;
    const char *out = option_text(command, "out");
    TRY(read_grid(command, &options));
    TRY(out ? ecoepi_output_check_path(out, &command->error) : ECOEPI_OK);
    TRY(ecoepi_space_create(command->model, &options, &space, &command->error));
    const ecoepi_status status = simulate(command, space);
    ecoepi_space_free(space);
    return status;
}

const struct verb SPACE_VERB = {
    .name = "space",
    .summary = "Simulate reaction and diffusion; here --init takes formulas in x and y",
    .options =
        (const struct option[]){
            {"cells", "50x50 or 200", "the grid, in 2D or 1D (50x50)"},
            {"length", "L or LxH", "the domain; by default cells are 0.25 wide"},
            {"origin", "X0", "where the domain starts (0)"},
            {"until", "T", "the last time; by default the model's total"},
            {"every", "DT", "also print a row at each multiple of this"},
            {"method", "ftcs", "the method"},
            {"dt", "DT", "the step; by default it is chosen as the run goes"},
            {"noise", "S", "multiply each cell by a number in [1-S, 1+S] (0)"},
            {"out", "F.npy", "save the last state, shaped (variable, y, x)"},
            {0}},
    .run = run_space,
    .reads_init = true};
