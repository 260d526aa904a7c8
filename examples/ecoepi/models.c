/* The verbs `models` and `show`. */
#include "command.h"

#include <string.h>

static ecoepi_status list_models(struct command *command) {
    ecoepi_table *table = NULL;
    TRY(refuse_plot(command));
    TRY(ecoepi_catalog_table(&table, &command->error));
    return print_table(command, table);
}

static ecoepi_status show_flows(struct command *command, const ecoepi_flows *flows) {
    ecoepi_table *table = NULL;
    TRY(DRAW(command, .flows = flows));
    if (!option_text(command, "flows")) {
        return ECOEPI_OK;
    }
    TRY(ecoepi_flows_table(flows, &table, &command->error));
    return print_table(command, table);
}

static ecoepi_status show_model(struct command *command) {
    const bool equations = option_text(command, "equations") != NULL;
    if (equations && (option_text(command, "flows") || command->format == ECOEPI_FORMAT_CSV)) {
        return REFUSE(
            command,
            "--equations prints a model's text, so it goes with neither --flows nor --csv");
    }
    const bool latex = option_text(command, "latex") != NULL;
    if (latex &&
        (equations || option_text(command, "flows") || command->format == ECOEPI_FORMAT_CSV)) {
        return REFUSE(command, "--latex goes with none of --equations, --flows and --csv");
    }
    for (size_t k = 0; k < command->about->note_count && !option_text(command, "quiet"); k++) {
        (void)fprintf(stderr, "note: %s\n", command->about->notes[k]);
    }
    if (command->plot || option_text(command, "flows")) {
        ecoepi_flows *flows = NULL;
        TRY(ecoepi_flows_find(command->model, &flows, &command->error));
        const ecoepi_status status = show_flows(command, flows);
        ecoepi_flows_free(flows);
        if (status != ECOEPI_OK || option_text(command, "flows")) {
            return status;
        }
    }
    if (latex) {
        return ecoepi_model_write_latex(command->model, stdout, &command->error);
    }
    if (equations) {
        return ecoepi_model_write_equations(command->model, stdout, &command->error);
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
    .name = "show",
    .summary = "Print a model's text, or with --csv its values; plot its compartments",
    .options =
        (const struct option[]){
            {"equations", NULL, "print it as plain equations, with the values that were set"},
            {"flows", NULL, "list its flows, stated or inferred"},
            {"latex", NULL, "print its equations and their Jacobian as LaTeX"},
            {0}},
    .run = show_model};
