/* Text and tables for SVG and HTML. */
#ifndef IO_MARKUP_H
#define IO_MARKUP_H

#include "core/text.h"

#include <ecoepi/table.h>

/* A control character becomes a blank, and a byte that is not UTF-8 a question mark. */
void add_escaped(struct text *out, const char *text);

/* With a note in place of the rows past `most`. */
void add_html_table(struct text *out, const ecoepi_table *table, size_t most);

#endif
