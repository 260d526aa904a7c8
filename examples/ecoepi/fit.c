/* The verb `fit`. */
#include "command.h"

static ecoepi_status run_fit(struct command *command) {
    return REFUSE(command, "`fit` is not built yet");
}

const struct verb FIT_VERB = {.name = "fit", .summary = "Not built yet", .run = run_fit};
