#include "support/support.h"

#include "data/dates.h"

#include <time.h>

#define WITH(...) (&(const ecoepi_data_options){.size = sizeof(ecoepi_data_options), __VA_ARGS__})

static ecoepi_data *data_of(const char *text, const ecoepi_data_options *options) {
    ecoepi_data *data = NULL;
    CHECK(ecoepi_data_parse(text, options, &data, &error) == ECOEPI_OK, "%s\n%s", text,
          error.message);
    return data;
}

static ecoepi_status take_column(const ecoepi_data *data, const char *name, const double **values) {
    size_t column = 0;
    const ecoepi_status status = ecoepi_data_find_column(data, name, &column, &error);
    return status ? status : ecoepi_data_column(data, column, values, &error);
}

/* `rows` is like "0:1200 1:nan". */
static void check_rows(const char *text, const ecoepi_data_options *options, const char *column,
                       const char *rows) {
    ecoepi_data *data = data_of(text, options);
    const ecoepi_data_summary *summary = ecoepi_data_get_summary(data);
    const double *values = NULL;
    char got[256] = "";
    CHECK(take_column(data, column, &values) == ECOEPI_OK, "%s\n%s", text, error.message);
    for (size_t r = 0; r < summary->row_count; r++) {
        (void)snprintf(got + strlen(got), sizeof got - strlen(got), "%s%s:%s", r ? " " : "",
                       number_format_exact(summary->times[r]).text,
                       number_format_exact(values[r]).text);
    }
    CHECK(strcmp(got, rows) == 0, "%s\ngave %s, not %s", text, got, rows);
    ecoepi_data_free(data);
}

TEST(every_way_to_save_a_sheet_gives_the_clean_result) {
    static const char *const files[] = {
        "day,cases\n0,1200\n1,-2.5\n3,NA\n",
        "\uFEFFDay , CASES \r\n0 , 1200\r\n1 , -2.5\r\n3 ,",
        "day;cases\r0;1.200\r1;-2,5\r3;n/a\r",
        "day;cases\n0;1\u00A0200,0\n1;−2,50\n3;#N/A\n;\n;\n",
        "day\tcases\n0\t1,200\n1\t-2.5\n3\t\n",
        "\"day\",\"cases\"\n\"0\",\"1,200\"\n\"1\",\"-2.5\"\n\"3\",\"\"\n",
        "day,cases\n0,1200\n1,\"-2,5\"\n3,-\n",
        "Flu, in 1978\n\nExported,2024-01-31\nday,cases\nd,count\n0,1.2E+03\n\n1,-2.5\n3,NaN\n",
        "day,cases\n0,1200\n1,-2.5\n3,\nTotal,1197.5\nSource: a school\n",
        "sep=;\nWhen;Ward;Ward\nday;cases (n);note\n0;1'200;\"a;\"\"b\"\"\nc\"\n1;-2.5;\n3;;x\n",
        "cases,day\nNA,3\n1200,0\n-2.5,1\n",
        "\"\",\"x\",\"cases\"\n\"1\",0,1200\n\"2\",1,-2.5\n\"3\",3,NA\n",
        "# by hand\n# t cases\n  0   1200\n# 0.5 7\n  1 \t -2.5\n  3   .\n",
        "| day | cases |\n|---|---|\n| 0 | 1200 |\n| 1 | -2.5 |\n| 3 | |\n",
        "day,cases\n0,1200\nday,cases\n1,-2.5\n3\n",
        "T,cases,time\n20,1200,0\n21,-2.5,1\n22,,3\n",
        "site,cases,when\na,1200,2020-02-28\na,-2.5,2020-02-29\na,,2020-03-02\n",
        "date;cases\n28.02.2020;1200\n29.02.2020;-2,5\n2.3.2020;\n",
        "date,cases\n12/31/99,1200\n1/1/00,-2.5\n1/3/00,\n",
        "date,cases\n\"Fri, Feb 28th, 2020\",1200\n29-Feb-20,-2.5\n2 March 2020,\n",
        "date,cases\n20200228,1200\n20200229,-2.5\n20200302,\n",
        "date,cases\n43889,1200\n43890,-2.5\n43892,\n",
        "date,cases\n2020-02-28T12:00Z,1200\n2020-02-29 13:30+01:30,-2.5\n2020/3/2 12:00 PM,"};
    for (size_t k = 0; k < COUNT_OF(files); k++) {
        check_rows(files[k], NULL, "cases", "0:1200 1:-2.5 3:nan");
    }
    check_rows("0,5\n1,6\n", NULL, "2", "0:5 1:6");
    check_rows("day,10,20\n0,5,6\n1,7,8\n", NULL, "20", "0:6 1:8");
    check_rows("dia;\xD3"
               "BITOS di\xE1rios\n0;5\n",
               NULL, "óbitos_diários", "0:5");
    check_rows("week,x\n2020-W53,1\n2021-W01,2\n", NULL, "x", "0:1 7:2");
    check_rows("month,x\n2021-01,1\nMar 2021,2\n", NULL, "x", "0:1 59:2");
}

TEST(rows_are_sorted_and_keep_their_lines) {
    const char *text =
        "Title\ndate,x\n2021-03-05,1\n\n2021-03-01,2\n2021-03-05,3\n2021-03-01 06:00,4\n";
    check_rows(text, NULL, "x", "0:2 0.25:4 4:1 4:3");
    ecoepi_data *data = data_of(text, NULL);
    const ecoepi_data_summary *summary = ecoepi_data_get_summary(data);
    assert_memory_equal(summary->lines, ((size_t[]){5, 7, 3, 6}), 4 * sizeof(size_t));
    assert_string_equal(summary->origin, "2021-03-01");
    assert_int_equal(summary->note_count, 2);
    CONTAINS(summary->notes[0], "line 2 is taken as the header");
    CONTAINS(summary->notes[1], "days from 2021-03-01");
    ecoepi_data_free(data);
}

TEST(faults_name_their_place_and_cause) {
    static const struct {
        const char *text;
        int line, column;
        const char *part;
    } cases[] = {
        {"date,x\n03/04/2021,1\n03/05/2021,2\n", 2, 1,
         "2021-04-03 or 2021-03-04; say which with --dates dmy"},
        {"date,x\n21-03-14,1\n21-03-15,2\n", 2, 1, "--dates ymd"},
        {"date,x\n13/04/2021,1\n14/04/2021,1\n04/15/2021,2\n", 4, 1, "order day, month, year"},
        {"date,x\n2021-02-28,1\n2021-02-29,2\n", 3, 1, "not a date"},
        {"date,x\n31/12/68,1\n01/01/69,2\n", 2, 1, "century"},
        {"t;x\n0;856\n1;1.234\n", 3, 2, "--decimal point"},
        {"t\tx\n0\t856\n1\t1.234\n", 3, 2, "--decimal point"},
        {"t\tx\n0\t1,234\n", 2, 2, "--decimal comma if it is 1.234"},
        {"t;x\n0;1.5\n1;2,5\n2;1,234\n", 4, 2, "thousands"},
        {"t,x\n0,1\n1,1,200\n", 3, 0, "3 cells"},
        {"t,x,note\n0,1,\n1,1,200,\n", 3, 0, "4 cells"},
        {"t x y\n0 1 2\n1 3\n", 3, 0, "2 cells"},
        {"t,x\n0,1\n1,\"2\n2,3\n", 3, 0, "quotation"},
        {"t,x\n0,1\nSite B\n0,2\n", 3, 0, "interrupts"},
        {"t,x\n0,1\n,2\n", 3, 1, "time is missing"},
        {"t,x\n0,1\nlater,2\n3,4\n", 3, 1, "no time"},
        {"t,x\n0,about 5\n1,2\n", 2, 2, "'about 5' is not a number"},
        {"t,x\n0,1\n1,<5\n", 3, 2, "limit"},
        {"t,x\n0,1\n1,12%\n", 3, 2, "percentage"},
        {"t,x\n0,1\n1,#DIV/0!\n", 3, 2, "spreadsheet"},
        {"t,x\n0,1\n1,1e999\n", 3, 2, "too large"},
        {"t,x\n0,1\n1,\"1,23,456\"\n", 3, 2, "not a number"},
        {"year,week,x\n2020,1,5\n2020,2,6\n", 0, 0, "--time COLUMN"},
        {"t,x\n", 0, 0, "no row"},
        {"", 0, 0, "empty"},
        {"PK\3\4", 0, 0, "save it as CSV"}};
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        ecoepi_data *data = NULL;
        const double *values = NULL;
        const ecoepi_status status = ecoepi_data_parse(cases[k].text, NULL, &data, &error);
        FAILS(status ? status : take_column(data, "x", &values), ECOEPI_BAD_SYNTAX, cases[k].part);
        CHECK(error.line == cases[k].line && error.column == cases[k].column, "%s", error.message);
        ecoepi_data_free(data);
    }
}

TEST(options_settle_what_is_ambiguous) {
    const char *dates = "date,x\n03/04/21,1\n03/05/21,2\n";
    check_rows(dates, WITH(.dates = ECOEPI_DATES_DMY), "x", "0:1 30:2");
    check_rows(dates, WITH(.dates = ECOEPI_DATES_MDY, .origin = "2021-03-01"), "x", "3:1 4:2");
    check_rows(dates, WITH(.dates = ECOEPI_DATES_YMD, .usual_origin = "2003-04-20"), "x",
               "1:1 31:2");
    check_rows("t;x\n0;1.234\n", WITH(.decimal = '.'), "x", "0:1.234");
    check_rows("t;x\n0;1.234\n", WITH(.decimal = ','), "x", "0:1234");
    check_rows("t;x;y\n0;1.234;0,5\n", NULL, "x", "0:1234");
    check_rows("year,week,x\n2020,1,5\n2020,2,-999\n", WITH(.time = "Week", .missing = "-999"), "x",
               "1:5 2:nan");
    check_rows("year,x\n1900,5\n", WITH(.origin = "1899.5", .usual_origin = "2020-01-01"), "x",
               "0.5:5");
    check_rows("1,2\n3,4\n5,6\n", WITH(.header = 2, .separator = ','), "4", "5:6");

    ecoepi_data_options options = {.size = sizeof options};
    OK(ecoepi_data_option(&options, "separator", "Tab", &error));
    OK(ecoepi_data_option(&options, "decimal", ",", &error));
    OK(ecoepi_data_option(&options, "dates", "mdy", &error));
    assert_true(options.separator == '\t' && options.decimal == ',' &&
                options.dates == ECOEPI_DATES_MDY);
    FAILS(ecoepi_data_option(&options, "dates", "us", &error), ECOEPI_BAD_ARGUMENT,
          "dmy, mdy, ymd");
    FAILS(ecoepi_data_option(&options, "header", "0", &error), ECOEPI_BAD_ARGUMENT, "from 1");
    ecoepi_data *data = NULL;
    FAILS(ecoepi_data_parse("date,x\n2021-03-01,1", WITH(.origin = "1/2/2021"), &data, &error),
          ECOEPI_BAD_ARGUMENT, "such as 2020-03-01");
}

TEST(columns_are_found_or_listed) {
    ecoepi_data *data = data_of("t,I,i,cases,deaths,deaths\n0,1,2,3,4,5\n", NULL);
    const double *values = NULL;
    OK(take_column(data, "i", &values));
    assert_true(values[0] == 2);
    FAILS(take_column(data, "case", &values), ECOEPI_UNKNOWN_NAME, "did you mean 'cases'");
    FAILS(take_column(data, "deaths", &values), ECOEPI_UNKNOWN_NAME, "give its number");
    FAILS(take_column(data, "7", &values), ECOEPI_UNKNOWN_NAME, "only t, I, i");
    ecoepi_data_free(data);
}

TEST(utf16_is_read_from_a_stream) {
    const char plain[] = "t\tx\r\n0\t2,5\r\n";
    char wide[2 * sizeof plain] = "\xFF\xFE";
    for (size_t k = 0; plain[k]; k++) {
        wide[2 * k + 2] = plain[k];
    }
    FILE *stream = fmemopen(wide, sizeof wide, "rb");
    ecoepi_data *data = NULL;
    const double *values = NULL;
    OK(ecoepi_data_read(stream, "wide", NULL, &data, &error));
    OK(take_column(data, "x", &values));
    assert_true(values[0] == 2.5);
    ecoepi_data_free(data);
    assert_int_equal(fclose(stream), 0);
}

/* The C library's calendar is the reference. */
TEST(dates_agree_with_gmtime) {
    for (size_t trial = 0; trial < 2000; trial++) {
        const time_t seconds = (time_t)uniform(-1e10, 1e10);
        struct tm parts;
        char text[32];
        assert_true(strftime(text, sizeof text, "%Y-%m-%d %H:%M:%S", gmtime_r(&seconds, &parts)) >
                    0);
        assert_true(date_read(text, ECOEPI_DATES_AUTO).seconds == (double)seconds);
        CONTAINS(text, date_format((double)seconds).text);
        assert_true(strftime(text, sizeof text, "%G-W%V", &parts) > 0);
        NEAR((double)seconds - date_read(text, ECOEPI_DATES_AUTO).seconds,
             ((parts.tm_wday + 6) % 7 + 0.5) * SECONDS_A_DAY, SECONDS_A_DAY / 2.0);
    }
}

TEST(a_sheet_past_the_limits_is_refused) {
    enum { COLUMNS = 10001 };
    static char text[2 * COLUMNS + 1];
    for (size_t k = 0; k < COLUMNS; k++) {
        text[2 * k] = '1';
        text[2 * k + 1] = ',';
    }
    ecoepi_data *data = NULL;
    FAILS(ecoepi_data_parse(text, NULL, &data, &error), ECOEPI_TOO_LARGE, "10000 columns");
}

RUN_TESTS(T(every_way_to_save_a_sheet_gives_the_clean_result),
          T(rows_are_sorted_and_keep_their_lines), T(faults_name_their_place_and_cause),
          T(options_settle_what_is_ambiguous), T(columns_are_found_or_listed),
          T(utf16_is_read_from_a_stream), T(dates_agree_with_gmtime),
          T(a_sheet_past_the_limits_is_refused))
