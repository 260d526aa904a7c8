#include "io/file.h"

#include <errno.h>
#include <string.h>

enum { CHUNK = 4096 };

static ecoepi_status system_failure(ecoepi_status status, const char *name, ecoepi_error *error) {
    const int cause = errno;
    char reason[128] = "unknown cause";
    (void)strerror_r(cause, reason, sizeof reason);
    if (cause == ENOMEM) {
        return OUT_OF_MEMORY(error);
    }
    if (!name) {
        return FAIL(error, status, "cannot write the output: %s", reason);
    }
    return FAIL(error, status, "cannot %s '%s': %s",
                status == ECOEPI_CANNOT_READ ? "read" : "write", name, reason);
}

ecoepi_status stream_read(FILE *stream, const char *name, size_t limit, struct text *contents,
                          ecoepi_error *error) {
    char chunk[CHUNK];
    size_t length = CHUNK;
    while (length == CHUNK) {
        length = fread(chunk, 1, CHUNK, stream);
        text_append(contents, chunk, length);
        if (contents->arena->failed) {
            return OUT_OF_MEMORY(error);
        }
        if (contents->count > limit) {
            return FAIL(error, ECOEPI_TOO_LARGE, "'%s' is longer than the limit of %zu bytes", name,
                        limit);
        }
    }
    return ferror(stream) ? system_failure(ECOEPI_CANNOT_READ, name, error) : ECOEPI_OK;
}

ecoepi_status file_read(const char *path, size_t limit, struct text *contents,
                        ecoepi_error *error) {
    FILE *stream = fopen(path, "rb");
    if (!stream) {
        return system_failure(ECOEPI_CANNOT_READ, path, error);
    }
    const ecoepi_status status = stream_read(stream, path, limit, contents, error);
    (void)fclose(stream);
    return status;
}

ecoepi_status stream_write(FILE *stream, const struct text *contents, ecoepi_error *error) {
    if (contents->arena->failed) {
        return OUT_OF_MEMORY(error);
    }
    if (fwrite(text_string(contents), 1, contents->count, stream) != contents->count ||
        fflush(stream) != 0) {
        return system_failure(ECOEPI_CANNOT_WRITE, NULL, error);
    }
    return ECOEPI_OK;
}

ecoepi_status output_open(struct output_file *file, const char *path, ecoepi_error *error) {
    file->path = path;
    if (!replacement_begin(&file->replacement, path)) {
        return system_failure(ECOEPI_CANNOT_WRITE, path, error);
    }
    file->stream = file->replacement.stream;
    return ECOEPI_OK;
}

ecoepi_status output_close(struct output_file *file, ecoepi_error *error) {
    if (!replacement_finish(&file->replacement)) {
        return system_failure(ECOEPI_CANNOT_WRITE, file->path, error);
    }
    return ECOEPI_OK;
}

void output_abandon(struct output_file *file) {
    replacement_abandon(&file->replacement);
}

ecoepi_status file_write(const char *path, const struct text *contents, ecoepi_error *error) {
    if (contents->arena->failed) {
        return OUT_OF_MEMORY(error);
    }
    struct output_file file;
    TRY(output_open(&file, path, error));
    (void)fwrite(text_string(contents), 1, contents->count, file.stream);
    return output_close(&file, error);
}
