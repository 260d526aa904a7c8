/* The help, and what to try after a slip. */
#include "command.h"

#include <dirent.h>
#include <string.h>

enum { HELP_COLUMN = 28, MOST_NAMES = 1024, LONGEST_NAME = 256 };

const struct verb *const VERBS[] = {&MODELS_VERB,     &SHOW_VERB,
                                    &EQUILIBRIA_VERB, &TURING_VERB,
                                    &SPACE_VERB,      &SOLVE_VERB,
                                    &ROOTS_VERB,      &FUZZY_VERB,
                                    &R0_VERB,         &INVASION_VERB,
                                    &PHASE_VERB,      &PROJECTIONS_VERB,
                                    &PROVE_VERB,      &CYCLES_VERB,
                                    &BRANCH_VERB,     &ATTRACTOR_VERB,
                                    &MAP_VERB,        &SIMULATE_VERB,
                                    &FIT_VERB,        &SENSITIVITY_VERB,
                                    &REPORT_VERB,     NULL};

/* Every verb accepts the common options, but each is offered only where it does something. */
static const struct {
    const char *options, *verbs;
    bool only; /* to those verbs, or else to all but those */
} OFFERS[] = {
    {"set init fix quiet", "models", false},
    {"plot show log limits title figure", "models invasion projections prove report", false},
    {"show", "show turing roots map", false},
    {"log limits", "show", false},
    {"threads", "space solve fuzzy attractor map simulate fit sensitivity report", true},
    {"seed", "models show solve fuzzy r0 phase prove branch attractor", false}};

static bool has_word(const char *list, const char *word) {
    for (size_t length = 0; *list; list += length + (list[length] == ' ')) {
        length = strcspn(list, " ");
        if (length == strlen(word) && strncmp(list, word, length) == 0) {
            return true;
        }
    }
    return false;
}

bool is_offered(const struct verb *verb, const char *name) {
    for (size_t k = 0; verb && k < sizeof OFFERS / sizeof *OFFERS; k++) {
        if (has_word(OFFERS[k].options, name) &&
            has_word(OFFERS[k].verbs, verb->name) != OFFERS[k].only) {
            return false;
        }
    }
    return !verb || !find_option(verb->options, name, strlen(name));
}

static void print_option(FILE *stream, const struct option *option) {
    const int used = fprintf(stream, "  --%s %s", option->name, option->value ? option->value : "");
    (void)fprintf(stream, "%*s%s\n", used < HELP_COLUMN ? HELP_COLUMN - used : 1, "", option->help);
}

void print_help(FILE *stream, const struct verb *verb) {
    if (verb) {
        (void)fprintf(stream, "usage: ecoepi %s%s [options]\n\n%s.\n%s", verb->name,
                      verb->takes_no_model ? "" : " MODEL", verb->summary,
                      verb->options ? "\n" : "");
        for (const struct option *option = verb->options; option && option->name; option++) {
            print_option(stream, option);
        }
    } else {
        (void)fputs("usage: ecoepi VERB MODEL [options]\n\n"
                    "MODEL is a name from `ecoepi models`, the path of an .ode file, or - for "
                    "standard input.\n"
                    "`ecoepi help VERB` lists the options that a verb takes.\n\n",
                    stream);
        for (size_t i = 0; VERBS[i]; i++) {
            (void)fprintf(stream, "  %-13s%s\n", VERBS[i]->name, VERBS[i]->summary);
        }
    }
    (void)fputs("\n", stream);
    for (const struct option *option = COMMON_OPTIONS; option->name; option++) {
        if (is_offered(verb, option->name)) {
            print_option(stream, option);
        }
    }
}

ecoepi_status find_verb(struct command *command, const char *name) {
    const char *names[sizeof VERBS / sizeof(const struct verb *)];
    size_t count = 0;
    for (; VERBS[count]; count++) {
        names[count] = VERBS[count]->name;
        if (strcmp(names[count], name) == 0) {
            command->verb = VERBS[count];
            return ECOEPI_OK;
        }
    }
    const char *nearest = ecoepi_nearest_name(name, names, count);
    return nearest ? REFUSE(command, "unknown verb '%s'; did you mean '%s'?", name, nearest)
                   : REFUSE(command, "unknown verb '%s'; `ecoepi help` lists them", name);
}

ecoepi_status refuse_option(struct command *command, const char *word) {
    const struct verb *verb = command->verb;
    const char *names[MOST_NAMES];
    size_t count = 0;
    for (const struct option *option = verb->options; option && option->name; option++) {
        names[count++] = option->name;
    }
    for (const struct option *option = COMMON_OPTIONS; option->name; option++) {
        if (is_offered(verb, option->name)) {
            names[count++] = option->name;
        }
    }
    char wanted[LONGEST_NAME];
    const char *name = word + strspn(word, "-");
    (void)snprintf(wanted, sizeof wanted, "%.*s", (int)strcspn(name, "="), name);
    const char *nearest = ecoepi_nearest_name(wanted, names, count);
    if (nearest) {
        return REFUSE(command,
                      "unknown option '%s'; did you mean '--%s'? `ecoepi help %s` lists them", word,
                      nearest, verb->name);
    }
    return REFUSE(command, "unknown option '%s'; `ecoepi help %s` lists them", word, verb->name);
}

static size_t stem_length(const char *name) {
    const size_t length = strlen(name);
    const size_t ending = strlen(".ode");
    return length > ending && strcmp(name + length - ending, ".ode") == 0 ? length - ending
                                                                          : length;
}

/* The .ode files of a folder, without that ending. Returns how many. */
static size_t list_models(struct command *command, const char *path, const char **stems) {
    DIR *folder = opendir(path);
    if (!folder) {
        return 0;
    }
    char *room = allocate(command, MOST_NAMES, LONGEST_NAME);
    size_t count = 0;
    for (const struct dirent *entry = NULL; count < MOST_NAMES && (entry = readdir(folder));) {
        const size_t length = stem_length(entry->d_name);
        if (entry->d_name[length] && length < LONGEST_NAME) {
            stems[count] = memcpy(room + count * LONGEST_NAME, entry->d_name, length);
            count++;
        }
    }
    (void)closedir(folder);
    return count;
}

ecoepi_status suggest_file(struct command *command, const char *path) {
    const char *name = strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
    const size_t folder_length = (size_t)(name - path);
    const char *folder = memcpy(allocate(command, folder_length, 1), path, folder_length);
    const char *wanted = memcpy(allocate(command, strlen(name), 1), name, stem_length(name));
    const char *stems[MOST_NAMES];
    const size_t count = list_models(command, *folder ? folder : ".", stems);
    const char *nearest = ecoepi_nearest_name(wanted, stems, count);
    const bool is_exact = nearest && strcmp(nearest, wanted) == 0;
    if (!nearest || (is_exact && name[stem_length(name)])) {
        return ECOEPI_CANNOT_READ;
    }
    char *other = strstr(command->error.message, "; did you mean");
    if (other && is_exact) {
        *other = '\0';
    }
    set_refusal(command, "%s%s the file '%s%s.ode'?", command->error.message,
                other && !is_exact ? " Or" : "; did you mean", folder, nearest);
    return ECOEPI_CANNOT_READ;
}
