#include "data.h"

#include <string.h>

void warn_of_tables(struct command *command, double until) {
    ecoepi_error error;
    if (ecoepi_model_check_tables(command->model, command->about->start, until, &error)) {
        warn(command, "%s", error.message);
    }
}

ecoepi_status load_data(struct command *command, const char *path, ecoepi_data **data) {
    static const struct option known[] = {DATA_OPTIONS, {0}};
    ecoepi_data_options options = {.size = sizeof options, .usual_origin = command->about->origin};
    for (const struct option *option = known; option->name; option++) {
        const char *value = option_text(command, option->name);
        TRY(value ? ecoepi_data_option(&options, option->name, value, &command->error) : ECOEPI_OK);
    }
    TRY(strcmp(path, "-") == 0
            ? ecoepi_data_read(stdin, "standard input", &options, data, &command->error)
            : ecoepi_data_load(path, &options, data, &command->error));
    const ecoepi_data_summary *summary = ecoepi_data_get_summary(*data);
    for (size_t k = 0; k < summary->note_count && !option_text(command, "quiet"); k++) {
        (void)fprintf(stderr, "note: %s\n", summary->notes[k]);
    }
    if (summary->origin && options.usual_origin &&
        strcmp(summary->origin, options.usual_origin) != 0) {
        warn(command,
             "the data count from %s, but the model's tables from %s; give those the same origin",
             summary->origin, options.usual_origin);
    }
    warn_of_tables(command, summary->times[summary->row_count - 1]);
    return ECOEPI_OK;
}
