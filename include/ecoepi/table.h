/* Tables of results, written as CSV or as aligned text. */
#ifndef ECOEPI_TABLE_H
#define ECOEPI_TABLE_H

#include <ecoepi/error.h>
#include <stdio.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ecoepi_table ecoepi_table;

typedef enum ecoepi_format {
    ECOEPI_FORMAT_ALIGNED = 0, /* for people: six significant digits */
    ECOEPI_FORMAT_CSV = 1      /* for programs: numbers read back to the same bits */
} ecoepi_format;

/* An empty table for a program's own results, to write or to plot. */
ecoepi_status ecoepi_table_create(const char *const *columns, size_t count, ecoepi_table **table,
                                  ecoepi_error *error);

/* Takes a number for each column; NaN leaves a cell empty. */
ecoepi_status ecoepi_table_add_row(ecoepi_table *table, const double *numbers, ecoepi_error *error);

ecoepi_status ecoepi_table_find_column(const ecoepi_table *table, const char *name, size_t *index,
                                       ecoepi_error *error);

size_t ecoepi_table_column_count(const ecoepi_table *table);
size_t ecoepi_table_row_count(const ecoepi_table *table);

/* NULL when out of range. */
const char *ecoepi_table_column_name(const ecoepi_table *table, size_t column);

/* NaN when the cell is empty, holds text or is out of range. */
double ecoepi_table_number(const ecoepi_table *table, size_t row, size_t column);

/* NULL unless the cell holds text. */
const char *ecoepi_table_text(const ecoepi_table *table, size_t row, size_t column);

/* Adds the rows of `more`, which has the same columns. If `*table` is NULL, it becomes a copy for
 * the caller to free. */
ecoepi_status ecoepi_table_append(ecoepi_table **table, const ecoepi_table *more,
                                  ecoepi_error *error);

/* Writes the header and the rows, and flushes the stream. */
ecoepi_status ecoepi_table_write(const ecoepi_table *table, ecoepi_format format, FILE *stream,
                                 ecoepi_error *error);

/* Writes one piece of a longer table, with the header if it is the `first`. Aligned columns get a
 * fixed width, so that the pieces line up. */
ecoepi_status ecoepi_table_write_piece(const ecoepi_table *table, ecoepi_format format, bool first,
                                       FILE *stream, ecoepi_error *error);

/* Writes it as CSV. A file that was there stays as it was if that fails. */
ecoepi_status ecoepi_table_save(const ecoepi_table *table, const char *path, ecoepi_error *error);

void ecoepi_table_free(ecoepi_table *table);

#ifdef __cplusplus
}
#endif
#endif
