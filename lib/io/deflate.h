/* Compression to a zlib stream (RFC 1950 and 1951). */
#ifndef IO_DEFLATE_H
#define IO_DEFLATE_H

#include "core/text.h"

/* Failure shows in the text's arena. */
void zlib_compress(const unsigned char *data, size_t length, struct text *out);

void append_big_endian(struct text *out, uint32_t value);

#endif
