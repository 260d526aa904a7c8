/* The `ecoepi` command: it reads the arguments, loads the model and hands over to a verb. */
#include "command.h"
#include "data.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>

enum { EXIT_INCOMPLETE = 1, EXIT_BAD_INPUT = 2 };

/* Points to the other option, if the name belongs there. */
static ecoepi_status check_kind(struct command *command, const char *option, struct argument item) {
    size_t index = 0;
    const bool sets_start = strcmp(option, "init") == 0;
    if (!sets_start &&
        ecoepi_model_find_variable(command->model, item.name, &index, NULL) == ECOEPI_OK) {
        return REFUSE(command,
                      "'%s' is a variable, not a parameter; its start is set by --init %s=%s",
                      item.name, item.name, item.value);
    }
    if (sets_start &&
        ecoepi_model_find_parameter(command->model, item.name, &index, NULL) == ECOEPI_OK) {
        return REFUSE(command, "'%s' is a parameter, not a variable; it is set by --set %s=%s",
                      item.name, item.name, item.value);
    }
    return ECOEPI_OK;
}

static ecoepi_status apply_values(struct command *command, const char *option,
                                  ecoepi_status (*set)(ecoepi_model *, const char *, double,
                                                       ecoepi_error *)) {
    struct items list;
    TRY(option_items(command, option, &list));
    for (size_t i = 0; i < list.count; i++) {
        double value = 0;
        TRY(ecoepi_model_evaluate(command->model, list.items[i].value, &value, &command->error));
        const ecoepi_status status =
            set(command->model, list.items[i].name, value, &command->error);
        TRY(status == ECOEPI_UNKNOWN_NAME ? check_kind(command, option, list.items[i]) : ECOEPI_OK);
        TRY(status);
    }
    return ECOEPI_OK;
}

static ecoepi_status project(struct command *command) {
    struct items list;
    TRY(option_items(command, "fix", &list));
    const char **names = allocate(command, list.count, sizeof *names);
    double *values = allocate(command, list.count, sizeof *values);
    for (size_t k = 0; k < list.count; k++) {
        names[k] = list.items[k].name;
        TRY(ecoepi_model_evaluate(command->model, list.items[k].value, &values[k],
                                  &command->error));
        if (values[k] < 0) {
            warn(command, "'%s' is fixed at a negative value, which no population has", names[k]);
        }
    }
    ecoepi_model *projection = NULL;
    TRY(ecoepi_model_project(command->model, names, values, list.count, &projection,
                             &command->error));
    ecoepi_model_free(command->model);
    command->model = projection;
    command->about = ecoepi_model_get_summary(projection);
    return ECOEPI_OK;
}

static ecoepi_status load_model(struct command *command) {
    const char *name = command->model_name;
    const ecoepi_status status =
        strcmp(name, "-") == 0
            ? ecoepi_model_read_in(stdin, "stdin", "", &command->model, &command->error)
            : ecoepi_model_load(name, &command->model, &command->error);
    TRY(status == ECOEPI_CANNOT_READ ? suggest_file(command, name) : status);
    command->about = ecoepi_model_get_summary(command->model);
    for (size_t i = 0; i < command->about->warning_count; i++) {
        warn(command, "%s", command->about->warnings[i]);
    }
    if (command->about->noise_count > 0 && command->verb != &SIMULATE_VERB &&
        command->verb != &SHOW_VERB) {
        warn(command, "`%s` takes the noise '%s' as 0; `simulate` follows it", command->verb->name,
             command->about->noise_names[0]);
    }
    TRY(apply_values(command, "set", ecoepi_model_set));
    TRY(command->verb->reads_init ? ECOEPI_OK
                                  : apply_values(command, "init", ecoepi_model_set_initial));
    return option_text(command, "fix") ? project(command) : ECOEPI_OK;
}

/* A run that passes the end of a table is warned of, whatever the verb. */
static ecoepi_status check_tables(struct command *command) {
    const struct verb *verb = command->verb;
    double until = command->about->start + command->about->duration;
    if (verb == &SOLVE_VERB || verb == &SPACE_VERB || verb == &SIMULATE_VERB ||
        verb == &SENSITIVITY_VERB || verb == &FUZZY_VERB ||
        (verb != &PHASE_VERB && option_text(command, "until"))) {
        TRY(option_number(command, "until", &until));
        warn_of_tables(command, until);
    }
    return ECOEPI_OK;
}

static ecoepi_status run(struct command *command, int count, char **words) {
    TRY(find_verb(command, words[0]));
    TRY(read_arguments(command, count - 1, words + 1));
    if (option_text(command, "help")) {
        print_help(stdout, command->verb);
        return ECOEPI_OK;
    }
    if (command->verb->takes_no_model == (command->model_name != NULL)) {
        return REFUSE(command,
                      command->model_name
                          ? "`%s` takes no model"
                          : "`%s` needs a model: a name from `ecoepi models`, a path, or -",
                      words[0]);
    }
    uint64_t threads = 0;
    TRY(option_count(command, "threads", 1, &threads));
    TRY(option_count(command, "seed", 0, &command->seed));
    command->threads = (size_t)threads;
    command->format = option_text(command, "csv") ? ECOEPI_FORMAT_CSV : ECOEPI_FORMAT_ALIGNED;
    command->quiet = option_text(command, "quiet") != NULL;
    command->plot = option_text(command, "plot");
    TRY(command->plot ? ecoepi_plot_check_path(command->plot, &command->error) : ECOEPI_OK);
    TRY(command->model_name ? load_model(command) : ECOEPI_OK);
    TRY(command->model_name ? check_tables(command) : ECOEPI_OK);
    TRY(read_style(command));
    return command->verb->run(command);
}

int main(int count, char **words) {
    /* A closed pipe is then a write error like any other. */
    (void)signal(SIGPIPE, SIG_IGN);
    if (count < 2) {
        print_help(stderr, NULL);
        return EXIT_BAD_INPUT;
    }
    struct command command = {.seed = 1};
    ecoepi_status status = ECOEPI_OK;
    if (strcmp(words[1], "--help") == 0 || strcmp(words[1], "-h") == 0 ||
        strcmp(words[1], "help") == 0) {
        status = count > 2 && words[2][0] != '-' ? find_verb(&command, words[2]) : ECOEPI_OK;
        if (status == ECOEPI_OK) {
            print_help(stdout, command.verb);
        }
    } else if (strcmp(words[1], "--version") == 0) {
        (void)printf("ecoepi %s\n", ecoepi_version());
    } else {
        status = run(&command, count - 1, words + 1);
    }
    clear_progress(&command);
    const ecoepi_status written = finish_output(&command);
    if (status == ECOEPI_OK && written != ECOEPI_OK) {
        set_refusal(&command, "cannot write to standard output");
        status = written;
    }
    if (status != ECOEPI_OK) {
        (void)fprintf(stderr, "ecoepi: %s\n", command.error.message);
    }
    ecoepi_model_free(command.model);
    for (size_t i = 0; i < command.owned_count; i++) {
        free(command.owned[i]);
    }
    if (status == ECOEPI_OK) {
        return EXIT_SUCCESS;
    }
    return ecoepi_status_is_bad_input(status) ? EXIT_BAD_INPUT : EXIT_INCOMPLETE;
}
