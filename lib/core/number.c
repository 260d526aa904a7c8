/* The C library does the rounding. It is only ever handed text without a decimal point, and the
 * point that it prints is replaced, which is all that a locale could change. */
#include "core/number.h"

#include "core/text.h"

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

/* No decimal needs more digits than this to be rounded correctly. */
enum { DECISIVE_DIGITS = 780, LARGEST_EXPONENT = 100000000, DECIMAL_PLACES = 9 };

struct number_text number_format(double value, int digits) {
    struct number_text result = {{0}};
    char local[64];
    if (isnan(value)) {
        return (struct number_text){"nan"};
    }
    (void)snprintf(local, sizeof local, "%.*g", digits, value == 0 ? 0.0 : value);
    size_t length = 0;
    for (const char *at = local; *at && length + 1 < sizeof result.text; at++) {
        if (is_digit(*at) || strchr("+-einf", *at)) {
            result.text[length++] = *at;
        } else if (length > 0 && result.text[length - 1] != '.') {
            result.text[length++] = '.';
        }
    }
    return result;
}

struct number_text number_format_exact(double value) {
    for (int digits = 15; digits < 17; digits++) {
        const struct number_text candidate = number_format(value, digits);
        double read = 0;
        if (number_scan(candidate.text + (value < 0), &read) && read == fabs(value)) {
            return candidate;
        }
    }
    return number_format(value, 17);
}

static size_t scan_exponent(const char *text, long *exponent) {
    if (text[0] != 'e' && text[0] != 'E') {
        return 0;
    }
    size_t at = text[1] == '+' || text[1] == '-' ? 2 : 1;
    if (!is_digit(text[at])) {
        return 0;
    }
    long magnitude = 0;
    for (; is_digit(text[at]); at++) {
        if (magnitude < LARGEST_EXPONENT) {
            magnitude = 10 * magnitude + (text[at] - '0');
        }
    }
    *exponent += text[1] == '-' ? -magnitude : magnitude;
    return at;
}

size_t number_scan(const char *text, double *value) {
    if (!is_digit(text[0]) && !(text[0] == '.' && is_digit(text[1]))) {
        return 0;
    }
    char digits[DECISIVE_DIGITS + 32] = "0";
    size_t kept = 1;
    size_t at = 0;
    long exponent = 0;
    bool past_point = false;
    for (; is_digit(text[at]) || (text[at] == '.' && !past_point); at++) {
        if (text[at] == '.') {
            past_point = true;
            continue;
        }
        exponent -= past_point;
        if (kept == DECISIVE_DIGITS) {
            exponent++;
        } else if (kept > 1 || text[at] != '0') {
            digits[kept++] = text[at];
        }
    }
    at += scan_exponent(text + at, &exponent);
    (void)snprintf(digits + kept, sizeof digits - kept, "e%ld", exponent);
    *value = strtod(digits, NULL);
    return at;
}

double decimal_multiple(double start, double step, size_t count) {
    double scale = 1;
    for (int places = 0; places <= DECIMAL_PLACES; places++) {
        const double whole_start = round(start * scale);
        const double whole_step = round(step * scale);
        if (whole_start / scale == start && whole_step / scale == step) {
            return (whole_start + (double)count * whole_step) / scale;
        }
        scale *= 10;
    }
    return start + (double)count * step;
}

double round_interval(double rough) {
    if (!(rough > 0)) {
        return 1;
    }
    const double power = pow(10, floor(log10(rough)));
    const double ratio = rough / power;
    return power * (ratio > 3.2 ? 5 : 1) * (ratio > 7.1 || (ratio > 1.4 && ratio <= 3.2) ? 2 : 1);
}

int compare_doubles(const void *left, const void *right) {
    const double a = *(const double *)left;
    const double b = *(const double *)right;
    return (a > b) - (a < b);
}
