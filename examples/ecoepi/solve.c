/* The verbs `solve` and `fuzzy`. */
#include "command.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum { MOST_MEMBERS = 10000000, MOST_LEVELS = 1001, MOST_OVERLAID = 8, LABEL_ROOM = 160 };

ecoepi_status read_method(struct command *command, ecoepi_solve_options *options, double *until) {
    const char *method = option_text(command, "method");
    uint64_t budget = 0;
    *options =
        (ecoepi_solve_options){.size = sizeof *options, .progress = show_progress, .user = command};
    *until = command->about->start + command->about->duration;
    TRY(method ? ecoepi_method_find(method, &options->method, &command->error) : ECOEPI_OK);
    TRY(option_number(command, "until", until));
    TRY(option_positive(command, "every", &options->every));
    TRY(option_positive(command, "dt", &options->dt));
    TRY(option_positive(command, "max-step", &options->max_step));
    TRY(option_positive(command, "rtol", &options->rtol));
    TRY(option_positive(command, "atol", &options->atol));
    TRY(option_positive(command, "extinct", &options->extinct_below));
    TRY(option_count(command, "budget", 1, &budget));
    options->budget = (size_t)budget;
    const bool fixed = options->dt > 0 || options->method == ECOEPI_METHOD_EULER ||
                       options->method == ECOEPI_METHOD_RK4;
    if (fixed && options->rtol + options->atol > 0) {
        warn(command, "the step is fixed, so the tolerances have no effect");
    }
    return ECOEPI_OK;
}

ecoepi_status read_outcome_options(struct command *command, const ecoepi_solve_options *solve,
                                   ecoepi_outcome_options *options) {
    *options = (ecoepi_outcome_options){.size = sizeof *options, .solve = solve};
    options->infected = option_names(command, "infected", &options->infected_count);
    return option_text(command, "box") ? option_box(command, NAN, &options->low, &options->high)
                                       : ECOEPI_OK;
}

static ecoepi_status read_watches(struct command *command, ecoepi_solve_options *options) {
    struct items lists[2];
    TRY(option_items(command, "events", &lists[0]));
    TRY(option_items(command, "stop", &lists[1]));
    ecoepi_watch *watches = allocate(command, lists[0].count + lists[1].count, sizeof *watches);
    for (size_t k = 0; k < lists[0].count + lists[1].count; k++) {
        const bool stops = k >= lists[0].count;
        const struct argument item = lists[stops].items[stops ? k - lists[0].count : k];
        ecoepi_event_kind kind = ECOEPI_EVENT_RISING;
        while (kind <= ECOEPI_EVENT_MINIMUM &&
               (strlen(item.name) < 3 ||
                strncmp(ecoepi_event_name(kind), item.name, strlen(item.name)) != 0)) {
            kind++;
        }
        if (kind > ECOEPI_EVENT_MINIMUM) {
            return REFUSE(command,
                          "an event is rising=FORMULA, falling=FORMULA, max=FORMULA or "
                          "min=FORMULA, not '%s'",
                          item.name);
        }
        watches[options->watch_count++] = (ecoepi_watch){kind, item.value, stops};
    }
    options->watches = watches;
    return ECOEPI_OK;
}

static void note_underflow(struct printer *printer, const ecoepi_rows *rows) {
    const ecoepi_model_summary *model = printer->command->about;
    printer->underflowed |= option_text(printer->command, "log10") != NULL;
    for (size_t k = 0; k < rows->count * model->variable_count && !printer->underflowed; k++) {
        if (rows->log10[k] < DBL_MIN_10_EXP - 1 && isfinite(rows->log10[k])) {
            warn(printer->command,
                 "'%s' is too small for a double at t = %g, though not extinct; --log10 shows it",
                 model->variable_names[k % model->variable_count],
                 rows->times[k / model->variable_count]);
            printer->underflowed = true;
        }
    }
}

static int print_rows(const ecoepi_trajectory *piece, void *user) {
    struct printer *printer = user;
    const struct command *command = printer->command;
    ecoepi_table *table = NULL;
    note_underflow(printer, &ecoepi_trajectory_get_summary(piece)->rows);
    printer->status =
        (option_text(command, "events") ? ecoepi_trajectory_events_table : ecoepi_trajectory_table)(
            piece, option_text(command, "log10") != NULL, &table, &printer->error);
    const int code = print_piece(printer, table);
    ecoepi_table_free(table);
    return code;
}

static ecoepi_status solve_one(struct command *command, const ecoepi_solve_options *options,
                               double until) {
    struct printer printer = {.command = command};
    ecoepi_solve_options streaming = *options;
    ecoepi_trajectory *last = NULL;
    streaming.observe = print_rows;
    streaming.progress = pass_progress;
    streaming.user = &printer;
    streaming.keep_curve = command->plot != NULL;
    const ecoepi_status solved =
        ecoepi_trajectory_solve(command->model, until, &streaming, &last, &command->error);
    ecoepi_status status = printer_status(&printer, ECOEPI_OK);
    if (last && ecoepi_trajectory_get_summary(last)->warning) {
        warn(command, "%s", ecoepi_trajectory_get_summary(last)->warning);
    }
    if (last && status == ECOEPI_OK && begin_words(command)) {
        status = ecoepi_trajectory_describe(last, stdout, &command->error);
    }
    if (last && status == ECOEPI_OK) {
        status = DRAW(command, .trajectory = last);
    }
    ecoepi_trajectory_free(last);
    return status ? status : solved;
}

/* Every combination of the ranges, with the last changing fastest. */
static ecoepi_status read_members(struct command *command, ecoepi_members *members) {
    struct ranges ranges;
    TRY(option_ranges(command, "vary", true, &ranges));
    double total = 1;
    for (size_t j = 0; j < ranges.count; j++) {
        total *= (double)ranges.items[j].count;
    }
    if (total > MOST_MEMBERS) {
        return REFUSE(command, "--vary asks for more than %d runs", MOST_MEMBERS);
    }
    const char **names = allocate(command, ranges.count, sizeof *names);
    double *values = allocate(command, (size_t)total * ranges.count, sizeof *values);
    for (size_t k = 0; k < (size_t)total; k++) {
        for (size_t j = ranges.count, rest = k; j-- > 0; rest /= ranges.items[j].count) {
            const size_t index = rest % ranges.items[j].count;
            names[j] = ranges.items[j].name;
            values[k * ranges.count + j] = ranges.lists[j]
                                               ? ranges.lists[j][index]
                                               : ecoepi_range_value(&ranges.items[j], index);
        }
    }
    *members = (ecoepi_members){sizeof *members, names,         ranges.count,
                                values,          (size_t)total, command->threads};
    return ECOEPI_OK;
}

static ecoepi_status report_ensemble(struct command *command, const ecoepi_ensemble *ensemble) {
    const ecoepi_ensemble_summary *summary = ecoepi_ensemble_get_summary(ensemble);
    struct printer printer = {.command = command};
    bool warned = false;
    ecoepi_table *table = NULL;
    TRY(ecoepi_ensemble_table(ensemble, option_text(command, "log10") != NULL, &table,
                              &command->error));
    TRY(print_table(command, table));
    for (size_t k = 0; k < summary->count; k++) {
        const ecoepi_member *member = ecoepi_ensemble_get(ensemble, k);
        note_underflow(&printer, &member->rows);
        if (member->status == ECOEPI_OK && member->message && !warned) {
            warn(command, "in run %zu, %s", k + 1, member->message);
            warned = true;
        }
    }
    if (begin_words(command)) {
        (void)printf("%zu of %zu runs finished.\n", summary->count - summary->failures,
                     summary->count);
    }
    return summary->count > MOST_OVERLAID ? DRAW(command, .ensemble = ensemble) : ECOEPI_OK;
}

/* Solves one member again, for its whole curve. One that fails is drawn as far as it came,
 * and the table has told why. */
static void solve_member(const struct command *command, const ecoepi_members *members, size_t index,
                         const ecoepi_solve_options *options, double until, ecoepi_trajectory **run,
                         char *label) {
    ecoepi_model *model = NULL;
    ecoepi_status status = ecoepi_model_copy(command->model, &model, NULL);
    for (size_t j = 0; j < members->name_count && status == ECOEPI_OK; j++) {
        const char *name = members->names[j];
        const double value = members->values[index * members->name_count + j];
        size_t place = 0;
        const bool is_start = ecoepi_model_find_variable(model, name, &place, NULL) == ECOEPI_OK;
        status = (is_start ? ecoepi_model_set_initial : ecoepi_model_set)(model, name, value, NULL);
        (void)snprintf(label + strlen(label), LABEL_ROOM - strlen(label), "%s%s%s = %g",
                       j > 0 ? ", " : "", name, is_start ? "(0)" : "", value);
    }
    if (status == ECOEPI_OK) {
        status = ecoepi_trajectory_solve(model, until, options, run, NULL);
    }
    if (status != ECOEPI_OK) {
        (void)snprintf(label + strlen(label), LABEL_ROOM - strlen(label), " (failed)");
    }
    ecoepi_model_free(model);
}

static ecoepi_status overlay_runs(struct command *command, const ecoepi_members *members,
                                  const ecoepi_solve_options *options, double until) {
    ecoepi_solve_options smooth = *options;
    ecoepi_trajectory *runs[MOST_OVERLAID] = {0};
    const char *labels[MOST_OVERLAID];
    size_t count = 0;

    smooth.keep_curve = true;
    for (size_t k = 0; k < members->count; k++) {
        char *label = allocate(command, LABEL_ROOM, 1);
        solve_member(command, members, k, &smooth, until, &runs[count], label);
        labels[count] = label;
        count += runs[count] != NULL;
    }
    const ecoepi_status drawn = count == 0
                                    ? ECOEPI_OK
                                    : DRAW(command, .runs = (const ecoepi_trajectory *const *)runs,
                                           .run_labels = labels, .run_count = count);
    for (size_t k = 0; k < count; k++) {
        ecoepi_trajectory_free(runs[k]);
    }
    return drawn;
}

/* One run's outcomes make no picture, so the run itself is drawn. */
static ecoepi_status plot_run(struct command *command, const ecoepi_solve_options *options,
                              double until) {
    ecoepi_solve_options smooth = *options;
    ecoepi_trajectory *run = NULL;
    smooth.keep_curve = true;
    ecoepi_status status =
        ecoepi_trajectory_solve(command->model, until, &smooth, &run, &command->error);
    if (status == ECOEPI_OK) {
        status = DRAW(command, .trajectory = run);
    }
    ecoepi_trajectory_free(run);
    return status;
}

static ecoepi_status report_outcomes(struct command *command, const ecoepi_outcomes *outcomes) {
    const ecoepi_outcomes_summary *summary = ecoepi_outcomes_get_summary(outcomes);
    ecoepi_table *table = NULL;
    TRY(ecoepi_outcomes_table(outcomes, &table, &command->error));
    TRY(print_table(command, table));
    TRY(begin_words(command) ? ecoepi_outcomes_describe(outcomes, stdout, &command->error)
                             : ECOEPI_OK);
    for (size_t k = 0; k < summary->warning_count; k++) {
        warn(command, "%s", summary->warnings[k]);
    }
    return command->plot && summary->name_count > 0 ? DRAW(command, .outcomes = outcomes)
                                                    : ECOEPI_OK;
}

static ecoepi_status solve_outcomes(struct command *command, const ecoepi_solve_options *solve,
                                    double until) {
    static const char *const for_rows[] = {"events", "every", "log10"};
    for (size_t k = 0; k < sizeof for_rows / sizeof *for_rows; k++) {
        if (option_text(command, for_rows[k])) {
            return REFUSE(command, "--of prints one row for a run, so it does not go with --%s",
                          for_rows[k]);
        }
    }
    const bool varies = option_text(command, "vary") != NULL;
    size_t count = 0;
    const char **formulas = option_texts(command, "of", &count);
    ecoepi_outcome_options options;
    ecoepi_members members;
    ecoepi_outcomes *outcomes = NULL;
    TRY(read_outcome_options(command, solve, &options));
    TRY(varies ? read_members(command, &members) : ECOEPI_OK);
    const ecoepi_status found =
        ecoepi_outcomes_find(command->model, formulas, count, varies ? &members : NULL, until,
                             &options, &outcomes, &command->error);
    const ecoepi_status reported = outcomes ? report_outcomes(command, outcomes) : ECOEPI_OK;
    ecoepi_outcomes_free(outcomes);
    TRY(reported ? reported : found);
    return command->plot && !varies ? plot_run(command, solve, until) : ECOEPI_OK;
}

static ecoepi_status run_solve(struct command *command) {
    ecoepi_solve_options options;
    double until = 0;
    TRY(read_method(command, &options, &until));
    TRY(read_watches(command, &options));
    if (option_text(command, "of")) {
        return solve_outcomes(command, &options, until);
    }
    if (option_text(command, "infected") || option_text(command, "box")) {
        return REFUSE(command, "--infected and --box go with --of r0");
    }
    if (!option_text(command, "vary")) {
        return solve_one(command, &options, until);
    }
    if (option_text(command, "events")) {
        return REFUSE(
            command,
            "--vary prints the last row of each run, so it does not go with --events; try --stop");
    }
    ecoepi_members members;
    ecoepi_ensemble *ensemble = NULL;
    TRY(read_members(command, &members));
    const ecoepi_status solved = ecoepi_ensemble_solve(command->model, &members, until, &options,
                                                       &ensemble, &command->error);
    const ecoepi_status reported = ensemble ? report_ensemble(command, ensemble) : ECOEPI_OK;
    const bool overlays = ensemble && command->plot && members.count <= MOST_OVERLAID;

    ecoepi_ensemble_free(ensemble);
    TRY(reported);
    TRY(overlays ? overlay_runs(command, &members, &options, until) : ECOEPI_OK);

    return solved;
}

static ecoepi_status report_fuzzy(struct command *command, const ecoepi_fuzzy *fuzzy) {
    ecoepi_table *table = NULL;
    TRY(ecoepi_fuzzy_table(fuzzy, &table, &command->error));
    TRY(print_table(command, table));
    if (ecoepi_fuzzy_get_summary(fuzzy)->warning) {
        warn(command, "%s", ecoepi_fuzzy_get_summary(fuzzy)->warning);
    }
    TRY(begin_words(command) ? ecoepi_fuzzy_describe(fuzzy, stdout, &command->error) : ECOEPI_OK);
    return DRAW(command, .fuzzy = fuzzy);
}

static ecoepi_status run_fuzzy(struct command *command) {
    ecoepi_solve_options solve;
    double until = 0;
    struct items given;
    TRY(read_method(command, &solve, &until));
    TRY(option_items(command, "fuzzy", &given));
    if (given.count == 0) {
        return REFUSE(command, "`fuzzy` needs a fuzzy number, as in --fuzzy tau=0.1:1:1.9");
    }
    ecoepi_fuzzy_number *numbers = allocate(command, given.count, sizeof *numbers);
    for (size_t j = 0; j < given.count; j++) {
        double ends[4];
        size_t count = 0;
        TRY(read_numbers(command, given.items[j].value, ':', 3, 4,
                         "low:peak:high or low:from:to:high", ends, &count));
        numbers[j] = (ecoepi_fuzzy_number){given.items[j].name, ends[0], ends[1], ends[count - 2],
                                           ends[count - 1]};
    }
    double *levels = allocate(command, MOST_LEVELS, sizeof *levels);
    ecoepi_fuzzy_options options = {sizeof options, levels, 0, &solve, command->threads};
    if (option_text(command, "levels")) {
        TRY(read_numbers(command, option_text(command, "levels"), ',', 1, MOST_LEVELS, "0,0.5,1",
                         levels, &options.level_count));
    }
    ecoepi_fuzzy *fuzzy = NULL;
    TRY(ecoepi_fuzzy_solve(command->model, numbers, given.count, until, &options, &fuzzy,
                           &command->error));
    const ecoepi_status status = report_fuzzy(command, fuzzy);
    ecoepi_fuzzy_free(fuzzy);
    return status;
}

#define EVERY_OPTION                                                                               \
    { "every", "DT", "the interval between rows; by default the model's dt, or 200 rows" }

const struct verb SOLVE_VERB = {
    .name = "solve",
    .summary = "Follow the model in time, with or without delays",
    .options =
        (const struct option[]){
            RUN_OPTIONS,
            EVERY_OPTION,
            {"log10", NULL, "print log10 of the state, which is right below 1e-308 too"},
            {"vary", "p=lo:hi:N",
             "run N values of a parameter or a start, or p=1,2,5; a row for each"},
            {"of", "OUTCOME", "print this, such as peak(I), final(R) or r0; may be repeated"},
            OUTCOME_OPTIONS,
            {"events", "KIND=WHAT,...",
             "print events, not rows: max=E+I, min=S, rising=I-1, falling=I-1"},
            {"stop", "KIND=WHAT,...", "end the run at such an event"},
            {0}},
    .run = run_solve};

const struct verb FUZZY_VERB = {
    .name = "fuzzy",
    .summary = "Give the bands of a trajectory with fuzzy parameters or initial values",
    .options = (const struct option[]){{"fuzzy", "p=a:b:c[:d]",
                                        "a triangular or trapezoidal number; may be repeated"},
                                       {"levels", "0,0.5,1", "the levels of membership"},
                                       RUN_OPTIONS,
                                       EVERY_OPTION,
                                       {0}},
    .run = run_fuzzy};
