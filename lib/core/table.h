/* Building a table: name the columns, then add cells row by row. */
#ifndef CORE_TABLE_H
#define CORE_TABLE_H

#include "core/arena.h"

#include <ecoepi/table.h>

struct cell {
    const char *text; /* NULL for a number */
    double number;    /* NaN for an empty cell */
};

struct ecoepi_table {
    struct arena arena;
    LIST(const char *) columns;
    LIST(struct cell) cells;
};

/* The column is named `prefix` followed by `name`. */
void table_column(ecoepi_table *table, const char *prefix, const char *name);
/* Adds a column for each word of `names`. */
void table_columns(ecoepi_table *table, const char *names);
void table_number(ecoepi_table *table, double number);
void table_text(ecoepi_table *table, const char *text);
void table_truth(ecoepi_table *table, bool truth);

/* Moves a table that was built on the stack to the heap, or frees it if memory ran out. */
ecoepi_status table_finish(ecoepi_table *draft, ecoepi_table **table, ecoepi_error *error);

#endif
