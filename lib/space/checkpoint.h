/* Checkpoints in memory. docs/checkpoints.md gives the format. */
#ifndef SPACE_CHECKPOINT_H
#define SPACE_CHECKPOINT_H

#include "core/text.h"

#include <ecoepi/space.h>

/* Of `count` words. */
uint64_t checkpoint_checksum(const char *bytes, size_t count);

ecoepi_status checkpoint_decode(const ecoepi_model *model, const struct text *contents,
                                const char *name, const ecoepi_space_options *options,
                                ecoepi_space **space, ecoepi_error *error);

#endif
