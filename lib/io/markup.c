#include "io/markup.h"

#include "core/number.h"

#include <math.h>

enum { MOST_COLUMNS = 24 };

void add_escaped(struct text *out, const char *text) {
    while (*text) {
        uint32_t code = 0;
        const size_t length = read_utf8((const unsigned char *)text, 4, &code);
        if (length == 0 || (code | 1U) == 0xFFFF) {
            text_add(out, "?");
        } else if (strchr("<>&\"'", *text)) {
            text_printf(out, "&#%d;", *text);
        } else {
            text_append(out, code < ' ' ? " " : text, length);
        }
        text += size_max(length, 1);
    }
}

static void add_row(struct text *out, const ecoepi_table *table, size_t row, bool header) {
    const size_t count = ecoepi_table_column_count(table);
    text_add(out, "<tr>");
    for (size_t column = 0; column < count; column++) {
        const char *text = header ? ecoepi_table_column_name(table, column)
                                  : ecoepi_table_text(table, row, column);
        const double number = ecoepi_table_number(table, row, column);
        if (count > MOST_COLUMNS && column >= MOST_COLUMNS / 2 &&
            column + MOST_COLUMNS / 2 < count) {
            text_add(out, column == MOST_COLUMNS / 2 ? "<td>…</td>" : "");
            continue;
        }
        text_printf(out, "<%s%s>", header ? "th" : "td",
                    ecoepi_table_text(table, 0, column) ? " class=\"words\"" : "");
        add_escaped(out, text || isnan(number) ? (text && *text ? text : "–") : SHOWN(number));
        text_add(out, header ? "</th>" : "</td>");
    }
    text_add(out, "</tr>\n");
}

void add_html_table(struct text *out, const ecoepi_table *table, size_t most) {
    const size_t rows = ecoepi_table_row_count(table);
    text_add(out, "<div class=\"wide\"><table>\n<thead>");
    add_row(out, table, 0, true);
    text_add(out, "</thead>\n<tbody>");
    for (size_t row = 0; row < size_min(rows, most); row++) {
        add_row(out, table, row, false);
    }
    text_add(out, "</tbody></table></div>\n");
    if (rows > most) {
        text_printf(out, "<p>There are %zu more rows.</p>\n", rows - most);
    }
}
