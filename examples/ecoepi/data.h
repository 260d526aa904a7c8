/* Data files, for the verbs that take --data. */
#ifndef COMMAND_DATA_H
#define COMMAND_DATA_H

#include "command.h"

#define DATA_OPTIONS                                                                               \
    {"time", "COLUMN", "the data's column of times, if its name does not show it"},                \
        {"origin", "DATE", "the date or number in the data that is time 0 (the first date)"},      \
        {"dates", "dmy|mdy|ymd", "the order of day, month and year in the data"},                  \
        {"decimal", "point|comma", "the data's decimal mark"},                                     \
        {"separator", "NAME", "between the data's cells: comma, semicolon, tab, bar or space"},    \
        {"header", "LINE", "the line of the data with the columns' names"}, {                      \
        "missing", "TEXT", "what else stands for a missing value, such as -999"                    \
    }

/* Reads the file, or standard input for "-", by DATA_OPTIONS, and prints the reader's notes. */
ecoepi_status load_data(struct command *command, const char *path, ecoepi_data **data);

/* Warns if a run from the model's start to this time would pass the end of a table. */
void warn_of_tables(struct command *command, double until);

#endif
