#include "data/numerals.h"

#include "core/number.h"
#include "core/text.h"

#include <math.h>

enum { LONGEST_NUMERAL = 400, GROUP = 3 };

static size_t digit_count(const char *text) {
    size_t count = 0;
    while (is_digit(text[count])) {
        count++;
    }
    return count;
}

static size_t move_digits(const char **text, char **plain) {
    const size_t count = digit_count(*text);
    memcpy(*plain, *text, count);
    *text += count;
    *plain += count;
    return count;
}

/* whole = digits | digit [digit [digit]] {mark digit digit digit} */
static size_t move_whole_part(const char **text, int decimal, char **plain) {
    const bool leading_zero = **text == '0';
    const size_t count = move_digits(text, plain);
    const char mark = **text;
    const bool groups = mark && mark != decimal && strchr(".,' ", mark);
    while (groups && !leading_zero && count > 0 && count <= GROUP && **text == mark &&
           digit_count(*text + 1) == GROUP) {
        ++*text;
        (void)move_digits(text, plain);
    }
    return count;
}

/* numeral = [sign] whole [decimal digits] ["e" [sign] digits]; writes it as C would, unsigned. */
static bool spell_plainly(const char *text, int decimal, char *plain) {
    if (strlen(text) > LONGEST_NUMERAL) {
        return false;
    }
    text += *text == '-' || *text == '+';
    size_t digits = move_whole_part(&text, decimal, &plain);
    if (*text == decimal) {
        text++;
        *plain++ = '.';
        digits += move_digits(&text, &plain);
    }
    if (lower_case(*text) == 'e') {
        *plain++ = *text++;
        if (*text == '-' || *text == '+') {
            *plain++ = *text++;
        }
        digits *= move_digits(&text, &plain) > 0;
    }
    *plain = '\0';
    return digits > 0 && !*text;
}

enum numeral numeral_kind(const char *text) {
    char plain[LONGEST_NUMERAL + 1];
    const bool with_point = spell_plainly(text, '.', plain);
    if (!strpbrk(text, ".,")) {
        return with_point ? NUMERAL_PLAIN : NUMERAL_NONE;
    }
    const bool with_comma = spell_plainly(text, ',', plain);
    if (with_point && with_comma && strpbrk(text, "eE")) {
        return strchr(text, '.') ? NUMERAL_POINT : NUMERAL_COMMA;
    }
    if (with_point) {
        return with_comma ? NUMERAL_AMBIGUOUS : NUMERAL_POINT;
    }
    return with_comma ? NUMERAL_COMMA : NUMERAL_NONE;
}

double numeral_value(const char *text, int decimal) {
    char plain[LONGEST_NUMERAL + 1];
    double value = NAN;
    if (spell_plainly(text, decimal, plain)) {
        (void)number_scan(plain, &value);
    }
    return *text == '-' ? 0 - value : value;
}

bool stands_for_missing(const char *text) {
    static const char *const words[] = {"",    "na",   "n/a", "n.a.", "#n/a", "<na>",
                                        "nan", "null", "nd",  "n.d.", "none", "missing",
                                        ".",   "-",    "--",  "?"};
    for (size_t k = 0; k < COUNT_OF(words) && !is_digit(*text); k++) {
        if (equal_ignoring_case(text, words[k])) {
            return true;
        }
    }
    return false;
}
