/* The verb `report`. */
#include "command.h"

#include <string.h>

/* The commands on the page name the model as this one did. */
static void repeat_arguments(struct command *command, ecoepi_report_options *options) {
    static const char *const repeated[] = {"--set", "--init", "--fix"};
    const char **words = allocate(command, 1 + 2 * command->argument_count, sizeof *words);
    words[options->argument_count++] = command->model_name;
    for (size_t k = 0; k < command->argument_count; k++) {
        for (size_t r = 0; r < sizeof repeated / sizeof *repeated; r++) {
            if (strcmp(command->arguments[k].name, repeated[r] + 2) == 0) {
                words[options->argument_count++] = repeated[r];
                words[options->argument_count++] = command->arguments[k].value;
            }
        }
    }
    options->arguments = words;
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
    repeat_arguments(command, &options);
    const ecoepi_status status =
        ecoepi_report_write(command->model, path, &options, &parts, &command->error);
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
                                {0}},
    .run = run_report};
