#include "core/options.h"

#include "core/arena.h"

#include <string.h>

/* Anything larger is an uninitialised size field. */
enum { LARGEST_OPTIONS = 4096 };

ecoepi_status options_read(unsigned char *options, size_t size, const unsigned char *given,
                           ecoepi_error *error) {
    memset(options, 0, size);
    if (!given) {
        return ECOEPI_OK;
    }
    size_t given_size = 0;
    memcpy(&given_size, given, sizeof given_size);
    if (given_size < sizeof given_size || given_size > LARGEST_OPTIONS) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "the options' size field is %zu; set it with {.size = sizeof options}",
                    given_size);
    }
    for (size_t i = size; i < given_size; i++) {
        if (given[i] != 0) {
            return FAIL(error, ECOEPI_UNSUPPORTED,
                        "the options set a field that this version of the library does not have");
        }
    }
    memcpy(options, given, size_min(size, given_size));
    return ECOEPI_OK;
}
