/* The verb `space`: the run and its checkpoints. */
#include "space.h"

#include <math.h>
#include <signal.h>
#include <time.h>

enum { SECONDS_PER_CHECKPOINT = 60, SNAPSHOTS = 400 };

static const double SETTLED = 0.01;

static volatile sig_atomic_t interrupted;

struct watch {
    struct printer printer;
    ecoepi_space *space;
    struct view view;
    double until;
    bool prints_all; /* else the rows in between are only for a picture */
    const char *checkpoint;
    double interval;
    struct timespec saved_at;
};

static void note_interruption(int number) {
    interrupted = 1;
    (void)signal(number, SIG_DFL);
}

static int record(struct watch *watch, bool print) {
    struct printer *printer = &watch->printer;
    struct view *view = &watch->view;
    ecoepi_table *row = NULL;
    printer->status =
        view->film ? ecoepi_film_add(view->film, watch->space, &printer->error) : ECOEPI_OK;
    if (printer->status == ECOEPI_OK && (print || view->kind >= VIEW_TOTALS)) {
        printer->status = ecoepi_space_table(watch->space, &view->columns, &row, &printer->error);
    }
    if (row && view->kind >= VIEW_TOTALS) {
        printer->status = ecoepi_table_append(&view->rows, row, &printer->error);
    }
    if (print) {
        printer->last_time = ecoepi_space_get_summary(watch->space)->time;
    }
    const int code = print_piece(printer, print && printer->status == ECOEPI_OK ? row : NULL);
    ecoepi_table_free(row);
    return code;
}

static int observe(ecoepi_space *space, void *user) {
    struct watch *watch = user;
    const ecoepi_space_summary *summary = ecoepi_space_get_summary(space);
    return record(watch, watch->prints_all || watch->printer.pieces == 0 ||
                             summary->time == watch->until || summary->settled);
}

static int keep_watch(double fraction, void *user) {
    struct watch *watch = user;
    struct timespec now;
    (void)clock_gettime(CLOCK_MONOTONIC, &now);
    if (watch->checkpoint && (double)(now.tv_sec - watch->saved_at.tv_sec) +
                                     1e-9 * (double)(now.tv_nsec - watch->saved_at.tv_nsec) >=
                                 watch->interval) {
        watch->printer.status =
            ecoepi_space_save_checkpoint(watch->space, watch->checkpoint, &watch->printer.error);
        (void)clock_gettime(CLOCK_MONOTONIC, &watch->saved_at);
    }
    return pass_progress(fraction, &watch->printer) || watch->printer.status != ECOEPI_OK ||
           (interrupted && fraction < 1);
}

static ecoepi_status read_run(struct command *command, struct watch *watch,
                              ecoepi_space_run_options *options) {
    const ecoepi_space_summary *summary = ecoepi_space_get_summary(watch->space);
    watch->until = option_text(command, "resume") ? summary->until : command->about->duration;
    TRY(option_number(command, "until", &watch->until));
    TRY(option_positive(command, "every", &options->every));
    TRY(option_positive(command, "checkpoint-every", &watch->interval));
    TRY(read_view(command, watch->space, &watch->view));
    options->settle = option_text(command, "settle") ? SETTLED : 0;
    watch->prints_all = options->every > 0;
    if (!watch->prints_all && (watch->view.film || watch->view.kind >= VIEW_TOTALS) &&
        watch->until > 0) {
        /* A fixed step is kept whole, so that the picture does not change the run. */
        const double rough = (watch->until - summary->time) / SNAPSHOTS;
        const bool fixed = summary->method == ECOEPI_SPACE_FTCS && summary->dt > 0;
        options->every = fixed ? summary->dt * ceil(rough / summary->dt) : fmax(rough, 0);
    }
    if (watch->checkpoint) {
        (void)clock_gettime(CLOCK_MONOTONIC, &watch->saved_at);
        (void)signal(SIGINT, note_interruption);
        (void)signal(SIGTERM, note_interruption);
        (void)signal(SIGHUP, note_interruption);
    }
    return ECOEPI_OK;
}

static ecoepi_status save_results(struct command *command, const struct watch *watch) {
    const char *out = option_text(command, "out");
    clear_progress(command);
    TRY(command->quiet ? ECOEPI_OK
                       : ecoepi_space_describe_doubts(watch->space, stderr, &command->error));
    TRY(out ? ecoepi_space_save_npy(watch->space, out, &command->error) : ECOEPI_OK);
    TRY(save_view(command, watch->space, &watch->view));
    if (begin_words(command)) {
        TRY(ecoepi_space_describe(watch->space, stdout, &command->error));
        if (command->plot) {
            (void)printf("The picture is in %s.\n", command->plot);
        }
    }
    return ECOEPI_OK;
}

static ecoepi_status simulate(struct command *command, struct watch *watch,
                              const ecoepi_space_run_options *options) {
    const ecoepi_space_summary *summary = ecoepi_space_get_summary(watch->space);
    const ecoepi_status status =
        ecoepi_space_run(watch->space, watch->until, options, &command->error);
    const bool sound = watch->checkpoint && (status == ECOEPI_OK || status == ECOEPI_CANCELLED);
    TRY(sound ? ecoepi_space_save_checkpoint(watch->space, watch->checkpoint, &command->error)
              : ECOEPI_OK);
    TRY(printer_status(&watch->printer, ECOEPI_OK));
    if (watch->printer.pieces > 0 && summary->time > watch->printer.last_time) {
        (void)record(watch, true);
    }
    TRY(printer_status(&watch->printer, ECOEPI_OK));
    TRY(watch->printer.pieces > 0 ? save_results(command, watch) : ECOEPI_OK);
    if (status == ECOEPI_CANCELLED) {
        set_refusal(command, "interrupted at t = %g; go on with --resume %s", summary->time,
                    watch->checkpoint);
    }
    return status;
}

static ecoepi_status compare(struct command *command, ecoepi_space *space, ecoepi_space *finer) {
    const ecoepi_space_run_options options = {
        .size = sizeof options, .progress = show_progress, .user = command};
    TRY(ecoepi_space_run(finer, ecoepi_space_get_summary(space)->time, &options, &command->error));
    clear_progress(command);
    return ecoepi_space_describe_refinement(space, finer, begin_words(command) ? stdout : stderr,
                                            &command->error);
}

static ecoepi_status run_space(struct command *command) {
    struct watch watch = {.printer.command = command,
                          .checkpoint = option_text(command, "checkpoint"),
                          .interval = SECONDS_PER_CHECKPOINT};
    ecoepi_space_run_options options = {sizeof options, observe, .progress = keep_watch,
                                        .user = &watch};
    ecoepi_space *finer = NULL;
    const char *out = option_text(command, "out");
    TRY(out ? ecoepi_output_check_path(out, &command->error) : ECOEPI_OK);
    TRY(watch.checkpoint ? ecoepi_output_check_path(watch.checkpoint, &command->error) : ECOEPI_OK);
    ecoepi_status status = open_space(command, &watch.space);
    if (status == ECOEPI_OK) {
        status = read_run(command, &watch, &options);
    }
    if (status == ECOEPI_OK && option_text(command, "refine")) {
        status = ecoepi_space_refine(watch.space, &finer, &command->error);
    }
    if (status == ECOEPI_OK) {
        status = simulate(command, &watch, &options);
    }
    if (status == ECOEPI_OK && finer) {
        status = compare(command, watch.space, finer);
    }
    ecoepi_table_free(watch.view.rows);
    ecoepi_film_free(watch.view.film);
    ecoepi_space_free(finer);
    ecoepi_space_free(watch.space);
    return status;
}

const struct verb SPACE_VERB = {
    .name = "space",
    .summary = "Simulate reaction and diffusion; here --init takes formulas in x and y",
    .options =
        (const struct option[]){
            {"cells", "50x50 or 200", "the grid, in 2D or 1D (50x50)"},
            {"length", "L or LxH", "the domain; by default cells are 0.25 wide"},
            {"origin", "X0", "where the domain starts (0)"},
            {"until", "T", "the last time; by default the model's total"},
            {"every", "DT", "also print a row at each multiple of this"},
            {"settle", NULL, "stop sooner if the pattern has settled"},
            {"method", "rkc, adi or ftcs",
             "by default rkc, or ftcs if --dt is given; adi suits fine grids"},
            {"dt", "DT", "the step of ftcs, or the longest of the others"},
            {"rtol", "R", "the tolerance of rkc and adi (0.001)"},
            {"boundary", "[EDGE=]KIND",
             "zero-flux, periodic or fixed:1:0; left, right, bottom or top"},
            {"start", "F.npy", "read the start, shaped as by --out"},
            {"noise", "S", "multiply each cell by a number in [1-S, 1+S] (0)"},
            {"out", "F.npy", "save the last state, shaped (variable, y, x)"},
            {"checkpoint", "F", "save the run at its end, periodically, and when interrupted"},
            {"checkpoint-every", "S", "seconds between checkpoints (60)"},
            {"resume", "F", "go on from a checkpoint"},
            {"refine", NULL, "rerun on a grid twice as fine, and tell what changed"},
            {"probe", "X:Y or X", "add the state at this point; may be repeated"},
            {"fronts", NULL, "add each variable's front, speed and linear speed"},
            {"level", "u=0.1,...", "the level that marks a front; by default mid-range"},
            {"view", "WHAT", "fields, y=Y, x=X, cloud, wave=u, space-time, totals, probes, fronts"},
            {"data", "F.csv", "save the numbers of the view"},
            {"animate", "F.png", "save the run as an animated PNG"},
            {0}},
    .run = run_space,
    .reads_init = true};
