/* Numbers to and from text, whatever the locale. */
#ifndef CORE_NUMBER_H
#define CORE_NUMBER_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define PI 3.14159265358979323846
#define LN_10 2.30258509299404568402

struct number_text {
    char text[32];
};

/* Like %g with `digits` significant digits. */
struct number_text number_format(double value, int digits);

/* The fewest of 15, 16 or 17 digits that read back to the same value. */
struct number_text number_format_exact(double value);

/* A number for a message, valid until the end of the full expression. */
#define SHOWN(value) (number_format(value, 6).text)

/* Reads an unsigned decimal number and returns its length, or 0 if the text starts with none. */
size_t number_scan(const char *text, double *value);

static inline uint64_t bits_of(double value) {
    uint64_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static inline double double_of(uint64_t bits) {
    double value = 0;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* start + count * step, rounded as if all three were decimals: 3 * 0.1 gives 0.3. */
double decimal_multiple(double start, double step, size_t count);

/* The nearest of 1, 2 or 5 times a power of ten; 1 for a value that is not positive. */
double round_interval(double rough);

/* For qsort. */
int compare_doubles(const void *left, const void *right);

#endif
