/* The verb `report`. */
#include "fit.h"

#include <string.h>

static const struct option FIT_ONLY[] = {{"data", "", ""}, FIT_OPTIONS, {0}};

static bool is_among(const char *name, const struct option *options) {
    while (options->name && strcmp(options->name, name) != 0) {
        options++;
    }
    return options->name != NULL;
}

/* The model, and the arguments that are among either list, as they were given. */
static const char **repeat_arguments(struct command *command, const struct option *some,
                                     const struct option *others, size_t *count) {
    enum { LONGEST_NAME = 16 };
    const char **words = allocate(command, 1 + 2 * command->argument_count, sizeof *words);
    char *names = allocate(command, command->argument_count, LONGEST_NAME);
    words[(*count)++] = command->model_name;
    for (size_t k = 0; k < command->argument_count; k++) {
        const struct argument argument = command->arguments[k];
        if (is_among(argument.name, some) || is_among(argument.name, others)) {
            (void)snprintf(names + k * LONGEST_NAME, LONGEST_NAME, "--%s", argument.name);
            words[(*count)++] = names + k * LONGEST_NAME;
            words[(*count)++] = argument.value;
        }
    }
    return words;
}

/* The commands on the page name the model as this one did. After a fit, the page adds the values.
 */
static void name_commands(struct command *command, ecoepi_report_options *options) {
    static const struct option model[] = {{"set", "", ""}, {"init", "", ""}, {"fix", "", ""}, {0}};
    static const struct option fit[] = {{"set", "", ""},  {"init", "", ""},     {"fix", "", ""},
                                        {"seed", "", ""}, {"infected", "", ""}, {0}};
    static const struct option fixed[] = {{"fix", "", ""}, {0}};
    const struct option *kept = options->fit ? fixed : model;
    options->arguments = repeat_arguments(command, kept, kept, &options->argument_count);
    if (options->fit) {
        options->fit_arguments =
            repeat_arguments(command, fit, FIT_ONLY, &options->fit_argument_count);
    }
}

static ecoepi_status fit_if_asked(struct command *command, ecoepi_fit **fit) {
    if (option_text(command, "data")) {
        return fit_to_data(command, fit);
    }
    for (size_t k = 0; k < command->argument_count; k++) {
        if (is_among(command->arguments[k].name, FIT_ONLY)) {
            return REFUSE(command, "--%s is for a fit, which needs --data",
                          command->arguments[k].name);
        }
    }
    return ECOEPI_OK;
}

static ecoepi_status run_report(struct command *command) {
    ecoepi_report_options options = {.size = sizeof options,
                                     .seed = command->seed,
                                     .threads = command->threads,
                                     .progress = show_progress,
                                     .user = command};
    const char *path = option_text(command, "out") ? option_text(command, "out") : "report.html";
    ecoepi_table *parts = NULL;
    struct ranges ranges;
    TRY(command->plot ? REFUSE(command, "`report` draws into its page; name that with --out")
                      : ECOEPI_OK);
    TRY(option_ranges(command, "vary", false, &ranges));
    options.ranges = ranges.items;
    options.range_count = ranges.count;
    options.infected = option_names(command, "infected", &options.infected_count);
    TRY(ecoepi_output_check_path(path, &command->error));
    ecoepi_fit *fit = NULL;
    TRY(fit_if_asked(command, &fit));
    options.fit = fit;
    name_commands(command, &options);
    const ecoepi_status status =
        ecoepi_report_write(fit ? ecoepi_fit_get_summary(fit)->model : command->model, path,
                            &options, &parts, &command->error);
    ecoepi_fit_free(fit);
    clear_progress(command);
    if (parts && command->format == ECOEPI_FORMAT_CSV) {
        TRY(print_table(command, parts));
    } else if (parts) {
        (void)printf("The report is in %s.\n", path);
        ecoepi_table_free(parts);
    }
    return status;
}

const struct verb REPORT_VERB = {
    .name = "report",
    .summary = "Write a whole study of the model as one HTML page",
    .options =
        (const struct option[]){{"out", "F.html", "the page (report.html)"},
                                {"vary", "p=lo:hi", "add a bifurcation diagram; twice for a plane"},
                                {"infected", "E,I", "add R0"},
                                {"data", "F.csv", "fit the model first, and study the fitted one"},
                                FIT_OPTIONS,
                                {0}},
    .run = run_report};
