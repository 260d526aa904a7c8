#include "model/table_files.h"

#include "data/data.h"
#include "io/file.h"
#include "language/encoding.h"

double *even_knots(double low, double high, size_t count, struct arena *arena) {
    double *knots = NEW(arena, double, count);
    for (size_t k = 0; knots && k < count; k++) {
        knots[k] = k + 1 == count ? high : low + (high - low) * (double)k / (double)(count - 1);
    }
    return knots;
}

static const char *after_line(const char *text) {
    text += strcspn(text, "\n");
    return text + strspn(text, " \t\n");
}

/* The number that starts a line, if only a remark follows it; or else NaN. */
static double leading_number(const char *line) {
    const size_t sign = *line == '-' || *line == '+';
    double value = 0;
    const size_t length = number_scan(line + sign, &value);
    const char *rest = line + sign + length;
    rest += strspn(rest, " \t");
    const bool is_alone = !is_digit(*rest) && (!*rest || !strchr(",;|.+-/:", *rest));
    if (length == 0 || !is_alone || !isfinite(value)) {
        return NAN;
    }
    return *line == '-' ? 0 - value : value;
}

/* XPPAUT's format has a number on each line: the count, the two ends, and the values. Before the
 * count, 'i' asks for steps and 's' for cubics. False for any other file. */
static bool read_xppaut_table(struct table_reading *reading, const char *path, const char *text) {
    text += strspn(text, " \t\n");
    const char mark = *text;
    text += mark == 'i' || mark == 's';
    const double count = leading_number(text + strspn(text, " \t"));
    const double low = leading_number(text = after_line(text));
    const double high = leading_number(text = after_line(text));
    if (isnan(count + low + high)) {
        return false;
    }
    struct diagnostics *diagnostics = reading->diagnostics;
    LIST(double) values = {0};
    for (text = after_line(text);
         !isnan(leading_number(text)) && PUSH(diagnostics->arena, values, leading_number(text));) {
        text = after_line(text);
    }
    if (!is_integer(count) || count < 2 || count > (double)values.count || !(low < high)) {
        report_error(diagnostics, ECOEPI_BAD_SYNTAX, reading->statement->where,
                     "as a table of XPPAUT's, '%.200s' announces %s values from %s to %s, and "
                     "holds %zu; it needs that many, "
                     "two or more, one to a line, and ends that rise",
                     path, SHOWN(count), SHOWN(low), SHOWN(high), values.count);
        return true;
    }
    if (count < (double)values.count) {
        report_warning(
            diagnostics, reading->statement->where,
            "'%.200s' announces %s values and holds %zu; as in XPPAUT, the rest are not read", path,
            SHOWN(count), values.count);
    }
    reading->points = (struct table_points){
        even_knots(low, high, (size_t)count, diagnostics->arena), values.items, (size_t)count,
        mark == 's' ? INTERPOLATE_CUBIC : INTERPOLATE_LINEAR, OUTSIDE_EXTEND};
    if (mark == 'i') {
        reading->points.interpolation = INTERPOLATE_STEP;
    }
    return true;
}

/* The one that is named, or has the table's name, or is the only one beside the times. */
static ecoepi_status choose_column(const struct table_reading *reading, const ecoepi_data *data,
                                   size_t *column, ecoepi_error *error) {
    const ecoepi_data_summary *summary = ecoepi_data_get_summary(data);
    if (reading->column) {
        return ecoepi_data_find_column(data, reading->column, column, error);
    }
    if (ecoepi_data_find_column(data, reading->statement->symbol->name, column, NULL) ==
            ECOEPI_OK &&
        *column != summary->time_column) {
        return ECOEPI_OK;
    }
    *column = summary->time_column == 0;
    if (summary->column_count == 2) {
        return ECOEPI_OK;
    }
    return FAIL(error, ECOEPI_BAD_SYNTAX,
                "'%.200s' has %zu columns; say which holds the values, as in column=\"%.60s\"",
                summary->name, summary->column_count,
                summary->column_names[summary->column_count - 1]);
}

/* Leaves out missing values, and takes the mean of those at one time. */
static void gather_points(struct table_reading *reading, const ecoepi_data_summary *summary,
                          const double *values, struct text *remarks) {
    double *x = NEW(reading->diagnostics->arena, double, summary->row_count);
    double *y = NEW(reading->diagnostics->arena, double, summary->row_count);
    size_t count = 0;
    size_t gaps = 0;
    size_t clash = 0;
    for (size_t r = 0, repeats = 1; x && y && r < summary->row_count; r++) {
        if (isnan(values[r])) {
            gaps++;
        } else if (count > 0 && summary->times[r] == x[count - 1]) {
            if (clash == 0 && values[r] != y[count - 1]) {
                clash = summary->lines[r];
            }
            y[count - 1] += (values[r] - y[count - 1]) / (double)++repeats;
        } else {
            x[count] = summary->times[r];
            y[count++] = values[r];
            repeats = 1;
        }
    }
    if (gaps > 0) {
        text_printf(remarks, "; %s: the table passes over %zu missing value%s", summary->name, gaps,
                    gaps == 1 ? "" : "s");
    }
    if (clash > 0) {
        text_printf(remarks,
                    "; %s: where a time is repeated, as on line %zu, the table takes the mean",
                    summary->name, clash);
    }
    reading->points = (struct table_points){x, y, count, INTERPOLATE_LINEAR, OUTSIDE_HOLD};
}

static ecoepi_status use_data(struct table_reading *reading, const ecoepi_data *data,
                              ecoepi_error *error) {
    const ecoepi_data_summary *summary = ecoepi_data_get_summary(data);
    struct arena *arena = reading->diagnostics->arena;
    const double *values = NULL;
    size_t column = 0;
    TRY(choose_column(reading, data, &column, error));
    TRY(ecoepi_data_column(data, column, &values, error));
    struct text remarks = {.arena = arena};
    gather_points(reading, summary, values, &remarks);
    for (size_t k = 0; k < summary->note_count; k++) {
        text_printf(&remarks, "; %s", summary->notes[k]);
    }
    if (remarks.count > 0) {
        report_caution(reading->diagnostics, reading->statement->where, "%s",
                       remarks.items + strlen("; "));
    }
    reading->origin =
        summary->origin ? arena_string(arena, summary->origin, strlen(summary->origin)) : NULL;
    return ECOEPI_OK;
}

static ecoepi_status read_either_format(struct table_reading *reading, const char *path,
                                        struct arena *scratch, ecoepi_error *error) {
    struct text bytes = {.arena = scratch};
    struct text text = {.arena = scratch};
    TRY(file_read(path, LARGEST_DATA_FILE, &bytes, error));
    if (decode_text(text_string(&bytes), bytes.count, &text) && !reading->column &&
        read_xppaut_table(reading, path, text_string(&text))) {
        return ECOEPI_OK;
    }
    ecoepi_data *data = NULL;
    TRY(data_from_bytes(&bytes, path, &reading->data, true, &data, error));
    const ecoepi_status status = use_data(reading, data, error);
    ecoepi_data_free(data);
    return status;
}

void read_table_file(struct table_reading *reading, const char *folder) {
    const struct table_statement *statement = reading->statement;
    if (!folder) {
        report_error(reading->diagnostics, ECOEPI_UNSUPPORTED, statement->where,
                     "this model did not come from a file, so it may read none; load it by its "
                     "path, or give a folder to ecoepi_model_parse_in");
        return;
    }
    SCRATCH_ARENA(scratch);
    struct text path = {.arena = &scratch};
    if (statement->path[0] != '/' && *folder) {
        text_printf(&path, folder[strlen(folder) - 1] == '/' ? "%s" : "%s/", folder);
    }
    text_add(&path, statement->path);
    ecoepi_error cause;
    const ecoepi_status status = read_either_format(reading, text_string(&path), &scratch, &cause);
    reading->diagnostics->arena->failed |= scratch.failed || status == ECOEPI_NO_MEMORY;
    if (status != ECOEPI_OK) {
        report_error(reading->diagnostics, status, statement->where, "%.690s", cause.message);
    }
}
