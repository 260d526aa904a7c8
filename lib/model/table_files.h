/* The points of a table, from XPPAUT's format or from a data file. */
#ifndef MODEL_TABLE_FILES_H
#define MODEL_TABLE_FILES_H

#include "expr/lookup.h"
#include "language/outline.h"

#include <ecoepi/data.h>

struct table_reading {
    const struct table_statement *statement;
    struct diagnostics *diagnostics; /* its arena gets the points */
    ecoepi_data_options data;
    const char *column; /* or NULL */
    struct table_points points;
    const char *origin; /* the date of x = 0, or NULL */
};

/* The file's format sets the interpolation and what is outside. */
void read_table_file(struct table_reading *reading, const char *folder);

/* `count` places from `low` to `high`, evenly spaced; or NULL. */
double *even_knots(double low, double high, size_t count, struct arena *arena);

#endif
