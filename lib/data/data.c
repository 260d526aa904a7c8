#include "data/data.h"

#include "core/options.h"
#include "data/names.h"
#include "data/sheet.h"
#include "io/file.h"
#include "language/encoding.h"
#include "platform/float_mode.h"

#include <stdlib.h>
#include <string.h>

struct ecoepi_data {
    struct arena arena;
    ecoepi_data_summary summary;
    const struct column *columns;
};

struct ranked_row {
    double time;
    size_t row;
};

static int compare_rows(const void *left, const void *right) {
    const struct ranked_row *a = left;
    const struct ranked_row *b = right;
    return a->time != b->time ? (a->time > b->time) - (a->time < b->time)
                              : (a->row > b->row) - (a->row < b->row);
}

static ecoepi_status sort_rows(struct sheet *sheet, ecoepi_error *error) {
    const size_t count = sheet->rows.count;
    struct ranked_row *order = NEW(sheet->scratch, struct ranked_row, count);
    double *sorted = NEW(sheet->scratch, double, count);
    size_t *lines = NEW(sheet->kept, size_t, count);
    if (!order || !sorted || !lines) {
        return OUT_OF_MEMORY(error);
    }
    for (size_t r = 0; r < count; r++) {
        order[r] = (struct ranked_row){sheet->summary.times[r], r};
    }
    qsort(order, count, sizeof *order, compare_rows);
    for (size_t k = 0; k < sheet->summary.column_count; k++) {
        for (size_t r = 0; r < count; r++) {
            sorted[r] = sheet->columns[k].values[order[r].row];
        }
        memcpy(sheet->columns[k].values, sorted, count * sizeof *sorted);
    }
    for (size_t r = 0; r < count; r++) {
        lines[r] = sheet->rows.items[order[r].row].line;
    }
    sheet->summary.row_count = count;
    sheet->summary.lines = lines;
    return ECOEPI_OK;
}

static ecoepi_status check_options(const ecoepi_data_options *options, ecoepi_error *error) {
    if (options->separator < 0 || options->separator > '|' ||
        !strchr(",;\t| ", options->separator)) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "the separator must be a comma, a semicolon, a tab, a bar or a space");
    }
    if (options->decimal != 0 && options->decimal != '.' && options->decimal != ',') {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "the decimal mark must be a point or a comma");
    }
    if ((unsigned)options->dates > ECOEPI_DATES_YMD) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "there is no order of dates numbered %d",
                    (int)options->dates);
    }
    return ECOEPI_OK;
}

static ecoepi_status read_sheet(struct sheet *sheet, const struct text *bytes,
                                ecoepi_error *error) {
    static ecoepi_status (*const stages[])(struct sheet *, ecoepi_error *) = {
        find_layout, find_time, read_columns, read_times, sort_rows};
    struct text text = {.arena = sheet->scratch};
    if (!decode_text(text_string(bytes), bytes->count, &text)) {
        return FAIL(error, ECOEPI_BAD_SYNTAX,
                    "'%.255s' is not a text file; from a spreadsheet, save it as CSV",
                    sheet->summary.name);
    }
    TRY(split_records(sheet, text_string(&text), error));
    for (size_t k = 0; k < COUNT_OF(stages) && !sheet->scratch->failed && !sheet->kept->failed;
         k++) {
        TRY(stages[k](sheet, error));
    }
    sheet->summary.note_count = sheet->notes.count;
    sheet->summary.notes = sheet->notes.items;
    return ECOEPI_OK;
}

ecoepi_status data_from_bytes(const struct text *bytes, const char *name,
                              const ecoepi_data_options *options, bool in_model, ecoepi_data **data,
                              ecoepi_error *error) {
    DEFAULT_FLOAT_MODE;
    SCRATCH_ARENA(scratch);
    SCRATCH_ARENA(kept);
    struct sheet sheet = {&scratch, &kept, .in_model = in_model,
                          .summary.name = arena_string(&kept, name, strlen(name))};
    TRY(READ_OPTIONS(&sheet.options, options, error));
    TRY(check_options(&sheet.options, error));
    ecoepi_data *made = NEW(&kept, ecoepi_data, 1);
    const ecoepi_status status = kept.failed ? ECOEPI_NO_MEMORY : read_sheet(&sheet, bytes, error);
    if (scratch.failed || kept.failed) {
        return OUT_OF_MEMORY(error);
    }
    TRY(status);
    *made = (ecoepi_data){arena_take(&kept), sheet.summary, sheet.columns};
    *data = made;
    return ECOEPI_OK;
}

ecoepi_status ecoepi_data_load(const char *path, const ecoepi_data_options *options,
                               ecoepi_data **data, ecoepi_error *error) {
    REQUIRE(data, error);
    *data = NULL;
    REQUIRE(path, error);
    SCRATCH_ARENA(arena);
    struct text bytes = {.arena = &arena};
    TRY(file_read(path, LARGEST_DATA_FILE, &bytes, error));
    return data_from_bytes(&bytes, path, options, false, data, error);
}

ecoepi_status ecoepi_data_parse(const char *text, const ecoepi_data_options *options,
                                ecoepi_data **data, ecoepi_error *error) {
    REQUIRE(data, error);
    *data = NULL;
    REQUIRE(text, error);
    if (strlen(text) > LARGEST_DATA_FILE) {
        return FAIL(error, ECOEPI_TOO_LARGE, "the data are longer than the limit of %d bytes",
                    LARGEST_DATA_FILE);
    }
    SCRATCH_ARENA(arena);
    struct text bytes = {.arena = &arena};
    text_add(&bytes, text);
    return arena.failed ? OUT_OF_MEMORY(error)
                        : data_from_bytes(&bytes, "data", options, false, data, error);
}

ecoepi_status ecoepi_data_read(FILE *stream, const char *name, const ecoepi_data_options *options,
                               ecoepi_data **data, ecoepi_error *error) {
    REQUIRE(data, error);
    *data = NULL;
    REQUIRE(stream, error);
    REQUIRE(name, error);
    SCRATCH_ARENA(arena);
    struct text bytes = {.arena = &arena};
    TRY(stream_read(stream, name, LARGEST_DATA_FILE, &bytes, error));
    return data_from_bytes(&bytes, name, options, false, data, error);
}

void ecoepi_data_free(ecoepi_data *data) {
    if (data) {
        arena_free(data->arena);
    }
}

const ecoepi_data_summary *ecoepi_data_get_summary(const ecoepi_data *data) {
    return data ? &data->summary : NULL;
}

ecoepi_status ecoepi_data_find_column(const ecoepi_data *data, const char *name, size_t *index,
                                      ecoepi_error *error) {
    REQUIRE(data, error);
    REQUIRE(name, error);
    REQUIRE(index, error);
    return find_column(&data->summary, name, index, error);
}

ecoepi_status ecoepi_data_column(const ecoepi_data *data, size_t index, const double **values,
                                 ecoepi_error *error) {
    REQUIRE(values, error);
    *values = NULL;
    REQUIRE(data, error);
    if (index >= data->summary.column_count) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "'%.255s' has %zu columns, so none has the index %zu", data->summary.name,
                    data->summary.column_count, index);
    }
    TRY(column_status(&data->columns[index], error));
    *values = data->columns[index].values;
    return ECOEPI_OK;
}
