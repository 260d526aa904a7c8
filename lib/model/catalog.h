/* The texts of lib/model/catalog, which the build turns into this table. */
#ifndef MODEL_CATALOG_H
#define MODEL_CATALOG_H

#include <stddef.h>

struct catalog_entry {
    const char *name, *text;
};

extern const struct catalog_entry CATALOG[];
extern const size_t CATALOG_SIZE;

#endif
