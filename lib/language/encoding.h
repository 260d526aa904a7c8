/* Text as people save it. */
#ifndef LANGUAGE_ENCODING_H
#define LANGUAGE_ENCODING_H

#include "core/text.h"

/* Appends the bytes as UTF-8 with plain line feeds. They may be UTF-8 or UTF-16, with or without a
 * byte-order mark, or else Windows-1252. Returns false if they are not text at all. */
bool decode_text(const char *bytes, size_t length, struct text *decoded);

/* Reads one character of valid UTF-8 and returns its length. `*plain` is the ASCII that a
 * typographic character stands for ("" if it is invisible), or NULL. */
size_t read_character(const char *text, const char **plain);

/* The length of the name at the start of the text, or 0. Names may hold letters of any alphabet. */
size_t name_length(const char *text);

#endif
