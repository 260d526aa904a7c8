/* Dates of the Gregorian calendar, with or without a time of day. */
#ifndef DATA_DATES_H
#define DATA_DATES_H

#include "core/number.h"

#include <ecoepi/data.h>

enum { SECONDS_A_DAY = 86400 };

struct date {
    double seconds;      /* since 1970 began; NaN if the text is no date in this order */
    bool has_short_year; /* two digits, taken as 1969 to 2068 */
    bool needs_order;
};

/* The order matters only where no month's name or leading year shows it. */
struct date date_read(const char *text, ecoepi_date_order order);

/* Whether it is one in any order. */
bool is_date(const char *text);

/* As 2020-03-01, with the time of day unless that is midnight. */
struct number_text date_format(double seconds);

#endif
