/* The verbs `branch`, `attractor` and `map`. */
#include "command.h"

#include <math.h>
#include <string.h>

static ecoepi_status report_diagram(struct command *command, const ecoepi_diagram *diagram) {
    const ecoepi_diagram_summary *summary = ecoepi_diagram_get_summary(diagram);
    const char *path = option_text(command, "points");
    ecoepi_table *table = NULL;
    ecoepi_error *error = &command->error;
    TRY(ecoepi_diagram_table(diagram, &table, error));
    TRY(print_table(command, table));
    TRY(begin_words(command) ? ecoepi_diagram_describe(diagram, stdout, error) : ECOEPI_OK);
    tell_era(command, ecoepi_model_get_summary(summary->model)->era);
    for (size_t k = 0; k < summary->warning_count; k++) {
        warn(command, "%s", summary->warnings[k]);
    }
    if (path) {
        TRY(ecoepi_diagram_points_table(diagram, &table, error));
        const ecoepi_status status = ecoepi_table_save(table, path, error);
        ecoepi_table_free(table);
        TRY(status);
    }
    return DRAW(command, .diagram = diagram);
}

static ecoepi_status run_branch(struct command *command) {
    ecoepi_diagram_options options = {.size = sizeof options,
                                      .cycles = option_text(command, "cycles") != NULL,
                                      .progress = show_progress,
                                      .user = command};
    const char *path = option_text(command, "points");
    struct ranges ranges;
    TRY(option_ranges(command, "vary", false, &ranges));
    TRY(ranges.count > 0 ? ECOEPI_OK
                         : REFUSE(command, "`branch` needs a range, as in --vary b=10:100"));
    uint64_t searches = 0;
    TRY(option_count(command, "searches", 2, &searches));
    uint64_t multiple = 0;
    TRY(option_count(command, "multiple", 1, &multiple));
    TRY(option_positive(command, "period", &options.period));
    options.searches = (size_t)searches;
    options.multiple = (size_t)multiple;
    TRY(option_box(command, NAN, &options.low, &options.high));
    TRY(path ? ecoepi_output_check_path(path, &command->error) : ECOEPI_OK);
    ecoepi_diagram *diagram = NULL;
    const ecoepi_status found = ecoepi_diagram_find(command->model, ranges.items, ranges.count,
                                                    &options, &diagram, &command->error);
    const ecoepi_status reported = diagram ? report_diagram(command, diagram) : ECOEPI_OK;
    ecoepi_diagram_free(diagram);
    return reported ? reported : found;
}

static double spread_of(const ecoepi_table *table, size_t column) {
    double spread = 0;
    for (size_t row = 1; row < ecoepi_table_row_count(table); row++) {
        spread = fmax(spread, fabs(ecoepi_table_number(table, row, column) -
                                   ecoepi_table_number(table, 0, column)));
    }
    return spread;
}

static bool varies(const ecoepi_table *table, size_t column) {
    double widest = 0;
    for (size_t other = 1; other < ecoepi_table_column_count(table); other++) {
        widest = fmax(widest, spread_of(table, other));
    }
    return spread_of(table, column) >
           1e-8 * fmax(widest, fabs(ecoepi_table_number(table, 0, column)));
}

/* A section is drawn in the first two variables that it does not hold still. */
static ecoepi_status report_dots(struct command *command, ecoepi_table *table, bool section) {
    size_t columns[2] = {0, 1};
    for (size_t column = 1, found = 0;
         section && column < ecoepi_table_column_count(table) && found < 2; column++) {
        if (varies(table, column)) {
            columns[0] = found++ ? columns[1] : 0;
            columns[1] = column;
        }
    }
    const ecoepi_table_plot_options dots = {
        sizeof dots, ECOEPI_PLOT_DOTS, columns[0], &columns[1], 1, .title = command->about->name};
    const ecoepi_status drawn = DRAW(command, .table = table, .table_options = &dots);
    const ecoepi_status printed = print_table(command, table);
    return printed ? printed : drawn;
}

static void warn_of_transients(struct command *command, const ecoepi_table *table) {
    size_t count = 0;
    double first = NAN;
    double last = NAN;
    for (size_t row = 0; row < ecoepi_table_row_count(table); row++) {
        const double value = ecoepi_table_number(table, row, 0);
        if (strcmp(ecoepi_table_text(table, row, 2), "no") == 0 && value != last) {
            first = count++ == 0 ? value : first;
            last = value;
        }
    }
    if (count > 0) {
        warn(command,
             "at %zu of the values, from %g to %g, the run was not seen to settle, so its maxima "
             "may be a transient's",
             count, first, last);
    }
}

static ecoepi_status run_dots(struct command *command, const char *section) {
    const char *variable = option_text(command, "of");
    double until = command->about->start + (section ? 20 : 2) * command->about->duration;
    ecoepi_table *table = NULL;
    struct ranges ranges;
    TRY(option_number(command, "until", &until));
    TRY(option_ranges(command, "vary", true, &ranges));
    if (ranges.count != (section ? 0 : 1)) {
        return REFUSE(command, "give --section, or else one --vary");
    }
    const ecoepi_orbit_options options = {.size = sizeof options,
                                          .threads = command->threads,
                                          .progress = show_progress,
                                          .user = command,
                                          .list = ranges.lists[0]};
    if (section) {
        TRY(ecoepi_section_find(command->model, section, until, &options, &table, &command->error));
    } else {
        TRY(ecoepi_orbit_diagram_find(command->model, ranges.items,
                                      variable ? variable : command->about->variable_names[0],
                                      until, &options, &table, &command->error));
        warn_of_transients(command, table);
    }
    return report_dots(command, table, section != NULL);
}

static ecoepi_status report_attractor(struct command *command, const ecoepi_attractor *attractor) {
    ecoepi_table *table = NULL;
    TRY(ecoepi_attractor_table(attractor, &table, &command->error));
    TRY(print_table(command, table));
    TRY(begin_words(command) ? ecoepi_attractor_describe(attractor, stdout, &command->error)
                             : ECOEPI_OK);
    return DRAW(command, .attractor = attractor);
}

static ecoepi_status run_attractor(struct command *command) {
    if (option_text(command, "section") || option_text(command, "vary")) {
        return run_dots(command, option_text(command, "section"));
    }
    ecoepi_attractor_options options = {.size = sizeof options};
    double until = INFINITY;
    uint64_t budget = 0;
    TRY(option_number(command, "until", &until));
    TRY(until > command->about->start ? ECOEPI_OK
                                      : REFUSE(command, "--until must be after the start"));
    TRY(option_count(command, "budget", 1, &budget));
    options.duration = isinf(until) ? 0 : until - command->about->start;
    options.budget = (size_t)budget;
    ecoepi_attractor *attractor = NULL;
    TRY(ecoepi_attractor_find(command->model, &options, &attractor, &command->error));
    const ecoepi_status status = report_attractor(command, attractor);
    ecoepi_attractor_free(attractor);
    return status;
}

static int print_rows(const ecoepi_table *rows, void *user) {
    return print_piece(user, rows);
}

/* What names no regime is an outcome. */
static ecoepi_status read_subject(struct command *command, ecoepi_map_options *options) {
    static const char *const subjects[] = {"stability", "turing", "attractor"};
    static const char *const for_runs[] = {"until", "method",  "dt",     "max-step", "rtol",
                                           "atol",  "extinct", "budget", "infected"};
    const char *subject = option_text(command, "of");
    size_t count = 0;
    (void)option_texts(command, "of", &count);
    while (subject && options->subject < ECOEPI_MAP_OUTCOME &&
           strcmp(subject, subjects[options->subject]) != 0) {
        options->subject++;
    }
    if (options->subject == ECOEPI_MAP_OUTCOME) {
        options->outcome = subject;
        return count > 1 ? REFUSE(command, "a map is of one outcome; `solve --vary` takes several")
                         : ECOEPI_OK;
    }
    for (size_t k = 0; k < sizeof for_runs / sizeof *for_runs; k++) {
        if (option_text(command, for_runs[k])) {
            return REFUSE(command, "--%s goes with a map of an outcome, as in --of 'peak(%s)'",
                          for_runs[k], command->about->variable_names[0]);
        }
    }
    return ECOEPI_OK;
}

static ecoepi_status read_map_options(struct command *command, ecoepi_map_options *options,
                                      ecoepi_solve_options *solve,
                                      ecoepi_outcome_options *outcome) {
    uint64_t starts = 0;
    double until = 0;
    TRY(read_subject(command, options));
    TRY(option_shard(command, &options->shard, &options->shards));
    TRY(option_count(command, "starts", 1, &starts));
    TRY(read_method(command, solve, &until));
    TRY(read_outcome_options(command, solve, outcome));
    options->starts = (size_t)starts;
    options->low = outcome->low;
    options->high = outcome->high;
    options->outcome_options = outcome;
    options->duration = until - command->about->start;
    return options->duration == 0 && option_text(command, "until")
               ? REFUSE(command, "--until must differ from the start")
               : ECOEPI_OK;
}

static ecoepi_status compute_map(struct command *command, ecoepi_map **map) {
    struct printer printer = {.command = command};
    ecoepi_map_options options = {.size = sizeof options,
                                  .seed = command->seed,
                                  .threads = command->threads,
                                  .keep = command->plot != NULL,
                                  .observe = print_rows,
                                  .progress = pass_progress,
                                  .user = &printer};
    ecoepi_solve_options solve;
    ecoepi_outcome_options outcome;
    struct ranges ranges;
    TRY(option_ranges(command, "vary", true, &ranges));
    TRY(ranges.count > 0 ? ECOEPI_OK
                         : REFUSE(command, "`map` needs a range, as in --vary b=10:100:50"));
    TRY(read_map_options(command, &options, &solve, &outcome));
    options.lists[0] = ranges.lists[0];
    options.lists[1] = ranges.count > 1 ? ranges.lists[1] : NULL;
    const ecoepi_status status =
        ecoepi_map_find(command->model, ranges.items, ranges.count, &options, map, &command->error);
    if (status == ECOEPI_UNKNOWN_NAME && options.outcome && !strchr(options.outcome, '(') &&
        strncmp(command->error.message, "outcome:", strlen("outcome:")) == 0) {
        return REFUSE(command, "--of must be stability, turing, attractor or an outcome\n%s",
                      command->error.message);
    }
    return printer_status(&printer, status);
}

static ecoepi_status run_map(struct command *command) {
    const char *from = option_text(command, "from");
    ecoepi_map *map = NULL;
    TRY(from && !command->plot ? REFUSE(command, "--from needs --plot") : ECOEPI_OK);
    ecoepi_status status =
        from ? ecoepi_map_load(from, &map, &command->error) : compute_map(command, &map);
    if (command->plot && (status == ECOEPI_OK || status == ECOEPI_NO_CONVERGENCE)) {
        const ecoepi_status drawn = DRAW(command, .map = map);
        if (drawn) {
            status = drawn;
        }
    }
    if (map) {
        const ecoepi_map_summary *summary = ecoepi_map_get_summary(map);
        tell_era(command, summary->era);
        for (size_t k = 0; k < summary->warning_count; k++) {
            warn(command, "%s", summary->warnings[k]);
        }
    }
    ecoepi_map_free(map);
    return status;
}

const struct verb BRANCH_VERB = {
    .name = "branch",
    .summary = "Find the bifurcation diagram in one or two parameters",
    .options =
        (const struct option[]){
            {"vary", "p=lo:hi", "the parameter; twice for curves in a plane"},
            {"cycles", NULL, "follow cycles too"},
            CYCLE_OPTIONS,
            {"searches", "N", "complete searches along one range; more find smaller isolas (24)"},
            {"points", "FILE", "save every point of every branch as CSV"},
            {"box", "x=lo:hi,...", "where to look; by default 0:inf for each variable"},
            {0}},
    .run = run_branch};

const struct verb ATTRACTOR_VERB = {
    .name = "attractor",
    .summary = "Tell where the run from the initial values ends up",
    .options =
        (const struct option[]){
            {"until", "T", "the last time; by default as long as the verdict needs"},
            {"budget", "N", "the most steps to take (8000000)"},
            {"section", "FORMULA", "instead, the Poincare section where this rises through zero"},
            {"vary", "p=lo:hi:N", "instead, an orbit diagram: the maxima at each value"},
            {"of", "VARIABLE", "whose maxima; by default the first's"},
            {0}},
    .run = run_attractor};

const struct verb MAP_VERB = {
    .name = "map",
    .summary = "Map the regimes or an outcome over one or two parameters or starts",
    .options =
        (const struct option[]){
            {"vary", "p=lo:hi:N", "a parameter or a variable's start, or p=1,2,5; once or twice"},
            {"of", "WHAT", "stability (the default), turing, attractor, or an outcome such as r0"},
            {"starts", "N", "runs per point for attractors (4)"},
            {"shard", "K/N", "do only part K, from 1, of N"},
            {"from", "F.csv", "draw these rows, or merged shards, and compute nothing"},
            OUTCOME_OPTIONS,
            RUN_OPTIONS,
            {0}},
    .run = run_map};
