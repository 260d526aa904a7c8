/* The verb `fit`. */
#include "fit.h"

#include <string.h>
#include <sys/stat.h>

static char *copy_of(struct command *command, const char *text) {
    return memcpy(allocate(command, strlen(text) + 1, 1), text, strlen(text) + 1);
}

/* All uses of an option in one text, with a semicolon after each. */
static char *join_uses(struct command *command, const char *name) {
    size_t count = 0;
    size_t size = 1;
    const char **uses = option_texts(command, name, &count);
    for (size_t k = 0; k < count; k++) {
        size += strlen(uses[k]) + 1;
    }
    char *joined = allocate(command, size, 1);
    for (size_t k = 0, at = 0; k < count; k++) {
        at += (size_t)snprintf(joined + at, size - at, "%s;", uses[k]);
    }
    return joined;
}

/* Cuts the text at the first of the separators that is outside brackets, and returns the rest. */
static char *cut_at(char *text, const char *separators) {
    for (int depth = 0; *text && (depth > 0 || !strchr(separators, *text)); text++) {
        depth += (*text == '(') - (*text == ')');
    }
    if (*text) {
        *text++ = '\0';
    }
    return text;
}

static char *trimmed(char *text) {
    for (size_t length = strlen(text); length > 0 && text[length - 1] == ' '; length--) {
        text[length - 1] = '\0';
    }
    return text + strspn(text, " ");
}

/* A column's name may hold commas, so only a formula ends at one. */
static ecoepi_status read_observed(struct command *command, ecoepi_fit_options *options) {
    size_t count = 0;
    const char **uses = option_texts(command, "observe", &count);
    ecoepi_observable *observed =
        allocate(command, strlen(join_uses(command, "observe")), sizeof *observed);
    for (size_t k = 0; k < count; k++) {
        char *rest = copy_of(command, uses[k]);
        do {
            char *column = rest;
            char *formula = strchr(column, '=');
            if (!formula || formula == column || !formula[1]) {
                return REFUSE(command, "--observe needs COLUMN=FORMULA, as in cases=%s, not '%s'",
                              command->about->variable_names[0], column);
            }
            *formula++ = '\0';
            rest = cut_at(formula, ",;");
            observed[options->observed_count++] =
                (ecoepi_observable){trimmed(column), trimmed(formula)};
        } while (*rest);
    }
    options->observed = observed;
    return ECOEPI_OK;
}

static ecoepi_status read_unknowns(struct command *command, ecoepi_fit_options *options) {
    char *rest = join_uses(command, "estimate");
    ecoepi_unknown *unknowns = allocate(command, strlen(rest), sizeof *unknowns);
    while (*(rest += strspn(rest, " ,;"))) {
        char *name = rest;
        double ends[2] = {0, 0};
        rest = cut_at(name, ",;");
        char *bounds = strchr(name, '=');
        if (bounds) {
            *bounds++ = '\0';
            TRY(read_numbers(command, trimmed(bounds), ':', 2, 2, "low:high", ends, NULL));
        }
        if (bounds && !(ends[0] < ends[1])) {
            return REFUSE(command, "the bounds of '%s' must rise, but are %s", name, bounds);
        }
        unknowns[options->unknown_count++] = (ecoepi_unknown){trimmed(name), ends[0], ends[1]};
    }
    options->unknowns = unknowns;
    return option_text(command, "estimate") && options->unknown_count == 0
               ? REFUSE(command, "--estimate needs names, as in a,b=0:1")
               : ECOEPI_OK;
}

static ecoepi_status read_fit_options(struct command *command, ecoepi_fit_options *options) {
    ecoepi_solve_options *solve = allocate(command, 1, sizeof *solve);
    ecoepi_outcome_options *outcome = allocate(command, 1, sizeof *outcome);
    double *until = allocate(command, 1, sizeof *until);
    const char *scatter = option_text(command, "error");
    uint64_t starts = 0;
    TRY(read_observed(command, options));
    TRY(read_unknowns(command, options));
    TRY(scatter ? ecoepi_distribution_find(scatter, &options->distribution, &command->error)
                : ECOEPI_OK);
    TRY(option_count(command, "starts", 1, &starts));
    TRY(read_method(command, solve, until));
    TRY(read_outcome_options(command, solve, outcome));
    solve->progress = NULL;
    options->starts = (size_t)starts;
    options->uncertainty =
        option_text(command, "no-limits") ? ECOEPI_UNCERTAINTY_ERRORS : ECOEPI_UNCERTAINTY_LIMITS;
    options->outcomes = option_texts(command, "of", &options->outcome_count);
    options->outcome_options = outcome;
    options->until = option_text(command, "until") ? until : NULL;
    return ECOEPI_OK;
}

ecoepi_status fit_to_data(struct command *command, ecoepi_fit **fit) {
    ecoepi_fit_options options = {.size = sizeof options,
                                  .seed = command->seed,
                                  .threads = command->threads,
                                  .progress = show_progress,
                                  .user = command};
    ecoepi_data *data = NULL;
    TRY(read_fit_options(command, &options));
    TRY(load_data(command, option_text(command, "data"), &data));
    const ecoepi_status status =
        ecoepi_fit_find(command->model, data, &options, fit, &command->error);
    ecoepi_data_free(data);
    TRY(status);
    const ecoepi_fit_summary *summary = ecoepi_fit_get_summary(*fit);
    for (size_t k = 0; k < summary->warning_count; k++) {
        warn(command, "%s", summary->warnings[k]);
    }
    return ECOEPI_OK;
}

static bool is_same_file(const char *path, const char *other) {
    struct stat a;
    struct stat b;
    return stat(path, &a) == 0 && stat(other, &b) == 0 && S_ISREG(a.st_mode) &&
           a.st_dev == b.st_dev && a.st_ino == b.st_ino;
}

/* Before the fit, which may take long. */
static ecoepi_status check_outputs(struct command *command) {
    static const char *const files[] = {"predict", "save"};
    const char *profiles = option_text(command, "profiles");
    for (size_t k = 0; k < sizeof files / sizeof *files; k++) {
        const char *path = option_text(command, files[k]);
        if (path && is_same_file(path, option_text(command, "data"))) {
            return REFUSE(command, "--%s writes a file, and would replace the data in '%s'",
                          files[k], path);
        }
        TRY(path ? ecoepi_output_check_path(path, &command->error) : ECOEPI_OK);
    }
    if (profiles && option_text(command, "no-limits")) {
        return REFUSE(command, "--no-limits leaves out the profiles that --profiles would draw");
    }
    return profiles ? ecoepi_plot_check_path(profiles, &command->error) : ECOEPI_OK;
}

static ecoepi_status save_predictions(struct command *command, const ecoepi_fit *fit,
                                      const char *path) {
    ecoepi_table *table = NULL;
    TRY(ecoepi_fit_predict(fit, NULL, 0, &table, &command->error));
    const ecoepi_status status = ecoepi_table_save(table, path, &command->error);
    ecoepi_table_free(table);
    return status;
}

static ecoepi_status report_fit(struct command *command, const ecoepi_fit *fit) {
    const ecoepi_fit_summary *summary = ecoepi_fit_get_summary(fit);
    const char *saved = option_text(command, "save");
    const char *predictions = option_text(command, "predict");
    const char *profiles = option_text(command, "profiles");
    ecoepi_table *table = NULL;
    TRY(ecoepi_fit_table(fit, &table, &command->error));
    TRY(print_table(command, table));
    if (begin_words(command)) {
        TRY(ecoepi_fit_describe(fit, stdout, &command->error));
    } else {
        for (size_t k = 0; k < summary->finding_count && !command->quiet; k++) {
            (void)fprintf(stderr, "%s\n", summary->findings[k]);
        }
    }
    TRY(saved ? ecoepi_fit_save(fit, saved, &command->error) : ECOEPI_OK);
    TRY(predictions ? save_predictions(command, fit, predictions) : ECOEPI_OK);
    TRY(profiles ? ecoepi_fit_profiles_plot(fit, profiles, &command->error) : ECOEPI_OK);
    return DRAW(command, .fit = fit);
}

static ecoepi_status run_fit(struct command *command) {
    ecoepi_fit *fit = NULL;
    if (!option_text(command, "data")) {
        return REFUSE(command, "`fit` needs data, as in --data cases.csv");
    }
    TRY(check_outputs(command));
    TRY(fit_to_data(command, &fit));
    const ecoepi_status status = report_fit(command, fit);
    ecoepi_fit_free(fit);
    return status;
}

const struct verb FIT_VERB = {
    .name = "fit",
    .summary = "Estimate parameters from data, with 95% limits",
    .options =
        (const struct option[]){
            {"data", "F.csv", "the observations, with a column of times or dates"},
            FIT_OPTIONS,
            {"no-limits", NULL, "leave out the profile limits"},
            {"until", "T", "the end of the predictions and of the outcomes' runs"},
            {"predict", "F.csv", "write the fitted values with their 95% bands"},
            {"save", "F.ode", "write the fitted model"},
            {"profiles", "F.png", "draw the profile of each estimate"},
            {"budget", "N", "the most steps that a run may take (50 times those of the guesses)"},
            OUTCOME_OPTIONS,
            {0}},
    .run = run_fit};
