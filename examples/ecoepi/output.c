/* Tables on standard output; warnings, progress and refusals for standard error. */
#include "command.h"

#include <stdarg.h>
#include <sys/stat.h>
#include <unistd.h>

void set_refusal(struct command *command, const char *format, ...) {
    ecoepi_error error = {.status = ECOEPI_BAD_ARGUMENT};
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(error.message, sizeof error.message, format, arguments);
    va_end(arguments);
    command->error = error;
}

/* A reader such as `head` may leave early, and that must not cost the picture. */
static bool may_lose_reader(const struct command *command) {
    struct stat output;
    return command->plot && fstat(STDOUT_FILENO, &output) == 0 && S_ISFIFO(output.st_mode);
}

static ecoepi_status forgive_pipe(const struct command *command, ecoepi_status status) {
    return status == ECOEPI_CANNOT_WRITE && may_lose_reader(command) ? ECOEPI_OK : status;
}

/* The library's sentences fail on a closed pipe, so they wait in a file until the end. */
static void hold_output(struct command *command) {
    (void)fflush(stdout);
    command->held = tmpfile();
    command->pipe = command->held ? dup(STDOUT_FILENO) : -1;
    if (command->pipe >= 0 && dup2(fileno(command->held), STDOUT_FILENO) >= 0) {
        clearerr(stdout);
    }
}

static void release_output(struct command *command) {
    char bytes[BUFSIZ];
    (void)fflush(stdout);
    if (command->pipe >= 0 && dup2(command->pipe, STDOUT_FILENO) >= 0 &&
        fseek(command->held, 0, SEEK_SET) == 0) {
        for (size_t count = 0; (count = fread(bytes, 1, sizeof bytes, command->held)) > 0;) {
            (void)fwrite(bytes, 1, count, stdout);
        }
    }
    (void)fclose(command->held);
}

ecoepi_status finish_output(struct command *command) {
    if (command->held) {
        release_output(command);
    }
    return forgive_pipe(command,
                        fflush(stdout) != 0 || ferror(stdout) ? ECOEPI_CANNOT_WRITE : ECOEPI_OK);
}

ecoepi_status print_table(struct command *command, ecoepi_table *table) {
    clear_progress(command);
    const ecoepi_status status =
        ecoepi_table_write(table, command->format, stdout, &command->error);
    ecoepi_table_free(table);
    return forgive_pipe(command, status);
}

bool begin_words(struct command *command) {
    if (command->format == ECOEPI_FORMAT_ALIGNED && !command->held && may_lose_reader(command)) {
        hold_output(command);
    }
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

int print_piece(struct printer *printer, const ecoepi_table *piece) {
    clear_progress(printer->command);
    if (piece) {
        const ecoepi_status status = ecoepi_table_write_piece(
            piece, printer->command->format, printer->pieces++ == 0, stdout, &printer->error);
        printer->status = forgive_pipe(printer->command, status);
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
