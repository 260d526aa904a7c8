/* Text to records of cells, with the quotes of RFC 4180. */
#include "data/sheet.h"
#include "language/encoding.h"

#include <string.h>

/* Enough to reach past any title. */
enum { SAMPLED_RECORDS = 500 };

struct splitter {
    const char *at;
    char *out; /* with room for the text and a NUL after each cell */
    size_t line;
    int separator;
    size_t unclosed_line; /* of a quote that never ends, or 0 */
};

static bool separates(const struct splitter *splitter, char c) {
    return c == splitter->separator || (c == '\t' && splitter->separator == ' ');
}

static void skip_blanks(struct splitter *splitter) {
    while (*splitter->at == ' ' || (*splitter->at == '\t' && splitter->separator != '\t')) {
        splitter->at++;
    }
}

static void move_character(struct splitter *splitter) {
    const char *plain = NULL;
    size_t length = 1;
    if (*splitter->at == '\n') {
        splitter->line++;
        plain = " ";
    } else if (*splitter->at < ' ' || *splitter->at > '~') {
        length = read_character(splitter->at, &plain);
    }
    const size_t written = plain ? strlen(plain) : length;
    memcpy(splitter->out, plain ? plain : splitter->at, written);
    splitter->out += written;
    splitter->at += length;
}

static void move_quoted(struct splitter *splitter) {
    const size_t line = splitter->line;
    splitter->at++;
    while (*splitter->at && (*splitter->at != '"' || splitter->at[1] == '"')) {
        splitter->at += *splitter->at == '"';
        move_character(splitter);
    }
    if (*splitter->at) {
        splitter->at++;
    } else {
        splitter->unclosed_line = line;
    }
}

static const char *read_cell(struct splitter *splitter, bool may_be_quoted) {
    char *cell = splitter->out;
    if (may_be_quoted && *splitter->at == '"') {
        move_quoted(splitter);
    }
    while (*splitter->at && *splitter->at != '\n' && !separates(splitter, *splitter->at)) {
        move_character(splitter);
    }
    while (splitter->out > cell && splitter->out[-1] == ' ') {
        splitter->out--;
    }
    *splitter->out++ = '\0';
    return cell + strspn(cell, " ");
}

/* A spreadsheet's #N/A or #DIV/0! starts no comment, and nor does a column named #. */
static bool starts_comment(const struct splitter *splitter) {
    const char *at = splitter->at;
    if (*at != '#' || (splitter->separator != ' ' && separates(splitter, at[1]))) {
        return false;
    }
    const size_t length = strspn(at + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0");
    return !has_prefix(at, "#n/a") &&
           !(length > 0 && (at[length + 1] == '!' || at[length + 1] == '?'));
}

static void read_record(struct sheet *sheet, struct splitter *splitter) {
    skip_blanks(splitter);
    struct record record = {sheet->cells.count, 0, splitter->line, starts_comment(splitter)};
    bool is_blank = true;
    splitter->at += record.is_comment;
    for (bool more = true; more && record.count <= MOST_CELLS; record.count++) {
        skip_blanks(splitter);
        const char *cell = read_cell(splitter, !record.is_comment);
        is_blank &= !*cell;
        (void)PUSH(sheet->scratch, sheet->cells, cell);
        if (splitter->separator == ' ') {
            skip_blanks(splitter);
        }
        more = *splitter->at && *splitter->at != '\n';
        splitter->at += more && splitter->separator != ' ';
    }
    splitter->line++;
    splitter->at += *splitter->at == '\n';
    if (is_blank || sheet->scratch->failed) {
        sheet->cells.count = record.first;
    } else {
        (void)PUSH(sheet->scratch, sheet->records, record);
    }
}

/* Returns the line of a quote that never ends, or 0. */
static size_t split(struct sheet *sheet, struct splitter splitter, size_t most_records) {
    sheet->cells.count = sheet->records.count = 0;
    while (*splitter.at && sheet->records.count < most_records &&
           sheet->cells.count <= MOST_CELLS && !sheet->scratch->failed) {
        read_record(sheet, &splitter);
    }
    return splitter.unclosed_line;
}

/* How much of the text comes out as numbers and dates, in records of several cells. */
static size_t bytes_of_values(const struct sheet *sheet) {
    size_t total = 0;
    for (size_t r = 0; r < sheet->records.count; r++) {
        const struct record record = sheet->records.items[r];
        size_t bytes = 0;
        size_t filled = 0;
        for (size_t k = 0; k < record.count && !record.is_comment; k++) {
            const char *cell = cell_text(sheet, record, k);
            filled += *cell != '\0';
            bytes += cell_has_value(cell) ? strlen(cell) : 0;
        }
        total += filled > 1 ? bytes : 0;
    }
    return total;
}

/* Blanks are found in every title, so they must do far better than the others. */
static int choose_separator(struct sheet *sheet, struct splitter splitter) {
    int best = ',';
    size_t most = 0;
    for (const char *candidate = "\t;|, "; *candidate; candidate++) {
        splitter.separator = (unsigned char)*candidate;
        (void)split(sheet, splitter, SAMPLED_RECORDS);
        const size_t bytes = bytes_of_values(sheet);
        if (bytes > (*candidate == ' ' ? 2 * most : most)) {
            best = splitter.separator;
            most = bytes;
        }
    }
    return best;
}

ecoepi_status split_records(struct sheet *sheet, const char *text, ecoepi_error *error) {
    struct splitter splitter = {text, NEW(sheet->scratch, char, 2 * strlen(text) + 2), 1,
                                sheet->options.separator, 0};
    if (!splitter.out) {
        return OUT_OF_MEMORY(error);
    }
    if (!splitter.separator) {
        splitter.separator = choose_separator(sheet, splitter);
    }
    sheet->separator = splitter.separator;
    const size_t unclosed_line = split(sheet, splitter, SIZE_MAX);
    if (unclosed_line > 0) {
        return REFUSE_AT(sheet, unclosed_line, 0, error,
                         "a quotation mark opens a cell here, and none closes it");
    }
    if (sheet->cells.count > MOST_CELLS) {
        return FAIL(error, ECOEPI_TOO_LARGE, "'%.255s' is past the limit of %d cells",
                    sheet->summary.name, MOST_CELLS);
    }
    return ECOEPI_OK;
}
