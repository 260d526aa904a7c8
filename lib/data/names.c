#include "data/names.h"

#include "language/encoding.h"

#include <stdlib.h>
#include <string.h>

enum { LONGEST_KEY = 200, MOST_LISTED = 12 };

enum likeness { SAME_TEXT, SAME_LETTERS, SAME_BUT_FOR_UNIT, LIKENESS_COUNT };

/* For the Latin, Greek and Cyrillic alphabets. */
static uint32_t small_letter(uint32_t code) {
    const bool capital = (code >= 'A' && code <= 'Z') || (code >= 0xC0 && code <= 0xDE) ||
                         (code >= 0x391 && code <= 0x3A9) || (code >= 0x410 && code <= 0x42F);
    return capital ? code + ('a' - 'A') : code;
}

/* The next letter or digit in lower case; 0 at the end, or at one of `stops`. */
static uint32_t next_letter(const char **text, const char *stops) {
    while (!strchr(stops, **text)) {
        const char *plain = NULL;
        const char *at = *text;
        uint32_t code = 0;
        *text += read_character(at, &plain);
        at = plain ? plain + (*plain == '^') : at;
        if (*at && (is_digit(*at) || (*at != '_' && name_length(at) > 0))) {
            (void)read_utf8((const unsigned char *)at, 4, &code);
            return small_letter(code);
        }
    }
    return 0;
}

static bool has_letters(const char *name, const char *stops, const char *wanted) {
    for (size_t count = 0; count < LONGEST_KEY; count++) {
        const uint32_t letter = next_letter(&name, stops);
        if (letter != next_letter(&wanted, "")) {
            return false;
        }
        if (letter == 0) {
            return count > 0;
        }
    }
    return false;
}

static bool is_like(const char *name, const char *wanted, enum likeness likeness) {
    return likeness == SAME_TEXT ? strcmp(name, wanted) == 0
                                 : has_letters(name, likeness == SAME_LETTERS ? "" : "([", wanted);
}

static ecoepi_status refuse_column(const ecoepi_data_summary *file, const char *wanted,
                                   ecoepi_error *error) {
    SCRATCH_ARENA(arena);
    struct text list = {.arena = &arena};
    struct suggestion suggestion = {.wanted = wanted};
    for (size_t k = 0; k < file->column_count; k++) {
        suggestion_offer(&suggestion, file->column_names[k]);
        if (k <= MOST_LISTED) {
            text_printf(&list, "%s%.40s", k > 0 ? ", " : "",
                        k < MOST_LISTED ? file->column_names[k] : "...");
        }
    }
    return arena.failed
               ? OUT_OF_MEMORY(error)
               : FAIL(error, ECOEPI_UNKNOWN_NAME, "'%.200s' has no column '%.100s', only %s%s",
                      file->name, wanted, text_string(&list), suggestion_phrase(&suggestion).text);
}

ecoepi_status find_column(const ecoepi_data_summary *file, const char *wanted, size_t *index,
                          ecoepi_error *error) {
    for (enum likeness likeness = SAME_TEXT; likeness < LIKENESS_COUNT; likeness++) {
        size_t found = SIZE_MAX;
        for (size_t k = 0; k < file->column_count; k++) {
            if (!is_like(file->column_names[k], wanted, likeness)) {
                continue;
            }
            if (found != SIZE_MAX) {
                return FAIL(error, ECOEPI_UNKNOWN_NAME,
                            "in '%.200s', '%.100s' could be column %zu ('%.100s') or %zu "
                            "('%.100s'); give its number",
                            file->name, wanted, found + 1, file->column_names[found], k + 1,
                            file->column_names[k]);
            }
            found = k;
        }
        if (found != SIZE_MAX) {
            *index = found;
            return ECOEPI_OK;
        }
    }
    const size_t number = wanted[strspn(wanted, "0123456789")] ? 0 : strtoul(wanted, NULL, 10);
    if (number == 0 || number > file->column_count) {
        return refuse_column(file, wanted, error);
    }
    *index = number - 1;
    return ECOEPI_OK;
}

static bool starts_with_one_of(const char *name, const char *const *words, size_t count) {
    for (size_t k = 0; k < count; k++) {
        if (has_letters(name, " _.-:/([", words[k])) {
            return true;
        }
    }
    return false;
}

bool names_a_date(const char *name) {
    static const char *const words[] = {"date", "dates", "datetime", "datum", "fecha"};
    return starts_with_one_of(name, words, COUNT_OF(words));
}

/* T is more often a temperature. */
bool names_a_time(const char *name) {
    static const char *const words[] = {
        "time",       "times",       "day",   "days",   "week",   "weeks",   "month",
        "months",     "year",        "years", "hour",   "hours",  "minute",  "minutes",
        "generation", "generations", "doy",   "tempo",  "tiempo", "temps",   "zeit",
        "dia",        "día",         "jour",  "semana", "woche",  "semaine", "mes",
        "mês",        "ano",         "año",   "année",  "jahr"};
    const bool is_t = name[0] == 't' && strchr(" ([", name[1]);
    return is_t || names_a_date(name) || starts_with_one_of(name, words, COUNT_OF(words));
}

bool names_a_total(const char *name) {
    static const char *const words[] = {"total",   "totals", "grand", "sum",   "mean",
                                        "average", "soma",   "suma",  "summe", "gesamt"};
    return starts_with_one_of(name, words, COUNT_OF(words));
}
