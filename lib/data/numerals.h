/* Numbers as spreadsheets write them: -1,234.5, 1.234,5, 1 234,5, 1'234.5 or 1.2E+03. */
#ifndef DATA_NUMERALS_H
#define DATA_NUMERALS_H

#include <stdbool.h>

/* With which decimal marks a text is a number. */
enum numeral {
    NUMERAL_NONE,
    NUMERAL_PLAIN,    /* it has neither point nor comma */
    NUMERAL_POINT,    /* 1.5 or 1,234,567 */
    NUMERAL_COMMA,    /* 1,5 or 1.234.567 */
    NUMERAL_AMBIGUOUS /* 1,234 or 1.234 */
};

enum numeral numeral_kind(const char *text);

/* NaN if it is no number with this decimal mark. */
double numeral_value(const char *text, int decimal);

/* Empty, NA, or the like. */
bool stands_for_missing(const char *text);

#endif
