/* Measurements through time, from a CSV file as people save it. docs/data.md says what is read.
 *
 * Where a file is ambiguous, the message names the option that settles it. A file may have 32 MiB,
 * 10000 columns and 10 million cells.
 */
#ifndef ECOEPI_DATA_H
#define ECOEPI_DATA_H

#include <ecoepi/error.h>
#include <stdio.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ecoepi_data ecoepi_data;

typedef enum ecoepi_date_order {
    ECOEPI_DATES_AUTO = 0,
    ECOEPI_DATES_DMY = 1, /* 03/04/2021 is 3 April */
    ECOEPI_DATES_MDY = 2, /* it is 4 March */
    ECOEPI_DATES_YMD = 3  /* 21/04/03 is 3 April 2021 */
} ecoepi_date_order;

/* What is left at zero is worked out from the file. */
typedef struct ecoepi_data_options {
    size_t size;
    const char *time;    /* the column of the times */
    const char *origin;  /* the date (2020-03-01) or number that becomes time 0 */
    const char *missing; /* one more text that stands for a missing value, such as "-999" */
    size_t header;       /* the line with the columns' names, from 1 */
    int separator;       /* ',', ';', '\t', '|', or ' ' for any run of blanks */
    int decimal;         /* '.' or ',' */
    ecoepi_date_order dates;
    const char *usual_origin; /* for dates, if `origin` is NULL: pass that of the model's summary */
} ecoepi_data_options;

/* Sets the field of this name from a user's text: "separator" from "tab", "dates" from "dmy".
 * The options keep a pointer to `value`. */
ecoepi_status ecoepi_data_option(ecoepi_data_options *options, const char *name, const char *value,
                                 ecoepi_error *error);

/* These fail for a fault in the layout or in the times. A fault in another column waits until
 * that column is asked for. */
ecoepi_status ecoepi_data_load(const char *path, const ecoepi_data_options *options,
                               ecoepi_data **data, ecoepi_error *error);
ecoepi_status ecoepi_data_parse(const char *text, const ecoepi_data_options *options,
                                ecoepi_data **data, ecoepi_error *error);

/* Reads to the end of the stream; `name` stands for it in messages. */
ecoepi_status ecoepi_data_read(FILE *stream, const char *name, const ecoepi_data_options *options,
                               ecoepi_data **data, ecoepi_error *error);

void ecoepi_data_free(ecoepi_data *data);

/* The rows are in the order of their times. Those of one time keep the file's order. */
typedef struct ecoepi_data_summary {
    const char *name;
    size_t row_count, column_count; /* there is at least one row */
    const char *const *column_names;
    size_t time_column;
    const double *times; /* finite; dates are days from `origin` */
    const size_t *lines; /* where each row starts in the file, from 1 */
    const char *origin;  /* the date of time 0, as 2020-03-01: by default the earliest; or NULL */
    size_t note_count;
    const char *const *notes; /* what was assumed or skipped; show them */
} ecoepi_data_summary;

const ecoepi_data_summary *ecoepi_data_get_summary(const ecoepi_data *data);

/* A name matches exactly, or else apart from case, punctuation and a unit in brackets. Failing
 * that, "2" is the second column. */
ecoepi_status ecoepi_data_find_column(const ecoepi_data *data, const char *name, size_t *index,
                                      ecoepi_error *error);

/* Lends a number for each row, NaN where it is missing. Fails, with the line, if a cell of the
 * column holds anything else. */
ecoepi_status ecoepi_data_column(const ecoepi_data *data, size_t index, const double **values,
                                 ecoepi_error *error);

#ifdef __cplusplus
}
#endif
#endif
