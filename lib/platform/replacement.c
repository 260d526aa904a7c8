#include "platform/replacement.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { DRAFT_NAME_ATTEMPTS = 100, PERMISSION_BITS = 0777, DECIMAL = 10 };

/* A symbolic link is followed, not replaced. */
static bool name_target(struct replacement *file, const char *path) {
    file->path = malloc((size_t)2 * PATH_MAX);
    if (!file->path) {
        errno = ENOMEM;
        return false;
    }
    if (!realpath(path, file->path) && snprintf(file->path, PATH_MAX, "%s", path) >= PATH_MAX) {
        errno = ENAMETOOLONG;
        return false;
    }
    return true;
}

static void open_draft(struct replacement *file) {
    char *name = file->path + PATH_MAX;
    for (int attempt = 0; attempt < DRAFT_NAME_ATTEMPTS; attempt++) {
        char suffix[sizeof ".18446744073709551615-100.part"];
        const size_t length = strlen(file->path);
        const int extra = snprintf(suffix, sizeof suffix, ".%ld-%d.part", (long)getpid(), attempt);
        if (length + (size_t)extra >= PATH_MAX) {
            errno = ENAMETOOLONG;
            return;
        }
        memcpy(name, file->path, length);
        memcpy(name + length, suffix, (size_t)extra + 1);
        file->stream = fopen(name, "wbx");
        if (file->stream) {
            file->draft_path = name;
        }
        if (file->stream || errno != EEXIST) {
            return;
        }
    }
}

static void release(struct replacement *file, bool remove_draft) {
    const int cause = errno;
    if (remove_draft && file->draft_path) {
        (void)remove(file->draft_path);
    }
    free(file->path);
    errno = cause;
}

/* The open descriptor that the path stands for, as /dev/stdout does; or -1. */
static int descriptor_of(const char *path, const struct stat *file) {
    static const char *const folders[] = {"/dev/fd/", "/proc/self/fd/"};
    for (size_t k = 0; k < sizeof folders / sizeof *folders; k++) {
        if (strncmp(path, folders[k], strlen(folders[k])) == 0) {
            return (int)strtol(path + strlen(folders[k]), NULL, DECIMAL);
        }
    }
    for (int descriptor = STDOUT_FILENO; descriptor <= STDERR_FILENO; descriptor++) {
        struct stat open;
        if (fstat(descriptor, &open) == 0 && open.st_dev == file->st_dev &&
            open.st_ino == file->st_ino) {
            return descriptor;
        }
    }
    return -1;
}

/* Writes where the descriptor does, so that what it has written stays. */
static FILE *share_descriptor(int descriptor) {
    if (descriptor == STDOUT_FILENO) {
        (void)fflush(stdout);
    }
    const int copy = dup(descriptor);
    FILE *stream = copy >= 0 ? fdopen(copy, "wb") : NULL;
    if (copy >= 0 && !stream) {
        const int cause = errno;
        (void)close(copy);
        errno = cause;
    }
    return stream;
}

bool replacement_begin(struct replacement *file, const char *path) {
    *file = (struct replacement){0};
    struct stat existing;
    const bool exists = stat(path, &existing) == 0;
    const int descriptor = exists ? descriptor_of(path, &existing) : -1;
    if (descriptor >= 0) {
        file->stream = share_descriptor(descriptor);
    } else if (exists && !S_ISREG(existing.st_mode)) {
        file->stream = fopen(path, "wb");
    } else if ((!exists || access(path, W_OK) == 0) && name_target(file, path)) {
        open_draft(file);
    }
    if (!file->stream) {
        release(file, false);
        return false;
    }
    if (exists && file->draft_path) {
        (void)fchmod(fileno(file->stream), existing.st_mode & PERMISSION_BITS);
    }
    return true;
}

bool replacement_finish(struct replacement *file) {
    bool written = fflush(file->stream) == 0 && !ferror(file->stream);
    if (written && file->durable && file->draft_path) {
        written = fsync(fileno(file->stream)) == 0 || errno == EINVAL;
    }
    const int cause = errno;
    if (fclose(file->stream) != 0) {
        written = false;
    } else {
        errno = cause;
    }
    if (written && file->draft_path) {
        written = rename(file->draft_path, file->path) == 0;
    }
    release(file, !written);
    return written;
}

void replacement_abandon(struct replacement *file) {
    (void)fclose(file->stream);
    release(file, true);
}
