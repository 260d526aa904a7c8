/* Reading a whole file, and writing one without endangering what it replaces. */
#ifndef IO_FILE_H
#define IO_FILE_H

#include "core/text.h"
#include "platform/replacement.h"

#include <stdio.h>

/* Appends all of a stream; `name` is for messages. */
ecoepi_status stream_read(FILE *stream, const char *name, size_t limit, struct text *contents,
                          ecoepi_error *error);
ecoepi_status file_read(const char *path, size_t limit, struct text *contents, ecoepi_error *error);

/* Writes and flushes. */
ecoepi_status stream_write(FILE *stream, const struct text *contents, ecoepi_error *error);

/* A replacement whose failures get a message. The path must outlive it. */
struct output_file {
    struct replacement replacement;
    FILE *stream;
    const char *path;
};

ecoepi_status output_open(struct output_file *file, const char *path, ecoepi_error *error);

/* Reports any failed write since output_open, in which case the old file stays. */
ecoepi_status output_close(struct output_file *file, ecoepi_error *error);

/* Gives up, and leaves the path as it was. */
void output_abandon(struct output_file *file);

ecoepi_status file_write(const char *path, const struct text *contents, ecoepi_error *error);

#endif
