#include "data/dates.h"

#include "core/text.h"

#include <math.h>
#include <stdlib.h>

enum {
    MONTHS = 12,
    MOST_FIELDS = 3,
    LONGEST_FIELD = 8,
    FIRST_SHORT_YEAR = 69, /* as in POSIX */
    LAST_YEAR = 9999
};

/* The numbers of a date in the order written, and its month if that is named. */
struct fields {
    long numbers[MOST_FIELDS];
    size_t digits[MOST_FIELDS];
    size_t count;
    long month;
    bool is_week;
};

static bool is_leap(long year) {
    return year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
}

static long month_length(long year, long month) {
    static const long lengths[MONTHS] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    return lengths[month - 1] + (month == 2 && is_leap(year));
}

static long days_before(long year) {
    const long past = year - 1;
    return 365 * past + past / 4 - past / 100 + past / 400;
}

/* Since 1970; NaN if there is no such day. */
static double day_number(long year, long month, long day) {
    if (year < 1 || year > LAST_YEAR || month < 1 || month > MONTHS || day < 1 ||
        day > month_length(year, month)) {
        return NAN;
    }
    for (long earlier = 1; earlier < month; earlier++) {
        day += month_length(year, earlier);
    }
    return (double)(days_before(year) - days_before(1970) + day - 1);
}

/* By ISO 8601, week 1 holds 4 January. Day 0 of year 1 was a Monday. */
static double week_start(long year, long week) {
    const long weekday = (days_before(year) + 3) % 7;
    const double monday = day_number(year, 1, 4) + (double)(7 * (week - 1) - weekday);
    return week >= 1 && monday + 3 <= day_number(year, MONTHS, 31) ? monday : NAN;
}

static size_t letter_count(const char *text) {
    size_t count = 0;
    while (lower_case(text[count]) >= 'a' && lower_case(text[count]) <= 'z') {
        count++;
    }
    return count;
}

/* From 1, or 0 if the word is not three or more letters of one of the names. */
static long find_name(const char *word, size_t length, const char *const *names, size_t count) {
    for (size_t k = 0; k < count && length >= 3; k++) {
        size_t same = 0;
        while (same < length && lower_case(word[same]) == names[k][same]) {
            same++;
        }
        if (same == length) {
            return (long)k + 1;
        }
    }
    return 0;
}

static bool take_word(const char *word, size_t length, struct fields *fields) {
    static const char *const months[] = {"january",   "february", "march",    "april",
                                         "may",       "june",     "july",     "august",
                                         "september", "october",  "november", "december"};
    static const char *const weekdays[] = {"monday", "tuesday",  "wednesday", "thursday",
                                           "friday", "saturday", "sunday"};
    const long month = find_name(word, length, months, COUNT_OF(months));
    if (month > 0 && fields->month == 0) {
        fields->month = month;
        return true;
    }
    if (length == 1 && fields->count == 1 && lower_case(*word) == 'w') {
        fields->is_week = true;
        return true;
    }
    const bool is_ordinal = length == 2 && (has_prefix(word, "st") || has_prefix(word, "nd") ||
                                            has_prefix(word, "rd") || has_prefix(word, "th"));
    const bool opens_clock = length == 1 && *word == 'T' && fields->count == MOST_FIELDS;
    return is_ordinal || opens_clock || find_name(word, length, weekdays, COUNT_OF(weekdays)) > 0;
}

/* Returns where the time of day starts, or the end; NULL if it is no date. */
static const char *read_fields(const char *text, struct fields *fields) {
    while (*text) {
        const size_t digits = strspn(text, "0123456789");
        const size_t letters = letter_count(text);
        if (digits > 0 && text[digits] == ':') {
            return text;
        }
        if (digits > 0 && digits <= LONGEST_FIELD && fields->count < MOST_FIELDS) {
            fields->numbers[fields->count] = strtol(text, NULL, 10);
            fields->digits[fields->count++] = digits;
        } else if (letters > 0 ? !take_word(text, letters, fields)
                               : !strchr("-/. ,", *text) ||
                                     (*text == ',' && fields->month == 0 && fields->count > 0)) {
            return NULL;
        }
        text += size_max(digits + letters, 1);
    }
    return text;
}

/* One or two digits, up to `most`; or else NaN. */
static double read_clock_field(const char **text, double most) {
    double value = is_digit(**text) ? 0 : NAN;
    for (size_t k = 0; k < 2 && is_digit(**text); k++) {
        value = 10 * value + (*(*text)++ - '0');
    }
    return value <= most ? value : NAN;
}

/* zone = "" | "Z" | "UTC" | "GMT" | sign hours [[":"] minutes]; in seconds ahead. */
static double read_zone(const char *text) {
    if (*text != '+' && *text != '-') {
        return !*text || !strcmp(text, "Z") || !strcmp(text, "UTC") || !strcmp(text, "GMT") ? 0
                                                                                            : NAN;
    }
    const double sign = *text++ == '+' ? 1 : -1;
    double minutes = 60 * read_clock_field(&text, 14);
    text += *text == ':';
    if (*text) {
        minutes += read_clock_field(&text, 59);
    }
    return *text ? NAN : 60 * sign * minutes;
}

/* clock = hours ":" minutes [":" seconds] ["am" | "pm"] zone */
static double read_clock(const char *text) {
    double hours = read_clock_field(&text, 24);
    text += *text == ':';
    double seconds = 60 * read_clock_field(&text, 59);
    if (*text == ':') {
        double fraction = 0;
        text++;
        seconds += read_clock_field(&text, 60);
        text += *text == '.' ? number_scan(text, &fraction) : 0;
        seconds += fraction < 1 ? fraction : NAN;
    }
    text += *text == ' ';
    if (has_prefix(text, "am") || has_prefix(text, "pm")) {
        hours = hours <= 12 ? fmod(hours, 12) + (lower_case(*text) == 'p' ? 12 : 0) : NAN;
        text += 2 + (text[2] == ' ');
    }
    return 3600 * hours + seconds - read_zone(text);
}

static long full_year(const struct fields *fields, size_t at, struct date *date) {
    const long year = fields->numbers[at];
    date->has_short_year = fields->digits[at] == 2;
    if (date->has_short_year) {
        return year + (year < FIRST_SHORT_YEAR ? 2000 : 1900);
    }
    return fields->digits[at] == 4 ? year : 0;
}

/* A month alone stands for its first day. */
static double day_of(const struct fields *fields, ecoepi_date_order order, struct date *date) {
    const long *n = fields->numbers;
    const bool year_leads = fields->digits[0] == 4;
    const size_t parts = fields->count + (fields->month > 0);
    if (fields->is_week) {
        return year_leads && parts == 2 && fields->count == 2 ? week_start(n[0], n[1]) : NAN;
    }
    if (parts == 1) {
        return fields->digits[0] == LONGEST_FIELD
                   ? day_number(n[0] / 10000, n[0] / 100 % 100, n[0] % 100)
                   : NAN;
    }
    if (parts == 2 && year_leads) {
        return day_number(n[0], fields->month > 0 ? fields->month : n[1], 1);
    }
    if (parts != 3) {
        return parts == 2 && fields->digits[1] == 4 ? day_number(n[1], n[0], 1) : NAN;
    }
    const size_t last = fields->count - 1;
    date->needs_order = !year_leads && fields->month == 0;
    if (year_leads || (order == ECOEPI_DATES_YMD && fields->digits[last] != 4)) {
        return day_number(full_year(fields, 0, date), fields->month > 0 ? fields->month : n[1],
                          n[last]);
    }
    if (fields->month > 0) {
        return day_number(full_year(fields, last, date), fields->month, n[0]);
    }
    const size_t day = order == ECOEPI_DATES_MDY;
    return order == ECOEPI_DATES_YMD
               ? NAN
               : day_number(full_year(fields, last, date), n[1 - day], n[day]);
}

struct date date_read(const char *text, ecoepi_date_order order) {
    struct fields fields = {0};
    struct date date = {.seconds = NAN};
    const char *clock = *text == '-' ? NULL : read_fields(text, &fields);
    const bool is_pair_of_numbers =
        fields.count == 2 && fields.month == 0 && !strpbrk(text, "-/Ww");
    if (clock && !is_pair_of_numbers) {
        date.seconds =
            SECONDS_A_DAY * day_of(&fields, order, &date) + (*clock ? read_clock(clock) : 0);
    }
    return date;
}

bool is_date(const char *text) {
    return !isnan(date_read(text, ECOEPI_DATES_DMY).seconds) ||
           !isnan(date_read(text, ECOEPI_DATES_MDY).seconds) ||
           !isnan(date_read(text, ECOEPI_DATES_YMD).seconds);
}

struct number_text date_format(double seconds) {
    const double days = floor(seconds / SECONDS_A_DAY);
    const unsigned clock = (unsigned)(seconds - days * SECONDS_A_DAY);
    long day = (long)days + days_before(1970);
    long year = day / 366 + 1;
    long month = 1;
    while (days_before(year + 1) <= day) {
        year++;
    }
    for (day -= days_before(year); day >= month_length(year, month); month++) {
        day -= month_length(year, month);
    }
    struct number_text result;
    (void)snprintf(result.text, sizeof result.text, "%04u-%02u-%02u %02u:%02u:%02u",
                   (unsigned)year % 100000, (unsigned)month % 100, (unsigned)(day + 1) % 100,
                   clock / 3600 % 24, clock / 60 % 60, clock % 60);
    if (clock == 0) {
        result.text[strcspn(result.text, " ")] = '\0';
    }
    return result;
}
