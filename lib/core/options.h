/* Reading an options struct that an older or newer program may have compiled with another size. */
#ifndef CORE_OPTIONS_H
#define CORE_OPTIONS_H

#include "core/error.h"

/* Copies `*given`, or nothing if it is NULL, over the zeroed struct `*options`. */
#define READ_OPTIONS(options, given, error)                                                        \
    options_read((unsigned char *)(options), sizeof *(options), (const unsigned char *)(given),    \
                 error)

ecoepi_status options_read(unsigned char *options, size_t size, const unsigned char *given,
                           ecoepi_error *error);

#endif
