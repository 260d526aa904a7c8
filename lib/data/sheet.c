#include "data/sheet.h"

#include "data/dates.h"
#include "data/numerals.h"

#include <stdarg.h>

enum { LONGEST_REASON = 640, MOST_NOTES = 20 };

ecoepi_status column_status(const struct column *column, ecoepi_error *error) {
    if (column->fault && error) {
        *error = *column->fault;
    }
    return column->fault ? column->fault->status : ECOEPI_OK;
}

bool cell_is_missing(const struct sheet *sheet, const char *text) {
    return stands_for_missing(text) ||
           (sheet->options.missing && equal_ignoring_case(text, sheet->options.missing));
}

bool cell_has_value(const char *text) {
    return numeral_kind(text) != NUMERAL_NONE || is_date(text);
}

struct option_phrase phrase_option(const struct sheet *sheet, const char *name, const char *value) {
    struct option_phrase phrase;
    (void)snprintf(phrase.text, sizeof phrase.text, sheet->in_model ? "%s=%s" : "--%s %s", name,
                   value);
    return phrase;
}

void sheet_note(struct sheet *sheet, const char *format, ...) {
    char reason[LONGEST_REASON] = "there is more of this kind";
    if (sheet->notes.count > MOST_NOTES) {
        return;
    }
    va_list arguments;
    va_start(arguments, format);
    if (sheet->notes.count < MOST_NOTES) {
        (void)vsnprintf(reason, sizeof reason, format, arguments);
    }
    va_end(arguments);
    struct text text = {.arena = sheet->kept};
    text_printf(&text, "%s: %s", sheet->summary.name, reason);
    (void)PUSH(sheet->kept, sheet->notes, text_string(&text));
}

void blame_place(const struct sheet *sheet, struct place place, ecoepi_error *error,
                 const char *format, ...) {
    char reason[LONGEST_REASON];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(reason, sizeof reason, format, arguments);
    va_end(arguments);
    if (place.column > 0) {
        error_set(error, ECOEPI_BAD_SYNTAX, "%.255s:%zu: in column %zu ('%.60s'), %s",
                  sheet->summary.name, place.line, place.column,
                  sheet->summary.column_names[place.column - 1], reason);
    } else {
        error_set(error, ECOEPI_BAD_SYNTAX, "%.255s:%zu: %s", sheet->summary.name, place.line,
                  reason);
    }
    if (error) {
        (void)snprintf(error->file, sizeof error->file, "%s", sheet->summary.name);
        error->line = (int)place.line;
        error->column = (int)place.column;
    }
}
