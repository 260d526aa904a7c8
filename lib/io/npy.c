#include "io/npy.h"

/* The data must start at a multiple of 64 bytes; three sizes always fit in this many. */
enum { HEADER_BYTES = 192, PREAMBLE_BYTES = 10 };

void npy_write_header(FILE *stream, const size_t *shape, size_t dimensions) {
    char last[32] = "";
    char description[HEADER_BYTES];
    if (dimensions == 3) {
        (void)snprintf(last, sizeof last, ", %zu", shape[2]);
    }
    (void)snprintf(description, sizeof description,
                   "{'descr': '%cf8', 'fortran_order': False, 'shape': (%zu, %zu%s), }",
                   __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? '<' : '>', shape[0], shape[1], last);
    (void)fprintf(stream, "\x93NUMPY%c%c%c%c%-*s\n", 1, 0, HEADER_BYTES - PREAMBLE_BYTES, 0,
                  HEADER_BYTES - PREAMBLE_BYTES - 1, description);
}
