/* The reader's options from text, as the command line and a model's `table` give them. */
#include "core/text.h"

#include <ecoepi/data.h>
#include <stdlib.h>
#include <string.h>

struct choice {
    const char *word;
    int value; /* a character stands for itself too */
};

static const struct choice SEPARATORS[] = {{"comma", ','}, {"semicolon", ';'}, {"tab", '\t'},
                                           {"bar", '|'},   {"space", ' '},     {0}};
static const struct choice MARKS[] = {{"point", '.'}, {"comma", ','}, {0}};
static const struct choice ORDERS[] = {
    {"dmy", ECOEPI_DATES_DMY}, {"mdy", ECOEPI_DATES_MDY}, {"ymd", ECOEPI_DATES_YMD}, {0}};

static ecoepi_status choose(const struct choice *choices, const char *name, const char *text,
                            int *value, ecoepi_error *error) {
    char words[64] = "";
    for (const struct choice *choice = choices; choice->word; choice++) {
        if (equal_ignoring_case(text, choice->word) || (text[0] == choice->value && !text[1])) {
            *value = choice->value;
            return ECOEPI_OK;
        }
        const size_t length = strlen(words);
        (void)snprintf(words + length, sizeof words - length, "%s%s", length > 0 ? ", " : "",
                       choice->word);
    }
    return FAIL(error, ECOEPI_BAD_ARGUMENT, "'%s' must be one of %s; not '%.60s'", name, words,
                text);
}

static ecoepi_status set_header(ecoepi_data_options *options, const char *value,
                                ecoepi_error *error) {
    const size_t line = value[strspn(value, "0123456789")] ? 0 : strtoul(value, NULL, 10);
    if (line == 0) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT,
                    "'header' must be the number of a line, from 1; not '%.60s'", value);
    }
    options->header = line;
    return ECOEPI_OK;
}

ecoepi_status ecoepi_data_option(ecoepi_data_options *options, const char *name, const char *value,
                                 ecoepi_error *error) {
    REQUIRE(options, error);
    REQUIRE(name, error);
    REQUIRE(value, error);
    if (options->size < offsetof(ecoepi_data_options, dates) + sizeof options->dates) {
        return FAIL(error, ECOEPI_BAD_ARGUMENT, "the options must start with their size");
    }
    int order = (int)options->dates;
    if (equal_ignoring_case(name, "time")) {
        options->time = value;
    } else if (equal_ignoring_case(name, "origin")) {
        options->origin = value;
    } else if (equal_ignoring_case(name, "missing")) {
        options->missing = value;
    } else if (equal_ignoring_case(name, "header")) {
        TRY(set_header(options, value, error));
    } else if (equal_ignoring_case(name, "separator")) {
        TRY(choose(SEPARATORS, name, value, &options->separator, error));
    } else if (equal_ignoring_case(name, "decimal")) {
        TRY(choose(MARKS, name, value, &options->decimal, error));
    } else if (equal_ignoring_case(name, "dates")) {
        TRY(choose(ORDERS, name, value, &order, error));
        options->dates = (ecoepi_date_order)order;
    } else {
        return FAIL(error, ECOEPI_UNKNOWN_NAME,
                    "'%.60s' is no option of a data file; those are time, origin, missing, header, "
                    "separator, decimal and dates",
                    name);
    }
    return ECOEPI_OK;
}
