#include "io/file.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { CHUNK = 4096, DRAFT_NAME_ATTEMPTS = 100 };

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

static void open_draft(struct output_file *file) {
    for (int attempt = 0; attempt < DRAFT_NAME_ATTEMPTS; attempt++) {
        struct text name = {.arena = &file->arena};
        text_printf(&name, "%s.%ld-%d.part", file->path, (long)getpid(), attempt);
        if (file->arena.failed) {
            errno = ENOMEM;
            return;
        }
        file->draft_path = name.items;
        file->stream = fopen(name.items, "wbx");
        if (file->stream || errno != EEXIST) {
            return;
        }
    }
}

ecoepi_status output_open(struct output_file *file, const char *path, ecoepi_error *error) {
    *file = (struct output_file){.path = path};
    struct stat existing;
    const bool exists = stat(path, &existing) == 0;
    if (exists && !S_ISREG(existing.st_mode)) {
        file->stream = fopen(path, "wb");
    } else if (!exists || access(path, W_OK) == 0) {
        /* A symbolic link is followed, not replaced. */
        char *target = NEW(&file->arena, char, PATH_MAX);
        if (target && realpath(path, target)) {
            file->path = target;
        }
        open_draft(file);
        if (file->stream && exists) {
            (void)fchmod(fileno(file->stream), existing.st_mode & 0777U);
        }
    }
    if (!file->stream) {
        const ecoepi_status status = system_failure(ECOEPI_CANNOT_WRITE, path, error);
        arena_free(file->arena);
        return status;
    }
    return ECOEPI_OK;
}

ecoepi_status output_close(struct output_file *file, ecoepi_error *error) {
    bool written = !ferror(file->stream);
    written = fclose(file->stream) == 0 && written;
    written = written && (!file->draft_path || rename(file->draft_path, file->path) == 0);
    const ecoepi_status status =
        written ? ECOEPI_OK : system_failure(ECOEPI_CANNOT_WRITE, file->path, error);
    if (!written && file->draft_path) {
        (void)remove(file->draft_path);
    }
    arena_free(file->arena);
    return status;
}

void output_abandon(struct output_file *file) {
    (void)fclose(file->stream);
    if (file->draft_path) {
        (void)remove(file->draft_path);
    }
    arena_free(file->arena);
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
