/* Which column holds the times, and what they are. */
#include "data/dates.h"
#include "data/names.h"
#include "data/numerals.h"
#include "data/sheet.h"

#include <math.h>

/* Spreadsheets count days from 30 December 1899. These are the years 1927 to 2119. */
enum { SERIAL_OF_1970 = 25569, FIRST_SERIAL = 10000, LAST_SERIAL = 80000 };

/* Longer series of two-digit years may have crossed into the wrong century. */
static const double LONGEST_SHORT_SPAN = 60 * 365.25 * SECONDS_A_DAY;

static const char *const ORDER_NAMES[] = {"", "dmy", "mdy", "ymd"};

static const char *first_cell(const struct sheet *sheet, size_t column) {
    for (size_t r = 0; r < sheet->rows.count; r++) {
        const char *cell = cell_text(sheet, sheet->rows.items[r], column);
        if (cell_has_value(cell)) {
            return cell;
        }
    }
    return "";
}

static bool holds_written_dates(const struct sheet *sheet, size_t column) {
    const char *cell = first_cell(sheet, column);
    return *cell && numeral_kind(cell) == NUMERAL_NONE;
}

static bool suggests_time(const struct sheet *sheet, size_t column) {
    return holds_written_dates(sheet, column) ||
           (names_a_time(sheet->summary.column_names[column]) && *first_cell(sheet, column));
}

/* As the years do in year,week,cases. */
static bool repeats_while_other_moves(const struct sheet *sheet, size_t column, size_t other) {
    for (const struct record *row = sheet->rows.items + 1;
         row < sheet->rows.items + sheet->rows.count; row++) {
        if (strcmp(cell_text(sheet, row[-1], column), cell_text(sheet, *row, column)) == 0 &&
            strcmp(cell_text(sheet, row[-1], other), cell_text(sheet, *row, other)) != 0) {
            return true;
        }
    }
    return false;
}

/* R and pandas number the rows in a column without a name. */
static size_t first_column_of_values(const struct sheet *sheet) {
    const char *const *names = sheet->summary.column_names;
    size_t column =
        sheet->summary.column_count > 2 && strcmp(names[0], "1") == 0 && strcmp(names[1], "2") != 0;
    while (column + 1 < sheet->summary.column_count && !*first_cell(sheet, column)) {
        column++;
    }
    return column;
}

static ecoepi_status choose_time(struct sheet *sheet, size_t *chosen, ecoepi_error *error) {
    const char *const *names = sheet->summary.column_names;
    size_t candidates = 0;
    *chosen = first_column_of_values(sheet);
    for (size_t k = 0; k < sheet->summary.column_count; k++) {
        if (!suggests_time(sheet, k)) {
            continue;
        }
        if (candidates++ == 0) {
            *chosen = k;
        } else if (repeats_while_other_moves(sheet, *chosen, k)) {
            return FAIL(error, ECOEPI_BAD_SYNTAX,
                        "in '%.255s', the times may be in '%.60s' or in '%.60s'; one column must "
                        "hold the whole time, so name it with %s",
                        sheet->summary.name, names[*chosen], names[k],
                        OPTION(sheet, "time", "COLUMN"));
        }
    }
    if (candidates > 1 ||
        (candidates == 0 && !(sheet->in_model && sheet->summary.column_count == 2))) {
        sheet_note(sheet, "the times are taken from column '%.60s'; for another, give %s",
                   names[*chosen], OPTION(sheet, "time", "COLUMN"));
    }
    return ECOEPI_OK;
}

static bool is_total(const struct sheet *sheet, struct record row) {
    bool is_labelled = false;
    for (size_t k = 0; k < row.count; k++) {
        is_labelled |= names_a_total(cell_text(sheet, row, k));
    }
    return is_labelled && !cell_has_value(cell_text(sheet, row, sheet->summary.time_column));
}

static void drop_totals(struct sheet *sheet) {
    while (sheet->rows.count > 1 && is_total(sheet, sheet->rows.items[sheet->rows.count - 1])) {
        sheet_note(sheet, "line %zu sums up the others, so it is skipped",
                   sheet->rows.items[--sheet->rows.count].line);
    }
}

static const char *time_cell(const struct sheet *sheet, size_t row) {
    return cell_text(sheet, sheet->rows.items[row], sheet->summary.time_column);
}

#define REFUSE_TIME(sheet, row, error, ...)                                                        \
    REFUSE_AT(sheet, (sheet)->rows.items[row].line, (sheet)->summary.time_column + 1, error,       \
              __VA_ARGS__)

/* The column's dates in one order. */
struct reading {
    size_t good_rows; /* before the first that is no date */
    double earliest, latest;
    bool has_short_year, needs_order;
};

static struct reading read_in_order(const struct sheet *sheet, ecoepi_date_order order,
                                    double *seconds) {
    struct reading reading = {.earliest = INFINITY, .latest = -INFINITY};
    for (; reading.good_rows < sheet->rows.count; reading.good_rows++) {
        const struct date date = date_read(time_cell(sheet, reading.good_rows), order);
        if (isnan(date.seconds)) {
            break;
        }
        seconds[reading.good_rows] = date.seconds;
        reading.earliest = fmin(reading.earliest, date.seconds);
        reading.latest = fmax(reading.latest, date.seconds);
        reading.has_short_year |= date.has_short_year;
        reading.needs_order |= date.needs_order;
    }
    return reading;
}

static ecoepi_status require_agreement(const struct sheet *sheet, ecoepi_date_order one,
                                       ecoepi_date_order other, ecoepi_error *error) {
    for (size_t r = 0; r < sheet->rows.count; r++) {
        const double first = date_read(time_cell(sheet, r), one).seconds;
        const double second = date_read(time_cell(sheet, r), other).seconds;
        if (first != second) {
            return REFUSE_TIME(sheet, r, error, "'%.60s' may be %s or %s; say which with %s or %s",
                               time_cell(sheet, r), date_format(first).text,
                               date_format(second).text, OPTION(sheet, "dates", ORDER_NAMES[one]),
                               OPTION(sheet, "dates", ORDER_NAMES[other]));
        }
    }
    return ECOEPI_OK;
}

/* A short year seldom leads, so that reading is a rival only if it makes the series shorter. */
static ecoepi_status choose_order(const struct sheet *sheet, double *seconds,
                                  ecoepi_date_order *chosen, ecoepi_error *error) {
    struct reading best = read_in_order(sheet, *chosen = ECOEPI_DATES_DMY, seconds);
    for (ecoepi_date_order order = ECOEPI_DATES_MDY; order <= ECOEPI_DATES_YMD; order++) {
        const struct reading reading = read_in_order(sheet, order, seconds);
        if (reading.good_rows > best.good_rows) {
            best = reading;
            *chosen = order;
        } else if (reading.good_rows == sheet->rows.count &&
                   (order != ECOEPI_DATES_YMD ||
                    reading.latest - reading.earliest < best.latest - best.earliest)) {
            TRY(require_agreement(sheet, *chosen, order, error));
        }
    }
    return ECOEPI_OK;
}

static ecoepi_status read_written_dates(struct sheet *sheet, double *seconds, ecoepi_error *error) {
    static const char *const orders[] = {"", "day, month, year", "month, day, year",
                                         "year, month, day"};
    ecoepi_date_order order = sheet->options.dates;
    TRY(order ? ECOEPI_OK : choose_order(sheet, seconds, &order, error));
    const struct reading reading = read_in_order(sheet, order, seconds);
    if (reading.good_rows < sheet->rows.count) {
        const char *cell = time_cell(sheet, reading.good_rows);
        return REFUSE_TIME(sheet, reading.good_rows, error,
                           "'%.60s' is not a date%s%s; the safest form is 2021-03-31", cell,
                           is_date(cell) ? " in the order " : "",
                           is_date(cell) ? orders[order] : "");
    }
    if (reading.has_short_year && reading.latest - reading.earliest > LONGEST_SHORT_SPAN) {
        return REFUSE_TIME(sheet, 0, error,
                           "years of two digits leave the century in doubt; write all four");
    }
    if (reading.needs_order && !sheet->options.dates) {
        sheet_note(sheet, "the dates are read as %s, the order that fits them all", orders[order]);
    }
    return ECOEPI_OK;
}

/* Turns numbers such as 20210331, or a spreadsheet's 44286 under "date", into seconds. */
static bool read_numbered_dates(const struct sheet *sheet, double *times) {
    bool are_compact = true;
    bool are_serial = names_a_date(sheet->summary.column_names[sheet->summary.time_column]);
    for (size_t r = 0; r < sheet->rows.count; r++) {
        are_compact &= times[r] >= 15000101 && times[r] < 22000101 && is_date(time_cell(sheet, r));
        are_serial &= times[r] >= FIRST_SERIAL && times[r] <= LAST_SERIAL;
    }
    for (size_t r = 0; r < sheet->rows.count && (are_compact || are_serial); r++) {
        times[r] = are_compact ? date_read(time_cell(sheet, r), ECOEPI_DATES_YMD).seconds
                               : round((times[r] - SERIAL_OF_1970) * SECONDS_A_DAY);
    }
    return are_compact || are_serial;
}

static ecoepi_status count_days(struct sheet *sheet, double *times, ecoepi_error *error) {
    const char *given = sheet->options.origin ? sheet->options.origin : sheet->options.usual_origin;
    const struct date date = date_read(given ? given : "", ECOEPI_DATES_DMY);
    double origin = given ? date.seconds : times[0];
    if (isnan(origin) || date.needs_order) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "'%.255s' has dates, so its origin must be one such as 2020-03-01, not '%.60s'",
                    sheet->summary.name, given);
    }
    for (size_t r = 0; r < sheet->rows.count && !given; r++) {
        origin = fmin(origin, times[r]);
    }
    for (size_t r = 0; r < sheet->rows.count; r++) {
        times[r] = (times[r] - origin) / SECONDS_A_DAY;
    }
    const struct number_text text = date_format(origin);
    sheet->summary.origin = arena_string(sheet->kept, text.text, strlen(text.text));
    if (!given) {
        sheet_note(sheet, "times are days from %s; for another day 0, give %s", text.text,
                   OPTION(sheet, "origin", "DATE"));
    }
    return ECOEPI_OK;
}

static ecoepi_status shift_numbers(const struct sheet *sheet, double *times, ecoepi_error *error) {
    const double origin = sheet->options.origin ? numeral_value(sheet->options.origin, '.') : 0;
    for (size_t r = 0; r < sheet->rows.count; r++) {
        times[r] -= origin;
        if (!isfinite(times[r])) {
            return FAIL(
                error, ECOEPI_BAD_ARGUMENT,
                "the times of '%.255s' are numbers, so its origin must be one too, not '%.60s'",
                sheet->summary.name, sheet->options.origin);
        }
    }
    return ECOEPI_OK;
}

ecoepi_status find_time(struct sheet *sheet, ecoepi_error *error) {
    size_t *column = &sheet->summary.time_column;
    TRY(sheet->options.time ? find_column(&sheet->summary, sheet->options.time, column, error)
                            : choose_time(sheet, column, error));
    drop_totals(sheet);
    for (size_t r = 0; r < sheet->rows.count; r++) {
        if (cell_is_missing(sheet, time_cell(sheet, r))) {
            return REFUSE_TIME(sheet, r, error,
                               "the time is missing; give it, or start the line with '#'");
        }
    }
    return ECOEPI_OK;
}

ecoepi_status read_times(struct sheet *sheet, ecoepi_error *error) {
    struct column *column = &sheet->columns[sheet->summary.time_column];
    sheet->summary.times = column->values;
    if (holds_written_dates(sheet, sheet->summary.time_column)) {
        column->fault = NULL;
        TRY(read_written_dates(sheet, column->values, error));
        return count_days(sheet, column->values, error);
    }
    for (size_t r = 0; r < sheet->rows.count; r++) {
        if (numeral_kind(time_cell(sheet, r)) == NUMERAL_NONE) {
            return REFUSE_TIME(sheet, r, error,
                               "'%.60s' is no time: all must be numbers, or all dates such as "
                               "2021-03-31; if the times are in another column, give %s",
                               time_cell(sheet, r), OPTION(sheet, "time", "COLUMN"));
        }
    }
    TRY(column_status(column, error));
    return read_numbered_dates(sheet, column->values) ? count_days(sheet, column->values, error)
                                                      : shift_numbers(sheet, column->values, error);
}
