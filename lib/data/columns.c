/* Cells to numbers. Whether 1,234 is a thousand or one is settled by the rest of its column, then
 * by the other columns, and then by the separator. */
#include "core/number.h"
#include "data/numerals.h"
#include "data/sheet.h"

#include <math.h>
#include <string.h>

/* Which kinds of numeral occur. */
struct evidence {
    bool has[NUMERAL_AMBIGUOUS + 1];
};

static struct evidence survey(const struct sheet *sheet, size_t column) {
    struct evidence evidence = {0};
    for (size_t r = 0; r < sheet->rows.count; r++) {
        const char *cell = cell_text(sheet, sheet->rows.items[r], column);
        if (!cell_is_missing(sheet, cell)) {
            evidence.has[numeral_kind(cell)] = true;
        }
    }
    return evidence;
}

/* 0 if there is none, or both. */
static int shown_mark(struct evidence evidence) {
    if (evidence.has[NUMERAL_POINT] == evidence.has[NUMERAL_COMMA]) {
        return 0;
    }
    return evidence.has[NUMERAL_POINT] ? '.' : ',';
}

/* The decimal mark of an ambiguous cell, or 0. Between tabs, 856 beside 1.234 suggests counts. */
static int likely_mark(const struct sheet *sheet, const char *cell, struct evidence own,
                       struct evidence all) {
    if (own.has[NUMERAL_POINT] || own.has[NUMERAL_COMMA]) {
        return shown_mark(own);
    }
    const bool has_point = strchr(cell, '.') != NULL;
    if (has_point && (sheet->separator == ',' || sheet->separator == ' ')) {
        return '.';
    }
    if (all.has[NUMERAL_POINT] || all.has[NUMERAL_COMMA]) {
        return shown_mark(all);
    }
    return sheet->separator == ',' ||
                   (has_point && sheet->separator != ';' && !own.has[NUMERAL_PLAIN])
               ? '.'
               : 0;
}

static const char *fault_of(const struct sheet *sheet, const char *cell) {
    if (numeral_kind(cell) != NUMERAL_NONE) {
        if (!sheet->options.decimal || !isnan(numeral_value(cell, sheet->options.decimal))) {
            return "is too large a number";
        }
        return sheet->options.decimal == '.' ? "is no number with a decimal point"
                                             : "is no number with a decimal comma";
    }
    if (cell_has_value(cell)) {
        return "is a date, which only the column of times may hold";
    }
    if (*cell == '#') {
        return "is a spreadsheet's error; mend its formula, or leave the cell empty";
    }
    if (*cell == '<' || *cell == '>') {
        return "is a limit, not a number; give a number, or leave the cell empty";
    }
    return strchr(cell, '%')
               ? "is a percentage; give the number that the model uses, without '%'"
               : "is not a number; if the value is missing, leave the cell empty or write NA";
}

struct column_reader {
    struct sheet *sheet;
    size_t column;
    struct evidence own, all;
    bool noted_dash, noted_thousands;
};

/* The cell's decimal mark, or 0 if that is in doubt. */
static int choose_mark(struct column_reader *reader, const char *cell, size_t line) {
    struct sheet *sheet = reader->sheet;
    const enum numeral kind = numeral_kind(cell);
    if (sheet->options.decimal) {
        return sheet->options.decimal;
    }
    if (kind != NUMERAL_AMBIGUOUS) {
        return kind == NUMERAL_COMMA ? ',' : '.';
    }
    const int mark = likely_mark(sheet, cell, reader->own, reader->all);
    if (!strchr(cell, mark) && !shown_mark(reader->own) && !reader->noted_thousands) {
        sheet_note(sheet, "'%s' on line %zu is taken as thousands; if it is not, give %s", cell,
                   line, OPTION(sheet, "decimal", mark == '.' ? "comma" : "point"));
        reader->noted_thousands = true;
    }
    return mark;
}

static ecoepi_status read_cell(struct column_reader *reader, struct record row, double *value,
                               ecoepi_error *error) {
    struct sheet *sheet = reader->sheet;
    const char *cell = cell_text(sheet, row, reader->column);
    if (cell_is_missing(sheet, cell)) {
        *value = NAN;
        if (*cell == '-' && stands_for_missing(cell) && !reader->noted_dash) {
            sheet_note(sheet, "a dash, as on line %zu, is taken as a missing value, not as 0",
                       row.line);
            reader->noted_dash = true;
        }
        return ECOEPI_OK;
    }
    const int mark = choose_mark(reader, cell, row.line);
    if (!mark) {
        return REFUSE_AT(sheet, row.line, reader->column + 1, error,
                         "'%s' may have a decimal mark or a thousands separator; give %s if it is "
                         "%s, or %s if it is %s",
                         cell, OPTION(sheet, "decimal", "point"), SHOWN(numeral_value(cell, '.')),
                         OPTION(sheet, "decimal", "comma"), SHOWN(numeral_value(cell, ',')));
    }
    *value = numeral_value(cell, mark);
    if (!isfinite(*value)) {
        return REFUSE_AT(sheet, row.line, reader->column + 1, error, "'%.60s' %s", cell,
                         fault_of(sheet, cell));
    }
    return ECOEPI_OK;
}

static ecoepi_status read_column(struct column_reader reader, double *values, ecoepi_error *error) {
    for (size_t r = 0; r < reader.sheet->rows.count; r++) {
        TRY(read_cell(&reader, reader.sheet->rows.items[r], &values[r], error));
    }
    return ECOEPI_OK;
}

ecoepi_status read_columns(struct sheet *sheet, ecoepi_error *error) {
    const size_t width = sheet->summary.column_count;
    struct evidence *own = NEW(sheet->scratch, struct evidence, width);
    double *values = NEW(sheet->kept, double, width * sheet->rows.count);
    struct evidence all = {0};
    sheet->columns = NEW(sheet->kept, struct column, width);
    if (!own || !values || !sheet->columns) {
        return OUT_OF_MEMORY(error);
    }
    for (size_t k = 0; k < width; k++) {
        own[k] = survey(sheet, k);
        all.has[NUMERAL_POINT] |= own[k].has[NUMERAL_POINT] && !own[k].has[NUMERAL_NONE];
        all.has[NUMERAL_COMMA] |= own[k].has[NUMERAL_COMMA] && !own[k].has[NUMERAL_NONE];
    }
    for (size_t k = 0; k < width; k++) {
        ecoepi_error fault;
        sheet->columns[k].values = values + k * sheet->rows.count;
        if (read_column((struct column_reader){sheet, k, own[k], .all = all},
                        sheet->columns[k].values, &fault) != ECOEPI_OK) {
            sheet->columns[k].fault = COPY(sheet->kept, ecoepi_error, &fault, 1);
        }
    }
    return ECOEPI_OK;
}
