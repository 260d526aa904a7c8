/* The verb `cycles`. */
#include "command.h"

ecoepi_status with_cycles(struct command *command,
                          ecoepi_status (*report)(struct command *, const ecoepi_cycles *)) {
    ecoepi_cycles_options options = {
        .size = sizeof options, .seed = command->seed, .progress = show_progress, .user = command};
    uint64_t multiple = 0;
    uint64_t starts = 0;
    TRY(option_count(command, "multiple", 1, &multiple));
    TRY(option_count(command, "starts", 1, &starts));
    TRY(option_positive(command, "period", &options.period));
    options.multiple = (size_t)multiple;
    options.starts = (size_t)starts;
    ecoepi_cycles *cycles = NULL;
    TRY(ecoepi_cycles_find(command->model, &options, &cycles, &command->error));
    const ecoepi_status status = report(command, cycles);
    tell_era(command, ecoepi_model_get_summary(ecoepi_cycles_get_summary(cycles)->model)->era);
    ecoepi_cycles_free(cycles);
    return status;
}

static ecoepi_status report_cycles(struct command *command, const ecoepi_cycles *cycles) {
    ecoepi_table *table = NULL;
    TRY(ecoepi_cycles_table(cycles, &table, &command->error));
    TRY(print_table(command, table));
    TRY(begin_words(command) ? ecoepi_cycles_describe(cycles, stdout, &command->error) : ECOEPI_OK);
    return DRAW(command, .cycles = cycles);
}

static ecoepi_status run_cycles(struct command *command) {
    return with_cycles(command, report_cycles);
}

const struct verb CYCLES_VERB = {
    .name = "cycles",
    .summary = "List periodic orbits with their multipliers, unstable ones too",
    .options =
        (const struct option[]){
            CYCLE_OPTIONS, {"starts", "N", "random starts of the search (32; for a map 400)"}, {0}},
    .run = run_cycles};
