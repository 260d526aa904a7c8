/* The names of columns, and what they suggest. */
#ifndef DATA_NAMES_H
#define DATA_NAMES_H

#include <ecoepi/data.h>

/* Reads the name, the columns' names and their count from `file`. */
ecoepi_status find_column(const ecoepi_data_summary *file, const char *wanted, size_t *index,
                          ecoepi_error *error);

/* Each looks at the first word. */
bool names_a_date(const char *name);
bool names_a_time(const char *name);
bool names_a_total(const char *name);

#endif
