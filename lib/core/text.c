#include "core/text.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum { LONGEST_COMPARED = 64 };

void text_append(struct text *text, const char *bytes, size_t length) {
    if (RESERVE(text->arena, *text, length + 1)) {
        memcpy(text->items + text->count, bytes, length);
        text->count += length;
        text->items[text->count] = '\0';
    }
}

void text_add(struct text *text, const char *string) {
    text_append(text, string, strlen(string));
}

void text_byte(struct text *text, unsigned byte) {
    const char c = (char)(byte & 0xFFU);
    text_append(text, &c, 1);
}

void text_printf(struct text *text, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    const int length = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    if (length > 0 && RESERVE(text->arena, *text, (size_t)length + 1)) {
        va_start(arguments, format);
        (void)vsnprintf(text->items + text->count, (size_t)length + 1, format, arguments);
        va_end(arguments);
        text->count += (size_t)length;
    }
}

bool equal_ignoring_case(const char *a, const char *b) {
    while (*a && lower_case(*a) == lower_case(*b)) {
        a++;
        b++;
    }
    return *a == *b;
}

bool ends_with_ignoring_case(const char *text, const char *ending) {
    const size_t length = strlen(text);
    const size_t tail = strlen(ending);
    return length >= tail && equal_ignoring_case(text + length - tail, ending);
}

size_t utf8_width(const char *text, size_t length) {
    size_t width = 0;
    for (size_t i = 0; i < length; i++) {
        width += !is_utf8_continuation(text[i]);
    }
    return width;
}

/* Insertions, deletions, changes and swaps of neighbours cost one each; case costs nothing. */
static size_t edit_distance(const char *a, size_t a_length, const char *b, size_t b_length) {
    size_t rows[3][LONGEST_COMPARED + 1] = {{0}};
    for (size_t i = 0; i <= a_length; i++) {
        size_t *row = rows[i % 3];
        const size_t *above = rows[(i + 2) % 3];
        const size_t *two_above = rows[(i + 1) % 3];
        for (size_t j = 0; j <= b_length; j++) {
            if (i == 0 || j == 0) {
                row[j] = i + j;
                continue;
            }
            const size_t change = lower_case(a[i - 1]) != lower_case(b[j - 1]);
            row[j] = size_min(above[j - 1] + change, size_min(above[j], row[j - 1]) + 1);
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
                row[j] = size_min(row[j], two_above[j - 2] + 1);
            }
        }
    }
    return rows[a_length % 3][b_length];
}

void suggestion_offer(struct suggestion *suggestion, const char *name) {
    const size_t wanted_length = strlen(suggestion->wanted);
    const size_t length = strlen(name);
    if (wanted_length > LONGEST_COMPARED || length > LONGEST_COMPARED) {
        return;
    }
    const size_t distance = edit_distance(suggestion->wanted, wanted_length, name, length);
    const bool near = distance <= (size_max(wanted_length, length) + 1) / 2;
    if (near && (!suggestion->best || distance < suggestion->distance)) {
        suggestion->best = name;
        suggestion->distance = distance;
    }
}

struct suggestion_text suggestion_phrase(const struct suggestion *suggestion) {
    struct suggestion_text phrase = {{0}};
    if (suggestion->best) {
        (void)snprintf(phrase.text, sizeof phrase.text, "; did you mean '%s'?", suggestion->best);
    }
    return phrase;
}

size_t read_utf8(const unsigned char *bytes, size_t available, uint32_t *code) {
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    *code = bytes[0];
    if (*code < 0x80) {
        return 1;
    }
    const size_t length = 2 + (size_t)(*code >= 0xE0) + (*code >= 0xF0);
    if (*code < 0xC0 || *code > 0xF4 || length > available) {
        return 0;
    }
    *code &= 0x7FU >> length;
    for (size_t i = 1; i < length; i++) {
        if (!is_utf8_continuation((char)bytes[i])) {
            return 0;
        }
        *code = *code << 6U | (bytes[i] & 0x3FU);
    }
    return *code >= least[length] && *code <= 0x10FFFF && (*code & ~0x7FFU) != UTF16_SURROGATES
               ? length
               : 0;
}

bool has_prefix(const char *word, const char *prefix) {
    while (*prefix && lower_case(*word) == *prefix) {
        word++;
        prefix++;
    }
    return !*prefix;
}
