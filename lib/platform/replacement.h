/* Writing a file without endangering what it replaces. A regular file is written beside its place,
 * and renamed when complete. After a failure, errno holds the cause. */
#ifndef PLATFORM_REPLACEMENT_H
#define PLATFORM_REPLACEMENT_H

#include <stdbool.h>
#include <stdio.h>

struct replacement {
    FILE *stream;
    char *path, *draft_path; /* NULL when writing straight to a device or a pipe */
    bool durable; /* set this to have it on the disk before it takes the name, in case of a power
                     cut */
};

bool replacement_begin(struct replacement *file, const char *path);

/* False if any write has failed, in which case the old file stays. */
bool replacement_finish(struct replacement *file);

/* Gives up, and leaves the path as it was. */
void replacement_abandon(struct replacement *file);

#endif
