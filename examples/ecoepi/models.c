/* The verbs `models` and `show`. */
#include "command.h"

#include <string.h>

static ecoepi_status list_models(struct command *command) {
    ecoepi_table *table = NULL;
    TRY(refuse_plot(command));
    TRY(ecoepi_catalog_table(&table, &command->error));
    return print_table(command, table);
}

static ecoepi_status show_model(struct command *command) {
    TRY(refuse_plot(command));
    for (size_t k = 0; k < command->about->note_count && !option_text(command, "quiet"); k++) {
        (void)fprintf(stderr, "note: %s\n", command->about->notes[k]);
    }
    if (command->format == ECOEPI_FORMAT_CSV) {
        ecoepi_table *table = NULL;
        TRY(ecoepi_model_table(command->model, &table, &command->error));
        return print_table(command, table);
    }
    if (!option_text(command, "fix") &&
        (option_text(command, "set") || option_text(command, "init"))) {
        warn(command, "the text is shown as it was written; --csv shows the values that were set");
    }
    const char *text = command->about->text;
    (void)printf("%s%s", text, text[strlen(text) - 1] == '\n' ? "" : "\n");
    return ECOEPI_OK;
}

const struct verb MODELS_VERB = {"models", "List the built-in models", NULL, list_models,
                                 .takes_no_model = true};
const struct verb SHOW_VERB = {
    .name = "show", .summary = "Print a model's text, or with --csv its values", .run = show_model};
