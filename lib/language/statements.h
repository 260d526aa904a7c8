/* The first pass over a model's text: what each statement is, and which names it defines. */
#ifndef LANGUAGE_STATEMENTS_H
#define LANGUAGE_STATEMENTS_H

#include "language/outline.h"

void read_statements(const struct source *source, struct outline *outline);

#endif
