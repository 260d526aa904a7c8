/* The grid, the boundaries and the start of the verb `space`. */
#include "space.h"

#include <math.h>
#include <string.h>

enum { EDGE_COUNT = 4 };

static const double MOST_CELLS_PER_SIDE = 1e15;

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
    *options = (ecoepi_space_options){.size = sizeof *options,
                                      .columns = (size_t)cells[0],
                                      .rows = (size_t)cells[1],
                                      .length = sides[0],
                                      .height = sides[1],
                                      .threads = command->threads};
    static const char *const names[] = {
        [ECOEPI_SPACE_FTCS] = "ftcs", [ECOEPI_SPACE_RKC] = "rkc", [ECOEPI_SPACE_ADI] = "adi"};
    for (ecoepi_space_method k = ECOEPI_SPACE_FTCS; method && k <= ECOEPI_SPACE_ADI; k++) {
        if (strcmp(method, names[k]) == 0) {
            options->method = k;
        }
    }
    if (method && options->method == ECOEPI_SPACE_AUTO) {
        return REFUSE(command, "--method must be adi, rkc or ftcs, not '%s'", method);
    }
    TRY(option_positive(command, "rtol", &options->rtol));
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
    const char *file = option_text(command, "start");
    TRY(file ? ecoepi_space_load_npy(space, file, &command->error) : ECOEPI_OK);
    TRY(unnamed > 0 && !file ? ecoepi_space_fill_equilibrium(space, &filled, &command->error)
                             : ECOEPI_OK);
    if (!filled && !command->about->depends_on_position) {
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
    if (formulas.count == 0 && !file && !command->about->depends_on_position &&
        !option_text(command, "boundary") && !option_text(command, "noise") &&
        command->format == ECOEPI_FORMAT_ALIGNED) {
        warn(command, "a uniform start stays uniform; add --noise 0.1 to let a pattern form");
    }
    return ecoepi_space_add_noise(space, noise, command->seed, &command->error);
}

static ecoepi_status set_boundary(struct command *command, ecoepi_space *space, const char *item) {
    static const char *const edges[EDGE_COUNT] = {"left=", "right=", "bottom=", "top="};
    static const char *const kinds[] = {"zero-flux", "periodic", "fixed"};
    const size_t n = command->about->variable_count;
    size_t first = 0;
    while (first < EDGE_COUNT && strncmp(item, edges[first], strlen(edges[first])) != 0) {
        first++;
    }
    const size_t end =
        first < EDGE_COUNT ? first + 1 : 2 * ecoepi_space_get_summary(space)->dimensions;
    const char *kind = item + (first < EDGE_COUNT ? strlen(edges[first]) : 0);
    const bool valued = strncmp(kind, "fixed:", strlen("fixed:")) == 0;
    double *state = valued ? allocate(command, n, sizeof *state) : NULL;
    TRY(valued ? read_numbers(command, kind + strlen("fixed:"), ':', n, n,
                              "one value per variable, with ':' between", state, NULL)
               : ECOEPI_OK);
    for (ecoepi_boundary boundary = ECOEPI_BOUNDARY_ZERO_FLUX; boundary <= ECOEPI_BOUNDARY_FIXED;
         boundary++) {
        if (strcmp(valued ? "fixed" : kind, kinds[boundary]) == 0) {
            for (size_t edge = first % EDGE_COUNT; edge < end; edge++) {
                TRY(ecoepi_space_set_boundary(space, (ecoepi_edge)edge, boundary, state,
                                              &command->error));
            }
            return ECOEPI_OK;
        }
    }
    return REFUSE(command,
                  "--boundary must be zero-flux, periodic, fixed or fixed:1:0, each after an "
                  "optional left=, right=, bottom= or top=; not '%s'",
                  item);
}

static ecoepi_status set_boundaries(struct command *command, ecoepi_space *space) {
    for (size_t k = 0; k < command->argument_count; k++) {
        const char *list =
            strcmp(command->arguments[k].name, "boundary") == 0 ? command->arguments[k].value : "";
        while (*list) {
            const size_t length = strcspn(list, ",");
            TRY(set_boundary(command, space, memcpy(allocate(command, length, 1), list, length)));
            list += length + (list[length] == ',');
        }
    }
    return ECOEPI_OK;
}

static ecoepi_status resume(struct command *command, const ecoepi_space_options *options,
                            ecoepi_space **space) {
    struct items changes;
    TRY(ecoepi_space_resume(command->model, option_text(command, "resume"), options, space,
                            &command->error));
    TRY(option_items(command, "set", &changes));
    for (size_t k = 0; k < changes.count; k++) {
        size_t i = 0;
        TRY(ecoepi_model_find_parameter(command->model, changes.items[k].name, &i,
                                        &command->error));
        const double saved =
            ecoepi_model_get_summary(ecoepi_space_get_summary(*space)->model)->parameters[i];
        if (saved != command->about->parameters[i]) {
            warn(command, "'%s' is %.15g in the checkpoint, and %.15g from here on",
                 changes.items[k].name, saved, command->about->parameters[i]);
        }
        TRY(ecoepi_space_set(*space, changes.items[k].name, command->about->parameters[i],
                             &command->error));
    }
    return ECOEPI_OK;
}

ecoepi_status open_space(struct command *command, ecoepi_space **space) {
    ecoepi_space_options options;
    TRY(read_grid(command, &options));
    if (option_text(command, "resume")) {
        TRY(resume(command, &options, space));
    } else {
        TRY(ecoepi_space_create(command->model, &options, space, &command->error));
        TRY(set_start(command, *space));
    }
    return set_boundaries(command, *space);
}
