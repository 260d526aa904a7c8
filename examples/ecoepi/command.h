/* What the verbs of the `ecoepi` command share. */
#ifndef COMMAND_H
#define COMMAND_H

#include <ecoepi/ecoepi.h>

#define TRY(call)                                                                                  \
    do {                                                                                           \
        const ecoepi_status tried = (call);                                                        \
        if (tried != ECOEPI_OK) {                                                                  \
            return tried;                                                                          \
        }                                                                                          \
    } while (0)

struct option {
    const char *name;
    const char *value; /* how its value looks, or NULL for a flag */
    const char *help;
};

struct command;

struct verb {
    const char *name;
    const char *summary;
    const struct option *options; /* ends with an empty one */
    ecoepi_status (*run)(struct command *command);
    bool takes_no_model;
    bool reads_init; /* it gives --init a meaning of its own */
};

struct argument {
    const char *name, *value;
};

enum { MOST_OWNED = 256 };

struct command {
    const struct verb *verb;
    const char *model_name;
    struct argument *arguments;
    size_t argument_count;
    ecoepi_model *model;
    const ecoepi_model_summary *about;
    ecoepi_format format;
    bool quiet, progress_shown;
    const char *plot;
    ecoepi_plot_options style;
    FILE *held; /* takes the place of standard output; see begin_words */
    int pipe;   /* the true standard output meanwhile */
    size_t threads;
    uint64_t seed;
    ecoepi_error error;
    void *owned[MOST_OWNED];
    size_t owned_count;
};

extern const struct option COMMON_OPTIONS[];
extern const struct verb MODELS_VERB, SHOW_VERB, EQUILIBRIA_VERB, TURING_VERB, SPACE_VERB,
    SOLVE_VERB, ROOTS_VERB, FUZZY_VERB, R0_VERB, INVASION_VERB, PHASE_VERB, PROJECTIONS_VERB,
    PROVE_VERB, CYCLES_VERB, BRANCH_VERB, ATTRACTOR_VERB, MAP_VERB, SIMULATE_VERB, FIT_VERB,
    SENSITIVITY_VERB, REPORT_VERB;

/* Sets the error and evaluates to ECOEPI_BAD_ARGUMENT. */
#define REFUSE(command, ...) (set_refusal(command, __VA_ARGS__), ECOEPI_BAD_ARGUMENT)
void set_refusal(struct command *command, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Zeroed memory that is freed when the command ends. Exits if there is none. */
void *allocate(struct command *command, size_t count, size_t size);

/* help.c */

extern const struct verb *const VERBS[]; /* ends with NULL */

/* Whether a common option does something for the verb; without a verb, all do. */
bool is_offered(const struct verb *verb, const char *name);

/* Of one verb, or with NULL of all. */
void print_help(FILE *stream, const struct verb *verb);

/* These refuse a slip, and suggest what was meant. */
ecoepi_status find_verb(struct command *command, const char *name);
ecoepi_status refuse_option(struct command *command, const char *word);
ecoepi_status suggest_file(struct command *command, const char *path);

/* picture.c */

ecoepi_status read_style(struct command *command);

/* Writes the picture if --plot was given, as in DRAW(command, .trajectory = run). */
#define DRAW(command, ...)                                                                         \
    draw(command, &(const ecoepi_subject){sizeof(ecoepi_subject), __VA_ARGS__})
ecoepi_status draw(struct command *command, const ecoepi_subject *subject);

ecoepi_status refuse_plot(struct command *command);

/* arguments.c */

const struct option *find_option(const struct option *options, const char *name, size_t length);

ecoepi_status read_arguments(struct command *command, int count, char **words);

/* The last value given, "" for a flag, or NULL. */
const char *option_text(const struct command *command, const char *name);

/* The value of every use of an option, in order. */
const char **option_texts(struct command *command, const char *name, size_t *count);

/* These leave the result as it is if the option was not given. A number may be a formula. */
ecoepi_status option_number(struct command *command, const char *name, double *value);
ecoepi_status option_positive(struct command *command, const char *name, double *value);
ecoepi_status option_count(struct command *command, const char *name, uint64_t least,
                           uint64_t *value);

/* "A" or "AxB"; the second is 0 in the first case. */
ecoepi_status option_sizes(struct command *command, const char *name, double sizes[2]);

/* The `name=value` items of every use of an option. */
struct items {
    struct argument *items;
    size_t count;
};
ecoepi_status option_items(struct command *command, const char *name, struct items *items);

/* The names in its last use, as in E,I. */
const char **option_names(struct command *command, const char *name, size_t *count);

/* The same from a list. With `formulas`, an item may hold blanks, and commas inside brackets. */
const char **split_names(struct command *command, const char *list, bool formulas, size_t *count);

/* The ends of --box for each variable; by default `usual_low` and infinity. */
ecoepi_status option_box(struct command *command, double usual_low, const double **low,
                         const double **high);

/* Its `name=low:high` items, or with `counted` its `name=low:high:count` and `name=1,2,5` items. */
struct ranges {
    ecoepi_range *items;
    size_t count;
    const double **lists; /* per item: its values if they were listed, or else NULL */
};
ecoepi_status option_ranges(struct command *command, const char *name, bool counted,
                            struct ranges *ranges);

/* Reads --shard K/N; by default 1/1. */
ecoepi_status option_shard(struct command *command, size_t *shard, size_t *shards);

/* Reads from `least` to `most` numbers between separators; `form` shows the right way. */
ecoepi_status read_numbers(struct command *command, const char *text, char separator, size_t least,
                           size_t most, const char *form, double *values, size_t *count);

/* output.c */

/* Writes the table to standard output and frees it. */
ecoepi_status print_table(struct command *command, ecoepi_table *table);

/* Prints a table that comes in pieces, from an observer whose `user` it is. */
struct printer {
    struct command *command;
    size_t pieces;
    double last_time;
    bool underflowed;
    ecoepi_status status;
    ecoepi_error error;
};

/* Returns nonzero once printing has failed, which cancels the call. `piece` is NULL after a
 * failure. */
int print_piece(struct printer *printer, const ecoepi_table *piece);
int pass_progress(double fraction, void *user);

/* A failure to print, with its error, or else the call's own status. */
ecoepi_status printer_status(const struct printer *printer, ecoepi_status status);

/* Whether sentences follow the table; prints the blank line between them if so. */
bool begin_words(struct command *command);

/* Writes what is left. A pipe that has closed is no failure if there is a picture. */
ecoepi_status finish_output(struct command *command);

void warn(struct command *command, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Says which part of its time a result is about, if the model has a lockdown or the like. */
void tell_era(struct command *command, const char *era);

/* An ecoepi_progress whose `user` is the command. It draws on a terminal only. */
int show_progress(double fraction, void *user);
void clear_progress(struct command *command);

/* equilibria.c */

/* Finds the equilibria, lets `report` print them, and then passes on a search that was cut short.
 */
ecoepi_status with_equilibria(struct command *command,
                              ecoepi_status (*report)(struct command *, const ecoepi_equilibria *));

/* solve.c */

/* Reads RUN_OPTIONS. */
ecoepi_status read_method(struct command *command, ecoepi_solve_options *options, double *until);

/* Reads OUTCOME_OPTIONS. The runs take `solve`. */
ecoepi_status read_outcome_options(struct command *command, const ecoepi_solve_options *solve,
                                   ecoepi_outcome_options *options);

/* clang-format off */
#define RUN_OPTIONS \
    {"until", "T", "the last time, which may be before the start; by default the end of the total"}, \
    {"method", "NAME", "auto, dop853, dopri5, radau, rosenbrock, rk4 or euler"}, \
    {"dt", "DT", "a fixed step; without --method, for rk4"}, \
    {"max-step", "DT", "the longest step; pulses in the text are found without it"}, \
    {"rtol", "TOL", "the relative error allowed per step (1e-10)"}, \
    {"atol", "TOL", "the absolute one, for variables that can change sign"}, \
    {"extinct", "LEVEL", "a population that falls to this becomes zero"}, \
    {"budget", "N", "the most steps that a run may take (1000000000)"}
#define OUTCOME_OPTIONS \
    {"infected", "E,I", "for r0; by default those of the model's `infected` statement"}, \
    {"box", "x=lo:hi,...", "where equilibria, such as the disease-free state of r0, are to lie"}
/* clang-format on */

/* cycles.c */

/* Finds the periodic orbits, and lets `report` print them. */
ecoepi_status with_cycles(struct command *command,
                          ecoepi_status (*report)(struct command *, const ecoepi_cycles *));

#define PERIOD_OPTION                                                                              \
    { "period", "T", "of the forcing, where the model's text does not show it" }
#define CYCLE_OPTIONS                                                                              \
    {"multiple", "K", "look for orbits that repeat after K periods or steps (1)"}, PERIOD_OPTION

#define SEARCH_OPTIONS                                                                             \
    {"box", "x=lo:hi,...", "where to look; by default 0:inf for each population"},                 \
        {"budget", "N", "steps of work that the search may take (2000000)"}, {                     \
        "all-totals", NULL, "do not hold conserved totals at their initial values"                 \
    }

#endif
