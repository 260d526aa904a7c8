/* Which records are a title, the header, the rows of data, and remarks below them. */
#include "data/names.h"
#include "data/sheet.h"

#include <string.h>

/* Groups, names and units. */
enum { MOST_HEADER_ROWS = 3 };

static const size_t NO_HEADER = SIZE_MAX;

struct census {
    size_t values, words;
};

static struct census take_census(const struct sheet *sheet, struct record record) {
    struct census census = {0};
    for (size_t k = 0; k < record.count; k++) {
        const char *cell = cell_text(sheet, record, k);
        if (cell_has_value(cell)) {
            census.values++;
        } else {
            census.words += !cell_is_missing(sheet, cell);
        }
    }
    return census;
}

/* A detail above the table, such as "Exported,2024-01-31", has one value and a word. */
static size_t next_plain_row(const struct sheet *sheet, size_t from) {
    for (; from < sheet->records.count; from++) {
        const struct record record = sheet->records.items[from];
        const struct census census = take_census(sheet, record);
        if (!record.is_comment &&
            (census.values > 1 || (census.values == 1 && census.words == 0 && record.count > 1))) {
            break;
        }
    }
    return from;
}

/* How well a record of words serves as the names of a row's cells. */
static size_t header_merit(const struct sheet *sheet, struct record record, struct record row) {
    size_t names = 0;
    bool has_time = false;
    for (size_t k = 0; k < size_min(record.count, MOST_COLUMNS); k++) {
        const char *cell = cell_text(sheet, record, k);
        names += *cell && (k == 0 || strcmp(cell, cell_text(sheet, record, k - 1)) != 0) &&
                 k < row.count;
        has_time |= names_a_time(cell);
    }
    if (names == 0 || record.count < 2 || (record.is_comment && record.count != row.count)) {
        return 0;
    }
    return record.is_comment ? 1 : 2 * names + has_time;
}

/* Whether a record such as "day,1,2,3" has a word above one of the row's values. */
static bool heads_row(const struct sheet *sheet, struct record record, struct record row,
                      bool by_time) {
    for (size_t k = 0; k < record.count; k++) {
        const char *cell = cell_text(sheet, record, k);
        if (!cell_has_value(cell) && !cell_is_missing(sheet, cell) &&
            (!by_time || names_a_time(cell)) && cell_has_value(cell_text(sheet, row, k))) {
            return true;
        }
    }
    return false;
}

static size_t guess_header(const struct sheet *sheet, size_t first_row) {
    const struct record *records = sheet->records.items;
    const size_t second_row = next_plain_row(sheet, first_row + 1);
    size_t header = NO_HEADER;
    size_t best = 1;
    for (size_t r = first_row, seen = 0; r-- > 0 && seen < MOST_HEADER_ROWS;) {
        const bool has_values = take_census(sheet, records[r]).values > 0;
        if (has_values && header != NO_HEADER && !records[r].is_comment) {
            break;
        }
        const size_t merit = has_values && (records[r].is_comment ||
                                            !heads_row(sheet, records[r], records[first_row], true))
                                 ? 0
                                 : header_merit(sheet, records[r], records[first_row]);
        seen += merit > 1;
        if (merit > best || (merit == best && (merit > 1 || header == NO_HEADER))) {
            header = r;
            best = merit;
        }
    }
    if (second_row < sheet->records.count &&
        heads_row(sheet, records[first_row], records[second_row], header != NO_HEADER)) {
        return first_row;
    }
    return header;
}

static ecoepi_status find_header(struct sheet *sheet, size_t *header, ecoepi_error *error) {
    if (sheet->options.header > 0) {
        for (*header = 0; *header < sheet->records.count; ++*header) {
            if (sheet->records.items[*header].line == sheet->options.header) {
                return ECOEPI_OK;
            }
        }
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "line %zu of '%.255s' is empty, so it cannot be the header",
                    sheet->options.header, sheet->summary.name);
    }
    const size_t first_row = next_plain_row(sheet, 0);
    if (first_row == sheet->records.count) {
        return FAIL(error, ECOEPI_BAD_SYNTAX, "'%.255s' %s", sheet->summary.name,
                    first_row == 0 ? "is empty" : "has no row with a time and a number");
    }
    *header = guess_header(sheet, first_row);
    return ECOEPI_OK;
}

static bool same_cells(const struct sheet *sheet, struct record a, struct record b) {
    for (size_t k = 0; k < size_max(a.count, b.count); k++) {
        if (strcmp(cell_text(sheet, a, k), cell_text(sheet, b, k)) != 0) {
            return false;
        }
    }
    return true;
}

/* Words alone are skipped above and below the rows. Between them they may part two series. */
static ecoepi_status collect_rows(struct sheet *sheet, size_t header, ecoepi_error *error) {
    const struct record *words = NULL;
    for (size_t r = header == NO_HEADER ? next_plain_row(sheet, 0) : header + 1;
         r < sheet->records.count; r++) {
        const struct record *record = &sheet->records.items[r];
        const struct census census = take_census(sheet, *record);
        if (record->is_comment || census.values + census.words == 0) {
            continue;
        }
        if (census.values == 0) {
            sheet_note(sheet, "line %zu has no number, so it is skipped", record->line);
            const bool repeats =
                header != NO_HEADER && same_cells(sheet, *record, sheet->records.items[header]);
            if (!words && sheet->rows.count > 0 && !repeats) {
                words = record;
            }
        } else if (words) {
            return REFUSE_AT(sheet, words->line, 0, error,
                             "'%.60s' interrupts the rows of data; keep one table in a file, and "
                             "start a remark with '#'",
                             cell_text(sheet, *words, 0));
        } else {
            (void)PUSH(sheet->scratch, sheet->rows, *record);
        }
    }
    if (sheet->rows.count == 0) {
        return FAIL(error, ECOEPI_BAD_SYNTAX, "'%.255s' has no row of data below its header",
                    sheet->summary.name);
    }
    return ECOEPI_OK;
}

static size_t filled_width(const struct sheet *sheet, struct record record) {
    while (record.count > 0 && !*cell_text(sheet, record, record.count - 1)) {
        record.count--;
    }
    return record.count;
}

static bool is_digits(const char *text) {
    return *text && !text[strspn(text, "0123456789")];
}

/* A row may run past the header with remarks, but not with a number. Nor may it be longer than
 * others if it holds what could be 1,200 or 1,5 cut in two. */
static bool has_slipped(const struct sheet *sheet, struct record row, struct record header,
                        size_t shortest) {
    if (sheet->separator == ' ' || row.count <= header.count) {
        return sheet->separator == ' ' && row.count != header.count;
    }
    for (size_t k = 2; k < row.count && sheet->separator == ',' && row.count > shortest; k++) {
        if (cell_has_value(cell_text(sheet, row, k - 1)) && is_digits(cell_text(sheet, row, k))) {
            return true;
        }
    }
    for (size_t k = sheet->summary.column_count; k < row.count; k++) {
        if (cell_has_value(cell_text(sheet, row, k))) {
            return true;
        }
    }
    return false;
}

static ecoepi_status check_widths(struct sheet *sheet, struct record header, ecoepi_error *error) {
    const size_t width = sheet->summary.column_count;
    size_t shortest = SIZE_MAX;
    bool noted = false;
    for (size_t r = 0; r < sheet->rows.count; r++) {
        shortest = size_min(shortest, sheet->rows.items[r].count);
    }
    for (const struct record *row = sheet->rows.items; row < sheet->rows.items + sheet->rows.count;
         row++) {
        if (has_slipped(sheet, *row, header, shortest)) {
            return REFUSE_AT(sheet, row->line, 0, error,
                             "this row has %zu cells, but line %zu has %zu; a cell that holds the "
                             "separator needs quotes, "
                             "and %s or %s corrects a wrong guess",
                             row->count, header.line, header.count, OPTION(sheet, "header", "LINE"),
                             OPTION(sheet, "separator", "NAME"));
        }
        if (row->count < width && !noted) {
            sheet_note(sheet, "rows that end early, as on line %zu, have their last values missing",
                       row->line);
            noted = true;
        }
    }
    return ECOEPI_OK;
}

/* A column without a name goes by its number. */
static void name_columns(struct sheet *sheet, struct record header) {
    const char **names = NEW(sheet->kept, const char *, sheet->summary.column_count);
    for (size_t k = 0; names && k < sheet->summary.column_count; k++) {
        struct text name = {.arena = sheet->kept};
        text_add(&name, cell_text(sheet, header, k));
        if (name.count == 0) {
            text_printf(&name, "%zu", k + 1);
        }
        names[k] = text_string(&name);
    }
    sheet->summary.column_names = names;
}

ecoepi_status find_layout(struct sheet *sheet, ecoepi_error *error) {
    size_t at = NO_HEADER;
    TRY(find_header(sheet, &at, error));
    TRY(collect_rows(sheet, at, error));
    const struct record header = at == NO_HEADER ? sheet->rows.items[0] : sheet->records.items[at];
    const size_t width = at == NO_HEADER ? header.count : filled_width(sheet, header);
    if (width > MOST_COLUMNS || width * sheet->rows.count > MOST_CELLS) {
        return FAIL(error, ECOEPI_TOO_LARGE, "'%.255s' is past the limit of %d columns or %d cells",
                    sheet->summary.name, MOST_COLUMNS, MOST_CELLS);
    }
    if (at == NO_HEADER) {
        sheet_note(sheet, "there is no header, so the columns go by their numbers");
    } else if (at > 0 && sheet->options.header == 0 && !sheet->records.items[at - 1].is_comment) {
        sheet_note(sheet, "line %zu is taken as the header, and what is above it is skipped",
                   header.line);
    }
    sheet->summary.column_count = width;
    name_columns(sheet, at == NO_HEADER ? (struct record){0} : header);
    return check_widths(sheet, header, error);
}
