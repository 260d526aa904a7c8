/* Tables on standard output; warnings, progress and refusals for standard error. */
#include "command.h"

#include <stdarg.h>
#include <unistd.h>

void set_refusal(struct command *command, const char *format, ...) {
    ecoepi_error error = {.status = ECOEPI_BAD_ARGUMENT};
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(error.message, sizeof error.message, format, arguments);
    va_end(arguments);
    command->error = error;
}

ecoepi_status print_table(struct command *command, ecoepi_table *table) {
    clear_progress(command);
    const ecoepi_status status =
        ecoepi_table_write(table, command->format, stdout, &command->error);
    ecoepi_table_free(table);
    return status;
}

bool begin_words(const struct command *command) {
    return command->format == ECOEPI_FORMAT_ALIGNED && putchar('\n') != EOF;
}

void warn(struct command *command, const char *format, ...) {
    if (command->quiet) {
        return;
    }
    clear_progress(command);
    va_list arguments;
    va_start(arguments, format);
    (void)fputs("warning: ", stderr);
    (void)vfprintf(stderr, format, arguments);
    (void)fputs("\n", stderr);
    va_end(arguments);
}

int show_progress(double fraction, void *user) {
    struct command *command = user;
    if (!command->quiet && isatty(STDERR_FILENO)) {
        (void)fprintf(stderr, "\r%3.0f%%", 100 * fraction);
        command->progress_shown = true;
    }
    return 0;
}

void clear_progress(struct command *command) {
    if (command->progress_shown) {
        (void)fputs("\r    \r", stderr);
        command->progress_shown = false;
    }
}

ecoepi_status refuse_plot(struct command *command) {
    return command->plot ? REFUSE(command, "`%s` has nothing to draw", command->verb->name)
                         : ECOEPI_OK;
}

int print_piece(struct printer *printer, const ecoepi_table *piece) {
    clear_progress(printer->command);
    if (piece) {
        printer->status = ecoepi_table_write_piece(piece, printer->command->format,
                                                   printer->pieces++ == 0, stdout, &printer->error);
    }
    return printer->status != ECOEPI_OK;
}

int pass_progress(double fraction, void *user) {
    return show_progress(fraction, ((struct printer *)user)->command);
}

ecoepi_status printer_status(const struct printer *printer, ecoepi_status status) {
    if (printer->status != ECOEPI_OK) {
        printer->command->error = printer->error;
        return printer->status;
    }
    return status;
}

void tell_era(struct command *command, const char *era) {
    if (era && !command->quiet) {
        clear_progress(command);
        (void)fprintf(command->format == ECOEPI_FORMAT_CSV ? stderr : stdout, "%s.\n", era);
    }
}
