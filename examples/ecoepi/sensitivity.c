/* The verb `sensitivity`. */
#include "command.h"

static ecoepi_status report_sensitivity(struct command *command, const ecoepi_sensitivity *found) {
    const ecoepi_sensitivity_summary *summary = ecoepi_sensitivity_get_summary(found);
    ecoepi_table *table = NULL;
    TRY(ecoepi_sensitivity_table(found, &table, &command->error));
    TRY(print_table(command, table));
    TRY(begin_words(command) ? ecoepi_sensitivity_describe(found, stdout, &command->error)
                             : ECOEPI_OK);
    for (size_t k = 0; k < summary->warning_count; k++) {
        warn(command, "%s", summary->warnings[k]);
    }
    return DRAW(command, .sensitivity = found);
}

static ecoepi_status run_sensitivity(struct command *command) {
    size_t count = 0;
    const char **formulas = option_texts(command, "of", &count);
    if (count != 1) {
        return REFUSE(command, "`sensitivity` needs one outcome, as in --of 'peak(%s)'",
                      command->about->variable_names[0]);
    }
    ecoepi_solve_options solve;
    ecoepi_outcome_options outcome;
    struct ranges ranges;
    double until = 0;
    uint64_t samples = 0;
    TRY(read_method(command, &solve, &until));
    TRY(read_outcome_options(command, &solve, &outcome));
    TRY(option_ranges(command, "vary", false, &ranges));
    TRY(option_count(command, "samples", 1, &samples));
    if (samples > 0 && ranges.count == 0) {
        return REFUSE(command, "--samples needs ranges, as in --vary p=lo:hi");
    }
    const ecoepi_sensitivity_options options = {sizeof options, &outcome,         (size_t)samples,
                                                command->seed,  command->threads, show_progress,
                                                command};
    ecoepi_sensitivity *found = NULL;
    const ecoepi_status status =
        ecoepi_sensitivity_find(command->model, formulas[0], ranges.items, ranges.count, until,
                                &options, &found, &command->error);
    const ecoepi_status reported = found ? report_sensitivity(command, found) : ECOEPI_OK;
    ecoepi_sensitivity_free(found);
    return reported ? reported : status;
}

const struct verb SENSITIVITY_VERB = {
    .name = "sensitivity",
    .summary = "Find which parameters an outcome depends on most",
    .options =
        (const struct option[]){
            {"of", "OUTCOME", "such as peak(I), final(R) or r0"},
            {"vary", "p=lo:hi",
             "a parameter or a start; may be repeated. Without it, elasticities alone"},
            {"samples", "N",
             "for the PRCC and Sobol's indices; each takes 3 runs, and 1 per range (2048)"},
            OUTCOME_OPTIONS,
            RUN_OPTIONS,
            {0}},
    .run = run_sensitivity};
