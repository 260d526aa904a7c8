/* A data file on its way from text to numbers. Each stage below fills its part. */
#ifndef DATA_SHEET_H
#define DATA_SHEET_H

#include "core/text.h"

#include <ecoepi/data.h>

enum { MOST_COLUMNS = 10000, MOST_CELLS = 10000000 };

/* A line that is not blank, or several if a quoted cell spans them. */
struct record {
    size_t first, count; /* among the sheet's cells */
    size_t line;
    bool is_comment;
};

struct column {
    double *values;
    ecoepi_error *fault; /* why it is no column of numbers, or NULL */
};

struct sheet {
    struct arena *scratch, *kept;
    ecoepi_data_options options;
    bool in_model; /* options are written name=value, not --name value */

    LIST(const char *) cells; /* trimmed, unquoted and without typographic characters */
    LIST(struct record) records;
    int separator;

    LIST(struct record) rows;
    struct column *columns;
    ecoepi_data_summary summary;
    LIST(const char *) notes;
};

ecoepi_status split_records(struct sheet *sheet, const char *text, ecoepi_error *error);
ecoepi_status find_layout(struct sheet *sheet, ecoepi_error *error);
ecoepi_status find_time(struct sheet *sheet, ecoepi_error *error); /* also drops rows of totals */
ecoepi_status read_columns(struct sheet *sheet, ecoepi_error *error);
ecoepi_status read_times(struct sheet *sheet, ecoepi_error *error);

/* Empty past the end of the record. */
static inline const char *cell_text(const struct sheet *sheet, struct record record,
                                    size_t column) {
    return column < record.count ? sheet->cells.items[record.first + column] : "";
}

ecoepi_status column_status(const struct column *column, ecoepi_error *error);

bool cell_is_missing(const struct sheet *sheet, const char *text);

/* A number or a date. */
bool cell_has_value(const char *text);

/* How the user gives an option: "--dates dmy" or "dates=dmy". */
struct option_phrase {
    char text[64];
};
struct option_phrase phrase_option(const struct sheet *sheet, const char *name, const char *value);
#define OPTION(sheet, name, value) (phrase_option(sheet, name, value).text)

void sheet_note(struct sheet *sheet, const char *format, ...) PRINTF_LIKE(2);

/* The line and the column count from 1; the column is 0 for a whole line. */
struct place {
    size_t line, column;
};
void blame_place(const struct sheet *sheet, struct place place, ecoepi_error *error,
                 const char *format, ...) PRINTF_LIKE(4);
#define REFUSE_AT(sheet, line, column, error, ...)                                                 \
    (blame_place(sheet, (struct place){line, column}, error, __VA_ARGS__), ECOEPI_BAD_SYNTAX)

#endif
