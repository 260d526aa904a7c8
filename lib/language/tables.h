/* The `table` statement. */
#ifndef LANGUAGE_TABLES_H
#define LANGUAGE_TABLES_H

#include "language/outline.h"

/* `rest` is what follows the keyword. */
void read_table(struct outline *outline, struct span rest);

#endif
