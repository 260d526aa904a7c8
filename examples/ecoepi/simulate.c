/* The verb `simulate`. */
#include "command.h"

enum { USUAL_RUNS = 1000, MOST_RUNS_DRAWN = 20, RUNS_PER_PIECE = 64 };

/* They go to standard error beside CSV, which must stay clean. */
static void tell_notes(struct command *command, const char *const *notes, size_t count) {
    for (size_t k = 0; k < count && !command->quiet; k++) {
        (void)fprintf(command->format == ECOEPI_FORMAT_CSV ? stderr : stdout, "%s\n", notes[k]);
    }
}

static int print_runs(const ecoepi_simulation *simulation, const ecoepi_runs *runs, void *user) {
    const ecoepi_simulation_summary *summary = ecoepi_simulation_get_summary(simulation);
    struct printer *printer = user;
    int code = 0;
    for (size_t done = 0; done < runs->count && code == 0; done += RUNS_PER_PIECE) {
        const size_t left = runs->count - done;
        const ecoepi_runs piece = {
            runs->first + done, left < RUNS_PER_PIECE ? left : RUNS_PER_PIECE,
            runs->values + done * summary->time_count * summary->output_count};
        ecoepi_table *table = NULL;
        printer->status = ecoepi_simulation_runs_table(simulation, &piece, &table, &printer->error);
        code = print_piece(printer, table);
        ecoepi_table_free(table);
    }
    return code;
}

static ecoepi_status read_options(struct command *command, ecoepi_simulation_options *options) {
    const char *method = option_text(command, "method");
    const bool summary = option_text(command, "summary") != NULL;
    options->outcomes = option_texts(command, "of", &options->outcome_count);
    uint64_t runs = summary || options->outcome_count > 0 ? USUAL_RUNS : 1;
    uint64_t budget = 0;
    TRY(method ? ecoepi_simulation_method_find(method, &options->method, &command->error)
               : ECOEPI_OK);
    TRY(option_count(command, "runs", 1, &runs));
    TRY(option_count(command, "budget", 1, &budget));
    TRY(option_positive(command, "size", &options->system_size));
    TRY(option_positive(command, "every", &options->every));
    TRY(option_positive(command, "pace", &options->pace));
    TRY(option_positive(command, "dt", &options->dt));
    TRY(option_shard(command, &options->shard, &options->shards));
    options->runs = (size_t)runs;
    options->budget = (size_t)budget;
    options->summarise = summary || (command->plot && runs > MOST_RUNS_DRAWN);
    options->keep = command->plot ? MOST_RUNS_DRAWN : 0;
    options->observe = summary || options->outcome_count > 0 ? NULL : print_runs;
    if (summary && options->shards > 1) {
        warn(command, "this summary is of one shard; those of several cannot be merged, but the "
                      "rows of --of can");
    }
    if (summary && options->outcome_count > 0 && command->format == ECOEPI_FORMAT_CSV) {
        return REFUSE(
            command,
            "--summary and --of each give a table, and --csv prints one; ask for them in turn");
    }
    return ECOEPI_OK;
}

static ecoepi_status report_simulation(struct command *command,
                                       const ecoepi_simulation *simulation) {
    const ecoepi_simulation_summary *summary = ecoepi_simulation_get_summary(simulation);
    ecoepi_table *table = NULL;
    TRY(DRAW(command, .simulation = simulation));
    if (option_text(command, "summary")) {
        TRY(ecoepi_simulation_summary_table(simulation, command->format == ECOEPI_FORMAT_CSV,
                                            &table, &command->error));
    } else if (summary->outcome_count > 0) {
        TRY(ecoepi_simulation_outcomes_table(simulation, &table, &command->error));
    }
    TRY(table ? print_table(command, table) : ECOEPI_OK);
    TRY(begin_words(command) ? ecoepi_simulation_describe(simulation, stdout, &command->error)
                             : ECOEPI_OK);
    tell_notes(command, summary->notes, summary->note_count);
    return ECOEPI_OK;
}

static ecoepi_status report_fluctuations(struct command *command,
                                         const ecoepi_fluctuations *fluctuations) {
    const ecoepi_fluctuations_summary *summary = ecoepi_fluctuations_get_summary(fluctuations);
    ecoepi_table *table = NULL;
    TRY(ecoepi_fluctuations_table(fluctuations, &table, &command->error));
    TRY(print_table(command, table));
    if (begin_words(command) || !command->quiet) {
        TRY(ecoepi_fluctuations_describe(
            fluctuations, command->format == ECOEPI_FORMAT_CSV ? stderr : stdout, &command->error));
    }
    tell_notes(command, summary->notes, summary->note_count);
    tell_era(
        command,
        ecoepi_model_get_summary(ecoepi_equilibria_get_summary(summary->equilibria)->model)->era);
    return command->quiet
               ? ECOEPI_OK
               : ecoepi_equilibria_describe_doubts(summary->equilibria, stderr, &command->error);
}

static ecoepi_status run_linear_noise(struct command *command) {
    static const char *const SAMPLING[] = {"runs", "until", "every", "method", "summary",
                                           "of",   "shard", "pace",  "dt",     "budget"};
    ecoepi_fluctuations_options options = {.size = sizeof options};
    ecoepi_fluctuations *fluctuations = NULL;
    for (size_t k = 0; k < sizeof SAMPLING / sizeof SAMPLING[0]; k++) {
        if (option_text(command, SAMPLING[k])) {
            return REFUSE(command, "--linear-noise makes no runs, so it does not go with --%s",
                          SAMPLING[k]);
        }
    }
    TRY(command->plot ? REFUSE(command, "--linear-noise has nothing to draw") : ECOEPI_OK);
    TRY(option_positive(command, "size", &options.system_size));
    TRY(ecoepi_fluctuations_find(command->model, &options, &fluctuations, &command->error));
    const ecoepi_status status = report_fluctuations(command, fluctuations);
    ecoepi_fluctuations_free(fluctuations);
    return status;
}

static ecoepi_status run_simulate(struct command *command) {
    if (option_text(command, "linear-noise")) {
        return run_linear_noise(command);
    }
    struct printer printer = {.command = command};
    ecoepi_simulation_options options = {.size = sizeof options,
                                         .seed = command->seed,
                                         .threads = command->threads,
                                         .progress = pass_progress,
                                         .user = &printer};
    double until = command->about->start + command->about->duration;
    ecoepi_simulation *simulation = NULL;
    TRY(option_number(command, "until", &until));
    TRY(read_options(command, &options));
    TRY(printer_status(&printer, ecoepi_simulation_run(command->model, until, &options, &simulation,
                                                       &command->error)));
    const ecoepi_status status = report_simulation(command, simulation);
    ecoepi_simulation_free(simulation);
    return status;
}

const struct verb SIMULATE_VERB = {
    .name = "simulate",
    .summary = "Run the model with chance: in whole individuals, or under noise",
    .options =
        (const struct option[]){
            {"runs", "N", "how many (1; with --summary or --of, 1000)"},
            {"until", "T", "the last time; by default the end of the total"},
            {"every", "DT", "the interval between rows; by default the model's dt, or 200 rows"},
            {"size", "N", "for a model in densities: the individuals in a density of 1"},
            {"summary", NULL, "print means, quantiles and the share extinct through time"},
            {"of", "OUTCOME",
             "print this for each run, as in peak(I) or extinction_time(I); may be repeated"},
            {"method", "NAME", "auto, exact, leap or sde"},
            {"pace", "P", "the relative change in one step of leap or sde (0.05)"},
            {"dt", "DT", "a fixed step for sde"},
            {"budget", "N", "the most steps that a run may take (100000000)"},
            {"shard", "K/N", "do only part K, from 1, of N of the runs"},
            {"linear-noise", NULL, "make no runs; give the scatter about each stable equilibrium"},
            {0}},
    .run = run_simulate};
