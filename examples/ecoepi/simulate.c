/* The verb `simulate`. */
#include "command.h"

static ecoepi_status run_simulate(struct command *command) {
    return REFUSE(command, "`simulate` is not built yet");
}

const struct verb SIMULATE_VERB = {
    .name = "simulate", .summary = "Not built yet", .run = run_simulate};
