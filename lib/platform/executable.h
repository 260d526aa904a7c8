/* Memory that holds machine code. It is never writable and executable at once. */
#ifndef PLATFORM_EXECUTABLE_H
#define PLATFORM_EXECUTABLE_H

#include <stddef.h>

struct executable {
    unsigned char *pages; /* NULL if the system refused */
    size_t length;
};

struct executable executable_create(const char *code, size_t length);
void executable_free(struct executable executable);

#endif
