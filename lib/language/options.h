/* The `@` statement. */
#ifndef LANGUAGE_OPTIONS_H
#define LANGUAGE_OPTIONS_H

#include "language/outline.h"

void read_option_list(struct outline *outline, struct span list);

#endif
