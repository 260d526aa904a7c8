/* The verbs `equilibria`, `turing` and `roots`. */
#include "command.h"
#include <math.h>

enum { LISTED_ROOTS = 6 };

ecoepi_status with_equilibria(struct command *command,
                              ecoepi_status (*report)(struct command *,
                                                      const ecoepi_equilibria *)) {
    uint64_t budget = 0;
    TRY(option_count(command, "budget", 1, &budget));
    ecoepi_equilibria_options options = {.size = sizeof options,
                                         .budget = (size_t)budget,
                                         .progress = show_progress,
                                         .user = command,
                                         .seed = command->seed,
                                         .roots = command->verb == &ROOTS_VERB ? LISTED_ROOTS : 0,
                                         .all_totals = option_text(command, "all-totals") != NULL};
    TRY(option_box(command, NAN, &options.low, &options.high));
    ecoepi_equilibria *found = NULL;
    const ecoepi_status searched =
        ecoepi_equilibria_find(command->model, &options, &found, &command->error);
    if (!found) {
        return searched;
    }
    const ecoepi_status reported = report(command, found);
    tell_era(command, ecoepi_model_get_summary(ecoepi_equilibria_get_summary(found)->model)->era);
    if (!command->quiet) {
        (void)ecoepi_equilibria_describe_doubts(found, stderr, NULL);
    }
    ecoepi_equilibria_free(found);
    return reported ? reported : searched;
}

static ecoepi_status report_equilibria(struct command *command, const ecoepi_equilibria *found) {
    ecoepi_table *table = NULL;
    TRY(ecoepi_equilibria_table(found, &table, &command->error));
    TRY(print_table(command, table));
    if (begin_words(command)) {
        TRY(ecoepi_equilibria_describe(found, option_text(command, "details") != NULL, stdout,
                                       &command->error));
    }
    return DRAW(command, .equilibria = found);
}

static ecoepi_status report_survey(struct command *command, const ecoepi_survey *survey,
                                   const double sides[2]) {
    const ecoepi_turing_report_options options = {sizeof options, NULL, sides[0], sides[1]};
    ecoepi_table *table = NULL;
    TRY(ecoepi_survey_table(survey, &table, &command->error));
    TRY(print_table(command, table));
    if (begin_words(command)) {
        TRY(ecoepi_survey_describe(survey, &options, stdout, &command->error));
    }
    return DRAW(command, .survey = survey);
}

static ecoepi_status report_turing(struct command *command, const ecoepi_equilibria *found) {
    double sides[2] = {0, 0};
    ecoepi_survey *survey = NULL;
    TRY(option_sizes(command, "length", sides));
    TRY(ecoepi_survey_find(found, option_text(command, "critical"), &survey, &command->error));
    const ecoepi_status status = report_survey(command, survey, sides);
    ecoepi_survey_free(survey);
    return status;
}

static ecoepi_status report_roots(struct command *command, const ecoepi_equilibria *found) {
    ecoepi_table *table = NULL;
    TRY(ecoepi_roots_table(found, option_text(command, "critical"), &table, &command->error));
    TRY(print_table(command, table));
    TRY(begin_words(command) ? ecoepi_equilibria_describe(found, false, stdout, &command->error)
                             : ECOEPI_OK);
    return DRAW(command, .roots = found);
}

static ecoepi_status run_roots(struct command *command) {
    return with_equilibria(command, report_roots);
}

static ecoepi_status run_equilibria(struct command *command) {
    return with_equilibria(command, report_equilibria);
}

static ecoepi_status run_turing(struct command *command) {
    return with_equilibria(command, report_turing);
}

const struct verb EQUILIBRIA_VERB = {
    .name = "equilibria",
    .summary = "Find every equilibrium, with its stability",
    .options = (const struct option[]){SEARCH_OPTIONS,
                                       {"details", NULL,
                                        "add Jacobians, eigenvalues and Routh-Hurwitz conditions"},
                                       {0}},
    .run = run_equilibria};

const struct verb TURING_VERB = {
    .name = "turing",
    .summary = "Tell whether diffusion makes each coexistence equilibrium form patterns",
    .options =
        (const struct option[]){{"critical", "PARAM", "find this parameter's value at the onset"},
                                {"length", "L or LxH", "name the modes that grow on this domain"},
                                SEARCH_OPTIONS,
                                {0}},
    .run = run_turing};

const struct verb ROOTS_VERB = {
    .name = "roots",
    .summary = "Give the rightmost characteristic roots at each equilibrium",
    .options = (const struct option[]){{"critical", "PARAM",
                                        "find where this lag or parameter changes the stability"},
                                       SEARCH_OPTIONS,
                                       {0}},
    .run = run_roots};
