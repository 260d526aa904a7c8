/* The verb `sensitivity`. */
#include "command.h"

static ecoepi_status run_sensitivity(struct command *command) {
    return REFUSE(command, "`sensitivity` is not built yet");
}

const struct verb SENSITIVITY_VERB = {
    .name = "sensitivity", .summary = "Not built yet", .run = run_sensitivity};
