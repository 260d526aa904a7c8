/* Lists such as `a=1, b = 2/3 c`, as they follow `par`, `init` and the like. */
#ifndef LANGUAGE_ITEMS_H
#define LANGUAGE_ITEMS_H

#include "language/source.h"

struct item {
    const char *name;
    struct position where;
    bool has_value;
    struct span value;
};

/* Takes the next item off the front of the list. False at its end, or after a fault. */
bool next_item(struct span *list, struct item *item, struct diagnostics *diagnostics);

#endif
