/* Tables as CSV (RFC 4180) and as aligned text. */
#include "core/number.h"
#include "core/table.h"
#include "io/file.h"
#include "platform/float_mode.h"

#include <math.h>

enum { SHOWN_DIGITS = 6, PIECE_WIDTH = 11, FLUSH_BYTES = 1 << 16 };

/* Row 0 is the header. */
static const char *cell_text(const ecoepi_table *table, size_t row, size_t column,
                             ecoepi_format format, struct number_text *buffer) {
    if (row == 0) {
        return table->columns.items[column];
    }
    const struct cell cell = table->cells.items[(row - 1) * table->columns.count + column];
    if (cell.text || isnan(cell.number)) {
        return cell.text ? cell.text : "";
    }
    *buffer = format == ECOEPI_FORMAT_CSV ? number_format_exact(cell.number)
                                          : number_format(cell.number, SHOWN_DIGITS);
    return buffer->text;
}

/* Text that a spreadsheet would run as a formula gets a leading apostrophe. */
static void add_csv_field(struct text *out, const char *field, bool is_number) {
    const bool formula = !is_number && field[0] && strchr("=+-@\t\r", field[0]);
    const bool quoted = formula || strpbrk(field, ",\"\r\n");
    if (!quoted) {
        text_add(out, field);
        return;
    }
    text_add(out, formula ? "\"'" : "\"");
    for (; *field; field++) {
        text_append(out, *field == '"' ? "\"\"" : field, *field == '"' ? 2 : 1);
    }
    text_add(out, "\"");
}

static void add_aligned_field(struct text *out, const char *field, size_t width, bool leftward,
                              bool last) {
    if (!*field) {
        field = "-";
    }
    const int padding = (int)(width - size_min(width, utf8_width(field, strlen(field))));
    text_printf(out, "%*s%s%*s", leftward ? 0 : padding, "", field, leftward && !last ? padding : 0,
                "");
}

static void measure_columns(const ecoepi_table *table, bool piece, size_t *widths) {
    struct number_text buffer;
    for (size_t row = 0; row <= (piece ? 0 : ecoepi_table_row_count(table)); row++) {
        for (size_t column = 0; column < table->columns.count; column++) {
            const char *field = cell_text(table, row, column, ECOEPI_FORMAT_ALIGNED, &buffer);
            widths[column] = size_max(size_max(widths[column], piece ? PIECE_WIDTH : 1),
                                      utf8_width(field, strlen(field)));
        }
    }
}

static ecoepi_status write_rows(const ecoepi_table *table, ecoepi_format format, bool header,
                                bool piece, FILE *stream, ecoepi_error *error) {
    DEFAULT_FLOAT_MODE;
    if (format != ECOEPI_FORMAT_CSV && format != ECOEPI_FORMAT_ALIGNED) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "there is no table format number %d", (int)format);
    }
    SCRATCH_ARENA(arena);
    struct text out = {.arena = &arena};
    size_t *widths = NEW(&arena, size_t, table->columns.count);
    if (widths && format == ECOEPI_FORMAT_ALIGNED) {
        measure_columns(table, piece, widths);
    }
    for (size_t row = !header; widths && row <= ecoepi_table_row_count(table); row++) {
        for (size_t column = 0; column < table->columns.count; column++) {
            struct number_text buffer;
            const char *field = cell_text(table, row, column, format, &buffer);
            const bool last = column + 1 == table->columns.count;
            if (format == ECOEPI_FORMAT_CSV) {
                add_csv_field(&out, field, field == buffer.text);
                text_add(&out, last ? "\n" : ",");
            } else {
                add_aligned_field(&out, field, widths[column], ecoepi_table_text(table, 0, column),
                                  last);
                text_add(&out, last ? "\n" : "  ");
            }
        }
        if (out.count > FLUSH_BYTES) {
            TRY(stream_write(stream, &out, error));
            out.count = 0;
        }
    }
    return stream_write(stream, &out, error);
}

ecoepi_status ecoepi_table_write(const ecoepi_table *table, ecoepi_format format, FILE *stream,
                                 ecoepi_error *error) {
    REQUIRE(table, error);
    REQUIRE(stream, error);
    return write_rows(table, format, true, false, stream, error);
}

ecoepi_status ecoepi_table_write_piece(const ecoepi_table *table, ecoepi_format format, bool first,
                                       FILE *stream, ecoepi_error *error) {
    REQUIRE(table, error);
    REQUIRE(stream, error);
    return write_rows(table, format, first, true, stream, error);
}

ecoepi_status ecoepi_table_save(const ecoepi_table *table, const char *path, ecoepi_error *error) {
    REQUIRE(table, error);
    REQUIRE(path, error);
    struct output_file file;
    TRY(output_open(&file, path, error));
    const ecoepi_status status = ecoepi_table_write(table, ECOEPI_FORMAT_CSV, file.stream, error);
    if (status != ECOEPI_OK) {
        output_abandon(&file);
        return status;
    }
    return output_close(&file, error);
}
